"""Turns a column as it was saved into numbers, dates or text, and finds the cells that are not."""

from __future__ import annotations

import datetime
import math
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np
import polars as pl

from ratewright._base.errors import InputError
from ratewright._base.notes import note
from ratewright._time.clock import FIRST_YEAR, LAST_YEAR

_UNKNOWN_MARKS = ["", "na", "n/a", "nan", "null", "none", "nat", "<na>", "\\n"]
DASHES = ["-", "--", "---", "\u2013", "\u2014", "\u2212"]
_DAY_AND_MONTH = r"^(\d{1,2})[/.-](\d{1,2})[/.-](\d{4})$"
_TIME_OF_DAY = (
    r"[ T:]\d{1,2}(:\d\d(:\d\d([.,]\d+)?)?|\.\d\d\.\d\d(\.\d+)?)( ?[APap][Mm])?"
    r" ?(Z|[A-Z]{3,4}|[+-]\d\d(:?\d\d)?)?$"
)
_MONTH_ALONE = r"^(?:[A-Za-z]{3,9}[ ,/-]*(?:\d\d|\d{4})|\d{4}[-/]\d\d?|\d\d?[-/]\d{4})$"
_DATE_FORMATS = (
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%d %B %Y",
    "%B %d %Y",
    "%Y %B %d",
)
# Spreadsheets count days from here. Five digits reach from 1927 to 2173.
_SERIAL_ZERO = {1900: datetime.date(1899, 12, 30), 1904: datetime.date(1904, 1, 1)}
CENTURY_PIVOT = 69

DateLike: TypeAlias = datetime.date | str
"""A date, or its text, such as `"2023-12-31"`."""


@attrs.frozen
class Spelling:
    """How a file writes numbers and dates. With no `decimal`, a cell like 1.200 is refused."""

    decimal: Literal[".", ","] | None = "."
    dates: Literal["month-first", "day-first"] | None = None
    # The year from which a workbook counts its days.
    epoch: Literal[1900, 1904] = 1900


class BadCellError(Exception):
    """A cell that cannot be read. The table that holds it knows the file and the line."""

    def __init__(self, index: int, cause: str, fix: str) -> None:
        self.index, self.cause, self.fix = index, cause, fix


def _refuse(bad: pl.Series, cells: pl.Series, cause: str, fix: str) -> None:
    if bad.any():
        index = int(bad.arg_true()[0])
        raise BadCellError(index, f"'{cells[index]}' {cause}", fix)


def text(cells: pl.Series) -> pl.Series:
    if not cells.count():
        return cells.cast(pl.String)
    if cells.dtype.is_float():
        # Cell by cell, so that 5.0 is the same key in every part of a file.
        return cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return cells.cast(pl.String).str.strip_chars().replace("", None)


def _known(cells: pl.Series) -> pl.Series:
    words = text(cells)
    if (words.str.len_bytes() > 4).all():
        return words
    return words.set(words.str.to_lowercase().is_in(_UNKNOWN_MARKS).fill_null(False), None)


def numbers(cells: pl.Series, spelling: Spelling) -> pl.Series:
    """Read `1200`, `$1,200.50`, `(300)` and `5%`. A blank is unknown."""
    if cells.dtype.is_numeric() or cells.dtype in (pl.Null, pl.Boolean):
        values = cells.cast(pl.Float64).fill_nan(None)
    else:
        plain = cells.dtype == pl.String and spelling.decimal == "."
        values = cells.cast(pl.Float64, strict=False).fill_nan(None) if plain else cells.clear()
        if not plain or values.null_count() > cells.null_count():
            words = _known(cells)
            if spelling.decimal is None:
                fix = "Say which mark is the decimal with the option decimal (--decimal)."
                _refuse(
                    words.str.contains(r"\d[.,]\d"), cells, "could be thousands or decimals", fix
                )
            values = _dressed_numbers(words, spelling)
            fix = "Write a number, or leave the cell empty if it is unknown."
            bad = values.is_null() & words.is_not_null()
            if words.filter(bad).head(1).str.contains(r"^\W*\d[\d\s]*[.,][\d.,]*\W*$").any():
                fix = "Correct it, or name the decimal mark with the option decimal (--decimal)."
            elif words.filter(bad).head(1).is_in(DASHES).any():
                fix = "Write 0, or leave the cell empty if it is unknown or does not apply."
            _refuse(bad, cells, "is not a number", fix)
    _refuse(values.is_infinite(), cells, "is not a finite number", "Correct the cell.")
    return values


