"""The law that a segment is the same in a batch as alone, whatever shapes the others have."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import attrs
import polars as pl

from ratewright._base.errors import InputError, UnsupportedError
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.figures import Figures
from ratewright._exhibits.keying import ANY_KEY, VALUE
from ratewright._methods.method import Method
from ratewright._tables.table import Table
from ratewright._triangles.triangle import Triangle
from ratewright.laws._changes import (
    SEGMENT,
    Data,
    rows_of,
    scaled,
    time_column,
    with_rows,
)
from ratewright.laws._comparing import difference, figures_of, tolerance_of
from ratewright.laws._trials import (
    Trial,
    bound_trials,
    changeable,
    is_free,
    outcome_of,
)

SHAPES = "segments of other shapes change nothing"


def segmented(trial: Trial, law: str) -> dict[str, Data]:
    """The inputs that a user could split by segment. A mapping of periods becomes a table."""
    found = changeable(trial, law, trial.inputs)
    for name, data in list(found.items()):
        if isinstance(data, Figures) and ANY_KEY in data.keys:
            if time_column(data) is None:
                del found[name]
                continue
            declared = getattr(trial.method.declared_inputs().get(name), "keys", ())
            key = "origin" if "origin" in declared else "period"
            found[name] = Figures.of(data.table.rename({ANY_KEY: key}), data.table.columns[-1])
    return found


def _of_book(rows: pl.DataFrame, book: str) -> pl.DataFrame:
    """No two segments share a policy or a claim."""
    ids = [
        name for name in ("policy", "claim") if name in rows.columns and VALUE not in rows.columns
    ]
    rows = rows.with_columns(pl.col(name).cast(pl.String) + f" {book}" for name in ids)
    return rows.select(pl.lit(book).alias(SEGMENT), pl.all())


def in_books(trial: Trial, data: dict[str, Data], **books: dict[str, pl.DataFrame]) -> Trial:
    inputs = {
        name: with_rows(
            each,
            pl.concat(
                (_of_book(rows[name], book) for book, rows in books.items()),
                how="vertical_relaxed",
            ),
        )
        for name, each in data.items()
    }
    return attrs.evolve(trial.having(**inputs), by=(SEGMENT, *trial.by))


def other_shapes(data: dict[str, Data]) -> Iterator[tuple[str, dict[str, pl.DataFrame]]]:
    def without(each: Data, end: Callable[[pl.Expr], pl.Expr]) -> pl.DataFrame:
        rows, key = rows_of(each), time_column(each)
        if key is None:
            return rows.slice(1) if isinstance(each, Table) and rows.height > 2 else rows
        fewer = rows.filter(pl.col(key) != end(pl.col(key)))
        if isinstance(each, Triangle) and end is pl.Expr.max and not each.undated:
            fewer = fewer.filter(pl.col("age") < pl.max("age").over(*each.by, key))
        return fewer if fewer.height else rows

    for shape, end in (("starts later", pl.Expr.min), ("ends earlier", pl.Expr.max)):
        yield shape, {name: scaled(without(each, end), 0.75) for name, each in data.items()}
    yield "is smaller", {name: scaled(rows_of(each), 0.75) for name, each in data.items()}


def shapes_change_nothing(cls: type[Method]) -> None:
    for trial in bound_trials(cls, SHAPES):
        if not (data := segmented(trial, SHAPES)):
            continue
        ran_ragged = False
        own = {name: scaled(rows_of(each), 1.0) for name, each in data.items()}
        alone = {"own": in_books(trial, data, own=own).outcome()}
        if isinstance(alone["own"], UnsupportedError):
            raise alone["own"]
        assert isinstance(alone["own"], Exhibit), (
            f"{trial.label}: a segment is refused: {alone['own']}"
        )
        for shape, other in other_shapes(data):
            if shape == "is smaller" and trial.varied and ran_ragged:
                continue  # Segments of one shape show nothing that ragged ones have not.
            # A diagonal with no date is valued at the end of the latest origin of all.
            undated = any(getattr(each, "undated", False) for each in data.values())
            if (shape == "ends earlier" and undated) or is_free(cls, SHAPES, shape):
                continue
            place = f"{trial.label}, beside a segment that {shape}"
            alone["other"] = outcome_of(in_books, trial, data, other=other)
            batch = outcome_of(in_books, trial, data, other=other, own=own)
            if isinstance(batch, InputError):
                declines = isinstance(batch, UnsupportedError)
                assert declines or isinstance(alone["other"], InputError), (
                    f"{place}: each runs alone, and the two are refused: {batch}"
                )
                continue
            ran_ragged = True
            assert SEGMENT in batch.keys, f"{place}: the result does not keep the segments apart"
            for book, result in alone.items():
                if isinstance(result, Exhibit):
                    theirs = figures_of(result, {SEGMENT: book})
                    ours = figures_of(batch, {SEGMENT: book}, rows_like=result)
                    # The working of a batch may have rows for another segment's ages.
                    ours = {
                        n: v
                        for n, v in ours.items()
                        if "." not in n or len(v) == len(theirs.get(n, ()))
                    }
                    found = difference(ours, theirs, tolerance_of(cls))
                    assert not found, f"{place}: '{book}' is not as it is alone: {found}"
