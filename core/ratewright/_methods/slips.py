"""Checks of an actuary's choices that techniques of many topics share."""

from __future__ import annotations

import polars as pl

from ratewright._base.notes import warn
from ratewright._exhibits.figures import Figures, Keyed
from ratewright._exhibits.keying import VALUE
from ratewright._exhibits.lookup import row_names


def warn_of_percents(**trends: Keyed | None) -> None:
    """Warn of a yearly trend of 100% or more, most likely a percentage without its sign."""
    for name, trend in trends.items():
        if trend is None:
            continue
        figures = Figures.of(trend, name)
        high = figures.frame.filter(pl.col(VALUE) >= 1)
        if high.height:
            rate = high[VALUE][0]
            places = f" ({row_names(high, figures.keys)})" if figures.keys else ""
            warn(
                f"{name} is 100% a year or more{places}. "
                f"For {rate:g} percent write {rate:g}% or {rate / 100:g}."
            )
