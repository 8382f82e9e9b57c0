"""Rows by age, and origins that stand between a pattern's ages."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ratewright import Developer, Exhibit, Figures, Keyed, Triangle, positions
from ratewright_development import developed_diagonal, factors_at

# Longer than any age, so that one sorted axis can hold every segment's ages.
_STRETCH = 100_000
# A label as large as this is a year, and no age.
_FIRST_YEAR = 1900


class Around(NamedTuple):
    """A pattern's ages on each side of a row's own, and its last. Zero stands for none."""

    below: Any
    above: Any
    oldest: Any


def ages_around(rows: pl.DataFrame, ages: Any, *patterns: Exhibit) -> Around:
    """Place each row's age among those that the patterns have for its segment."""
    known = pl.concat([each.rows.select(each.keys) for each in patterns], how="vertical_relaxed")
    groups = known.select(key for key in known.columns if key != "age" and key in rows.columns)
    groups = groups.unique(maintain_order=True)
    axis = np.sort(positions(known, groups) * _STRETCH + known["age"].to_numpy())
    axis = np.concatenate([[-2 * _STRETCH], axis, [np.iinfo(np.int64).max]])
    group = positions(rows, groups)

    def age_at(places: Any) -> Any:
        return np.where(axis[places] // _STRETCH == group, axis[places] % _STRETCH, 0)

    after = np.searchsorted(axis, group * _STRETCH + ages, "right")
    end = np.searchsorted(axis, (group + 1) * _STRETCH)
    return Around(age_at(after - 1), age_at(after), age_at(end - 1))


def reach(pattern: Exhibit) -> list[Exhibit]:
    """A pattern, and the ages past it if it has a fitted tail."""
    return [pattern, pattern.parts["beyond"]] if "beyond" in pattern.parts else [pattern]


def is_regular(cells: Exhibit, triangle: Triangle) -> pl.Series:
    """Which cells are at the triangle's regular ages, as those of a part diagonal are not."""
    segment, age = np.nonzero(triangle.on_grid)
    return pl.Series(positions(cells.rows, triangle.keys_at(segment, age=age)) >= 0)


def future_cells(title: str, diagonal: Exhibit, pattern: Exhibit) -> Exhibit:
    """A row for each origin at each of the pattern's ages that it has still to reach.

    If any origin is between two ages, `step_left` is the share of each step that lies ahead.
    """
    ours = diagonal.rows.select(*diagonal.keys, _now="age", _origin=pl.int_range(pl.len()), _one=1)
    before = pl.col("age").shift(fill_value=0).over(pattern.by or pl.lit(1))
    ages = pattern.rows.select(*pattern.by, "age", _before=before, _one=1)
    rows = ours.join(ages, [*pattern.by, "_one"], maintain_order="left_right").filter(
        pl.col("age") > pl.col("_now")
    )
    cells = Exhibit(title, rows, (*diagonal.keys, "age"), by=diagonal.by, across="age")
    if not (rows["_now"] > rows["_before"]).any():
        return cells
    left = (pl.col("age") - pl.max_horizontal("_now", "_before")) / (
        pl.col("age") - pl.col("_before")
    )
    return cells.value("step_left", left, "Share of the step still ahead", "percent").with_notes(
        "Between two ages, amounts and counts are taken to move in a straight line."
    )


def with_sum_ahead(diagonal: Exhibit, cells: Exhibit) -> Exhibit:
    """Add `future_payments`, the sum of each origin's projected cells."""
    diagonal = diagonal.gather(
        "future_payments", cells["payment"], "Future payments", into=cells.rows["_origin"]
    )
    return diagonal.with_parts(projection=cells)


def ages_of(
    title: str, triangle: Triangle, *selections: Keyed | None, beyond: bool = False
) -> Exhibit:
    """A row for each segment and age of the triangle or the selections, and perhaps one more."""
    segment, age = np.nonzero(triangle.on_grid)
    own = pl.DataFrame({"_segment": segment.astype(np.int64), "age": triangle.ages[age]})
    selected = [_selected_ages(triangle, each) for each in selections if isinstance(each, Figures)]
    rows = pl.concat([own, *(_in_step(each, own, triangle) for each in selected)])
    rows = rows.unique().sort("_segment", "age").with_columns(_beyond=False)
    if beyond:
        step = pl.col("age").diff().over("_segment").fill_null(triangle.calendar.months)
        last = rows.with_columns(age=pl.col("age") + step, _beyond=True)
        rows = pl.concat([rows, last.unique("_segment", keep="last")]).sort("_segment", "age")
    rows = rows.with_columns(triangle.keys_at(rows["_segment"].to_numpy()).get_columns())
    return Exhibit(title, rows, (*triangle.by, "age"), by=triangle.by)


def _selected_ages(triangle: Triangle, figures: Figures) -> pl.DataFrame:
    """The ages that the figures name, each for the segments that it is selected for."""
    key = next((each for each in ("age", "key") if each in figures.keys), None)
    if key is None or figures.frame.is_empty():
        return pl.DataFrame(schema={"_segment": pl.Int64, "age": pl.Int64})
    shared = [each for each in triangle.by if each in figures.keys]
    groups = triangle.segments.select(shared).unique(maintain_order=True)
    ages = pl.DataFrame(
        {
            "_group": positions(figures.frame, groups) if shared else 0,
            "age": figures.frame[key].cast(pl.Int64, strict=False),
        }
    )
    segments = pl.DataFrame(
        {
            "_group": positions(triangle.segments, groups) if shared else 0,
            "_segment": np.arange(len(triangle.present)),
        }
    )
    ages = ages.filter(pl.col("age") < _FIRST_YEAR)
    return segments.join(ages, "_group").select("_segment", "age")


def _in_step(selected: pl.DataFrame, own: pl.DataFrame, triangle: Triangle) -> pl.DataFrame:
    """Leave out an age that would split one of the triangle's steps, so that it finds no row."""
    around = own.with_columns(_next=pl.col("age").shift(-1).over("_segment"))
    pairs = selected.join(around, "_segment", suffix="_own")
    inside = pl.col("age").is_between("age_own", "_next", closed="none")
    off = (pl.col("age") - pl.col("age_own")) % triangle.calendar.months != 0
    return selected.join(pairs.filter(inside & off), ["_segment", "age"], "anti")


def among_latest(cells: Exhibit, known: pl.Expr, latest: int | None) -> pl.Series:
    """Which cells are of the latest origins whose amounts are `known` at their age.

    An origin whose ratio has a zero denominator keeps its place, so no older one stands in for it.
    """
    recent = pl.col("_known").cum_sum(reverse=True).over(*cells.by, "age")
    counted = pl.col("_known") & (recent <= (latest or cells.rows.height))
    return cells.rows.with_columns(_known=known).select(counted).to_series()


def mean_by_age(
    pattern: Exhibit,
    cells: Exhibit,
    name: str,
    selected: Keyed | None,
    usable: pl.Series,
    medial: bool = False,
) -> Exhibit:
    """Add `mean_<name>`, over the `usable` cells that have the figure, and `selected_<name>`."""
    used = cells.rows[name].is_not_null() & usable
    if medial:
        used = without_extremes(cells, name, used, [*cells.by, "age"])
    column = cells.column(name)
    label = column.label[:1].lower() + column.label[1:]
    label = f"Medial average {label}" if medial else f"Mean {label}"
    pattern = pattern.gather(
        f"mean_{name}", cells[name].filter(used), label, how="mean", optional=True
    )
    selections: Any = {} if selected is None else selected
    return pattern.take(
        f"selected_{name}", selections, "Selected", column.format, missing="override"
    )


def without_extremes(
    sheet: Exhibit, name: str, used: pl.Series, within: Sequence[str]
) -> pl.Series:
    """The rows still used once each group of three or more has lost its highest and its lowest."""
    rank = pl.when("_used").then(name).rank("ordinal")
    is_kept = (rank.count() <= 2) | rank.is_between(2, rank.count() - 1)
    kept = sheet.rows.with_columns(_used=used).select(is_kept.over(within or pl.lit(1)))
    return used & kept.to_series().fill_null(False)


def ratio_steps(sheet: Exhibit, pattern: Exhibit, base: Triangle) -> tuple[Around, Any]:
    """The pattern's ages around each origin's, and how far its ratio to `base` is between them.

    If amount and base each move in a straight line, their ratio does not: it is the mean of the
    ratios at the two ages, weighted by the base. Before the first age it is that age's.
    """
    ages = sheet.rows["age"].fill_null(0).to_numpy()
    around = ages_around(sheet.rows, ages, *reach(pattern))
    between = (ages > around.below) & (around.above > 0)
    if not between.any():
        return around, np.zeros(len(ages))
    cells = base.table
    amounts = np.append(cells[cells.columns[-1]].to_numpy(), np.nan)
    keys = cells.drop(cells.columns[-1])
    now = amounts[positions(sheet.rows, keys)]
    before = amounts[positions(sheet.rows.with_columns(age=around.below), keys)]
    with np.errstate(all="ignore"):
        left = (around.above - ages) / (around.above - around.below)
        weight = np.where((before >= 0) & (now > 0), before / now, 1.0)
    along = np.where(around.below > 0, np.clip(1 - left * weight, 0, 1), 1.0)
    return around, np.where(between, along, 0.0)


def developed_ratio(title: str, ratios: Triangle, base: Triangle, developer: Developer) -> Exhibit:
    """As `developed_diagonal`, for a ratio such as severity, which does not grow from zero."""
    pattern, sheet = developer.develop(ratios), ratios.diagonal(title)
    if "age" in pattern.keys:
        around, along = ratio_steps(sheet, pattern, base)
        if along.any():
            moved = around.below + along * (around.above - around.below)
            ages = pl.when(pl.lit(pl.Series(along > 0))).then(pl.Series(moved)).otherwise("age")
            sheet = sheet.with_parts(pattern=pattern).value(
                "pattern_age",
                ages,
                "Age on the pattern",
                "number",
                note="between two ages, each weighs as much as the ratio's denominator there",
            )
            return factors_at(sheet, pattern, "pattern_age")
    return developed_diagonal(title, ratios, Developer.of(pattern))
