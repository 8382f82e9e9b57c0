"""Finds the cases that a command line names."""

from __future__ import annotations

import argparse
import fnmatch
from collections.abc import Sequence
from pathlib import Path

from ratewright import Case, InputError, Registry, UnknownNameError


def add_case_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "cases",
        metavar="ID or PATH",
        nargs="*",
        help="ids, patterns, files or folders; default: all",
    )
    parser.add_argument("--topic", metavar="T", help="this topic alone")


def find_cases(
    registry: Registry, names: Sequence[str] = (), topic: str | None = None
) -> list[Case]:
    """Each name is an id, a pattern such as `friedland-*`, a case's file or a folder of them."""
    installed = {
        path.stem: path
        for folder in registry.case_folders
        for path in sorted(folder.rglob("*.toml"))
    }
    paths = [] if names else list(installed.values())
    for name in names:
        path = Path(name)
        if found := [installed[each] for each in fnmatch.filter(installed, name)]:
            paths += found
        elif path.is_dir():
            paths += sorted(path.rglob("*.toml"))
        elif path.suffix == ".toml":
            paths.append(path)
        else:
            raise UnknownNameError("case", name, installed)
    cases = sorted(map(Case.read, dict.fromkeys(paths)), key=lambda case: (case.topic, case.id))
    if not cases:
        raise InputError("there is no case to run", fix="Name a case's id or its .toml file.")
    if topic is not None and all(case.topic != topic for case in cases):
        raise UnknownNameError("topic", topic, (case.topic for case in cases))
    return [case for case in cases if topic in (None, case.topic)]
