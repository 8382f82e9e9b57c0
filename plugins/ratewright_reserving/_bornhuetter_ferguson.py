"""Actual claims so far, plus expected claims for the rest."""

from __future__ import annotations

import attrs

from ratewright import Developer, Exhibit, Figures, Keyed, ReserveMethod, Triangle, choice
from ratewright_development import LinkRatios, developed_diagonal


@attrs.frozen
class BornhuetterFerguson(ReserveMethod):
    r"""Adds to the latest amount the share of expected claims that is still to come.

    $$\text{ultimate} = \text{latest} + \text{expected claims} \times (1 - 1/F)$$

    **Assumes** that what is still to come does not depend on what has come so far.

    **Misleads** when the expected ratio is stale: it hides real deterioration in young origins.
    With a factor to ultimate below one the share to come is negative; the developer's `floor`
    prevents that.
    """

    technique = "bornhuetter-ferguson"
    reference = "Friedland, chapter 9"
    example = '''
        [given]
        paid = """
        origin,premium,12,24,36
        2021,2500,1000,1500,1650
        2022,2700,1100,1760,
        2023,3000,1250,,
        """

        [[step]]
        id = "reserves"
        technique = "bornhuetter-ferguson"
        losses = "=paid"
        premium = "=paid.premium"
        expected_ratio = 0.7
    '''

    expected_ratio: Keyed = choice("Expected claims over premium.", at_least=0)
    developer: Developer = choice("Where the factors come from.", attrs.Factory(LinkRatios))

    def compute(self, losses: Triangle, premium: Figures) -> Exhibit:
        """Add expected development to the latest diagonal.

        Args:
            losses: Cumulative paid or reported claims.
            premium: Earned premium by origin.
        """
        title = f"Bornhuetter-Ferguson on {losses.name.replace('_', ' ')}"
        return (
            developed_diagonal(title, losses, self.developer)
            .take("premium", premium, "Premium", "amount")
            .take("expected_ratio", self.expected_ratio, "Expected claim ratio", "percent")
            .formula("expected", "premium * expected_ratio", "Expected claims")
            .formula("share_to_come", "1 - 1 / cumulative_factor", format="percent")
            .formula("ultimate", "latest + expected * share_to_come")
            .total("premium", "expected")
        )
