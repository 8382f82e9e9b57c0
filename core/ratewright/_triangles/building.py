"""Puts located cells into a triangle's array, and works out each segment's own shape."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs
import numpy as np
import polars as pl
from numpy.typing import NDArray

from ratewright._base.errors import InputError
from ratewright._base.notes import note
from ratewright._tables.frames import ROW
from ratewright._tables.keys import describe, in_order, positions, runs
from ratewright._tables.periods import Calendar
from ratewright._tables.table import Table
from ratewright._time.clock import Floats, Whole

if TYPE_CHECKING:
    from ratewright._triangles.triangle import Triangle

Flags = NDArray[np.bool_]
_MOST_CELLS, _OLDEST_AGE = 200_000_000, 1800


def last_true(flags: Flags) -> Whole:
    """For each segment and origin, the place of the last age that is flagged, or -1."""
    last = np.full(flags.shape[:2], -1, dtype=np.int16)
    # Numpy is slow along a short last axis, and quick across it.
    for age in range(flags.shape[2]):
        np.maximum(last, flags[:, :, age] * np.int16(age + 1) - np.int16(1), out=last)
    return last.astype(np.int64)


@attrs.frozen(eq=False)
class Cells:
    """Rows of `_amount`, with each one's origin (as its first month) and age."""

    name: str
    table: Table
    rows: pl.DataFrame
    calendar: Calendar
    first: Whole
    ages: Whole
    as_of: int | None
    undated: bool = False

    def only(self, keep: Flags) -> Cells:
        if keep.all():
            return self
        return attrs.evolve(
            self, rows=self.rows.filter(keep), first=self.first[keep], ages=self.ages[keep]
        )


def assemble(
    cls: type[Triangle], cells: Cells, incremental: bool, no_movement: bool = False
) -> Triangle:
    """With `no_movement`, an empty increment is zero. Otherwise it is unknown."""
    cells = _in_range(cells)
    calendar, amounts = cells.calendar, cells.rows["_amount"].to_numpy()
    segments, segment = numbered_segments(cells.rows, cells.table.by)
    count, known = max(segments.height, 1), ~np.isnan(amounts)
    if not known.any():
        raise InputError("every amount is empty", fix="Check the column of amounts.")
    first_months = np.arange(cells.first.min(), cells.first.max() + 1, calendar.months)
    origin = (cells.first - first_months[0]) // calendar.months
    ends, valued = np.where(known, cells.first + cells.ages, 0), np.zeros(count, dtype=np.int64)
    np.maximum.at(valued, segment, ends)
    if incremental and cells.as_of is not None:
        valued[:] = cells.as_of
    present = np.zeros((count, len(first_months)), dtype=bool)
    row = segment * len(first_months) + origin
    present.reshape(-1)[row] = True
    ages = np.flatnonzero(np.bincount(cells.ages))
    if incremental:
        present = (
            np.maximum.accumulate(present, 1) & np.maximum.accumulate(present[:, ::-1], 1)[:, ::-1]
        )
        ages = np.arange(max(int(valued.max() - first_months[0]), ages[-1]) + 1)
    age = _places(ages, cells.ages)
    # For each segment and age, whether any cell is unknown, on the last diagonal, or inside it.
    kind = known.astype(np.int8) + (known & (ends != valued[segment]))
    kinds = np.zeros((count, len(ages), 3), dtype=bool)
    kinds.reshape(-1)[(segment * len(ages) + age) * 3 + kind] = True
    seen, inner = kinds[:, :, 1] | kinds[:, :, 2], kinds[:, :, 2]
    on_grid = _lattice(ages, inner, seen, calendar.months)
    if incremental:
        age_now = np.where(present, valued[:, None] - first_months, -1)
        on_grid &= (ages <= age_now.max(axis=1, keepdims=True)) & ((ages > 0) | seen)
        keep = on_grid.any(axis=0) | np.isin(ages, age_now[age_now > 0]) | np.isin(ages, cells.ages)
        ages, on_grid, age = ages[keep], on_grid[:, keep], _places(ages[keep], cells.ages)
    else:
        on_grid &= seen
    shape = (count, len(first_months), len(ages))
    if np.prod(shape, dtype=float) > _MOST_CELLS:
        size = "{:,} segments, {:,} origins and {:,} ages".format(*shape)
        cause = f"{size} make more than {_MOST_CELLS:,} cells"
        raise InputError(cause, fix="Check the dates, or use fewer segments or a coarser grain.")
    place = row * len(ages) + age
    if incremental:
        amounts = np.nan_to_num(amounts) if no_movement else amounts
        moved = np.bincount(place, amounts, int(np.prod(shape))).astype(float).reshape(shape)
        values = _accumulated(moved, ages, on_grid, age_now)
    else:
        _refuse_repeats(cells, place)
        values = np.full(shape, np.nan)
        values.reshape(-1)[place] = amounts
    return cls(cells.name, segments, calendar, first_months, ages, values, present, on_grid, valued)


