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
    """Gives the rate change at which projected premium covers losses, expenses and profit.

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
        {"catastrophe": 0.03},
        {"reinsurance": 0.02},
        {"catastrophe_per_exposure": 15},
    )

    credibility_on: Literal["change", "experience"] = choice(
        "Whether the `complement` is a rate change, to be weighted with the indicated `change`, or "
        "a loss and LAE ratio, to be weighted with the `experience`.",
        "change",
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
            losses: Each period's losses and allocated loss adjustment expense (ALAE), as money.
                Leave out any catastrophes that have their own provision.
            premium: Each period's earned premium, as money at the rates that were charged.
            exposure: Each period's earned exposure. With it the result has the average premium too.
            claim_count: The number of claims in each period, which a `credibility` method reads.
            triangle: A triangle of cumulative losses and ALAE to develop, in place of `losses`.
            changes: The history of rate changes, which the `on_level` method reads.
            benefit_changes: The history of benefit changes, which the `benefit_level` method reads.
            policies: Policy records, for an `on_level` method that re-rates them.
            loss_ratio: The projected ratio of losses and ALAE to premium at current rates, in place
                of `losses` and `premium`. It still takes `ulae_ratio` and `loss_load`.
            other_losses: Losses and ALAE by period that are ultimate and projected already, such as
                medical beside indemnity. They are added to the adjusted losses before ULAE.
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
    """Gives the average rate that covers projected losses, expenses and profit.

    **Assumes** that exposure is well defined and steady in its mix.

    **Misleads** where exposures are not alike, as in much commercial business.
    """

    technique = "pure-premium-indication"
    reference = "Werner & Modlin, chapter 8"
    example = EXAMPLE.format(technique) + "    fixed_expense = 32\n    complement = 400"
    variations = (
        *VARIATIONS,
        {**NO_EXPERIENCE, "pure_premium": 380},
        {"catastrophe": 15},
        {"reinsurance": 10},
    )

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
            losses: Each period's losses and allocated loss adjustment expense (ALAE), as money.
                Leave out any catastrophes that have their own provision.
            exposure: Each period's earned exposure, such as car years.
            premium: Each period's earned premium, as money at the rates that were charged. With it
                the result has the rate change too.
            claim_count: The number of claims in each period, which a `credibility` method reads.
            triangle: A triangle of cumulative losses and ALAE to develop, in place of `losses`.
            changes: The history of rate changes, which the `on_level` method reads.
            benefit_changes: The history of benefit changes, which the `benefit_level` method reads.
            policies: Policy records, for an `on_level` method that re-rates them.
            pure_premium: Projected losses and ALAE as money per exposure, in place of `losses` and
                `exposure`. It still takes `ulae_ratio` and `loss_load`.
            other_losses: Losses and ALAE by period that are ultimate and projected already, such as
                medical beside indemnity. They are added to the adjusted losses before ULAE.
        """
        sheet, needed = self._needed(
            self._summary("exposure", dict(locals()), pure_premium), "fixed_expense"
        )
        sheet = sheet.formula("indicated_rate", needed, "Indicated average premium")
        if "average_premium" not in sheet:
            return warned_of_gaps(sheet, "indicated_rate").with_answer("indicated_rate")
        return self._with_change(sheet, "indicated_rate / average_premium - 1")
