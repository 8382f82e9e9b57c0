"""Parquet files and folders, left on disk until their columns are asked for."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

import polars as pl

from ratewright import InputError, Table, note, some
from ratewright_files._timestamps import in_local_time

SUFFIXES = (".parquet", ".pq")
# These keep the files of earlier versions beside the current ones, and a log of which is which.
_LOGS = {"_delta_log": "a Delta", ".hoodie": "a Hudi", "metadata/*.metadata.json": "an Iceberg"}
_FILE, _NO_VALUE = "_parquet_file", "__HIVE_DEFAULT_PARTITION__"


def read_parquet(path: Path, timezone: str | None = None) -> Table:
    files = _files_under(path) if path.is_dir() else [path]
    first = _columns(files[0])
    for file in files[1:]:
        if odd := sorted(first.items() ^ _columns(file).items()):
            raise InputError(
                f"the column '{odd[0][0]}' is missing from one of them, or of another type",
                where=f"{files[0]} and {file}",
                fix="Give every file in the folder the same columns.",
            )
    names = [file.as_posix() for file in files]
    partitions = _partitions(path, files) if path.is_dir() else {}
    added = {key: values for key, values in partitions.items() if key not in first}
    frame = pl.scan_parquet(
        names, glob=False, hive_partitioning=False, include_file_paths=_FILE if added else None
    )
    if added:
        frame = frame.with_columns(
            pl.col(_FILE).replace_strict(names, values, return_dtype=pl.String).alias(key)
            for key, values in added.items()
        ).drop(_FILE)
    frame.collect_schema()  # Fail here, where the error can name the file.
    return Table(in_local_time(frame, str(path), timezone, _is_sparks(files[0])), str(path))


def table_of_parquet(data: bytes, name: str, timezone: str | None = None) -> Table:
    frame = pl.scan_parquet(io.BytesIO(data))
    return Table(in_local_time(frame, name, timezone, _is_sparks(io.BytesIO(data))), name)


def _is_sparks(file: Path | io.BytesIO) -> bool:
    with file.open("rb") if isinstance(file, Path) else file as opened:
        return "org.apache.spark.version" in pl.read_parquet_metadata(opened)


def _files_under(folder: Path) -> list[Path]:
    _refuse_versions(folder)
    # A partition of such a table is no safer than the whole.
    inner = folder.resolve()
    while "=" in inner.name or inner.name == "data":
        _refuse_versions(inner := inner.parent)
    files, skipped = [], []
    for file in sorted(_walked(folder, set())):
        inside = file.relative_to(folder)
        hidden = any(
            part[0] == "." or (part[0] == "_" and "=" not in part) for part in inside.parts
        )
        if not hidden and _is_parquet(file):
            files.append(file)
        elif not hidden or file.suffix.lower() in SUFFIXES:
            skipped.append(inside.as_posix())
    if not files:
        raise InputError("the folder has no Parquet files", fix="Name a file.")
    if skipped:
        note(f"{folder}: skipped {some(skipped)}, as not Parquet or as named with _ or . first.")
    return files


def _walked(folder: Path, seen: set[Path]) -> Iterator[Path]:
    """Links to folders are followed, and no folder is entered twice."""
    seen.add(folder.resolve())
    for entry in sorted(folder.iterdir(), key=lambda each: (each.is_symlink(), each)):
        if not entry.is_dir():
            yield entry
        elif entry.resolve() not in seen:
            _refuse_versions(entry)
            yield from _walked(entry, seen)


def _refuse_versions(folder: Path) -> None:
    for log, kind in _LOGS.items():
        if any(folder.glob(log)):
            raise InputError(
                f"{folder.name} is {kind} table, whose files include rows that were removed",
                fix="Read it with its own library and pass the frame, or export it as Parquet.",
            )


def _is_parquet(file: Path) -> bool:
    """Hive gives its files no suffix."""
    if file.suffix.lower() in SUFFIXES:
        return True
    if not file.is_file() or file.suffix or not os.access(file, os.R_OK):
        return False
    with file.open("rb") as opened:
        return opened.read(4) == b"PAR1"


def _partitions(folder: Path, files: list[Path]) -> dict[str, list[str | None]]:
    """Each file's value, as text, of the columns that subfolders like `state=NY` stand for."""
    found = [
        dict(part.split("=", 1) for part in file.relative_to(folder).parts[:-1] if "=" in part)
        for file in files
    ]
    for file, own in zip(files, found, strict=True):
        if odd := sorted(own.keys() ^ found[0].keys()):
            raise InputError(
                f"only one of them is in a folder named {odd[0]}=",
                where=f"{files[0]} and {file}",
                fix="Partition every file in the same way.",
            )
    return {
        unquote(key): [None if own[key] == _NO_VALUE else unquote(own[key]) for own in found]
        for key in found[0]
    }


def _columns(file: Path) -> dict[str, str]:
    try:
        schema = pl.scan_parquet(file, glob=False, hive_partitioning=False).collect_schema()
    except pl.exceptions.PolarsError as error:
        cause = f"the file cannot be read: {str(error).splitlines()[0]}"
        raise InputError(cause, where=str(file)) from None
    return {name: str(dtype) for name, dtype in schema.items()}
