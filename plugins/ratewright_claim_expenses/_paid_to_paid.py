"""ULAE as a ratio to paid claims, or to the mean of paid and reported claims."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import attrs

from ratewright import Exhibit, Figures, Keyed, choice
from ratewright_claim_expenses._ulae import _ByRatio, with_pure_ibnr_checked, with_unpaid

EXAMPLE = '''
    [given]
    years = """
    period,paid_ulae,paid,reported
    2021,410,4300,5600
    2022,470,4900,6500
    2023,560,5700,7600
    """

    [[step]]
    id = "unpaid_ulae"
    technique = "{}"
    paid_ulae = "=years.paid_ulae"
    case = 6200
    ibnr = 2900
'''
_PAID = {"ratios.paid": "The claims paid in the period."}


@attrs.frozen
class _PaidToPaid(_ByRatio):
    gives = {
        "case": "The case reserves of all origins.",
        "ibnr": "The IBNR of all origins.",
        "pure_ibnr": "The cost of the claims not yet reported, if it was given.",
        "opening_share": "The share of ULAE that is spent opening claims.",
    }
    variations: ClassVar[Sequence[Mapping[str, Any]]] = ({"pure_ibnr": 500},)

    opening_share: Keyed = choice(
        "The share of a claim's handling cost that is spent when it is opened. The rest is spent "
        "as it is paid.",
        0.5,
        at_least=0,
        at_most=1,
    )

    def _applied(
        self,
        ratios: Exhibit | None,
        case: Figures | None,
        ibnr: Figures | None,
        pure_ibnr: Figures | None,
    ) -> Exhibit:
        case, ibnr = self._needed("case", case), self._needed("ibnr", ibnr)
        sheet = self._summary(ratios, case=case, ibnr=ibnr, pure_ibnr=pure_ibnr)
        if pure_ibnr is not None:
            sheet = with_pure_ibnr_checked(sheet, "ibnr")
        sheet = sheet.take("opening_share", self.opening_share, format="percent")
        unopened = "ibnr" if pure_ibnr is None else "pure_ibnr"
        return with_unpaid(
            sheet, f"ratio * (opening_share * {unopened} + (1 - opening_share) * (case + ibnr))"
        )


@attrs.frozen
class UlaeClassical(_PaidToPaid):
    """Applies the ratio of paid ULAE to paid claims to all IBNR and to half of case reserves.

    **Assumes** a steady book, with handling costs in proportion to claim amounts.

    **Misleads** for a growing book or under inflation, where it overstates the reserve.
    """

    technique = "ulae-classical"
    label = "ULAE: classical"
    reference = "Friedland, chapter 17"
    example = EXAMPLE.format(technique) + '    paid = "=years.paid"'
    gives = _PAID

    def compute(
        self,
        paid_ulae: Figures | None = None,
        paid: Figures | None = None,
        case: Figures | None = None,
        ibnr: Figures | None = None,
        pure_ibnr: Figures | None = None,
    ) -> Exhibit:
        """Find the ratio and apply it.

        Args:
            paid_ulae: The ULAE paid in each calendar period, in money. With `selected_ratio`, it
                and the claims of those periods may be left out.
            paid: The claims paid in each calendar period, in money, or a cumulative paid triangle.
            case: The case reserves at the valuation, in money, in all or by origin. They are
                always needed.
            ibnr: All IBNR at the valuation, in money, with development on known claims, in all or
                by origin. It is always needed.
            pure_ibnr: The part of `ibnr` that is for claims not yet reported, in money. If it is
                left out, all IBNR is taken to be for such claims.
        """
        history = {"paid_ulae": paid_ulae, "paid": paid}
        ratios = self._ratios("paid", **history) if self._has_history(**history) else None
        return self._applied(ratios, case, ibnr, pure_ibnr)


@attrs.frozen
class UlaeKittel(_PaidToPaid):
    """The classical technique, with ULAE measured against the mean of paid and incurred claims.

    **Assumes** that half the work is done when a claim is reported, and half when it is paid.

    **Misleads** when ULAE and claims inflate at different rates, or claims stay open for long.
    """

    technique = "ulae-kittel"
    label = "ULAE: Kittel"
    reference = "Friedland, chapter 17"
    example = (
        EXAMPLE.format(technique) + '    paid = "=years.paid"\n    reported = "=years.reported"'
    )
    gives = {**_PAID, "ratios.reported": "The claims incurred in the period."}

    def compute(
        self,
        paid_ulae: Figures | None = None,
        paid: Figures | None = None,
        reported: Figures | None = None,
        case: Figures | None = None,
        ibnr: Figures | None = None,
        pure_ibnr: Figures | None = None,
    ) -> Exhibit:
        """Find the ratio and apply it.

        Args:
            paid_ulae: The ULAE paid in each calendar period, in money. With `selected_ratio`, it
                and the claims of those periods may be left out.
            paid: The claims paid in each calendar period, in money, or a cumulative paid triangle.
            reported: The claims incurred in each calendar period, in money: payments plus the
                change in reserves. A cumulative reported triangle will do.
            case: The case reserves at the valuation, in money, in all or by origin. They are
                always needed.
            ibnr: All IBNR at the valuation, in money, with development on known claims, in all or
                by origin. It is always needed.
            pure_ibnr: The part of `ibnr` that is for claims not yet reported, in money. If it is
                left out, all IBNR is taken to be for such claims.
        """
        history = {"paid_ulae": paid_ulae, "paid": paid, "reported": reported}
        basis = "(paid + reported) / 2"
        ratios = self._ratios(basis, **history) if self._has_history(**history) else None
        return self._applied(ratios, case, ibnr, pure_ibnr)
