"""Seeded inputs on which two classes for a technique are compared."""

from __future__ import annotations

import contextlib
import datetime
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright._base.errors import InputError
from ratewright._exhibits.figures import Figures
from ratewright._exhibits.keying import VALUE
from ratewright._methods.declarations import Rows
from ratewright._methods.method import Method
from ratewright._tables.table import Table
from ratewright._triangles.triangle import Triangle
from ratewright.laws import _samples
from ratewright.laws._changes import rows_of, scaled, with_rows
from ratewright.laws._segments import SHAPES, in_books, other_shapes, segmented
from ratewright.laws._trials import Trial, first_trial, generated_trial

_SEED = 11
_HOME = pl.col("line") == _samples.LINES[-1]
_YEAR = pl.col("origin") - _samples.YEARS[0]
_CLAIMS = pl.col("^(paid|reported|case)$")
_LAST_DIAGONAL = _YEAR + pl.col("age") // 12 == len(_samples.YEARS)
Edit = Callable[[pl.DataFrame], pl.DataFrame]


def _in_quarters(rows: pl.DataFrame) -> pl.DataFrame:
    quarter = pl.format("{}Q{}", 2022 + _YEAR // 4, _YEAR % 4 + 1)
    return rows.with_columns(pl.col("^age$") // 4, origin=quarter)


def _times(factor: pl.Expr, where: pl.Expr) -> Edit:
    return lambda rows: rows.with_columns(_CLAIMS * pl.when(where).then(factor).otherwise(1.0))


# Each edit is made to every generated table that has the column named before it.
_SHAPES: dict[str, tuple[str, Edit]] = {
    "ragged segments": ("origin", lambda rows: rows.filter(~_HOME | (_YEAR >= 3))),
    "factors below 1": ("age", _times(0.8 ** (pl.col("age") / 12 - 3), pl.col("age") > 36)),
    "a June valuation": ("age", lambda rows: rows.with_columns(pl.col("age") - 6)),
    "quarterly origins": ("origin", _in_quarters),
    "more origins than ages": ("age", lambda rows: rows.filter(pl.col("age") <= 60)),
    "no early diagonals": ("age", lambda rows: rows.filter(_YEAR + pl.col("age") // 12 > 3)),
    "a zero at the first age": ("age", _times(pl.lit(0.0), (_YEAR == 4) & (pl.col("age") == 12))),
    "a late large claim": ("age", _times(pl.lit(6.0), _HOME & (_YEAR == 5) & _LAST_DIAGONAL)),
    "dates on the first of a month": (
        "change",
        lambda rows: rows.with_columns(pl.col("effective").dt.month_start()),
    ),
    "two changes on one day": (
        "change",
        lambda rows: rows.with_columns(pl.col("effective").dt.truncate("2y").dt.offset_by("3mo")),
    ),
}


def generated_inputs(bundled: type[Method]) -> list[Trial]:
    """The bundled class on data of many shapes. Some it will refuse."""
    makers: list[tuple[str, Callable[[], Trial]]] = []
    if issubclass(bundled, _samples.INTERFACES):
        makers += _for_an_interface(bundled)
    makers.append(("the example", lambda: first_trial(bundled)))
    makers += _from(first_trial(bundled))
    found = []
    for label, make in makers:
        with contextlib.suppress(InputError):
            found.append(attrs.evolve(make(), label=label))
    return found


def _for_an_interface(bundled: type[Method]) -> Iterator[tuple[str, Callable[[], Trial]]]:
    def making(**values: Any) -> Callable[[], Trial]:
        return lambda: generated_trial(bundled, values)

    yield "two segments", making()
    for seed, (label, (column, edit)) in enumerate(_SHAPES.items(), start=_SEED):
        data = _samples.inputs(bundled.interface(), seed)
        data = {name: each for name, each in data.items() if name in bundled.inputs()}
        fitting = {n: v for n, v in data.items() if column in getattr(v, "columns", ())}
        if fitting:
            edited = {name: edit(rows) for name, rows in fitting.items()}
            if label == "quarterly origins":
                edited["periods"] = None  # type: ignore[assignment]
            yield label, making(**(data | edited))
    if "as_of" in bundled.options():
        yield "a June valuation", making(as_of=datetime.date(2023, 6, 30))
    if "periods" in bundled.inputs():
        amounts = dict.fromkeys(("amounts", "premium", "losses"))
        yield "quarterly periods", making(periods="2021Q3-2023Q2", **amounts)


def _from(example: Trial) -> Iterator[tuple[str, Callable[[], Trial]]]:
    """The example with other figures, which suits a technique of any kind."""

    def redrawn(seed: int, spread: float) -> Callable[[], Trial]:
        random = np.random.default_rng(seed)
        factors = lambda count: spread ** random.uniform(-1, 1, count)  # noqa: E731
        return lambda: _multiplied(example, list(example.inputs), factors)

    def resized(name: str, factor: float) -> Callable[[], Trial]:
        return lambda: _multiplied(example, [name], lambda count: np.full(count, factor))

    def beside(other: dict[str, pl.DataFrame]) -> Callable[[], Trial]:
        own = {name: scaled(rows_of(each), 1.0) for name, each in data.items()}
        return lambda: in_books(example, data, other=other, own=own)

    if not any(isinstance(each, Figures | Triangle | Table) for each in example.inputs.values()):
        return
    yield "the example, with figures a little changed", redrawn(_SEED, 1.1)
    yield "the example, with figures much changed", redrawn(_SEED + 1, 2.5)
    # These reach any cap or floor.
    for name, value in example.inputs.items():
        if isinstance(value, Figures | Table):
            yield f"the example, with {name} 8 times as large", resized(name, 8)
            yield f"the example, with {name} an eighth as large", resized(name, 1 / 8)
    if data := segmented(example, SHAPES):
        for shape, other in other_shapes(data):
            yield f"the example, beside a segment that {shape}", beside(other)


def _multiplied(trial: Trial, names: list[str], factors: Callable[[int], Any]) -> Trial:
    changed: dict[str, Any] = {}
    for name in names:
        data, declared = trial.inputs[name], trial.method.declared_inputs().get(name)
        if isinstance(data, Figures):
            frame = data.frame.with_columns(pl.col(VALUE) * factors(data.frame.height))
            changed[name] = attrs.evolve(data, frame=frame, source=None, root=object())
        elif isinstance(data, Triangle):
            rows = rows_of(data)
            changed[name] = with_rows(data, rows.with_columns(pl.col(VALUE) * factors(rows.height)))
        elif isinstance(data, Table) and isinstance(declared, Rows):
            rows = rows_of(data)
            for column, field in declared.fields.items():
                if field.kind in ("number", "change") and data.has(column):
                    numbers = data.typed(**{column: f"{field.kind}?"})[column]
                    cells = numbers * pl.Series(factors(len(numbers)))
                    rows = rows.with_columns(cells.alias(data.column(column)))
            changed[name] = with_rows(data, rows)
    return trial.having(**changed)
