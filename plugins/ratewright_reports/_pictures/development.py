"""Development curves, and a triangle's link ratios as a heat map."""

from __future__ import annotations

import numpy as np
import polars as pl

from ratewright import Exhibit, Floats
from ratewright_reports._pictures import labels
from ratewright_reports._pictures.panel import (
    BLUE,
    PALE_GREY,
    RED,
    Panel,
    Picture,
    has,
    is_keyed_by,
    known,
    numbers,
    technique,
)

_MOST_FACTORS, _MOST_POINTS, _MOST_ORIGINS = 6, 40, 20
_ABOVE, _BELOW = ((-0.6, 1), (0, 1)), ((0.8, -1),)


def picture(result: Exhibit) -> Picture | None:
    if result.across == "age" and is_keyed_by(result, "origin", "age"):
        if has(result, "ratio", "used"):
            return Picture("Link ratios against their age's median", _heat_map)
    elif technique(result) == "clark" and has(result.parts.get("pattern"), "cumulative_factor"):
        return Picture("Share developed, by the fitted curve", _growth)
    elif is_keyed_by(result, "age") and has(result, "share_developed"):
        if has(result, "observed", "factor") and "beyond" in result.parts:
            return Picture("Age-to-age factors, and the tail's curve", _tail)
        return Picture("Share of the ultimate developed", _pattern)
    return None


def _pattern(panel: Panel) -> None:
    rows = panel.rows()
    known(rows, "share_developed")
    ages, shares = numbers(rows, "age"), numbers(rows, "share_developed")
    _curve(panel, ages, shares)
    if "factor" not in rows.columns or rows.height > _MOST_FACTORS:
        return
    factors = numbers(rows, "factor")
    for place in np.flatnonzero(np.isfinite(factors[:-1] * shares[:-1] * shares[1:])):
        middle = ages[place : place + 2].mean(), shares[place : place + 2].mean()
        panel.mark(*middle, labels.times(factors[place]), *_BELOW, color=RED)
    entries = [
        ("●", BLUE, "share developed"),
        ("\N{MULTIPLICATION SIGN}", RED, "age-to-age factor"),
    ]
    panel.key(*entries)
    if np.isfinite(factors[-1]) and factors[-1] != 1:
        panel.caption(f"A tail of {labels.factor(factors[-1])} takes the last age to ultimate.")


def _growth(panel: Panel) -> None:
    rows = known(panel.rows(panel.result.parts["pattern"]), "cumulative_factor")
    _curve(panel, numbers(rows, "age"), 1 / numbers(rows, "cumulative_factor"))
    model = panel.result.parts.get("model")
    if has(model, "omega", "theta"):
        omega, theta = panel.rows(model).select("omega", "theta").row(0)
        panel.caption(f"The curve has ω = {omega:.4g} and θ = {theta:.4g} months.")


