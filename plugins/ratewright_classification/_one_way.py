"""Relativities one variable at a time."""

from __future__ import annotations

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Exhibit,
    Figures,
    InputError,
    Judgment,
    Table,
    choice,
    located,
    note,
    some,
    warn,
)
from ratewright_classification._cells import Cells
from ratewright_classification._levels import variables_of, without
from ratewright_classification._relativities import (
    GIVEN,
    LOSSES_APART,
    _Rated,
    base_mask,
    current_or_one,
)
from ratewright_credibility import Credibility

_BY_PURE_PREMIUM = {
    "pure_premium": "The level's losses per exposure, adjusted if the method adjusts it.",
    "own": "The level's pure premium over that of all levels.",
    "normalised": "The current relativity over its mean.",
}


@attrs.frozen
class _OneWay(_Rated):
    takes = {"credibility": Judgment(("variable", "level"))}
    gives = {"credibility": "The weight of the level's own experience, from zero to one."}
    variations = (
        {"credibility": {"technique": "classical-credibility", "standard": 200}},
        {"credibility": {"rural": 0.7, "urban": 0.9, "adult": 0.8, "youth": 0.6}},
        LOSSES_APART,
    )

    credibility: Credibility | Figures | None = choice(
        "The weight of each level's own experience against its current relativity: a credibility "
        "method, its result, or shares by level. It needs `current`. If it is left out, every "
        "level has full weight.",
        None,
        at_least=0,
        at_most=1,
    )

    def _with_weight(self, sheet: Exhibit) -> Exhibit:
        weight = self.credibility
        if isinstance(weight, Credibility):
            with located("credibility"):
                weight = weight.run(
                    **{name: sheet[name] for name in ("claim_count", "exposure") if name in sheet}
                )["credibility"]
        if weight is not None:
            _refuse_no_current(sheet, "credibility")
        return sheet.take_all(credibility=(weight, "percent"))

    def _by_pure_premium(self, sheet: Exhibit, exposure: str) -> Exhibit:
        sheet = sheet.formula("pure_premium", f"losses / {exposure}")
        own = f"pure_premium / (sum(losses, variable) / sum({exposure}, variable))"
        if self.credibility is None:
            return sheet.formula("indicated", own, "Indicated, to the mean", "factor")
        return (
            self._with_weight(sheet.formula("own", own, "Own, to the mean", "factor"))
            .formula(
                "normalised",
                f"current * sum({exposure}, variable) / sum({exposure} * current, variable)",
                "Current, to the mean",
                "factor",
            )
            .formula(
                "indicated",
                "credibility * own + (1 - credibility) * normalised",
                "Weighted, to the mean",
                "factor",
            )
        )


def _refuse_no_current(sheet: Exhibit, user: str) -> None:
    if "current" not in sheet:
        raise InputError(f"{user} needs 'current' relativities")
    sheet.refuse(pl.col("current").is_null(), f"{user} needs a current relativity for this level")


@attrs.frozen
class PurePremiumRelativities(_OneWay):
    """Compares each level's pure premium with the base level's.

    **Assumes** that every level has the same mix of the other variables.

    **Misleads** when it does not: an effect that two variables share is charged twice.
    """

    technique = "pure-premium-relativities"
    reference = "Werner & Modlin, chapter 9 and appendix E"
    example = GIVEN + (
        '    technique = "pure-premium-relativities"\n    credibility = '
        '{ technique = "classical-credibility", standard = 100 }'
    )
    gives = _BY_PURE_PREMIUM

    def _indicated(self, sheet: Exhibit, cells: Cells) -> Exhibit:
        return self._by_pure_premium(sheet, "exposure")


@attrs.frozen
class LossRatioRelativities(_OneWay):
    """Moves each current relativity by its level's loss ratio against the whole.

    **Assumes** that the other variables' current relativities are right.

    **Misleads** to the extent that they are not, though less than the pure premium method does.
    """

    technique = "loss-ratio-relativities"
    reference = "Werner & Modlin, chapter 9 and appendix E"
    example = GIVEN + '    technique = "loss-ratio-relativities"'
    gives = {"loss_ratio": "The level's losses over its premium at current rates."}

    def _indicated(self, sheet: Exhibit, cells: Cells) -> Exhibit:
        _refuse_no_current(sheet, self.technique)
        sheet = self._with_weight(sheet.formula("loss_ratio", "losses / premium", format="percent"))
        move = "loss_ratio / (sum(losses, variable) / sum(premium, variable))"
        move = move if self.credibility is None else f"(credibility * {move} + 1 - credibility)"
        return sheet.formula("indicated", f"current * {move}", format="factor")


