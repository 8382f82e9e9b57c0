"""Earning, relativities, and a retrospective plan."""

from __future__ import annotations

import functools

import numpy as np

from ratewright import Exhibit
from ratewright_reports._pictures import labels
from ratewright_reports._pictures.panel import (
    BLUE,
    GREY,
    PALE_BLUE,
    PALE_GREY,
    RED,
    NothingToDrawError,
    Panel,
    Picture,
    has,
    is_keyed_by,
    known,
    numbers,
    technique,
)

_MOST_LEVELS, _MOST_BARS = 24, 24
_RETRO = ("standard_premium", "limited", "conversion_factor", "tax_multiplier", "unbounded")


def picture(result: Exhibit) -> Picture | None:
    name = technique(result)
    if name in ("policy-records", "written-blocks") and is_keyed_by(result, "period"):
        for measure in ("premium", "exposure"):
            if has(result, *(f"{state}_{measure}" for state in ("written", "earned", "unearned"))):
                return Picture(
                    f"Written and earned {measure}", functools.partial(_earning, measure)
                )
    if is_keyed_by(result, "variable", "level") and has(result, "relativity"):
        return Picture("Relativities by level", _relativities)
    if name == "retrospective-rating" and is_keyed_by(result) and has(result, *_RETRO, "premium"):
        return Picture("Retrospective premium against losses", _retrospective)
    return None


def _earning(measure: str, panel: Panel) -> None:
    every, axes = known(panel.rows(), f"written_{measure}"), panel.axes
    rows = every.tail(_MOST_BARS)
    places = np.arange(rows.height)
    axes.bar(places - 0.2, numbers(rows, f"written_{measure}"), 0.4, color=PALE_BLUE)
    axes.bar(places + 0.2, numbers(rows, f"earned_{measure}"), 0.4, color=BLUE)
    unearned = numbers(rows, f"unearned_{measure}")
    axes.plot(places + 0.5, unearned, "D", color=RED, markersize=5, clip_on=False)
    panel.scale_up()
    panel.scale_across(places, rows["period"])
    panel.key(("■", PALE_BLUE, "written"), ("■", BLUE, "earned"), ("◆", RED, "unearned"))
    if rows.height < every.height:
        panel.caption(f"These are the latest {rows.height} of {every.height} periods.")


def _relativities(panel: Panel) -> None:
    every, axes, name = known(panel.rows(), "relativity"), panel.axes, "relativity"
    compared = has(panel.result, "current", "is_base") and every["current"].count() > 0
    if compared and (every.filter(is_base=1)["current"] != 1).any():
        # The current relativities are on another base, and only the balanced are on theirs.
        compared = "balanced" in panel.result
        name = "balanced" if compared else name
    rows = known(every, name).head(_MOST_LEVELS)
    places, new = np.arange(rows.height), numbers(rows, name)
    axes.axvline(1, color=PALE_GREY, linewidth=0.8, linestyle="--")
    old = numbers(rows, "current") if compared else new
    if compared:
        axes.hlines(places, old, new, color=PALE_GREY, zorder=1)
        axes.plot(old, places, "o", color=GREY, markerfacecolor="white", markersize=8)
    axes.plot(new, places, "o", color=BLUE, markersize=5)
    low, high = np.nanmin([*old, *new, 1]), np.nanmax([*old, *new, 1])
    spare = (high - low) or 1
    axes.set(xlim=(low - 0.08 * spare, high + 0.4 * spare), ylim=(rows.height - 0.5, -0.5))
    panel.inner_height = 20.0 * max(rows.height, 2)
    names = [labels.cut(f"{v}: {level}", 130) for v, level in rows["variable", "level"].rows()]
    panel.name_rows(list(places), names)
    panel.scale_amounts_across("")
    for place, level, value in zip(places, names, new, strict=True):
        right = np.fmax(value, old[place])
        panel.mark(right, float(place), labels.factor(value), (1.2, 0), color=BLUE)
        panel.described.append(f"{level} {labels.factor(value)}.")
    entries = [("○", GREY, panel.result.column("current").label)] if compared else []
    panel.key(*entries, ("●", BLUE, panel.result.column(name).label))
    if rows.height < every.height:
        panel.caption(f"These are the first {rows.height} of {every.height} levels.")


def _retrospective(panel: Panel) -> None:
    row = known(panel.rows(), *_RETRO, "premium").row(0, named=True)
    standard, losses, premium = row["standard_premium"], row["limited"], row["premium"]
    slope = row["conversion_factor"] * row["tax_multiplier"]
    fixed = row["unbounded"] - slope * losses
    least = standard * (row.get("minimum_ratio") or 0)
    most = standard * (row.get("maximum_ratio") or np.inf)
    if (
        slope <= 0
        or standard <= 0
        or not np.isclose(np.clip(row["unbounded"], least, most), premium)
    ):
        raise NothingToDrawError
    kinks = [(bound - fixed) / slope for bound in (least, most) if fixed < bound < np.inf]
    end = 1.3 * max(losses, *kinks, standard / 2)
    across = np.array([0, *kinks, end])
    up = np.clip(fixed + slope * across, least, most)
    panel.axes.plot(across, up, color=BLUE, linewidth=2)
    panel.axes.plot([losses], [premium], "o", color=RED, clip_on=False)
    panel.axes.set(xlim=(0, end), ylim=(0, 1.15 * up.max()))
    panel.scale_up()
    panel.scale_amounts_across("losses that count")
    panel.mark(losses, premium, f"{premium:,.0f}", (1, -1), (-1, -1), color=RED)
    if most < np.inf:
        panel.mark(end, most, f"maximum {most:,.0f}", (-1, 1), color=BLUE)
    if least > fixed:
        panel.mark(0, least, f"minimum {least:,.0f}", (1, -1), color=BLUE)
    panel.key(("—", BLUE, "the plan"), ("●", RED, "this risk"))
    panel.described.append(f"Losses of {losses:,.0f} give a premium of {premium:,.0f}.")
