"""Finds the number or the date at which a goal's miss is zero."""

from __future__ import annotations

import bisect
import datetime
import itertools
from collections.abc import Callable, Sequence

from ratewright._base.errors import InputError

TOLERANCE = 1e-8
_WIDENINGS = 48
_DAYS_EITHER_SIDE = 3653


def number_root(
    miss: Callable[[float], float], start: float | None, bounds: Sequence[float]
) -> float | None:
    """The root inside `bounds`, or else the nearest to `start` that a widening search meets."""
    from scipy.optimize import brentq

    if bounds:
        low, high = sorted(bounds)
        trials = [low, high, *(low + (high - low) * i / 16 for i in range(1, 16))]
    else:
        centre = 1.0 if start is None else start
        reach = [max(abs(centre), 0.1) * 0.05 * 2**i for i in range(_WIDENINGS)]
        trials = [centre, *(centre + side * step for step in reach for side in (1, -1))]
        # Many inputs must stay above zero, or inside a whole, and the wide steps jump past both.
        near_limits = [limit + side * 1e-9 for limit in (0, 1, -1) for side in (1, -1)]
        trials[13:13] = near_limits
    misses: dict[float, float] = {}
    failures: list[InputError] = []
    tried: set[tuple[float, float]] = set()
    for trial in trials:
        try:
            misses[trial] = miss(trial)
        except InputError as error:
            failures.append(error)
            continue
        if misses[trial] == 0:
            return trial
        points = sorted(misses)
        for pair in itertools.pairwise(points):
            if misses[pair[0]] * misses[pair[1]] < 0 and pair not in tried:
                tried.add(pair)
                try:
                    root = float(brentq(miss, *pair, xtol=1e-15, disp=False))
                    # A change of sign may be a jump or a pole.
                    if abs(miss(root)) <= TOLERANCE:
                        return root
                except InputError:
                    continue
    if not misses:
        raise failures[0]
    return None


def date_root(
    miss: Callable[[datetime.date], float], dates: Sequence[datetime.date]
) -> datetime.date | None:
    """The day between two dates, or within ten years of one, that comes nearest to the goal."""
    spread = _DAYS_EITHER_SIDE if len(dates) == 1 else 0
    days = range(min(dates).toordinal() - spread, max(dates).toordinal() + spread + 1)
    first, last = (miss(datetime.date.fromordinal(day)) for day in (days[0], days[-1]))
    if first == last or (first * last > 0 and min(abs(first), abs(last)) > TOLERANCE):
        return None

    def rising(day: int) -> float:
        return miss(datetime.date.fromordinal(day)) * (1 if last > first else -1)

    low = bisect.bisect_left(days, -TOLERANCE, key=rising)
    exact = [
        datetime.date.fromordinal(d)
        for d in days[low : bisect.bisect_right(days, TOLERANCE, key=rising)]
    ]
    if exact:
        # On the half-months clock several days are one time, which the 1st or the 15th names.
        return min(exact, key=lambda day: day.day not in (1, 15))
    return datetime.date.fromordinal(min(days[low - 1 : low + 1], key=lambda day: abs(rising(day))))
