"""Trend in two or more steps."""

from __future__ import annotations

import datetime
from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Calendar,
    Exhibit,
    Experience,
    Field,
    Figures,
    Floats,
    InputError,
    Judgment,
    Keyed,
    Option,
    Periods,
    Reference,
    Rows,
    Table,
    add_months,
    choice,
    in_order,
    positions,
    warn,
)
from ratewright_trend._dates import DATED_VARIATIONS, _Dated, with_trended
from ratewright_trend._fit import counted_to, is_rolling, places


@attrs.frozen
class TwoStepTrend(_Dated):
    """Brings each period up to the latest data, and then projects at a rate of its own.

    **Assumes**, where step one is a ratio of averages, that the latest average is free of chance
    and that all are at current rates.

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
    takes = {
        "averages": Reference("period", not_with=("current_rate", "rates")),
        "latest_average": Reference("period", time="own", not_with="rates"),
        "current_rate": Judgment("period", not_with="rates"),
        "projected_rate": Judgment("period"),
        "latest_period": Option(not_with="rates"),
        "step_date": Option(not_with="rates"),
        "rates": Rows(
            {"rate": Field("change", "The rate of trend, such as 5% or 0.05.")},
            {
                "effective": Field("date", "The day from which the rate holds."),
                "from": Field("date", "Another name for `effective`."),
                "start": Field("date", "Another name for `effective`."),
            },
        ),
    }
    gives = {
        "step_date": "The date at which the two steps meet.",
        "current_years": "The length of step one, in years.",
        "current_rate": "The rate of trend in step one.",
        "average": "The period's own average.",
        "latest_average": "The latest average.",
        "current_factor": "Brings the period up to the date at which the steps meet.",
        "projected_years": "The length of step two, in years.",
        "projected_rate": "The rate of trend in step two.",
        "projected_factor": "Carries amounts on from the date at which the steps meet.",
        "pieces": "With `rates`: each period's time at each rate.",
        "pieces.years": "The years spent at the rate.",
        "pieces.rate": "The rate of trend.",
        "pieces.factor": "The trend over those years.",
    }
    variations = (
        {"effective": None, "to_date": "2026-01-01"},
        {"effective": None, "to_period": "2026"},
        {"latest_period": None, "step_date": "2023-10-01"},
        {"latest_period": None, "latest_average": {"2023Q3": 549, "2023Q4": 556}},
        {"periods": "2022-2023"},
        {"amounts": {"2021": 900, "2022": 950, "2023": 990}},
        {"averages": None, "latest_average": None, "periods": "2021-2023", "current_rate": 0.03},
        {
            **dict.fromkeys(("averages", "latest_average", "latest_period", "projected_rate")),
            "periods": "2021-2023",
            "rates": "effective,rate\n2021-01-01,5%\n2023-01-01,2%",
        },
        *DATED_VARIATIONS,
    )

    current_rate: Keyed | None = choice(
        "The yearly rate of trend in step one, such as 0.03 or 3%. Left out, step one is "
        "`latest_average` over `averages`.",
        None,
        above=-1,
    )
    projected_rate: Keyed | None = choice(
        "The yearly rate of trend in step two, from the latest data onward, such as 0.02 or 2%. It "
        "is needed unless `rates` is given.",
        None,
        above=-1,
    )
    latest_period: Periods | None = choice(
        "The period of the latest data, such as `2023Q4`, at whose middle the steps meet. By "
        "default the last period of `latest_average`.",
        None,
    )
    step_date: datetime.date | None = choice(
        "The date at which the two steps meet. Left out, it is the middle of `latest_period`.", None
    )
    rates: Table | None = choice(
        "A table of rates of trend, for any number of steps in place of two. Each `rate` holds "
        "from its `effective` date, and the first one before that too.",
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
            periods: The periods of the experience, such as `2021-2023`. By default those of the
                amounts or the averages.
            amounts: Premium or losses by period, in money, to be trended. Left out, only the
                factors are given.
            averages: Each period's own average, such as its earned premium at current rates per
                unit of exposure. Leave it out to use `current_rate` for step one.
            latest_average: The latest average, in the same unit as `averages`, or a series whose
                last point it is. With `current_rate`, a series only dates the meeting of the steps.
        """
        keyed = (amounts, averages, self.current_rate, self.projected_rate)
        segments = (
            latest_average.frame.select(latest_average.by) if latest_average is not None else None
        )
        rates = self._dated_rates()
        sheet, experience = self._sheet(
            "Two-step trend",
            periods,
            *keyed,
            segments,
            rates.select(self.rates.by) if self.rates else None,
        )
        start, end = self._past(sheet, experience), self._future(sheet, experience.basis)
        sheet = self._with_date(sheet, "from_date", start, "From")
        if averages is None:  # A ratio of averages does not hang on the period's dates.
            sheet = Experience.with_dated_factor(sheet)
        if self.rates is not None:
            sheet = self._with_date(sheet, "to_date", end, "To").value("years", end - start)
            return with_trended(self._in_pieces(sheet, rates, start, end), amounts)
        latest, step = self._latest(sheet, latest_average)
        sheet = self._with_date(sheet, "step_date", step, "Steps meet")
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
        return with_trended(self._checked(sheet), amounts)

    def _latest(self, sheet: Exhibit, series: Figures | None) -> tuple[Figures | None, Floats]:
        """Each segment's latest average, and for each row the time at which the steps meet."""
        count, span = sheet.rows.height, self.latest_period
        calendar, rolling = None, False
        if series is not None and len(series.keys) > len(series.by):
            calendar, rolling = series.calendar, is_rolling(series)
            series, starts, ends = self._last_points(sheet, series)
        elif series is not None and self.current_rate is not None:
            cause = "one figure is not read with current_rate"
            raise InputError(cause, where="latest_average", fix="Leave one of them out.")
        elif span is None and self.step_date is None:
            raise InputError("two-step-trend needs 'latest_period' or 'step_date'")
        if self.step_date is not None:
            return series, np.full(count, self.clock.time(self.step_date))
        if span is not None:
            span = span.with_calendar(calendar).with_calendar(sheet.calendar)
            starts, ends = span.starts[[-1] * count], span.ends[[-1] * count]
            if len(span) > 1:
                warn(
                    f"latest_period names {len(span)} periods, and only {span.labels[-1]} is used. "
                    "Name that one, or give the start and end of the whole span."
                )
        if rolling:
            starts = add_months(ends, -12)
        if calendar is None:
            return series, (self.clock.time(starts) + self.clock.time(ends)) / 2
        return series, self._middle(sheet, calendar, starts, ends)

    def _last_points(self, sheet: Exhibit, series: Figures) -> tuple[Figures, Any, Any]:
        """Each segment's last known point, or that of `latest_period`, and each row's span."""
        points, key = Periods.of(series).with_calendar(sheet.calendar), series.keys[-1]
        place = pl.Series(places(series.frame[key], points))
        rows = series.frame.with_columns(_place=place, _known=series.values.is_not_null())
        wanted = pl.col("_place").filter("_known").max().fill_null(pl.max("_place"))
        wanted = wanted.over(series.by or pl.lit(1))
        if self.latest_period is not None:
            labels, named = points.labels.cast(str).to_list(), str(self.latest_period.labels[-1])
            if named in labels:
                wanted = pl.lit(labels.index(named))
        keep = rows.select(pl.col("_place") == wanted).to_series()
        last = series.filter(keep).with_keys(key)
        sheet.take("_last", last)  # Refuses a segment that the series lacks.
        own = last.frame.select(each for each in last.keys if each in sheet.keys)
        at = place.filter(keep).to_numpy()[positions(sheet.rows, own)]
        return last, points.starts[at], points.ends[at]

    def _middle(self, sheet: Exhibit, calendar: Calendar, starts: Any, ends: Any) -> Floats:
        """The average date, of the kind that `dates` names, of a point that knows its time."""
        ends = counted_to(calendar, starts, ends)
        written = calendar.basis in ("policy", "written")
        if calendar.basis is None or written == (self.dates == "written"):
            return (self.clock.time(starts) + self.clock.time(ends)) / 2
        return self._mean(sheet, self.writing, calendar.basis, starts, ends)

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
