"""The question that every way to relativities answers, and the columns that they all end with."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal

import attrs
import numpy as np
import polars as pl

from ratewright import Exhibit, Floats, InputError, Keyed, Method, Table, UnknownNameError, choice
from ratewright_classification._cells import AMOUNTS, Cells, by_level

GIVEN = '''
    [given]
    cells = """
    territory,age,exposure,premium,losses,claim_count
    rural,adult,600,240000,132000,44
    rural,youth,60,36000,25000,8
    urban,adult,300,150000,99000,31
    urban,youth,240,180000,151000,47
    """
    current = """
    variable,level,relativity
    territory,rural,1.0
    territory,urban,1.25
    age,adult,1.0
    age,youth,1.5
    """

    [[step]]
    id = "relativities"
    experience = "=cells"
    current = "=current"
    variables = ["territory", "age"]
'''


@attrs.frozen
class RelativityMethod(Method):
    """How do classes differ in cost? By `variable` and `level`: the `relativity` to the base."""

    vocabulary = ("experience", "current")
    answer = "relativity"
    keys = ("variable", "level")


@attrs.frozen
class _Rated(RelativityMethod):
    variables: tuple[str, ...] = choice("The rating variables: columns of the experience.")
    base_levels: Mapping[str, str] = choice(
        "Each variable's base. By default the level whose current relativity is one, or else "
        "the largest.",
        attrs.Factory(dict),
    )
    selected: Keyed | None = choice(
        "Relativities that replace the indicated ones, by level.", None, above=0
    )
    off_balance: Literal["premium", "exposure", "average-relativity"] = choice(
        "What weights the changes in the off-balance: premium at current rates, which is exact; "
        "exposure; or exposure times the variable's own current relativity.",
        "premium",
    )

    def check(self) -> None:
        if not self.variables or len(set(self.variables)) < len(self.variables):
            raise InputError("name each variable once", where="variables")
        for name in self.base_levels:
            if name not in self.variables:
                raise UnknownNameError("variable", name, self.variables, where="base_levels")

    def compute(
        self, experience: Table, current: Table | None = None, losses: Table | None = None
    ) -> Exhibit:
        """Work out the relativities.

        Args:
            experience: Cells or records with the variables, `exposure`, and `losses` or
                `pure_premium`; and `premium` at current rates and `claim_count` where they are
                used.
            current: Current relativities: `variable`, `level` and `relativity`.
            losses: For a one-way method, `losses` by `variable` and `level`, if the cells lack
                them.
        """
        cells = Cells.of(experience, self.variables, self._apart)
        sheet = Exhibit(self.title(), cells.levels, (*cells.by, "variable", "level"), by=cells.by)
        for name in (name for name in AMOUNTS if name in cells.rows.columns):
            sheet = sheet.value(name, cells.by_level(cells[name]), format="amount")
        if losses is not None and "losses" not in sheet:
            sheet = by_level(sheet, losses, "losses", "Losses")
        size = "exposure" if "exposure" in sheet or "premium" not in sheet else "premium"
        sheet.refuse(
            pl.lit(pl.Series(cells.by_level(cells[size]) <= 0)),
            f"the level has no {size}",
            "Merge it with another.",
        )
        if current is not None:
            sheet = by_level(sheet, current, "current", "Current")
        sheet = sheet.value(
            "is_base", self._bases(sheet, size).cast(pl.Int8), "Base level (1)", shown=False
        )
        return self._finished(self._indicated(sheet, cells), cells)

    @property
    def _apart(self) -> tuple[str, ...]:
        return ()

    def _indicated(self, sheet: Exhibit, cells: Cells) -> Exhibit:
        """Add `indicated`, on any scale."""
        raise NotImplementedError

    def _bases(self, sheet: Exhibit, size: str) -> pl.Series:
        within = [*sheet.by, "variable"]
        named = pl.col("variable").replace_strict(
            self.base_levels, default=None, return_dtype=pl.String
        )
        chosen = (pl.col("level") == named).fill_null(False)
        for row in (
            sheet.rows.filter(named.is_not_null() & ~chosen.any().over(within))
            .head(1)
            .iter_rows(named=True)
        ):
            levels = sheet.rows.filter(variable=row["variable"])["level"]
            raise UnknownNameError(
                "level",
                self.base_levels[row["variable"]],
                levels,
                where=f"base_levels, {row['variable']}",
            )
        is_one = (pl.col("current") == 1).fill_null(False) if "current" in sheet else pl.lit(False)
        merit = 4 * chosen + 2 * is_one + pl.col(size) / pl.max(size).over(within)
        return (
            sheet.rows.select(merit.alias("_merit"), *within)
            .select(pl.col("_merit").rank("ordinal", descending=True).over(within) == 1)
            .to_series()
        )

    def _finished(self, sheet: Exhibit, cells: Cells) -> Exhibit:
        sheet.refuse(
            (pl.col("is_base") == 1) & (pl.col("indicated") <= 0),
            "the base level has no claims",
            "Choose another base.",
        )
        sheet = sheet.flag(
            pl.col("indicated") <= 0,
            "A level with no claims has a relativity of zero; select one, or use credibility",
        )
        sheet = sheet.flag(
            pl.col("indicated").is_null(),
            "A level with no losses given, or no adjusted exposure, has no relativity",
        )
        rebased = "indicated / sum(is_base * indicated, variable)"
        if self.selected is not None:
            sheet = sheet.formula("rebased", rebased, "Indicated, to the base", "factor").take(
                "selected", self.selected, "Selected", "factor", missing="override"
            )
            rebased = "first_known(selected, rebased)"
        sheet = sheet.formula("relativity", rebased, format="factor")
        if "current" not in sheet:
            return sheet
        weight = {"exposure": "exposure", "average-relativity": "exposure * current"}.get(
            self.off_balance, "premium"
        )
        if weight == "premium" and "premium" not in sheet:
            at_current = cells["exposure"] * cells.product(current_or_one(sheet))
            sheet = sheet.value(
                "premium",
                cells.by_level(at_current),
                "Exposure x current relativities",
                "amount",
                shown=False,
            )
        return (
            sheet.formula(
                "off_balance",
                f"sum({weight}, variable) / sum({weight} * relativity / current, variable)",
                "Off-balance",
                "factor",
                optional=True,
            )
            .formula(
                "balanced", "relativity * off_balance", "Balanced relativity", "factor", shown=False
            )
            .formula(
                "change", "balanced / current - 1", "Change in premium", "change", optional=True
            )
        )


def current_or_one(sheet: Exhibit) -> Floats:
    if "current" not in sheet:
        return np.ones(sheet.rows.height)
    return np.asarray(sheet.rows["current"].fill_null(1.0).to_numpy())


def base_mask(sheet: Exhibit) -> Any:
    return sheet.rows["is_base"].to_numpy() == 1
