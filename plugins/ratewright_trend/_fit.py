"""Trend lines fitted to a series."""

from __future__ import annotations

from typing import Any, Literal

import attrs
import numpy as np
import polars as pl

from ratewright import (
    DAY,
    Amounts,
    Calendar,
    Clock,
    Exhibit,
    ExposureSource,
    Figures,
    InputError,
    Method,
    Periods,
    Reference,
    Whole,
    choice,
    in_order,
    positions,
)

_ROLLING = {"Each point": "the year that ends with its period"}


def is_rolling(series: Figures) -> bool:
    """Whether these are the points of a rolling fit, each of which stands for a year."""
    return series.source is not None and _ROLLING.items() <= series.source.facts.items()


@attrs.frozen
class TrendFit(Method):
    """Fits exponential and straight lines to the latest points of a series, side by side.

    **Assumes** that the series is at one rate and benefit level, and its points equally sound.

    **Misleads** when a catastrophe or a one-off shift is in the window. Rolling-year points
    overlap, so their R squared flatters the fit.
    """

    technique = "trend-fit"
    reference = "Werner & Modlin, chapters 5 and 6"
    example = '''
        [given]
        series = """
        period,severity
        2022Q1,4810
        2022Q2,4905
        2022Q3,4890
        2022Q4,5020
        2023Q1,5075
        2023Q2,5060
        2023Q3,5210
        2023Q4,5290
        """

        [[step]]
        id = "fits"
        technique = "trend-fit"
        series = "=series.severity"
        points = [8, 4]
    '''
    takes = {"series": Amounts("period", split=False), "exposure": Reference("period", split=False)}
    gives = {
        "rate": "The yearly trend of the exponential fit.",
        "r_squared": "The share of the variance of the logarithms that the fit explains.",
        "slope": "The straight line's change in a year, in the series' unit.",
        "linear_rate": "The straight line's yearly change as a share of its last fitted value.",
        "linear_r_squared": "The share of the variance that the straight line explains.",
        "end_point_rate": "The yearly rate that leads from the first point to the last.",
        "mean_change": "The mean of the changes from point to point, each as a yearly rate.",
        "series": "The points, by period.",
        "series.amount": "The series as given, where it is divided or summed.",
        "series.exposure": "The exposure or claim count that divides the amount.",
        "series.observed": "The point that is fitted.",
        "series.change": "The change from the point before.",
        "series.fitted": "The widest exponential fit's value.",
    }
    variations = (
        {"points": [6]},
        {"points": None, "rolling": True},
        {"points": [8], "seasonal": True},
        {"exposure": {f"{2022 + n // 4}Q{n % 4 + 1}": 100 + 3 * n for n in range(8)}},
    )

    points: tuple[int, ...] = choice(
        "How many of the latest points to fit, with one fit for each number listed. Left out, "
        "there is one fit to all the points.",
        (),
        at_least=2,
    )
    rolling: bool = choice(
        "First turn each point into the average of the year that ends with it, which removes the "
        "seasons.",
        False,
    )
    seasonal: bool = choice(
        "Give each quarter or month a level of its own in the fit, so that the seasons do not tilt "
        "the line.",
        False,
    )

    def compute(self, series: Figures, exposure: Figures | None = None) -> Exhibit:
        """Fit the lines.

        Args:
            series: Averages by period, such as severity or premium per exposure, or totals to be
                divided by `exposure`.
            exposure: The exposure or claim count of each period, by which the series is divided.
                Left out, the series is fitted as it stands.
        """
        data = self._points(series, exposure)
        by = list(data.by)
        rows = data.rows.drop_nulls("observed").with_columns(_one=1)
        rows = rows.with_columns(_back=pl.int_range(pl.len(), 0, -1).over(*by, "_one"))
        most = rows.select(pl.max("_back")).item() or 0
        if max(self.points, default=2) > most:
            raise InputError(f"the series has only {most} point(s)", where="points")
        sizes = pl.DataFrame({"points": sorted(set(self.points)) or [most]})
        rows = rows.join(sizes, how="cross", maintain_order="left_right").filter(
            pl.col("_back") <= pl.col("points")
        )
        keys, value, time = [*by, "points"], pl.col("observed"), pl.col("_time")
        # A segment with too few points for a fit gets none, and not a shorter one in its name.
        short = pl.max("_back").over(keys) < (pl.col("points") if self.points else 0)
        rows = rows.with_columns(observed=pl.when(~short).then(value))
        rows = rows.with_columns(_log=pl.when((value > 0).all().over(keys)).then(value.log()))
        within = [*keys, "_season"] if self.seasonal else keys
        rows = rows.with_columns(
            **{
                f"_d{n}": pl.col(n) - pl.col(n).mean().over(within)
                for n in ("_time", "_log", "observed")
            }
        )

        def slope(name: str) -> pl.Expr:
            fit = (pl.col("_d_time") * pl.col(f"_d{name}")).sum() / (pl.col("_d_time") ** 2).sum()
            return pl.when(pl.col(name).count() > 1).then(fit)

        def explained(name: str) -> pl.Expr:
            return (
                slope(name) ** 2 * (pl.col("_d_time") ** 2).sum() / (pl.col(f"_d{name}") ** 2).sum()
            )

        fits = rows.group_by(keys).agg(
            rate=slope("_log").exp() - 1,
            r_squared=explained("_log"),
            slope=slope("observed"),
            linear_rate=slope("observed")
            / (value.mean() + slope("observed") * (time.last() - time.mean())),
            linear_r_squared=explained("observed"),
            end_point_rate=(value.last() / value.first()) ** (1 / (time.last() - time.first())) - 1,
            mean_change=((value / value.shift()) ** (1 / time.diff()) - 1).mean(),
        )
        if by:  # A segment with no point at all has a row too.
            wanted = data.rows.select(by).unique().join(sizes, how="cross")
            fits = wanted.join(fits, keys, "left")
        if not self.points and by:
            counts = rows.group_by(by).agg(points=pl.len().cast(pl.Int64))
            fits = (
                fits.drop("points")
                .join(counts, by, "left")
                .with_columns(pl.col("points").fill_null(0))
            )
        fits = in_order(fits.sort("points", descending=True), by)
        result = Exhibit("Trend fits", fits, keys, by=by, answer="rate")
        # With one fit a segment, each of its own length, a look-up needs only the segment.
        ragged = not self.points and fits["points"].n_unique() > 1
        for name, (label, format) in _COLUMNS.items():
            result = result.value(
                name, fits[name], label, format, keys=tuple(by if ragged else keys)
            )
        widest = rows.filter(points=sizes["points"].max())
        fitted = (
            pl.col("_log") - pl.col("_d_log") + slope("_log").over(keys) * pl.col("_d_time")
        ).exp()
        curve = widest.select(*data.keys, fitted=fitted)
        curve = data.rows.select(data.keys).join(curve, data.keys, "left", maintain_order="left")
        data = data.value("fitted", curve["fitted"], "Exponential fit", "number", optional=True)
        return result.with_parts(series=data).warn(
            pl.col("rate").is_null(),
            "An exponential fit needs as many points as are asked for, two or more, all above zero",
            "Fit other points, or use the straight line.",
        )

    def _points(self, series: Figures, exposure: Figures | None) -> Exhibit:
        if len(series.keys) != len(series.by) + 1:
            raise InputError(
                "it is not keyed by period", where=series.name, fix="Name that column period."
            )
        periods, key = Periods.of(series), series.keys[-1]
        if key == "key" and exposure is not None and exposure.time_key:
            labels = periods.labels.gather(places(series.frame[key], periods))
            series, key = series.with_keys(key, period=labels), "period"
        calendar = series.calendar
        if calendar is not None and exposure is not None:
            calendar = calendar.with_facts_of([exposure.calendar])
        sheet = Exhibit.over("Trend series", series).with_calendar(calendar)
        at = places(sheet.rows[key], periods)
        starts, ends = periods.starts[at], periods.ends[at]
        lacking = Clock.MONTHS.time(ends) - Clock.MONTHS.time(counted_to(calendar, starts, ends))
        rows = sheet.rows.with_columns(
            _start=Clock.MONTHS.time(starts),
            # A point that is cut short is centred earlier.
            _time=Clock.MONTHS.time(starts) - lacking / 2,
            _cut=lacking > 0,
            _season=pl.Series(starts).dt.month(),
        )
        sheet = sheet.with_rows(in_order(rows, [*sheet.by, "_start"]))
        if self.rolling:
            sheet = sheet.with_facts(_ROLLING)
        if exposure is None and isinstance(getattr(series.source, "method", None), ExposureSource):
            sheet = sheet.warn(
                pl.col("_cut"),
                f"{series.name} is a total for only part of a period",
                "Give its exposure too, or leave that period out.",
            )
        if exposure is None and not self.rolling:
            sheet = sheet.take("observed", series, format="number")
        else:
            sheet = sheet.take_all(amount=series, exposure=exposure)
            count = 12 // periods.calendar.months if self.rolling and periods.calendar else 1
            top, bottom = (
                " + ".join("previous(" * n + name + ")" * n for n in range(count))
                for name in ("amount", "exposure")
            )
            sheet = sheet.formula(
                "observed",
                f"({top}) / ({count if exposure is None else bottom})",
                "Average",
                "number",
                optional=self.rolling,
            )
            gap = (pl.col("_start").diff() * count - 1).abs() > 1e-9
            if self.rolling:
                sheet.refuse(
                    gap.over(sheet.by) if sheet.by else gap, "the period before it is missing"
                )
        return sheet.formula(
            "change", "observed / previous(observed) - 1", format="change", optional=True
        )


