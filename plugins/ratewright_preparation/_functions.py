"""The functions on text and dates that a formula on rows has, beside those on numbers."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

import attrs
import polars as pl

# `cells` are a column's own, not yet read as any kind. A `count` is a whole number.
Sort = Literal["number", "count", "text", "date", "truth", "cells"]


@attrs.frozen
class Function:
    """What it `takes` and `gives`. If it `repeats`, it takes any more like the last."""

    takes: tuple[Sort, ...]
    gives: Sort
    work: Callable[..., pl.Expr]
    repeats: bool = False


def _months(start: pl.Expr, end: pl.Expr) -> pl.Expr:
    """Completed months. From 31 January, one is complete on the last day of February."""
    early, late = pl.min_horizontal(start, end), pl.max_horizontal(start, end)
    years = late.dt.year().cast(pl.Int64) - early.dt.year()
    begun = years * 12 + late.dt.month() - early.dt.month()
    whole = begun - (_add(early, begun, "mo") > late).cast(pl.Int64)
    return pl.when(start <= end).then(whole).when(start > end).then(-whole)


def _years(start: pl.Expr, end: pl.Expr) -> pl.Expr:
    return (_months(start, end) / 12).cast(pl.Int64)


def _add(day: pl.Expr, count: pl.Expr, unit: str) -> pl.Expr:
    within_reach = pl.when(count.abs() < 200_000).then(count)
    return day.dt.offset_by(within_reach.cast(pl.String) + unit)


def _date(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
    written = pl.when(year >= 1000).then(pl.format("{}-{}-{}", year, month, day))
    return written.str.to_date("%Y-%m-%d", strict=False)


def _piece(text: pl.Expr, start: pl.Expr, length: pl.Expr) -> pl.Expr:
    cut = text.str.slice((start - 1).clip(0), length.clip(0))
    return pl.when(start >= 1, length >= 0).then(cut)


def _right(text: pl.Expr, length: pl.Expr) -> pl.Expr:
    return _piece(text, (text.str.len_chars().cast(pl.Int64) - length + 1).clip(1), length)


FUNCTIONS = {
    "number": Function(("number",), "number", lambda x: x),
    "floor": Function(("number",), "number", lambda x: x.round(9).floor()),
    "text": Function(("text",), "text", lambda x: x),
    "upper": Function(("text",), "text", lambda x: x.str.to_uppercase()),
    "lower": Function(("text",), "text", lambda x: x.str.to_lowercase()),
    "length": Function(("text",), "count", lambda x: x.str.len_chars()),
    "left": Function(("text", "count"), "text", lambda x, n: _piece(x, pl.lit(1), n)),
    "right": Function(("text", "count"), "text", _right),
    "mid": Function(("text", "count", "count"), "text", _piece),
    "concat": Function(("text", "text"), "text", lambda *x: pl.concat_str(x), repeats=True),
    "contains": Function(("text", "text"), "truth", lambda x, y: x.str.contains(y, literal=True)),
    "starts_with": Function(("text", "text"), "truth", lambda x, y: x.str.starts_with(y)),
    "ends_with": Function(("text", "text"), "truth", lambda x, y: x.str.ends_with(y)),
    "date": Function(("date",), "date", lambda x: x),
    "date_of": Function(("count", "count", "count"), "date", _date),
    "year": Function(("date",), "count", lambda x: x.dt.year()),
    "quarter": Function(("date",), "count", lambda x: x.dt.quarter()),
    "month": Function(("date",), "count", lambda x: x.dt.month()),
    "day": Function(("date",), "count", lambda x: x.dt.day()),
    "days_between": Function(("date", "date"), "count", lambda a, b: (b - a).dt.total_days()),
    "months_between": Function(("date", "date"), "count", _months),
    "years_between": Function(("date", "date"), "count", _years),
    "add_days": Function(("date", "count"), "date", lambda x, n: _add(x, n, "d")),
    "add_months": Function(("date", "count"), "date", lambda x, n: _add(x, n, "mo")),
}
