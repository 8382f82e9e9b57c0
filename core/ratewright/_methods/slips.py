"""Checks of an actuary's choices that techniques of many topics share."""

from __future__ import annotations

import polars as pl

from ratewright._base.notes import warn
from ratewright._exhibits.figures import Figures, Keyed
from ratewright._exhibits.keying import VALUE
from ratewright._exhibits.lookup import row_names


def warn_of_percents(least: float | None = None, /, **trends: Keyed | None) -> None:
    """Warn of a yearly trend of 100% or more, most likely a percentage without its sign.

    For ratios and factors, give first the `least` figure that is too large to be meant.
    """
    size = "100% a year" if least is None else f"{least:,.0%}"
    for name, trend in trends.items():
        if trend is None:
            continue
        figures = Figures.of(trend, name)
        high = figures.frame.filter(
            pl.col(VALUE) >= 1 if least is None else pl.col(VALUE).abs() >= least
        )
        if high.height:
            rate = high[VALUE][0]
            places = f" ({row_names(high, figures.keys)})" if figures.keys else ""
            beyond = f"-{size} or less" if rate < 0 else f"{size} or more"
            warn(
                f"{name} is {beyond}{places}. "
                f"For {rate:g} percent write {rate:g}% or {rate / 100:g}."
            )
