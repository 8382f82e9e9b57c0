"""A trend's timeline, and a fit against its series."""

from __future__ import annotations

import datetime
import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright import Exhibit
from ratewright_reports._pictures import labels
from ratewright_reports._pictures.areas import ALWAYS, within
from ratewright_reports._pictures.labels import LINE, WIDTH
from ratewright_reports._pictures.panel import (
    BLUE,
    GREY,
    INK,
    RED,
    TINTS,
    Panel,
    Picture,
    Point,
    has,
    is_keyed_by,
    known,
    numbers,
)
from ratewright_reports._pictures.spans import clock_of, closing, period_dates, time_of

_MOST_PERIODS = 5
_ROW, _HALF_BAR = 46.0, 6.0
_RIGHT = WIDTH - 56
_BACKING = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}


@attrs.frozen
class Bar:
    """A period, in years. Its policies earn for `lean` more, and nothing counts after `stop`."""

    start: float
    end: float
    lean: float
    stop: float = math.inf

    @property
    def corners(self) -> list[Point]:
        top = [(self.end + self.lean, 1.0), (self.start + self.lean, 1.0)]
        return within([(self.start, 0.0), (self.end, 0.0), *top], 0, ALWAYS, (-math.inf, self.stop))


def picture(result: Exhibit) -> Picture | None:
    if has(result.parts.get("series"), "observed", "fitted"):
        return Picture("Observed and fitted", _fit)
    if is_keyed_by(result, "period") and has(result, "from_date", "to_date", "years", "factor"):
        dates = result.facts.get("Dates", "average")
        return Picture(f"Trend between {dates} dates", _timeline)
    return None


def _fit(panel: Panel) -> None:
    series = panel.result.parts["series"]
    points = panel.rows(series)
    known(points, "observed")
    panel.axes.plot(numbers(points, "observed"), "o", markersize=4, color=BLUE)
    panel.axes.plot(numbers(points, "fitted"), color=RED)
    panel.scale_up()
    panel.scale_across(range(points.height), points[series.keys[-1]])
    panel.key(("●", BLUE, "observed"), ("—", RED, "exponential fit"))


def _timeline(panel: Panel) -> None:
    result, every = panel.result, known(panel.rows(), "from_date", "to_date", "years")
    shown = every
    if every.height > _MOST_PERIODS:
        shown = pl.concat([every.head(1), every.tail(_MOST_PERIODS - 1)])
    rows, bars, future = shown.to_dicts(), _bars(panel, shown), _future(panel, shown)
    dates = [
        row[name] for row in rows for name in ("from_date", "step_date", "to_date") if row.get(name)
    ]
    times = [time_of(result, date) for date in dates]
    times += [time for bar in filter(None, [*bars, future]) for time, _ in bar.corners]
    first, last = min(times), max(*times, min(times) + 1 / 12)

    def across(time: float) -> float:
        return 8 + (time - first) / (last - first) * (_RIGHT - 8)

    top = 2 * LINE + 10
    foot = top + _ROW * len(rows) + (22 if future else 0)
    _draw_dates(panel, shown, across, foot)
    panel.write(WIDTH - 3, top - 4, "Factor", ha="right", color=GREY)
    if future:
        _draw_bar(panel, future, across, top + 10, TINTS[1])
        name = "New rates" if "New rates" in result.facts else "Target"
        panel.write(across(future.start) - 4, top + 3, name, ha="right", bbox=_BACKING)
    for number, (row, bar) in enumerate(zip(rows, bars, strict=True)):
        y = foot - _ROW * (len(rows) - number) + _ROW / 2
        if bar:
            _draw_bar(panel, bar, across, y, TINTS[0])
        _draw_arrows(panel, row, across, y, own_end=shown["to_date"].n_unique() > 1)
    _draw_years(panel, first, last, across, foot)
    panel.as_diagram(foot + LINE + 8)
    panel.key(("▭", INK, "period"), ("●", INK, "its average date"))
    if any(bar.lean for bar in filter(None, [*bars, future])):
        panel.caption("A leaning bar is policies, from writing to expiry.")
    if shown.height < every.height:
        panel.caption(f"These are the first and the latest of {every.height} periods.")


def _months(panel: Panel, option: str, shown: pl.DataFrame) -> list[float]:
    """An option of the method, in years, for each period shown. It may differ by key."""
    result = panel.result
    sheet = Exhibit("", result.rows.select(result.keys), result.keys, by=result.by)
    taken = panel.rows(sheet.take("_months", getattr(result.method, option, 0)))
    return list(numbers(shown.join(taken, "period", maintain_order="left"), "_months") / 12)


def _leans(panel: Panel, shown: pl.DataFrame, of_policies: bool) -> list[float]:
    """How long policies earn after they are written, if the dates are earned and one term holds."""
    writing = getattr(panel.result.method, "writing", None)
    earned = panel.result.facts.get("Dates") == "average earned"
    if of_policies and earned and writing is not None and writing.is_level:
        return _months(panel, "term_months", shown)
    return [0.0] * shown.height


def _of_policies(result: Exhibit) -> bool:
    return result.facts.get("Basis") in ("policy", "written")


def _bars(panel: Panel, shown: pl.DataFrame) -> list[Bar | None]:
    result, dates, stop = panel.result, period_dates(panel.result), closing(panel.result)
    bars: list[Bar | None] = []
    for name, lean in zip(shown["period"], _leans(panel, shown, _of_policies(result)), strict=True):
        if str(name) not in dates:
            bars.append(None)
            continue
        start, end = (time_of(result, date) for date in dates[str(name)])
        bars.append(Bar(start, end, lean, stop if start < stop else math.inf))
    return bars


