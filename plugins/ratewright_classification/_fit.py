"""How well fitted cells match the experience, by the tests of Bailey and Simon."""

from __future__ import annotations

import numpy as np
import polars as pl

from ratewright import Exhibit, Floats, positions
from ratewright_classification._cells import Cells

_SUMMED = {
    "actual_total": ("exposure * actual", "Actual total"),
    "fitted_total": ("exposure * fitted", "Fitted total"),
    "absolute_error": ("exposure * abs(actual - fitted)", "Absolute error"),
    # A cell with no claims that is fitted at nothing has no error.
    "chi_square": (
        "where(actual == fitted, 0, exposure * (actual - fitted) ^ 2 / max(fitted, 0))",
        "Chi-square",
    ),
}


def with_fit(
    sheet: Exhibit, model: Exhibit, cells: Cells, actual: Floats, fitted: Floats
) -> Exhibit:
    """Add each level's `balance`, and the parts `cells` and `model`."""
    exposure, keys = cells["exposure"], [*cells.by, *cells.place]
    used = exposure > 0
    # An additive fit reaches zero only to within the error of its search.
    fitted = np.where(np.abs(fitted) < 1e-9 * _mean(cells, actual), 0.0, fitted)
    table = (
        Exhibit("Fitted cells", cells.rows.select(keys).filter(used), keys, by=cells.by)
        .value("exposure", exposure[used], format="amount")
        .value("actual", actual[used], "Actual", "number", note="per exposure")
        .value("fitted", fitted[used], "Fitted", "number", note="the base rate with its terms")
        .warn(
            (pl.col("fitted") <= 0) & (pl.col("fitted") != pl.col("actual")),
            "A cell is fitted at zero or less, which is no rate, and chi-square is then unknown",
            "Use the multiplicative form, or merge levels.",
        )
    )
    segment = positions(table.rows, model.rows.select(cells.by))
    for name, (text, label) in _SUMMED.items():
        table = table.formula(name, text, label, "number", optional=True)
    for name in _SUMMED:
        model = model.gather(name, table[name], into=segment, optional=True)
    model = model.formula(
        "balance", "fitted_total / actual_total", "Balance", "percent", optional=True
    ).formula(
        "average_error",
        "absolute_error / actual_total",
        "Average absolute error",
        "percent",
        optional=True,
    )
    actuals = cells.by_level(exposure * actual)
    balance = cells.by_level(exposure * fitted) / np.where(actuals != 0, actuals, np.nan)
    return sheet.value(
        "balance",
        balance,
        format="percent",
        note="the level's fitted total over its actual total",
        optional=True,
    ).with_parts(cells=table, model=model)


def _mean(cells: Cells, actual: Floats) -> Floats:
    """For each cell, the mean size of its segment's figures."""
    exposure = cells["exposure"]
    sums = np.bincount(cells.segment, exposure * np.abs(actual))
    return (sums / np.bincount(cells.segment, exposure))[cells.segment]
