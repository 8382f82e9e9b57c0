"""Undoes what a pivot table or a report has done to a triangle's table, before it is read."""

from __future__ import annotations

import re

import polars as pl

from ratewright._base.notes import note
from ratewright._tables.keys import plain_name
from ratewright._tables.split_periods import with_whole_periods
from ratewright._tables.table import Table
from ratewright._triangles.choices import Reading

_SPAN_OF_AGES = r"(?i)(\d{1,3}) ?(?:-|\u2013|to) ?(\d{1,3})( ?[a-z.]*)"
_AS_OF = r"(?i)(?:as (?:of|at)|valued(?: at)?|@) *(.*\d.*)"
_AMOUNT_AT_AGE = (
    r"(?i)((?:cum|paid|pd|inc|rep|rpt|loss|claim|case|value|amount)[a-z_ ]*?)[_ .@]*(\d{1,3})"
)


def tidied(table: Table, reading: Reading) -> Table:
    table = _with_labels_filled(_with_bare_times(_with_ages_for_spans(table), reading), reading)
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


def _with_bare_times(table: Table, reading: Reading) -> Table:
    """`As of 12/31/2023` is a valuation, and `paid_12` is an age of the amounts called paid."""
    bare = {found[1]: h for h in table.columns if (found := re.fullmatch(_AS_OF, h))}
    named = {h: found for h in table.columns if (found := re.fullmatch(_AMOUNT_AT_AGE, h))}
    if len(bare) < 2 and reading.value not in table.columns:
        kinds = {plain_name(found[1]) for found in named.values()}
        kind = (
            plain_name(reading.value) if reading.value else kinds.pop() if len(kinds) == 1 else ""
        )
        bare = {found[2]: h for h, found in named.items() if plain_name(found[1]) == kind}
    if (
        len(bare) < 2
        or reading.value in table.columns
        or table.has("age")
        or table.has("valuation")
    ):
        return table
    return Table.read(table, columns=bare)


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