def _future(panel: Panel, shown: pl.DataFrame) -> Bar | None:
    """The policies under the new rates, or the period trended to, if it is the same for all."""
    result, target = panel.result, getattr(panel.result.method, "to_period", None)
    if shown["to_date"].n_unique() > 1:
        return None
    if target is not None:
        target = target.with_calendar(result.calendar)
        span = time_of(result, target.starts[0]), time_of(result, target.ends[-1])
        return Bar(*span, _leans(panel, shown, _of_policies(result))[0])
    if "New rates" not in result.facts:
        return None
    start = time_of(result, result.facts["New rates"])
    length = _months(panel, "in_effect_months", shown)[0]
    return Bar(start, start + length, _leans(panel, shown, True)[0]) if length else None


def _draw_bar(panel: Panel, bar: Bar, across: Callable[..., float], y: float, tint: str) -> None:
    corners = [(across(time), y + _HALF_BAR * (1 - 2 * gone)) for time, gone in bar.corners]
    panel.shape(corners, tint, GREY)


def _draw_dates(
    panel: Panel, shown: pl.DataFrame, across: Callable[..., float], foot: float
) -> None:
    """The dates that all periods share, as upright lines that are named at the top."""
    marks = [
        (shown[name][0], words)
        for name, words in (("step_date", "Steps meet"), ("to_date", "Trend to"))
        if name in shown.columns and shown[name].n_unique() == 1 and shown[name].count()
    ]
    pieces = panel.result.parts.get("pieces")
    if has(pieces, "effective", "rate"):
        rates = panel.rows(pieces).select("effective", "rate").unique().sort("effective")[1:]
        rates = rates.filter(
            pl.col("effective").is_between(pl.lit(shown["from_date"].min()), shown["to_date"][-1])
        )
        marks += [(date, f"{labels.change(rate)} from") for date, rate in rates.tail(3).rows()]
    marks.sort()
    wanted = [across(time_of(panel.result, date)) for date, _ in marks]
    widths = [labels.width(words, labels.day(date)) for date, words in marks]
    for (date, words), x, at in zip(marks, wanted, labels.spread(wanted, widths), strict=True):
        panel.write(at, 0, words, labels.day(date))
        path = (at, 2 * LINE + 1), (x, 2 * LINE + 8), (x, foot)
        panel.line(*path, color=GREY, width=0.8, linestyle=":")


def _draw_arrows(
    panel: Panel, row: dict[str, Any], across: Callable[..., float], y: float, own_end: bool
) -> None:
    steps = [(row["from_date"], row["to_date"], row["years"], None, BLUE)]
    if row.get("step_date") and "current_factor" in row:
        meet = row["step_date"]
        steps = [
            (row["from_date"], meet, row["current_years"], row["current_factor"], BLUE),
            (meet, row["to_date"], row["projected_years"], row["projected_factor"], RED),
        ]
    above, middles = [], []
    for start, end, years, factor, color in steps:
        tail, head = (across(time_of(panel.result, date)) for date in (start, end))
        back = math.copysign(min(7, abs(head - tail)), head - tail)
        panel.line((tail, y), (head - back, y), color=color, width=1.6)
        panel.shape([(head, y), (head - back, y - 3.5), (head - back, y + 3.5)], color)
        words = labels.years(years) + ("" if factor is None else f" {labels.times(factor)}")
        above.append((words, color))
        middles.append((tail + head) / 2)
    _draw_words(panel, above, middles, y - _HALF_BAR - LINE - 1)
    dot = across(time_of(panel.result, row["from_date"]))
    panel.line((dot, y), marker="o", markersize=5, zorder=3)
    below = [(f"{labels.cut(row['period'], 150)}: {labels.day(row['from_date'])}", INK)]
    places = [dot]
    if own_end:
        below.append((labels.day(row["to_date"]), INK))
        places.append(head)
    _draw_words(panel, below, places, y + _HALF_BAR + 1)
    total = "n/a" if row["factor"] is None else labels.factor(row["factor"])
    panel.write(WIDTH - 3, y - LINE / 2, total, ha="right", weight="bold")
    lengths = ", then ".join(words for words, _ in above)
    panel.described.append(f"{below[0][0]} to {labels.day(row['to_date'])}, {lengths}: {total}.")


def _draw_words(panel: Panel, words: list[tuple[str, str]], places: list[float], y: float) -> None:
    centres = labels.spread(places, [labels.width(text) for text, _ in words], _RIGHT + 8)
    for (text, color), x in zip(words, centres, strict=True):
        panel.write(x, y, text, color=color, bbox=_BACKING)


def _draw_years(
    panel: Panel, first: float, last: float, across: Callable[..., float], foot: float
) -> None:
    """The axis, with a tick where each calendar year starts and its name after it."""
    panel.line((across(first), foot), (across(last), foot))
    since, until = (date.year for date in clock_of(panel.result).date([first, last]).tolist())
    step = math.ceil(36 / (across(1) - across(0)))
    for year in range(since, until + 1, step):
        start, end = (time_of(panel.result, datetime.date(y, 1, 1)) for y in (year, year + 1))
        if start >= first - 1e-9:
            panel.line((across(start), foot), (across(start), foot + 4))
        left, right = (across(time) for time in np.clip([start, end], first, last))
        if step == 1 and right - left >= 30:
            panel.write((left + right) / 2, foot + 3, str(year), color=GREY)
        elif step > 1 and start >= first - 1e-9:
            panel.write(left - 2, foot + 4, str(year), ha="left", color=GREY)
