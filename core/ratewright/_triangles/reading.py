"""Reads a triangle from a long or a wide table, or from figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import polars as pl

from ratewright._base.errors import InputError, located
from ratewright._base.notes import collecting, note, warn
from ratewright._exhibits.figures import Figures
from ratewright._exhibits.keying import ANY_KEY
from ratewright._tables.keys import positions
from ratewright._tables.periods import Calendar
from ratewright._tables.table import Table, prepared_or_same
from ratewright._tables.unread import unwatched
from ratewright._triangles.building import Cells, assemble
from ratewright._triangles.choices import Reading
from ratewright._triangles.dating import dated
from ratewright._triangles.future import true_end
from ratewright._triangles.layout import long_layout
from ratewright._triangles.listing import Listing, cell_place
from ratewright._triangles.long import long_cells
from ratewright._triangles.oddities import warn_of_amounts, warn_of_gaps
from ratewright._triangles.splitting import warn_of_projections
from ratewright._triangles.tidying import tidied
from ratewright._triangles.wide import is_wide, wide_cells

if TYPE_CHECKING:
    from ratewright._triangles.triangle import Triangle


def read(
    cls: type[Triangle],
    source: Any,
    by: str | Sequence[str],
    reading: Reading,
    options: Mapping[str, Any],
) -> Triangle:
    source = prepared_or_same(source)
    figures = source.as_figures() if hasattr(source, "as_figures") else source
    if isinstance(source, int | float) or (isinstance(source, Mapping) and _is_flat(source)):
        figures = Figures.of(source, "amount")
    known, as_typed = None, not isinstance(figures, Figures) or _is_as_typed(figures)
    if isinstance(figures, Figures):
        if reading.value and hasattr(source, "column"):
            figures = source[reading.value]
        if not figures.keys:
            figures = figures.with_keys(origin=pl.lit(1), age=pl.lit(12))
        elif figures.keys == (ANY_KEY,):
            figures = figures.with_keys(ANY_KEY, origin=pl.col(ANY_KEY))
        known, reading = figures.calendar, attrs.evolve(reading, value=figures.table.columns[-1])
        axes = ("origin", "period", "age")
        by = [key for key in figures.keys if key not in axes]
        source = Table(figures.table, figures.name, notes=figures.notes)
    wanted = None
    if reading.grain or reading.year_end:
        year_end = reading.year_end or (known.year_end if known else 12)
        wanted = Calendar(reading.grain or "year", year_end)
    with collecting() as notes, unwatched():
        table = tidied(Table.read(source, by=by, **options), reading)
        with located(table.name):
            cells = dated(listed(table, reading), table, reading, known, wanted)
            triangle = _built(cls, cells, reading, as_typed)
    # Increments are added up here, so the cells are no longer those of the source.
    linked = isinstance(figures, Figures) and not reading.incremental and not reading.age_unit
    linked = linked and not reading.grain
    triangle = attrs.evolve(
        triangle, notes=tuple(notes), source=figures if linked else None, undated=cells.undated
    )
    own = triangle.calendar
    if wanted is None or own.naming == "numbers" or _are_alike(own, wanted):
        return triangle
    with located(table.name):
        return triangle.regroup(wanted.grain, wanted.year_end)


def _is_as_typed(figures: Figures) -> bool:
    return figures.provenance is not None and figures.provenance.table.identity is not None


def _are_alike(one: Calendar, other: Calendar) -> bool:
    return one.grain == other.grain and (one.year_end - other.year_end) % one.months == 0


def _is_flat(mapping: Mapping[Any, Any]) -> bool:
    return not any(isinstance(each, list | tuple) for each in mapping.values())


def listed(table: Table, reading: Reading) -> Listing:
    if reading.age and reading.valuation:
        raise InputError("both an age and a valuation column are named", fix="Name one of them.")
    if len(table.columns) == 1 and len(table.columns[0].split()) > 2:
        cause = f"each line is one cell, as the header '{table.columns[0]}' is"
        raise InputError(cause, fix="Put commas or tabs between the cells.")
    if is_wide(table, reading):
        return wide_cells(table, reading)
    return long_cells(table, long_layout(table, reading), reading)


def _built(cls: type[Triangle], cells: Cells, reading: Reading, as_typed: bool) -> Triangle:
    """Cells `as_typed` by a user are looked over. Those that a method worked out are not."""
    if reading.blanks and not reading.incremental:
        fix = "In cumulative data an empty cell is always unknown."
        raise InputError("blanks is for incremental data", fix=fix)
    no_movement = reading.incremental and (reading.blanks or ("zero" if as_typed else "")) == "zero"
    with collecting() as notes:
        triangle = assemble(cls, cells, reading.incremental, no_movement)
    end = (
        true_end(triangle, cells, reading.incremental) if as_typed and cells.as_of is None else None
    )
    if end is not None:
        cells = cells.only(cells.first + cells.ages <= end)
        triangle = assemble(cls, cells, reading.incremental, no_movement)
    else:
        note(*notes)
    _refuse_filler_inside(cells, triangle)
    if no_movement and reading.blanks is None:
        _tell_of_blanks(cells, triangle)
    warn_of_gaps(triangle)
    if not as_typed:
        return triangle
    if cells.as_of is None:
        warn_of_projections(cells)
    with collecting() as doubts:
        warn_of_amounts(triangle, reading.incremental, cells.table)
    if triangle.name == "amount":
        return attrs.evolve(triangle, doubts=tuple(doubts))
    note(*doubts)
    return triangle


def _in_the_past(cells: Cells, triangle: Triangle, flags: pl.Series) -> pl.Series:
    """Those flagged cells that are on or before their segment's last diagonal."""
    if not flags.any():
        return flags
    valued = triangle.valuation_months[positions(cells.rows, triangle.segments)]
    return flags & pl.Series((cells.ages > 0) & (cells.first + cells.ages <= valued))


def _refuse_filler_inside(cells: Cells, triangle: Triangle) -> None:
    if "_filler" not in cells.rows.columns:
        return
    inside = _in_the_past(cells, triangle, cells.rows["_filler"].is_not_null())
    if inside.any():
        index = int(inside.arg_true()[0])
        raise InputError(
            f"'{cells.rows['_filler'][index]}' is not a number",
            where=cell_place(cells.rows, index, cells.table),
            fix="Write a number, or leave the cell empty if it is unknown.",
        )


def _tell_of_blanks(cells: Cells, triangle: Triangle) -> None:
    empty = cells.rows["_amount"].is_null()
    blank = _in_the_past(cells, triangle, empty)
    if not blank.any():
        return
    ends = cells.first + cells.ages
    # Whole diagonals before the first known one are more likely history that was not kept.
    early = blank.to_numpy() & (ends < ends[~empty.to_numpy()].min())
    tell = warn if len(np.unique(cells.first[early])) > 1 else note
    tell(
        f"{cell_place(cells.rows, int(blank.arg_true()[0]), cells.table)}: {blank.sum():,} empty "
        "cell(s), from this one on, are read as no movement. Set blanks to unknown (--blanks) if "
        "they are not known."
    )