def _dressed_numbers(words: pl.Series, spelling: Spelling) -> pl.Series:
    point, group = (r"\.", ",") if spelling.decimal != "," else (",", r"\.")
    bare = pl.first().str.replace(r"^([$€£¥]\s*-|-\s*[$€£¥])$", "0")  # An accountant's zero.
    bare = bare.str.replace_all(r"US\$|[$€£¥]|\b(USD|EUR|GBP|CAD)\b", "").str.strip_chars()
    bare = bare.str.replace_all(r"(\d)[\s'\u2019](\d{3})", "$1$2").str.replace_all(
        r"(\d)[\s'\u2019](\d{3})", "$1$2"
    )
    bare = bare.str.replace_all(r"\s*([%()+-])\s*", "$1").str.replace("\u2212", "-")
    bare = bare.str.replace(r"^\((.*)\)(%?)$", "-$1$2").str.replace(r"^(.*\d)-$", "-$1")
    bare = bare.str.replace(r"(?i)^(\d.*?)\s*CR$", "-$1").str.replace(r"(?i)^(\d.*?)\s*DR$", "$1")
    digits = bare.str.strip_suffix("%")
    shape = rf"^[+-]?([1-9]\d{{0,2}}({group}\d{{3}})+|\d*)({point}\d*)?([eE][+-]?\d+)?$"
    value = digits.str.replace_all(group, "").str.replace(point, ".")
    # An exponent, not a division, so that 7.5% is the very same float as 0.075.
    value = pl.when(bare.str.ends_with("%")).then(value + "e-2").otherwise(value)
    read = pl.when(digits.str.contains(shape)).then(value.cast(pl.Float64, strict=False))
    return words.to_frame().select(read.alias(words.name)).to_series()


def whole_numbers(cells: pl.Series, spelling: Spelling) -> pl.Series:
    if cells.dtype.is_integer():
        return cells.cast(pl.Int64)
    values = numbers(cells, spelling)
    broken = (values % 1 != 0) | (values.abs() > 2**53)
    _refuse(broken, cells, "is not a whole number", "Correct the cell.")
    return values.cast(pl.Int64)


def ages(cells: pl.Series, spelling: Spelling) -> pl.Series:
    if cells.dtype == pl.String:
        cells = cells.str.replace(r"(?i)(\d)\s*(months?|mos?\.?|m)\s*$", "$1")
    return whole_numbers(cells, spelling)


def changes(cells: pl.Series, spelling: Spelling) -> pl.Series:
    """Read rates of change, where a bare `5` could be 5% or 500%."""
    values = numbers(cells, spelling)
    unclear = (values.abs() >= 1) & (values != -1)
    if unclear.any() and (unclear := unclear & ~text(cells).str.ends_with("%")).any():
        size = values.filter(unclear)[0]
        fix = f"Write {size:g}% or {size / 100:g} for the first, {size * 100:g}% for the second."
        _refuse(unclear, cells, f"is unclear: it could be {size:g}% or {size * 100:g}%", fix)
    _refuse(values <= -1, cells, "is a change of -100% or less", "Correct the change.")
    return values


def dates(cells: pl.Series, spelling: Spelling) -> pl.Series:
    if cells.dtype in (pl.Date, pl.Null):
        values = cells.cast(pl.Date)
    elif cells.dtype == pl.Datetime:
        values = cells.dt.date()
    else:
        words = _known(cells)
        values = words.str.to_date("%Y-%m-%d", strict=False)
        if values.null_count() > words.null_count() or (words.str.len_bytes() != 10).any():
            # Dates repeat, so the slow reading is done on each distinct one.
            distinct = words.unique(maintain_order=True)
            try:
                values = words.replace_strict(distinct, _spelt_dates(distinct, spelling))
            except BadCellError as bad_cell:
                bad_cell.index = int((words == distinct[bad_cell.index]).arg_true()[0])
                raise
        bad = values.is_null() & words.is_not_null()
        dayless = words.filter(bad).head(1).str.contains(_MONTH_ALONE).any()
        cause = "is not a date, since it has no day" if dayless else "is not a date"
        _refuse(bad, cells, cause, "Write it as year-month-day, like 2023-04-01.")
    far = ~values.is_between(datetime.date(FIRST_YEAR, 1, 1), datetime.date(LAST_YEAR, 12, 31))
    _refuse(far, cells, f"is outside the years {FIRST_YEAR} to {LAST_YEAR}", "Correct the year.")
    return values


