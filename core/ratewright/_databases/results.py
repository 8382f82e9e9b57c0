"""Makes a frame of a cursor's rows, with each column's type taken from all its values."""

from __future__ import annotations

import datetime
import hashlib
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import polars as pl

from ratewright._base.errors import InputError
from ratewright._base.notes import note

_BATCH = 50_000
# Past this a float skips whole numbers, and two policy numbers could become one.
_EXACT = 2**53
_PLAIN: dict[type, Any] = {
    str: pl.String,
    int: pl.Int64,
    float: pl.Float64,
    bool: pl.Boolean,
    datetime.date: pl.Date,
}


def frame_of(cursor: Any, name: str, point: str) -> pl.DataFrame:
    """`point` is the decimal mark for a number that shares its column with text."""
    headers = [column[0] for column in cursor.description]
    parts: list[list[pl.Series]] = [[] for _ in headers]
    while rows := cursor.fetchmany(_BATCH):
        for place, cells in enumerate(zip(*rows, strict=True)):
            parts[place].append(_column(cells, point))
    columns: dict[str, pl.Series] = {}
    for header, batches in zip(headers, parts, strict=True):
        column = _joined(batches, point)
        if header in columns:
            if not column.equals(columns[header], check_dtypes=True):
                cause = f"two columns of the result are named '{header}', and they differ"
                raise InputError(cause, fix="Name one otherwise with AS, or leave it out.")
            note(f"{name}: two columns are named '{header}'; they are the same, and read once.")
        columns[header] = column
    return pl.DataFrame(columns)


def _joined(batches: Sequence[pl.Series], point: str) -> pl.Series:
    kinds = {batch.dtype for batch in batches if batch.count()} or {pl.String()}
    if len(kinds) > 1:
        return _column([cell for batch in batches for cell in batch.to_list()], point)
    (kind,) = kinds
    return pl.concat([pl.Series(dtype=kind), *(batch.cast(kind) for batch in batches)])


def _column(cells: Sequence[Any], point: str) -> pl.Series:
    kinds = set(map(type, cells)) - {type(None)}
    if not kinds:
        return pl.Series(values=cells, dtype=pl.Null)
    if len(kinds) == 1 and (kind := next(iter(kinds))) in _PLAIN:
        return pl.Series(values=cells, dtype=_PLAIN[kind])
    if kinds == {datetime.datetime}:
        # The time on the clock, which decides the day.
        local = [cell and cell.replace(tzinfo=None) for cell in cells]
        return pl.Series(values=local, dtype=pl.Datetime("us"))
    if kinds <= {int, float, Decimal}:
        floats = pl.Series(values=[c if c is None else float(c) for c in cells], dtype=pl.Float64)
        if not (floats.fill_nan(0).abs() >= _EXACT).any():
            # A NUMERIC with no places holds codes or years, as an integer would.
            known = (cell for cell in cells if cell is not None)
            whole = kinds == {Decimal} and all(cell.as_tuple().exponent == 0 for cell in known)
            return floats.cast(pl.Int64) if whole else floats
    return pl.Series(values=[_text(cell, point) for cell in cells], dtype=pl.String)


def _text(cell: Any, point: str) -> str | None:
    if isinstance(cell, float | Decimal):
        return str(cell).removesuffix(".0").replace(".", point)
    if isinstance(cell, bytes):
        return cell.hex()
    return None if cell is None else str(cell)


def digest(frame: pl.DataFrame, ordered: bool) -> str:
    """The SHA-256 of the column names and the rows, as lines of quoted text.

    Rows that are in no stated order are sorted, since a database may give them in any.
    """

    def quoted(column: pl.Expr, is_float: bool) -> pl.Expr:
        text = column.cast(pl.String)
        text = text.str.strip_suffix(".0") if is_float else text
        return ('"' + text.str.replace_all('"', '""', literal=True) + '"').fill_null("")

    header = ",".join('"' + name.replace('"', '""') + '"' for name in frame.columns)
    cells = [quoted(pl.nth(n), kind.is_float()) for n, kind in enumerate(frame.dtypes)]
    lines = frame.select(pl.concat_str(cells, separator=",") + "\n").to_series()
    lines = lines if ordered else lines.sort()
    total = hashlib.sha256(f"{header}\n".encode())
    for start in range(0, len(lines), _BATCH):
        total.update("".join(lines.slice(start, _BATCH)).encode())
    return total.hexdigest()
