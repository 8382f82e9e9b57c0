"""What a second class for a technique offers of the bundled one, and what it declines."""

from __future__ import annotations

import functools
import traceback
from collections.abc import Mapping
from typing import Any

import attrs

from ratewright._base.errors import InputError, UnknownNameError, UnsupportedError
from ratewright._methods.method import Method
from ratewright._methods.parameters import is_default
from ratewright._methods.registry import Registry

_KEYS_OF_ANY_STEP = ("id", "technique", "title", "by", "plugin")


def bundled_class(cls: type[Method], registry: Registry) -> type[Method] | None:
    """The bundled class for the same technique, unless it is this one."""
    same = (each for each in registry.implementations if each.technique == cls.technique)
    return next((e.method for e in same if e.plugin.bundled and e.method is not cls), None)


def choices_of(method: Method) -> dict[str, Any]:
    return {name: getattr(method, name) for name in method._chosen()}


@attrs.frozen(slots=False)
class Narrowing:
    """Puts the same choices in the terms of either class."""

    cls: type[Method]
    bundled: type[Method]

    @functools.cached_property
    def holders(self) -> dict[str, str]:
        """Its options that the bundled class has one level down: `tail`, in `developer`."""
        options, found = self.bundled.options(), {}
        nested = {n: o.default for n, o in options.items() if isinstance(o.default, Method)}
        for name in self.cls.options():
            holders = [holder for holder, method in nested.items() if name in method.options()]
            if name not in options and len(holders) == 1:
                found[name] = holders[0]
        return found

    def narrowed(self, values: Mapping[str, Any]) -> tuple[dict[str, Any], set[str]]:
        """Those of a step's values that the class takes, and in words what it lacks."""
        own, options = {*self.cls.options(), *self.cls.inputs()}, self.bundled.options()
        kept, lacking = {}, set()
        for name, value in values.items():
            if name in own or name in _KEYS_OF_ANY_STEP:
                kept[name] = value
            elif name not in options:
                lacking.add(f"the input {name}")
            elif (inner := _inner_choices(value, options[name].default)) is not None:
                kept |= {n: v for n, v in inner.items() if self.holders.get(n) == name}
                if any(self.holders.get(each) != name for each in inner):
                    lacking.add(f"the option {name}")
            elif not is_default(value, options[name].default):
                lacking.add(f"the option {name}")
        return kept, lacking

    def widened(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The class's values as the bundled one would be given them."""
        wide = {name: value for name, value in values.items() if name not in self.holders}
        for name, holder in self.holders.items():
            if name in values:
                usual = {"technique": self.bundled.options()[holder].default.technique}
                given = wide.get(holder)
                wide[holder] = {**(given if isinstance(given, dict) else usual), name: values[name]}
        return wide


def _inner_choices(value: Any, default: Any) -> dict[str, Any] | None:
    """The choices of a nested method, if it is of the technique that is there by default."""
    if not isinstance(default, Method):
        return None
    if isinstance(value, Method):
        return choices_of(value) if type(value) is type(default) else None
    written = {"technique": value} if isinstance(value, str) else value
    if not isinstance(written, Mapping):
        return None
    inner = dict(written)
    return inner if inner.pop("technique", default.technique) == default.technique else None


def declined(error: BaseException) -> str:
    """In a few words, what a class said that it does not do; nothing if it went wrong instead."""
    if isinstance(error, UnknownNameError) and error.kind in ("option", "choice", "column"):
        return f"the {error.kind} {error.name}"
    if isinstance(error, UnsupportedError):
        return f"work that it declines: {error.cause}"
    if isinstance(error, NotImplementedError):
        return f"work that it declines: {str(error) or 'not implemented'}"
    if not isinstance(error, InputError):
        return ""
    # Its annotations and bounds may allow less than the bundled class's, and it may need more.
    inside = [frame.name for frame in traceback.extract_tb(error.__traceback__)]
    if "configured" in inside or inside[-1] == "_converted":
        return f"work that it declines: {error.cause}"
    return ""


def crash(error: BaseException) -> str:
    """An error in words, with the line of the method at which it came."""
    if isinstance(error, InputError):
        return f"{error} (to decline valid work, raise UnsupportedError)"
    frames = traceback.extract_tb(error.__traceback__)
    last = next((each for each in frames if each.name == "compute"), frames[-1])
    file = last.filename.replace("\\", "/").rpartition("/")[2]
    return f"{type(error).__name__}: {error} ({file}, line {last.lineno})"
