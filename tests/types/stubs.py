"""Writes each plugin's `__init__.pyi`: `python tests/types/stubs.py`.

A method's fields are annotated with what they hold once converted, such as a date. A type checker
needs what a user may pass, such as the date's text, and the stubs say that.
"""

import datetime
import enum
import importlib
import inspect
import subprocess
import sys
import types
import typing
from collections.abc import Mapping
from pathlib import Path

import attrs

import ratewright as rw

PLUGINS = sorted((Path(__file__).parents[2] / "plugins").glob("*/__init__.py"))
HEAD = """\
# Written by tests/types/stubs.py from the classes' own fields. Change those, and run it.
"""
PASSED = {
    type(None): "None",
    typing.Any: "typing.Any",
    bool: "bool",
    int: "int",
    str: "str | int",
    float: "float | str | rw.Figures",
    datetime.date: "rw.DateLike",
    rw.Figures: "rw.FiguresLike",
    rw.Table: "rw.TableLike",
    rw.Triangle: "rw.TriangleLike",
    rw.Periods: "rw.PeriodsLike",
}
NAMED_VALUES = "abc.Mapping[str, typing.Any]"


def passed(kind, modules):
    """What may be passed for an annotation. The modules that it names are added to `modules`."""
    origin, members = typing.get_origin(kind), typing.get_args(kind)
    if origin in (typing.Union, types.UnionType):
        kinds = [each for each in members if each is not float or rw.Figures not in members]
        return " | ".join(passed(each, modules) for each in kinds)
    if origin is typing.Literal:
        return f"typing.Literal{list(members)!r}"
    if origin is tuple:
        each = passed(members[0], modules)
        return f"abc.Sequence[{each}] | {each}"
    if origin in (Mapping, dict):
        return f"abc.Mapping[typing.Any, {passed(members[1], modules)}]"
    if kind in PASSED:
        return PASSED[kind]
    name = _name(kind, modules)
    if issubclass(kind, enum.Enum):
        return f"{name} | typing.Literal{[member.value for member in kind]!r}"
    if issubclass(kind, rw.Method):
        return f"{name} | str | {NAMED_VALUES} | rw.Exhibit"
    return f"{name} | rw.TableLike" if hasattr(kind, "of") else f"{name} | {NAMED_VALUES}"


def _name(cls, modules):
    if cls.__module__.startswith("ratewright."):
        return f"rw.{cls.__name__}"
    modules.add(cls.__module__)
    return f"{cls.__module__}.{cls.__name__}"


def stub(package):
    """The stub's text, or None if the package has no technique."""
    module, modules, imports, classes = importlib.import_module(package), set(), [], []
    for name in getattr(module, "__all__", ()):
        value = getattr(module, name)
        if isinstance(value, str):
            classes.append(f"{name}: str")
            continue
        if not (inspect.isclass(value) and issubclass(value, rw.Method) and value.technique):
            imports.append(f"from {value.__module__} import {name}")
            continue
        options = value.options()
        parameters = [
            f"{each.name}: {passed(each.kind, modules)}" + ("" if each.required else " = ...")
            for each in (options[field.name] for field in attrs.fields(value))
        ]
        signature = ", ".join(["self", "*", *parameters] if parameters else ["self"])
        classes += [
            f"class {name}({_name(value, modules)}):",
            f"    def __init__({signature}) -> None: ...",
        ]
    if not classes:
        return None
    usual = ["import typing", "from collections import abc", "import ratewright as rw"]
    imports = [*usual, *(f"import {each}" for each in sorted(modules)), *imports]
    return HEAD + "\n".join([*imports, f"__all__ = {module.__all__!r}", *classes]) + "\n"


if __name__ == "__main__":
    written = []
    for path in PLUGINS:
        if text := stub(path.parent.name):
            written.append(path.with_suffix(".pyi"))
            written[-1].write_text(text, encoding="utf-8")
    for job in (["format"], ["check", "--fix"], ["format"]):
        subprocess.run([sys.executable, "-m", "ruff", *job, "-q", *written], check=False)
