"""What a study or a call lends to the tables that are read inside it.

These are ambient because a plugin's own class reads its table with `Table.of(value)` or
`input_path(name)`, and has no other argument through which to be told.
"""

from __future__ import annotations

import difflib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from ratewright._base.ambient import Ambient
from ratewright._base.errors import InputError

if TYPE_CHECKING:
    from ratewright._tables.table import Table


class FileReader(Protocol):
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


def input_path(name: str | os.PathLike[str]) -> Path:
    """Find an input file, from the study's folder if in a study, and record that it was read."""
    if not os.fspath(name).strip():
        raise InputError("the file's name is empty", fix="Name a file.")
    path = folder.get() / Path(name).expanduser()
    if not os.path.exists(path):
        beside = os.listdir(path.parent) if os.path.isdir(path.parent) else []
        near = difflib.get_close_matches(path.name, beside, n=1)
        fix = f"Did you mean '{near[0]}'?" if near else "Check the path."
        raise InputError("there is no such file", where=str(path), fix=fix)
    files_read.get().append(path)
    return path
