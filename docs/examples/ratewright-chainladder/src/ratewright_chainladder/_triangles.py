"""Hands arrays to chainladder as its own triangles."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ratewright import Floats, Triangle, UnsupportedError


def as_chainladder(values: Floats) -> Any:
    """A grid by origin and age, as years from 2000: only the order of either matters to it."""
    import chainladder as cl
    import pandas as pd

    origin, age = np.nonzero(~np.isnan(values))
    years = {"origin": 2000 + origin, "valuation": 2000 + origin + age}
    rows = pd.DataFrame(years).astype(str).assign(amount=values[origin, age])
    return cl.Triangle(rows, "origin", "valuation", "amount", cumulative=True)


def each_segment(triangle: Triangle) -> Iterator[Any]:
    """One triangle a segment, because chainladder gives all of a batch the same shape."""
    for values, origins, ages in zip(
        triangle.values, triangle.present, triangle.on_grid, strict=True
    ):
        grid = values[origins][:, ages]
        if (np.diff(triangle.ages[ages]) != triangle.calendar.months).any() or min(grid.shape) < 2:
            raise UnsupportedError("the adapter needs several origins, and ages one origin apart")
        yield as_chainladder(grid)


def flat(result: Any) -> Floats:
    """The figures of a result with one row or column. Chainladder stores a zero as NaN."""
    return np.nan_to_num(result.set_backend("numpy").values.ravel())
