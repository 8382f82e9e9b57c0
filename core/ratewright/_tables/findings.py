"""Warnings about rows of records, which are told once however many parts the records are in."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from ratewright._base.notes import Caution, note
from ratewright._tables.frames import ROW, collected

if TYPE_CHECKING:
    from ratewright._tables.table import Table


class Finding(Caution):
    """A warning that names the first of the rows that have one fault, and counts the others."""

    fault: str
    first: tuple[int, str]
    rows: int
    fix: str

    @classmethod
    def of(cls, fault: str, first: tuple[int, str], rows: int, fix: str) -> Finding:
        more = f" ({rows - 1:,} more like it)" if rows > 1 else ""
        found = cls(f"{first[1]}{more}. {fix}")
        found.fault, found.first, found.rows, found.fix = fault, first, rows, fix
        return found


def warn_of_rows(table: Table, rows: pl.DataFrame, cause: str, fix: str) -> None:
    if rows.height:
        row = rows.row(rows[ROW].arg_min() or 0, named=True)
        said = f"{table.place(row[ROW])}: {cause.format(**row)}"
        note(Finding.of(f"{table.name}: {cause}", (row[ROW], said), rows.height, fix))


def merged(notes: Iterable[str]) -> list[str]:
    """The notes of all parts, with one warning for each fault."""
    told: dict[str, str] = {}
    for each in notes:
        if not isinstance(each, Finding):
            told[each] = each
        elif isinstance(earlier := told.get(each.fault), Finding):
            first, rows = min(earlier.first, each.first), earlier.rows + each.rows
            told[each.fault] = Finding.of(each.fault, first, rows, each.fix)
        else:
            told[each.fault] = each
    return list(told.values())


def copies(table: Table, rows: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    hashes = rows.select(keys).hash_rows()
    # Sorting finds equal neighbours several times as fast as a hash table finds duplicates.
    ordered = np.sort(hashes.to_numpy())
    twice = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(twice):
        return rows.clear()
    alike = rows.filter(hashes.is_in(pl.Series(twice).implode()))
    # Only now are the other columns read: one of them may tell two cars or two cheques apart.
    whole = table.numbered().frame.lazy().filter(pl.col(ROW).is_in(alike[ROW].implode()))
    cells = collected(whole, table.name).sort(ROW)
    again = cells.filter(~pl.struct(pl.exclude(ROW)).is_first_distinct())
    return alike.filter(pl.col(ROW).is_in(again[ROW].implode()))
