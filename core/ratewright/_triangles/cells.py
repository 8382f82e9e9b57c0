"""A triangle's cells as rows, and a triangle made of such rows, for its algebra to work on."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np
import polars as pl

from ratewright._exhibits.columns import heading
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.figures import Figures
from ratewright._tables.keys import describe, in_order
from ratewright._tables.periods import Calendar
from ratewright._time.clock import DAY, month_start
from ratewright._triangles.building import numbered_segments

if TYPE_CHECKING:
    from ratewright._triangles.triangle import Triangle


def cell_rows(triangle: Triangle) -> pl.DataFrame:
    """A row for each observed cell, in the order of `as_figures`.

    Beside the keys are `_cell` (its place there), `_amount`, `_first` (its origin's first month),
    `_valued` (the month after its segment's valuation) and `_regular` (whether its age is one of
    the segment's own, and not that of a last diagonal that falls between them).
    """
    segment, origin, age = triangle.where(triangle.observed)
    return triangle.keys_at(segment, origin, age).with_columns(
        _cell=pl.int_range(pl.len()),
        _amount=pl.Series(triangle.values[triangle.observed], nan_to_null=True),
        _first=triangle.first_months[origin],
        _valued=triangle.valuation_months[segment],
        _regular=triangle.on_grid[segment, age],
    )


def sheet_of(title: str, rows: pl.DataFrame, by: Sequence[str], calendar: Calendar) -> Exhibit:
    """An exhibit of cell rows, with no column yet."""
    rows = rows.with_columns(origin=calendar.labels(rows["_first"].to_numpy()))
    keys = (*by, "origin", "age")
    return Exhibit(heading(title), rows, keys, by=tuple(by), across="age", calendar=calendar)


def in_cell_order(rows: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
    return in_order(rows, [*by, "_first", "age"])


def from_rows(
    like: Triangle,
    rows: pl.DataFrame,
    by: Sequence[str],
    amounts: Figures,
    *,
    calendar: Calendar | None = None,
    notes: Sequence[str] = (),
) -> Triangle:
    """The triangle of cell rows, with one of `amounts` for each."""
    calendar = calendar or like.calendar
    segments, segment = numbered_segments(rows, tuple(by))
    first = rows["_first"].to_numpy()
    first_months = np.arange(first.min(), first.max() + 1, calendar.months)
    origin = (first - first_months[0]) // calendar.months
    ages, age = np.unique(rows["age"].to_numpy(), return_inverse=True)
    count = max(segments.height, 1)
    values = np.full((count, len(first_months), len(ages)), np.nan)
    values[segment, origin, age] = amounts.values.cast(pl.Float64).to_numpy()
    present, on_grid = (
        np.zeros((count, len(first_months)), bool),
        np.zeros((count, len(ages)), bool),
    )
    present[segment, origin] = True
    regular = rows["_regular"].to_numpy()
    on_grid[segment[regular], age[regular]] = True
    valued = np.zeros(count, dtype=np.int64)
    np.maximum.at(valued, segment, rows["_valued"].to_numpy())
    return attrs.evolve(
        like,
        segments=segments,
        calendar=calendar,
        first_months=first_months,
        ages=ages,
        values=values,
        present=present,
        on_grid=on_grid,
        valuation_months=valued,
        notes=tuple(dict.fromkeys([*like.notes, *notes])),
        source=amounts,
    )


def valuation_name(month_after: int, calendar: Calendar) -> str:
    if calendar.naming == "numbers":
        return f"the end of period {month_after / calendar.months - 1:g}"
    return str(month_start(month_after) - DAY)


def cell_name(rows: pl.DataFrame, keys: Sequence[str]) -> str:
    """Name the first of the rows."""
    return describe({key: rows[key][0] for key in keys})
