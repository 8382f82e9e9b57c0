"""What a model is fitted to, and how far its fitted values are from the user's own rows."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Sequence
from typing import Any, Literal

import attrs
import polars as pl

from ratewright import Floats, InputError, Table, UnknownNameError, UnsupportedError, Whole, warn
from ratewright_classification._cells import Cells

Response = Literal["frequency", "severity", "pure-premium"]
_PARTS = {
    "frequency": ("claim_count", "exposure"),
    "severity": ("losses", "claim_count"),
    "pure-premium": ("losses", "exposure"),
}
_POWERS = {"frequency": 1.0, "severity": 2.0}
DEFAULT_POWER = 1.5


def library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise UnsupportedError(
            f"{name.partition('.')[0]} is not installed", fix="Install ratewright[models]."
        ) from None


@attrs.frozen
class Family:
    """A `total` per `weight`, whose variance goes with this `power` of its mean."""

    total: str
    weight: str
    power: float

    @classmethod
    def of(cls, response: Response, power: float) -> Family:
        fixed = _POWERS.get(response, power)
        if power not in (fixed, DEFAULT_POWER):
            fix = 'Leave it out, or set response = "pure-premium".'
            raise InputError(f"a {response} model has power {fixed:g}", where="power", fix=fix)
        return cls(*_PARTS[response], fixed)

    def cells(self, table: Table, variables: Sequence[str], apart: Sequence[str]) -> Cells:
        """The cells, with the sums from which `Observations` finds the spread of their rows."""
        return Cells.of(table, variables, apart, functools.partial(_row_sums, self))

    def saturated(self, average: pl.Expr) -> pl.Expr:
        """The term of half the unit deviance that does not depend on the fitted value."""
        if self.power == 1:
            return pl.when(average > 0).then(average * average.log()).otherwise(0.0)
        if self.power == 2:
            return -average.log()
        return average ** (2 - self.power) / ((1 - self.power) * (2 - self.power))

    @property
    def is_odd(self) -> pl.Expr:
        """A row that the distribution could not have given, such as a recovery."""
        total, weight = pl.col(self.total), pl.col(self.weight)
        too_small = total <= 0 if self.power == 2 else total < 0
        return pl.when(weight > 0).then(too_small).otherwise(total != 0)


def _row_sums(family: Family, columns: Sequence[str]) -> dict[str, pl.Expr]:
    for name in (family.total, family.weight):
        if name not in columns:
            raise UnknownNameError("column", name, columns, where="experience")
    weight = pl.col(family.weight)
    average, counts = pl.col(family.total) / weight, (weight > 0) & ~family.is_odd
    return {
        "_count": counts.sum().cast(pl.Float64),
        "_odd": family.is_odd.sum().cast(pl.Float64),
        "_squares": (weight * average**2).filter(counts).sum(),
        "_saturated": (weight * family.saturated(average)).filter(counts).sum(),
    }


@attrs.frozen(eq=False)
class Observations:
    """Each cell's `average` and `weight`, and the `count` of the user's rows in it.

    A model fits all rows of a cell alike. So their deviance is the cell's, plus the deviance
    `within` it; and their squared errors are the cell's, plus the `squares` within it.
    """

    power: float
    average: Floats
    weight: Floats
    count: Floats
    within: Floats
    squares: Floats

    @classmethod
    def of(cls, cells: Cells, family: Family) -> Observations:
        total, weight = pl.col(family.total), pl.col(family.weight)
        if (cells[family.total] < 0).any():
            cause = f"the {family.total} of {cells.named(total < 0)} are negative"
            raise InputError(cause, where="experience", fix="Use coarser cells.")
        average = cells.averages(family.total, family.weight)
        if merged := cells.named((pl.col("_odd") > 0) & (weight > 0)):
            least = "zero or negative" if family.power == 2 else "negative"
            warn(
                f"Some rows have {least} {family.total}, or {family.total} and no {family.weight}. "
                f"They count in the estimates, but their cells are each one observation ({merged}),"
                " so the deviance cannot be set against that of a model with other variables. "
                "Add each such row to the one that it belongs with."
            )
        mean, several = total / weight, (pl.col("_count") > 1) & (pl.col("_odd") == 0)
        spread = cells.rows.select(
            count=pl.when(several).then("_count").otherwise((weight > 0).cast(pl.Float64)),
            within=pl.when(several).then(
                2 * (pl.col("_saturated") - weight * family.saturated(mean))
            ),
            squares=pl.when(several).then(pl.col("_squares") - weight * mean**2),
        ).select(pl.all().fill_null(0.0).clip(0.0))
        return cls(family.power, average, cells[family.weight], *spread.to_numpy().T)

    def among(self, cells: Whole) -> Observations:
        columns = (self.average, self.weight, self.count, self.within, self.squares)
        return Observations(self.power, *(each[cells] for each in columns))

    def cell_deviance(self, fitted: Floats) -> float:
        used = self.weight > 0
        mean = library("sklearn.metrics").mean_tweedie_deviance(
            self.average[used], fitted[used], sample_weight=self.weight[used], power=self.power
        )
        return float(mean * self.weight.sum())

    def deviance(self, fitted: Floats) -> float:
        return self.cell_deviance(fitted) + float(self.within.sum())

    def pearson(self, fitted: Floats) -> float:
        squares = self.weight * (self.average - fitted) ** 2 + self.squares
        return float((squares / fitted**self.power).sum())
