"""ULAE as a ratio to the claims that were expected to be paid."""

from __future__ import annotations

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Developer,
    Exhibit,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Option,
    Reference,
    Triangle,
    choice,
    positions,
    some,
    warn,
    warn_of_percents,
)
from ratewright_claim_expenses._amounts import periods_of
from ratewright_claim_expenses._paid_to_paid import _PaidToPaid
from ratewright_development import LinkRatios, factors_at

_MOST_PERIODS = 1200
_HIGHEST_RATIO = 10


@attrs.frozen
class UlaeMangoAllen(_PaidToPaid):
    """The classical technique, with expected paid claims in place of volatile actual ones.

    **Assumes** that the expected claims cover every origin still paying, and the pattern holds.

    **Misleads** where actual payments are steady enough to use: it only adds assumptions.
    """

    technique = "ulae-mango-allen"
    label = "ULAE: Mango-Allen"
    reference = "Friedland, chapter 17"
    example = '''
        [given]
        years = """
        period,paid_ulae
        2021,410
        2022,470
        2023,560
        """
        origins = """
        origin,expected_claims
        2020,4000
        2021,5000
        2022,6000
        2023,7000
        """

        [[step]]
        id = "unpaid_ulae"
        technique = "ulae-mango-allen"
        paid_ulae = "=years.paid_ulae"
        expected_claims = "=origins.expected_claims"
        payment_shares = [0.6, 0.4]
        case = 2100
        ibnr = 900
    '''
    takes = {
        "expected_claims": Reference(("origin", "age"), split=True, not_with="premium"),
        "premium": Reference(("origin", "age"), split=True, only_with="expected_ratio"),
        "expected_ratio": Judgment("origin", only_with="premium"),
        "payment_shares": Reference("age", time="own", split=False),
        "developer": Option(not_with="payment_shares"),
        "triangle": Reference(("origin", "age"), time="own", not_with="payment_shares"),
    }
    gives = {
        "ratios.expected_paid": "The claims that were expected to be paid in the period.",
        "expected": "What each origin's claims were expected to come to.",
        "expected.premium": "The origin's earned premium, if it was given.",
        "expected.expected_ratio": "The expected claims over that premium.",
        "expected.expected_claims": "The origin's expected ultimate claims.",
        "payments": "The expected claims, spread over the calendar periods.",
        "payments.expected": "The origin's expected ultimate claims.",
        "payments.share": "The share of them that is paid in the period, from `payment_shares`.",
        "payments.cumulative_factor": "The factor to ultimate at the period's end, from "
        "`developer`.",
        "payments.paid": "The origin's claims that were expected to be paid in the period.",
    }
    variations = (
        {
            "payment_shares": None,
            "developer": {"technique": "selected-pattern", "cumulative_factors": [1.6, 1.0]},
        },
        {"payment_shares": None, "triangle": "origin,12,24\n2022,100,150\n2023,110,"},
        {
            "expected_claims": None,
            "premium": {"2020": 8000, "2021": 9000, "2022": 9500, "2023": 11000},
            "expected_ratio": 0.6,
        },
    )

    developer: Developer = choice(
        "The development method whose factors to ultimate give the payment pattern. If it is "
        "left out, it is the volume-weighted link ratios of `triangle`.",
        attrs.Factory(LinkRatios),
    )
    payment_shares: Keyed | None = choice(
        "The share of an origin's ultimate claims that is paid within each period of its life, "
        "such as [0.6, 0.3, 0.1]: a list, or keyed by the age in months at the period's end. If "
        "it is left out, the pattern comes from `developer`.",
        None,
        at_least=-1,
        at_most=1,
    )
    expected_ratio: Keyed | None = choice(
        "Expected claims over `premium`, such as 0.6 or 60%. It is left out if `expected_claims` "
        "are given.",
        None,
        at_least=0,
    )

    def compute(
        self,
        paid_ulae: Figures,
        case: Figures,
        ibnr: Figures,
        expected_claims: Triangle | None = None,
        pure_ibnr: Figures | None = None,
        triangle: Triangle | None = None,
        premium: Triangle | None = None,
    ) -> Exhibit:
        """Find the ratio and apply it.

        Args:
            paid_ulae: The ULAE paid in each calendar period, in money.
            case: The case reserves at the valuation, in money, in all or by origin.
            ibnr: All IBNR at the valuation, in money, with development on known claims, in all or
                by origin.
            expected_claims: The expected ultimate claims of each origin, in money. If they are left
                out, they are `premium` times `expected_ratio`.
            pure_ibnr: The part of `ibnr` that is for claims not yet reported, in money. If it is
                left out, all IBNR is taken to be for such claims.
            triangle: Cumulative paid claims, from which `developer` draws the payment pattern. It
                is not needed for a pattern that you select.
            premium: The earned premium of each origin, in money, for use in place of
                `expected_claims`.
        """
        amounts = premium if expected_claims is None else expected_claims
        if amounts is None:
            cause = "ulae-mango-allen needs 'expected_claims', or 'premium' and 'expected_ratio'"
            raise InputError(cause)
        if triangle is not None:
            months = triangle.valuation_months - triangle.calendar.year_end
            if (months % amounts.calendar.months).any():
                warn(
                    "The triangle is valued within a period, and expected payments are those of "
                    "whole periods. Give paid_ulae only for periods that are complete."
                )
        name = "premium" if expected_claims is None else "expected_claims"
        _warn_of_gaps(name, amounts)
        warn_of_percents(_HIGHEST_RATIO, expected_ratio=self.expected_ratio)
        expected = self._expected(amounts)
        cells = _cells(amounts, expected, paid_ulae)
        if self.payment_shares is None:
            cells = _with_pattern(cells, self.developer.develop(triangle), amounts.calendar.months)
        else:
            cells = _with_shares(cells, Figures.of(self.payment_shares), amounts.calendar.months)
        periods = cells.rows.select(*cells.by, "period").unique(maintain_order=True)
        sums = Exhibit("Expected paid claims", periods, periods.columns, by=cells.by)
        payments = sums.gather("paid", cells["paid"])["paid"]
        ratios = self._ratios("expected_paid", paid_ulae=paid_ulae, expected_paid=payments)
        ratios = _checked_for_late_periods(name, ratios, cells)
        return self._applied(ratios, case, ibnr, pure_ibnr).with_parts(
            expected=expected, payments=cells
        )

    def _expected(self, amounts: Triangle) -> Exhibit:
        latest = amounts.diagonal()["latest"]
        sheet = Exhibit.over("Expected claims", latest)
        if self.expected_ratio is None:
            return sheet.take("expected_claims", latest, "Expected claims")
        return (
            sheet.take("premium", latest, "Premium")
            .take("expected_ratio", self.expected_ratio, "Expected ratio", "percent")
            .formula("expected_claims", "premium * expected_ratio")
        )


