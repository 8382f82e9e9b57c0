"""The one geometry of time: business as a measure over written date and term."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from ratewright._clock import Clock, Floats, month_number, month_start


def _floats(values: Any) -> Floats:
    return np.atleast_1d(np.asarray(values, dtype=np.float64))


@attrs.frozen(eq=False)
class Region:
    """Business written in one span of time and earned in another. The bounds broadcast."""

    written_from: Any = -np.inf
    written_to: Any = np.inf
    earned_from: Any = -np.inf
    earned_to: Any = np.inf

    def __and__(self, other: Region) -> Region:
        return Region(
            np.maximum(self.written_from, other.written_from),
            np.minimum(self.written_to, other.written_to),
            np.maximum(self.earned_from, other.earned_from),
            np.minimum(self.earned_to, other.earned_to),
        )


def share_earned(start: Any, end: Any, since: Any, until: Any) -> Floats:
    """The share of cover from `start` to `end` that is earned from `since` up to `until`."""
    overlap = np.maximum(np.minimum(end, until) - np.maximum(start, since), 0.0)
    at_once = np.asarray((since <= start) & (start < until), dtype=np.float64)
    length = end - start
    return np.where(length > 0, overlap / np.where(length > 0, length, 1.0), at_once)


@attrs.frozen(eq=False)
class Business:
    """Blocks of business, each written evenly from `start` to `end` and earned over `term`.

    Times are years on one clock. A block whose start is its end is written at that instant.
    """

    start: Floats = attrs.field(converter=_floats)
    end: Floats = attrs.field(converter=_floats)
    amount: Floats = attrs.field(converter=_floats)
    term: Floats = attrs.field(converter=_floats)

    @classmethod
    def even(cls, first: Any, last: Any, term_months: float, clock: Clock) -> Business:
        """One unit a year, written evenly, covering all that earns between two dates."""
        whole_term = int(np.ceil(term_months))
        months = np.arange(month_number(first) - whole_term - 1, month_number(last) + 2)
        if clock is Clock.DAYS and whole_term == term_months:
            # A term's count of days depends on the month in which it starts.
            term = clock.years(month_start(months[:-1]), month_start(months[:-1] + whole_term))
        else:
            months, term = months[[0, -1]], _floats(term_months / 12)
        edges = clock.time(month_start(months))
        return cls(edges[:-1], edges[1:], np.diff(edges), term)

    def earned(self, region: Region) -> Floats:
        """The amount that falls in each region."""
        return self._integral(region, 0)

    def mean_written(self, region: Region) -> Floats:
        """The average time at which the business in each region was written."""
        return self._integral(region, 1) / self.earned(region)

    def mean_earned(self, region: Region) -> Floats:
        """The average time at which the business in each region is earned."""
        return self._integral(region, 2) / self.earned(region)

    def _integral(self, region: Region, moment: int) -> Floats:
        low, high, since, until = (
            np.asarray(bound, dtype=np.float64)[..., None]
            for bound in np.broadcast_arrays(*attrs.astuple(region, recurse=False))
        )

        def weight(written: Floats) -> Floats:
            share = share_earned(written, written + self.term, since, until)
            if moment == 2:
                first = np.maximum(written, np.minimum(since, written + self.term))
                last = np.minimum(written + self.term, np.maximum(until, written))
                return np.asarray(share * (first + last) / 2)
            return share * written**moment

        left = np.clip(low, self.start, self.end)
        right = np.clip(high, left, self.end)
        corners = (since - self.term, since, until - self.term, until)
        edges = np.sort([left, *(np.clip(corner, left, right) for corner in corners), right], 0)
        # Between corners the weight is at most quadratic, so Simpson's rule is exact.
        ends, middles = weight(edges), weight((edges[:-1] + edges[1:]) / 2)
        spread = (np.diff(edges, axis=0) * (ends[:-1] + 4 * middles + ends[1:])).sum(axis=0) / 6
        width = self.end - self.start
        lump = weight(self.start) * ((low <= self.start) & (self.start < high))
        each = np.where(width > 0, spread / np.where(width > 0, width, 1.0), lump)
        return np.asarray((each * self.amount).sum(axis=-1))
