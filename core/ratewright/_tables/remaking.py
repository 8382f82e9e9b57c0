"""A table whose rows are made of another's, a bounded part at a time and only when asked for."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import polars as pl
from polars.io.plugins import register_io_source

from ratewright._base.notes import collecting
from ratewright._tables import cells
from ratewright._tables.frames import ROW, collected
from ratewright._tables.reduction import part_rows

if TYPE_CHECKING:
    from ratewright._tables.table import Table

# Reads the named columns of one part.
Piece = Callable[[Sequence[str]], pl.DataFrame]
Change = Callable[["Table"], pl.DataFrame]
# For each column that was taken from another table, that table and its header there.
Joined = Mapping[str, tuple["Table", str]]


@attrs.frozen(eq=False)
class Making:
    """How a table was made: the columns that were `read` for it, and the `exhibit` that shows it.

    A lazy `frame` is its `pieces` end to end. A slice of it would make all earlier rows again.
    """

    frame: pl.DataFrame | pl.LazyFrame
    read: frozenset[str]
    pieces: tuple[Piece, ...] = ()
    exhibit: Any = None
    joined: Joined = attrs.field(factory=dict)

    def scans_of(self, table: Table) -> list[pl.LazyFrame]:
        """The table's parts, unless its rows have been changed since it was made."""
        pieces = self.pieces if table.frame is self.frame else ()
        return [_scan([piece], self.frame.collect_schema()) for piece in pieces]


def place_of_cell(table: Table, row: int, header: str, cell: pl.Series) -> str:
    """Where the user must go to correct a cell, which may have come from a look-up table."""
    if table.making is None or header not in table.making.joined:
        return f"{table.place(row)}, column '{header}'"
    lookup, theirs = table.making.joined[header]
    rows = collected(lookup.numbered().frame.lazy().select(ROW, theirs), lookup.name)
    lines = rows[ROW].filter(cells.text(rows[theirs]).eq_missing(cells.text(cell)[0]))
    # Of several equal cells, such as blanks, it is not known which one this row took.
    source = lookup.numbered().place(lines[0]) if len(lines) == 1 else lookup.name
    return f"{source}, column '{theirs}' (joined to {table.place(row)})"


def parts(table: Table, columns: Collection[str]) -> Iterator[Table]:
    pieces, table = _pieces(table), table.numbered()
    names = [name for name in table.frame.collect_schema() if name == ROW or name in columns]
    return (table.with_frame(piece(names)) for piece in pieces)


def remade(table: Table, change: Change, reads: Collection[str], joined: Joined) -> Table:
    sources, table = _pieces(table), table.numbered()
    read = frozenset([*reads, *(table.making.read if table.making else ())])
    if isinstance(table.frame, pl.DataFrame):
        with collecting():
            rows = change(table)
        return attrs.evolve(
            table, frame=rows, making=Making(rows, read, joined=joined), identity=object()
        )
    empty = pl.DataFrame(schema=table.frame.collect_schema())

    def changed(piece: Piece, wanted: Sequence[str]) -> pl.DataFrame:
        needed = [name for name in empty.columns if name in (ROW, *wanted, *reads)]
        with collecting():
            return change(table.with_frame(piece(needed))).select(wanted)

    pieces = tuple(functools.partial(changed, piece) for piece in sources)
    frame = _scan(pieces, change(table.with_frame(empty)).schema)
    return attrs.evolve(
        table, frame=frame, making=Making(frame, read, pieces, joined=joined), identity=object()
    )


def _pieces(table: Table) -> Sequence[Piece]:
    # Smaller than a reduction's own, since each part is held both as it came and as it is made.
    rows, size = table.frame, max(part_rows.get() // 4, 1)
    if isinstance(rows, pl.DataFrame):
        return [lambda columns: table.numbered().frame.lazy().select(columns).collect()]
    if table.making is not None and table.making.frame is rows:
        return table.making.pieces

    def sliced(start: int, columns: Sequence[str]) -> pl.DataFrame:
        piece = rows.slice(start, size)
        if ROW not in rows.collect_schema():
            # Numbered before the slice, the file would be read from its start each time.
            piece = piece.with_row_index(ROW, offset=start + 1)
        return collected(piece.select(columns), table.name)

    count = collected(rows.select(pl.len()), table.name).item()
    return [functools.partial(sliced, start) for start in range(0, max(count, 1), size)]


def _scan(pieces: Sequence[Piece], schema: pl.Schema) -> pl.LazyFrame:
    def batches(
        columns: list[str] | None, keep: pl.Expr | None, most: int | None, _: int | None
    ) -> Iterator[pl.DataFrame]:
        for piece in pieces:
            rows = piece(schema.names() if columns is None else columns or [ROW])
            if most is not None:
                rows = rows.head(most)
                most -= rows.height
            yield rows if keep is None else rows.filter(keep)
            if most == 0:
                return

    return register_io_source(batches, schema=schema)
