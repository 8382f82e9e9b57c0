"""Undoes what a pivot table or a report has done to a triangle's table, before it is read."""

from __future__ import annotations

import re

import polars as pl

from ratewright._base.notes import note
from ratewright._tables.split_periods import with_whole_periods
from ratewright._tables.table import Table
from ratewright._triangles.choices import Reading

_SPAN_OF_AGES = r"(?i)(\d{1,3}) ?(?:-|\u2013|to) ?(\d{1,3})( ?[a-z.]*)"


def tidied(table: Table, reading: Reading) -> Table:
    table = _with_labels_filled(_with_ages_for_spans(table), reading)
    if reading.incremental and not reading.grain:  # Movements can be summed to years as they are.
        return table
    named = [*table.by, *filter(None, (reading.age, reading.value))]
    spared = [table.column(name) for name in named if table.has(name)]
    # A year and its quarter are joined for the origins, and then for the valuations.
    return with_whole_periods(with_whole_periods(table, spared), spared)


def _with_ages_for_spans(table: Table) -> Table:
    """Movements may be headed 0-12, 12-24. Link ratios are too, but do not start from nothing."""
    spans = {h: span for h in table.columns if (span := re.fullmatch(_SPAN_OF_AGES, h))}
    first = next(iter(spans.values()), None)
    if (
        first is None
        or len(spans) < 2
        or not (first[1] == "0" or (first[1], first[2]) == ("1", "12"))
    ):
        return table
    return Table.read(table, columns={span[2] + span[3]: h for h, span in spans.items()})


def _with_labels_filled(table: Table, reading: Reading) -> Table:
    """A pivot table writes a segment or an origin on the first row of its group alone."""
    rows = table.frame
    if not isinstance(rows, pl.DataFrame):
        return table
    for name in (*table.by, reading.origin or "origin"):
        if not table.has(name) or not (cells := rows[table.column(name)]).has_nulls():
            continue
        heads = cells.drop_nulls()
        once = cells[0] is not None and not (heads == heads.shift()).any()
        if once and cells.null_count() >= max(len(cells) / 3, 2):
            note(f"{table.name}: an empty '{cells.name}' is read as the one above it.")
            rows = rows.with_columns(cells.forward_fill())
    return table if rows is table.frame else table.with_frame(rows)
