"""Experience summed by cell, and each cell's level of every variable."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Field,
    Floats,
    InputError,
    Rows,
    Table,
    UnknownNameError,
    Whole,
    describe,
    in_order,
    positions,
    some,
    warn,
    warn_of_lookalikes,
)

AMOUNTS = ("exposure", "premium", "losses", "claim_count")
EXPERIENCE = Rows(
    optional={
        "exposure": Field("number", "The earned exposure."),
        "premium": Field("number", "The earned premium at current rates, in money."),
        "losses": Field("number", "The losses in all, in money."),
        "pure_premium": Field("number", "The losses per exposure, read if there are no losses."),
        "claim_count": Field("number", "The number of claims."),
    },
    others="each variable, and any hold-out",
)
# Further sums for each cell, given the amounts that the rows have.
Sums = Callable[[Sequence[str]], Mapping[str, pl.Expr]]


@attrs.frozen(eq=False)
class Cells:
    """`rows` has one row a cell. `levels` has one for each segment, variable and level, and
    `place` gives, for each variable, every cell's row there.
    """

    rows: pl.DataFrame
    by: tuple[str, ...]
    levels: pl.DataFrame
    place: Mapping[str, Whole]

    @classmethod
    def of(
        cls,
        table: Table,
        variables: Sequence[str],
        apart: Sequence[str] = (),
        sums: Sums | None = None,
    ) -> Cells:
        """`apart` names further columns that keep cells apart, and are not rated on."""
        by = tuple(key for key in table.by if key not in (*variables, *apart))
        table = table.with_by(by)
        (rows,) = table.summed(functools.partial(_summed, [*variables, *apart], sums))
        if rows.is_empty():
            raise InputError("there is no experience", where=table.name)
        for name in variables:
            warn_of_lookalikes(rows[name], table.name)
        rows = in_order(rows, [*by, *variables, *apart])
        stacked = pl.concat(
            _in_order(rows.select(*by, variable=pl.lit(name), level=name).unique(), table, name)
            for name in variables
        )
        levels = in_order(stacked, by)
        place = {
            name: positions(rows.select(*by, variable=pl.lit(name), level=name), levels)
            for name in variables
        }
        return cls(rows, by, levels, place)

    def __getitem__(self, name: str) -> Floats:
        if name not in self.rows.columns:
            known = [each for each in self.rows.columns if not each.startswith("_")]
            raise UnknownNameError("column", name, known, where="experience")
        return np.asarray(self.rows[name].to_numpy())

    @functools.cached_property
    def segment(self) -> Whole:
        """Each cell's segment."""
        return positions(self.rows, self.rows.select(self.by).unique(maintain_order=True))

    @functools.cached_property
    def level_segment(self) -> Whole:
        return positions(self.levels, self.rows.select(self.by).unique(maintain_order=True))

    def by_level(self, values: Floats | Mapping[str, Floats]) -> Floats:
        """Sum a figure of each cell, which may differ for each variable, over every level."""
        sums = np.zeros(self.levels.height)
        for name, place in self.place.items():
            sums += np.bincount(
                place, values[name] if isinstance(values, Mapping) else values, len(sums)
            )
        return sums

    def product(self, relativities: Floats, without: str | None = None) -> Floats:
        """Each cell's relativities multiplied together, but for one variable."""
        factors = (relativities[place] for name, place in self.place.items() if name != without)
        return functools.reduce(np.multiply, factors, np.ones(self.rows.height))

    def name(self, level: Any) -> str:
        return describe(self.levels.row(int(level), named=True))

    def segment_name(self, segment: int) -> str:
        row = self.rows.filter(self.segment == segment).row(0, named=True)
        return describe({key: row[key] for key in self.by})

    def named(self, which: pl.Expr) -> str:
        """The first few of these cells, if there are any."""
        keys = self.rows.filter(which).select(*self.by, *self.place).unique(maintain_order=True)
        return some(map(describe, keys.iter_rows(named=True)), 3)

    def averages(self, total: str, weight: str) -> Floats:
        """Each cell's total over its weight. A fit gives no say to a cell that has no weight."""
        totals, weights = self[total], self[weight]
        if lost := self.named((pl.col(weight) == 0) & (pl.col(total) != 0)):
            warn(
                f"{total} of {totals[weights == 0].sum():,.10g} have no {weight}, and are left out "
                f"of the fit ({lost}). Give their {weight}, or move them to the cell that has it."
            )
        return np.divide(totals, weights, out=np.zeros_like(totals), where=weights > 0)

    def design(
        self, segment: int, is_base: Any, without: Sequence[str] = ()
    ) -> tuple[Whole, Whole, Floats]:
        """A segment's cells, its levels that need a parameter, and the matrix with an intercept."""
        cells = np.flatnonzero(self.segment == segment)
        free = (
            ~is_base
            & (self.level_segment == segment)
            & ~self.levels["variable"].is_in(without).to_numpy()
        )
        columns = np.flatnonzero(free)
        matrix = np.zeros((len(cells), len(columns)))
        for place in self.place.values():
            matrix += place[cells, None] == columns
        return cells, columns, np.column_stack([np.ones(len(cells)), matrix])

    def refuse_aliases(self, is_base: Any, weight: Floats, without: Sequence[str] = ()) -> None:
        """A level that the others determine has no relativity of its own."""
        for segment in range(self.segment.max() + 1):
            cells, columns, matrix = self.design(segment, is_base, without)
            matrix = matrix[weight[cells] > 0]
            padded = np.vstack([matrix, np.zeros((matrix.shape[1], matrix.shape[1]))])
            aliased = np.abs(np.diag(np.linalg.qr(padded, mode="r")))[1:] < 1e-8
            if aliased.any():
                cause = (
                    f"{self.name(columns[aliased.argmax()])} is aliased: the other variables "
                    "already tell it apart"
                )
                raise InputError(
                    cause, fix="Merge the level with another, or leave a variable out."
                )


