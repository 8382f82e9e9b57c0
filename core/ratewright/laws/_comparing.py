"""Whether two results hold the same figures, and where they first differ."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from ratewright._exhibits.exhibit import Exhibit
from ratewright._methods.method import Method
from ratewright._tables.keys import in_order, positions


def assert_same(actual: Any, expected: Any, message: str, tolerance: float = 1e-9) -> None:
    """Compare figures, or every number column of two frames, and say how they differ."""
    if isinstance(actual, pl.DataFrame):
        assert actual.shape == expected.shape, f"{message}: {actual.shape} against {expected.shape}"
        for name, dtype in actual.schema.items():
            if dtype.is_numeric():
                assert_same(actual[name], expected[name], f"{message}, in '{name}'", tolerance)
        return
    ours, theirs = np.broadcast_arrays(np.asarray(actual, float), np.asarray(expected, float))
    size = float(np.nanmax(np.abs(np.append(theirs, 1.0))))
    wrong = ~np.isclose(ours, theirs, rtol=tolerance, atol=tolerance * size / 1000, equal_nan=True)
    assert not wrong.any(), f"{message}: {ours[wrong][0]:.12g} where {theirs[wrong][0]:.12g} is due"


def tolerance_of(cls: type[Method]) -> float:
    return 1e-6 if cls.iterative else 1e-9


def with_parts(result: Exhibit, path: str = "") -> Iterator[tuple[str, Exhibit]]:
    """The result and its parts, each with the start of its columns' names."""
    yield path, result
    for name, part in result.parts.items():
        yield from with_parts(part, f"{path}{name}.")


def figures_of(
    result: Exhibit,
    only: Mapping[str, str] | None = None,
    *,
    any_order: bool = False,
    rows_like: Exhibit | None = None,
) -> dict[str, pl.Series]:
    """Each column that was worked out, and so is not a mere copy of an input, in order of keys.

    With `any_order` each column is sorted on its own, for rows that are numbered as they came.
    With `rows_like`, rows that the other result lacks are passed over.
    """
    found, only = {}, only or {}
    for path, exhibit in with_parts(result):
        if not set(only) <= set(exhibit.keys):
            continue
        rows = in_order(exhibit.table.filter(True, **only), exhibit.keys)
        if rows_like is not None and not path and rows_like.keys == exhibit.keys:
            rows = rows.filter(
                pl.Series(positions(rows, rows_like.table.select(exhibit.keys)) >= 0)
            )
        for column in exhibit.columns:
            if column.kind != "input" or column.name == exhibit.answer:
                cells = rows[column.name]
                found[path + column.name] = cells.sort() if any_order else cells
    return found


def difference(
    ours: dict[str, pl.Series], theirs: dict[str, pl.Series], tolerance: float = 1e-9
) -> str:
    """The first way in which the numbers that both have differ, or nothing."""
    for name in (name for name in ours if name in theirs):
        one, other = ours[name], theirs[name]
        if len(one) != len(other):
            return f"'{name}' has {len(one)} rows where {len(other)} are due"
        if one.dtype.is_float() or other.dtype.is_float():
            try:
                assert_same(one.cast(pl.Float64), other.cast(pl.Float64), f"'{name}'", tolerance)
            except AssertionError as error:
                return str(error)
    return ""


def alike(ours: Exhibit, theirs: Exhibit) -> bool:
    """Whether the two tell a user the same in every worked column and file."""
    one, other = figures_of(ours), figures_of(theirs)
    if set(one) != set(other) or difference(one, other) or ours.files != theirs.files:
        return False
    others = (name for name in one if not one[name].dtype.is_float())
    keys = (each.table.select(each.keys).rows() for each in (ours, theirs))
    return (
        all(one[name].equals(other[name]) for name in others)
        and len(set(map(frozenset, keys))) == 1
    )
