"""What surrounds a calculation: where names are looked up, and where its notes collect."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

if TYPE_CHECKING:
    from ratewright._registry import Registry


@attrs.frozen
class Setting:
    """The registry, folder and segment columns that a study or a call lends to its inputs."""

    registry: Registry | None = None
    folder: Path = Path()
    by: tuple[str, ...] = ()
    files_read: list[Path] | None = None


_setting: ContextVar[Setting | None] = ContextVar("setting", default=None)
_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def setting() -> Setting:
    return _setting.get() or Setting()


def registry() -> Registry:
    from ratewright._registry import Registry

    return setting().registry or Registry.installed()


@contextmanager
def using(**changes: Any) -> Iterator[None]:
    token = _setting.set(attrs.evolve(setting(), **changes))
    try:
        yield
    finally:
        _setting.reset(token)


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Gather the notes made inside."""
    notes: list[str] = []
    token = _notes.set(notes)
    try:
        yield notes
    finally:
        _notes.reset(token)


def note(*texts: str) -> None:
    """Tell the reviewer something. The note travels with the result being worked out."""
    notes = _notes.get()
    if notes is not None:
        notes.extend(text for text in texts if text not in notes)
