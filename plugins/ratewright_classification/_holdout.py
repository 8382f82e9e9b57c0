"""What fitted models share: their response, their hold-out, and how they are judged on it."""

from __future__ import annotations

import importlib
from typing import Any, Literal

import numpy as np
import polars as pl

from ratewright import Exhibit, Floats, InputError, UnsupportedError
from ratewright_classification._cells import Cells

Response = Literal["frequency", "severity", "pure-premium"]
_PARTS = {
    "frequency": ("claim_count", "exposure"),
    "severity": ("losses", "claim_count"),
    "pure-premium": ("losses", "exposure"),
}
_GROUPS = 5


def library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise UnsupportedError(
            f"{name.partition('.')[0]} is not installed", fix="Install ratewright[models]."
        ) from None


def response_of(cells: Cells, response: Response) -> tuple[Floats, Floats]:
    """Each cell's observed average and its weight."""
    total, weight = (cells[name] for name in _PARTS[response])
    if (total < 0).any():
        raise InputError(
            f"a cell's {_PARTS[response][0]} are negative",
            where="experience",
            fix="Use coarser cells.",
        )
    return np.divide(total, weight, out=np.zeros_like(total), where=weight > 0), weight


def power_of(response: Response, power: float) -> float:
    return {"frequency": 1.0, "severity": 2.0}.get(response, power)


def held_out(cells: Cells, column: str | None) -> Any:
    if not column:
        return np.zeros(cells.rows.height, bool)
    marks = cells.rows[column].str.to_lowercase()
    held, kept = marks.is_in(["1", "true", "yes"]), marks.is_in(["0", "false", "no"])
    if not (held | kept).all() or held.all() or kept.all():
        raise InputError(
            "it must mark some rows 1 and the others 0", where=f"holdout, column '{column}'"
        )
    return held.to_numpy()


def deviance(observed: Floats, fitted: Floats, weight: Floats, power: float) -> float:
    used = weight > 0
    mean = library("sklearn.metrics").mean_tweedie_deviance(
        observed[used], fitted[used], sample_weight=weight[used], power=power
    )
    return float(mean * weight.sum())


def judged(
    title: str,
    cells: Cells,
    held: Any,
    observed: Floats,
    weight: Floats,
    fitted: Floats,
    power: float,
) -> Exhibit:
    """By segment: deviance, Gini and lift on the hold-out, with the part `lift` by fifths."""
    by, w = cells.by, pl.col("weight")
    rows = cells.rows.select(
        *by, _segment=cells.segment, observed=observed, weight=weight, fitted=fitted
    ).filter(held & (weight > 0))
    # Cells that a model cannot tell apart are one step of its curve.
    rows = (
        rows.group_by(*by, "_segment", pl.col("fitted").round_sig_figs(12))
        .agg(w.sum(), actual=(w * pl.col("observed")).sum())
        .sort("_segment", "fitted")
    )
    middle = ((w.cum_sum() - w / 2) / w.sum()).over("_segment")
    rows = rows.with_columns(expected=w * pl.col("fitted"), _middle=middle).with_columns(
        group=(pl.col("_middle") * _GROUPS).floor().cast(pl.Int64) + 1
    )
    groups = rows.group_by(*by, "group", maintain_order=True).agg(
        pl.sum("weight", "actual", "expected")
    )
    lift = Exhibit(f"{title}: hold-out by fitted value", groups, (*by, "group"), by=by)
    for name in ("weight", "actual", "expected"):
        lift = lift.value(name, groups[name], format="amount")
    lift = lift.formula("actual_average", "actual / weight", format="number").formula(
        "fitted_average", "expected / weight", format="number"
    )
    sums = rows.group_by("_segment", maintain_order=True).agg(
        gini=2 * (pl.col("_middle") * pl.col("actual")).sum() / pl.sum("actual") - 1
    )
    segment = cells.segment
    deviances = [
        deviance(observed[own], fitted[own], weight[own], power)
        for own in (held & (segment == n) for n in sums["_segment"])
    ]
    summary = (
        lift.by_segment(f"{title}: hold-out")
        .value("deviance", deviances, format="amount")
        .value("gini", sums["gini"], "Gini index", "factor")
    )
    return summary.with_parts(lift=lift)
