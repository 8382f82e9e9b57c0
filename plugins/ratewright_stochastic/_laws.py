"""The law that a back-test cannot see the future."""

from __future__ import annotations

import contextlib
import typing
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from ratewright import (
    DAY,
    Developer,
    Figures,
    InputError,
    Law,
    Method,
    ReserveMethod,
    Table,
    Triangle,
    UnsupportedError,
    laws,
)
from ratewright_stochastic._hindsight import estimate_as_of, with_other_triangles


def _future_is_unseen(cls: type[Method]) -> None:
    tried = False
    for trial in laws.trials(cls):
        triangles = [each for each in trial.inputs.values() if isinstance(each, Triangle)]
        if not triangles or len(ends := _valuations(triangles[0])) < 2:
            continue
        for with_steps in (False, True) if _developers(trial.method) else (False,):
            with contextlib.suppress(InputError):
                ours, due = (
                    _estimate(trial, triangles[0], int(ends[-2]), growth, with_steps)
                    for growth in (1.5, 1.0)
                )
                place = trial.label + (", and an earlier step as developer" if with_steps else "")
                laws.assert_same(ours, due, f"{place}: later cells move the estimate")
                tried = True
    if not tried:
        raise UnsupportedError("none of its trials can be run on an earlier diagonal")


def _valuations(triangle: Triangle) -> Any:
    """The number of the month after each date at which the triangle has a cell."""
    _, origin, age = np.nonzero(triangle.observed)
    return np.unique(triangle.first_months[origin] + triangle.ages[age])


def _developers(method: Method) -> list[str]:
    options = method.options().items()
    kinds = {name: (each.kind, *typing.get_args(each.kind)) for name, each in options}
    return [n for n in kinds if Developer in kinds[n] and getattr(method, n) is not None]


def _estimate(
    trial: laws.Trial, leader: Triangle, month: int, growth: float, with_steps: bool
) -> pl.DataFrame:
    """The estimate before a month, where every later cell has been multiplied by `growth`."""
    change = _growing(month, growth)
    method = with_other_triangles(trial.method, change)
    if with_steps:
        developers = {name: getattr(method, name) for name in _developers(method)}
        method = method.with_choices(
            **{name: each.develop(change(leader)) for name, each in developers.items()}
        )
    inputs = {name: change(value) for name, value in trial.inputs.items()}
    if leader.calendar.naming == "numbers":
        as_of = str(month // leader.calendar.months - 1)
    else:
        as_of = str(np.datetime64(month - 1970 * 12, "M").astype("datetime64[D]") - DAY)
    return estimate_as_of(method, inputs, as_of).table


def _growing(month: int, growth: float) -> Callable[[Any], Any]:
    def change(value: Any) -> Any:
        if not isinstance(value, Triangle):
            return value
        _, origin, age = np.nonzero(value.observed)
        later = value.first_months[origin] + value.ages[age] > month
        cells, keys = value.table, [*value.by, "origin", "age"]
        amounts = cells[cells.columns[-1]] * pl.Series(np.where(later, growth, 1.0))
        table = Table.of(cells.select(keys).with_columns(amount=amounts))
        figures = Figures.from_table(table, "amount", keys).with_calendar(value.calendar)
        return Triangle.of(figures).renamed(value.name)

    return change


NO_HINDSIGHT = Law(
    ReserveMethod, "cells after a back-test's date cannot move its estimate", _future_is_unseen
)
