"""Makes a polars frame of CSV text, of Python rows, or of another library's table."""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping
from typing import Any

import polars as pl

from ratewright._base.errors import InputError
from ratewright._tables.from_pandas import columns_of, without_pandas_types

# The column that holds each row's line in its file.
ROW = "_row"


def collected(rows: pl.LazyFrame, name: str) -> pl.DataFrame:
    """Damage inside a file comes to light only when its rows are read."""
    try:
        return rows.collect()
    except (OSError, pl.exceptions.PolarsError) as error:
        cause = f"the rows cannot be read: {str(error).splitlines()[0]}"
        raise InputError(cause, where=name, fix="Write the file again.") from None


def from_text(text: str) -> pl.DataFrame:
    """Plain CSV, for text that no plugin's reader takes."""
    lines = enumerate(csv.reader(io.StringIO(text.strip()), skipinitialspace=True), start=1)
    rows = {line: [cell.strip() for cell in row] for line, row in lines if any(row)}
    header = rows.pop(1, [])
    if not header or len(set(header)) < len(header):
        raise InputError("an inline table starts with a row of column names, all different")
    for line, row in rows.items():
        if any(row[len(header) :]):
            cause = f"the row has {len(row)} cells and the header has {len(header)}"
            raise InputError(cause, where=f"line {line}", fix="Quote cells that hold a comma.")
    cells = {
        name: pl.Series(
            [(row[i : i + 1] or [""])[0] or None for row in rows.values()], dtype=pl.String
        )
        for i, name in enumerate(header)
    }
    return pl.DataFrame({**cells, ROW: pl.Series(list(rows), dtype=pl.Int64)})


def _as_text(cell: Any) -> str | None:
    value = cell.item() if hasattr(cell, "item") else cell
    return None if value is None else str(value)


def from_foreign(source: Any) -> pl.DataFrame:
    if isinstance(source, list | tuple) and source and all(isinstance(r, Mapping) for r in source):
        names = dict.fromkeys(name for row in source for name in row)
        source = {name: [row.get(name) for row in source] for name in names}
    if isinstance(source, Mapping) and all(isinstance(c, list | tuple) for c in source.values()):
        # As text, so that 0.05 and "5%" may share a column.
        source = {
            str(name): pl.Series([_as_text(cell) for cell in cells], dtype=pl.String)
            for name, cells in source.items()
        }
    elif type(source).__module__.startswith("pandas"):
        source = columns_of(source)
    elif not hasattr(source, "__arrow_c_stream__"):
        fix = "Give a file path, CSV text, a list of rows or a data frame."
        raise InputError(f"{str(source)[:40]} is not a table", fix=fix)
    try:
        return without_pandas_types(pl.DataFrame(source))
    except (pl.exceptions.PolarsError, TypeError, ValueError, ImportError) as error:
        raise InputError(f"the table cannot be read: {error}") from None
