"""The average dates between which a trend runs."""

from __future__ import annotations

import datetime
from typing import Any, Literal

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Clock,
    Exhibit,
    Figures,
    Floats,
    InputError,
    Keyed,
    Periods,
    Region,
    Trender,
    Writing,
    choice,
    period_rows,
    positions,
)


@attrs.frozen
class _Dated(Trender):
    effective: datetime.date | None = choice("The day on which the new rates start.", None)
    in_effect_months: Keyed = choice("How long they stay in effect.", 12, above=0, at_most=1200)
    to_date: datetime.date | None = choice("Trend to this date, in place of new rates.", None)
    to_period: Periods | None = choice("Trend to this period, in place of new rates.", None)
    term_months: Keyed = choice("The policy term.", 12, above=0, at_most=1200)
    basis: Literal["calendar", "accident", "policy", "written"] = choice(
        "The experience is what was earned or happened in each period (calendar or accident), or "
        "belongs to the policies written in it (policy or written).",
        "calendar",
    )
    dates: Literal["earned", "written"] = choice(
        "Measure between average earned (accident) dates or average written dates.", "earned"
    )
    writing: Writing = choice("The pattern of writing.", attrs.Factory(Writing))
    future_writing: Writing | None = choice(
        "The pattern under the new rates. By default `writing`, or level if that has dates.", None
    )
    clock: Clock = choice("How time is measured.", Clock.MONTHS)
    compounding_months: int = choice("The months that a rate is for.", 12, at_least=1)

    def _sheet(self, title: str, periods: Periods | None, *keyed: Any) -> tuple[Exhibit, Periods]:
        """A row for each segment and period. The first of `keyed` with periods may give them."""
        for each in keyed:
            if periods is None and isinstance(each, Figures) and len(each.keys) > len(each.by):
                periods = Periods.of(each)
        if periods is None:
            raise InputError(f"{self.technique} needs 'periods' or 'amounts'")
        others = (*keyed, self.writing.segments, self.term_months, self.in_effect_months)
        rows, by = period_rows(periods, *others)
        facts = {"Dates": f"average {self.dates}", "Basis": self.basis, "Clock": self.clock.value}
        facts |= {"New rates": str(self.effective)} if self.effective else {}
        return Exhibit(
            title, rows, (*by, "period"), by=by, calendar=periods.calendar, facts=facts
        ), periods

    def _experience(self, sheet: Exhibit, periods: Periods) -> Floats:
        at = positions(sheet.rows, periods.labels.alias("period").to_frame())
        return self._mean(sheet, self.writing, periods.starts[at], periods.ends[at])

    def _future(self, sheet: Exhibit) -> Floats:
        count = sheet.rows.height
        if sum(each is not None for each in (self.effective, self.to_date, self.to_period)) != 1:
            raise InputError(f"{self.technique} needs one of 'effective', 'to_date' or 'to_period'")
        if self.to_date is not None:
            return np.full(count, self.clock.time(self.to_date))
        writing = self.future_writing or (
            Writing(terms=self.writing.terms) if self.writing.span else self.writing
        )
        if self.to_period is not None:
            return self._mean(
                sheet,
                writing,
                self.to_period.starts[[0] * count],
                self.to_period.ends[[-1] * count],
            )
        months = _figures(sheet, self.in_effect_months)
        start = np.full(count, np.datetime64(self.effective))
        end = self.clock.time(start) + months / 12
        return self._average(
            sheet,
            writing,
            Region(self.clock.time(start), end),
            [start[0], self.clock.date(end.max())],
        )

    def _mean(self, sheet: Exhibit, writing: Writing, starts: Any, ends: Any) -> Floats:
        span = self.clock.time(starts), self.clock.time(ends)
        earned = self.basis in ("calendar", "accident")
        region = Region(earned_from=span[0], earned_to=span[1]) if earned else Region(*span)
        return self._average(sheet, writing, region, [starts.min(), ends.max()])

    def _average(self, sheet: Exhibit, writing: Writing, region: Region, dates: Any) -> Floats:
        business, book = writing.business(
            sheet.rows, _figures(sheet, self.term_months), dates, self.clock
        )
        mean = business.mean_written if self.dates == "written" else business.mean_earned
        return mean(region.of_book(book))

    def _with_date(self, sheet: Exhibit, name: str, times: Floats, label: str) -> Exhibit:
        days = pl.Series(self.clock.date(np.nan_to_num(times))).set(
            pl.Series(np.isnan(times)), None
        )
        return sheet.value(name, days, label)

    def _compounded(self, rate: str, years: str) -> str:
        if self.compounding_months == 12:
            return f"(1 + {rate}) ^ {years}"
        return f"(1 + {rate}) ^ ({years} * 12 / {self.compounding_months})"


def _figures(sheet: Exhibit, keyed: Keyed) -> Floats:
    return np.asarray(sheet.take("_figure", keyed).rows["_figure"].to_numpy())


def with_trended(sheet: Exhibit, amounts: Figures | None) -> Exhibit:
    sheet = sheet.flag(
        pl.col("factor").is_null(), "A period with no business or average has no trend"
    )
    if amounts is None:
        return sheet
    sheet = sheet.take("amount", amounts, format="amount").formula("trended", "amount * factor")
    return sheet.total("amount", "trended")
