"""Arithmetic on triangles, and the check that two may be set side by side."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs
import numpy as np
import polars as pl

from ratewright._base.errors import InputError
from ratewright._exhibits.arithmetic import calendar_of
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.figures import Figures
from ratewright._exhibits.lineage import are_link_ratios
from ratewright._tables.keys import describe, positions
from ratewright._tables.periods import Calendar, shared_calendar
from ratewright._time.clock import Whole
from ratewright._triangles.cells import (
    cell_rows,
    from_rows,
    in_cell_order,
    sheet_of,
    valuation_name,
)

if TYPE_CHECKING:
    from ratewright._triangles.triangle import Triangle


def calendar_of_both(first: Triangle, second: Triangle) -> Calendar:
    """Refuse triangles whose origins are of different grains or year ends."""
    names = _names(first, second)
    calendars = dict(zip(names, (first.calendar, second.calendar), strict=True))
    # A triangle's ages hang on its year end, so none is taken from the other's.
    shared_calendar({name: attrs.evolve(each, assumed=False) for name, each in calendars.items()})
    return shared_calendar(calendars) or first.calendar


def refuse_unlike(first: Triangle, second: Triangle) -> None:
    """Refuse triangles whose cells do not stand at the same dates."""
    calendar_of_both(first, second)
    names = _names(first, second)
    if not set(second.by) <= set(first.by):
        first, second, names = second, first, names[::-1]
    if not set(second.by) <= set(first.by):
        cause = f"{names[0]} is split by {', '.join(first.by)} and {names[1]} by "
        raise InputError(cause + ", ".join(second.by), fix="Sum one of them over its segments.")
    # A link ratio stands at the age that it starts from, so the last diagonal has none.
    if (unlike := unlike_valuations(first, second, names)) and _ratios_among(first, second) is None:
        raise InputError(unlike, fix="Cut the later one back with until or as_of.")
    ours, theirs = _shared_segments(first, second)
    steps = _age_steps(first)[ours], _age_steps(second)[theirs]
    for at in np.flatnonzero((steps[0] != steps[1]) & (steps[0] > 0) & (steps[1] > 0)):
        cause = (
            f"{names[0]} has an age every {steps[0][at]} months and {names[1]} every {steps[1][at]}"
        )
        raise InputError(cause, fix="Bring them to one grain with regroup.")


def unlike_valuations(first: Triangle, second: Triangle, names: tuple[str, str]) -> str:
    """Both valuation dates, in words, if a segment has two; and otherwise nothing."""
    if not set(second.by) <= set(first.by):
        return (
            unlike_valuations(second, first, names[::-1]) if set(first.by) < set(second.by) else ""
        )
    ours, theirs = _shared_segments(first, second)
    dates = first.valuation_months[ours], second.valuation_months[theirs]
    for at in np.flatnonzero(dates[0] != dates[1]):
        where = f" for {describe(first.segments.row(ours[at], named=True))}" if first.by else ""
        one, other = (valuation_name(int(each[at]), first.calendar) for each in dates)
        return f"{names[0]} is valued at {one} and {names[1]} at {other}{where}"
    return ""


def _ratios_among(first: Triangle, second: Triangle) -> Triangle | None:
    """That one of the two which holds link ratios, if the other does not."""
    found = [t for t in (first, second) if t.source is not None and are_link_ratios(t.source)]
    return found[0] if len(found) == 1 else None


def _shared_segments(finer: Triangle, other: Triangle) -> tuple[Whole, Whole]:
    theirs = positions(finer.segments, other.segments) if finer.by else np.zeros(1, np.int64)
    return np.flatnonzero(theirs >= 0), theirs[theirs >= 0]


def with_triangle(left: Triangle, symbol: str, right: Triangle) -> Triangle:
    refuse_unlike(left, right)
    finer, other = (left, right) if len(left.by) >= len(right.by) else (right, left)
    names = dict(zip((id(left), id(right)), _names(left, right), strict=True))
    for one, another in ((finer, other), (other, finer)):
        if another.by and set(another.by) <= set(one.by):
            lacking = one.segments.filter(pl.Series(positions(one.segments, another.segments) < 0))
            for row in lacking.iter_rows(named=True):
                cause = f"{describe(row)} is in {names[id(one)]} and not in {names[id(another)]}"
                raise InputError(cause, fix="Keep the segments that both have with filter.")
    rows = cell_rows(finer)
    ratios = _ratios_among(finer, other)
    if ratios is not None:
        # Only the cells that have a ratio are kept, and so the result is valued as the ratios are.
        cells = cell_rows(ratios)
        at = positions(rows, cells.select(*ratios.by, "_first", "age"))
        rows = rows.filter(at >= 0).with_columns(cells["_valued"].gather(at[at >= 0]))
    elif len(other.by) == len(finer.by):
        # Triangles with different gaps keep every cell of each.
        both = pl.concat([rows, cell_rows(other).select(rows.columns)], how="vertical_relaxed")
        cells = both.sort("_regular", descending=True).unique(
            [*finer.by, "_first", "age"], keep="first"
        )
        rows = in_cell_order(cells, finer.by)
    finer = attrs.evolve(finer, doubts=())
    return _worked(finer, rows, left.as_figures(), symbol, right.as_figures(), gaps=True)


def with_figures(triangle: Triangle, left: Figures, symbol: str, right: Figures) -> Triangle:
    """`left` or `right` is the triangle's own cells. The other needs a figure for each of them."""
    calendar_of({left.name: left, right.name: right})
    return _worked(triangle, cell_rows(triangle), left, symbol, right, gaps=False)


def _worked(
    like: Triangle, rows: pl.DataFrame, left: Figures, symbol: str, right: Figures, gaps: bool
) -> Triangle:
    terms = (f"({each.name})" if " " in each.name else each.name for each in (left, right))
    name = f" {symbol} ".join(terms)
    sheet = sheet_of(name, rows, like.by, like.calendar)
    sheet = sheet._operated(left, symbol, right, missing="unknown" if gaps else "error")
    sheet = _with_causes(sheet, name, symbol)
    notes = [*left.notes, *right.notes, *sheet.remarks]
    return from_rows(like, rows, like.by, sheet["result"], notes=notes).renamed(name)


def _with_causes(sheet: Exhibit, name: str, symbol: str) -> Exhibit:
    one_sided = pl.col("left").is_null() != pl.col("right").is_null()
    sheet = sheet.flag(one_sided, f"{name} is unknown where one of its terms is")
    if symbol == "/":
        sheet = sheet.flag(pl.col("right") == 0, f"{name} is unknown where it divides by zero")
    return sheet


def _names(first: Triangle, second: Triangle) -> tuple[str, str]:
    if first.name == second.name:
        return f"the first {first.name}", f"the second {second.name}"
    return first.name, second.name


def _age_steps(triangle: Triangle) -> np.ndarray:
    """The months between each segment's ages, or zero if it has only one."""
    following = triangle.next_index
    gaps = np.where(following >= 0, triangle.ages[following] - triangle.ages, 0)
    return np.asarray(np.gcd.reduce(gaps, axis=1))
