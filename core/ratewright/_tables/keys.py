"""The columns that name rows: comparing them, finding rows by them, and sorting by them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from ratewright._base.errors import some
from ratewright._base.notes import warn
from ratewright._tables import cells as _cells
from ratewright._tables.cells import BadCellError
from ratewright._time.clock import Whole

_PLACE = "_place"


def plain_name(header: str) -> str:
    """`Accident Year` and `AccidentYear` as `accident_year`."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", header)
    return re.sub(r"[\W_]+", "_", words.lower()).strip("_")


def describe(keys: Mapping[str, object]) -> str:
    """Name a row by its keys: `line auto, origin 2022`."""
    return ", ".join(f"{key} {value}" for key, value in keys.items())


def comparable(ours: pl.Series, theirs: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Two key columns in one type, so that 2020 from a frame meets "2020" from a file."""
    if ours.dtype == theirs.dtype:
        return ours, theirs
    if ours.dtype.is_numeric() or theirs.dtype.is_numeric():
        try:
            return _cells.numbers(ours, _cells.Spelling()), _cells.numbers(
                theirs, _cells.Spelling()
            )
        except BadCellError:
            pass
    return _cells.text(ours), _cells.text(theirs)


def positions(rows: pl.DataFrame, among: pl.DataFrame) -> Whole:
    """For each row, the place of the row of `among` that has the same keys, or -1.

    The keys are all the columns of `among`; if it has none, every row is at place 0.
    """
    if not among.columns:
        return np.zeros(rows.height, dtype=np.int64)
    # Keys come in runs, so only the first row of each is looked up.
    heads, lengths = runs(rows[among.columns])
    if heads.equals(among, null_equal=False):
        return np.repeat(np.arange(among.height), lengths)
    ours, theirs = zip(*(comparable(heads[key], among[key]) for key in among.columns), strict=True)
    numbered = pl.DataFrame(list(theirs)).with_row_index(_PLACE)
    found = pl.DataFrame(list(ours)).join(numbered, among.columns, "left", maintain_order="left")
    return np.repeat(found[_PLACE].cast(pl.Int64).fill_null(-1).to_numpy(), lengths)


def runs(keys: pl.DataFrame) -> tuple[pl.DataFrame, Whole]:
    """The first row of each run of equal rows, and the runs' lengths."""
    if keys.width == 1:
        values, lengths = (each := keys.to_series()).rle().struct.unnest().select("value", "len")
        return values.alias(each.name).to_frame(), lengths.to_numpy().astype(np.int64)
    values, lengths = keys.to_struct().rle().struct.unnest().select("value", "len")
    return values.struct.unnest(), lengths.to_numpy().astype(np.int64)


def in_order(rows: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """Sort by keys as people do, so that code 9 comes before code 10."""
    order: list[pl.Expr] = []
    for key in keys:
        if rows.schema[key] == pl.String:
            order.append(pl.col(key).cast(pl.Float64, strict=False))
        order.append(pl.col(key))
    return rows.sort(order, nulls_last=True, maintain_order=True) if order else rows


def warn_of_lookalikes(labels: pl.Series, where: str) -> None:
    """Warn of labels that differ only in case or spacing, which are nearly always one thing."""
    if labels.dtype != pl.String or len(labels) < 2:
        return
    distinct = labels.rle().struct.field("value").unique().drop_nulls().sort()
    bare = distinct.str.normalize("NFKC").str.to_lowercase().str.replace_all(r"\s|\.$", "")
    alike = distinct.filter(bare.is_duplicated())
    if len(alike):
        listed = some(f"'{label}'" for label in alike)
        warn(f"{where}: {listed} look alike, and are kept apart. Spell them alike if they are one.")
