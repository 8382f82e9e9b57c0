"""Tells of changes whose segment is not among those that are being levelled."""

from __future__ import annotations

import difflib
import re

import polars as pl

from ratewright import Exhibit, describe, positions, some
from ratewright_rating import RateHistory

# Spellings are compared pair by pair, so only this many are.
_MOST_COMPARED = 200
_ALIKE = 0.75
_FIX = "If they are one, spell them alike."


def told_of_segments(
    levels: Exhibit, changes: RateHistory, segments: pl.DataFrame, by_period: bool
) -> Exhibit:
    """A segment with no changes is ordinary, unless some changes have no segment."""
    unchanged = pl.col("_history") < 0
    if not changes.by:
        return levels.flag(unchanged, "A segment has no changes")
    known = segments.select(changes.by).unique(maintain_order=True)
    stray = changes.segments.filter(pl.Series(positions(changes.segments, known) < 0))
    if stray.is_empty():
        return levels.flag(unchanged, "A segment has no changes")
    names = some(describe(row) for row in stray.iter_rows(named=True))
    cause = f"The changes of {names} match no segment"
    if levels.rows.select(unchanged.any()).item():
        return levels.warn(unchanged, f"{cause}, and a segment has no changes", _FIX)
    meant = _spelt_alike(stray, known) or (by_period and _with_gaps(changes, stray, known))
    if meant:
        return levels.with_warnings(
            f"{cause} and are not used, but may be those of {meant}. {_FIX}"
        )
    return levels.with_notes(f"{cause}, and are not used.")


def _spelt_alike(stray: pl.DataFrame, known: pl.DataFrame) -> str:
    """A segment whose label is a slip away from one that no segment has. Numbers are no slips."""
    for key in known.columns:
        ours = known[key].cast(pl.String).unique(maintain_order=True)
        theirs = stray[key].cast(pl.String).unique(maintain_order=True)
        for label in theirs.filter(~theirs.is_in(ours.implode())).head(_MOST_COMPARED):
            for near in difflib.get_close_matches(label, ours.head(_MOST_COMPARED), cutoff=_ALIKE):
                if re.findall(r"\d+", near) == re.findall(r"\d+", label):
                    return describe({key: near})
    return ""


def _with_gaps(changes: RateHistory, stray: pl.DataFrame, known: pl.DataFrame) -> str:
    """A segment that has no change in any period of the stray ones, as if they were its own."""
    rows = changes.rows
    dates = rows.filter(pl.Series(positions(rows, stray) >= 0))["effective"]
    filled = rows.filter(pl.col("effective").is_in(dates.implode())).select(changes.by).unique()
    lacking = known.filter(pl.Series(positions(known, filled) < 0))
    return describe(lacking.row(0, named=True)) if lacking.height else ""
