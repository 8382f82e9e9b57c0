"""Operations on triangles and figures in a study's formulas, written as they are in Python."""

from __future__ import annotations

import ast
import inspect
from collections.abc import Callable
from typing import Any

import polars as pl

from ratewright._base.errors import InputError
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.figures import Figures
from ratewright._exhibits.formula import comparison
from ratewright._tables.periods import TIME_KEYS
from ratewright._tables.table import Table
from ratewright._triangles.triangle import Triangle

OPERATIONS = ("filter", "sum", "regroup", "append", "link_ratios", "by_calendar_period", "until")
ON_FIGURES = ("filter", "sum", "regroup")


def holds_cells(value: Any) -> bool:
    """Whether it is by origin and age."""
    if isinstance(value, Table):
        ages = sum(header.isdigit() for header in value.columns) > 1
        return ages or value.has("age") or value.has("valuation")
    if isinstance(value, Figures | Exhibit):
        return "age" in value.keys and bool(set(TIME_KEYS) & set(value.keys))
    return isinstance(value, Triangle)


def operated(subject: Any, name: str, call: ast.Call, work_out: Callable[[ast.expr], Any]) -> Any:
    """Call one of the `OPERATIONS` on a triangle or on figures."""

    def argument(node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=value):
                return value
            case ast.Name(id="true" | "false" as word):
                return word == "true"
            case ast.List(elts=items) | ast.Tuple(elts=items):
                return [argument(each) for each in items]
            case ast.Compare(left=ast.Name(id=key), comparators=[bound]) if name == "filter":
                return comparison(node)(pl.col(key), pl.lit(argument(bound)))
        value = work_out(node)
        return value.item() if isinstance(value, Figures) and not value.keys else value

    operation = getattr(subject, name)
    values = [argument(each) for each in call.args]
    named = {str(each.arg): argument(each.value) for each in call.keywords}
    try:
        inspect.signature(operation).bind(*values, **named)
        if name == "filter" and not all(isinstance(each, pl.Expr) for each in values):
            raise TypeError("name the key, as in filter(line='auto') or filter(origin >= 2021)")
    except TypeError as error:
        raise InputError(f"{name} cannot take this: {error}", where=ast.unparse(call)) from None
    return operation(*values, **named)
