"""The words and codes by which a ledger names the kind of a transaction."""

from __future__ import annotations

import re

import polars as pl

# A code is the whole cell.
_CODES = {
    "new": "n nb new nbs nbus nw iss inc nbn",
    "renewal": "r rb rn rnw rnl rwl ren rnwl",
    "change": "e en end endt endo edt ednt chg pch mta ap rp adj",
    "cancel": "c cn cx xl can canc cnc cncl cxl xln cnl prc src",
    "flat": "fc flat",
    "reinstate": "ri rs rei rein reinst rst rnst",
    "audit": "au aud fa",
}
# The start of any word of the cell. The first that fits stands: `Cancel Renewal` is a cancellation.
_STEMS = {
    "reinstate": r"re ?instat|uncancel|rescind|resciss",
    "audit": r"audit|retro",
    "flat": r"flat.* (cancel|canc|cxl)|(cancel|canc|cxl).* flat|not taken|void",
    "cancel": r"cancel|canc\b|cxl|terminat|short ?rate",
    "change": r"endors|endt|change|amend|adjust|exten[ds]|mid ?term|o(ff|n)set"
    r"|(additional|return) prem",
    "renewal": r"renew",
    "new": r"new|incept|(re ?)?issu|re ?writ|original|bind|bound|submission",
}
# These hold the word for a kind, and are another thing.
_OTHERS = r"\bnon ?renew|\bquot|\bpending|\bnotice"
WORDS = (
    *("new business", "inception", "renewal", "endorsement", "cancellation", "cancel"),
    *("flat cancellation", "short rate cancellation", "pro rata cancellation"),
    *("reinstatement", "audit", "new"),
)


def kind_of(text: str) -> str | None:
    """`new`, `renewal`, `change`, `cancel`, `flat`, `reinstate`, `audit`, or None if unknown."""
    words = re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()).strip()
    if re.search(_OTHERS, words):
        return None
    for kind, codes in _CODES.items():
        if words.replace(" ", "") in codes.split():
            return kind
    found = next((kind for kind, stem in _STEMS.items() if re.search(rf"\b({stem})", words)), None)
    if found == "cancel" and re.search(r"\brevers", words):
        return "reinstate"
    return found


def are_returns(cells: pl.Series) -> pl.Series:
    """Whether each kind says that premium goes back, as `RP` does and `AP/RP` does not."""
    words = cells.unique().drop_nulls()
    said = words.str.contains(r"(?i)(^|[^a-z])(rp($|[^a-z])|return)")
    either = words.str.contains(r"(?i)(^|[^a-z])(ap($|[^a-z])|add|revers)")
    return cells.is_in(words.filter(said & ~either).implode()).fill_null(False)


def kinds_of(cells: pl.Series) -> pl.Series:
    known = {text: kind_of(text) for text in cells.unique().drop_nulls()}
    return cells.replace_strict(known, default=None, return_dtype=pl.String) if known else cells
