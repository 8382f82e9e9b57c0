"""The choices and the exhibit that every source of exposure has."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Literal

import attrs
import numpy as np
import polars as pl

from ratewright import (
    DAY,
    Calendar,
    Clock,
    Earning,
    Exhibit,
    ExposureSource,
    Floats,
    Grain,
    InputError,
    Option,
    Periods,
    choice,
)

MEASURES = ("premium", "exposure")
_MOST_ROWS = 20_000_000
_IN_FORCE = {
    "premium": "Full-term premium",
    "exposure": "Full-term exposure",
    "units": "Insured units",
    "policies": "Policies",
    "policy_years": "Policies x term in years",
}


@attrs.frozen
class _Source(ExposureSource):
    takes = {"periods": Option()}
    gives = {
        "in_force": "What is in force on each day of `in_force_on`, or at `as_of`.",
        "in_force.premium": "The full-term premium of the policies in force.",
        "in_force.exposure": "The full-term exposure of the policies in force.",
        "in_force.units": "The cars, homes or other units that are insured.",
    }
    variations: ClassVar[Sequence[Mapping[str, Any]]] = (
        {"as_of": "2023-09-30"},
        {"year_end": 6},
        {"periods": "2023"},
        {"periods": "2023", "year_end": 6},
        {"periods": "2023", "grain": "quarter"},
        {"earning": "age,share\n6,0.25\n12,0.75"},
        {"in_force_on": ["2023-08-15"]},
    )

    as_of: datetime.date | None = choice(
        "Count what is known and earned by the end of this day. By default, run everything off.",
        None,
    )
    basis: Literal["calendar", "policy"] = choice(
        "Group the amounts by when they are booked and earned (calendar), or by when their "
        "policies start (policy).",
        "calendar",
    )
    grain: Grain = choice("The length of each period of the result.", "year")
    year_end: int = choice(
        "The last month of a fiscal year, such as 6 for June.", 12, at_least=1, at_most=12
    )
    periods: Periods | None = choice(
        "The periods to show, such as `2021-2023`, or spans with `start` and `end`; a finer "
        "`grain` cuts them up. By default all that the business reaches.",
        None,
    )
    earning: Earning | None = choice(
        "How a policy earns, as a table of `share` by `quarter`, `month` or policy `age`. Left "
        "out, it earns evenly over its term.",
        None,
    )
    in_force_on: tuple[datetime.date, ...] = choice(
        "The days on which to measure what is in force. By default `as_of`; with neither, it is "
        "not measured.",
        (),
    )

    def _earning(self, clock: Clock) -> Earning:
        return (self.earning or Earning()).on(clock)

    def _closing(self, clock: Clock) -> Any:
        return np.inf if self.as_of is None else clock.time(np.datetime64(self.as_of) + DAY)

    def _periods(self, first: Any, last: Any) -> Periods:
        if self.periods is not None:
            return self._named_periods(self.periods)
        if self.as_of is not None and self.as_of < first:
            raise InputError(f"nothing is written by {self.as_of}", where="as_of")
        last = last if self.as_of is None or self.basis == "policy" else self.as_of
        return Calendar(self.grain, self.year_end).periods(first, min(last, self.as_of or last))

    def _named_periods(self, periods: Periods) -> Periods:
        """Years that are only named end at `year_end`, and a finer `grain` cuts periods up."""
        if self.year_end != 12:
            periods = periods.with_year_end(self.year_end)
        if self.year_end == 12 and self.grain == "year":
            return periods
        own = periods.calendar
        if own is None:
            cause = "spans with their own dates take no grain or year_end"
            raise InputError(cause, where="periods", fix="Leave out one or the other.")
        if self.year_end != 12 and (self.year_end - own.year_end) % own.months:
            cause = f"they are {own.in_words}, and year_end is {self.year_end}"
            raise InputError(cause, where="periods", fix="Leave out one or the other.")
        if self.grain in ("year", own.grain):
            return periods
        finer = Calendar(self.grain, own.year_end)
        if finer.months > own.months:
            cause = f"they are {own.in_words}, and the grain is {self.grain}"
            raise InputError(cause, where="periods", fix="Leave out one or the other.")
        steps = np.arange(0, own.months, finer.months)
        return finer.starting((own.first_month(periods.starts)[:, None] + steps).ravel())

    def _days_in_force(self) -> list[datetime.date]:
        return sorted(set(self.in_force_on or ([self.as_of] if self.as_of else [])))

    def _with_time(
        self, sheet: Exhibit, periods: Periods, columns: Sequence[str], terms: pl.DataFrame
    ) -> Exhibit:
        """Say of each column what kind of period it is by, and how far it counts."""
        if periods.calendar is None:
            return sheet
        runs_to = self.as_of or Calendar.WHOLE
        earned = periods.calendar.with_facts(
            basis=self.basis, valued=None, runs_to=runs_to, terms=terms
        )
        if self.basis == "calendar":
            written = earned.with_facts(basis="written")
        elif periods.ends.max() <= np.datetime64(runs_to) + DAY:
            # A policy period is written in full once it has ended, long before it is earned.
            written = earned.with_facts(runs_to=Calendar.WHOLE)
        else:
            written = earned
        names = [name for name in columns if name.startswith("written")]
        return sheet.with_calendar(earned).with_calendar(written, *names)

    def _exhibit(
        self,
        segments: pl.DataFrame,
        periods: Periods,
        clock: Clock,
        amounts: Mapping[str, Floats],
        in_force: Mapping[str, Floats],
        years: Floats,
    ) -> Exhibit:
        """`amounts` are indexed by segment and period, and `in_force` by segment and day.

        `years` is the mean term of each segment's policies.
        """
        terms = pl.DataFrame([*segments, pl.Series("_months", years * 12, nan_to_null=True)])
        facts = {"Basis": f"{self.basis} periods", "Clock": clock.value}
        facts |= {"As of": str(self.as_of)} if self.as_of else {}
        title = f"Written and earned by {self.basis} period"
        sheet = grid(title, segments, periods.labels.alias("period"))
        sheet = self._with_time(sheet.with_facts(facts), periods, list(amounts), terms)
        for name, values in amounts.items():
            if name.startswith("unearned"):
                # What rounding leaves of a book that has run off is nothing.
                size = np.abs(amounts[name.replace("unearned", "written")]).sum(1, keepdims=True)
                values = np.where(np.abs(values) < 1e-11 * size, 0.0, values)
            sheet = sheet.value(name, values.ravel(), format="amount")
        flows = [name for name in amounts if self.basis == "policy" or "unearned" not in name]
        answer = next(f"earned_{m}" for m in MEASURES if f"earned_{m}" in amounts)
        sheet = sheet.total(*flows).with_answer(answer)
        if not self._days_in_force():
            return sheet
        running = grid("In force", segments, pl.Series("date", self._days_in_force()))
        for name, label in _IN_FORCE.items():
            if name in in_force:
                running = running.value(name, in_force[name].ravel(), label, "amount")
        return sheet.with_parts(in_force=running)


def refuse_too_many(segments: int, periods: int) -> None:
    if segments * periods > _MOST_ROWS:
        cause = f"{segments:,} segments and {periods:,} periods make more than {_MOST_ROWS:,} rows"
        raise InputError(cause, fix="Check the dates, or use fewer segments or a coarser grain.")


def grid(title: str, segments: pl.DataFrame, labels: pl.Series) -> Exhibit:
    rows = labels.to_frame()
    if labels.name in segments.columns:
        raise InputError(f"a segment cannot be called '{labels.name}'", fix="Rename that column.")
    if segments.columns:
        rows = segments.join(rows, how="cross", maintain_order="left_right")
    return Exhibit(title, rows, rows.columns, by=segments.columns)
