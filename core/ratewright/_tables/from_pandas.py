"""What pandas keeps apart from plain columns: its indexes, and its periods."""

from __future__ import annotations

import datetime
import json
import re
from typing import Any, TypeVar, cast

import polars as pl

from ratewright._base.errors import InputError
from ratewright._tables.keys import plain_name
from ratewright._time.clock import FIRST_YEAR, LAST_YEAR

Frame = TypeVar("Frame", bound=pl.DataFrame | pl.LazyFrame)
_MONTH_NAMES = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_WEEKDAYS = ("SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT")
_MONTHS = {"Y": 12, "A": 12, "Q": 3, "M": 1}
_IN_A_DAY = {"D": 1, "H": 24, "MIN": 1440, "T": 1440, "S": 86_400} | {
    unit: 86_400 * 1000**power for power, unit in enumerate(("MS", "US", "NS"), start=1)
}
_SAVED_INDEX = "__index_level_0__"
_TIME_HEADER = r"(^|_)(origin|period|year|ay|quarter|month|date|effective)s?($|_)"


def columns_of(source: Any) -> dict[str, pl.Series]:
    """A pandas frame or series as columns, with those of its indexes that are data first."""
    keys = source.ndim == 1 and not any(source.index.names)
    frame = source.to_frame(source.name or "value") if source.ndim == 1 else source
    headers = _headers(frame.columns)
    for header in headers:
        if headers.count(header) > 1:
            raise InputError(f"two columns are headed '{header}'", fix="Rename one.")
    index: dict[str, pl.Series] = {}
    for level, name in enumerate(frame.index.names):
        cells = _cells(frame.index.get_level_values(level))
        if name is None:
            name = "key" if keys else _name_of_index(cells, [*index, *headers])
        if name in index:
            name = f"{name} {level + 1}"
        # An index that was set with drop=False is a column already.
        if name is not None and str(name) not in headers:
            index[str(name)] = cells
    return index | {header: _cells(frame.iloc[:, at]) for at, header in enumerate(headers)}


def without_pandas_types(frame: Frame) -> Frame:
    """Rows that pandas saved as Parquet or Arrow, with plain periods and their index in place."""
    schema, rows = frame.collect_schema(), cast(Any, frame)
    for name, kind in schema.items():
        if isinstance(kind, pl.Extension) and kind.ext_name() == "pandas.period":
            frequency = json.loads(kind.ext_metadata() or "{}").get("freq", "")
            rows = rows.with_columns(_periods(pl.col(name).ext.storage(), frequency).alias(name))
    if _SAVED_INDEX in schema:
        others = [name for name in schema if name != _SAVED_INDEX]
        cells = rows.lazy().select(_SAVED_INDEX).head(10_000).collect().to_series()
        index = _name_of_index(cells, others)
        rows = rows.select(*([pl.col(_SAVED_INDEX).alias(index)] if index else []), *others)
    return cast(Frame, rows)


def _name_of_index(cells: pl.Series, headers: list[str]) -> str | None:
    """What an unnamed index is taken for, or None if it only counts the rows."""
    has_time = any(re.search(_TIME_HEADER, plain_name(header)) for header in headers)
    if cells.dtype.is_numeric():
        are_years = cells.is_between(FIRST_YEAR, LAST_YEAR).all() and (cells % 1 == 0).all()
        are_ages = all(re.fullmatch("[1-9][0-9]*", header) for header in headers)
        numbered = are_ages and cells.to_list() == list(range(1, len(cells) + 1))
        return "origin" if (are_years or numbered) and not has_time else None
    is_time = cells.dtype.is_temporal() or (
        cells.dtype == pl.String and cells.str.contains(r"\b(19|20|21)[0-9]{2}|^[A-Z]Y[0-9]").all()
    )
    name = "origin" if is_time and not has_time else "index" if is_time else "key"
    return name if name not in headers else None


def _headers(columns: Any) -> list[str]:
    """A level of headers that is the same throughout, as `pivot_table` leaves, says nothing."""
    levels = [columns.get_level_values(level) for level in range(columns.nlevels)]
    words = [[_header(each) for each in _labels(level)] for level in levels]
    telling = [level for level in words if len(set(level) - {""}) > 1] or words[-1:]
    return [
        " ".join(filter(None, (level[at] for level in telling))) or words[0][at]
        for at in range(len(columns))
    ]


def _labels(level: Any) -> list[Any]:
    return _cells(level).to_list() if str(level.dtype).startswith("period") else list(level)


def _header(label: Any) -> str:
    text = str(label)
    if isinstance(label, datetime.datetime):
        return text.removesuffix(" 00:00:00")
    return text.removesuffix(".0") if isinstance(label, float) else text


def _cells(values: Any) -> pl.Series:
    if str(values.dtype) == "category" and str(values.dtype.categories.dtype) != "str":
        values = values.astype(object)
    if str(values.dtype) == "object":
        values = values.infer_objects()
    if str(values.dtype).startswith("period"):
        ordinals = pl.Series(values.array.asi8).set(pl.Series(values.array.isna()), None)
        frequency = str(values.dtype).removeprefix("period[").removesuffix("]")
        return pl.select(_periods(pl.lit(ordinals), frequency)).to_series()
    if not str(values.dtype).startswith("interval"):
        try:
            cells: pl.Series = pl.from_pandas(values)  # type: ignore[assignment]
        except (TypeError, ValueError, pl.exceptions.PolarsError):
            pass  # Cells of several types, such as 0.05 and "5%", are read as text.
        else:
            if not isinstance(cells.dtype, pl.Extension) and cells.dtype != pl.Object:
                return cells
    pairs = zip(values, values.isna(), strict=True)
    return pl.Series([None if blank else str(cell) for cell, blank in pairs], dtype=pl.String)


def _periods(ordinals: pl.Expr, frequency: str) -> pl.Expr:
    """Periods, which pandas counts from 1970, by their usual labels or else their last days.

    A fiscal period's last day means the same as an origin and as a valuation.
    """
    parts = re.fullmatch(r"([0-9]*)([A-Z]+?)E?(?:-([A-Z]{3}))?", frequency.upper())
    count, unit, anchor = (int(parts[1] or 1), parts[2], parts[3]) if parts else (1, "", None)
    if unit in _IN_A_DAY:
        return (ordinals // _IN_A_DAY[unit] + (count - 1) * (unit == "D")).cast(pl.Date)
    if unit == "W":
        return ((ordinals + count - 1) * 7 + _WEEKDAYS.index(anchor or "SUN") - 4).cast(pl.Date)
    if unit == "B":
        return ((ordinals + 3) // 5 * 7 + (ordinals + 3) % 5 - 3).cast(pl.Date)
    if unit not in _MONTHS:
        fix = "Turn them into dates with to_timestamp()."
        raise InputError(f"periods of the frequency '{frequency}' cannot be read", fix=fix)
    months, year_end = count * _MONTHS[unit], _MONTH_NAMES.index(anchor or "DEC") + 1
    first = 1970 * 12 + ordinals * _MONTHS[unit] + year_end - 12
    last = first + months - 1
    last_day = pl.date(last // 12, last % 12 + 1, 1).dt.month_end()
    if months == 1:
        return last_day.dt.strftime("%Y-%m")
    if months not in (3, 6, 12):
        return last_day
    label = (first // 12).cast(pl.String)
    if months < 12:
        label += pl.lit("Q" if months == 3 else "H") + (first % 12 // months + 1).cast(pl.String)
    return pl.when(first % months == 0).then(label).otherwise(last_day.cast(pl.String))
