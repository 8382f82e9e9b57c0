"""The term of a policy whose record gives none: one for all, or one for each kind of policy."""

from __future__ import annotations

import functools

import attrs
import polars as pl

from ratewright import (
    Exhibit,
    Figures,
    InputError,
    Keyed,
    Table,
    in_order,
    note,
    positions,
    some,
    warn,
)
from ratewright_exposure._transactions import OPENS, TERM

_NO_KINDS = ("premium", "exposure", "units", "policy_count", "term_months")


@attrs.frozen(eq=False)
class UsualTerms:
    """The `months` of each of some `kinds` of policy. With no kinds, there is one term for all."""

    kinds: pl.DataFrame
    months: pl.Series

    @classmethod
    def of(cls, term_months: Keyed | None, policies: Table) -> UsualTerms | None:
        """The terms may be keyed by the segments, or by any other column of the policies."""
        if term_months is None:
            return None
        if policies.has("expiration") and policies.summed(_open_ended)[0].is_empty():
            note(f"term_months is not used, since {policies.name} has each policy's expiration.")
            return None
        terms = Figures.of(term_months, "term_months")
        if (terms.values % 1 != 0).any():
            fix = "Round it, or give each policy its expiration."
            raise InputError("it is not in whole months", where="term_months", fix=fix)
        if not terms.keys and terms.provenance is None:
            return cls(pl.DataFrame(), terms.values.cast(pl.Int64))
        keys = list(dict.fromkeys([*policies.by, *filter(policies.has, terms.keys)]))
        if terms.keys == ("key",):
            keys += _named_by(terms.frame["key"], policies)
        kinds, sheet = pl.DataFrame(), Exhibit.single("Terms")
        if keys:
            (kinds,) = policies.summed(functools.partial(_distinct, keys))
            kinds = in_order(kinds, keys)
            sheet = Exhibit("Terms", kinds, keys, by=keys)
        found = sheet.take("_months", terms, missing="unknown").rows["_months"]
        return cls(kinds, found.cast(pl.Int64))

    def shown(self) -> dict[str, Exhibit]:
        """The part `terms`, if they differ by kind."""
        if self.months.n_unique() < 2:
            return {}
        sheet = Exhibit("Terms", self.kinds, self.kinds.columns)
        return {"terms": sheet.value("term_months", self.months, "Term in months", optional=True)}

    def of_rows(self, table: Table) -> pl.Expr:
        """The term of each of the table's rows, unknown where none is given."""
        if not self.kinds.columns:
            return pl.lit(self.months[0], pl.Int64)
        rows = table.with_by(self.kinds.columns).typed()
        return pl.lit(self.months.gather(positions(rows, self.kinds)))


def with_expirations(
    table: Table, rows: pl.DataFrame, usual: UsualTerms | None, is_ledger: bool
) -> pl.DataFrame:
    """A row with no expiration runs for its term. `rows` are all of the table's, in its order."""
    due, term = pl.col("effective").is_not_null(), pl.col("term_months")
    if "expiration" not in rows.columns:
        rows = rows.with_columns(expiration=pl.lit(None, pl.Date))
    elif is_ledger:
        # A later transaction takes the expiration of its inception.
        on_first_day = pl.col("date") <= pl.col("effective") if "date" in rows else pl.lit(False)
        opens = OPENS & (~pl.col("guessed") | on_first_day.fill_null(True))
        due &= opens & pl.col("expiration").is_null().all().over(TERM)
    else:
        due &= pl.col("expiration").is_null()
    if not rows.select(due.any()).item():
        return rows
    rows = rows.with_columns(term_months=pl.lit(None, pl.Int64))
    if table.has("term_months"):
        rows = rows.with_columns(table.with_by(()).typed(term_months="whole?")["term_months"])
    if usual is not None:
        rows = rows.with_columns(term.fill_null(usual.of_rows(table)))
    fix = "Give it one in the records, or in the option term_months."
    table.refuse(rows, due & term.is_null(), "the policy has no term", fix)
    table.refuse(rows, due & ~term.is_between(1, 1200), "the term is not from 1 to 1,200 months")
    end = pl.col("effective").dt.offset_by(pl.when(due).then(term).cast(pl.String) + "mo")
    return rows.with_columns(pl.col("expiration").fill_null(end))


def _named_by(labels: pl.Series, policies: Table) -> list[str]:
    """The column whose values are a mapping's labels, unless it is a segment."""
    (found,) = policies.summed(functools.partial(_holding, _plain(labels).to_list()))
    counts = found.unique().group_by("header").len()
    best = sorted(counts.filter(pl.col("len") == pl.max("len"))["header"])
    if set(best) & set(map(policies.column, policies.by)):
        return []
    if len(best) > 1:
        fix = f"Give it as a table, with the columns {best[0]} and term_months."
        raise InputError(f"its labels could be those of {some(best)}", where="term_months", fix=fix)
    if not best and not policies.by:
        cause = f"no column of {policies.name} holds {some(labels)}"
        if len(labels) > 1:
            raise InputError(cause, where="term_months", fix="Spell them as the policies do.")
        warn(f"term_months: {cause}, so its term is used for every policy. Give one figure.")
    return best


def _holding(labels: list[str], part: Table) -> list[pl.DataFrame]:
    """Each header, with those of the labels that stand under it."""
    amounts = [Table.ROW, *(part.column(name) for name in _NO_KINDS if part.has(name))]
    cells = part.frame.lazy().drop(amounts, strict=False).collect()
    found = [
        pl.DataFrame({"label": _plain(each.unique())}).with_columns(header=pl.lit(each.name))
        for each in cells
        if not each.dtype.is_nested()
    ]
    return [pl.concat(found).filter(pl.col("label").is_in(labels)).unique()]


def _plain(labels: pl.Series) -> pl.Series:
    return labels.cast(pl.String).str.strip_chars().str.to_lowercase()


def _open_ended(part: Table) -> list[pl.DataFrame]:
    ends = part.with_by(()).typed(expiration="date?").select("expiration")
    return [ends.filter(pl.col("expiration").is_null()).head(1)]


def _distinct(keys: list[str], part: Table) -> list[pl.DataFrame]:
    return [part.with_by(keys).typed().select(keys).unique()]
