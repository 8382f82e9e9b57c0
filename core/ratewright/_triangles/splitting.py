"""Finds a column that splits a triangle's rows into segments or at a date, and is not used."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence

import polars as pl

from ratewright._base.errors import InputError, some
from ratewright._base.notes import collecting, note, warn
from ratewright._tables.frames import ROW
from ratewright._tables.table import Table
from ratewright._time.clock import DAY, month_start
from ratewright._triangles.building import Cells


def check_splitting(
    table: Table, rows: pl.DataFrame, keys: Sequence[str], spare: Sequence[str], added: bool
) -> bool:
    """Name a `spare` column that tells apart the rows of one cell, and say if there is one.

    Such rows are refused, unless they are movements, which are `added`.
    """
    cells = rows.select(*table.by, *keys)
    if not spare or (count := cells.n_unique()) == cells.height:
        return False

    def told_apart(labels: Sequence[pl.Series]) -> int:
        return cells.with_columns(each.alias(f"_{each.name}") for each in labels).n_unique()

    labels = [each for h in spare if (each := _labels(table, h, rows[ROW])) is not None]
    alone = [each for each in labels if told_apart([each]) == cells.height]
    worded = [each for each in labels if _are_words(each) and told_apart([each]) > count]
    splitting = sorted(alone, key=_are_words)[-1:] or worded
    if not splitting:
        return False
    named = some(f"'{each.name}' ({some(each.unique().sort(), 3)})" for each in splitting)
    flag = f'--by "{",".join([*table.by, *(each.name for each in splitting)])}"'
    if not added:
        cause = f"cells are given more than once, since the unused column {named} splits the rows"
        raise InputError(cause, fix=f"Name the segments with by ({flag}).")
    if told_apart(splitting) < cells.height:
        # With several rows to a cell even within a segment, these are transactions.
        note(f"{table.name}: rows are added together across {named}; by keeps them apart.")
    else:
        warn(
            f"{table.name}: the unused column {named} splits the rows into segments, which are "
            f"added together. Keep them apart with by ({flag}); `.sum()` then adds them up."
        )
    return True


def warn_of_projections(cells: Cells) -> None:
    """Words that change at one valuation, as from Actual to Projected, may end the true cells."""
    table, ends = cells.table, cells.first + cells.ages
    newest = cells.first == cells.first.max()
    if cells.calendar.naming == "numbers":
        return
    earliest = ends[newest].min()
    if earliest == ends.max():
        return
    schema = table.frame.collect_schema()
    for header in table.columns:
        if header in table.by or schema[header] != pl.String:
            continue
        labels = _labels(table, header, cells.rows[ROW], few=True)
        if labels is None or labels.n_unique() != 2 or not _are_words(labels):
            continue
        before = (labels == labels[int(ends.argmin())]).to_numpy()
        if earliest <= ends[before].max() < ends[~before].min():
            date = month_start(ends[before].max()) - DAY
            warn(
                f"{table.name}: every cell after {date} has '{labels.filter(~before)[0]}' in the "
                f"unused column '{header}', and is read as actual. If those cells are projected, "
                f"set as_of (--as-of {date})."
            )


def _labels(table: Table, header: str, places: pl.Series, few: bool = False) -> pl.Series | None:
    """A column's cells if they could name segments, which amounts and claim numbers cannot."""
    with collecting(), contextlib.suppress(InputError):
        if (
            few
            and table.frame.lazy().select(pl.col(header).head(200).n_unique()).collect().item() > 2
        ):
            return None
        column = table.with_by(()).typed(**{header: "text"})
        labels = places.to_frame().join(column, ROW, "left", maintain_order="left")[header]
        levels = labels.unique()
        figures = levels.str.contains(r"^\P{L}*[.,/]\P{L}*$").any()
        if 1 < len(levels) <= len(labels) / 2 and not figures:
            return labels
    return None


def _are_words(labels: pl.Series) -> bool:
    return bool(labels.unique().str.contains(r"\p{L}").all())
