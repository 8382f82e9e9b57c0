"""Values at which to try an option: its words, those seen in use, and others near them."""

from __future__ import annotations

import datetime
from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from ratewright._exhibits.figures import Figures
from ratewright._methods.method import Method
from ratewright._methods.parameters import Parameter
from ratewright._methods.registry import Registry
from ratewright.laws._trials import Trial, kinds_of, trials, words_of

_MOST_SEEN = 3


def settings_of(
    cls: type[Method], name: str, seen: Sequence[Method], registry: Registry
) -> list[Any]:
    """Values for a bundled class's option, some of which it may refuse.

    `seen` are methods of the class, as its examples and the cases have made them.
    """
    option = cls.options()[name]
    nested = _nested_class(option, registry)
    if nested is None:
        return _plain_values(option, [getattr(each, name) for each in seen])
    methods = [getattr(each, name) for each in seen] + [each.method for each in trials(nested)]
    methods = [each for each in methods if type(each) is nested]
    return [
        {"technique": nested.technique, inner: value}
        for inner, parameter in nested.options().items()
        for value in _plain_values(parameter, [getattr(each, inner) for each in methods], 1)
    ]


def _nested_class(option: Parameter, registry: Registry) -> type[Method] | None:
    if isinstance(option.default, Method):
        return type(option.default)
    kinds = tuple(k for k in kinds_of(option) if isinstance(k, type) and issubclass(k, Method))
    bundled = (each.method for each in registry.implementations if each.plugin.bundled)
    return next((each for each in bundled if kinds and issubclass(each, kinds)), None)


def _plain_values(option: Parameter, seen: list[Any], most: int = _MOST_SEEN) -> list[Any]:
    default, plain = plain_value(option.default), [plain_value(each) for each in seen]
    values = words_of(option.kind)
    if numbers := sorted({each for each in (*plain, default) if type(each) in (int, float)}):
        may_count = numbers[-1] > 1 or option.bounds.get("at_least") == 1
        if may_count and all(float(each).is_integer() for each in numbers):
            numbers = [int(each) for each in numbers]  # Counts or months, kept as figures.
        others = [each for each in numbers if each != default] or numbers
        for number in dict.fromkeys([others[len(others) // 2], others[-1], others[0]][:most]):
            values += [number, *_near(number)]
    if days := sorted({each for each in plain if isinstance(each, datetime.date)}):
        last = max(day for day in (days[0], *days) if day.year < 2200 or day is days[0])
        values += [last, last.replace(month=6, day=30), last.replace(month=2, day=11)]
    return [each for each in dict.fromkeys(values) if each != default]


def _near(number: float) -> Iterator[float]:
    if float(number).is_integer() and number > 1:
        yield from (type(number)(number * 2), type(number)(number // 2))
    elif isinstance(number, int):
        yield number + 2
    elif number in (0, 1):
        yield from (number + 0.07, number - 0.07)
    elif abs(number) < 1:
        yield from (round(number * 0.7, 6), -number)
    else:
        yield round(1 / number if number < 2 else number * 1.3, 6)


def plain_value(value: Any) -> Any:
    """A single number that is kept as figures, as that number."""
    is_single = isinstance(value, Figures) and not value.keys and value.frame.height == 1
    return value.item() if is_single else value


def by_segment(trial: Trial, values: Sequence[Any]) -> Figures | None:
    """Another of the numbers for each of the trial's segments."""
    numbers = [float(each) for each in values if type(each) in (int, float)]
    by = list(trial.result.by)
    if len(numbers) < 2 or not by:
        return None
    segments = trial.result.table.select(by).unique(maintain_order=True)
    cells = [numbers[row % len(numbers)] for row in range(segments.height)]
    return Figures.of(segments.with_columns(value=pl.Series(cells)))
