"""The single columns of a table that holds a triangle: what each is, and its figures."""

from __future__ import annotations

import contextlib
from typing import TYPE_CHECKING

import polars as pl

from ratewright._base.errors import InputError, located
from ratewright._base.notes import collecting
from ratewright._exhibits.figures import Figures
from ratewright._tables.cells import BadCellError
from ratewright._tables.frames import ROW
from ratewright._tables.headers import words_of
from ratewright._tables.periods import Calendar
from ratewright._tables.table import Table
from ratewright._tables.unread import unwatched
from ratewright._time.clock import FIRST_YEAR
from ratewright._triangles.choices import Reading
from ratewright._triangles.dating import origins_of
from ratewright._triangles.layout import long_layout, named_origin, sounds_like_time
from ratewright._triangles.listing import without_prior_years
from ratewright._triangles.tidying import tidied
from ratewright._triangles.wide import first_column, is_wide, time_headers, wide_cells

if TYPE_CHECKING:
    from ratewright._triangles.triangle import Triangle


def by_origin(table: Table, column: str, reading: Reading) -> Figures:
    """A long table repeats the figure on each of the origin's rows."""
    with located(table.name), collecting():
        table = tidied(table, reading)
        origin = named_origin(table, reading)
        if origin is None and is_wide(table, reading):
            origin = first_column(table, reading)
        origin = origin or long_layout(table, reading).origin
    rows = table.typed(**{origin: "key", column: "number?"}).drop_nulls(column)
    rows = rows.select(*table.by, ROW, column, origin=origin)
    keys = [*table.by, "origin"]
    rows = rows.unique([*keys, column], keep="first", maintain_order=True)
    table.refuse_repeats(
        rows,
        keys,
        f"Give each origin the same {column} on all its rows, or give it in a table of its own.",
    )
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


def roles_in(table: Table, reading: Reading) -> dict[str, str]:
    """The headers that place the cells, or that are cells of a wide table, and which each is."""
    with located(table.name), collecting():
        table = tidied(table, reading)
        if is_wide(table, reading):
            down = named_origin(table, reading) or first_column(table, reading)
            cells = time_headers([h for h in table.columns if h != down and h not in table.by])
            role = "origin"
            # A bad cell is left for the reading itself to name.
            with contextlib.suppress(InputError):
                listing = wide_cells(table, reading)
                if listing.rows["origin"].cast(pl.String).equals(listing.rows["_header"]):
                    role = str(listing.axis)
            return {down: role} | dict.fromkeys(cells, "cells")
        layout = long_layout(table, reading)
    roles = {layout.origin: "origin"} | dict.fromkeys(layout.twins, "the same times")
    return roles | ({layout.time: layout.axis} if layout.time and layout.axis else {})


def column_of(cls: type[Triangle], table: Table, name: str) -> Figures:
    """A column of a table. Of one that holds a triangle, it is by origin and age in months, or by
    origin alone if it is a premium or an exposure.
    """
    header = table.column(name)
    try:
        figures = Figures.from_table(table, name)
    except InputError:
        if not _has_times(table, header):
            raise
    else:
        if not _is_not_in_months(figures) or not _has_times(table, header):
            return figures
    if words_of(header) & {"premium", "exposure", "exposures"}:
        with contextlib.suppress(InputError):
            return by_origin(table, name, Reading())
    return cls.read(table, header).renamed(name).as_figures()


def _has_times(table: Table, header: str) -> bool:
    with contextlib.suppress(InputError), unwatched():
        roles = roles_in(table, Reading(value=header))
        return header not in roles and bool({"age", "valuation"} & set(roles.values()))
    return False


def _is_not_in_months(figures: Figures) -> bool:
    """Whether its ages are years of valuation, or its valuations were taken for segments."""
    if figures.time_key != "origin":
        return False
    if "age" in figures.keys:
        ages = figures.frame["age"]
        return ages.dtype.is_integer() and bool((ages >= FIRST_YEAR).all())
    return any(map(sounds_like_time, figures.keys))