def _places(ages: Whole, cell_ages: Whole) -> Whole:
    """Each cell's place in `ages`, through a table of every age, which is quicker than a search."""
    return np.searchsorted(ages, np.arange(cell_ages.max() + 1))[cell_ages]


def _in_range(cells: Cells) -> Cells:
    """Refuse impossible ages, and set aside the cells that come after the valuation date."""
    filled = cells.rows["_amount"].is_not_null().to_numpy()
    for bad, cause in (
        (cells.ages < 0, "the cell is valued before its origin starts"),
        (cells.ages > _OLDEST_AGE, f"the age is more than {_OLDEST_AGE // 12} years"),
    ):
        if (bad & filled).any():
            row = cells.rows[ROW][int((bad & filled).argmax())]
            raise InputError(cause, where=cells.table.place(row), fix="Correct its date or age.")
    keep = (cells.ages >= 0) & (cells.ages <= _OLDEST_AGE)
    if cells.as_of is not None:
        later = cells.first + cells.ages > cells.as_of
        keep &= ~later & (cells.first < cells.as_of)
        if not (keep & filled).any():
            raise InputError("no cell is valued on or before as_of", fix="Give a later date.")
        if (later & filled).any():
            note(f"{(later & filled).sum():,} rows valued after as_of are left out.")
    return cells.only(keep)


def numbered_segments(rows: pl.DataFrame, by: tuple[str, ...]) -> tuple[pl.DataFrame, Whole]:
    if not by:
        return pl.DataFrame(), np.zeros(rows.height, dtype=np.int64)
    heads, lengths = runs(rows.select(by))
    segments = in_order(heads.unique(), by)
    return segments, np.repeat(positions(heads, segments), lengths)


def _lattice(ages: Whole, inner: Flags, seen: Flags, origin_months: int) -> Flags:
    """Each segment's regular ages. A last diagonal that falls between them is not one."""
    regular = np.where(inner.any(axis=1, keepdims=True), inner, seen)
    youngest = ages[regular.argmax(axis=1)][:, None]
    step = np.gcd.reduce(np.where(regular, ages - youngest, 0), axis=1, keepdims=True)
    # One regular age shows no step, unless the last diagonal repeats it: 3 and then 6.
    doubled = (seen & (ages == 2 * youngest)).any(axis=1, keepdims=True)
    step = np.gcd(np.where((step == 0) & doubled, youngest, step), origin_months)
    return np.asarray((ages - youngest) % step == 0)


def _accumulated(moved: Floats, ages: Whole, on_grid: Flags, age_now: Whole) -> Floats:
    now = age_now[:, :, None]
    past = (on_grid[:, None, :] & (ages <= now)) | (ages == now)
    # A wide table's blanks at ages that the origin skips are not unknown movements.
    return np.where(past, np.where(past, moved, np.nan_to_num(moved)).cumsum(axis=2), np.nan)


def _refuse_repeats(cells: Cells, place: Whole) -> None:
    filled = np.zeros(place.max() + 1, dtype=bool)
    filled[place] = True
    if np.count_nonzero(filled) < len(place):
        counts = np.bincount(place)
        twins = np.flatnonzero(place == place[(counts[place] > 1).argmax()])[:2]
        keys = cells.rows.select(*cells.table.by, "origin").row(int(twins[0]), named=True)
        cell = describe(keys | {"age": cells.ages[twins[0]]})
        raise InputError(
            f"the cumulative cell for {cell} is given more than once",
            where=cells.table.place(*cells.rows[ROW].gather(twins)),
            fix="Remove one, name the segment columns with by, or say that it is incremental.",
        )