@attrs.frozen
class AdjustedPurePremiumRelativities(_OneWay):
    """The pure premium method, on exposure weighted by the other variables' current relativities.

    **Assumes** that the other variables' current relativities are right.

    **Misleads** when several variables are wrong at once.
    """

    technique = "adjusted-pure-premium-relativities"
    reference = "Werner & Modlin, chapter 9"
    example = GIVEN + '    technique = "adjusted-pure-premium-relativities"'
    gives = {
        **_BY_PURE_PREMIUM,
        "adjusted_exposure": "The exposure times the other variables' current relativities.",
    }

    def _cells(self, experience: Table, current: Table | None, losses: Table | None) -> Cells:
        if current is not None:
            listed = variables_of(current, [*self.variables, *experience.by])
            rated = variables_of(current, experience.columns)
            if unlisted := [name for name in rated if name not in listed]:
                warn(
                    f"The exposure is not adjusted for {some(unlisted)}, which has current "
                    "relativities. Add it to variables, or take it out of current."
                )
        return Cells.of(experience, self.variables)

    def _indicated(self, sheet: Exhibit, cells: Cells) -> Exhibit:
        if "current" not in sheet:
            raise InputError(f"{self.technique} needs 'current' relativities")
        sheet.column("losses")
        priced = set(self.variables) - set(without(sheet, "losses"))
        if lacking := [name for name in without(sheet, "current") if priced - {name}]:
            warn(
                f"The other variables' exposure is not adjusted for {some(lacking)}, which has no "
                "current relativities. Give them, as 1 if it is not rated on."
            )
        current = current_or_one(sheet)
        adjusted = cells.by_level(
            {name: cells["exposure"] * cells.product(current, name) for name in self.variables}
        )
        sheet = sheet.value(
            "adjusted_exposure",
            adjusted,
            format="amount",
            note="exposure x the other variables' current relativities",
        )
        return self._by_pure_premium(sheet, "adjusted_exposure")


@attrs.frozen
class SequentialAnalysis(_Rated):
    """Prices the variables in turn, each on exposure adjusted for those already priced.

    **Assumes** that an effect shared by two variables belongs to the earlier.

    **Misleads** in that the answer depends on the order; minimum bias repeats it until it does not.
    """

    technique = "sequential-analysis"
    reference = "Werner & Modlin, chapter 10"
    example = GIVEN + '    technique = "sequential-analysis"'
    gives = {
        "adjusted_exposure": "The exposure times the earlier variables' indicated relativities."
    }
    variations = (LOSSES_APART,)

    def _indicated(self, sheet: Exhibit, cells: Cells) -> Exhibit:
        sheet.column("losses")
        if lacking := [name for name in without(sheet, "losses") if name != self.variables[-1]]:
            warn(
                f"Later variables are not adjusted for {some(lacking)}, which has no losses. Give "
                "them, or list it last."
            )
        if self.selected is not None:
            note("Later variables are adjusted for the indicated relativities, not the selected.")
        losses, relativities = sheet.rows["losses"].to_numpy(), np.ones(sheet.rows.height)
        adjusted, segment = np.zeros_like(relativities), cells.level_segment
        for name, place in cells.place.items():
            own = (cells.levels["variable"] == name).to_numpy()
            adjusted += np.bincount(
                place, cells["exposure"] * cells.product(relativities), len(adjusted)
            )
            cost = np.divide(losses, adjusted, out=np.zeros_like(losses), where=adjusted > 0)
            base = cost[own & base_mask(sheet)][segment]
            relativities = np.where(
                own & (base > 0), cost / np.where(base > 0, base, 1.0), relativities
            )
        sheet = sheet.value(
            "adjusted_exposure",
            adjusted,
            format="amount",
            note="exposure x the earlier variables' indicated relativities",
        )
        return sheet.formula("indicated", "losses / adjusted_exposure", "Adjusted pure premium")
