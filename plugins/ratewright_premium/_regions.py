"""Cuts each period into the regions that lie between changes of level."""

from __future__ import annotations

import datetime

import numpy as np

from ratewright import Clock, Exhibit, Floats, Whole


def ranks(groups: Whole) -> Whole:
    """Each item's place within its group, from zero, where the groups are in order."""
    counts = np.bincount(groups)
    return np.asarray(np.arange(len(groups)) - (counts.cumsum() - counts)[groups])


def cut_at_changes(
    levels: Exhibit, segment: Whole, owner: Whole, window: list[Floats], clock: Clock, basis: str
) -> tuple[Whole, list[Whole], list[Floats]]:
    """Cut each row's window at the changes of its segment, the `owner`, that fall inside it.

    Gives each region's row, the steps of `levels` that open it on the written and (if any change
    reaches policies in force) on the earned axis, and its four bounds.
    """
    dates, in_force = levels.rows["effective"], levels.rows["in_force"].to_numpy()
    opening = dates.is_null().to_numpy()
    # One sorted axis for all segments: each has a stretch far longer than the calendar.
    stretch = 1024.0
    times = np.where(
        opening, -np.inf, clock.time(dates.fill_null(datetime.date(2000, 1, 1)).to_numpy())
    )
    order = segment * stretch + np.maximum(times, -stretch / 2 + 1)
    count = len(window[0])
    row, bounds = np.arange(count), list(window)
    # Premium is written at once, so on that basis every change cuts the written axis.
    split = in_force.any() and basis != "written"
    steps: list[Whole] = []
    for axis, among in enumerate(
        [~in_force, in_force | opening] if split else [np.ones_like(opening)]
    ):
        places = np.flatnonzero(among)
        low, high = bounds[2 * axis : 2 * axis + 2]
        first = np.searchsorted(order[places], owner[row] * stretch + low - 1e-7, "right") - 1
        last = np.searchsorted(order[places], owner[row] * stretch + np.maximum(high, low) + 1e-7)
        each = np.repeat(np.arange(len(row)), last - first)
        at = first[each] + ranks(each)
        following = np.append(np.where(opening[places], np.inf, times[places])[1:], np.inf)
        row, bounds, steps = (
            row[each],
            [b[each] for b in bounds],
            [*(s[each] for s in steps), places[at]],
        )
        bounds[2 * axis] = np.maximum(bounds[2 * axis], times[places][at])
        bounds[2 * axis + 1] = np.minimum(bounds[2 * axis + 1], following[at])
    real = (bounds[0] < bounds[1]) & (bounds[2] < bounds[3])
    return row[real], [each[real] for each in steps], [bound[real] for bound in bounds]