def _spelt_dates(words: pl.Series, spelling: Spelling) -> pl.Series:
    cell = (
        pl.first().str.replace(_TIME_OF_DAY, "").str.replace(r"^(\d{4})(\d\d)(\d\d)$", "$1-$2-$3")
    )
    # A date that names its month is put as words with one space between them.
    spaced = (
        cell.str.replace(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b", "")
        .str.replace(r"(?i)(\d)(st|nd|rd|th)\b", "$1")
        .str.replace_all(r"([A-Za-z]+)", " $1 ")
        .str.replace(r"(?i) sept ", " sep ")
        .str.replace_all(r"[\s,./-]+", " ")
        .str.strip_chars()
    )
    cell = pl.when(cell.str.contains("[A-Za-z]")).then(spaced).otherwise(cell)
    short_year = r"^(\d\d?[/.-]\d\d?[/.-]|\d\d? [A-Za-z]+ |[A-Za-z]+ \d\d? )(\d\d)$"
    is_last_century = cell.str.extract(short_year, 2).cast(pl.Int64, strict=False) >= CENTURY_PIVOT
    cell = (
        pl.when(is_last_century)
        .then(cell.str.replace(short_year, "${1}19$2"))
        .otherwise(cell.str.replace(short_year, "${1}20$2"))
    )
    words = words.to_frame().select(cell.alias(words.name)).to_series()
    values = _day_and_month(words, spelling)
    rest = words.set(words.str.contains(f"{_DAY_AND_MONTH}|{_MONTH_ALONE}").fill_null(False), None)
    for form in _DATE_FORMATS:
        values = values.fill_null(rest.str.to_date(form, strict=False))
    serial = words.str.extract(r"^([0-9]{5})(?:\.\d+)?$").cast(pl.Int32)
    if serial.count():
        _refuse_packed_dates(serial, words)
        since = ", counted from 1904" if spelling.epoch == 1904 else ""
        note(f"Numbers such as {serial.drop_nulls()[0]} are read as spreadsheet dates{since}.")
        values = values.fill_null(
            (serial + (_SERIAL_ZERO[spelling.epoch] - datetime.date(1970, 1, 1)).days).cast(pl.Date)
        )
    return values


def _refuse_packed_dates(serial: pl.Series, words: pl.Series) -> None:
    """31522 and 71522 are 15 March and 15 July 2022, and not days that are a century apart."""
    numbers = serial.drop_nulls().to_numpy()
    days, years = numbers // 100 % 100, numbers % 100
    if days.min() >= 1 and days.max() <= 31 and 0 < 4 * (np.ptp(years) + 1) < np.ptp(numbers) / 365:
        cause = "could be a spreadsheet's date, or a month, a day and a year run together"
        _refuse(serial.is_not_null(), words, cause, "Write it as year-month-day, like 2023-04-01.")


def _day_and_month(words: pl.Series, spelling: Spelling) -> pl.Series:
    """Read dates such as 03/04/2023 in the one order that fits the whole column."""
    slashed = words.str.contains(_DAY_AND_MONTH)
    if not slashed.any():
        return pl.Series(words.name, [None], pl.Date).new_from_index(0, len(words))
    month_first, day_first = (
        words.str.replace(_DAY_AND_MONTH, order).str.to_date("%Y|%m|%d", strict=False)
        for order in ("$3|$1|$2", "$3|$2|$1")
    )
    if spelling.dates is not None:
        return month_first if spelling.dates == "month-first" else day_first
    if month_first.null_count() != day_first.null_count():
        return min(month_first, day_first, key=pl.Series.null_count)
    fix = "Say which with the option dates = month-first or day-first (--dates)."
    _refuse(month_first != day_first, words, "could be month first or day first", fix)
    return month_first


def number(value: Any) -> float:
    """Read one number, as a choice or a command-line value gives it."""
    if isinstance(value, str):
        try:
            read = numbers(pl.Series([value]), Spelling())[0]
        except BadCellError as bad:
            raise InputError(bad.cause) from None
    else:
        read = value if hasattr(value, "__float__") and not isinstance(value, bool) else None
    if read is None or not math.isfinite(float(read)):
        raise InputError(f"{value!r} is not a number")
    return float(read)


def date(value: Any) -> datetime.date:
    """Read one date, as a choice or a command-line value gives it."""
    try:
        read = dates(pl.Series([str(value)]), Spelling())[0]
    except BadCellError as bad:
        raise InputError(bad.cause, fix="Write it as year-month-day, like 2023-04-01.") from None
    if not isinstance(read, datetime.date):
        raise InputError(f"{value!r} is not a date")
    return read
