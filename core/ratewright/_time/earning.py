"""How a policy earns over its term: evenly, by season, or by its own age."""

from __future__ import annotations

from typing import Any, Self

import attrs
import numpy as np

from ratewright._time.clock import FIRST_YEAR, LAST_YEAR, Clock, Floats, month_start

_MONTHS = np.arange((FIRST_YEAR - 50) * 12, (LAST_YEAR + 50) * 12 + 1)


@attrs.frozen(eq=False)
class EarningPattern:
    """Shares earned by calendar month (`monthly`) or by policy age. The default is even."""

    monthly: Floats | None = None
    ages: Floats | None = None
    earned: Floats | None = None
    clock: Clock = Clock.MONTHS

    @property
    def is_even(self) -> bool:
        return self.monthly is None and self.ages is None

    def on(self, clock: Clock) -> Self:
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
