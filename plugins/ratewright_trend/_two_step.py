"""Trend in two or more steps."""

from __future__ import annotations

import datetime

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Exhibit,
    Figures,
    Floats,
    InputError,
    Keyed,
    Periods,
    Table,
    choice,
    in_order,
    positions,
)
from ratewright_trend._dates import _Dated, with_trended


@attrs.frozen
class TwoStepTrend(_Dated):
    r"""Brings each period up to the latest data, and then projects at a rate of its own.

    $$\text{factor} = \frac{\text{latest average}}{\text{period's average}} \times (1 + r_2)^{t_2}
    \quad \text{or} \quad (1 + r_1)^{t_1} (1 + r_2)^{t_2}$$

    The steps meet at the middle of the latest point of the series, or at `step_date`. Set `dates`
    to the kind of the series, written or earned. A table of `rates` gives any number of steps.

    **Assumes**, for the ratio, that the latest average is free of chance and at current rates.

    **Misleads** when the latest point is noisy, as loss averages usually are: use rates for those.
    """

    technique = "two-step-trend"
    label = "Two-step trend"
    reference = "Werner & Modlin, chapters 5 and 6"
    example = """
        [[step]]
        id = "premium_trend"
        technique = "two-step-trend"
        averages = { 2021 = 510, 2022 = 522, 2023 = 541 }
        latest_average = 553
        latest_period = "2023Q4"
        projected_rate = 0.02
        dates = "written"
        effective = 2025-01-01
    """
    trial = {"current_rate": 0.05, "projected_rate": 0.03, "step_date": "2023-07-01"}

    current_rate: Keyed | None = choice(
        "The rate for step one, in place of averages.", None, above=-1
    )
    projected_rate: Keyed | None = choice("The rate for step two.", None, above=-1)
    latest_period: Periods | None = choice(
        "The span of the latest point. By default the last period of `latest_average`.", None
    )
    step_date: datetime.date | None = choice("Where the steps meet, in place of that.", None)
    rates: Table | None = choice(
        "In place of two steps: each `rate` holds from its `effective` date, the first one before "
        "that too.",
        None,
    )

    def check(self) -> None:
        if (self.rates is None) == (self.projected_rate is None):
            raise InputError("two-step-trend needs either 'projected_rate' or 'rates'")

    def compute(
        self,
        periods: Periods | None = None,
        amounts: Figures | None = None,
        averages: Figures | None = None,
        latest_average: Figures | None = None,
    ) -> Exhibit:
        """Work out each period's factor.

        Args:
            periods: The experience periods. By default those of the amounts or the averages.
            amounts: Premium or losses by period, to be trended.
            averages: Each period's own average, at current rates, for step one.
            latest_average: The latest average, or a series whose last point it is.
        """
        keyed = (amounts, averages, self.current_rate, self.projected_rate)
        rates = self._dated_rates()
        sheet, periods = self._sheet(
            "Two-step trend", periods, *keyed, rates.select(self.rates.by) if self.rates else None
        )
        start, end = self._experience(sheet, periods), self._future(sheet)
        sheet = self._with_date(sheet, "from_date", start, "From")
        if self.rates is not None:
            sheet = self._with_date(sheet, "to_date", end, "To").value("years", end - start)
            return with_trended(self._in_pieces(sheet, rates, start, end), amounts)
        latest, step = self._latest(latest_average)
        sheet = self._with_date(sheet, "step_date", np.full(len(start), step), "Steps meet")
        sheet = self._with_date(sheet, "to_date", end, "To")
        sheet = sheet.value("current_years", step - start, "Years in step one")
        if self.current_rate is not None and averages is None:
            sheet, first = (
                sheet.take_all(current_rate=(self.current_rate, "change")),
                self._compounded("current_rate", "current_years"),
            )
        elif self.current_rate is None and averages is not None and latest is not None:
            sheet, first = (
                sheet.take_all(average=averages, latest_average=latest),
                "latest_average / average",
            )
        else:
            raise InputError(
                "step one needs either 'current_rate', or 'averages' and 'latest_average'"
            )
        sheet = (
            sheet.formula("current_factor", first, "Step one", "factor")
            .value("projected_years", end - step, "Years in step two")
            .take_all(projected_rate=(self.projected_rate, "change"))
            .formula(
                "projected_factor",
                self._compounded("projected_rate", "projected_years"),
                "Step two",
                "factor",
            )
            .formula("years", "current_years + projected_years", format="number", shown=False)
            .formula("factor", "current_factor * projected_factor", "Trend factor", "factor")
        )
        return with_trended(sheet, amounts)

    def _latest(self, series: Figures | None) -> tuple[Figures | None, float]:
        span = self.latest_period
        if series is not None and len(series.keys) > len(series.by):
            points, key = Periods.of(series), series.keys[-1]
            last = points.labels.cast(str)[-1]
            series = series.filter(pl.col(key).cast(str) == last).with_keys(key)
            span = span or points
        if self.step_date is not None:
            return series, float(self.clock.time(self.step_date))
        if span is None:
            raise InputError("two-step-trend needs 'latest_period' or 'step_date'")
        return series, float(self.clock.time(span.starts[-1]) + self.clock.time(span.ends[-1])) / 2

    def _dated_rates(self) -> pl.DataFrame:
        if self.rates is None:
            return pl.DataFrame()
        start = next((name for name in ("from", "start") if self.rates.has(name)), "effective")
        rows = self.rates.typed(**{start: "date"}, rate="change").rename({start: "effective"})
        self.rates.refuse_repeats(
            rows, [*self.rates.by, "effective"], "Give one rate for each day."
        )
        return in_order(rows, [*self.rates.by, "effective"])

    def _in_pieces(
        self, sheet: Exhibit, rates: pl.DataFrame, start: Floats, end: Floats
    ) -> Exhibit:
        by = self.rates.by if self.rates else ()
        shown = Exhibit("Rates of trend", rates, (*by, "effective"), by=by).given(
            "rate", format="change"
        )
        segments = rates.select(by).unique(maintain_order=True)
        time = pl.col("_time")
        spans = rates.select(
            "effective",
            _segment=positions(rates, segments),
            _time=self.clock.time(rates["effective"].to_numpy()),
        )
        spans = spans.with_columns(
            _since=pl.when(time > time.min().over("_segment")).then(time).otherwise(-np.inf),
            _until=time.shift(-1, fill_value=np.inf).over("_segment"),
        )
        rows = sheet.rows.select(
            *sheet.keys, _segment=positions(sheet.rows, segments), _start=start, _end=end
        )
        rows = rows.join(spans, "_segment", maintain_order="left_right")
        years = pl.col("_end").clip("_since", "_until") - pl.col("_start").clip("_since", "_until")
        pieces = (
            Exhibit("Years at each rate of trend", rows, (*sheet.keys, "effective"), by=sheet.by)
            .value("years", years, format="number")
            .take("rate", shown["rate"])
            .formula("factor", self._compounded("rate", "years"), format="factor")
        )
        return sheet.gather("factor", pieces["factor"], "Trend factor", how="product").with_parts(
            pieces=pieces
        )
