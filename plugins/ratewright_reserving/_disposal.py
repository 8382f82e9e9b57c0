"""The disposal rate technique."""

from __future__ import annotations

from typing import Literal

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
    note,
    positions,
    warn_of_percents,
)
from ratewright_development import LinkRatios, aligned
from ratewright_reserving._ages import (
    ages_of,
    among_latest,
    future_cells,
    mean_by_age,
    with_sum_ahead,
)
from ratewright_reserving._incomplete import (
    RESCALED,
    developed,
    footing_of,
    take_on_footing,
    whole,
    with_ultimate,
)
from ratewright_reserving._origins import HIGHEST_FACTOR, TAILED, years_to
from ratewright_reserving._run_off import PayingReserveMethod

_PRICED = ("paid", "losses")


@attrs.frozen
class DisposalRate(PayingReserveMethod):
    """Spreads the unclosed claims over future ages, and prices each closing at a trended severity.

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
        "severity_trend": Judgment("origin", only_with=_PRICED),
        "level_origin": Option(only_with=_PRICED),
        "tail_age": Option(only_with=_PRICED),
        "disposal_rates": Judgment("age"),
        "severities": Judgment("age", only_with=_PRICED),
        "future_factor": Judgment(("origin", "age"), only_with=_PRICED),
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
        "to_come": "Where no paid claims are given, the number of claims still to close.",
        "future_payments": "All that is projected to be paid, for the origin's whole period.",
        "rates": "The disposal rate and severity of each age.",
        "projection": "Each origin's future, at the ages still to come.",
        **RESCALED,
        "rates.mean_*": (
            "The average of the origins' disposal rates, or of their trended severities."
        ),
        "rates.selected_*": "The rate or severity that was selected in place of the average.",
        "rates.rate": "The share of claims closed by the age.",
        "rates.rise": "The share that closes in the step up to the age.",
        "rates.pooled": "All trended payments over all closings, from this age on.",
        "rates.tail": "The pooled severity that is used for the tail.",
        "rates.severity": "The cost of a closing at the age, at the common level.",
        "projection.step_left": (
            "The share of the step still ahead, for an origin between two ages."
        ),
        "projection.closings": "The number of claims that close in the step up to the age.",
        "projection.payment": "What is paid for those closings.",
    }
    variations = (
        {"level_origin": 2024},
        {"latest": 1},
        {"average": "medial"},
        {"disposal_rates": {24: 0.9}},
        {"severities": {36: 60}},
        {"tail_age": 24},
        {"ultimate_counts": None, "count_developer": TAILED},
        {
            "ultimate_counts": None,
            "reported_counts": "origin,12,24,36\n2021,90,101,103\n2022,95,106,\n2023,101,,",
        },
    )

    severity_trend: Keyed = choice(
        "The yearly trend in the cost of a closing from one origin to the next, such as 0.04 for "
        "4%.",
        0,
        above=-1,
    )
    level_origin: str | None = choice(
        "The origin that the trend runs to. By default the last.", None
    )
    average: Literal["simple", "medial"] = choice(
        "How the origins' disposal rates, and their trended severities, are averaged at each age. "
        "Medial is simple without the highest and the lowest, where there are three or more.",
        "simple",
    )
    latest: int | None = choice(
        "How many of the latest origins are averaged at each age. One with no closings there is "
        "among them, and adds no severity. Left out, all are.",
        None,
        at_least=1,
    )
    disposal_rates: Keyed | None = choice(
        "Selected shares of the ultimate count that are closed, by age in months. An age that is "
        "left out gets its average.",
        None,
        at_least=0,
        at_most=1,
    )
    severities: Keyed | None = choice(
        "Selected costs of a closing, in money at the common level, by age in months. One for the "
        "age after the last prices the claims that are then still open. An age that is left out "
        "gets its average, or the tail severity.",
        None,
    )
    tail_age: int | None = choice(
        "The age, in months, from which severities are pooled into one. Left out, only closings "
        "past the triangle get the tail severity, which is that of the last age with closings.",
        None,
    )
    future_factor: Keyed = choice(
        "A factor on every future payment, such as 0.9 for a change in law.", 1, above=0
    )
    count_developer: Developer = choice(
        "The method that develops claim counts to ultimate, if `ultimate_counts` are not given.",
        attrs.Factory(LinkRatios),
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
            closed_counts: The cumulative number of claims closed.
            paid: Cumulative paid claims, in money. Without them the result has disposal rates and
                closings alone.
            losses: Cumulative paid claims under another name, read if `paid` is not given.
            reported_counts: The cumulative number of claims reported, from which the ultimate
                counts are developed.
            ultimate_counts: The ultimate number of claims, by origin. Left out, it is developed
                from reported counts, or else from closed counts.
        """
        paid = paid or losses
        if paid is None and self.pays:
            raise InputError("future payments need 'paid'", fix="Give cumulative paid claims.")
        dated = paid or closed_counts
        if ultimate_counts is None:
            counts = developed("counts", reported_counts or closed_counts, self.count_developer)
            ultimate_counts, theirs = counts["ultimate"], whole(dated)
            footing = self.footing(dated)
        else:
            theirs = footing_of(ultimate_counts, dated, self.incomplete_origin)
            footing = theirs if self.incomplete_origin is None else self.footing(dated)
        sheet = closed_counts.latest_ages("Disposal rate technique")
        sheet = sheet.take_all(closed=(closed_counts.latest(), "amount"))
        # Disposal rates compare origins at one age, so each needs the counts of its whole period.
        sheet = take_on_footing(
            sheet, "ultimate_counts", ultimate_counts, "Ultimate counts", theirs, whole(dated)
        )
        if paid is None:
            return self._counts_alone(sheet, closed_counts)
        sheet = sheet.take_all(severity_trend=(self.severity_trend, "change"))
        warn_of_percents(severity_trend=self.severity_trend)
        warn_of_percents(HIGHEST_FACTOR, future_factor=self.future_factor)
        sheet = sheet.value("years", years_to(sheet, self.level_origin), "Years of trend")
        sheet = sheet.formula("trend_factor", "(1 + severity_trend) ^ years", format="factor")
        past = aligned("Disposal rates and incremental severities", closed=closed_counts, paid=paid)
        past = _with_past_severities(_with_past_rates(past, sheet), sheet)
        pattern = self._rates("Selected disposal rates and severities", closed_counts, past)
        pattern = self._with_severities(pattern, past)
        sheet, cells = _closings("Future closings and payments", sheet, pattern)
        for name, figures in (
            ("trend_factor", sheet["trend_factor"]),
            ("severity", pattern["severity"]),
            ("future_factor", self.future_factor),
        ):
            cells = cells.take(name, figures, shown=False)
        cells = cells.formula(
            "payment", "where(closings, closings * severity / trend_factor * future_factor, 0)"
        )
        sheet = with_sum_ahead(sheet, cells).take(
            "paid", paid.latest(), "Latest paid", missing="unknown"
        )
        return with_ultimate(sheet, "paid + future_payments", footing)

    def _counts_alone(self, sheet: Exhibit, closed: Triangle) -> Exhibit:
        past = _with_past_rates(aligned("Disposal rates", closed=closed), sheet)
        pattern = self._rates("Selected disposal rates", closed, past)
        sheet, cells = _closings("Future closings", sheet, pattern)
        sheet = sheet.formula("to_come", "ultimate_counts - closed", "Still to close", "number")
        note("With no paid claims there are disposal rates and closings, but no ultimate claims.")
        sheet = sheet.with_parts(projection=cells).with_answer("to_come").total("to_come")
        return whole(closed).stated_on(sheet)

    def _averaged(
        self, pattern: Exhibit, past: Exhibit, name: str, selected: Keyed | None, window: pl.Series
    ) -> Exhibit:
        medial = self.average == "medial"
        return mean_by_age(pattern, past, name, selected, window, medial=medial)

    def _rates(self, title: str, closed: Triangle, past: Exhibit) -> Exhibit:
        pattern = ages_of(title, closed, self.disposal_rates, beyond=True)
        pattern = pattern.value(
            "beyond", pl.col("_beyond").cast(pl.Int8), "Past the last age", shown=False
        )
        known = pl.col("closed").is_not_null() & pl.col("ultimate_counts").is_not_null()
        window = among_latest(past, known, self.latest)
        pattern = self._averaged(pattern, past, "rate", self.disposal_rates, window).formula(
            "rate",
            "where(beyond, 1, first_known(selected_rate, mean_rate))",
            "Disposal rate",
            "percent",
        )
        return pattern.formula(
            "rise", "rate - first_known(previous(rate), 0)", "Closing at the age", "percent"
        )

    def _with_severities(self, pattern: Exhibit, cells: Exhibit) -> Exhibit:
        known = cells.rows["payments"].is_not_null() & cells.rows["closings"].is_not_null()
        window = among_latest(cells, pl.lit(known), self.latest)
        pattern = self._averaged(pattern, cells, "severity", self.severities, window)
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
        pattern = pattern.formula(
            "severity", "first_known(selected_severity, where(in_tail, tail, mean_severity), tail)"
        )
        return _checked_severities(pattern, cells, window)


