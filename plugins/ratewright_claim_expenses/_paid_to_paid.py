"""ULAE as a ratio to paid claims, and two refinements of the denominator."""

from __future__ import annotations

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Developer,
    Exhibit,
    Figures,
    Keyed,
    Reference,
    Triangle,
    choice,
    positions,
    some,
    warn,
)
from ratewright_claim_expenses._amounts import periods_of
from ratewright_claim_expenses._ulae import _ByRatio, with_unpaid
from ratewright_development import LinkRatios, factors_at

_MOST_PERIODS = 1200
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
    gives = {"case": "All case reserves.", "ibnr": "All IBNR."}
    variations = ({"pure_ibnr": 900},)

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
    takes = {
        "expected_claims": Reference(("origin", "age"), split=True),
        "triangle": Reference(("origin", "age"), time="own"),
    }
    variations = (
        {"developer": "link-ratios", "triangle": "origin,12,24\n2022,100,150\n2023,110,"},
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
        calendar = expected_claims.calendar
        if (
            triangle is not None
            and ((triangle.valuation_months - triangle.calendar.year_end) % calendar.months).any()
        ):
            warn(
                "The triangle is valued within a period, and expected payments are those of whole "
                "periods. Give paid_ulae only for periods that are complete."
            )
        payments = _expected_payments(expected_claims, self.developer.develop(triangle), paid_ulae)
        ratios = self._ratios("expected_paid", paid_ulae=paid_ulae, expected_paid=payments)
        return self._applied(ratios, case, ibnr, pure_ibnr)


def _expected_payments(expected: Triangle, pattern: Exhibit, paid_ulae: Figures) -> Figures:
    """By calendar period, up to the last origin or the last period with ULAE."""
    origins, calendar = expected.diagonal(), expected.calendar
    starts = expected.first_months[0] + calendar.months * np.arange(_MOST_PERIODS)
    periods = pl.DataFrame({"period": calendar.labels(starts), "_start": starts})
    has_ulae = periods["period"].cast(pl.String).is_in(periods_of(paid_ulae)).to_numpy()
    periods = periods.filter(
        pl.col("_start") <= starts[has_ulae].max(initial=expected.first_months[-1])
    )
    if (
        gaps := np.diff(expected.present.astype(int), axis=1, prepend=0).clip(0).sum(axis=1) > 1
    ).any():
        absent = expected.origins.filter(~expected.present[gaps].all(axis=0))
        warn(f"expected_claims skips an origin ({some(absent)}), which so pays nothing. Add it.")
    first = expected.first_months[positions(origins.rows, expected.origins.to_frame())]
    rows = (
        origins.rows.select(*origins.keys, _first=first, _origin=pl.int_range(pl.len()))
        .join(periods, how="cross", maintain_order="left_right")
        .with_columns(age=pl.col("_start") + calendar.months - pl.col("_first"))
        .filter(pl.col("age") > 0)
    )
    keys, by = (*origins.keys, "period"), origins.by
    cells = Exhibit("Expected payments", rows, keys, by=by, across="period", calendar=calendar)
    cells = cells.pick(
        "expected", origins["latest"], rows["_origin"].to_numpy(), "Expected claims", shown=False
    )
    is_first = (pl.col("age") == calendar.months).cast(pl.Int8)
    before = "where(is_first, 0, 1 / previous(cumulative_factor, origin))"
    cells = (
        factors_at(cells, pattern)
        .value("is_first", is_first, "The origin's own period", shown=False)
        .formula("paid", f"expected * (1 / cumulative_factor - {before})", "Expected paid")
    )
    sums = rows.select(*by, "period").unique(maintain_order=True)
    sheet = Exhibit("Expected paid claims", sums, sums.columns, by=by)
    return sheet.gather("paid", cells["paid"])["paid"]
