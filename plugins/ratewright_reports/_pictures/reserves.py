"""Reserves by origin, ultimates by method, and the distribution of a total."""

from __future__ import annotations

import itertools

import numpy as np

from ratewright import Exhibit
from ratewright_reports._pictures import labels
from ratewright_reports._pictures.panel import (
    BLUE,
    INK,
    PALE_BLUE,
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

# A marker for matplotlib, the same for the key, and a colour.
_SERIES = (
    ("o", "●", BLUE),
    ("s", "■", RED),
    ("^", "▲", "#1d7044"),
    ("D", "◆", "#7a3e9d"),
    ("v", "▼", "#8a6100"),
    ("*", "★", "#00707f"),
    ("P", "✚", "#b0306e"),
)


def picture(result: Exhibit) -> Picture | None:
    if has(result.parts.get("distribution"), "reserve", "percentile"):
        return Picture("Distribution of the total reserve", _distribution)
    if not is_keyed_by(result, "origin"):
        return None
    methods = sum(column.name.startswith("ultimate_") for column in result.columns)
    if technique(result) == "selected-ultimates" and methods > 1:
        return Picture("Ultimates by method", _methods)
    if has(result, "latest", "reserve", "ultimate"):
        return Picture("The ultimate: to date, and still to come", _bars)
    return None


def _bars(panel: Panel) -> None:
    origins, axes = panel.rows(), panel.axes
    # A method that develops a ratio has that as its latest, and the amount as `to_date`.
    so_far = "to_date" if "to_date" in panel.result else "latest"
    known(origins, so_far)
    latest, reserve = numbers(origins, so_far), numbers(origins, "reserve")
    if (
        np.abs(latest + reserve - numbers(origins, "ultimate")) > 1e-6 * np.abs(latest) + 1e-6
    ).any():
        raise NothingToDrawError
    places, falls = np.arange(origins.height), reserve < 0
    axes.bar(places, latest, color=PALE_BLUE)
    axes.bar(places, reserve, bottom=latest, color=np.where(falls, RED, BLUE).tolist())
    # A stacked bar of no height would pin the axis, and leave no room for its label.
    for bar in axes.patches:
        bar.sticky_edges.y[:] = [0]
    axes.margins(x=0.02, y=0.12)
    panel.scale_up()
    panel.scale_across(places, origins["origin"])
    real = places[np.isfinite(reserve + latest)]
    texts = [labels.amount(reserve[place]) for place in real]
    if labels.width("", *texts) + 3 < panel.inner_width / len(places) * 0.96:
        for place, text in zip(real, texts, strict=True):
            top = max(latest[place], latest[place] + reserve[place], 0)
            panel.mark(place, top, text, (0, 1), color=RED if falls[place] else BLUE)
    below, above = (panel.result.column(name).label for name in (so_far, "reserve"))
    entries = [("■", PALE_BLUE, below), ("■", BLUE, above)]
    panel.key(*entries, *([("■", RED, "Negative reserve")] if falls.any() else []))
    if len(real) < len(places):
        panel.caption(f"{len(places) - len(real)} of {len(places)} origins have no estimate.")
    else:
        panel.described.append(f"The reserve is {labels.amount(reserve.sum())} in all.")


def _methods(panel: Panel) -> None:
    origins, entries = panel.rows(), []
    methods = (column for column in panel.result.columns if column.name.startswith("ultimate_"))
    for column, (marker, symbol, color) in zip(methods, itertools.cycle(_SERIES)):
        ultimates = numbers(origins, column.name)
        panel.axes.plot(ultimates, marker=marker, markersize=4, linewidth=1, color=color)
        entries.append((symbol, color, column.label))
    panel.axes.plot(numbers(origins, "ultimate"), "--", color=INK, linewidth=2)
    panel.scale_up()
    panel.scale_across(range(origins.height), origins["origin"])
    panel.key(*entries, ("╍", INK, "Selected"))


def _distribution(panel: Panel) -> None:
    points = known(panel.rows(panel.result.parts["distribution"]), "reserve", "percentile")
    panel.axes.plot(numbers(points, "reserve"), numbers(points, "percentile"), ".-", color=BLUE)
    panel.axes.set_ylim(0, 1.03)
    panel.scale_up(lambda share: f"{share:.0%}")
    panel.scale_amounts_across("total reserve")
    panel.caption("The curve gives the chance that the outcome is no more than each amount.")
