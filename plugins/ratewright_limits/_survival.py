"""The product-limit estimate of claim sizes, for claims that are net of deductibles."""

from __future__ import annotations

import polars as pl

from ratewright import note, warn

_NONE = 1e-9


def product_limit(claims: pl.DataFrame, asked: pl.DataFrame) -> pl.DataFrame:
    """For each amount `_x` that is asked of a `_segment`, the chance of going `beyond` it and the
    severity `limited` to it. Each claim counts from its deductible up to its size or its limit.
    """
    steps = _steps(claims)
    note("Each claim that is net of a deductible counts only for the sizes above that deductible.")
    if steps.select(((pl.col("beyond") == 0) & (pl.col("watched") > _NONE)).any()).item():
        warn(
            "Some claims get no weight, since none with a lower deductible is as large as their "
            "deductible. Fit a curve to the claims."
        )
    found = asked.sort("_x").join_asof(
        steps.sort("size"), left_on="_x", right_on="size", by="_segment", check_sortedness=False
    )
    limited = pl.col("area") + _area(pl.col("_x"))
    return found.select("_asked", "beyond", limited=limited)


def _steps(claims: pl.DataFrame) -> pl.DataFrame:
    """At each size where something happens: the chance `beyond` it, and the `area` up to it."""
    is_net, count = pl.col("deductible") > 0, pl.col("count")
    # Claims from the ground up enter below zero, so that a claim of nothing is one of them.
    start = pl.when(is_net).then("deductible").otherwise(-1.0)
    seen = claims.filter(pl.col("low") > start)
    ended = pl.when(pl.col("low") < pl.col("limit")).then(count).otherwise(0.0)
    events = pl.concat(
        [
            claims.select("_segment", size=-1.0, moved=0.0, ended=0.0).unique(),
            seen.select("_segment", size=start, moved=count, ended=0.0),
            seen.select("_segment", size="low", moved=-count, ended=ended),
        ]
    )
    steps = events.group_by("_segment", "size").sum().sort("_segment", "size")
    steps = steps.with_columns(watched=pl.col("moved").cum_sum().over("_segment"))
    at_risk = pl.col("watched") - pl.col("moved")
    goes_on = pl.when(pl.col("ended") > 0).then((1 - pl.col("ended") / at_risk).round(12))
    steps = steps.with_columns(beyond=goes_on.fill_null(1.0).cum_prod().over("_segment"))
    # Nothing is known past a size at which claims go on and none is in sight.
    lost = ((pl.col("watched") <= _NONE) & (pl.col("beyond") > 0)).cum_max().over("_segment")
    steps = steps.with_columns(lost=lost)
    was_lost = pl.col("lost").shift(fill_value=False).over("_segment")
    steps = steps.with_columns(beyond=pl.when(~pl.col("lost")).then("beyond"))
    area = _area(pl.col("size").shift(-1)).shift(fill_value=0.0).cum_sum().over("_segment")
    return steps.with_columns(area=pl.when(~was_lost).then(area))


def _area(top: pl.Expr) -> pl.Expr:
    """What a step adds to the limited severity, from its own size up to `top`."""
    width = top - pl.col("size").clip(0)
    adds_nothing = (pl.col("beyond") == 0) | (width == 0)
    return pl.when(adds_nothing).then(0.0).otherwise(pl.col("beyond") * width)
