"""What every pattern shares: factors to ultimate, and reading them off at any age."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Literal

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Calendar,
    Developer,
    Exhibit,
    Figures,
    Judgment,
    Keyed,
    Option,
    Triangle,
    choice,
    positions,
    some,
    warn,
    warn_of_percents,
)
from ratewright_development._footing import Footing

# A young age may have a factor this large. For a mature one, it is a percent without its sign.
HIGHEST_FACTOR = 30
_BETWEEN = "Between ages"
_CURVES = {
    "linear": "{below} + {along} * ({above} - {below})",
    "exponential": (
        "where({along}, 1 - (1 - {below}) ^ (1 - {along}) * (1 - {above}) ^ {along}, {below})"
    ),
}
# Longer than any age, so that one sorted axis can hold every segment's ages.
_STRETCH = 100_000


@attrs.frozen
class _Pattern(Developer):
    takes: ClassVar[Mapping[str, Option]] = {"floor": Judgment(("origin", "age"))}
    gives = {"floor": "The least that the factor to ultimate may be."}
    variations: ClassVar[Sequence[Mapping[str, Any]]] = ({"floor": 1.2}, {"round_cumulative": 1})
    exempt = {
        "every option and input counts, or is refused: interpolation": (
            "it counts when another method reads the pattern between its ages"
        )
    }

    floor: Keyed | None = choice(
        "The least that a factor to ultimate may be, such as 1. Left out, there is no least.", None
    )
    round_cumulative: int | None = choice(
        "The number of decimal places to which factors to ultimate are rounded. Left out, they "
        "are not rounded.",
        None,
        at_least=0,
    )
    interpolation: Literal["linear", "exponential"] = choice(
        "Between ages, the share developed rises in a straight line, or the share still to come "
        "decays exponentially. It is zero at age zero.",
        "linear",
    )

    def _chained(self, pattern: Exhibit, given: Figures | None = None) -> Exhibit:
        """Add `cumulative_factor`: as `given`, or chained from `factor`; rounded, then floored."""
        warn_of_percents(HIGHEST_FACTOR, floor=self.floor)
        pattern = pattern.with_facts({_BETWEEN: self.interpolation})
        label = "Factor to ultimate"
        if given is not None and self.floor is None and self.round_cumulative is None:
            return pattern.take("cumulative_factor", given, label, "factor")
        text = f"product_onward(factor{within_origin(pattern)})"
        if given is not None:
            pattern, text = pattern.take("selected", given, "Selected", "factor"), "selected"
        if self.round_cumulative is not None:
            text = f"round({text}, {self.round_cumulative})"
        if self.floor is not None:
            pattern, text = (
                pattern.take("floor", self.floor, "Floor", "factor"),
                f"max({text}, floor)",
            )
        return pattern.formula("cumulative_factor", text, label, "factor")


def within_origin(pattern: Exhibit) -> str:
    """The last argument of a formula's function that runs down the ages of one origin."""
    return ", origin" if "origin" in pattern.keys else ""


