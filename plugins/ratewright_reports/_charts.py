"""Pictures of results, chosen by the columns and parts that an exhibit has."""

from __future__ import annotations

import functools
import io
import re
import warnings
from collections.abc import Callable
from html import escape
from typing import Any

import numpy as np
import polars as pl

from ratewright import Clock, Exhibit, InputError, Periods

_MOST_SEGMENTS, _MOST_LABELS = 4, 16
STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    # A user's "$100 to $200" is not mathematics.
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-5, 10),
    "axes.formatter.useoffset": False,
}
Rows = Callable[[Exhibit], pl.DataFrame]
Drawing = Callable[[Any, Exhibit, Rows], None]


def charts(result: Exhibit) -> list[str]:
    """SVG pictures of a result, one for each of its first few segments; often none."""
    return as_svg(result, drawing_of(result))


def as_svg(result: Exhibit, chosen: tuple[str, Drawing] | None) -> list[str]:
    if chosen is None or result.rows.is_empty():
        return []
    import matplotlib
    from matplotlib.figure import Figure

    title, draw = chosen
    segments = result.rows.select(result.by).unique(maintain_order=True).head(_MOST_SEGMENTS)
    pictures = []
    for segment in segments.to_dicts() or [{}]:
        name = ", ".join([title, *map(str, segment.values())])
        # The salt keeps the ids of one page's pictures apart, and the same from run to run.
        style: dict[Any, Any] = {**STYLE, "svg.hashsalt": result.title + name}
        with matplotlib.rc_context(style), warnings.catch_warnings():
            # The text is drawn by the browser, in its own fonts, and only measured here.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            # Labels too long to fit leave the usual margins, which will do.
            warnings.filterwarnings("ignore", "constrained_layout not applied")
            figure = Figure(figsize=(6.4, 3.0), layout="constrained")
            axes = figure.subplots()
            draw(axes, result, functools.partial(rows_of, segment))
            axes.set_title(name, loc="left")
            text = io.StringIO()
            blank = dict.fromkeys(("Date", "Creator", "Format", "Type"))
            figure.savefig(text, format="svg", metadata=blank)
        svg = text.getvalue().partition("<svg")[2]
        svg = re.sub(r'<g id="[^"]*"', "<g", re.sub(r"<style.*?</style>", "", svg, flags=re.DOTALL))
        pictures.append(f'<svg role="img" aria-label="{escape(name)}"{svg}')
    return pictures


def rows_of(segment: dict[str, Any], exhibit: Exhibit) -> pl.DataFrame:
    return exhibit.table.filter(True, **segment)


def drawing_of(result: Exhibit) -> tuple[str, Drawing] | None:
    if {"levels", "regions"} <= set(result.parts) and _spans(result.rows) is not None:
        return "Levels by date and share of the term gone", _parallelogram
    if "series" in result.parts and "fitted" in result.parts["series"]:
        return "Observed and fitted", _trend
    if result.across == "age" and "ratio" in result and "used" in result:
        return "Link ratios against their age's median", _heat_map
    if sum(column.name.startswith("ultimate_") for column in result.columns) > 1 and (
        getattr(result.method, "technique", "") == "selected-ultimates"
    ):
        return "Ultimates by method", _methods
    if "distribution" in result.parts:
        return "Distribution of the total reserve", _distribution
    if "share_developed" in result and result.keys == (*result.by, "age"):
        return "Share developed", _development
    return None


def _spans(rows: pl.DataFrame) -> Periods | None:
    try:
        return Periods.of(rows["period"].unique())
    except InputError:
        return None