def places(labels: pl.Series, periods: Periods) -> Whole:
    """Each label's place among the periods. A mapping's may be spelt otherwise, as Q1 2023."""
    known = periods.labels.alias(labels.name).to_frame()
    others = labels.filter(pl.Series(positions(labels.to_frame(), known) < 0)).unique()
    if len(others):
        year_end = periods.calendar.year_end if periods.calendar else None
        starts = [Periods.of([each], year_end).starts[0] for each in others]
        usual = periods.labels.gather(np.searchsorted(periods.starts, starts, "right") - 1)
        labels = labels.cast(str).replace(others.cast(str), usual.cast(str))
    return positions(labels.to_frame(), known)


def counted_to(calendar: Calendar | None, starts: Any, ends: Any) -> Any:
    """The ends of some spans, or the earlier day at which their amounts stop."""
    runs_to = calendar.runs_to if calendar else None
    if runs_to is None or runs_to == Calendar.WHOLE:
        return ends
    closing = np.datetime64(runs_to) + DAY
    return np.where(starts < closing, np.minimum(ends, closing), ends)


_COLUMNS: dict[str, tuple[str, Literal["change", "number"]]] = {
    "rate": ("Exponential trend", "change"),
    "r_squared": ("R squared", "number"),
    "slope": ("Linear change a year", "number"),
    "linear_rate": ("Linear trend", "change"),
    "linear_r_squared": ("Linear R squared", "number"),
    "end_point_rate": ("First to last", "change"),
    "mean_change": ("Mean of changes", "change"),
}
