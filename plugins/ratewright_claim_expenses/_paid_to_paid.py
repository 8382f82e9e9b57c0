"""ULAE as a ratio to paid claims, and two refinements of the denominator."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import Developer, Exhibit, Figures, Keyed, Triangle, choice, positions
from ratewright_claim_expenses._ulae import _ByRatio, with_unpaid
from ratewright_development import LinkRatios, factors_at

_EXAMPLE = '''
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
    example = _EXAMPLE.format(technique) + '    paid = "=years.paid"'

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
        _EXAMPLE.format(technique) + '    paid = "=years.paid"\n    reported = "=years.reported"'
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


@attrs.frozen
class UlaeMangoAllen(_PaidToPaid):
    r"""The classical technique, with expected paid claims in place of volatile actual ones.

    $$\text{expected paid}_t = \sum_i \text{expected claims}_i \times (p_{i,t} - p_{i,t-1})$$

    where $p_{i,t}$ is the share of origin $i$ paid by the end of period $t$.

    **Assumes** that the expected claims cover every origin still paying, and the pattern holds.

    **Misleads** where actual payments are steady enough to use: it only adds assumptions.
    """

    technique = "ulae-mango-allen"
    label = "ULAE: Mango-Allen"
    reference = "Friedland, chapter 17"
    example = (
        _EXAMPLE.format(technique)
        + """    expected_claims = { 2020 = 5000, 2021 = 5600, 2022 = 6400, 2023 = 7300 }
    developer = { technique = "selected-pattern", cumulative_factors = [1.6, 1.0] }
    """
    )

    developer: Developer = choice("The payment pattern.", attrs.Factory(LinkRatios))

    def compute(
        self,
        paid_ulae: Figures,
        expected_claims: Triangle,
        case: Figures,
        ibnr: Figures,
        pure_ibnr: Figures | None = None,
        triangle: Triangle | None = None,
    ) -> Exhibit:
        """Find the ratio and apply it.

        Args:
            paid_ulae: ULAE paid in each calendar period.
            expected_claims: Expected ultimate claims by origin.
            case: Case reserves.
            ibnr: All IBNR.
            pure_ibnr: The part of it for claims not yet reported.
            triangle: Cumulative paid claims, if the pattern needs them.
        """
        pattern, origins = self.developer.develop(triangle), expected_claims.diagonal()
        periods = pl.DataFrame(
            {
                "period": expected_claims.origins,
                "_end": expected_claims.first_months + expected_claims.calendar.months,
            }
        )
        first = expected_claims.first_months[
            positions(origins.rows, expected_claims.origins.to_frame())
        ]
        rows = origins.rows.select(
            *origins.keys, _first=first, _origin=pl.int_range(pl.len())
        ).join(periods, how="cross", maintain_order="left_right")
        rows = rows.with_columns(age=pl.col("_end") - pl.col("_first")).filter(pl.col("age") > 0)
        cells = Exhibit(
            "Expected payments", rows, (*origins.keys, "period"), by=origins.by, across="period"
        )
        cells = factors_at(
            cells.pick(
                "expected",
                origins["latest"],
                rows["_origin"].to_numpy(),
                "Expected claims",
                shown=False,
            ),
            pattern,
        )
        cells = cells.formula(
            "paid",
            "expected * (1 / cumulative_factor - first_known(1 / previous(cumulative_factor, "
            "origin), 0))",
            "Expected paid",
        )
        keys = (*origins.by, "period")
        sums = Exhibit(
            "Expected paid claims",
            rows.select(keys).unique(maintain_order=True),
            keys,
            by=origins.by,
        ).gather("paid", cells["paid"])
        return self._applied(
            self._ratios("expected_paid", paid_ulae=paid_ulae, expected_paid=sums["paid"]),
            case,
            ibnr,
            pure_ibnr,
        )
