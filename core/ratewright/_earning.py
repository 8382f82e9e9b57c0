"""How a policy earns over its term: evenly, by season, or by its own age."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright._clock import FIRST_YEAR, LAST_YEAR, Clock, Floats, month_start
from ratewright._errors import InputError
from ratewright._table import ROW, Table

_MONTHS = np.arange((FIRST_YEAR - 50) * 12, (LAST_YEAR + 50) * 12 + 1)


@attrs.frozen(eq=False)
class Earning:
    """An earning pattern. The default is even.

    `Earning.of` takes a table of `share` by calendar `month` or `quarter` (seasonal), or by `age`,
    the month of the policy at which each step ends. The last age stands for the end of any term.
    """

    monthly: Floats | None = None
    ages: Floats | None = None
    earned: Floats | None = None
    clock: Clock = Clock.MONTHS

    @classmethod
    def of(cls, value: Any) -> Earning:
        if isinstance(value, Earning):
            return value
        table = Table.of(value)
        key = next((name for name in ("month", "quarter") if table.has(name)), "age")
        rows = attrs.evolve(table, by=()).typed(**{key: "whole"}, share="number")
        table.refuse_repeats(rows, [key], "Give one share for each.")
        table.refuse(rows, pl.col("share") < 0, "the share is negative")
        most = {"month": 12, "quarter": 4, "age": 1200}[key]
        table.refuse(rows, ~pl.col(key).is_between(1, most), f"the {key} is not from 1 to {most}")
        if abs((total := float(rows["share"].sum())) - 1) > 1e-9:
            where = table.place(rows[ROW][-1]) if rows.height else table.name
            cause = f"the earning pattern adds up to {total:g} by this row, not to one"
            raise InputError(cause, where=where, fix="Correct the shares.")
        steps, shares = (rows.sort(key)[name].to_numpy() for name in (key, "share"))
        if key == "age":
            return cls(ages=np.append(0, steps / steps[-1]), earned=np.append(0, shares.cumsum()))
        by_season = np.bincount(steps - 1, shares, most)
        return cls(monthly=np.repeat(by_season, 12 // most) * most / 12)

    @property
    def is_even(self) -> bool:
        return self.monthly is None and self.ages is None

    def on(self, clock: Clock) -> Earning:
        """The same pattern, for times that are read off this clock."""
        return attrs.evolve(self, clock=clock)

    def share(self, start: Any, end: Any, since: Any, until: Any) -> Floats:
        """The share of cover from `start` to `end` that is earned from `since` up to `until`."""
        first = np.clip(since, start, end)
        last = np.clip(until, first, end)
        if self.ages is not None and self.earned is not None:
            done = [
                np.interp((t - start) / (end - start), self.ages, self.earned)
                for t in (first, last)
            ]
            return np.asarray(done[1] - done[0])
        even = np.asarray((last - first) / (end - start))
        if self.monthly is None:
            return even
        weights = np.append(0, self.monthly[_MONTHS[:-1] % 12].cumsum())
        knots = self._knots()
        begun, ended, first, last = (
            np.interp(t, knots, weights) for t in (start, end, first, last)
        )
        # A term that lies wholly out of season has to earn somehow.
        whole = ended - begun
        return np.where(whole > 1e-12, (last - first) / np.maximum(whole, 1e-12), even)

    def kinks(self, left: Floats, right: Floats, term: Floats, *bounds: Floats) -> list[Floats]:
        """The written times at which the share earned between the bounds changes its slope."""
        steps = (0.0, 1.0) if self.ages is None else self.ages
        found = [bound - step * term for bound in bounds for step in steps]
        if self.monthly is not None:
            knots = self._knots()
            for shift in (0.0, term):
                first, last = (np.searchsorted(knots, edge + shift) for edge in (left, right))
                count = int(np.max(last - first, initial=0))
                found += [knots[np.minimum(first + step, last)] - shift for step in range(count)]
        return found

    def _knots(self) -> Floats:
        return self.clock.time(month_start(_MONTHS))
