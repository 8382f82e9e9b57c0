"""Matches keyed figures to the rows of an exhibit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from ratewright._base.errors import InputError
from ratewright._exhibits.formula import AGGREGATES
from ratewright._tables.keys import comparable, describe, in_order
from ratewright._tables.periods import TIME_KEYS

if TYPE_CHECKING:
    from ratewright._exhibits.figures import Figures

VALUE, AT, TARGET = "_value", "_at", "_target"
# The key of a mapping, which names no column, and that of a list.
ANY_KEY, POSITION = "key", "row"


def position(by: Sequence[str]) -> pl.Expr:
    """Each row's number within its segment."""
    count = pl.int_range(1, pl.len() + 1)
    return (count.over(by) if by else count).alias(POSITION)


def counterpart(figures: Figures, key: str, rows: pl.DataFrame, keys: Sequence[str]) -> str | None:
    """The column of `rows` that a key of the figures stands for."""
    if key in rows.columns:
        return key
    if key in TIME_KEYS:
        return next((each for each in TIME_KEYS if each in rows.columns), None)
    if key != ANY_KEY:
        return None
    hits = {}
    for each in (*keys, *(["age"] if "age" in rows.columns else [])):
        ours, theirs = comparable(figures.frame[key], rows[each].unique())
        hits[each] = ours.is_in(theirs.implode()).sum()
    return max(reversed(hits), key=hits.__getitem__) if hits else None


def match(
    figures: Figures, rows: pl.DataFrame, keys: Sequence[str], by: Sequence[str], summing: bool
) -> tuple[pl.DataFrame, list[str]]:
    """Pair each row's number with its figures, and name the columns of `rows` that decided it.

    When `summing`, keys that the rows lack are let go, and a row may meet many figures.
    """
    if figures.frame.is_empty():
        return figures.frame.select(pl.col(AT).alias(TARGET), AT, VALUE), list(keys)
    ours: dict[str, pl.Series] = {}
    theirs: dict[str, pl.Series] = {}
    for key in figures.keys:
        column = counterpart(figures, key, rows, keys)
        if column is not None:
            ours[column], theirs[column] = comparable(rows[column], figures.frame[key])
        elif key == POSITION and not summing and len(keys) > len(by):
            ours[key], theirs[key] = rows.select(position(by)).to_series(), figures.frame[key]
            if ours[key].max() != theirs[key].max():
                cause = f"{figures.frame.height} figures are listed for {ours[key].max()!r} rows"
                raise InputError(cause, where=figures.name, fix=f"Give one for each {keys[-1]}.")
        elif not summing and figures.frame[key].n_unique() > 1:
            fix = f"Key it by {' or '.join(keys)}." if keys else "Give one figure."
            raise InputError(
                f"it varies by {key}, which has no place here", where=figures.name, fix=fix
            )
    numbers = pl.int_range(rows.height, dtype=pl.UInt32, eager=True)
    left = pl.DataFrame({**ours, TARGET: numbers})
    right = figures.frame[[AT, VALUE]].with_columns(**theirs)
    if not ours and right.height == 1:
        pairs = left.hstack([column.new_from_index(0, left.height) for column in right])
    elif not ours:
        pairs = left.join(right, how="cross", maintain_order="left_right")
    elif not summing and all(ours[key].equals(theirs[key]) for key in ours) and _same(ours, keys):
        pairs = right.with_columns(left[TARGET])
    else:
        pairs = left.join(right, on=list(ours), maintain_order="left_right")
    return pairs[[TARGET, AT, VALUE]], list(keys) if POSITION in ours else list(ours)


def _same(ours: dict[str, pl.Series], keys: Sequence[str]) -> bool:
    return set(keys) <= set(ours)


def aggregated(pairs: pl.DataFrame, how: str) -> pl.DataFrame:
    """One figure for each row that has any. Sums are taken in order, so that they never vary."""
    if how != "sum":
        return pairs.group_by(TARGET).agg(AGGREGATES[how](pl.col(VALUE).cast(pl.Float64)))
    rows = pairs[TARGET].to_numpy().astype(np.intp)
    sums = np.bincount(rows, pairs[VALUE].cast(pl.Float64).to_numpy()).astype(float, copy=False)
    found = np.zeros(len(sums), dtype=bool)
    found[rows] = True
    targets = pl.Series(TARGET, np.flatnonzero(found).astype(np.uint32))
    return pl.DataFrame([targets, pl.Series(VALUE, sums[found])])


def spread(found: pl.DataFrame, count: int) -> pl.Series:
    """The figure that was found for each of so many rows, or null."""
    cells = found[VALUE]
    if found.height == count and found[TARGET].is_sorted():
        return cells
    index = np.full(count, found.height)
    index[found[TARGET].to_numpy()] = np.arange(found.height)
    return cells.extend_constant(None, 1).gather(index)


def precedence(term: Figures) -> tuple[int, bool]:
    """Sorts first the figures that should give the rows: those with the most keys, all named."""
    return -len(term.keys), ANY_KEY in term.keys


def refuse_missing(
    figures: Figures, pairs: pl.DataFrame, rows: pl.DataFrame, used: Sequence[str]
) -> None:
    missing = rows.with_row_index(TARGET).join(pairs, on=TARGET, how="anti").sort(TARGET)
    if missing.height:
        key = describe(missing.select(used).row(0, named=True)) if used else "any row"
        raise InputError(f"there is no figure for {key}", where=figures.name, fix="Add it.")


def refuse_unused(figures: Figures, pairs: pl.DataFrame) -> None:
    unused = figures.frame.join(pairs, on=AT, how="anti").sort(AT)
    if unused.height and figures.keys:
        key = describe(unused.select(figures.keys).row(0, named=True)).removeprefix(f"{ANY_KEY} ")
        raise InputError(f"{key} matches no row", where=figures.name, fix="Correct or remove it.")


def spanned(
    terms: Sequence[Figures],
) -> tuple[pl.DataFrame, tuple[str, ...], tuple[str, ...]]:
    """Rows, keys and `by`: those of the first term, crossed with any keys that it lacks."""
    rows, keys, by = terms[0].frame.drop(AT, VALUE), terms[0].keys, terms[0].by
    for term in terms[1:]:
        new = [key for key in term.keys if not counterpart(term, key, rows, keys)]
        if new and (new != [POSITION] or keys == by):
            rows = rows.join(term.frame.select(new).unique(maintain_order=True), how="cross")
            by = (*by, *(key for key in new if key in term.by))
            keys = tuple(dict.fromkeys([*by, *keys, *new]))
            rows = in_order(rows, keys)
    return rows, keys, by
