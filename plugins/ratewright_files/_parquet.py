"""Parquet files and folders, left on disk until their columns are asked for."""

from __future__ import annotations

from pathlib import Path

import polars as pl

from ratewright import InputError, Table


def read_parquet(path: Path) -> Table:
    files = sorted(path.rglob("*.parquet")) if path.is_dir() else [path]
    if not files:
        raise InputError("the folder has no Parquet files", fix="Name a file.")
    first = _columns(files[0])
    for file in files[1:]:
        if odd := sorted(first ^ _columns(file)):
            raise InputError(
                f"the column '{odd[0][0]}' is missing from one of them, or of another type",
                where=f"{files[0]} and {file}",
                fix="Give every file in the folder the same columns.",
            )
    frame = pl.scan_parquet(files, glob=False, hive_partitioning=path.is_dir())
    frame.collect_schema()  # Fail here, where the error can name the file.
    return Table(frame, str(path))


def _columns(file: Path) -> set[tuple[str, str]]:
    try:
        schema = pl.scan_parquet(file, glob=False).collect_schema()
    except pl.exceptions.PolarsError as error:
        cause = f"the file cannot be read: {str(error).splitlines()[0]}"
        raise InputError(cause, where=str(file)) from None
    return {(name, str(dtype)) for name, dtype in schema.items()}
