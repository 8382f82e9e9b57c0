"""Finds a column that splits a triangle's rows into segments, though `by` does not name it."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence

import polars as pl

from ratewright._base.errors import InputError, some
from ratewright._base.notes import collecting, note, warn
from ratewright._tables.frames import ROW
from ratewright._tables.table import Table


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


def _labels(table: Table, header: str, places: pl.Series) -> pl.Series | None:
    """A column's cells if they could name segments, which amounts and claim numbers cannot."""
    with collecting(), contextlib.suppress(InputError):
        column = table.with_by(()).typed(**{header: "text"})
        labels = places.to_frame().join(column, ROW, "left", maintain_order="left")[header]
        levels = labels.unique()
        figures = levels.str.contains(r"^\P{L}*[.,/]\P{L}*$").any()
        if 1 < len(levels) <= len(labels) / 2 and not figures:
            return labels
    return None


def _are_words(labels: pl.Series) -> bool:
    return bool(labels.unique().str.contains(r"\p{L}").all())
