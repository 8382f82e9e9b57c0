"""What a study or a call lends to the tables that are read inside it.

These are ambient because a plugin's own class reads its table with `Table.of(value)` or
`input_path(name)`, and has no other argument through which to be told.
"""

from __future__ import annotations

import atexit
import difflib
import os
import shutil
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import attrs
import polars as pl

from ratewright._base.ambient import Ambient
from ratewright._base.errors import InputError
from ratewright._base.notes import QueryNote
from ratewright._databases.urls import refuse_url

if TYPE_CHECKING:
    from ratewright._tables.table import Table


class FileReader(Protocol):
    @property
    def parse(self) -> Callable[..., Table] | None: ...

    def open(self, path: Path, options: Mapping[str, Any]) -> Table: ...


class Readers(Protocol):
    """Finds the reader for a file. The registry is one, and hands itself down."""

    def reader(self, path: Path) -> FileReader: ...


def _no_readers() -> Readers:
    raise RuntimeError("no registry has handed down its readers")


readers: Ambient[Readers] = Ambient("readers", _no_readers)
folder: Ambient[Path] = Ambient("folder", Path)
files_read: Ambient[list[Path]] = Ambient("files read", list)
segment_columns: Ambient[tuple[str, ...]] = Ambient("segment columns", tuple)


@attrs.define
class ReadOnce:
    """What a run keeps, since a second reading would give something else: pipes and queries."""

    copies: dict[Path, Path] = attrs.field(factory=dict)
    results: dict[object, tuple[pl.DataFrame, tuple[str, ...]]] = attrs.field(factory=dict)
    queries: list[QueryNote] = attrs.field(factory=list)


read_once: Ambient[ReadOnce] = Ambient("read once", ReadOnce)


def input_path(name: str | os.PathLike[str]) -> Path:
    """Find an input file, from the study's folder if in a study, and record that it was read.

    For a pipe it gives a copy of what came through, under the same name.
    """
    path = rereadable(existing(name))
    files_read.get().append(path)
    return path


def existing(name: str | os.PathLike[str]) -> Path:
    """A file's path, from the study's folder if in a study."""
    if not os.fspath(name).strip():
        raise InputError("the file's name is empty", fix="Name a file.")
    refuse_url(os.fspath(name))
    path = folder.get() / Path(name).expanduser()
    if not os.path.exists(path):
        beside = os.listdir(path.parent) if os.path.isdir(path.parent) else []
        near = difflib.get_close_matches(path.name, beside, n=1)
        fix = f"Did you mean '{near[0]}'?" if near else "Check the path."
        raise InputError("there is no such file", where=str(path), fix=fix)
    return path


def rereadable(path: Path) -> Path:
    """The path, or for a pipe a copy that lasts until exit, so that outputs can hash it."""
    if not (path.is_fifo() or path == Path("/dev/stdin") or path.parent == Path("/dev/fd")):
        return path
    copies = read_once.get().copies
    if path not in copies:
        try:
            scratch = tempfile.mkdtemp(prefix="ratewright-")
            atexit.register(shutil.rmtree, scratch, ignore_errors=True)
            copy = Path(scratch, path.name)
            with path.open("rb") as pipe, copy.open("wb") as file:
                shutil.copyfileobj(pipe, file)
        except OSError as error:
            cause = f"the file cannot be read: {error.strerror}"
            raise InputError(cause, where=str(path)) from None
        copies[path] = copy
    return copies[path]
