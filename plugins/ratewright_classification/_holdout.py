"""The rows that are held out of a fit, and how a model is judged on them."""

from __future__ import annotations

from typing import Any

import numpy as np
import polars as pl

from ratewright import Exhibit, Floats, InputError, describe
from ratewright_classification._cells import Cells
from ratewright_classification._response import Observations

_GROUPS = 5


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


def judged(title: str, cells: Cells, held: Any, data: Observations, fitted: Floats) -> Exhibit:
    """By segment: deviance, Gini and lift on the hold-out, with the part `lift` by fifths."""
    by, w, segment = cells.by, pl.col("weight"), cells.segment
    rows = cells.rows.select(
        *by, _segment=segment, observed=data.average, weight=data.weight, fitted=fitted
    )
    counted = held & (data.weight > 0)
    for row in rows.filter(~np.isin(segment, segment[counted])).head(1).iter_rows(named=True):
        raise InputError(
            "the hold-out has nothing to judge the fit on",
            where=describe({key: row[key] for key in by}),
            fix="Mark some rows that have exposure or claims with 1.",
        )
    rows = rows.filter(counted)
    # Cells that a model cannot tell apart are one step of its curve.
    rows = (
        rows.group_by(*by, "_segment", pl.col("fitted").round_sig_figs(12))
        .agg(w.sum(), actual=(w * pl.col("observed")).sum())
        .sort("_segment", "fitted")
    )
    middle = ((w.cum_sum() - w / 2) / w.sum()).over("_segment")
    rows = rows.with_columns(expected=w * pl.col("fitted"), _middle=middle).with_columns(
        _group=(pl.col("_middle") * _GROUPS).floor().cast(pl.Int64) + 1
    )
    number = "fitted_group" if "group" in by else "group"
    groups = rows.group_by(*by, pl.col("_group").alias(number), maintain_order=True).agg(
        pl.sum("weight", "actual", "expected")
    )
    lift = Exhibit(f"{title}: hold-out by fitted value", groups, (*by, number), by=by)
    for name in ("weight", "actual", "expected"):
        lift = lift.value(name, groups[name], format="amount")
    lift = lift.formula("actual_average", "actual / weight", format="number").formula(
        "fitted_average", "expected / weight", format="number"
    )
    sums = rows.group_by("_segment", maintain_order=True).agg(
        gini=2 * (pl.col("_middle") * pl.col("actual")).sum() / pl.sum("actual") - 1
    )
    tests = [np.flatnonzero(held & (segment == n)) for n in sums["_segment"]]
    of_rows = [data.among(own).deviance(fitted[own]) for own in tests]
    of_cells = [data.among(own).cell_deviance(fitted[own]) for own in tests]
    summary = (
        lift.by_segment(f"{title}: hold-out")
        .value("deviance", of_rows, "Deviance of the rows", "amount")
        .value("cell_deviance", of_cells, "Deviance of the cells", "amount")
        .value("gini", sums["gini"], "Gini index", "factor")
    )
    return summary.with_parts(lift=lift)