def factors_at(
    sheet: Exhibit,
    pattern: Exhibit,
    age: str = "age",
    name: str = "cumulative_factor",
    label: str = "",
) -> Exhibit:
    """Add the pattern's factor to ultimate at each row's age, interpolated where it has none.

    Past the last age it is that of the pattern's part `beyond`, which a fitted curve has. Without
    one, the tail factor stands, if the pattern has one.
    """
    factors, label = pattern["cumulative_factor"], label or "Factor to ultimate"
    _warn_of_other_origins(sheet.calendar, pattern.calendar)
    if "age" not in factors.keys:
        return sheet.take(name, factors, label, "factor", missing="unknown")
    names = {key: "origin" if key == "period" else key for key in factors.keys if key != "age"}
    shared = factors.frame.select(**{ours: key for key, ours in names.items()})
    shared = shared.unique(maintain_order=True)
    if not set(shared.columns) <= set(sheet.rows.columns):
        return sheet.take(name, factors, label, "factor", missing="unknown")
    ages = sheet.rows[age].fill_null(-1).to_numpy()
    sources = [factors, *_further(pattern, ages.max(initial=0))]
    known = pl.concat([each.table for each in sources], how="vertical_relaxed").rename(names)
    axis = positions(known, shared) * _STRETCH + known["age"].to_numpy()
    order = np.argsort(axis, kind="stable")
    axis, group = axis[order], positions(sheet.rows, shared)
    wanted, usable = group * _STRETCH + ages, (group >= 0) & (ages >= 0)
    below = np.searchsorted(axis, wanted, "right") - 1
    above = np.minimum(below + 1, len(axis) - 1)
    has_below = (below >= 0) & (axis[below] // _STRETCH == group)
    has_above = (axis[above] > wanted) & (axis[above] // _STRETCH == group)
    exact = has_below & (axis[below] == wanted)
    ends = "factor" in pattern or known[factors.name].to_numpy()[order[below]] == 1
    usable &= exact | has_above | (has_below & ends)
    between = usable & ~exact & has_above
    lower = np.where(usable & has_below, order[below], -1)
    if not between.any():
        return _picked(sheet, name, sources, lower, label)
    if (early := between & ~has_below & (ages >= 12)).any():
        warn(
            f"The pattern starts after age {some(np.unique(ages[early]))}, so the factor there is "
            "drawn from a line to nothing at age zero. Give the pattern a factor for it."
        )
    start = np.where(has_below, axis[below], group * _STRETCH)
    along = np.where(between, (wanted - start) / np.maximum(axis[above] - start, 1), 0.0)
    rule = pattern.facts.get(_BETWEEN, "linear")
    share = _CURVES[rule].format(
        below=f"where({name}_past, 1 / {name}_below, 0)",
        above=f"(1 / {name}_above)",
        along=f"{name}_along",
    )
    upper = np.where(between, order[above], lower)
    sheet = _picked(sheet, f"{name}_below", sources, lower, "At the age before", shown=False)
    sheet = _picked(sheet, f"{name}_above", sources, upper, "At the age after", shown=False)
    return (
        sheet.value(f"{name}_past", has_below.astype(np.int8), "Past the first age", shown=False)
        .value(f"{name}_along", along, "Part of the way", shown=False)
        .formula(name, f"1 / ({share})", label, "factor", note=f"{rule} interpolation between ages")
    )


def _warn_of_other_origins(ours: Calendar | None, theirs: Calendar | None) -> None:
    """At one age, the claims of a year are younger than those of a quarter."""
    if ours is None or theirs is None or "numbers" in (ours.naming, theirs.naming):
        return
    if ours.grain != theirs.grain:
        fitted, used = f"{theirs.grain}s", f"{ours.grain}s"
    elif ours.basis and theirs.basis and ours.basis != theirs.basis:
        fitted, used = f"{theirs.basis} periods", f"{ours.basis} periods"
    else:
        return
    warn(
        f"The pattern is of {fitted} and is used for {used}, whose claims are of another maturity "
        f"at the same age. Give a pattern of {used}."
    )


def _further(pattern: Exhibit, oldest: int) -> list[Figures]:
    """The pattern's factors past its last age, if it has any and that age may call for them."""
    beyond = pattern.parts.get("beyond")
    if beyond is None or beyond.rows.is_empty():
        return []
    within = [key for key in pattern.keys if key != "age"] or pl.lit(1)
    if oldest <= pattern.rows.select(pl.col("age").max().over(within).min()).item():
        return []
    return [beyond["cumulative_factor"]]


def _picked(
    sheet: Exhibit, name: str, sources: list[Figures], places: Any, label: str, **more: Any
) -> Exhibit:
    """Pick factors by their places, which count on from the pattern into what is beyond it."""
    count = sources[0].frame.height
    if places.max(initial=0) < count:
        return sheet.pick(name, sources[0], places, label, "factor", **more)
    inner, hidden = np.where(places < count, places, -1), {"shown": False, "optional": True}
    return (
        sheet.pick(f"{name}_within", sources[0], inner, "In the pattern", "factor", **hidden)
        .pick(f"{name}_beyond", sources[1], places - count, "On the curve", "factor", **hidden)
        .formula(name, f"first_known({name}_within, {name}_beyond)", label, "factor", **more)
    )


def developed_diagonal(
    title: str, triangle: Triangle, developer: Developer, footing: Footing | None = None
) -> Exhibit:
    """Each origin's `age`, `latest` and `cumulative_factor`, and a `reason` where it has none.

    The developer's result is attached as the part `pattern`. The factors are to the ultimate of
    each whole period, unless a `footing` says otherwise.
    """
    pattern = developer.develop(triangle)
    diagonal = triangle.diagonal(title).with_parts(pattern=pattern)
    if footing is None or footing.is_whole:
        diagonal = factors_at(diagonal, pattern)
    else:
        diagonal = (
            factors_at(
                diagonal, pattern, name="whole_factor", label="To the whole period's ultimate"
            )
            .value("share_counted", footing.shares, "Share of the period counted", "percent")
            .formula(
                "cumulative_factor", "whole_factor * share_counted", "Factor to ultimate", "factor"
            )
        )
    if footing is not None:
        diagonal = footing.stated_on(diagonal)
    return diagonal.value("reason", _reasons(diagonal, pattern), "Why there is no estimate", "text")


def _reasons(diagonal: Exhibit, pattern: Exhibit) -> pl.Series:
    rows = diagonal.rows
    lacking = rows["cumulative_factor"].is_null()
    if not lacking.any():
        return pl.repeat(None, rows.height, dtype=pl.String, eager=True)
    at_age = pl.lit(None)
    if "factor" in pattern and "age" in pattern.keys:
        broken = pl.when(pl.col("factor").is_null()).then("age").backward_fill()
        within = [key for key in pattern.keys if key != "age"]
        marked = pattern.value("broken", broken.over(within) if within else broken)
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
    warn(
        f"{lacking.sum():,} origin(s){place} have no ultimate: {causes}. "
        "Select a factor to fill the gap."
    )
    return reasons