def _warn_of_gaps(name: str, amounts: Triangle) -> None:
    gaps = np.diff(amounts.present.astype(int), axis=1, prepend=0).clip(0).sum(axis=1) > 1
    if gaps.any():
        absent = amounts.origins.filter(~amounts.present[gaps].all(axis=0))
        warn(f"{name} skips an origin ({some(absent)}), which so pays nothing. Add it.")


def _checked_for_late_periods(name: str, ratios: Exhibit, cells: Exhibit) -> Exhibit:
    """Warn of ULAE that was paid after a segment's last origin, as it is only in a run-off."""
    last = pl.col("_first").max().over(cells.by or pl.lit(1))
    late = cells.rows.filter(pl.col("_start") > last).select(*cells.by, "period").unique()
    if late.is_empty():
        return ratios
    periods = Exhibit("Late periods", late, late.columns, by=cells.by).value("late", pl.lit(1))
    marked = ratios.take("late", periods["late"], missing="unknown")
    return ratios.with_notes(
        *marked.warn(
            pl.col("late").is_not_null() & (pl.col("paid_ulae") != 0),
            f"{name} has no origin for a period with ULAE, so only older origins pay in it",
            "Add that origin, with zero if the book is in run-off.",
        ).warnings
    )


def _cells(amounts: Triangle, expected: Exhibit, paid_ulae: Figures) -> Exhibit:
    """Each origin in each calendar period, up to the last origin or the last period with ULAE."""
    calendar = amounts.calendar
    starts = amounts.first_months[0] + calendar.months * np.arange(_MOST_PERIODS)
    periods = pl.DataFrame({"period": calendar.labels(starts), "_start": starts})
    has_ulae = periods["period"].cast(pl.String).is_in(periods_of(paid_ulae)).to_numpy()
    periods = periods.filter(
        pl.col("_start") <= starts[has_ulae].max(initial=amounts.first_months[-1])
    )
    first = amounts.first_months[positions(expected.rows, amounts.origins.to_frame())]
    rows = (
        expected.rows.select(*expected.keys, _first=first, _origin=pl.int_range(pl.len()))
        .join(periods, how="cross", maintain_order="left_right")
        .with_columns(age=pl.col("_start") + calendar.months - pl.col("_first"))
        .filter(pl.col("age") > 0)
    )
    keys, by = (*expected.keys, "period"), expected.by
    cells = Exhibit("Expected payments", rows, keys, by=by, across="period", calendar=calendar)
    return cells.pick(
        "expected", expected["expected_claims"], rows["_origin"].to_numpy(), shown=False
    )


