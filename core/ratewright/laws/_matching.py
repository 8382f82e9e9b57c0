"""Where the results of two classes for one technique differ, row by row."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright._exhibits.exhibit import Exhibit
from ratewright.laws._comparing import with_parts

# Two sums of the same amounts in another order may differ by this much where zero is due.
_NOISE = 1e-8
_THEIRS = " of the bundled class"


@attrs.frozen
class Match:
    """How many figures were compared, and the first that differs."""

    figures: int
    difference: str = ""


def matched(
    ours: Exhibit, theirs: Exhibit, tolerance: float, is_free: Callable[[str], bool]
) -> Match:
    """Compare each column of numbers that both have, in the result and in its parts."""
    own, figures = dict(with_parts(ours)), 0
    answer = theirs.answer if theirs.answer and theirs.answer in theirs else None
    for path, due in with_parts(theirs):
        if path not in own:
            continue
        names = [n for n in _shared(own[path], due) if not is_free(path + n)]
        # The answer first, as it is what a user would have been misled by.
        names.sort(key=lambda name: name != answer)
        if not names:
            continue
        pairs, unmatched = _paired(own[path], due, names)
        if unmatched and not path:
            return Match(figures, unmatched)
        for name in names:
            found, expected = (pairs[n].cast(pl.Float64).to_numpy() for n in (name, name + _THEIRS))
            wrong = _differs(found, expected, tolerance)
            if path or name != answer:
                wrong &= ~np.isnan(expected)  # A column of working may be blank where it is moot.
            if wrong.any():
                at = int(wrong.argmax())
                row = _row(pairs.row(at, named=True), due.keys)
                told = f"is {_figure(found[at])}, and the bundled class has {_figure(expected[at])}"
                return Match(figures, f"'{path}{name}'{row} {told}")
            if due.column(name).kind != "input" or name == answer:
                figures += int((~np.isnan(expected)).sum())
    return Match(figures)


def _shared(ours: Exhibit, theirs: Exhibit) -> list[str]:
    one, other = ours.table.schema, theirs.table.schema
    names = (column.name for column in theirs.columns if column.shown)
    return [
        name
        for name in names
        if name in one and other[name].is_numeric()
        if one[name].is_numeric() or one[name] == pl.Null
    ]


def _paired(ours: Exhibit, theirs: Exhibit, names: list[str]) -> tuple[pl.DataFrame, str]:
    """The rows that both have, side by side, and in words any row that only one has."""
    keys = [key for key in theirs.keys if key in ours.table.columns]
    labels = [_as_label(key) for key in keys]
    one = ours.table.select(*labels, *names)
    other = theirs.table.select(*labels, *(pl.col(name).alias(name + _THEIRS) for name in names))
    if not keys:
        if one.height == other.height:
            return one.hstack(other), ""
        if 1 in (one.height, other.height):
            return one.join(other, how="cross"), ""
        told = f"it has {one.height} rows, and the bundled class has {other.height}"
        return one.clear().hstack(other.clear()), told
    pairs = other.join(one, keys, nulls_equal=True, maintain_order="left")
    for rows, rest, told in (
        (other, one, "it has no row{}, and the bundled class has one"),
        (one, other, "it has a row{}, and the bundled class has none"),
    ):
        if (lone := rows.join(rest, keys, "anti", nulls_equal=True, maintain_order="left")).height:
            return pairs, told.format(_row(lone.row(0, named=True), keys))
    if one.height > other.height and set(ours.keys) <= set(keys):
        return pairs, f"it has {one.height} rows, and the bundled class has {other.height}"
    return pairs, ""


def _as_label(key: str) -> pl.Expr:
    return pl.col(key).cast(pl.String).str.strip_suffix(".0")


def _differs(found: Any, expected: Any, tolerance: float) -> Any:
    size = np.abs(expected[np.isfinite(expected)]).max(initial=0.0)
    slack = max(tolerance * size / 1000, _NOISE)
    return ~np.isclose(found, expected, rtol=tolerance, atol=slack, equal_nan=True)


def _row(cells: Mapping[str, Any], keys: Any) -> str:
    named = ", ".join(f"{key} {cells[key]}" for key in keys if key in cells)
    return f" for {named}" if named else ""


def _figure(number: float) -> str:
    return "no figure" if np.isnan(number) else f"{number:.12g}"
