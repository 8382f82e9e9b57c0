"""Minimum bias procedures."""

from __future__ import annotations

from typing import Literal

import attrs
import numpy as np

from ratewright import Exhibit, Floats, InputError, Table, Whole, choice
from ratewright_classification._cells import Cells
from ratewright_classification._relativities import GIVEN, _Rated, base_mask, refuse_losses_by_level

_CLOSE = 1e-12


@attrs.frozen
class MinimumBias(_Rated):
    r"""Solves for all variables together, by fitting each in turn until nothing moves.

    Under the balance principle and a multiplicative plan, each step is

    $$R_i = \frac{\sum_{\text{cells of } i} L}{\sum_{\text{cells of } i} X \prod_{v \ne
    \text{this}} R_v}$$

    which has the same solution as a Poisson GLM. For an additive plan, `amount` is what a level
    adds to the base cell, and its relativity is for a risk at the base of every other variable.

    **Assumes** that the plan's form is right, with no interactions.

    **Misleads** by giving no measure of chance: a thin level looks as sure as a large one.
    """

    technique = "minimum-bias"
    reference = "Werner & Modlin, chapter 10"
    example = GIVEN + '    technique = "minimum-bias"'
    iterative = True
    gives = {
        "term": "The level's fitted factor, or for an additive plan its fitted amount.",
        "amount": "What the level adds to the base cell, per exposure.",
        "base": "The fitted value of the base cell, per exposure.",
        "model": "The fitted value of the base cell, by segment.",
    }
    exempt = {
        "every option and input counts, or is refused: most_rounds": "it only says when to give "
        "up, and a fit that has converged is the same under any limit",
        "every option and input counts, or is refused: losses": "it is always refused",
    }

    form: Literal["multiplicative", "additive"] = choice(
        "How the variables combine.", "multiplicative"
    )
    criterion: Literal["balance", "least-squares", "chi-square"] = choice(
        "What is minimised.", "balance"
    )
    response: Literal["losses", "claim_count"] = choice("What is fitted, per exposure.", "losses")
    most_rounds: int = choice("Give up after so many rounds.", 5000, at_least=1, at_most=1_000_000)

    def _cells(self, experience: Table, current: Table | None, losses: Table | None) -> Cells:
        refuse_losses_by_level(losses)
        return Cells.of(experience, self.variables)

    def _indicated(self, sheet: Exhibit, cells: Cells) -> Exhibit:
        weight, is_base = cells["exposure"], base_mask(sheet)
        cells.refuse_aliases(is_base, weight)
        observed = cells.averages(self.response, "exposure")
        additive, segment = self.form == "additive", cells.segment
        mean = np.bincount(segment, weight * observed) / np.bincount(segment, weight)
        terms, fitted = np.full(sheet.rows.height, 0.0 if additive else 1.0), mean[segment]
        for _ in range(self.most_rounds):
            moves = np.zeros_like(terms)
            for place in cells.place.values():
                step = self._step(place, weight, observed, fitted, len(terms))
                terms, fitted = (
                    (terms + step, fitted + step[place])
                    if additive
                    else (terms * step, fitted * step[place])
                )
                moves += np.abs(
                    step / np.maximum(mean, 1e-300)[cells.level_segment] if additive else step - 1
                )
            if moves.max() < _CLOSE:
                break
        else:
            cause = (
                f"the iteration has not converged after {self.most_rounds:,} rounds; "
                f"{cells.name(np.nan_to_num(moves, nan=np.inf).argmax())} still moves"
            )
            raise InputError(cause, fix="Raise most_rounds, or merge thin or overlapping levels.")
        at_base = np.zeros(len(mean)) if additive else np.ones(len(mean))
        (np.add if additive else np.multiply).at(
            at_base, cells.level_segment[is_base], terms[is_base]
        )
        base = sheet.by_segment("The base cell").value(
            "base", mean + at_base if additive else mean * at_base, "Fitted value"
        )
        sheet = sheet.value(
            "term", terms, "Fitted term", note=f"{self.form}, by the {self.criterion} criterion"
        ).with_parts(model=base)
        if not additive:
            return sheet.formula("indicated", "term", shown=False)
        if "current" in sheet and len(self.variables) > 1:
            sheet = sheet.with_notes(
                "The off-balance and the change in premium take the relativities to multiply, so "
                "for an additive plan they are approximate."
            )
        sheet = sheet.formula(
            "amount", "term - sum(is_base * term, variable)", "Added to the base", "number"
        )
        return sheet.take("base", base["base"], "Base cell").formula(
            "indicated", "base + amount", format="number"
        )

    def _step(
        self, place: Whole, weight: Floats, observed: Floats, fitted: Floats, count: int
    ) -> Floats:
        """What one variable's terms must be multiplied by, or have added, with the others held."""
        additive = self.form == "additive"
        ratio = np.divide(observed, fitted, out=np.zeros_like(fitted), where=fitted != 0)
        if additive and self.criterion == "chi-square":
            if (fitted[weight > 0] <= 0).any():
                raise InputError(
                    "the additive chi-square fit has reached a cell with no cost",
                    fix="Use the multiplicative form.",
                )
            top, bottom = ratio**2 - 1, 2 * ratio**2 / np.where(fitted > 0, fitted, 1.0)
        elif additive:
            top, bottom = observed - fitted, np.ones_like(fitted)
        else:
            top, bottom = {
                "balance": (observed, fitted),
                "least-squares": (observed * fitted, fitted**2),
                "chi-square": (observed * ratio, fitted),
            }[self.criterion]
        top, bottom = (np.bincount(place, weight * each, count) for each in (top, bottom))
        step: Floats = np.divide(
            top, bottom, out=np.full(count, 0.0 if additive else 1.0), where=bottom != 0
        )
        return np.sqrt(step) if self.criterion == "chi-square" and not additive else step
