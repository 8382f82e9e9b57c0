"""The changes that the laws make to triangles, figures and tables."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import polars as pl

from ratewright._exhibits.figures import Figures
from ratewright._exhibits.keying import ANY_KEY, AT, POSITION, VALUE
from ratewright._methods.method import Method
from ratewright._tables.frames import ROW
from ratewright._tables.labels import named_period
from ratewright._tables.periods import Calendar, Periods, read_periods
from ratewright._tables.table import Table
from ratewright._tables.writing import Writing
from ratewright._time.clock import DAY, add_months, month_number
from ratewright._triangles.triangle import Triangle

Data = Triangle | Figures | Table
Edit = Callable[[pl.DataFrame], pl.DataFrame]
SEGMENT = "book"
_AMOUNTS = (
    VALUE,
    "amount",
    "case",
    "cost",
    "exposure",
    "losses",
    "paid",
    "paid_ulae",
    "premium",
    "workers",
)
_ISO_DATE = r"^\d{4}-\d\d-\d\d$"


def can_change(value: Any) -> bool:
    """A list has no keys, and its order is its meaning."""
    if isinstance(value, Figures):
        return POSITION not in value.keys and value.frame.height > 0
    return isinstance(value, Triangle | Table)


def rows_of(data: Data) -> pl.DataFrame:
    if isinstance(data, Table):
        return data.frame.lazy().drop(ROW, strict=False).collect()
    return (data.as_figures() if isinstance(data, Triangle) else data).frame.drop(AT)


def with_rows(data: Data, rows: pl.DataFrame) -> Data:
    """Data of the same kind, name and calendar. A column `SEGMENT` splits it."""
    by = tuple(dict.fromkeys([*([SEGMENT] if SEGMENT in rows.columns else []), *data.by]))
    if isinstance(data, Table):
        return data.with_frame(rows).with_by(by)
    figures = Figures(rows.with_row_index(AT), data.name, by, calendar=data.calendar)
    if isinstance(data, Figures):
        return figures
    return attrs.evolve(Triangle.read(figures), name=data.name, undated=data.undated)


def edited(data: Data, edit: Edit) -> Data:
    return with_rows(data, edit(rows_of(data)))


def time_column(data: Data) -> str | None:
    if isinstance(data, Triangle):
        return "origin"
    if isinstance(data, Figures):
        labels: Any = data.frame[ANY_KEY] if data.keys == (ANY_KEY,) else []
        return data.time_key or (
            ANY_KEY if len(labels) and all(map(named_period, labels)) else None
        )
    header = data.column("period") if data.has("period") else None
    labels = rows_of(data)[header].cast(pl.String) if header else []
    return header if len(labels) and all(each and named_period(each) for each in labels) else None


def scaled(rows: pl.DataFrame, factor: float, where: pl.Expr | bool = True) -> pl.DataFrame:
    """Amounts times a factor, in those columns that are plain numbers."""
    for name in _AMOUNTS:
        if name in rows.columns:
            numbers = rows[name].cast(pl.Float64, strict=False)
            if numbers.null_count() == rows[name].null_count():
                rows = rows.with_columns(numbers)
                rows = rows.with_columns(pl.col(name) * pl.when(where).then(factor).otherwise(1.0))
    return rows


def moved(value: Any, months: int) -> Any:
    """Every date in a value, and every year end, so many months earlier: 3, 6 or 9."""
    if isinstance(value, datetime.date):
        return value if value.year >= 2200 else _moved_day(value, months)
    if isinstance(value, tuple):
        return tuple(moved(each, months) for each in value)
    if isinstance(value, Mapping):
        return {key: moved(each, months) for key, each in value.items()}
    if isinstance(value, Method):
        return _moved_method(value, months)
    if isinstance(value, Writing):
        fields = attrs.asdict(value, recurse=False)
        return Writing(**{name: moved(each, months) for name, each in fields.items()})
    if isinstance(value, Periods):
        return _moved_periods(value, months)
    if isinstance(value, Triangle):
        if value.calendar.naming == "numbers":
            return value
        return attrs.evolve(
            value,
            calendar=_moved_calendar(value.calendar, months),
            first_months=value.first_months - months,
            valuation_months=value.valuation_months - months,
            source=None,
        )
    return _moved_rows(value, months) if isinstance(value, Figures | Table) else value


def _moved_day(day: datetime.date, months: int) -> datetime.date:
    """Months differ in length, so a day inside one goes to its start; a last day stays last."""
    if (day + datetime.timedelta(1)).day == 1:
        found: Any = (add_months(day + datetime.timedelta(1), -months) - DAY).item()
    else:
        found = add_months(day.replace(day=1), -months).item()
    return datetime.date(found.year, found.month, found.day)


def _moved_method(method: Method, months: int) -> Method:
    if method.earlier is not None:
        return method
    choices = {name: moved(getattr(method, name), months) for name in method.options()}
    if isinstance(choices.get("year_end"), int):
        choices["year_end"] = (choices["year_end"] - months - 1) % 12 + 1
    if choices.get("clock") == "days":
        choices["clock"] = "months"
    return method.with_choices(**choices)


def _moved_calendar(calendar: Calendar, months: int) -> Calendar:
    return attrs.evolve(
        calendar,
        year_end=(calendar.year_end - months - 1) % 12 + 1,
        assumed=False,
        valued=moved(calendar.valued, months),
        runs_to=moved(calendar.runs_to, months),
    )


def _moved_periods(periods: Periods, months: int) -> Periods:
    if periods.calendar is not None:
        calendar = _moved_calendar(periods.calendar, months)
        return calendar.starting(month_number(periods.starts) - months)
    starts, ends = (add_months(days, -months) for days in (periods.starts, periods.ends))
    return Periods(periods.labels, starts, ends)


def _moved_rows(data: Figures | Table, months: int) -> Figures | Table:
    rows, key, calendar = rows_of(data), time_column(data), data.calendar
    if key is not None:
        spelling = Table(rows).spelling
        calendar, first = read_periods(rows[key], calendar, spelling)
        if calendar.naming == "numbers":
            return data
        calendar = _moved_calendar(calendar, months)
        rows = rows.with_columns(calendar.labels(first - months).cast(rows[key].dtype).alias(key))
    for cells in rows.drop(key or []):
        words = cells.cast(pl.String)
        if words.count() and words.str.contains(_ISO_DATE).all():
            days = [moved(day, months) for day in words.str.to_date()]
            rows = rows.with_columns(pl.Series(cells.name, days, pl.Date))
    if isinstance(data, Figures):
        return attrs.evolve(data, frame=rows.with_columns(data.frame[AT]), calendar=calendar)
    return attrs.evolve(data, frame=rows, calendar=calendar)
