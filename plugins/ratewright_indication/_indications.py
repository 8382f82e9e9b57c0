"""The two forms of the overall indication."""

from __future__ import annotations

from typing import Literal

import attrs

from ratewright import (
    Exhibit,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Option,
    Table,
    Triangle,
    choice,
)
from ratewright_indication._examples import EXAMPLE, NO_EXPERIENCE, VARIATIONS
from ratewright_indication._provisions import _Indication, warned_of_gaps
from ratewright_indication._slips import warn_of_catastrophe_ratio


@attrs.frozen
class LossRatioIndication(_Indication):
    r"""Gives the rate change at which projected premium covers losses, expenses and profit.

    $$\text{change} = \frac{\text{loss and LAE ratio} + F}{1 - V - Q} - 1$$

    Each adjustment is a method that is run for you, the result of an earlier step, or plain
    factors. Catastrophe and reinsurance provisions are ratios to premium here, and join $F$.

    A period that is not over at the valuation counts as far as its premium does: premium earned to
    30 June meets the ultimate of the accidents to that date, and is levelled and trended as half a
    year. An earlier on-level or trend step that was for other periods is run again on these,
    and so is a credibility step that counts periods which are left out.

    **Assumes** that the adjusted past is a fair sample of the period that the rates will serve.

    **Misleads** when premium is not brought to current rates, or a shift in mix is trended in
    premium and not in losses. It cannot price a new line, which has no premium.
    """

    technique = "loss-ratio-indication"
    reference = "Werner & Modlin, chapter 8"
    example = EXAMPLE.format(technique) + "    fixed_expense_ratio = 0.06\n    complement = 0.03"
    takes = {
        "credibility_on": Option(only_with="credibility"),
        "catastrophe_per_exposure": Judgment("period", time="reconciled", not_with="catastrophe"),
    }
    gives = {
        "catastrophe_per_exposure": "The catastrophe provision per exposure, as given.",
        "target_loss_ratio": "The loss and LAE ratio, with catastrophes, at rates that just cover "
        "all the costs. Credibility that is put on the change plays no part in it.",
    }
    variations = (
        *VARIATIONS,
        {**NO_EXPERIENCE, "loss_ratio": 0.7},
        {"catastrophe_per_exposure": 15},
    )

    credibility_on: Literal["change", "experience"] = choice(
        "Whether the complement is a rate change or a loss ratio.", "change"
    )
    catastrophe_per_exposure: Keyed | None = choice(
        "The catastrophe provision with its LAE as money per exposure, in place of the ratio "
        "`catastrophe`. It is divided by the projected average premium at current rates, so it "
        "needs `exposure` or `average_premium`.",
        None,
        at_least=0,
    )

    def _with_catastrophe(self, sheet: Exhibit) -> Exhibit:
        name, provision = "catastrophe_per_exposure", self.catastrophe_per_exposure
        if provision is None:
            return sheet.take_all(catastrophe=(self.catastrophe, "percent"))
        if "average_premium" not in sheet:
            raise InputError(f"{name} needs 'average_premium', or both premium and exposure")
        warn_of_catastrophe_ratio(sheet, name, provision)
        sheet = sheet.take(name, provision, format="amount")
        return sheet.formula("catastrophe", f"{name} / average_premium", format="percent")

    def compute(
        self,
        losses: Figures | None = None,
        premium: Figures | None = None,
        exposure: Figures | None = None,
        claim_count: Figures | None = None,
        triangle: Triangle | None = None,
        changes: Table | None = None,
        benefit_changes: Table | None = None,
        policies: Table | None = None,
        loss_ratio: Figures | None = None,
        other_losses: Figures | None = None,
    ) -> Exhibit:
        """Project the experience and indicate the change.

        Args:
            losses: Losses and ALAE by period.
            premium: Earned premium by period.
            exposure: Earned exposure by period.
            claim_count: Claims by period, for credibility.
            triangle: In place of `losses`, a triangle to develop.
            changes: Rate changes, for an `on_level` method.
            benefit_changes: Benefit changes, for a `benefit_level` method.
            policies: Policy records, for an `on_level` method that re-rates.
            loss_ratio: In place of the experience, its projected ratio.
            other_losses: Losses and ALAE by period that are ultimate and projected already, such
                as medical beside indemnity. They are added to the adjusted losses before ULAE.
        """
        sheet, needed = self._needed(
            self._summary("premium", dict(locals()), loss_ratio), "fixed_expense_ratio"
        )
        costs = "weighted" if "weighted" in sheet else "experience"
        if "catastrophe" in sheet:
            costs = f"({costs} + catastrophe)"
        sheet = sheet.formula(
            "target_loss_ratio", f"{costs} / ({needed})", format="percent", shown=False
        )
        sheet = self._with_change(sheet, f"{needed} - 1")
        if "average_premium" not in sheet:
            return sheet
        return sheet.formula(
            "indicated_rate",
            "average_premium * (1 + indicated_change)",
            "Indicated average premium",
        )


@attrs.frozen
class PurePremiumIndication(_Indication):
    r"""Gives the average rate that covers projected losses, expenses and profit.

    $$\text{rate} = \frac{\text{pure premium} + F}{1 - V - Q}$$

    Each adjustment is a method that is run for you, the result of an earlier step, or plain
    factors. Fixed expense, catastrophes and reinsurance are per exposure here. With premium too, it
    gives the change, and agrees with the loss ratio method. A period that is not over at the
    valuation counts as far as its exposure does.

    **Assumes** that exposure is well defined and steady in its mix.

    **Misleads** where exposures are not alike, as in much commercial business.
    """

    technique = "pure-premium-indication"
    reference = "Werner & Modlin, chapter 8"
    example = EXAMPLE.format(technique) + "    fixed_expense = 32\n    complement = 400"
    variations = (*VARIATIONS, {**NO_EXPERIENCE, "pure_premium": 380})

    def _with_catastrophe(self, sheet: Exhibit) -> Exhibit:
        warn_of_catastrophe_ratio(sheet, "catastrophe", self.catastrophe)
        return sheet.take_all(catastrophe=self.catastrophe)

    def compute(
        self,
        losses: Figures | None = None,
        exposure: Figures | None = None,
        premium: Figures | None = None,
        claim_count: Figures | None = None,
        triangle: Triangle | None = None,
        changes: Table | None = None,
        benefit_changes: Table | None = None,
        policies: Table | None = None,
        pure_premium: Figures | None = None,
        other_losses: Figures | None = None,
    ) -> Exhibit:
        """Project the experience and indicate the rate.

        Args:
            losses: Losses and ALAE by period.
            exposure: Earned exposure by period.
            premium: Earned premium by period, to state the rate as a change.
            claim_count: Claims by period, for credibility.
            triangle: In place of `losses`, a triangle to develop.
            changes: Rate changes, for an `on_level` method.
            benefit_changes: Benefit changes, for a `benefit_level` method.
            policies: Policy records, for an `on_level` method that re-rates.
            pure_premium: In place of the experience, its projected pure premium.
            other_losses: Losses and ALAE by period that are ultimate and projected already, such
                as medical beside indemnity. They are added to the adjusted losses before ULAE.
        """
        sheet, needed = self._needed(
            self._summary("exposure", dict(locals()), pure_premium), "fixed_expense"
        )
        sheet = sheet.formula("indicated_rate", needed, "Indicated average premium")
        if "average_premium" not in sheet:
            return warned_of_gaps(sheet, "indicated_rate").with_answer("indicated_rate")
        return self._with_change(sheet, "indicated_rate / average_premium - 1")