def _curve(panel: Panel, ages: Floats, shares: Floats) -> None:
    axes, real = panel.axes, np.isfinite(shares)
    axes.axhline(1, color=PALE_GREY, linewidth=0.8, linestyle="--")
    if real[0]:
        axes.plot([0, ages[0]], [0, shares[0]], color=BLUE, linestyle=":")
    axes.plot(
        ages, shares, color=BLUE, marker="o", markersize=4 if len(ages) <= _MOST_POINTS else 1
    )
    low, high = min(0, shares[real].min()), max(1, shares[real].max())
    axes.set(xlim=(0, max(ages[-1], 1) * 1.06), ylim=(low, high + 0.12 * (high - low)))
    panel.scale_up(lambda share: f"{share:.0%}")
    panel.scale_across(ages, (f"{age:g}" for age in ages), "age in months")
    step = -(-int(real.sum()) // 12)
    for age, share in zip(ages[real][::step], shares[real][::step], strict=True):
        if share > 0.9:
            # Clear of the ultimate's line, and straight above, since neighbours are level with it.
            panel.mark(age, max(share, 1), labels.share(share), (0, 1), color=BLUE)
        else:
            panel.mark(age, share, labels.share(share), *_ABOVE, color=BLUE)
        panel.described.append(f"{labels.share(share)} at {age:g} months.")


def _tail(panel: Panel) -> None:
    rows, axes = panel.rows(), panel.axes
    ages, observed = numbers(rows, "age"), numbers(rows, "observed")[:-1]
    known(rows[:-1], "observed")
    beyond = panel.rows(panel.result.parts["beyond"]).head(max(rows.height // 2, 3) + 1)
    tail = numbers(rows, "factor")[-1]
    # Past the last age, each factor is one factor to ultimate over the next.
    onward = np.append(tail, numbers(beyond, "cumulative_factor"))
    later, steps = np.append(ages[-1], numbers(beyond, "age"))[:-1], onward[:-1] / onward[1:]
    fitted = numbers(rows, "fitted")[:-1] if "fitted" in rows.columns else observed * np.nan
    used = numbers(rows, "used")[:-1] == 1 if "used" in rows.columns else np.isfinite(observed)
    every = np.append(ages[:-1], later)
    axes.axhline(1, color=PALE_GREY, linewidth=0.8)
    axes.plot(every, np.append(fitted, steps), color=RED)
    axes.plot(later, steps, "s", color=RED, markersize=3.5)
    axes.plot(ages[:-1][used], observed[used], "o", color=BLUE, markersize=5)
    axes.plot(ages[:-1][~used], observed[~used], "o", color=BLUE, markersize=5, fillstyle="none")
    axes.margins(x=0.06, y=0.12)
    panel.scale_up(lambda factor: f"{factor:.4g}")
    panel.scale_across(
        every, (f"{age:g}" for age in every), "age in months, from which the factor runs"
    )
    for age, factor in zip(ages[:-1], observed, strict=True):
        if np.isfinite(factor):
            panel.mark(age, factor, labels.factor(factor), (1, 0.8), color=BLUE)
    entries = [("●", BLUE, "observed")]
    if (~used & np.isfinite(observed)).any():
        entries.append(("○", BLUE, "not fitted to"))
    if np.isfinite(fitted).any():
        entries.append(("—", RED, "fitted"))
    panel.key(*entries, *([("▪", RED, "in the tail")] if len(later) else []))
    if np.isfinite(tail):
        panel.caption(f"The tail from {ages[-1]:g} months on is {labels.factor(tail)}.")
    else:
        panel.caption("No tail could be fitted.")


def _heat_map(panel: Panel) -> None:
    ratios, axes = known(panel.rows(), "ratio"), panel.axes
    apart = pl.col("ratio") - pl.col("ratio").median().over("age")
    ratios = ratios.with_columns(_apart=apart)
    scaled = pl.col("_apart") / pl.col("_apart").abs().max().over("age").clip(1e-9)
    origins, ages = ratios["origin"].unique(maintain_order=True), ratios["age"].unique().sort()
    grid = np.full((len(origins), len(ages)), np.nan)
    down = ratios["origin"].replace_strict(origins, range(len(origins))).to_numpy()
    across = ages.search_sorted(ratios["age"]).to_numpy()
    grid[down, across] = ratios.select(scaled).to_series().to_numpy()
    edges = (np.arange(count + 1) - 0.5 for count in reversed(grid.shape))
    # The ends of the colour map are too dark to write on.
    axes.pcolormesh(*edges, grid, cmap="coolwarm", vmin=-1.8, vmax=1.8)
    axes.invert_yaxis()
    panel.inner_height = float(np.clip(17 * len(origins), 60, 17 * _MOST_ORIGINS))
    step = -(-len(origins) // _MOST_ORIGINS)
    names = [labels.cut(origin, 90) for origin in origins]
    panel.name_rows(range(0, len(origins), step), names[::step])
    panel.right = 2.0
    panel.scale_across(range(len(ages)), ages, "age in months")
    texts = [f"{ratio:.3f}" if abs(ratio) < 10 else f"{ratio:.3g}" for ratio in ratios["ratio"]]
    if step == 1 and labels.width(*texts) + 1 <= panel.inner_width / len(ages):
        for x, y, text in zip(across, down, texts, strict=True):
            axes.text(x, y, text, ha="center", va="center")
    panel.key(("■", "#e9785d", "above the median"), ("■", "#7093f3", "below it"))
    if (ratios["used"] == 0).any():
        panel.caption("Ratios that the average leaves out are shown too.")
