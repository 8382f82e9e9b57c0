"""Flags that mean the same in every command."""

from __future__ import annotations

import argparse
import difflib
from collections.abc import Mapping
from typing import Any, TypeVar

from ratewright._base.errors import InputError, located
from ratewright._base.toml import parse_toml
from ratewright._methods.method import Method
from ratewright._methods.registry import Registry
from ratewright._studies.study import place_in

M = TypeVar("M", bound=Method)
_READING = {
    "dates": "month-first or day-first, for dates like 03/04/2023",
    "decimal": "the decimal mark, . or ,",
    "encoding": "a text file's encoding, such as cp1250",
    "delimiter": "what separates a text file's cells",
    "sheet": "a workbook's sheet",
    "range": "a sheet's cells, such as B4:H20",
    "block": "the number or the title of one of several tables",
    "member": "the file to read in a zip archive",
    "timezone": "the zone of a Parquet file's timestamps, such as Europe/Berlin",
}


def add_table_arguments(
    parser: argparse.ArgumentParser, contents: str, optional: bool = False
) -> None:
    """FILE, `--by`, and the options that settle how the file is read."""
    parser.add_argument("file", metavar="FILE", nargs="?" if optional else None, help=contents)
    parser.add_argument("--by", metavar="COL,..", default=(), help="columns that name segments")
    group = parser.add_argument_group("reading the file")
    group.add_argument(
        "--column",
        metavar="NAME=HEADER",
        action="append",
        default=[],
        help="read a column under another name",
    )
    for name, text in _READING.items():
        group.add_argument(f"--{name}", help=text)


def table_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments for `Table.read` or `Triangle.read` that the flags give."""
    options = {name: getattr(arguments, name) for name in _READING if getattr(arguments, name)}
    columns = dict(_pair(text, "--column") for text in arguments.column)
    return options | {"by": arguments.by, "columns": columns}


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    """`--set`, `--totals`, `--working`, `--strict`, `--out` and `--overwrite`, for `show`."""
    parser.add_argument(
        "--set",
        metavar="KEY=VALUE",
        action="append",
        default=[],
        help="set a choice of the method or study",
    )
    parser.add_argument("--totals", action="store_true", help="give the totals by segment instead")
    parser.add_argument(
        "--working",
        action=argparse.BooleanOptionalAction,
        help="show every exhibit behind the result (default: if short)",
    )
    parser.add_argument("--strict", action="store_true", help="stop with exit 2 at any warning")
    parser.add_argument("--out", metavar="DIR", help="also write the exhibits to this folder")
    parser.add_argument(
        "--overwrite", action="store_true", help="replace files that you have changed in DIR"
    )


def add_method_arguments(parser: argparse.ArgumentParser, default: str) -> None:
    """`--method` and `--plugin`, for `method_from`, and the output flags."""
    parser.add_argument("--method", metavar="NAME", default=default, help=f"default: {default}")
    parser.add_argument("--plugin", metavar="NAME", help="use this plugin's implementation")
    add_output_arguments(parser)


def settings_from(arguments: argparse.Namespace) -> dict[str, Any]:
    """Each `--set`. A value is read as TOML if it can be, and as text if not."""
    settings = {}
    for text in arguments.set:
        key, value = _pair(text, "--set")
        try:
            with located(f"--set {key}"):
                settings[key] = parse_toml(f"value = {value}")["value"]
        except InputError:
            # Text needs no quotes here, but a table with a slip in it is not text.
            if value.startswith("{"):
                raise
            settings[key] = value
    return settings


def method_from(
    arguments: argparse.Namespace, registry: Registry, interface: type[M], flags: Mapping[str, Any]
) -> tuple[M, dict[str, Any]]:
    """The method that `--method`, the command's own `flags` and `--set` describe.

    Also gives the settings that name one of its inputs, such as `--set exposure=exposure.csv`.
    An option of a nested method may stand alone: `tail` for `developer.tail`.
    """
    cls = registry.implementation(arguments.method, arguments.plugin).method
    if not issubclass(cls, interface):
        others = [e.technique for e in registry.implementations if issubclass(e.method, interface)]
        cause = f"{cls.technique} is not a {interface.__name__}"
        raise InputError(cause, where="--method", fix=f"Choose from: {', '.join(others)}.")
    choices = {name: value for name, value in flags.items() if value is not None}
    nested = [name for name, option in cls.options().items() if isinstance(option.default, Method)]
    for key, value in settings_from(arguments).items():
        path = key.replace("-", "_").split(".")
        if path[0] not in (*cls.options(), *cls.inputs()):
            path = [*_owner(cls, nested, choices, path[0]), *path]
        with located(f"--set {key}"):
            holder, last = place_in(choices, path)
            holder[last] = value
    inputs = {name: choices.pop(name) for name in cls.inputs() if name in choices}
    with located(cls.technique):
        return cls.configured(choices), inputs


def _owner(cls: type[Method], nested: list[str], choices: Mapping[str, Any], key: str) -> list[str]:
    """The nested method that a bare option belongs to; failing that, one whose error helps most."""
    for name in nested:
        if name in choices or key in cls.options()[name].default.options():
            return [name]
    return [] if difflib.get_close_matches(key, cls.options()) else nested[:1]


def _pair(text: str, flag: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"'{text}' is not of the form KEY=VALUE", where=flag)
    return key.strip(), value.strip()
