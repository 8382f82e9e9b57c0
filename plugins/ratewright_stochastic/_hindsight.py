"""Runs a method as it could have been run at an earlier date."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs

from ratewright import Exhibit, Figures, InputError, Method, Triangle, warn


def estimate_as_of(method: Method, inputs: Mapping[str, Any], as_of: str) -> Exhibit:
    """The method's result with every triangle cut back, those behind its earlier steps too."""
    cut: dict[int, tuple[Triangle, Triangle]] = {}

    def as_it_stood(value: Any) -> Any:
        if not isinstance(value, Triangle):
            return value
        # One triangle that is given under two names stays one.
        if id(value) not in cut:
            cut[id(value)] = value, value.until(as_of)
        return cut[id(value)][1]

    then = with_other_triangles(method, as_it_stood)
    for name, figures in _figures_among(then):
        if _knows_later_cells(figures, as_of):
            warn(
                f"{name} was worked out from claims valued after {as_of}, so the test flatters "
                "the method. Give the figures that were known then, or the method that finds them."
            )
    return then.run(**{name: as_it_stood(value) for name, value in inputs.items()})


def with_other_triangles(method: Method, change: Callable[[Any], Any]) -> Method:
    """The method with its earlier steps run again, and any triangle among its choices changed."""
    method = method.on_other_data(change)
    choices = attrs.asdict(method, recurse=False).items()
    held = {name: change(value) for name, value in choices if isinstance(value, Triangle)}
    return method.with_choices(**held) if held else method


def _figures_among(value: Any, name: str = "") -> Iterator[tuple[str, Figures]]:
    """The figures that a method holds, however deep, each with the name of its option."""
    if isinstance(value, Figures):
        yield name, value
    elif isinstance(value, Mapping):
        for each in value.values():
            yield from _figures_among(each, name)
    elif isinstance(value, Method):
        held = attrs.asdict(value, recurse=False)
        if (earlier := value.earlier) is not None:
            held = {**earlier.inputs, name: earlier.method}
        for option, each in held.items():
            yield from _figures_among(each, option)


def _knows_later_cells(figures: Figures, as_of: str) -> bool:
    """Whether the working behind the figures has a triangle with cells after the date."""
    if figures.provenance is not None:
        return False
    for exhibit in Exhibit.of_inputs(figures.name, figure=figures).working():
        is_dated = exhibit.calendar is not None and {"origin", "age"} <= set(exhibit.keys)
        if is_dated and exhibit.across == "age":
            cells = exhibit.table.select(exhibit.keys)
            dated = Exhibit.from_frame("", cells.with_columns(cell=1.0), exhibit.keys)
            shape = Triangle.of(dated.with_calendar(exhibit.calendar))
            try:
                if shape.until(as_of).observed.sum() < shape.observed.sum():
                    return True
            except InputError:  # It has no cell so early.
                return True
    return False
