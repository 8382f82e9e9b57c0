"""Matches keyed figures to the rows of an exhibit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from ratewright._base.errors import InputError, some
from ratewright._base.notes import warn
from ratewright._exhibits.formula import AGGREGATES
from ratewright._exhibits.keying import (
    ANY_KEY,
    AT,
    AXES,
    POSITION,
    TARGET,
    VALUE,
    position,
    with_named_keys,
)
from ratewright._tables.keys import comparable, describe, in_order, plain_name, positions
from ratewright._tables.periods import TIME_KEYS

if TYPE_CHECKING:
    from ratewright._exhibits.figures import Figures


def counterpart(figures: Figures, key: str, rows: pl.DataFrame, keys: Sequence[str]) -> str | None:
    """The column of `rows` that a key of the figures stands for."""
    if key in rows.columns:
        return key
    if key in TIME_KEYS:
        return next((each for each in TIME_KEYS if each in rows.columns), None)
    if key != ANY_KEY:
        return None
    return _named_by_mapping(figures, rows, keys)


def _named_by_mapping(figures: Figures, rows: pl.DataFrame, keys: Sequence[str]) -> str | None:
    """The key whose labels a mapping has. Declared keys come before the segments."""
    possible = list(dict.fromkeys([*keys, *(["age"] if "age" in rows.columns else [])]))
    declared = figures.account.keys if figures.account else ()
    hits = {}
    for key in possible:
        ours, theirs = comparable(figures.frame[ANY_KEY], rows[key].unique())
        hits[key] = int(ours.is_in(theirs.implode()).sum())
    if not hits:
        return None
    best = [key for key in possible if hits[key] == max(hits.values())]
    if not hits[best[0]]:
        return ([key for key in keys if key in declared] or list(keys) or possible)[-1]
    best = [key for key in best if key in declared] or best
    if figures.account is not None and len(best) > 1:
        best = [key for key in best if key not in AXES] or best
    if len(best) > 1 and not all(rows[best[0]].equals(rows[key]) for key in best[1:]):
        cause = f"its labels could be those of {' or of '.join(best)}"
        fix = f"Give it as a table, with a column named {best[-1]} or {best[0]}."
        raise InputError(cause, where=figures.name, fix=fix)
    return best[-1]


def match(
    figures: Figures, rows: pl.DataFrame, keys: Sequence[str], by: Sequence[str], summing: bool
) -> tuple[pl.DataFrame, list[str]]:
    """Pair each row's number with its figures, and name the columns of `rows` that decided it.

    When `summing`, keys that the rows lack are let go, and a row may meet many figures.
    """
    if figures.frame.is_empty():
        return figures.frame.select(pl.col(AT).alias(TARGET), AT, VALUE), list(keys)
    ages = ["age"] if "age" in rows.columns else []
    figures = with_named_keys(figures, [*keys, *ages])
    if figures.provenance is not None and not figures.keys:
        figures = with_named_keys(figures, figures.provenance.lone_label)
    ours: dict[str, pl.Series] = {}
    theirs: dict[str, pl.Series] = {}
    placeless = []
    for key in figures.keys:
        column = counterpart(figures, key, rows, keys)
        if column is not None:
            ours[column], theirs[column] = comparable(rows[column], figures.frame[key])
        elif key == POSITION and not summing and len(keys) > len(by):
            ours[key], theirs[key] = rows.select(position(by)).to_series(), figures.frame[key]
            _refuse_unlike_list(figures, rows, keys, by)
        else:
            placeless.append(key)
    for key in placeless:
        _check_placeless(figures, key, rows, keys, [k for k in by if k not in ours], summing)
    if not summing and ANY_KEY in figures.keys:
        _refuse_ambiguous_levels(figures, ours, theirs, rows)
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


def _refuse_unlike_list(
    figures: Figures, rows: pl.DataFrame, keys: Sequence[str], by: Sequence[str]
) -> None:
    """Only a list is matched by position, and only with as many rows as it has figures."""
    inner = " and ".join(key for key in keys if key not in by)
    if figures.provenance is not None and not figures.provenance.is_list:
        cause = f"no column of {figures.provenance.table.name} says which row each figure is for"
        raise InputError(cause, where=figures.name, fix=f"Give it a column for {inner}.")
    own = [key for key in by if key in figures.keys]
    counts = (
        rows.group_by(by, maintain_order=True).len("_rows") if by else rows.select(_rows=pl.len())
    )
    listed = figures.frame.group_by(own).len() if own else figures.frame.select(pl.len())
    at = positions(counts, listed.select(own))
    counts = counts.with_columns(_listed=listed["len"].gather(np.maximum(at, 0))).filter(
        pl.Series(at >= 0)
    )
    for row in counts.filter(pl.col("_rows") != pl.col("_listed")).iter_rows(named=True):
        cause = f"{row['_listed']} figures are listed for {row['_rows']} rows"
        if by:
            cause += f" of {describe({key: row[key] for key in by})}"
        fix = f"Give one for each {keys[-1]}, or key them: {_as_mapping(rows, keys[-1])}."
        raise InputError(cause, where=figures.name, fix=fix)


def _check_placeless(
    figures: Figures,
    key: str,
    rows: pl.DataFrame,
    keys: Sequence[str],
    unnamed: Sequence[str],
    summing: bool,
) -> None:
    """A key that the rows lack. It is harmless only if it could not have chosen among them.

    `unnamed` are the rows' segment columns that the figures do not have.
    """
    labels = figures.frame[key]
    if key not in (*AXES, POSITION, ANY_KEY) and labels.dtype == pl.String:
        plain = set(map(plain_name, labels.unique().drop_nulls()))
        rivals = unnamed if summing else [k for k in keys if k not in (*figures.keys, *AXES)]
        for rival in rivals:
            if plain & set(map(plain_name, rows[rival].unique().drop_nulls().cast(pl.String))):
                cause = f"its column '{key}' has the labels of {rival}"
                raise InputError(cause, where=figures.name, fix=f"Rename it {rival}.")
    if summing:
        return
    if labels.n_unique() > 1:
        named = [each for each in keys if each not in (ANY_KEY, POSITION)]
        fix = (
            f"Give one figure, or key it by {' or '.join(named)}." if named else "Give one figure."
        )
        if ANY_KEY in keys:
            fix = f"Give one figure, or a mapping like {_as_mapping(rows, ANY_KEY)}."
        varies = {ANY_KEY: "it is a mapping", POSITION: "it is a list"}.get(
            key, f"it varies by {key}"
        )
        raise InputError(f"{varies}, which has no place here", where=figures.name, fix=fix)
    if key not in (*AXES, POSITION, ANY_KEY) and any(rows[k].n_unique() > 1 for k in unnamed):
        warn(
            f"{figures.name} is for {key} {labels[0]}, and is used for every {unnamed[0]}. Rename "
            f"that column {unnamed[0]}, or remove it."
        )


def _refuse_ambiguous_levels(
    figures: Figures, ours: dict[str, pl.Series], theirs: dict[str, pl.Series], rows: pl.DataFrame
) -> None:
    if "level" not in ours or "variable" not in rows.columns:
        return
    named = pl.DataFrame(
        {"level": ours["level"], "variable": rows["variable"], "label": rows["level"]}
    )
    named = named.filter(pl.col("level").is_in(theirs["level"].implode())).unique(
        maintain_order=True
    )
    for level in named.filter(pl.col("level").is_duplicated())["label"]:
        variables = " and of ".join(named.filter(label=level)["variable"])
        fix = "Give it as a table of variable, level and figure."
        raise InputError(f"{level} is a level of {variables}", where=figures.name, fix=fix)


def _as_mapping(rows: pl.DataFrame, key: str) -> str:
    labels = rows[key].unique(maintain_order=True).head(2)
    return "{ " + ", ".join(f"{label} = ..." for label in labels) + " }"


def row_names(rows: pl.DataFrame, keys: Sequence[str], most: int = 3) -> str:
    """Name the first few rows by their keys, and count the rest."""
    first = rows.head(most).select(keys).iter_rows(named=True)
    names = [describe(row).removeprefix(f"{ANY_KEY} ") for row in first]
    if rows.height > most:
        names.append(f"{rows.height - most:,} more")
    return "; ".join(names)


def warn_of_lost_segments(
    figures: Figures, pairs: pl.DataFrame, rows: pl.DataFrame, by: Sequence[str], label: str
) -> None:
    """Amounts that are summed by segment, of a segment that has no row."""
    shared = [key for key in by if key in figures.keys]
    if not shared or pairs.height >= figures.frame.height:
        return
    stray = pl.Series(positions(figures.frame, rows.select(shared).unique()) < 0)
    lost = figures.frame.filter(stray, pl.col(VALUE) != 0)
    if lost.height:
        places = row_names(lost.select(shared).unique(maintain_order=True), shared)
        warn(
            f"{label}: {lost[VALUE].sum():,.10g} belongs to no row, and is left out ({places}). "
            "Correct its keys, give the other inputs for it, or remove it."
        )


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


def spread(found: pl.DataFrame, count: int, filler: float | None = None) -> pl.Series:
    """The figure that was found for each of so many rows, or else the filler."""
    cells = found[VALUE]
    if found.height == count and found[TARGET].is_sorted():
        return cells
    index = np.full(count, found.height)
    index[found[TARGET].to_numpy()] = np.arange(found.height)
    if filler is None:
        return cells.extend_constant(None, 1).gather(index)
    return pl.concat([cells.cast(pl.Float64), pl.Series([filler], dtype=pl.Float64)]).gather(index)


def precedence(term: Figures) -> tuple[int, bool, bool]:
    """Sorts first the figures that should give the rows: those with the most keys, with no row
    left out as zero, and with keys that are named.
    """
    return -len(term.keys), bool(term.account and term.account.sparse), ANY_KEY in term.keys


def refuse_missing(
    figures: Figures, pairs: pl.DataFrame, rows: pl.DataFrame, used: Sequence[str]
) -> None:
    missing = rows.with_row_index(TARGET).join(pairs, on=TARGET, how="anti").sort(TARGET)
    if missing.height:
        key = (
            row_names(missing.select(used).unique(maintain_order=True), used) if used else "any row"
        )
        raise InputError(f"there is no figure for {key}", where=figures.name, fix="Add it.")


def refuse_unused(figures: Figures, pairs: pl.DataFrame) -> None:
    unused = figures.frame.join(pairs, on=AT, how="anti").sort(AT)
    if unused.height and not figures.keys and figures.provenance is not None:
        raise InputError("its one row matches no row", where=figures.name, fix="Correct its keys.")
    if unused.height and figures.keys:
        key = describe(unused.select(figures.keys).row(0, named=True)).removeprefix(f"{ANY_KEY} ")
        raise InputError(f"{key} matches no row", where=figures.name, fix="Correct or remove it.")


def _warn_of_order(terms: Sequence[Figures]) -> None:
    listed = [term.provenance for term in terms if POSITION in term.keys]
    tables = {id(each.table.frame): each.table.name for each in listed if each and not each.is_list}
    if len(tables) > 1:
        warn(f"{some(tables.values())} are matched row by row. Give each a column of keys.")


def spanned(
    terms: Sequence[Figures],
) -> tuple[pl.DataFrame, tuple[str, ...], tuple[str, ...]]:
    """Rows, keys and `by`: those of the first term, crossed with any keys that it lacks."""
    rows, keys, by = terms[0].frame.drop(AT, VALUE), terms[0].keys, terms[0].by
    _warn_of_order(terms)
    for term in terms[1:]:
        term = with_named_keys(term, [*keys, *(key for key in term.keys if key == "age")])
        new = [key for key in term.keys if not counterpart(term, key, rows, keys)]
        if new and (new != [POSITION] or keys == by):
            rows = rows.join(term.frame.select(new).unique(maintain_order=True), how="cross")
            by = (*by, *(key for key in new if key in term.by))
            keys = tuple(dict.fromkeys([*by, *keys, *new]))
            rows = in_order(rows, keys)
    return rows, keys, by
