"""Reads a column as the kind that a method asks for, in the light of its name and its header."""

from __future__ import annotations

import datetime
from collections.abc import Callable

import polars as pl

from ratewright._base.notes import note, warn
from ratewright._tables import cells as _cells
from ratewright._tables.cells import Spelling
from ratewright._tables.headers import words_of

_READERS: dict[str, Callable[[pl.Series, Spelling], pl.Series]] = {
    "number": _cells.numbers,
    "whole": _cells.whole_numbers,
    "age": _cells.ages,
    "change": _cells.changes,
    "date": _cells.dates,
    "text": lambda cells, _: _cells.text(cells),
    "known": lambda cells, _: _cells._known(cells),
    "key": lambda cells, _: (
        cells if cells.dtype.is_integer() or cells.dtype == pl.Date else _cells.text(cells)
    ),
}
# In these a dash is an accountant's zero. Elsewhere, as for a limit, it may mean "does not apply".
_AMOUNTS = ("paid", "case", "reported", "recoveries", "premium", "losses", "claim_count")
# What systems write for a date that has not come.
_NEVER = r"^(?:(?:9999|2999|3000)[-/.]?\d\d|\d\d?[-/.]\w{1,3}[-/.](?:9999|2999)|0000-?00-?00|0$)"
# The days from which spreadsheets and databases count, which they show for an empty date.
_ZERO_DAY = (
    r"^(?:(?:1899|1753|0001)[-/.]?\d\d[-/.]?\d\d|1900[-/.]?01[-/.]?0[01]"
    r"|\w{1,3}[-/.]\w{1,3}[-/.](?:1899|1753|0001)|(?:0?[01]|Jan)[-/.](?:0?[01]|Jan|JAN)[-/.]1900)"
)
_SURELY_PERCENT, _SURELY_FRACTION = 0.5, 0.2


def read_as(kind: str, cells: pl.Series, header: str, spelling: Spelling) -> pl.Series:
    """`cells` bears the name that the method gives the column, and `header` is the user's."""
    if kind.startswith("date?"):
        cells = _without_nevers(cells, header)
    elif kind.startswith("change") and ("%" in header or "percent" in words_of(header)):
        cells = _in_percent(cells, header, spelling)
    elif kind.startswith("number") and cells.name in _AMOUNTS and cells.dtype == pl.String:
        dashes = cells.is_in(_cells.DASHES)
        cells = cells.set(dashes, "0") if dashes.any() else cells
    return _READERS[kind.rstrip("?")](cells, spelling)


def _without_nevers(cells: pl.Series, header: str) -> pl.Series:
    if cells.dtype in (pl.Date, pl.Datetime):
        never = cells.dt.year().is_in([1, 1753, 1899, 2999, 3000, 9999])
        never |= cells.cast(pl.Date) == datetime.date(1900, 1, 1)
    elif cells.dtype == pl.String or cells.dtype.is_integer():
        words = cells.cast(pl.String)
        never = words.str.contains(f"{_NEVER}|{_ZERO_DAY}") | words.is_in(_cells.DASHES)
    else:
        return cells
    if not never.any():
        return cells
    note(f"Under '{header}', {cells.filter(never)[0]} is read as no date.")
    return cells.to_frame().select(pl.when(~never).then(pl.first())).to_series()


def _in_percent(cells: pl.Series, header: str, spelling: Spelling) -> pl.Series:
    """Under `Change (%)`, 0.8 is 0.8%. But 0.05 is 5%, since no one files a change of 0.05%."""
    values = _cells.numbers(cells, spelling)
    bare = ~_cells.text(cells).str.contains("%").fill_null(True)
    largest = max(values.filter(bare).abs().drop_nulls(), default=0)
    if not largest:
        return cells
    if largest >= _SURELY_PERCENT:
        note(f"Under '{header}', {largest:g} is read as {largest:g}%.")
        percents = (values * 100).zip_with(~bare, values)
        return percents.cast(pl.String).str.replace(r"\.", spelling.decimal or ".") + "%"
    tell = note if largest <= _SURELY_FRACTION else warn
    tell(
        f"Under '{header}', {largest:g} is read as {largest * 100:g}%. If it is {largest:g}%, "
        "write the percent sign in each cell."
    )
    return cells