def _checked_severities(pattern: Exhibit, cells: Exhibit, window: pl.Series) -> Exhibit:
    is_averaged = pl.col("selected_severity").is_null() & (pl.col("in_tail").fill_null(0) == 0)
    averaged = pattern.rows.filter(is_averaged).select(pattern.keys)
    counts = window & pl.Series(positions(cells.rows, averaged) >= 0)
    lost = cells.warn(
        pl.lit(counts) & (pl.col("closings") == 0) & (pl.col("payments") != 0),
        "Payments with no closings have no severity, and are left out of the age's average",
        "Pool them with tail_age, or select the age's in severities.",
    )
    return (
        pattern.with_notes(*lost.warnings)
        .flag(
            is_averaged & pl.col("mean_severity").is_null() & (pl.col("closings") > 0),
            "The latest origins have no closings at an age, so it gets the tail severity",
        )
        .warn(
            pl.col("selected_severity") < 0,
            "A selected severity is negative, so the closings bring money in",
            "Check its sign in severities.",
        )
    )


def _with_past_rates(cells: Exhibit, sheet: Exhibit) -> Exhibit:
    cells = cells.take("ultimate_counts", sheet["ultimate_counts"], shown=False)
    return cells.formula("rate", "closed / ultimate_counts", "Disposal rate", "percent")


