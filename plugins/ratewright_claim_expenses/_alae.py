"""Allocated claim adjustment expenses."""

from __future__ import annotations

import attrs

from ratewright import Amounts, Exhibit, Figures, Triangle
from ratewright_reserving import RatioDevelopment


@attrs.frozen
class AlaeRatio(RatioDevelopment):
    """Develops the ratio of paid ALAE to paid claims, and applies it to ultimate claims.

    **Assumes** that ALAE keeps its proportion to claims.

    **Misleads** when much is spent defending claims that close without payment.
    """

    technique = "alae-ratio"
    reference = "Friedland, chapter 16"
    example = '''
        [given]
        paid = """
        origin,12,24,36
        2021,1000,1500,1650
        2022,1100,1760,
        2023,1250,,
        """
        alae = """
        origin,12,24,36
        2021,40,120,165
        2022,50,150,
        2023,55,,
        """

        [[step]]
        id = "ultimate_alae"
        technique = "alae-ratio"
        paid = "=paid"
        paid_alae = "=alae"
        form = "additive"
    '''
    takes = {"paid_alae": Amounts(("origin", "age"))}

    def compute(
        self, paid_alae: Triangle, paid: Triangle, ultimates: Figures | None = None
    ) -> Exhibit:
        """Develop the ratio.

        Args:
            paid_alae: The triangle of cumulative paid ALAE, in money.
            paid: The triangle of cumulative paid claims without ALAE, in money.
            ultimates: Each origin's ultimate claims without ALAE, in money. If they are left out,
                `claims_developer` develops the paid claims.
        """
        return self.through_ratio("ALAE by ratio", paid_alae, paid, ultimates)
