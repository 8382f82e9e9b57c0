"""Checks of an actuary's choices that techniques of many topics share."""

from __future__ import annotations

import polars as pl

from ratewright._base.notes import warn
from ratewright._exhibits.figures import Figures, Keyed
from ratewright._exhibits.keying import VALUE
from ratewright._exhibits.lookup import row_names

_LEAST_FACTOR, _MOST_FACTOR = 0.3, 30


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


def warn_of_factors(high: float = 2, /, **factors: Keyed | None) -> None:
    """Warn of a factor under 0.3 or from 30, most likely a rate or a percentage: 2% or 98.

    So too if all its figures are `high` or more, as when a trend of 4% is given as 4. A column of
    a method's result is not doubted, since nobody typed it.
    """
    for name, given in factors.items():
        figures = Figures.of({} if given is None else given, name)
        if figures.source is not None and figures.source.method is not None:
            continue
        usual = pl.col(VALUE).is_between(_LEAST_FACTOR, _MOST_FACTOR, "left")
        odd = figures.frame.filter(~usual | (pl.min(VALUE) >= high))
        if odd.is_empty():
            continue
        factor = odd[VALUE][0]
        rate = factor if factor < _LEAST_FACTOR else factor / 100
        fix = f"For a change of {100 * rate:+g}% write {1 + rate:g}."
        if factor >= _MOST_FACTOR:
            fix = f"For {factor:g} percent write {rate:g}."
        places = f" ({row_names(odd, figures.keys)})" if figures.keys else ""
        warn(f"{name} is read as a factor of {factor:g}{places}. {fix}")
