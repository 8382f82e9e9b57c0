"""Schedule and composite rating."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import Exhibit, Figures, InputError, Keyed, Method, choice
from ratewright_commercial._claims import segments


@attrs.frozen
class ScheduleRating(Method):
    r"""Adds up an underwriter's credits and debits, each within its limit and all within a cap.

    $$\text{factor} = 1 + \text{clip}\left(\sum_k \text{clip}(c_k,\ \pm m_k),\ \pm M\right)$$

    **Assumes** that the features credited are not yet in the risk's own experience.

    **Misleads** when they are: experience rating then gives the same credit again.
    """

    technique = "schedule-rating"
    reference = "Werner & Modlin, chapter 15"
    example = """
        [[step]]
        id = "schedule"
        technique = "schedule-rating"
        changes = { premises = -0.12, equipment = -0.05, training = 0.02 }
        limits = { premises = 0.1, equipment = 0.1, training = 0.06 }
        cap = 0.25
        premium = 48000
    """

    limits: Keyed | None = choice(
        "The greatest credit or debit for each item.", None, at_least=0, at_most=1
    )
    cap: Keyed | None = choice("The greatest credit or debit in all.", None, at_least=0, at_most=1)

    def compute(self, changes: Figures, premium: Figures | None = None) -> Exhibit:
        """Combine the items.

        Args:
            changes: Each item's debit, or credit as a negative.
            premium: The premium to modify.
        """
        items = Exhibit.of_inputs(
            "Schedule items", change=(changes, "change"), limit=(self.limits, "percent")
        )
        items.refuse(
            pl.col("change").abs() >= 1, "{change:g} is not a credit or debit", "Write 5% as 0.05."
        )
        items = items.formula(
            "allowed",
            "min(max(change, -limit), limit)" if "limit" in items else "change",
            format="change",
        )
        items = items.flag(pl.col("allowed") != pl.col("change"), "An item is held to its limit")
        sheet = (
            items.by_segment("Schedule rating")
            .gather("total", items["allowed"], "Sum of the items")
            .take_all(cap=(self.cap, "percent"))
        )
        sheet = sheet.formula(
            "factor",
            "1 + " + ("min(max(total, -cap), cap)" if "cap" in sheet else "total"),
            format="factor",
        ).with_answer("factor")
        return (
            sheet
            if premium is None
            else sheet.take_all(premium=premium).formula("modified_premium", "premium * factor")
        )


@attrs.frozen
class CompositeRating(Method):
    r"""Folds many coverages into one rate on one exposure, which is audited afterwards.

    $$\text{rate} = \frac{\sum \text{manual premium}}{\text{exposure}} \quad \text{or} \quad
    \frac{\sum \text{trended ultimate losses} / \text{ELR}}{\sum \text{trended exposure}}$$

    **Assumes** that every coverage's risk moves with the one exposure.

    **Misleads** when the mix of the risk's operations changes during the term.
    """

    technique = "composite-rating"
    reference = "Werner & Modlin, chapter 15"
    example = """
        [[step]]
        id = "composite"
        technique = "composite-rating"
        losses = { 2021 = 1850000, 2022 = 1600000, 2023 = 1100000 }
        loss_factor = { 2021 = 1.38, 2022 = 1.62, 2023 = 2.45 }
        exposure = { 2021 = 122000000, 2022 = 126000000, 2023 = 131000000 }
        exposure_factor = { 2021 = 1.125, 2022 = 1.082, 2023 = 1.04 }
        expected_ratio = 0.72
        per = 1000
        audited_exposure = 142000000
    """

    per: Keyed = choice("The amount of exposure that the rate is for.", 1, above=0)
    modification: Keyed = choice("Any experience or schedule factor.", 1, above=0)
    expected_ratio: Keyed | None = choice(
        "Expected losses and ALAE over premium, to rate from losses.", None, above=0
    )
    loss_factor: Keyed = choice("Develops and trends each period's losses.", 1, above=0)
    exposure_factor: Keyed = choice("Trends each period's exposure.", 1, above=0)
    audited_exposure: Keyed | None = choice("The exposure found at audit.", None, at_least=0)

    def compute(
        self, exposure: Figures, premium: Figures | None = None, losses: Figures | None = None
    ) -> Exhibit:
        """Find the rate.

        Args:
            exposure: The estimated exposure, or that of each past period.
            premium: Manual premium by coverage.
            losses: In its place, losses and ALAE by period, and perhaps by coverage.
        """
        if (premium is None) == (losses is None) or (losses is None) != (
            self.expected_ratio is None
        ):
            raise InputError(
                "composite-rating needs either 'premium', or 'losses' and 'expected_ratio'"
            )
        base = Exhibit.of_inputs(
            "Composite exposure", exposure=exposure, factor=(self.exposure_factor, "factor")
        ).formula("trended", "exposure * factor")
        if losses is not None:
            past = Exhibit.of_inputs(
                "Premium that the losses imply",
                losses=losses,
                factor=(self.loss_factor, "factor"),
                expected_ratio=(self.expected_ratio, "percent"),
            )
            premium = past.formula("premium", "losses * factor / expected_ratio")["premium"]
        sheet = segments("Composite rating", exposure).take_sums(
            premium=premium, exposure=base["trended"]
        )
        sheet = sheet.take_all(per=self.per, modification=(self.modification, "factor"))
        sheet = sheet.formula(
            "rate", "premium * modification / (exposure / per)", "Composite rate", "factor"
        ).with_answer("rate")
        if self.audited_exposure is None:
            return sheet
        return sheet.take_all(audited_exposure=self.audited_exposure).formula(
            "audited_premium", "rate * audited_exposure / per"
        )
