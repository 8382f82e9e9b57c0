"""Figures that stand beside a triangle in its table, one for each origin, as premium does."""

from __future__ import annotations

import polars as pl

from ratewright._base.errors import InputError, located
from ratewright._base.notes import collecting
from ratewright._exhibits.figures import Figures
from ratewright._tables.cells import BadCellError
from ratewright._tables.frames import ROW
from ratewright._tables.periods import Calendar
from ratewright._tables.table import Table
from ratewright._triangles.choices import Reading
from ratewright._triangles.dating import origins_of
from ratewright._triangles.layout import long_layout, named_origin
from ratewright._triangles.listing import without_prior_years
from ratewright._triangles.wide import first_column, is_wide


def by_origin(table: Table, column: str, reading: Reading) -> Figures:
    """A long table repeats the figure on each of the origin's rows."""
    with located(table.name):
        origin = named_origin(table, reading)
        if origin is None and is_wide(table, reading):
            origin = first_column(table, reading)
        origin = origin or long_layout(table, reading).origin
    rows = table.typed(**{origin: "key", column: "number?"}).drop_nulls(column)
    rows = rows.select(*table.by, ROW, column, origin=origin)
    keys = [*table.by, "origin"]
    rows = rows.unique([*keys, column], keep="first", maintain_order=True)
    table.refuse_repeats(rows, keys, f"Give each origin the same {column} on all its rows.")
    wanted = Calendar(reading.grain or "year", reading.year_end or 12)
    asked = wanted if reading.grain or reading.year_end else None
    calendar = None
    # The triangle has told how these origins are read.
    with collecting():
        rows = without_prior_years(rows, table)
        if rows.height:
            try:
                calendar, first = origins_of(rows["origin"], table, None, asked, summed=False)
            except BadCellError as bad:
                where = table.place(rows[ROW][bad.index])
                raise InputError(bad.cause, where=where, fix=bad.fix) from None
            rows = rows.with_columns(origin=calendar.labels(first))
    once = rows.select(*keys, pl.col(column))
    figures = Figures.from_table(Table(once, table.name, table.by, calendar=calendar), column)
    if asked and calendar and calendar.naming != "numbers" and calendar.months < asked.months:
        return figures.regroup(asked.grain, asked.year_end)
    return figures
