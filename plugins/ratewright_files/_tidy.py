"""Takes from a cell what its reader cannot see."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import polars as pl

_LONG = 10_000


def for_each(
    change: Callable[[pl.Series], pl.Series], columns: Sequence[pl.Series]
) -> list[pl.Series]:
    """Change each column, on several cores if they are long."""
    if not columns or len(columns[0]) < _LONG:
        return [change(cells) for cells in columns]
    with ThreadPoolExecutor(pl.thread_pool_size()) as threads:
        return list(threads.map(change, columns))


def tidied(cells: pl.Series) -> pl.Series:
    """With no space at either end, and with each accented letter spelt in one way."""
    if cells.dtype != pl.String or not cells.count():
        return cells
    cells = cells.str.strip_chars(" \t\r\n\u00a0\u200b\ufeff")
    lengths = cells.str.len_bytes()
    # Normalising is slow, and changes nothing in ASCII.
    if (lengths != cells.str.len_chars()).any():
        cells = cells.str.normalize("NFC")
    return cells if lengths.min() else cells.replace("", None)
