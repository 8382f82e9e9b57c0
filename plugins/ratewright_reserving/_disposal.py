"""The disposal rate technique."""

from __future__ import annotations

import attrs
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
    warn_of_percents,
)
from ratewright_development import LinkRatios, aligned
from ratewright_reserving._ages import ages_of, future_cells, mean_by_age, with_sum_ahead
from ratewright_reserving._incomplete import (
    developed,
    footing_of,
    take_on_footing,
    whole,
    with_ultimate,
)
from ratewright_reserving._origins import TAILED, years_to
from ratewright_reserving._run_off import PayingReserveMethod


@attrs.frozen
class DisposalRate(PayingReserveMethod):
    r"""Spreads the unclosed claims over future ages, and prices each closing at a trended severity.

    With $d_k$ the share of ultimate counts closed by age $k$, an origin now at age $n$ closes

    $$(\text{ultimate count} - \text{closed}) \times \frac{d_k - d_{k-1}}{1 - d_n}$$

    claims at age $k$. Severity is incremental paid over incremental closings. From `tail_age` on,
    and past the triangle, it is pooled: all trended payments over all closings at those ages. An
    origin that stands between two ages has that part of the step's closings still ahead of it.

    **Assumes** that claims are paid when they close, with few partial payments.

    **Misleads** when the trend or the tail severity is off; a few large claims decide the latter.
    """

    technique = "disposal-rate"
    reference = "Friedland, chapter 11"
    example = '''
        [given]
        paid = """
        origin,12,24,36
        2021,1000,1800,2300
        2022,1100,1990,
        2023,1250,,
        """
        closed = """
        origin,12,24,36
        2021,60,90,100
        2022,63,95,
        2023,68,,
        """

        [[step]]
        id = "reserves"
        technique = "disposal-rate"
        paid = "=paid"
        closed_counts = "=closed"
        ultimate_counts = { 2021 = 103, 2022 = 108, 2023 = 115 }
        severity_trend = 0.04
    '''
    takes = {
        "severity_trend": Judgment("origin"),
        "disposal_rates": Judgment("age"),
        "severities": Judgment("age"),
        "future_factor": Judgment(("origin", "age")),
        "ultimate_counts": Reference("origin", time="reconciled", split=True),
        "count_developer": Option(not_with="ultimate_counts"),
    }
    gives = {
        "closed": "The number of the origin's claims that have closed.",
        "ultimate_counts": "The number of claims that its whole period will have in the end.",
        "severity_trend": "The yearly trend in severity.",
        "years": "Years from the origin to the common level.",
        "trend_factor": "The factor that brings the origin's payments to the common level.",
        "rate_now": "The selected share of claims closed at the origin's latest age.",
        "future_payments": "All that is projected to be paid, for the origin's whole period.",
        "rates": "The selected disposal `rate` and `severity`, by age.",
        "projection": "Each origin's `closings` and `payment` at the ages still to come.",
    }
    variations = (
        {"level_origin": 2024},
        {"latest": 1},
        {"disposal_rates": {24: 0.9}},
        {"severities": {36: 60}},
        {"tail_age": 24},
        {"ultimate_counts": None, "count_developer": TAILED},
        {
            "ultimate_counts": None,
            "reported_counts": "origin,12,24,36\n2021,90,101,103\n2022,95,106,\n2023,101,,",
        },
    )

    severity_trend: Keyed = choice("The yearly trend in severity, by origin.", 0, above=-1)
    level_origin: str | None = choice(
        "The origin that the trend runs to. By default the last.", None
    )
    latest: int | None = choice("Average only the latest n origins at each age.", None, at_least=1)
    disposal_rates: Keyed | None = choice(
        "Selected shares closed, by age.", None, at_least=0, at_most=1
    )
    severities: Keyed | None = choice("Selected severities at the common level, by age.", None)
    tail_age: int | None = choice("The age from which severities are pooled.", None)
    future_factor: Keyed = choice(
        "Scales every future payment, as for a change in law.", 1, above=0
    )
    count_developer: Developer = choice(
        "Develops the counts, if ultimates are not given.", attrs.Factory(LinkRatios)
    )

    def compute(
        self,
        closed_counts: Triangle,
        paid: Triangle | None = None,
        losses: Triangle | None = None,
        reported_counts: Triangle | None = None,
        ultimate_counts: Figures | None = None,
    ) -> Exhibit:
        """Project closings and payments.

        Args:
            closed_counts: Cumulative closed claims.
            paid: Cumulative paid claims.
            losses: The same, if `paid` is not given.
            reported_counts: Cumulative reported claims, from which to develop the ultimate counts.
            ultimate_counts: Or those counts by origin. With neither, closed counts are developed.
        """
        paid = paid or losses
        if paid is None:
            raise InputError("disposal-rate needs 'paid'")
        if ultimate_counts is None:
            counts = developed("counts", reported_counts or closed_counts, self.count_developer)
            ultimate_counts, theirs = counts["ultimate"], whole(paid)
            footing = self.footing(paid)
        else:
            theirs = footing_of(ultimate_counts, paid, self.incomplete_origin)
            footing = theirs if self.incomplete_origin is None else self.footing(paid)
        sheet = closed_counts.latest_ages("Disposal rate technique")
        sheet = sheet.take_all(closed=(closed_counts.latest(), "amount"))
        # Disposal rates compare origins at one age, so each needs the counts of its whole period.
        sheet = take_on_footing(
            sheet, "ultimate_counts", ultimate_counts, "Ultimate counts", theirs, whole(paid)
        ).take_all(severity_trend=(self.severity_trend, "change"))
        warn_of_percents(severity_trend=self.severity_trend)
        sheet = sheet.value("years", years_to(sheet, self.level_origin), "Years of trend")
        sheet = sheet.formula("trend_factor", "(1 + severity_trend) ^ years", format="factor")
        pattern = self._pattern(closed_counts, self._history(sheet, paid, closed_counts))
        cells = future_cells("Future closings and payments", sheet, pattern)
        sheet = _with_rate_now(sheet, cells, pattern)
        rise = "rise * step_left" if "step_left" in cells else "rise"
        for name, figures in (
            *((n, sheet[n]) for n in ("closed", "ultimate_counts", "rate_now", "trend_factor")),
            ("rise", pattern["rise"]),
            ("severity", pattern["severity"]),
            ("future_factor", self.future_factor),
        ):
            cells = cells.take(name, figures, shown=False)
        # Where the pattern says that all have closed and some have not, they close at the last age.
        cells = cells.value(
            "is_last",
            (pl.col("age") == pl.col("age").max().over("_origin")).cast(pl.Int8),
            "At the last age",
            shown=False,
        )
        cells = cells.formula(
            "closings",
            f"(ultimate_counts - closed) * where(rate_now >= 1, is_last, {rise} / (1 - rate_now))",
            format="number",
        )
        cells = cells.formula(
            "payment", "where(closings, closings * severity / trend_factor * future_factor, 0)"
        )
        sheet = with_sum_ahead(sheet, cells).take(
            "paid", paid.latest(), "Latest paid", missing="unknown"
        )
        sheet = sheet.with_parts(rates=pattern).warn(
            pl.col("ultimate_counts") < pl.col("closed") * (1 - 1e-9),
            "More claims have closed than the ultimate count, so future payments are negative",
            "Check the counts.",
        )
        return with_ultimate(sheet, "paid + future_payments", footing)

    def _history(self, sheet: Exhibit, paid: Triangle, closed: Triangle) -> Exhibit:
        cells = aligned("Disposal rates and incremental severities", closed=closed, paid=paid)
        cells = cells.take("ultimate_counts", sheet["ultimate_counts"], shown=False).take(
            "trend_factor", sheet["trend_factor"], shown=False
        )
        cells = cells.value(
            "is_first",
            (pl.col("age") == pl.col("age").min().over(*cells.by, "origin")).cast(pl.Int8),
            "At the first age",
            shown=False,
        )
        return (
            cells.formula("rate", "closed / ultimate_counts", "Disposal rate", "percent")
            .formula(
                "closings", "closed - where(is_first, 0, previous(closed, origin))", shown=False
            )
            .formula(
                "payments",
                "(paid - where(is_first, 0, previous(paid, origin))) * trend_factor",
                "Trended payments",
                shown=False,
            )
            .formula("severity", "payments / closings", "Trended incremental severity")
        )

    def _pattern(self, closed: Triangle, cells: Exhibit) -> Exhibit:
        pattern = ages_of(
            "Selected disposal rates and severities",
            closed,
            self.disposal_rates,
            self.severities,
            beyond=True,
        )
        pattern = pattern.value(
            "beyond", pl.col("_beyond").cast(pl.Int8), "Past the last age", shown=False
        )
        pattern = mean_by_age(pattern, cells, "rate", self.latest, self.disposal_rates)
        pattern = pattern.formula(
            "rate",
            "where(beyond, 1, first_known(selected_rate, mean_rate))",
            "Disposal rate",
            "percent",
        )
        pattern = pattern.formula(
            "rise", "rate - first_known(previous(rate), 0)", "Closing at the age", "percent"
        )
        pattern = mean_by_age(pattern, cells, "severity", self.latest, self.severities)
        known = cells.rows["payments"].is_not_null() & cells.rows["closings"].is_not_null()
        for name in ("payments", "closings"):
            pattern = pattern.gather(name, cells[name].filter(known), shown=False)
        pooled = "sum_onward(first_known(payments, 0)) / sum_onward(first_known(closings, 0))"
        pattern = pattern.formula("pooled", pooled, "Pooled from this age on", optional=True)
        within, age = pattern.by or pl.lit(1), pl.col("age")
        start = (
            age.filter(pl.col("pooled").is_not_null() & (age <= (self.tail_age or age.max())))
            .max()
            .over(within)
        )
        if self.tail_age is not None:
            pattern = pattern.warn(
                (pl.col("beyond") == 1) & start.is_null(),
                f"No closings are known by tail_age {self.tail_age}, so there is no tail severity",
                "Give it in months, as one of the triangle's ages.",
            )
        pattern = pattern.value(
            "starts_tail", (age == start).cast(pl.Int8), "The tail starts", shown=False
        )
        pattern = pattern.value(
            "in_tail",
            (pl.lit(False) if self.tail_age is None else age >= start).cast(pl.Int8),
            "In the tail",
            shown=False,
        )
        pattern = pattern.formula("tail", "sum(where(starts_tail, pooled, 0))", "Tail severity")
        return pattern.formula(
            "severity", "first_known(selected_severity, where(in_tail, tail, mean_severity), tail)"
        )


def _with_rate_now(sheet: Exhibit, cells: Exhibit, pattern: Exhibit) -> Exhibit:
    """Add the share closed at each origin's latest age, which may be between the pattern's."""
    label = "Share closed by now"
    if "step_left" not in cells:
        return sheet.take("rate_now", pattern["rate"], label, missing="unknown")
    ahead = cells.with_title("Shares still to close").take("rise", pattern["rise"], shown=False)
    ahead = ahead.formula("to_close", "rise * step_left", format="percent")
    sheet = sheet.gather("to_close", ahead["to_close"], into=cells.rows["_origin"], shown=False)
    # Rises that add up to nothing but for rounding must not be divided by.
    return sheet.formula("rate_now", "1 - round(to_close, 14)", label, "percent")
