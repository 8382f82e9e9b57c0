"""An earning pattern as the user gives it."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright._base.errors import InputError
from ratewright._tables.frames import ROW
from ratewright._tables.table import Table
from ratewright._time.earning import EarningPattern


@attrs.frozen(eq=False)
class Earning(EarningPattern):
    """An earning pattern. The default is even.

    `Earning.of` takes a table of `share` by calendar `month` or `quarter` (seasonal), or by `age`,
    the month of the policy at which each step ends. The last age stands for the end of any term.
    """

    @classmethod
    def of(cls, value: Any) -> Earning:
        """Read a table of shares."""
        if isinstance(value, Earning):
            return value
        table = Table.of(value)
        key = next((name for name in ("month", "quarter") if table.has(name)), "age")
        rows = table.with_by(()).typed(**{key: "whole"}, share="number")
        table.refuse_repeats(rows, [key], "Give one share for each.")
        table.refuse(rows, pl.col("share") < 0, "the share is negative")
        most = {"month": 12, "quarter": 4, "age": 1200}[key]
        table.refuse(rows, ~pl.col(key).is_between(1, most), f"the {key} is not from 1 to {most}")
        if abs((total := float(rows["share"].sum())) - 1) > 1e-9:
            where = table.place(rows[ROW][-1]) if rows.height else table.name
            cause = f"the earning pattern adds up to {total:g} by this row, not to one"
            raise InputError(cause, where=where, fix="Correct the shares.")
        steps, shares = (rows.sort(key)[name].to_numpy() for name in (key, "share"))
        if key == "age":
            return cls(ages=np.append(0, steps / steps[-1]), earned=np.append(0, shares.cumsum()))
        by_season = np.bincount(steps - 1, shares, most)
        return cls(monthly=np.repeat(by_season, 12 // most) * most / 12)
