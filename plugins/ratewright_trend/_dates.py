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
    Experience,
    Figures,
    Floats,
    InputError,
    Judgment,
    Keyed,
    Option,
    Periods,
    Region,
    Trender,
    Writing,
    choice,
    period_rows,
    positions,
    warn_of_percents,
)

_UNEVEN = """start,end,exposure
2019-01-01,2022-06-30,350
2022-07-01,2023-03-31,150
2023-04-01,2025-03-31,400
2025-04-01,2026-12-31,600"""
DATED_VARIATIONS: tuple[dict[str, Any], ...] = (
    {"in_effect_months": 24},
    {"term_months": 3},
    {"as_of": "2023-06-30"},
    {"writing": _UNEVEN},
    {"future_writing": _UNEVEN},
    {"compounding_months": 6},
)


@attrs.frozen
class _Dated(Trender):
    takes = {
        "in_effect_months": Judgment("period", only_with="effective"),
        "term_months": Judgment("period"),
        "future_writing": Option(not_with="to_date"),
    }
    gives = {
        "term_months": "The policy term in months, where it differs by segment or period.",
        "from_date": "The average date of the period's experience.",
        "to_date": "The average date to which it is carried.",
        "years": "The length of the trend, in years.",
        "amount": "The period's amount, as given.",
        "trended": "The amount times the factor.",
    }

    effective: datetime.date | None = choice(
        "The day on which the new rates start. The trend runs to the average date of the policies "
        "written under them. Give this, `to_date` or `to_period`.",
        None,
    )
    in_effect_months: Keyed = choice(
        "The number of months for which policies are written at the new rates.",
        12,
        above=0,
        at_most=1200,
    )
    to_date: datetime.date | None = choice(
        "Trend to this very date, in place of an average date under new rates.", None
    )
    to_period: Periods | None = choice(
        "Trend to the average date of this period, taken on the same basis as the experience, in "
        "place of one under new rates.",
        None,
    )
    term_months: Keyed = choice(
        "The length of a policy's term, in months.", 12, above=0, at_most=1200
    )
    basis: Literal["calendar", "accident", "policy", "written"] | None = choice(
        "The experience is what was earned or happened in each period (calendar or accident), or "
        "belongs to the policies written in it (policy or written). By default as the amounts "
        "say, or else calendar.",
        None,
    )
    as_of: datetime.date | None = choice(
        "The experience counts only what was written and earned by the end of this day. By default "
        "as the amounts say, or else whole periods.",
        None,
    )
    dates: Literal["earned", "written"] = choice(
        "Whether the trend runs between average earned dates, which for losses are accident dates, "
        "or between average written dates.",
        "earned",
    )
    writing: Writing = choice(
        "When the policies of the experience were written. Left out, they were written at an even "
        "pace.",
        attrs.Factory(Writing),
    )
    future_writing: Writing | None = choice(
        "When policies will be written under the new rates. By default as `writing` says, or at an "
        "even pace if `writing` has dates.",
        None,
    )
    clock: Clock = choice(
        "How the time between two dates is measured: in actual days, in months that are each a "
        "twelfth of a year, or to the nearest half month.",
        Clock.MONTHS,
    )
    compounding_months: int = choice(
        "The number of months that a rate of trend is for: 12 for a yearly rate, and 3 for a "
        "quarterly one.",
        12,
        at_least=1,
    )

    def _sheet(
        self, title: str, periods: Periods | None, *keyed: Any
    ) -> tuple[Exhibit, Experience]:
        """A row for each segment and period. The first of `keyed` with periods may give them."""
        dated = (k for k in keyed if isinstance(k, Figures) and len(k.keys) > len(k.by))
        amounts, named = next(dated, None), periods is not None
        if periods is None and amounts is None:
            raise InputError(f"{self.technique} needs 'periods' or 'amounts'")
        experience = Experience.of(periods or Periods.of(amounts), amounts, self.basis, self.as_of)
        others = (*keyed, self.writing.segments, self.term_months, self.in_effect_months)
        rows, by = period_rows(experience.periods, *others)
        if not named and amounts is not None:
            rows = Experience.own_rows(rows, amounts)
        facts = {"Dates": f"average {self.dates}", "Basis": experience.basis or "calendar"}
        facts |= {"Clock": self.clock.value, **experience.facts}
        facts |= {"New rates": str(self.effective)} if self.effective else {}
        calendar = experience.calendar
        sheet = Exhibit(title, rows, (*by, "period"), by=by, calendar=calendar, facts=facts)
        if len(set(terms := _figures(sheet, self.term_months))) > 1:
            sheet = sheet.value("term_months", terms, "Term in months")
        return sheet, experience

    def _past(self, sheet: Exhibit, experience: Experience) -> Floats:
        periods = experience.periods
        # The term is what lies between a written date and an earned one.
        crosses = (experience.basis in ("policy", "written")) != (self.dates == "written")
        if crosses or (self.effective is not None and self.dates == "earned"):
            experience.warn_of_other_terms(sheet, _figures(sheet, self.term_months), self.writing)
        at = positions(sheet.rows, periods.labels.alias("period").to_frame())
        span, closing = (periods.starts[at], periods.ends[at]), experience.closing(self.clock)[at]
        return self._mean(sheet, self.writing, experience.basis, *span, closing)

    def _checked(self, sheet: Exhibit) -> Exhibit:
        """Warn of a rate or a date that is more likely a slip than a choice."""
        rates = ("rate", "current_rate", "projected_rate")
        warn_of_percents(**{name: sheet[name] for name in rates if name in sheet})
        if self.effective is None:
            return sheet
        latest = pl.max("years").over(sheet.by or pl.lit(1))
        return sheet.warn(
            latest < 0, "The new rates come before all the experience", "Check effective."
        )

    def _future(self, sheet: Exhibit, basis: str | None) -> Floats:
        count = sheet.rows.height
        if sum(each is not None for each in (self.effective, self.to_date, self.to_period)) != 1:
            raise InputError(f"{self.technique} needs one of 'effective', 'to_date' or 'to_period'")
        if self.to_date is not None:
            return np.full(count, self.clock.time(self.to_date))
        writing = self.future_writing or (
            Writing(terms=self.writing.terms) if self.writing.span else self.writing
        )
        if self.to_period is not None:
            target = self.to_period.with_calendar(sheet.calendar)
            starts, ends = target.starts[[0] * count], target.ends[[-1] * count]
            return self._mean(sheet, writing, basis, starts, ends)
        months = _figures(sheet, self.in_effect_months, "in_effect_months")
        start = np.full(count, np.datetime64(self.effective))
        end = self.clock.time(start) + months / 12
        return self._average(
            sheet,
            writing,
            Region(self.clock.time(start), end),
            [start[0], self.clock.date(end.max())],
        )

    def _mean(
        self,
        sheet: Exhibit,
        writing: Writing,
        basis: str | None,
        starts: Any,
        ends: Any,
        closing: Any = np.inf,
    ) -> Floats:
        start, stop = self.clock.time(starts), np.minimum(self.clock.time(ends), closing)
        if basis == "policy":
            region = Region(start, stop, earned_to=closing)
        elif basis == "written":
            region = Region(start, stop)
        else:
            region = Region(earned_from=start, earned_to=stop)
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


def _figures(sheet: Exhibit, keyed: Keyed, name: str = "term_months") -> Floats:
    taken = sheet.take("_figure", keyed)
    taken.refuse(pl.col("_figure").is_null(), f"{name} is blank", "Fill it in.")
    return np.asarray(taken.rows["_figure"].to_numpy())


def with_trended(sheet: Exhibit, amounts: Figures | None) -> Exhibit:
    sheet = sheet.warn(
        pl.col("factor").is_null(),
        "A period with no business, average or rate has no trend",
        "Give what it lacks, or leave the period out.",
    )
    if amounts is None:
        return sheet
    sheet = sheet.take("amount", amounts, format="amount").formula("trended", "amount * factor")
    return sheet.total("amount", "trended")
