"""ULAE as a ratio to paid claims, or to the mean of paid and reported claims."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import attrs

from ratewright import Exhibit, Figures, Keyed, choice
from ratewright_claim_expenses._ulae import _ByRatio, with_unpaid

EXAMPLE = '''
    [given]
    years = """
    year,paid_ulae,paid,reported
    2021,410,4300,5600
    2022,470,4900,6500
    2023,560,5700,7600
    """

    [[step]]
    id = "unpaid_ulae"
    technique = "{}"
    paid_ulae = "=years.paid_ulae"
    case = 6200
    ibnr = 3100
'''


@attrs.frozen
class _PaidToPaid(_ByRatio):
    gives = {"case": "All case reserves.", "ibnr": "All IBNR."}
    variations: ClassVar[Sequence[Mapping[str, Any]]] = ({"pure_ibnr": 900},)

    opening_share: Keyed = choice(
        "The share of a claim's handling spent when it is opened.", 0.5, at_least=0, at_most=1
    )

    def _applied(
        self, ratios: Exhibit, case: Figures, ibnr: Figures, pure_ibnr: Figures | None
    ) -> Exhibit:
        sheet = self._summary(ratios, case=case, ibnr=ibnr, pure_ibnr=pure_ibnr)
        sheet = sheet.take("opening_share", self.opening_share, format="percent")
        unopened = "ibnr" if pure_ibnr is None else "pure_ibnr"
        return with_unpaid(
            sheet, f"ratio * (opening_share * {unopened} + (1 - opening_share) * (case + ibnr))"
        )


@attrs.frozen
class UlaeClassical(_PaidToPaid):
    r"""Applies the ratio of paid ULAE to paid claims to all IBNR and to half of case reserves.

    $$\text{unpaid ULAE} = W \times \left(u \times \text{IBNR} + (1 - u)(\text{case} +
    \text{IBNR})\right)$$

    with $u$ the opening share. Given pure IBNR, only that takes the opening share.

    **Assumes** a steady book, with handling costs in proportion to claim amounts.

    **Misleads** for a growing book or under inflation, where it overstates the reserve.
    """

    technique = "ulae-classical"
    label = "ULAE: classical"
    reference = "Friedland, chapter 17"
    example = EXAMPLE.format(technique) + '    paid = "=years.paid"'

    def compute(
        self,
        paid_ulae: Figures,
        paid: Figures,
        case: Figures,
        ibnr: Figures,
        pure_ibnr: Figures | None = None,
    ) -> Exhibit:
        """Find the ratio and apply it.

        Args:
            paid_ulae: ULAE paid in each calendar period.
            paid: Claims paid in each calendar period.
            case: Case reserves.
            ibnr: All IBNR.
            pure_ibnr: The part of it for claims not yet reported.
        """
        return self._applied(
            self._ratios("paid", paid_ulae=paid_ulae, paid=paid), case, ibnr, pure_ibnr
        )


@attrs.frozen
class UlaeKittel(_PaidToPaid):
    r"""The classical technique, with ULAE measured against the mean of paid and incurred claims.

    $$W = \frac{\text{paid ULAE}}{(\text{paid} + \text{incurred}) / 2}$$

    **Assumes** that half the work is done when a claim is reported, and half when it is paid.

    **Misleads** when ULAE and claims inflate at different rates, or claims stay open for long.
    """

    technique = "ulae-kittel"
    label = "ULAE: Kittel"
    reference = "Friedland, chapter 17"
    example = (
        EXAMPLE.format(technique) + '    paid = "=years.paid"\n    reported = "=years.reported"'
    )

    def compute(
        self,
        paid_ulae: Figures,
        paid: Figures,
        reported: Figures,
        case: Figures,
        ibnr: Figures,
        pure_ibnr: Figures | None = None,
    ) -> Exhibit:
        """Find the ratio and apply it.

        Args:
            paid_ulae: ULAE paid in each calendar period.
            paid: Claims paid in each calendar period.
            reported: Claims reported, or incurred, in each calendar period.
            case: Case reserves.
            ibnr: All IBNR.
            pure_ibnr: The part of it for claims not yet reported.
        """
        ratios = self._ratios(
            "(paid + reported) / 2", paid_ulae=paid_ulae, paid=paid, reported=reported
        )
        return self._applied(ratios, case, ibnr, pure_ibnr)
