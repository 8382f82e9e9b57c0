"""Delimited text. Every cell is read as text, so that nothing is guessed from a sample."""

from __future__ import annotations

from pathlib import Path

import polars as pl

from ratewright import Table


def read_text(path: Path) -> Table:
    rows = pl.read_csv(path.read_bytes(), infer_schema=False).with_row_index(Table.ROW, offset=2)
    return Table(rows.filter(pl.any_horizontal(pl.exclude(Table.ROW).is_not_null())), str(path))
