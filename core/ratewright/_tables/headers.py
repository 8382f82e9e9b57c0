"""Finding the column that a method asks for among a table's own headers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache

from ratewright._base.errors import InputError, UnknownNameError
from ratewright._tables.keys import plain_name

_YEARS = ("accident_year", "ay", "origin_year", "policy_year", "report_year", "underwriting_year")
_SYNONYMS = {
    "origin": (*_YEARS, "origin_period", "accident_quarter", "accident_month", "year", "period"),
    "period": ("calendar_year", "year", "quarter", "month", "origin", *_YEARS),
    "age": ("age_months", "development_age", "development", "dev", "maturity", "months"),
    "valuation": ("valuation_date", "evaluation_date", "valuation_year", "evaluation", "as_of"),
    "effective": ("effective_date", "inception", "inception_date"),
    "expiration": ("expiration_date", "expiry", "expiry_date"),
    "cancelled": ("canceled", "cancellation", "cancellation_date", "cancel_date"),
    "policy": ("policy_id", "policy_number"),
    "claim": ("claim_id", "claim_number"),
    "date": ("transaction_date", "payment_date", "valuation", "valuation_date", "as_of"),
    "accident_date": ("loss_date", "date_of_loss", "occurrence_date"),
    "report_date": ("reported_date", "date_reported"),
    "case": ("case_reserve", "case_outstanding", "outstanding"),
    "premium": ("written_premium", "earned_premium"),
    "exposure": ("exposures", "written_exposure", "earned_exposure"),
    "term_months": ("term",),
    "change": ("rate_change",),
    "applies": ("applies_to",),
}
# Names that are taken only when no column has one of those above, and only one has one of these.
_FURTHER = {
    "effective": ("start_date", "policy_start", "policy_start_date"),
    "expiration": ("end_date", "policy_end", "policy_end_date"),
    "cancelled": ("cancellation_effective_date",),
    "date": ("paid_date", "evaluation_date", "as_of_date"),
    "accident_date": ("injury_date", "incident_date", "dol"),
    "report_date": ("notification_date", "notified_date"),
    "paid": ("payment",),
    "premium": ("net_earned_premium", "gross_earned_premium", "direct_earned_premium", "ep", "nep"),
    "reported_counts": ("reported_claim_counts",),
    "closed_counts": ("closed_claim_counts",),
}
# Words that a header may add to a name without changing what it means.
_OF_A_DATE, _OF_LOSSES = {"date", "on", "policy"}, {"amount", "loss", "claim"}
_PADDING = {
    "effective": _OF_A_DATE,
    "expiration": _OF_A_DATE,
    "cancelled": _OF_A_DATE,
    "accident_date": {"claim"},
    "report_date": {"claim"},
    "paid": _OF_LOSSES,
    "reported": _OF_LOSSES,
    "case": {*_OF_LOSSES, "reserve"},
    "recoveries": {"amount"},
    "premium": {"amount"},
    "change": {"percent"},
    "age": {"in"},
    "term_months": {"in", "policy"},
}
_SHORT_FOR = {
    "accident": "acc accd acdt",
    "amount": "amt",
    "calendar": "cal",
    "cancellation": "cancel cancelled canceled cancelation canc cxl",
    "change": "chg chng",
    "claim": "clm claims",
    "count": "cnt counts",
    "cumulative": "cum cumul",
    "date": "dt dte",
    "development": "dev devt",
    "effective": "eff",
    "evaluation": "eval",
    "expiration": "expir expire expires",
    "inception": "incept",
    "incremental": "incr",
    "incurred": "incur incd",
    "loss": "losses",
    "month": "months mth mths mo mos",
    "number": "no num nbr nr",
    "origin": "orig",
    "outstanding": "os",
    "paid": "pd",
    "payment": "payments pmt",
    "percent": "pct percentage",
    "policy": "pol",
    "premium": "prem premiums",
    "quarter": "qtr qtrs quarters",
    "recoveries": "recovery",
    "report": "rpt",
    "reported": "rptd",
    "reserve": "reserves res rsv",
    "transaction": "trans txn tran",
    "underwriting": "uw",
    "valuation": "val",
    "written": "wrt wrtn",
    "year": "yr yrs years",
}
_IN_FULL = {short: word for word, shorts in _SHORT_FOR.items() for short in shorts.split()}
_FILLER = {"of", "the", "usd", "eur", "gbp", "cad"}


def header_for(name: str, headers: Sequence[str], other_names: Sequence[str] = ()) -> str | None:
    """The one of `headers` that means `name`, if there is one."""
    if name in headers:
        return name
    names = (plain_name(name), *_SYNONYMS.get(name, ()), *other_names)
    plain = [plain_name(header) for header in headers]
    for wanted in names:
        matches = [header for header, own in zip(headers, plain, strict=True) if own == wanted]
        if len(matches) > 1:
            cause = f"both '{matches[0]}' and '{matches[1]}' could be the column '{name}'"
            raise InputError(cause, fix="Rename one of them.")
        if matches:
            return matches[0]
    if name not in _SYNONYMS and name not in _PADDING and name != plain_name(name):
        return None  # A header of the user's own is meant to the letter.
    meanings = [words_of(each) for each in (*names, *_FURTHER.get(name, ()))]
    padding = _PADDING.get(name, set())
    # A lone word is not loosened: `years` is no origin, and `claims` no claim number.
    worded = [header for header in headers if len(words_of(header)) > 1 or padding]
    alike = [h for h in worded if any(m <= words_of(h) <= m | padding for m in meanings if m)]
    return alike[0] if len(alike) == 1 else None


def missing_column(name: str, headers: Sequence[str], where: str) -> UnknownNameError:
    """The error for a column that is not there. For a name of ours, it says how to map one."""
    error = UnknownNameError("column", name, headers, where=where)
    if name in _SYNONYMS or name in _PADDING:
        error.fix += f' Name it with columns = {{ {name} = "HEADER" }} (--column {name}=HEADER).'
    return error


@lru_cache(maxsize=4096)
def words_of(header: str) -> frozenset[str]:
    """A header's words in full and in any order, so that `Eff Dt` is `Date Effective`."""
    spaced = re.sub(r"(?i)\bo/s\b", "os", header.replace("#", " number "))
    words = {_IN_FULL.get(word, word) for word in plain_name(spaced).split("_")} - _FILLER
    # Alone, `exp` could as well be exposure or expense.
    if {"exp", "date"} <= words:
        words = words - {"exp"} | {"expiration"}
    return frozenset(words - {""})
