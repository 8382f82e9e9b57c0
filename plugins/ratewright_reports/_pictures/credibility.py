"""Credibility against volume: the square root rule, and Bühlmann's curve."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import polars as pl

from ratewright import Exhibit, Floats
from ratewright_reports._pictures import labels
from ratewright_reports._pictures.panel import (
    BLUE,
    PALE_GREY,
    RED,
    NothingToDrawError,
    Panel,
    Picture,
    has,
    known,
    numbers,
    technique,
)

_MOST_POINTS, _MOST_LABELLED = 200, 8


def picture(result: Exhibit) -> Picture | None:
    if technique(result) == "classical-credibility" and has(result, "standard", "credibility"):
        return Picture("Credibility by the square root rule", _classical)
    if technique(result) == "buhlmann-credibility" and has(result, "exposure", "k", "credibility"):
        return Picture("Credibility against exposure", _buhlmann)
    return None


def _classical(panel: Panel) -> None:
    in_exposure = getattr(panel.result.method, "basis", "") == "exposure"
    volume, title = ("exposure", "exposure") if in_exposure else ("claim_count", "claims")
    rows = known(panel.rows(), volume, "standard", "credibility")
    standard = _shared(rows, "standard")
    _curve(panel, rows, volume, title, standard, lambda n: np.minimum(np.sqrt(n / standard), 1))
    panel.caption(f"The standard for full credibility is {labels.amount(standard)}.")


def _buhlmann(panel: Panel) -> None:
    rows = known(panel.rows(), "exposure", "k", "credibility")
    k = _shared(rows, "k")
    _curve(panel, rows, "exposure", "exposure", k, lambda n: n / (n + k))
    panel.caption(f"Credibility is one half at k = {labels.amount(k)}, and never reaches one.")


def _shared(rows: pl.DataFrame, name: str) -> float:
    """Rows that differ in this figure are not on one curve."""
    if rows[name].n_unique() > 1 or rows[name][0] <= 0:
        raise NothingToDrawError
    return float(rows[name][0])


def _curve(
    panel: Panel,
    every: pl.DataFrame,
    volume: str,
    title: str,
    landmark: float,
    rule: Callable[[Floats], Floats],
) -> None:
    axes, rows = panel.axes, every.head(_MOST_POINTS)
    volumes, weights = numbers(rows, volume), numbers(rows, "credibility")
    end = max(1.4 * landmark, 1.15 * volumes.max())
    # Both curves are steepest at the start, so the points are closest there.
    across = np.union1d(end * np.linspace(0, 1, 50) ** 2, [landmark])
    height = rule(np.array([landmark]))[0]
    axes.plot([0, landmark, landmark], [height, height, 0], "--", color=PALE_GREY, linewidth=0.8)
    axes.plot(across, rule(across), color=BLUE, linewidth=2)
    axes.plot(volumes, weights, "o", color=RED, markersize=5, clip_on=False)
    axes.set(xlim=(0, end), ylim=(0, 1.05))
    panel.scale_up(lambda share: f"{share:.0%}")
    panel.scale_amounts_across(title)
    keys = [key for key in panel.result.keys if key not in panel.result.by]
    for place, row in enumerate(rows.head(_MOST_LABELLED).iter_rows(named=True)):
        name = labels.cut(", ".join(str(row[key]) for key in keys), 80)
        text = f"{name}{': ' if name else ''}{labels.share(weights[place])}"
        panel.mark(volumes[place], weights[place], text, (1, -1), (-1, 1), (-1, -1), color=RED)
        panel.described.append(f"{text} at {labels.amount(volumes[place])}.")
    panel.key(("—", BLUE, "the rule"), ("●", RED, "the experience"))
    if rows.height < every.height:
        panel.caption(f"These are the first {rows.height} of {every.height:,} rows.")
