"""A sheet's values from calamine, as columns of text."""

from __future__ import annotations

import logging
from decimal import Decimal
from functools import cached_property
from typing import Any

import polars as pl

# By their places, of which column A's is 0.
Columns = dict[int, pl.Series]
# With no handler, its remark on every empty column would be printed.
logging.getLogger("fastexcel").addHandler(logging.NullHandler())


class Calamine:
    def __init__(self, data: bytes) -> None:
        self._data = data

    @cached_property
    def _reader(self) -> Any:
        import fastexcel

        return fastexcel.read_excel(self._data)

    def text(self, sheet: str) -> Columns:
        """From the sheet's first row. Numbers are rounded to nine decimals."""
        columns = self._load(sheet, skip_rows=0, dtypes="string")
        return {place: as_text(cells) for place, cells in columns.items() if cells.count()}

    def typed(self, sheet: str, below: int) -> Columns | None:
        """Each column in the one type that fits all its rows, or None if calamine finds none.

        This is quicker than text, and exact, but a word like NA among numbers becomes a blank.
        """
        import fastexcel

        try:
            return self._load(sheet, skip_rows=below, schema_sample_rows=None)
        except fastexcel.FastExcelError:
            return None

    def _load(self, sheet: str, **how: Any) -> Columns:
        loaded = self._reader.load_sheet(sheet, header_row=None, **how)
        places = [each.absolute_index for each in loaded.selected_columns]
        return dict(zip(places, loaded.to_polars() if places else (), strict=True))


def as_text(cells: pl.Series) -> pl.Series:
    """Numbers in full and with no exponent, and dates with no time of day if it is midnight."""
    if cells.dtype.is_float():
        if (cells.abs().max() or 0) < 2**53 and (cells.floor() == cells).all():  # type: ignore[operator]
            return cells.cast(pl.Int64).cast(pl.String)
        text = cells.cast(pl.String).str.strip_suffix(".0")
        if (places := text.str.contains("e", literal=True).arg_true()).len():
            text.scatter(places, [f"{Decimal(each):f}" for each in text.gather(places)])
        return text
    if cells.dtype == pl.Datetime:
        # Dates repeat, and writing one is slow.
        distinct = cells.unique().drop_nulls()
        text = as_text(distinct.dt.strftime("%Y-%m-%d %H:%M:%S"))
        return cells.replace_strict(distinct, text, return_dtype=pl.String)
    text = cells.cast(pl.String)
    if text.str.ends_with("00:00:00").any():
        return text.str.strip_suffix(" 00:00:00").str.strip_suffix("T00:00:00")
    return text
