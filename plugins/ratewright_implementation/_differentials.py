"""The base rate from one-way averages, where the book cannot be re-rated."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import Exhibit, InputError, Judgment, Keyed, Rows, Table, choice
from ratewright_implementation._base_rate import (
    ABOUT_LEVEL,
    GIVEN,
    LEVEL,
    _ToTarget,
    with_manual,
    with_totals_compared,
)


@attrs.frozen
class _Approximate(_ToTarget):
    takes = {"relativities": Rows(LEVEL, ABOUT_LEVEL)}
    gives = {"averages": "Each variable's average relativity, and those of all together."}

    def _averages(self, levels: Exhibit, weight: str, **figures: str) -> Exhibit:
        """By variable, the weighted mean of each named column."""
        amount = "exposure" if weight == "exposure" else "premium"
        if amount not in levels:
            fix = "Give each level its exposure, or its premium and current relativity."
            raise InputError("the levels have nothing to weight them by", fix=fix)
        levels = with_totals_compared(levels, amount).formula("weight", weight)
        levels.refuse(pl.col("weight").is_null(), "the level has nothing to weight it by")
        levels.refuse(pl.col("weight") < 0, f"the {amount} is negative")
        keys = [*levels.by, "variable"]
        sheet = Exhibit(
            "Averages by variable",
            levels.rows.select(keys).unique(maintain_order=True),
            keys,
            by=levels.by,
        )
        for name, column in figures.items():
            levels = levels.formula(
                f"mean_{name}",
                f"sum(weight * {column}, variable) / sum(weight, variable)",
                f"Mean {column}",
                "factor",
                shown=False,
            )
            sheet = sheet.take(name, levels[f"mean_{name}"])
        sheet = sheet.value(
            "adds",
            pl.col("variable").is_in(self.additive).cast(pl.Int8),
            "Additive (1)",
            shown=bool(self.additive),
        )
        for name in figures:
            combined = (
                f"product(where(adds, 1, {name})) * (1 - sum(adds * (1 - {name})))"
                if self.additive
                else f"product({name})"
            )
            sheet = sheet.formula(f"all_{name}", combined, f"All variables, {name}", "factor")
            sheet.refuse(pl.col(f"all_{name}") <= 0, "the discounts take all the premium")
        return sheet


@attrs.frozen
class BaseRateAverageDifferential(_Approximate):
    r"""Divides the target by the product of each variable's average proposed relativity.

    $$B = \frac{\bar{P}_{\text{target}} - \text{fee}}{\bar{R}_1 \times \bar{R}_2 \times
    (1 - \bar{D}_1 - \bar{D}_2)}$$

    Levels are weighted by premium at the base level where premium and current relativities are
    given, and otherwise by exposure. The result carries the new rate manual.

    **Assumes** that the variables are independent of one another.

    **Misleads** when high levels of one go with high levels of another: the base rate is too high.
    """

    technique = "base-rate-average-differential"
    label = "Base rate by average differential"
    reference = "Werner & Modlin, chapter 14"
    example = GIVEN + '    technique = "base-rate-average-differential"'
    gives = {"differential": "The average proposed relativity, of all variables together."}

    def compute(self, relativities: Table) -> Exhibit:
        """Average the relativities and divide.

        Args:
            relativities: Every level of every variable, with its exposure, or with its premium and
                current relativity.
        """
        levels = self._levels(relativities)
        averages = self._averages(
            levels,
            "premium / current" if "premium" in levels and "current" in levels else "exposure",
            proposed="relativity",
        )
        sheet = self._with_target(
            averages.by_segment("Base rate by average differential")
        ).with_parts(averages=averages)
        sheet = sheet.take(
            "differential", averages["all_proposed"], "Average differential"
        ).formula("base_rate", "(target_premium - fee) / differential")
        return with_manual(sheet, self._steps(levels, sheet, "base_rate"))


@attrs.frozen
class BaseRateDifferentialChange(_Approximate):
    r"""Moves the current base rate by the overall change, less the change in average differential.

    $$B = B_{\text{current}} \times \frac{\bar{P}_{\text{target}} - \text{fee}}
    {\bar{P}_{\text{current}} - \text{fee}_{\text{current}}} \times \frac{1}{1 + \Delta_S}$$

    Only the variables that change need be listed, though the manual that the result carries is
    whole only if all are. Changes are weighted by premium, or by exposure times current relativity.

    **Assumes** that the variables that change are independent of one another.

    **Misleads** when two correlated variables move the same way.
    """

    technique = "base-rate-differential-change"
    label = "Base rate by change in differential"
    reference = "Werner & Modlin, chapter 14"
    example = GIVEN + (
        '    technique = "base-rate-differential-change"\n    current_base_rate = 380\n    '
        "current_fee = 25"
    )

    takes = {"current_base_rate": Judgment(), "current_fee": Judgment()}
    gives = {
        "current_base_rate": "The base rate now.",
        "current_fee": "The fee per exposure now.",
        "current": "The average current relativity, of all variables together.",
        "proposed": "The average proposed relativity, of all variables together.",
        "off_balance": "The factor on the base rate that offsets the change in relativities.",
    }

    current_base_rate: Keyed = choice("The base rate now.", above=0)
    current_fee: Keyed = choice("The fee per exposure now.", 0, at_least=0)

    def compute(self, relativities: Table) -> Exhibit:
        """Measure the change in differential and offset it.

        Args:
            relativities: Every level of the variables that change, with its current and proposed
                relativities, and its premium or exposure.
        """
        levels = self._levels(relativities)
        if "current" not in levels or self.current_premium is None:
            raise InputError(
                "base-rate-differential-change needs current relativities and 'current_premium'"
            )
        averages = self._averages(
            levels,
            "premium / current" if "premium" in levels else "exposure",
            current="current",
            proposed="relativity",
        )
        sheet = (
            self._with_target(averages.by_segment("Base rate by change in differential"))
            .take_all(current_base_rate=self.current_base_rate, current_fee=self.current_fee)
            .refuse(
                pl.col("current_fee") >= pl.col("current_premium"),
                "the current fee alone is more than the current premium",
            )
            .take("current", averages["all_current"], "Current differential")
            .take("proposed", averages["all_proposed"], "Proposed differential")
            .formula("off_balance", "current / proposed", "Off-balance", "factor")
            .formula(
                "base_rate",
                "current_base_rate * (target_premium - fee) / (current_premium - "
                "current_fee) * off_balance",
            )
        )
        return with_manual(
            sheet.with_parts(averages=averages), self._steps(levels, sheet, "base_rate")
        )
