"""Parquet files and folders, left on disk until their columns are asked for."""

from __future__ import annotations

from pathlib import Path

import polars as pl

from ratewright import InputError, Table


def read_parquet(path: Path) -> Table:
    files = sorted(path.rglob("*.parquet")) if path.is_dir() else [path]
    if not files:
        raise InputError("the folder has no Parquet files", fix="Name a file.")
    frame = pl.scan_parquet(files, glob=False, hive_partitioning=path.is_dir())
    frame.collect_schema()  # Fail here, where the error can name the file.
    return Table(frame, str(path))
