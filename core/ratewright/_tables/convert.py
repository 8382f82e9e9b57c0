"""Turns values from a study, a command line or a notebook into the types that are annotated."""

from __future__ import annotations

import abc
import datetime
import enum
import functools
import inspect
import types
import typing
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeVar

import attrs
import polars as pl

from ratewright._base.errors import InputError, UnknownNameError, located
from ratewright._tables import cells as _cells

T = TypeVar("T")


class Numbers(abc.ABC):
    """One number or a keyed table of them. `Figures`, in the room above, is the only kind."""

    __slots__ = ()

    @classmethod
    @abc.abstractmethod
    def of(cls, value: Any, name: str = "value") -> Numbers: ...

    @property
    @abc.abstractmethod
    def values(self) -> pl.Series: ...

    @abc.abstractmethod
    def item(self) -> Any: ...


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
    if _is_numbers(kind):
        return kind.of(value, name)
    if kind in _SCALARS:
        return _SCALARS[kind](_plain(value))
    if isinstance(value, origin or kind) and not getattr(kind, "_converted_afresh", False):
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
        return " or ".join(described(each) for each in _kinds(members))
    if origin is Literal or (isinstance(kind, type) and issubclass(kind, enum.Enum)):
        return "one of " + ", ".join(str(each) for each in members or kind)
    if origin is tuple:
        return f"list ({described(members[0])})"
    if origin in (Mapping, dict):
        return f"names, each with: {described(members[1])}"
    if _is_numbers(kind):
        return "number or keyed table"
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


def _is_numbers(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Numbers)


def _kinds(members: Sequence[Any]) -> list[Any]:
    """A union's kinds. A `Keyed` number is kept as figures, to be one input cell in a workbook."""
    skipped = (type(None), float) if any(map(_is_numbers, members)) else (type(None),)
    return [kind for kind in members if kind not in skipped]


def _first_that_fits(value: Any, members: Sequence[Any], name: str) -> Any:
    if value is None and type(None) in members:
        return None
    kinds = _kinds(members)
    if type(value) in kinds and not isinstance(value, float):
        return convert(value, type(value), name)
    errors = []
    for kind in kinds:
        try:
            return convert(value, kind, name)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, Numbers) else value


def _short(value: Any) -> str:
    return repr(value) if len(repr(value)) <= 40 else f"a {type(value).__name__}"


def _one_of(value: Any, members: Sequence[Any]) -> Any:
    for member in members:
        if str(member) == str(value):
            return member
    raise UnknownNameError("choice", value, members)


def _listed(value: Any, kind: Any) -> Sequence[Any]:
    if isinstance(value, Numbers):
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
    Any: "value",
}
