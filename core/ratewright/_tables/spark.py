"""Makes a Spark DataFrame one that Arrow and polars can take."""

from __future__ import annotations

import collections
from typing import Any

import polars as pl

_AS_THEY_ARE = (
    *("string", "boolean", "date", "timestamp_ntz", "binary"),
    *("tinyint", "smallint", "int", "bigint", "float", "double"),
)


def by_position(rows: Any) -> Any:
    """Spark takes a dot in a name for a field of a struct, so the columns travel numbered."""
    return rows.toDF(*(f"c{place}" for place in range(len(rows.columns))))


def readable(source: Any) -> tuple[Any, pl.DataFrame]:
    """The same rows with distinct names and plain types, and an empty frame of their columns."""
    seen: collections.Counter[str] = collections.Counter()
    names = []
    for name in source.columns:
        seen[name] += 1
        # Padded twins are both found by their name, which is refused only if a method asks for it.
        names.append(name + " " * seen[name] if source.columns.count(name) > 1 else name)
    rows = by_position(source)
    rows = rows.select([_plain(rows[name], kind).alias(name) for name, kind in rows.dtypes])
    columns = pl.DataFrame(rows.limit(0).toArrow())
    columns.columns = names
    return rows.toDF(*names), columns


def _plain(column: Any, kind: str) -> Any:
    if kind == "timestamp":
        # As the session shows it. Polars knows no zone like +05:30.
        return column.cast("timestamp_ntz")
    return column if kind in _AS_THEY_ARE or kind.startswith("decimal") else column.cast("string")
