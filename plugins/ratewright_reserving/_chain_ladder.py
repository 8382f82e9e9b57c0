"""The development technique."""

from __future__ import annotations

import attrs

from ratewright import Amounts, Developer, Exhibit, Triangle, choice
from ratewright_development import LinkRatios, developed_diagonal
from ratewright_reserving._origins import DEVELOPED
from ratewright_reserving._run_off import PayingReserveMethod


@attrs.frozen
class ChainLadder(PayingReserveMethod):
    """Multiplies each origin's latest amount by its factor to ultimate.

    **Assumes** that claims so far tell how large the rest will be, and that claim handling and the
    mix of business are steady.

    **Misleads** for young origins, where a large factor magnifies chance, and after a change in
    case adequacy or settlement speed.
    """

    technique = "chain-ladder"
    reference = "Friedland, chapter 7"
    example = '''
        [given]
        paid = """
        origin,12,24,36
        2021,1000,1500,1650
        2022,1100,1760,
        2023,1250,,
        """

        [[step]]
        id = "reserves"
        technique = "chain-ladder"
        losses = "=paid"
        developer = { technique = "link-ratios", tail = 1.02 }
    '''
    takes = {"losses": Amounts(("origin", "age"))}
    gives = DEVELOPED
    variations = (
        {
            "losses": "origin,6,18,30\n2021,300,1300,1600\n2022,330,1450,\n2023,380,,",
            "incomplete_origin": "to-date",
        },
    )

    developer: Developer = choice(
        "The method that gives the development factors, or an earlier step that did.",
        attrs.Factory(LinkRatios),
    )

    def compute(self, losses: Triangle) -> Exhibit:
        """Develop the latest diagonal.

        Args:
            losses: Cumulative paid or reported claims, or anything else that develops.
        """
        title = f"Chain ladder on {losses.name.replace('_', ' ')}"
        developed = developed_diagonal(title, losses, self.developer, self.footing(losses))
        return developed.formula("ultimate", "latest * cumulative_factor")
