"""A synthetic book's files, and the truth behind them."""

from __future__ import annotations

import datetime

import attrs
import polars as pl

from ratewright import Calendar, Grain


@attrs.frozen(eq=False)
class Records:
    """The files that an insurer would have at `as_of`, and the truth, which no insurer would.

    `rates` has each state's `current_rate` and `needed_rate`: the average premium for a car-year,
    on policies written in the year from the book's effective date. `accidents` has what `truth`
    adds up, by state and accident `month`; it runs on for eleven months at the expected cost.
    """

    policies: pl.DataFrame
    endorsements: pl.DataFrame
    rate_changes: pl.DataFrame
    claims: pl.DataFrame
    rates: pl.DataFrame
    accidents: pl.DataFrame
    as_of: datetime.date

    @property
    def ultimates(self) -> pl.DataFrame:
        """The `ultimate` and `unpaid` cost of the accidents to date, by state and year."""
        return self.truth().select("state", "origin", "ultimate", "unpaid")

    def truth(self, grain: Grain = "year", year_end: int = 12) -> pl.DataFrame:
        """What each state's accident periods really cost.

        `ultimate`, `unpaid`, `ibnr` and `claim_count` are of the accidents to date, reported or
        not. `whole_ultimate` adds the expected cost of those still to happen in the period.
        """
        calendar = Calendar(grain, year_end)
        first = calendar.first_month(self.accidents["month"].to_numpy())
        happened = pl.col("month") <= self.as_of
        return (
            self.accidents.with_columns(origin=calendar.labels(first))
            .filter(first <= calendar.first_month(self.as_of))
            .group_by("state", "origin")
            .agg(
                pl.col("ultimate", "unpaid", "ibnr", "claim_count").filter(happened).sum(),
                whole_ultimate=pl.sum("ultimate"),
            )
            .sort("state", "origin")
        )
