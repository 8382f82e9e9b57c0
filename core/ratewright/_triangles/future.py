"""Finds the valuation of a table whose future cells were filled in.

A spreadsheet fills them with zeros, or its running sums carry the latest amount to the right edge.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ratewright._base.notes import note, warn
from ratewright._time.clock import Whole
from ratewright._triangles.building import Cells, Flags
from ratewright._triangles.cells import valuation_name
from ratewright._triangles.oddities import USUALLY, is_no_running_sum

if TYPE_CHECKING:
    from ratewright._triangles.triangle import Triangle


def true_end(triangle: Triangle, cells: Cells, incremental: bool) -> int | None:
    """The month after the valuation, if there are cells beyond it that only fill the table."""
    ends = triangle.first_months[:, None] + triangle.ages
    known = np.asarray((~np.isnan(triangle.values)).any(axis=0))
    if incremental:
        # Only the zeros that were written count, and only if they fill out a rectangle.
        written = cells.rows["_amount"].is_not_null().to_numpy()
        oldest = cells.ages[written].max()
        if set(cells.first[written & (cells.ages == oldest)]) != set(cells.first[written]):
            return None
        known &= triangle.ages <= oldest
    origins = np.flatnonzero(known.any(axis=1))
    last_ends = np.where(known, ends, 0).max(axis=1)[origins]
    earliest = int(ends[origins[-1]][known[origins[-1]]].min())
    if len(origins) < 2:
        return None
    if last_ends.max() <= earliest and np.nan_to_num(triangle.values[:, origins[-1]]).any():
        return None
    # In a true triangle the newest origin runs to no later a date than the others.
    squared = last_ends[-1] > last_ends[:-1].max()
    usual_end = max(earliest, triangle.first_months[origins[-1]] + triangle.calendar.months)
    filled = np.asarray((np.abs(triangle.values) > 0).any(axis=0))
    if not filled.any():
        return None
    last_filled, is_balance = int(ends[filled].max()), is_no_running_sum(triangle.name)
    # The newest origins may be no more than rows of zeros that wait to be filled in.
    for end in dict.fromkeys((max(last_filled, earliest), last_filled)):
        # The origins that would fall to nothing.
        falling = ((filled & (ends == end)).any(axis=1) & (known & (ends > end)).any(axis=1)).sum()
        plain = squared and earliest <= end <= usual_end
        # Case reserves may truly fall to nothing, all at once.
        if falling >= (1 if plain else 2 if squared else 3) and (plain or not is_balance):
            _tell(triangle, end, "is zero", plain)
            return end
    if not squared or (moved := _moved(triangle, known, ends)) is None:
        return None
    end = max(int(ends[moved].max()), earliest)
    past, later = known & (ends <= end), known & (ends > end)
    share = (moved & past).sum(axis=0) / np.maximum(past.sum(axis=0), 1)
    # The origins that would stand still at an age at which the others moved.
    still = (share[later.argmax(axis=1)[later.any(axis=1)]] >= USUALLY).sum()
    if still < (1 if end <= usual_end else 2):
        return None
    held = "is zero" if incremental else "repeats the one before it"
    _tell(triangle, end, held, incremental and end <= usual_end)
    return end


def _moved(triangle: Triangle, known: Flags, ends: Whole) -> Flags | None:
    """For each origin and age, whether any segment moved; or None if the very last cell did."""
    origin, age = np.unravel_index(np.where(known, ends, 0).argmax(), ends.shape)
    if (np.abs(np.diff(triangle.values[:, origin, max(age - 1, 0) : age + 1])) > 0).any():
        return None
    return np.asarray((np.abs(triangle.increments()) > 0).any(axis=0))


def _tell(triangle: Triangle, end: int, held: str, plain: bool) -> None:
    date = valuation_name(end, triangle.calendar)
    tell = note if plain else warn
    tell(
        f"{triangle.name}: every cell after {date} {held}, and is taken as the future. Give the "
        "valuation date with as_of (--as-of) to settle it."
    )
