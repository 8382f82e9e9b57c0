"""What every pattern shares: factors to ultimate, and reading them off at an origin's age."""

from __future__ import annotations

import polars as pl

from ratewright import Developer, Exhibit, Figures, Keyed, Triangle, note, some


def with_cumulative(pattern: Exhibit, floor: Keyed | None, given: Figures | None = None) -> Exhibit:
    """Add `cumulative_factor`: as `given`, or chained from `factor`; then held to a floor."""
    name = "cumulative_factor" if floor is None else "before_floor"
    label = "Factor to ultimate" if floor is None else "Before the floor"
    if given is not None:
        pattern = pattern.take(name, given, label, "factor")
    else:
        onward = "product_onward(factor" + (", origin)" if "origin" in pattern.keys else ")")
        pattern = pattern.formula(name, onward, label, "factor")
    if floor is None:
        return pattern
    pattern = pattern.take("floor", floor, "Floor", "factor")
    return pattern.formula(
        "cumulative_factor", "max(before_floor, floor)", "Factor to ultimate", "factor"
    )


def developed_diagonal(title: str, triangle: Triangle, developer: Developer) -> Exhibit:
    """Each origin's `age`, `latest` and `cumulative_factor`, and a `reason` where it has none.

    The developer's result is attached as the part `pattern`.
    """
    pattern = developer.develop(triangle)
    diagonal = triangle.diagonal(title).with_parts(pattern=pattern)
    diagonal = diagonal.take("cumulative_factor", pattern["cumulative_factor"], missing="unknown")
    return diagonal.value("reason", _reasons(diagonal, pattern), "Why there is no estimate", "text")


def _reasons(diagonal: Exhibit, pattern: Exhibit) -> pl.Series:
    rows = diagonal.rows
    lacking = rows["cumulative_factor"].is_null()
    if not lacking.any():
        return pl.repeat(None, rows.height, dtype=pl.String, eager=True)
    at_age = pl.lit(None)
    if "factor" in pattern and "age" in pattern.keys:
        broken = pl.when(pl.col("factor").is_null()).then("age").backward_fill()
        marked = pattern.value("broken", broken.over(pattern.by) if pattern.by else broken)
        at_age = pl.lit(diagonal.take("broken", marked["broken"], missing="unknown").rows["broken"])
    reason = (
        pl.when(pl.col("latest").is_null())
        .then(pl.lit("no amount is known"))
        .when(at_age.is_not_null())
        .then(pl.format("the factor from age {} is undefined", at_age))
        .when(lacking)
        .then(pl.format("the pattern has no factor for age {}", "age"))
    )
    reasons = rows.select(reason).to_series()
    segments = rows.filter(lacking).select(diagonal.by).n_unique() if diagonal.by else 0
    place = f" in {segments:,} segment(s)" if diagonal.by else ""
    causes = some(reasons.drop_nulls().unique(maintain_order=True), 2)
    note(
        f"{lacking.sum():,} origin(s){place} have no ultimate: {causes}. "
        "Select a factor to fill the gap."
    )
    return reasons
