"""The hooks through which a plugin offers things, and the things that it can offer."""

from __future__ import annotations

import argparse
import inspect
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import pluggy

from ratewright._base.errors import UnknownNameError
from ratewright._exhibits.plotting import Plotter
from ratewright._exhibits.report import Report
from ratewright._tables.convert import call
from ratewright._tables.table import Table

if TYPE_CHECKING:
    from ratewright._methods.method import Method
    from ratewright._methods.registry import Registry

API_VERSION = 1
"""A plugin may state the version that it was written for, as its own `API_VERSION`."""

hookimpl = pluggy.HookimplMarker("ratewright")
"""Marks a function of a plugin as one of the hooks, such as `register_methods`."""

_hookspec = pluggy.HookspecMarker("ratewright")


@attrs.frozen
class Command:
    """A command. Its name may have two words, as in `corpus run`. `run` gives the exit code.

    Attributes:
        name: What follows `ratewright` on the command line.
        summary: Its line in the help.
        example: A whole command line, for the help.
        add_arguments: Adds its flags to a parser.
        run: Takes the parsed arguments and the registry.
        formats: What `--format` offers. The first is the default.
    """

    name: str
    summary: str
    example: str
    add_arguments: Callable[[argparse.ArgumentParser], object]
    run: Callable[[argparse.Namespace, Registry], int]
    formats: tuple[str, ...] = attrs.field(default=("table", "json", "csv"), kw_only=True)


@attrs.frozen
class Reader:
    """Reads files with these suffixes. The keyword parameters of `read` are its options.

    The reader of `.csv` files also has `parse`, which takes `text` and its `name` in place of a
    path, so that CSV text in a study or a program is read as a file would be.
    """

    suffixes: tuple[str, ...]
    read: Callable[..., Table]
    parse: Callable[..., Table] | None = attrs.field(default=None, kw_only=True)

    def open(self, path: Path, options: Mapping[str, Any]) -> Table:
        own = list(inspect.signature(self.read).parameters)
        for option in options:
            if option not in (*own[1:], "decimal", "dates"):
                raise UnknownNameError(
                    "option", option, [*own[1:], "by", "columns", "decimal", "dates"]
                )
        return call(self.read, {own[0]: path, **{k: options[k] for k in own[1:] if k in options}})


@attrs.frozen
class Writer:
    """Writes a report's files into an empty folder, from which they are moved into place."""

    name: str
    write: Callable[[Report, Path], object]


@attrs.frozen
class Law:
    """A rule for every implementation of an interface. `check` raises AssertionError if broken."""

    interface: type[Method]
    name: str
    check: Callable[[type[Method]], object]


class Hooks:
    """Each hook takes no argument and returns what the plugin offers."""

    @_hookspec
    def register_methods(self) -> Iterable[type[Method]] | None:
        """Method classes."""

    @_hookspec
    def register_commands(self) -> Iterable[Command] | None:
        """Commands."""

    @_hookspec
    def register_readers(self) -> Iterable[Reader] | None:
        """File readers."""

    @_hookspec
    def register_writers(self) -> Iterable[Writer] | None:
        """Exhibit writers, each of which `--out` runs."""

    @_hookspec
    def register_plotters(self) -> Iterable[Plotter] | None:
        """Plotters, which draw results for `plot` and for notebooks."""

    @_hookspec
    def register_cases(self) -> Iterable[Path] | None:
        """Folders of corpus cases."""

    @_hookspec
    def register_laws(self) -> Iterable[Law] | None:
        """Laws, usually for an interface of the plugin's own."""
