"""Reads a method's options and inputs from its class: fields, signature and docstring."""

from __future__ import annotations

import functools
import inspect
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import attrs

from ratewright._methods.declarations import Option
from ratewright._methods.parameters import Parameter
from ratewright._tables.convert import convert, hints

if TYPE_CHECKING:
    from ratewright._methods.method import Method


signature: Callable[[Any], inspect.Signature] = functools.cache(
    lambda cls: inspect.signature(cls.compute)
)


def inherited(cls: type[Method], name: str) -> dict[str, Any]:
    """A mapping such as `takes`, to which each class adds."""
    return {k: v for base in reversed(cls.__mro__) for k, v in vars(base).get(name, {}).items()}


def own_classes(cls: type[Method]) -> list[type]:
    """The class and those of its bases that are of the same package, short of its interface."""
    package = cls.__module__.partition(".")[0]
    return [
        base
        for base in cls.__mro__
        if base.__module__.partition(".")[0] == package and base is not cls.interface()
    ]


@functools.cache
def options(cls: Any) -> dict[str, Parameter]:
    found, declared = {}, inherited(cls, "takes")
    # A class's own options come before those that it shares with others.
    order = [name for base in cls.__mro__ for name in inspect.get_annotations(base)]
    for field in sorted(attrs.fields(cls), key=lambda f: [*order, f.name].index(f.name)):
        default: Any = field.default
        required = default is attrs.NOTHING
        default = default.factory() if hasattr(default, "factory") else default
        kind, doc = hints(cls).get(field.name, Any), field.metadata.get("doc", "")
        found[field.name] = Parameter(
            field.name,
            kind,
            doc,
            required,
            None if required else default,
            declared=declared.get(field.name),
            bounds=field.metadata.get("bounds", {}),
        )
    return found


@functools.cache
def inputs(cls: Any) -> dict[str, Parameter]:
    listed = inspect.cleandoc(cls.compute.__doc__ or "").partition("Args:")[2]
    entries = re.findall(r"^ {0,4}(\w+): (.*(?:\n {6,}.*)*)", listed, re.MULTILINE)
    declared = inherited(cls, "takes")
    docs = {name: " ".join(doc.split()) for name, doc in entries}
    return {
        name: Parameter(
            name,
            hints(cls.compute).get(name, Any),
            docs.get(name, ""),
            p.default is p.empty,
            declared=declared.get(name),
        )
        for name, p in signature(cls).parameters.items()
        if name != "self" and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    }


@functools.cache
def takes(cls: Any) -> dict[str, Option]:
    own = {*attrs.fields_dict(cls), *cls.inputs()}
    return {name: each for name, each in inherited(cls, "takes").items() if name in own}


@functools.cache
def defaults(cls: Any) -> dict[str, Any]:
    return {
        name: None if option.default is None else convert(option.default, option.kind, name)
        for name, option in cls.options().items()
        if not option.required
    }