def _in_order(levels: pl.DataFrame, table: Table, variable: str) -> pl.DataFrame:
    """Levels that have an order of their own, as bands do, keep it."""
    levels, kind = in_order(levels, ["level"]), table.frame.collect_schema()[table.column(variable)]
    if isinstance(kind, pl.Enum):
        return levels.sort(pl.col("level").cast(kind, strict=False), maintain_order=True)
    return levels


def records(keys: Sequence[str], table: Table) -> pl.DataFrame:
    """The segments, these keys and whichever of the `AMOUNTS` the table has."""
    amounts = [name for name in AMOUNTS if table.has(name)]
    averaged = "losses" not in amounts and table.has("pure_premium")
    if averaged:
        amounts += ["pure_premium", "exposure"]
    rows = table.typed(**dict.fromkeys(keys, "text"), **dict.fromkeys(amounts, "number"))
    if averaged:
        rows = rows.with_columns(losses=pl.col("pure_premium") * pl.col("exposure"))
    for name in ("exposure", "claim_count"):
        if name in amounts:
            table.refuse(rows, pl.col(name) < 0, f"the {name.replace('_', ' ')} is negative")
    return rows


def _summed(keys: list[str], sums: Sums | None, table: Table) -> list[pl.DataFrame]:
    rows = records(keys, table)
    amounts = [name for name in AMOUNTS if name in rows.columns]
    more = sums(amounts) if sums else {}
    return [rows.group_by(*table.by, *keys).agg(pl.col(amounts).sum(), **more)]


def check_variables(variables: Sequence[str], holdout: str | None = None) -> None:
    if not variables or len(set(variables)) < len(variables):
        raise InputError("name each variable once", where="variables")
    for name in variables:
        if name in (*AMOUNTS, holdout):
            cause = f"'{name}' is an amount or the hold-out, and cannot be rated on too"
            raise InputError(cause, where="variables", fix="Give its levels a column of their own.")
