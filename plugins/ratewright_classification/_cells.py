"""Experience summed by cell, and each cell's level of every variable."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Exhibit,
    Figures,
    Floats,
    InputError,
    Table,
    UnknownNameError,
    Whole,
    describe,
    in_order,
    positions,
)

AMOUNTS = ("exposure", "premium", "losses", "claim_count")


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
    def of(cls, table: Table, variables: Sequence[str], apart: Sequence[str] = ()) -> Cells:
        """`apart` names further columns that keep cells apart, and are not rated on."""
        by = tuple(key for key in table.by if key not in variables)
        table = table.with_by(by)
        (rows,) = table.summed(functools.partial(_summed, [*variables, *apart]))
        if rows.is_empty():
            raise InputError("there is no experience", where=table.name)
        rows = in_order(rows, [*by, *variables, *apart])
        stacked = pl.concat(
            in_order(rows.select(*by, variable=pl.lit(name), level=name).unique(), [*by, "level"])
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
            raise UnknownNameError("column", name, self.rows.columns, where="experience")
        return np.asarray(self.rows[name].to_numpy())

    @property
    def segment(self) -> Whole:
        """Each cell's segment."""
        return positions(self.rows, self.rows.select(self.by).unique(maintain_order=True))

    @property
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


def _summed(keys: list[str], table: Table) -> list[pl.DataFrame]:
    amounts = [name for name in AMOUNTS if table.has(name)]
    averages = ["pure_premium", "exposure"] * (
        table.has("pure_premium") and "losses" not in amounts
    )
    rows = table.typed(**dict.fromkeys(keys, "text"), **dict.fromkeys(amounts + averages, "number"))
    if averages:
        rows = rows.with_columns(losses=pl.col("pure_premium") * pl.col("exposure"))
        amounts.append("losses")
    for name in {"exposure", "claim_count"} & set(amounts):
        table.refuse(rows, pl.col(name) < 0, f"the {name.replace('_', ' ')} is negative")
    return [rows.group_by(*table.by, *keys).agg(pl.col(amounts).sum())]


def by_level(sheet: Exhibit, table: Table, name: str, label: str) -> Exhibit:
    """Add a figure from a table of `level`, and of `variable` if there are several."""
    keys = [
        *(key for key in sheet.by if table.has(key)),
        *["variable"] * table.has("variable"),
        "level",
    ]
    if "variable" not in keys and sheet.rows["variable"].n_unique() > 1:
        raise InputError(
            "it does not say which variable each level is of",
            where=table.name,
            fix="Add a column variable.",
        )
    column = next(
        (each for each in (name, "relativity", "factor") if table.has(each)), table.columns[-1]
    )
    figures = Figures.from_table(table, table.column(column), keys)
    figures = figures.with_keys(level=pl.col("level").cast(pl.String))
    sheet = sheet.take(
        name, figures, label, "factor" if name == "current" else "amount", missing="unknown"
    )
    if name == "current":
        sheet.refuse(pl.col(name) <= 0, "the current relativity is not above zero")
    lacking = pl.col(name).is_null() & (pl.col(name).count().over("variable") > 0)
    return sheet.refuse(lacking, f"{table.name} has no figure for this level", "Add it.")