def label_axis(set_ticks: Any, labels: pl.Series) -> None:
    step = -(-len(labels) // _MOST_LABELS * (2 if labels.dtype == pl.String else 1))
    set_ticks(np.arange(len(labels))[::step], labels.cast(pl.String).to_list()[::step])


def _parallelogram(axes: Any, result: Exhibit, rows: Rows) -> None:
    periods, levels = rows(result), rows(result.parts["levels"])
    spans = Periods.of(periods["period"], result.calendar.year_end if result.calendar else None)
    starts, ends = (1970 + Clock.MONTHS.time(days) for days in (spans.starts, spans.ends))
    term = periods["term_months"][0] / 12
    lean = term * (result.facts.get("Basis") not in ("calendar", "accident", "in-force"))
    for number, (start, end) in enumerate(zip(starts, ends, strict=True)):
        shade = "#dbe5f3" if number % 2 else "#eef2f8"
        axes.fill([start, end, end + lean, start + lean], [0, 0, 1, 1], color=shade, linewidth=0)
    left, right = starts[0] - term, ends[-1] + term
    changes = levels.drop_nulls("date")
    times = 1970 + Clock.MONTHS.time(changes["date"].to_numpy())
    for number, (time, change) in enumerate(zip(times, changes.iter_rows(named=True), strict=True)):
        if left <= time <= right:
            in_force = change.get("reaches")
            slant = 0 if in_force else term
            axes.plot([time, time + slant], [0, 1], color="#b2432f" if in_force else "#174a8b")
            height = 0.12 + 0.25 * (number % 3)
            words = f" {change['change']:+.1%}\n {change['level']:.4f}"
            axes.text(time + slant * height, height, words, va="top", fontsize=8, clip_on=True)
    axes.set(
        xlim=(left, right), ylim=(-0.04, 1), yticks=[0, 0.5, 1], yticklabels=["0%", "50%", "100%"]
    )
    step = -(-len(spans) // 8)
    axes.set_xticks(((starts + ends) / 2)[::step], spans.labels.cast(pl.String).to_list()[::step])


def _trend(axes: Any, result: Exhibit, rows: Rows) -> None:
    series = result.parts["series"]
    points = rows(series)
    axes.plot(points["observed"].to_numpy(), "o", markersize=4, label="observed")
    axes.plot(points["fitted"].to_numpy(), label="exponential fit")
    label_axis(axes.set_xticks, points[series.keys[-1]])
    axes.legend(frameon=False)


def _heat_map(axes: Any, result: Exhibit, rows: Rows) -> None:
    ratios = rows(result).with_columns(
        _apart=pl.col("ratio") - pl.col("ratio").median().over("age")
    )
    scaled = pl.col("_apart") / pl.col("_apart").abs().max().over("age").clip(1e-9)
    origins, ages = ratios["origin"].unique(maintain_order=True), ratios["age"].unique().sort()
    grid = np.full((len(origins), len(ages)), np.nan)
    down = ratios["origin"].replace_strict(origins, range(len(origins))).to_numpy()
    across = ages.search_sorted(ratios["age"]).to_numpy()
    grid[down, across] = ratios.select(scaled).to_series().to_numpy()
    axes.pcolormesh(
        range(len(ages)), range(len(origins)), grid, cmap="coolwarm", vmin=-1.6, vmax=1.6
    )
    for x, y, ratio in (
        zip(across, down, ratios["ratio"], strict=True) if max(grid.shape) <= 12 else ()
    ):
        axes.text(
            x, y, "" if ratio is None else f"{ratio:.3f}", ha="center", va="center", fontsize=7
        )
    label_axis(axes.set_xticks, ages)
    label_axis(axes.set_yticks, origins)
    axes.invert_yaxis()
    axes.set_xlabel("age in months; red is high, blue is low")


def _methods(axes: Any, result: Exhibit, rows: Rows) -> None:
    origins = rows(result)
    for column in result.columns:
        if column.name.startswith("ultimate_"):
            axes.plot(origins[column.name].to_numpy(), marker=".", linewidth=1, label=column.label)
    axes.plot(origins["ultimate"].to_numpy(), "k--", label="Selected")
    label_axis(axes.set_xticks, origins["origin"])
    axes.legend(frameon=False)


def _distribution(axes: Any, result: Exhibit, rows: Rows) -> None:
    points = rows(result.parts["distribution"])
    axes.plot(points["reserve"].to_numpy(), 100 * points["percentile"].to_numpy(), marker=".")
    axes.set(xlabel="reserve", ylabel="percentile", ylim=(0, 100))
    axes.locator_params(axis="x", nbins=6)


def _development(axes: Any, result: Exhibit, rows: Rows) -> None:
    ages = rows(result)
    axes.plot([0, *ages["age"]], 100 * np.append(0, ages["share_developed"].to_numpy()), marker=".")
    axes.set(xlabel="age in months", ylabel="percent")
