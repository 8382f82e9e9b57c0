"""Takes from a cell what its reader cannot see."""

from __future__ import annotations

import polars as pl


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
