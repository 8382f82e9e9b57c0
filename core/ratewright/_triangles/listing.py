"""A table's cells, listed one to a row, whatever its layout."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright._base.errors import InputError, some
from ratewright._base.notes import note, warn
from ratewright._tables import cells as _cells
from ratewright._tables.cells import BadCellError
from ratewright._tables.frames import ROW
from ratewright._tables.labels import PRIOR
from ratewright._tables.table import Table
from ratewright._triangles.layout import Axis

# What fills the cells that a triangle does not have: errors, Schedule P's XXX, and SAS's dot.
_FILLER = r"(?i)^(#[A-Z/0]+[!?]?|x+|\.)$"


@attrs.frozen(eq=False)
class Listing:
    """Rows of the segments, `origin`, the `axis` if there is one, and `_amount`.

    `_header` is the column that the amount came from. `_filler`, if any cell needs it, is what a
    cell holds that may stand only outside the triangle. `unit` is the ages' length in months, if
    the table says.
    """

    name: str
    rows: pl.DataFrame
    axis: Axis | None
    unit: int | None = None


def amount_kind(table: Table, header: str) -> str:
    """Text is kept as it is until `with_amounts`, since it may hold a dash or an error."""
    return "text?" if table.frame.collect_schema()[header] == pl.String else "number?"


def with_amounts(rows: pl.DataFrame, table: Table) -> pl.DataFrame:
    cells = rows["_amount"]
    if cells.dtype != pl.String:
        return rows
    if cells.cast(pl.Float64, strict=False).null_count() > cells.null_count():
        filler = cells.str.contains(_FILLER).fill_null(False)
        if filler.any():
            rows = rows.with_columns(_filler=cells.set(~filler, None))
        dashes = cells.is_in(_cells.DASHES).fill_null(False)
        if dashes.any():
            note(f"{table.name}: inside the triangle, a dash is read as zero.")
        cells = cells.set(filler, None).set(dashes, "0")
    try:
        return rows.with_columns(_amount=_cells.numbers(cells, table.spelling))
    except BadCellError as bad:
        raise InputError(bad.cause, where=cell_place(rows, bad.index, table), fix=bad.fix) from None


def cell_place(rows: pl.DataFrame, index: int, table: Table) -> str:
    return f"{table.place(rows[ROW][index])}, column '{rows['_header'][index]}'"


def without_prior_years(rows: pl.DataFrame, table: Table) -> pl.DataFrame:
    """A row that gathers all earlier origins has no age, so no factor can be taken of it."""
    if rows.schema["origin"] != pl.String:
        return rows
    labels = rows["origin"].unique()
    labels = labels.filter(labels.str.contains(PRIOR))
    prior = rows["origin"].is_in(labels.implode())
    if not prior.any() or prior.all():
        return rows
    named = some(f"'{label}'" for label in labels.sort())
    warn(
        f"{table.place(rows[ROW].filter(prior)[0])}: {named} gathers several origins and has no "
        "age, so it is left out of the triangle and its totals. Estimate it apart, or name it "
        "for its last year to have it developed as that year."
    )
    return rows.filter(~prior)
