"""Builds the parser from the installed commands and turns bad input into exit code 2."""

from __future__ import annotations

import argparse
import atexit
import contextlib
import gc
import io
import os
import re
import sys
from collections.abc import Iterable, Sequence
from importlib import metadata

from ratewright._base.errors import InputError, UnknownNameError
from ratewright._base.notes import collecting
from ratewright._methods.hooks import Command
from ratewright._methods.registry import Registry, using_registry
from ratewright._tables.surroundings import ReadOnce, files_read, read_once
from ratewright.cli._commands import METHODS, RUN
from ratewright.cli._repeats import Repeats
from ratewright.cli._system import reason, watched_stdout

_BAD_INPUT, _INTERRUPTED = 2, 130


def main(arguments: Sequence[str] | None = None, registry: Registry | None = None) -> int:
    """Run a command and give its exit code."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    if arguments is None:
        # This is a process of its own, so the collector need never walk the libraries' objects.
        gc.freeze()
        atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A pipe or a file gets UTF-8, whatever the locale, so that no name is garbled.
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        with watched_stdout():
            try:
                return _dispatch(words, registry or Registry.installed())
            except SystemExit as stop:
                return int(stop.code or 0)
    except InputError as error:
        return _refused(error)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # A reader such as `head` has seen enough.
        return 0
    except OSError as error:
        return _refused(InputError(reason(error), where=str(error.filename or "")))


def _refused(error: InputError) -> int:
    with contextlib.suppress(OSError):
        print(f"ratewright: {error}", file=sys.stderr)
    return _BAD_INPUT


def _dispatch(words: list[str], registry: Registry) -> int:
    commands = {command.name: command for command in (RUN, METHODS)}
    # Most commands are found without importing every plugin.
    if words and words[0] not in commands and (found := registry.command(words[0])):
        commands[found.name] = found
    if not words or words[0] not in commands:
        for command in registry.commands:
            commands.setdefault(command.name, command)
    if words == ["--version"]:
        print("ratewright", metadata.version("ratewright"))
        return 0
    length = next((n for n in (2, 1) if " ".join(words[:n]) in commands and len(words) >= n), 0)
    if not length:
        named = [word for word in words[:2] if not word.startswith("-")]
        family = [c for name, c in commands.items() if named and name.startswith(f"{named[0]} ")]
        if len(named) > bool(family):
            raise UnknownNameError("command", " ".join(named[: 1 + bool(family)]), sorted(commands))
        print(_overview(family or list(commands.values())))
        return 0 if not words or words[-1] in ("-h", "--help") else _BAD_INPUT
    command = commands[" ".join(words[:length])]
    parser = argparse.ArgumentParser(
        prog=f"ratewright {command.name}",
        description=command.summary,
        epilog=f"example:\n  ratewright {command.example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    repeats = Repeats(parser)
    usual = command.formats[0]
    parser.add_argument(
        "--format", choices=command.formats, default=usual, help=f"default: {usual}"
    )
    command.add_arguments(parser)
    chosen, extra = parser.parse_known_args(words[length:])
    for word in extra:
        if not word.startswith("--"):
            fix = f"Put a path or a value that has spaces in quotes. See {parser.prog} --help."
            if word.startswith(("-", "\u2013", "\u2014")):
                fix = f"An option starts with two plain hyphens. See {parser.prog} --help."
            raise InputError(f"'{word}' is one argument too many", fix=fix)
        flags = [w.strip("[],") for w in parser.format_usage().split() if w.lstrip("[")[:2] == "--"]
        raise UnknownNameError("option", word.partition("=")[0], flags, where=command.name)
    repeats.tell(getattr(chosen, "strict", False))
    with using_registry(registry), files_read.using([]), read_once.using(ReadOnce()), collecting():
        try:
            return command.run(chosen, registry)
        except UnknownNameError as error:
            _offer_column_flag(error, chosen)
            raise


def _offer_column_flag(error: UnknownNameError, chosen: argparse.Namespace) -> None:
    """Where the command's file lacks a column that the user did not name, say how to map one."""
    file = getattr(chosen, "file", None)
    in_file = file and hasattr(chosen, "column") and os.path.basename(file) in error.where
    if in_file and error.kind == "column" and "--column" not in error.fix:
        typed = re.split("[,=]", ",".join([*chosen.column, *_texts(vars(chosen).values())]))
        if error.name not in typed:
            error.fix += f" If it has another header, add --column {error.name}=HEADER."


def _texts(values: Iterable[object]) -> list[str]:
    return [each for each in values if isinstance(each, str)]


def _overview(commands: list[Command]) -> str:
    width = max(len(command.name) for command in commands)
    listed = [f"  {c.name:{width}}  {c.summary}" for c in sorted(commands, key=lambda c: c.name)]
    head = ["usage: ratewright COMMAND [--help] ...", "", "commands:"]
    return "\n".join([*head, *listed, "", "example:", f"  ratewright {commands[0].example}"])
