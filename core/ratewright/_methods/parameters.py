"""A method's options and inputs: how one is declared, checked and described."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from typing import Any

import attrs
import polars as pl

from ratewright._base.errors import InputError
from ratewright._exhibits.figures import Figures
from ratewright._methods.declarations import Option, Rows
from ratewright._tables.convert import described

_KINDS = {"whole": "whole number", "age": "months", "change": "rate of change", "key": "label"}
_MOST_OTHER_NAMES = 4
_BOUNDS = {
    "above": operator.gt,
    "at_least": operator.ge,
    "below": operator.lt,
    "at_most": operator.le,
}


def choice(
    doc: str,
    default: Any = attrs.NOTHING,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
) -> Any:
    """Declare one of the actuary's choices: its help text, its default and its range."""
    limits = {"above": above, "at_least": at_least, "below": below, "at_most": at_most}
    bounds = {name: limit for name, limit in limits.items() if limit is not None}
    return attrs.field(default=default, kw_only=True, metadata={"doc": doc, "bounds": bounds})


@attrs.frozen
class Parameter:
    """One choice or input of a method, for help text and the catalogue.

    Attributes:
        name: Its name in Python and in a study.
        kind: Its annotated type.
        doc: What it means.
        required: Whether it must be given.
        default: Its value if it is not.
        declared: Its entry in the method's `takes`.
        bounds: Any of `above`, `at_least`, `below` and `at_most`, as given to `choice`.
    """

    name: str
    kind: Any
    doc: str
    required: bool
    default: Any = None
    declared: Option | None = attrs.field(default=None, kw_only=True)
    bounds: Mapping[str, float] = attrs.field(factory=dict, kw_only=True, eq=False)

    @property
    def limits(self) -> str:
        """The range that its numbers must lie in, in words; blank if any will do."""
        said = {name: _in_full(limit) for name, limit in self.bounds.items()}
        if set(said) == {"at_least", "at_most"}:
            return f"from {said['at_least']} to {said['at_most']}"
        return " and ".join(f"{name.replace('_', ' ')} {limit}" for name, limit in said.items())

    @property
    def accepts(self) -> str:
        """The annotation, in a user's words."""
        return described(self.kind)

    @property
    def meaning(self) -> str:
        """The `doc`, and what its declaration adds."""
        return " ".join([self.doc, *(self.declared.in_words() if self.declared else ())]).strip()

    @property
    def columns(self) -> dict[str, str]:
        """For a table, each declared column's kind and meaning."""
        if not isinstance(self.declared, Rows):
            return {}
        told = {}
        for name, field in self.declared.fields.items():
            status = "needed" if name in self.declared.needed else "optional"
            told[name] = f"{field.meaning} ({_KINDS.get(field.kind, field.kind)}; {status})"
            if field.also:
                some = ", ".join(field.also[:_MOST_OTHER_NAMES])
                more = ", and the like" if len(field.also) > _MOST_OTHER_NAMES else ""
                told[name] += f" Also called {some}{more}."
        return told

    @property
    def status(self) -> str:
        """Whether it is needed, or its default, in words."""
        if self.required or self.default in (None, (), {}):
            return "needed" if self.required else ""
        default = getattr(self.default, "technique", self.default)
        return f"default {str(default).lower() if isinstance(default, bool) else default}"


def check_bounds(value: Any, bounds: Mapping[str, float]) -> None:
    numbers = value.values.drop_nulls() if isinstance(value, Figures) else value
    for name, limit in bounds.items():
        for number in numbers if isinstance(numbers, pl.Series | tuple) else [numbers]:
            if isinstance(number, int | float) and not _BOUNDS[name](number, limit):
                given, fix = _in_full(number), ""
                if limit == 1 and name in ("below", "at_most") and number > 1:
                    fix = f"For {given} percent write {given}% or {number / 100:.12g}."
                cause = f"{given} must be {name.replace('_', ' ')} {_in_full(limit)}"
                raise InputError(cause, fix=fix)


def _in_full(number: float) -> str:
    """Every digit, so that a number just past a limit does not look the same as the limit."""
    return f"{number:,}".removesuffix(".0")


def is_default(value: Any, default: Any) -> bool:
    if value is None or default is None:
        return value is default
    if isinstance(value, Figures):
        return isinstance(default, Figures) and value.table.rows() == default.table.rows()
    return bool(value == default) or (type(value) is type(default) and repr(value) == repr(default))
