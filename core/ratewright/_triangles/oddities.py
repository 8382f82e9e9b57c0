"""What an actuary would notice on first looking at a triangle."""

from __future__ import annotations

import re
from pathlib import PurePath
from typing import TYPE_CHECKING

import numpy as np

from ratewright._base.errors import some
from ratewright._base.notes import warn
from ratewright._exhibits.lookup import row_names
from ratewright._tables.headers import words_of
from ratewright._tables.keys import describe
from ratewright._tables.table import Table
from ratewright._time.clock import Whole
from ratewright._triangles.building import Flags, last_true
from ratewright._triangles.cells import valuation_name

if TYPE_CHECKING:
    from ratewright._triangles.triangle import Triangle

# The share of cells that makes a thing the rule.
USUALLY = 0.75
_FAR_ABOVE, _SMALL_COUNT = 1.15, 20
_MOVEMENTS = (
    r"(?i)\bincr(ement(al|s)?)?\b|\bmovements?\b|\b(in|during) (the )?(year|period|quarter|month)$"
)
_BALANCES = r"(?i)\bcase\b|outstanding|\bo/s\b|\bopen\b|severit|\baverage\b"
# Amounts that are balances, averages or estimates, and so may fall or stand still.
_NOT_RUNNING_SUMS = {
    *("case", "outstanding", "reserve", "open", "bulk", "ibnr", "unpaid", "ultimate", "pending"),
    *("severity", "severities", "average", "avg", "rate", "ratio", "factor", "to", "premium"),
    *("exposure", "incremental", "increment", "movement", "change"),
}


def warn_of_gaps(triangle: Triangle) -> None:
    gaps = (triangle.observed & np.isnan(triangle.values)).any()
    if gaps and (stale := last_true(triangle.observed) > triangle.latest_index).any():
        keys = triangle.keys_at(*np.nonzero(stale))
        names = some((f"[{describe(row)}]" for row in keys.head(3).iter_rows(named=True)), 3)
        warn(
            f"{triangle.name}: the latest cell of {keys.height:,} origin(s) is unknown, so an "
            f"earlier one, if any, is used. First: {names}."
        )
    if gaps and (inner := _between_known(triangle)).any():
        keys = triangle.keys_at(*np.nonzero(inner))
        warn(
            f"{triangle.name}: {keys.height:,} cell(s) between known ones are unknown, and no link "
            f"ratio reaches across them ({row_names(keys, keys.columns)}). Fill them in; or, if "
            "they come of one interim diagonal, leave it out."
        )
    if np.ptp(triangle.valuation_months):
        warn(
            f"{triangle.name}: the segments end at different dates, and each is valued at its own "
            "last. For incremental data, as_of values them all at one date."
        )


def _between_known(triangle: Triangle) -> Flags:
    known = ~np.isnan(triangle.values)
    later = np.arange(len(triangle.ages)) < triangle.latest_index[:, :, None]
    return np.asarray(triangle.observed & ~known & np.maximum.accumulate(known, axis=2) & later)


def warn_of_amounts(triangle: Triangle, incremental: bool, table: Table) -> None:
    """Warn of amounts that seem to be read the wrong way, and of diagonals that seem missing."""
    if len(triangle.ages) < 2:
        return
    for said in (triangle.name.replace("_", " "), table.title):
        if not incremental and re.search(_MOVEMENTS, said) and "cum" not in said.lower():
            warn(
                f"{table.name}: '{said}' speaks of movements, and the amounts are read as "
                "cumulative. Set incremental (--incremental) if they are not."
            )
            return
    # A wide table has no name for its amounts, but its title or its sheet may say what they are.
    called = f"{table.title} {PurePath(table.name).name}".replace("_", " ")
    balances = re.search(_BALANCES, called) and not re.search("(?i)paid|incurred|reported", called)
    if is_no_running_sum(triangle.name) or (triangle.name == "amount" and balances):
        return
    # Ages come first, since numpy is slow along a short last axis.
    values = np.ascontiguousarray(triangle.values.transpose(2, 1, 0))
    before, after = values[:-1], values[1:]
    rose, fell = after > before, after < before
    if incremental:
        _warn_of_running_sums(triangle, np.diff(values, axis=0, prepend=0))
    else:
        _warn_of_falls(triangle, rose, fell, after, before)
    ends = triangle.ages[:, None] + triangle.first_months
    moved, still = rose | fell, (after == before) & (after != 0)
    if still.any():
        # A count of a few claims often stands still.
        still &= (np.abs(after) >= _SMALL_COUNT) | (after % 1 != 0)
    held = "has no movement" if incremental else "repeats the diagonal before it"
    _warn_of_diagonals(triangle, ends[1:], still, moved, held)
    zero = values == 0
    if not incremental and zero.any():
        filled = np.abs(values) > 0
        _warn_of_diagonals(triangle, ends, zero & filled.any(axis=0), filled, "is zero")


def warn_of_doubts(triangle: Triangle, taken_as: str) -> None:
    """Tell the `doubts` of a triangle with no name of its own, now that its use is known."""
    if not is_no_running_sum(taken_as) and not is_no_running_sum(triangle.name):
        warn(*triangle.doubts)