def _with_past_severities(cells: Exhibit, sheet: Exhibit) -> Exhibit:
    is_first = pl.col("age") == pl.col("age").min().over(*cells.by, "origin")
    return (
        cells.take("trend_factor", sheet["trend_factor"], shown=False)
        .value("is_first", is_first.cast(pl.Int8), "At the first age", shown=False)
        .formula("closings", "closed - where(is_first, 0, previous(closed, origin))", shown=False)
        .formula(
            "payments",
            "(paid - where(is_first, 0, previous(paid, origin))) * trend_factor",
            "Trended payments",
            shown=False,
        )
        .formula("severity", "payments / closings", "Trended incremental severity")
    )


def _closings(title: str, sheet: Exhibit, pattern: Exhibit) -> tuple[Exhibit, Exhibit]:
    """The sheet with its `rate_now`, and each origin's `closings` at the ages still to come."""
    cells = future_cells(title, sheet, pattern)
    sheet = _with_rate_now(sheet, cells, pattern)
    for name in ("closed", "ultimate_counts", "rate_now"):
        cells = cells.take(name, sheet[name], shown=False)
    # Where the pattern says that all have closed and some have not, they close at the last age.
    is_last = pl.col("age") == pl.col("age").max().over("_origin")
    rise = "rise * step_left" if "step_left" in cells else "rise"
    cells = (
        cells.take("rise", pattern["rise"], shown=False)
        .value("is_last", is_last.cast(pl.Int8), "At the last age", shown=False)
        .formula(
            "closings",
            f"(ultimate_counts - closed) * where(rate_now >= 1, is_last, {rise} / (1 - rate_now))",
            format="number",
        )
    )
    cells = cells.warn(
        (pl.col("rise") < 0) & (pl.col("closings") < -1e-9),
        "The disposal rate is below that of the age before, so the projected closings are negative",
        "Select disposal_rates that rise with age.",
    )
    sheet = sheet.with_parts(rates=pattern).warn(
        pl.col("ultimate_counts") < pl.col("closed") * (1 - 1e-9),
        "More claims have closed than the ultimate count, so future payments are negative",
        "Check the counts.",
    )
    return sheet, cells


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