def _with_pattern(cells: Exhibit, pattern: Exhibit, months: int) -> Exhibit:
    is_first = (pl.col("age") == months).cast(pl.Int8)
    before = "where(is_first, 0, 1 / previous(cumulative_factor, origin))"
    return (
        factors_at(cells, pattern)
        .value("is_first", is_first, "The origin's own period", shown=False)
        .formula("paid", f"expected * (1 / cumulative_factor - {before})", "Expected paid")
    )


def _with_shares(cells: Exhibit, shares: Figures, months: int) -> Exhibit:
    shares = _by_age(shares, months)
    cells = cells.take("share", shares, "Share paid", "percent", missing="unknown")
    origin = [key for key in cells.keys if key != "period"]
    others = [key for key in shares.keys if key != "age"]
    table = shares.table.with_columns(_share=shares.values)
    if table.select(pl.sum("_share").over(others or pl.lit(1)).max() > 1.005).item():
        fix = "Give the share paid within each period, and not the share paid to date."
        raise InputError("they add up to more than one", where="payment_shares", fix=fix)
    # Shares that are printed in whole percents may fall a little short of one.
    is_paid_up = pl.col("share").cum_sum().forward_fill().over(origin) >= 0.995
    cells.refuse(
        pl.col("share").is_null() & ~is_paid_up.fill_null(False),
        "payment_shares has none for age {age}, and those before it add up to less than one",
        "Give a share for every period that the oldest origin has reached.",
    )
    return cells.formula("paid", "expected * first_known(share, 0)", "Expected paid")


def _by_age(shares: Figures, months: int) -> Figures:
    if "row" in shares.keys:
        return shares.with_keys("row", age=pl.col("row").cast(pl.Int64) * months)
    if "key" in shares.keys:
        shares = shares.with_keys("key", age=pl.col("key").cast(pl.Int64, strict=False))
    ages = shares.frame["age"] if "age" in shares.keys else None
    if ages is None or ages.has_nulls() or (ages % months != 0).any() or (ages <= 0).any():
        fix = f"Give a list, or key them by ages in months: {months}, {2 * months} and so on."
        raise InputError(
            "they are not by the age at a period's end", where="payment_shares", fix=fix
        )
    return shares