def is_no_running_sum(name: str) -> bool:
    return bool(words_of(name) & _NOT_RUNNING_SUMS) and "incurred" not in words_of(name)


def _warn_of_falls(
    triangle: Triangle, rose: Flags, fell: Flags, after: np.ndarray, before: np.ndarray
) -> None:
    """Reported claims may drift down. Movements fall by much more, and at nearly every age."""
    dropped = fell & (after < 0.9 * before) & (after > 0)
    if not (suspects := np.flatnonzero(dropped.sum(axis=(0, 1)) >= 2)).size:
        return
    links, dropped = (rose | fell)[:, :, suspects].sum(axis=1), dropped[:, :, suspects]
    steep = (dropped & (after[:, :, suspects] < 0.75 * before[:, :, suspects])).sum(axis=(0, 1))
    throughout = (steep >= np.maximum(links.sum(axis=0) / 2, 2)) & (
        fell[:, :, suspects].sum(axis=(0, 1)) >= 0.6 * links.sum(axis=0)
    )
    # In a long-tailed line the movements grow at first, and fall only in the later half.
    late = np.cumsum(links > 0, axis=0) > (links > 0).sum(axis=0) // 2
    late_links, late_drops = ((each * late).sum(axis=0) for each in (links, dropped.sum(axis=1)))
    odd = suspects[throughout | (late_drops >= np.maximum(0.6 * late_links, 4))]
    if len(odd):
        warn(
            f"{triangle.name}: the amounts fall at age after age{_segments(triangle, odd)}. If "
            "they are each period's movements, set incremental (--incremental)."
        )


def _warn_of_running_sums(triangle: Triangle, movements: np.ndarray) -> None:
    """Movements die away. Ones that never fall, and level off, are sums already."""
    before, after = movements[:-1], movements[1:]
    links = ((before > 0) & (after > 0)).sum(axis=(0, 1))
    grew = ((before > 0) & (after >= before)).sum(axis=(0, 1))
    higher = ((before > 0) & (after > before)).sum(axis=(0, 1))
    odd = np.flatnonzero((links >= 6) & (grew >= 0.9 * links) & (higher >= links / 2))
    # In its first years an origin's movements may well grow.
    if len(odd) and triangle.ages[-1] >= max(3 * triangle.calendar.months, 36):
        warn(
            f"{triangle.name}: the movements grow at nearly every age{_segments(triangle, odd)}. "
            "If they are cumulative already, do not set incremental."
        )


def _warn_of_diagonals(
    triangle: Triangle, ends: Whole, dead: Flags, alive: Flags, held: str
) -> None:
    """A diagonal is odd if no cell on it is `alive`, where at their ages most others are."""
    living = alive.sum(axis=1)
    others = np.maximum(living + dead.sum(axis=1) - 1, 1)
    struck = dead & (living >= USUALLY * others)[:, None, :]
    if not (suspects := np.flatnonzero(struck.sum(axis=(0, 1)) >= 2)).size:
        return
    dates, diagonal = np.unique(ends, return_inverse=True)
    counts = np.zeros((2, len(dates), len(suspects)), dtype=np.int32)
    for age, places in enumerate(diagonal.reshape(ends.shape)):
        counts[0, places] += struck[age][:, suspects]
        counts[1, places] += alive[age][:, suspects]
    date, segment = np.nonzero((counts[0] >= 2) & (counts[1] == 0))
    if len(date):
        named = some(
            valuation_name(int(each), triangle.calendar) for each in dates[np.unique(date)]
        )
        warn(
            f"{triangle.name}: at {named}, every cell {held}"
            f"{_segments(triangle, np.unique(suspects[segment]))}. Check that the data of that "
            "date are there. Leave cells that are not known empty, or cut them off with as_of."
        )


def _segments(triangle: Triangle, places: Whole) -> str:
    if not triangle.by:
        return ""
    keys = triangle.keys_at(places)
    return f" in {row_names(keys, keys.columns)}"


def warn_of_paid_above_reported(paid: Triangle, reported: Triangle) -> None:
    """Recoveries to come may put paid a little above reported, but not far."""
    ours, theirs = paid.latest().table, reported.latest().table
    keys = [*paid.by, "origin"]
    if ours.columns[:-1] != keys or ours.schema[keys[-1]] != theirs.schema.get(keys[-1]):
        return
    if theirs.columns[:-1] != keys or ours.dtypes != theirs.dtypes:
        return
    both = ours.rename({ours.columns[-1]: "_paid"}).join(
        theirs.rename({theirs.columns[-1]: "_reported"}), keys, maintain_order="left"
    )
    sums = both.drop("origin")
    sums = sums.group_by(paid.by, maintain_order=True).sum() if paid.by else sums.sum()
    far = sums.filter(sums["_paid"] > _FAR_ABOVE * sums["_reported"].abs())
    if far.height:
        where = f" in {row_names(far, list(paid.by))}" if paid.by else ""
        warn(
            f"Paid claims are far above reported claims{where}: {far['_paid'][0]:,.0f} against "
            f"{far['_reported'][0]:,.0f} on the latest diagonal. Check that the two are not "
            "swapped, are in one unit, and that reported is neither a count nor the case reserve."
        )
