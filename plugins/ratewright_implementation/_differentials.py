"""The base rate from one-way averages, where the book cannot be re-rated."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import Exhibit, Figures, InputError, Judgment, Keyed, Rows, Table, choice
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
    gives = {
        "averages": "Each variable's average relativity, and those of all together.",
        "averages.proposed": "The variable's average proposed relativity.",
        "averages.adds": "1 for an `additive` variable, and otherwise 0.",
        "averages.all_proposed": "The average proposed relativity of all variables together.",
    }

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
    """Divides the target by the product of each variable's average proposed relativity.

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
    """Moves the current base rate by the overall change, less the change in average differential.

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
    variations = (
        *_Approximate.variations,
        dict.fromkeys(("current_base_rate", "current_premium", "fee", "current_fee")),
    )
    gives = {
        "current_base_rate": "The base rate now.",
        "current_fee": "The fee per exposure now.",
        "current": "The average current relativity, of all variables together.",
        "proposed": "The average proposed relativity, of all variables together.",
        "off_balance": "The factor on the base rate that offsets the change in relativities.",
        "overall": "The change in the average premium without the fee, as a factor.",
        "base_change": "The change in the base rate, such as -0.02.",
        "levels": "The change in each level's premium, without any fee.",
        "levels.current": "The level's current relativity.",
        "levels.relativity": "The level's proposed relativity.",
        "levels.overall": "The change in the average premium without the fee, as a factor.",
        "levels.off_balance": "The factor that offsets the changes of the level's own variable.",
        "levels.change": "The change in the level's average premium without the fee, if it has the "
        "book's mix of the other variables. It is unknown for an additive variable.",
        "averages.current": "The variable's average current relativity.",
        "averages.all_current": "The average current relativity of all variables together.",
        "averages.off_balance": "The variable's average current relativity over its proposed one.",
    }

    current_base_rate: Keyed | None = choice(
        "The base rate now, as money per exposure. If it is left out, the result gives the change "
        "in the base rate, and neither the new rate nor a manual.",
        None,
        above=0,
    )
    current_fee: Keyed = choice(
        "The fee in the current premium, as money per exposure.", 0, at_least=0
    )

    def compute(self, relativities: Table) -> Exhibit:
        """Measure the change in differential and offset it.

        Args:
            relativities: Every level of the variables that change, with its current and proposed
                relativities, and its premium or exposure.
        """
        levels = self._levels(relativities)
        if "current" not in levels:
            raise InputError(f"{self.technique} needs current relativities")
        averages = self._averages(
            levels,
            "premium / current" if "premium" in levels else "exposure",
            current="current",
            proposed="relativity",
        )
        sheet, overall = self._with_overall(averages.by_segment(self.label))
        sheet = (
            sheet.take("current", averages["all_current"], "Current differential")
            .take("proposed", averages["all_proposed"], "Proposed differential")
            .formula("off_balance", "current / proposed", "Off-balance", "factor")
            .formula("overall", overall, "Overall factor, without the fee", "factor", shown=False)
            .formula("base_change", "overall * off_balance - 1", "Change in base rate", "change")
        )
        sheet = sheet.with_parts(averages=averages, levels=_changes(levels, averages, sheet))
        if self.current_base_rate is None:
            return sheet.with_answer("base_change")
        sheet = sheet.take_all(current_base_rate=self.current_base_rate).formula(
            "base_rate", "current_base_rate * (1 + base_change)"
        )
        return with_manual(sheet, self._steps(levels, sheet, "base_rate"))

    def _with_overall(self, sheet: Exhibit) -> tuple[Exhibit, str]:
        """The target, and the formula for the factor on the premium that is not a fee."""
        if self.current_premium is not None:
            sheet = self._with_target(sheet).take_all(current_fee=self.current_fee)
            sheet.refuse(
                pl.col("current_fee") >= pl.col("current_premium"),
                "the current fee alone is more than the current premium",
            )
            return sheet, "(target_premium - fee) / (current_premium - current_fee)"
        has_fee = any((Figures.of(fee).values != 0).any() for fee in (self.fee, self.current_fee))
        if has_fee or self.overall_change is None:
            raise InputError(
                f"{self.technique} needs 'current_premium', with a fee or a target_premium",
                fix="Give the average premium per exposure at current rates.",
            )
        sheet = sheet.take_all(overall_change=(self.overall_change, "change"))
        return sheet.take("fee", self.fee, "Fee", "amount", shown=False), "1 + overall_change"


def _changes(levels: Exhibit, averages: Exhibit, summary: Exhibit) -> Exhibit:
    """The other variables are balanced too, so a level moves only against its own variable."""
    averages = averages.formula("off_balance", "current / proposed", "Off-balance", "factor")
    changes = Exhibit("Change by level", levels.rows.select(levels.keys), levels.keys, by=levels.by)
    changes = changes.take("current", levels["current"]).take("relativity", levels["relativity"])
    # A discount that is added to others moves premium by an amount that depends on those others.
    multiplied = averages["off_balance"].filter(averages.rows["adds"] == 0)
    changes = changes.take("off_balance", multiplied, "Off-balance", "factor", missing="unknown")
    return changes.take("overall", summary["overall"], "Overall factor").formula(
        "change", "relativity / current * off_balance * overall - 1", format="change", optional=True
    )
