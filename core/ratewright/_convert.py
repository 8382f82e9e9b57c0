"""Turns values from a study, a command line or a notebook into the types that are annotated."""

from __future__ import annotations

import datetime
import enum
import functools
import inspect
import types
import typing
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeVar

import attrs

from ratewright import _cells
from ratewright._errors import InputError, UnknownNameError, located
from ratewright._figures import Figures
from ratewright._table import Table

T = TypeVar("T")


hints: Callable[[Any], dict[str, Any]] = functools.cache(typing.get_type_hints)


def convert(value: Any, kind: Any, name: str = "value") -> Any:
    """`value` as the annotation `kind`. A class of any plugin joins in with a classmethod `of`."""
    origin, members = typing.get_origin(kind), typing.get_args(kind)
    if kind is Any:
        return value
    if origin in (typing.Union, types.UnionType):
        return _first_that_fits(value, members, name)
    if value is None:
        raise InputError("a value is needed")
    if origin is Literal:
        return _one_of(_plain(value), members)
    if origin is tuple:
        return tuple(convert(each, members[0], name) for each in _listed(value, members[0]))
    if origin in (Mapping, dict):
        if not isinstance(value, Mapping):
            raise InputError(f"{_short(value)} is not a table of names and values")
        return {convert(k, members[0]): _within(str(k), v, members[1]) for k, v in value.items()}
    if kind is Figures:
        return Figures.of(value, name)
    if kind in _SCALARS:
        return _SCALARS[kind](_plain(value))
    # A table that was read earlier still takes on the segments of the call.
    if isinstance(value, origin or kind) and kind is not Table:
        return value
    if isinstance(kind, type) and issubclass(kind, enum.Enum):
        return kind(_one_of(value, [member.value for member in kind]))
    if hasattr(kind, "of"):
        return kind.of(value)
    if attrs.has(kind) and isinstance(value, Mapping):
        return build(kind, value)
    raise InputError(f"{_short(value)} is not a {getattr(kind, '__name__', kind)}")


def described(kind: Any) -> str:
    origin, members = typing.get_origin(kind), typing.get_args(kind)
    if origin in (typing.Union, types.UnionType):
        kinds = [
            k for k in members if k is not type(None) and not (k is float and Figures in members)
        ]
        return " or ".join(described(each) for each in kinds)
    if origin is Literal or (isinstance(kind, type) and issubclass(kind, enum.Enum)):
        return "one of " + ", ".join(str(each) for each in members or kind)
    if origin is tuple:
        return f"list ({described(members[0])})"
    if origin in (Mapping, dict):
        return f"names, each with: {described(members[1])}"
    return _IN_WORDS.get(kind) or str(getattr(kind, "__name__", kind))


def build(cls: type[T], values: Mapping[str, Any]) -> T:
    """Make an attrs class from named values."""
    return call(cls, values)


def call(target: Callable[..., T], values: Mapping[str, Any]) -> T:
    """Call with named values, each converted to its parameter's type."""
    parameters = inspect.signature(target).parameters
    for name in values:
        if name not in parameters:
            raise UnknownNameError("option", name, parameters)
    for name, parameter in parameters.items():
        if name not in values and parameter.default is parameter.empty:
            raise InputError(f"'{name}' is needed", fix="Give it a value.")
    kinds = hints(target)
    return target(**{name: _within(name, v, kinds.get(name, Any)) for name, v in values.items()})


def _within(name: str, value: Any, kind: Any) -> Any:
    with located(name):
        return convert(value, kind, name)


def _first_that_fits(value: Any, members: Sequence[Any], name: str) -> Any:
    if value is None and type(None) in members:
        return None
    # A Keyed choice is always kept as Figures, which gives it one input cell in a workbook.
    kinds = [k for k in members if k is not type(None) and not (k is float and Figures in members)]
    if any(type(value) is kind for kind in kinds) and not isinstance(value, float):
        return Table.of(value) if isinstance(value, Table) else value
    errors = []
    for kind in kinds:
        try:
            return convert(value, kind, name)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, Figures) else value


def _short(value: Any) -> str:
    return repr(value) if len(repr(value)) <= 40 else f"a {type(value).__name__}"


def _one_of(value: Any, members: Sequence[Any]) -> Any:
    for member in members:
        if str(member) == str(value):
            return member
    raise UnknownNameError("choice", value, members)


def _listed(value: Any, kind: Any) -> Sequence[Any]:
    if isinstance(value, Figures):
        return value.values.to_list()
    if isinstance(value, str) and kind in (str, int, float):
        return [piece.strip() for piece in value.split(",") if piece.strip()]
    return list(value) if isinstance(value, list | tuple | range) else [value]


def _whole(value: Any) -> int:
    number = _cells.number(value)
    if number % 1 or abs(number) > 2**53:
        raise InputError(f"{value!r} is not a whole number")
    return int(number)


def _flag(value: Any) -> bool:
    return bool(_one_of(str(value).lower(), ("true", "false")) == "true")


def _words(value: Any) -> str:
    value = int(value) if isinstance(value, float) and value.is_integer() else value
    if not isinstance(value, str | int | datetime.date):
        raise InputError(f"{_short(value)} is not a name")
    return str(value)


_SCALARS: dict[Any, Callable[[Any], Any]] = {
    float: _cells.number,
    int: _whole,
    bool: _flag,
    str: _words,
    datetime.date: _cells.date,
}
_IN_WORDS = {
    float: "number",
    int: "whole number",
    bool: "true or false",
    str: "text",
    Figures: "number or keyed table",
    Any: "value",
}
