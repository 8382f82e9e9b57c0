"""Reads the installed packages' entry points one package at a time, so that one may be damaged."""

from __future__ import annotations

import re
from collections.abc import Callable
from importlib import metadata
from typing import NamedTuple


class EntryPoint(NamedTuple):
    name: str
    load: Callable[[], object]
    distribution: str
    version: str
    hints: tuple[str, ...] = ()


def normalised(name: str) -> str:
    """A name as pip compares it: `My_Plug` is `my-plug`."""
    return re.sub(r"[-_.]+", "-", name).lower()


def entry_points(group: str) -> list[EntryPoint]:
    """A group's entry points by name. A package that is on the path twice counts once."""
    found: dict[str, list[EntryPoint]] = {}
    for package in metadata.distributions():
        if _mentions(package, group):
            name, version = _name_and_version(package)
            if not name or normalised(name) not in found:
                points = _points(package, group, name, version)
                found.setdefault(normalised(name), []).extend(points)
    return sorted((point for each in found.values() for point in each), key=lambda p: p.name)


def _mentions(package: metadata.Distribution, group: str) -> bool:
    try:
        text = package.read_text("entry_points.txt") or ""
    except UnicodeDecodeError as error:
        text = error.object.decode(errors="ignore").replace("\0", "")
    except OSError:
        return False
    return f"[{group}]" in text


def _name_and_version(package: metadata.Distribution) -> tuple[str, str]:
    try:
        about = package.metadata
        return about["Name"] or "", about["Version"] or ""
    except (OSError, ValueError, TypeError, KeyError):
        return "", ""


def _points(
    package: metadata.Distribution, group: str, name: str, version: str
) -> list[EntryPoint]:
    try:
        points = package.entry_points
    except (ValueError, TypeError):
        return [EntryPoint(name, _unreadable, name, version)]
    hinted = points.select(group=f"{group}.hints")
    return [
        EntryPoint(
            point.name,
            point.load,
            name,
            version,
            tuple(hint.name for hint in hinted if hint.value == point.value),
        )
        for point in points.select(group=group)
    ]


def _unreadable() -> object:
    raise ValueError("its entry_points.txt cannot be read; install the package again")
