"""The deductible, the limit and the retained share that apply to each claim."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import attrs
import polars as pl

from ratewright import Calendar, Exhibit, Figures, Keyed

# What a claim has where a term gives no figure for it.
_WITHOUT = {
    "deductible": "have no deductible",
    "limit": "are not capped",
    "retained_share": "are kept in full",
}


@attrs.frozen(eq=False)
class Terms:
    """Each term may vary by segment, by claim, or by the period of the claim's date `dated_by`.

    A term's periods are its own, so that yearly limits cap claims that are summed by quarter.
    """

    given: Mapping[str, Keyed]
    calendar: Calendar
    dated_by: str

    @property
    def vary_in_time(self) -> bool:
        return any(self._calendar_of(name) for name in self.given)

    def _calendar_of(self, name: str) -> Calendar | None:
        term = self.given[name]
        if not isinstance(term, Figures):
            return None
        if term.time_key is None:
            # A mapping may name its periods by their first days.
            labels = term.frame["key"] if term.keys == ("key",) else pl.Series([""])
            return self.calendar if labels.str.contains(r"^\d{4}-\d\d-01$").any() else None
        if term.calendar is None or (term.calendar.assumed and term.calendar.grain == "year"):
            return Calendar("year", self.calendar.year_end)
        return term.calendar

    def _sheet(self, name: str, rows: pl.DataFrame, by: Sequence[str]) -> Exhibit:
        """The keys by which a term is looked up for each row."""
        keys = list(by)
        if "claim" in getattr(self.given[name], "keys", ()) and "claim" not in keys:
            keys.append("claim")
        chosen = rows.select(*keys, _row=pl.int_range(rows.height))
        if calendar := self._calendar_of(name):
            months = calendar.first_month(rows[self.dated_by].to_numpy())
            chosen, keys = chosen.with_columns(origin=calendar.labels(months)), [*keys, "origin"]
        return Exhibit("Claims", chosen, keys, by=by)

    def looked_up(self, rows: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
        """The rows, with a column for each term."""
        for name, term in self.given.items():
            found = self._sheet(name, rows, by).take(name, term, missing="unknown")
            rows = rows.with_columns(found.rows[name])
        return rows

    def net(self, amount: pl.Expr) -> pl.Expr:
        """What is kept of a claim's amount to date, on rows that are `looked_up`."""
        if "deductible" in self.given:
            amount = (amount - pl.col("deductible").fill_null(0.0)).clip(0)
        if "limit" in self.given:
            amount = pl.min_horizontal(amount, "limit")
        if "retained_share" in self.given:
            amount = amount * pl.col("retained_share").fill_null(1.0)
        return amount

    def places(self, rows: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
        """The fewest rows that have all the keys by which these look the terms up."""
        if not self.given:
            return rows.select(by).clear()
        by_claim = any("claim" in getattr(term, "keys", ()) for term in self.given.values())
        keys = dict.fromkeys([*by, "claim"] if by_claim else by)
        month = [pl.col(self.dated_by).dt.month_start()] if self.vary_in_time else []
        return rows.select(*keys, *month).unique()

    def warnings(self, places: pl.DataFrame, by: Sequence[str]) -> list[str]:
        """Name the claims that a term passes over.

        Parts of the records may be read elsewhere, so this is also where the core learns which of
        a term's figures found a claim.
        """
        found: list[str] = []
        for name, term in self.given.items():
            if places.is_empty() or not getattr(term, "keys", ()):
                continue
            sheet = self._sheet(name, places, by)
            if sheet.keys:
                sheet = sheet.with_rows(sheet.rows.select(sheet.keys).unique().sort(sheet.keys))
            found += (
                sheet.take(name, term, missing="unknown")
                .warn(
                    pl.col(name).is_null(),
                    f"{name} has no figure for some claims, so they {_WITHOUT[name]}",
                    "Give it for those too.",
                )
                .warnings
            )
        return found
