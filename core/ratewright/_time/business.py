"""The one geometry of time: business as a measure over written date and term."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from ratewright._time.clock import Floats
from ratewright._time.earning import EarningPattern

# Between kinks, level writing needs one Gauss point for an exact amount and two for an exact mean.
# Sixteen are exact for any polynomial pace, and right to the last digit or two for an exponential.
_MANY_POINTS = 16
_CELLS_AT_ONCE = 200_000
_REGIONS_AT_ONCE = 8192  # So that the working stays in the processor's cache.
# Far less than a day; it keeps a policy's anniversary from falling a rounding error short.
_INSTANT = 1e-9
Weight = Callable[[Floats, Floats, Floats, Floats], Any]


@attrs.frozen(eq=False)
class Region:
    """Business of one `book`, written in one span of time and earned in another.

    Each span holds its start and not its end. The fields broadcast, to give many regions at once.
    """

    written_from: Any = -np.inf
    written_to: Any = np.inf
    earned_from: Any = -np.inf
    earned_to: Any = np.inf
    book: Any = 0

    def of_book(self, book: Any) -> Region:
        """The same spans of time in another book, or in one book each."""
        return attrs.evolve(self, book=book)


@attrs.frozen(eq=False)
class Business:
    """Books of blocks. Each block's `amount` is written from `start` to `end` for its `term`.

    The arrays are indexed by book and block, and times are years on one clock. A block whose start
    is its end is written at that instant. `pace` holds a, b, c and k for blocks written at a rate
    in proportion to (a + bx + cx^2) exp(kx), x years from their start; without it they are level.
    Nothing is written outside the times of `window`. Make one with `Writing.business`.
    """

    start: Floats
    end: Floats
    amount: Floats
    term: Floats
    pace: Floats | None = None
    earning: EarningPattern = attrs.field(factory=EarningPattern)
    window: tuple[Any, Any] = (-np.inf, np.inf)

    def with_earning(self, earning: EarningPattern) -> Business:
        """The same business, earned by another pattern."""
        return attrs.evolve(self, earning=earning)

    def in_units(self) -> Business:
        """The same business counted in cars or other units: each exposure over its term."""
        return attrs.evolve(self, amount=self.amount / self.term)

    def written(self, region: Region) -> Floats:
        """The amount written in each region's written span."""
        return self._integral(region, lambda written, *_: np.ones_like(written))

    def earned(self, region: Region) -> Floats:
        """The amount that is both written and earned in each region."""
        return self._integral(region, self._share)

    def in_force(self, region: Region, per_term: bool = False) -> Floats:
        """The full amount of each region's business that is running at its `earned_from`.

        With `per_term`, each block counts as its amount over its term: units, not exposure.
        """

        def running(written: Floats, term: Floats, now: Floats, _: Floats) -> Any:
            covered = (written <= now + _INSTANT) & (now + _INSTANT < written + term)
            return covered / term if per_term else covered

        return self._integral(region, running)

    def expired(self, region: Region) -> Floats:
        """The amount of each region's business whose term ended before its `earned_from`."""
        return self._integral(region, lambda written, term, now, _: written + term < now - _INSTANT)

    def mean_written(self, region: Region) -> Floats:
        """The average time at which each region's business was written; NaN if there is none."""
        return self._mean(region, lambda written, *_: written)

    def mean_earned(self, region: Region) -> Floats:
        """The average time at which each region's business is earned, if it earns evenly."""

        def middle(written: Floats, term: Floats, since: Floats, until: Floats) -> Any:
            return sum(np.clip(bound, written, written + term) for bound in (since, until)) / 2

        return self._mean(region, middle)

    def _share(self, written: Floats, term: Floats, since: Floats, until: Floats) -> Floats:
        return self.earning.share(written, written + term, since, until)

    def _mean(self, region: Region, time: Weight) -> Floats:
        moment = self._integral(region, lambda *at: self._share(*at) * time(*at), points=2)
        amount = self.earned(region)
        return moment / np.where(amount == 0, np.nan, amount)

    def _integral(self, region: Region, weight: Weight, points: int = 1) -> Floats:
        fields = np.broadcast_arrays(*attrs.astuple(region, recurse=False))
        flat = [field.ravel() for field in fields]
        flat[:2] = np.maximum(flat[0], self.window[0]), np.minimum(flat[1], self.window[1])
        result = np.zeros(flat[0].size)
        fine = self.pace is not None or not self.earning.is_even
        step = max(_CELLS_AT_ONCE // (self.start.shape[1] * (50 if fine else 1)), 1)
        step = min(step, _REGIONS_AT_ONCE)
        for first in range(0, result.size, step):
            *bounds, book = (field[first : first + step] for field in flat)
            result[first : first + step] = self._summed(
                bounds, book, weight, _MANY_POINTS if fine else points
            )
        return result.reshape(fields[0].shape)

    def _summed(self, bounds: list[Floats], book: Any, weight: Weight, points: int) -> Floats:
        low, high = (bound[:, None] for bound in bounds[:2])
        start, end = self.start[book], self.end[book]
        lump = (start == end) & (low <= start + _INSTANT) & (start + _INSTANT < high)
        spread = np.maximum(low, start) < np.minimum(high, end)
        total = np.zeros(len(book))
        for chosen in filter(np.any, (lump, spread)):
            row, block = np.nonzero(chosen)
            at = book[row], block
            low, high, since, until = (bound[row] for bound in bounds)
            start, end, term = self.start[at], self.end[at], self.term[at]
            if chosen is lump:
                share = weight(start, term, since, until)
            else:
                left, right = np.maximum(low, start), np.minimum(high, end)
                kinks = self.earning.kinks(left, right, term, since, until)
                edges = np.array([left, *_sorted([np.clip(k, left, right) for k in kinks]), right])
                times, widths = _gauss(edges, points)
                if self.pace is None:
                    widths = widths / (end - start)
                else:
                    pace = self.pace[at].T
                    widths = widths * _rate(pace, times - start) / paced_amount(pace, end - start)
                share = (weight(times, term, since, until) * widths).sum(axis=(0, 1))
            total += np.bincount(row, share * self.amount[at], len(book))
        return total


def _sorted(times: list[Floats]) -> Any:
    """Sorted across the list. For a few, swapping neighbours is much quicker than a sort."""
    if len(times) > 6:
        return np.sort(times, axis=0)
    for last in range(1, len(times)):
        for at in range(last, 0, -1):
            pair = times[at - 1 : at + 1]
            times[at - 1 : at + 1] = np.minimum(*pair), np.maximum(*pair)
    return times


def paced_amount(pace: Floats, years: Floats) -> Floats:
    """What is written in so many years at the rate (a + bx + cx^2) exp(kx)."""
    times, widths = _gauss(np.array([np.zeros_like(years), years]), _MANY_POINTS)
    return np.asarray((_rate(pace, times) * widths).sum(axis=(0, 1)))


def _rate(pace: Floats, x: Floats) -> Floats:
    return np.asarray((pace[0] + x * (pace[1] + x * pace[2])) * np.exp(pace[3] * x))


_legendre = functools.cache(lambda count: np.polynomial.legendre.leggauss(count))


def _gauss(edges: Floats, count: int) -> tuple[Floats, Floats]:
    points, weights = (each[:, None, None] for each in _legendre(count))
    half = np.diff(edges, axis=0) / 2
    return edges[:-1] + half * (1 + points), half * weights
