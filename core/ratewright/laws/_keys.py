"""The law that no key goes astray in silence."""

from __future__ import annotations

import contextlib
from typing import Any

import attrs
import polars as pl

from ratewright._base.errors import InputError
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.figures import Figures
from ratewright._methods.declarations import Amounts, Option, Reference, Rows
from ratewright._methods.method import Method
from ratewright._triangles.triangle import Triangle
from ratewright.laws._changes import (
    SEGMENT,
    Data,
    edited,
    rows_of,
    scaled,
    time_column,
    with_rows,
)
from ratewright.laws._comparing import alike, difference, figures_of
from ratewright.laws._segments import SHAPES, in_books, segmented
from ratewright.laws._trials import (
    Trial,
    bound_trials,
    changeable,
    outcome_of,
)

KEYS = "a stray, missing or miscased key is named"
_STRAY = "strayed"
_AMOUNT_NAMES = ("premium", "exposure", "losses", "paid", "reported", "case", "count", "counts")


def keys_are_named(cls: type[Method]) -> None:
    found = bound_trials(cls, KEYS)
    for trial in found:
        for name, data in changeable(trial, KEYS, trial.data).items():
            if not trial.varied or name == trial.varied:
                for key in _key_columns(data, trial.method.declared_inputs().get(name)):
                    _try_key(trial, name, key)
    if found and len(data_by_name := segmented(found[0], SHAPES)) > 1:
        own = {name: scaled(rows_of(each), 1.0) for name, each in data_by_name.items()}
        with contextlib.suppress(InputError):
            batch = in_books(
                found[0], data_by_name, other={n: scaled(r, 0.75) for n, r in own.items()}, own=own
            )
            for name in changeable(batch, KEYS, data_by_name):
                _try_key(attrs.evolve(batch, label="in two segments"), name, SEGMENT)
                _try_unsplit(batch, name, data_by_name[name])


def _try_unsplit(batch: Trial, name: str, whole: Data) -> None:
    """An amount with no segment column must not go to every segment in silence."""
    declared = batch.method.declared_inputs().get(name)
    if not isinstance(declared, Amounts | Reference) or declared.split is False:
        return
    if not declared.split and not name.endswith(_AMOUNT_NAMES):
        return
    outcome = outcome_of(lambda: batch.having(**{name: whole}))
    if isinstance(outcome, Exhibit) and SEGMENT in outcome.keys:
        assert any(name in each for each in outcome.warnings), (
            f"in two segments: '{name}' with no segment column is counted in each, in silence; "
            "say with split whether it is an amount"
        )


def _key_columns(data: Data, declared: Option | None) -> list[str]:
    if isinstance(data, Triangle):
        return [*data.by, "origin"]
    if isinstance(data, Figures):
        return list(data.keys)
    fields = declared.fields if isinstance(declared, Rows) else {}
    named = [name for name, field in fields.items() if field.kind in ("key", "text")]
    return [data.column(name) for name in dict.fromkeys([*data.by, *named]) if data.has(name)]


def _try_key(trial: Trial, name: str, key: str) -> None:
    data, declared = trial.data[name], trial.method.declared_inputs().get(name)
    rows = rows_of(data)
    if not rows[key].count():
        return
    label = rows[key].drop_nulls().sort()[0]
    hit, place = pl.col(key) == label, f"{trial.label}: in '{name}', {key} {label}"

    def silently(edit: pl.DataFrame, *labels: Any) -> Exhibit | None:
        """The result of other rows, unless it is refused, or warns, or has a note on a label."""
        outcome = outcome_of(lambda: trial.having(**{name: with_rows(data, edit)}))
        if isinstance(outcome, InputError) or set(outcome.warnings) - set(trial.result.warnings):
            return None
        told = " ".join(set(outcome.notes) - set(trial.result.notes)).lower()
        return None if any(str(each).lower() in told for each in labels) else outcome

    stray = _stray_label(label)
    strays = rows.filter(hit).with_columns(pl.lit(stray).cast(rows[key].dtype).alias(key))
    result = silently(pl.concat([rows, strays]), stray)
    may_go_beyond = isinstance(declared, Reference) or getattr(declared, "reference", False)
    if result is not None and declared is not None and not may_go_beyond:
        assert not alike(result, trial.result), f"{place} copied as {stray} is dropped in silence"
    if isinstance(label, str) and label.swapcase() != label:
        other_case = pl.when(hit).then(pl.lit(label.swapcase())).otherwise(key).alias(key)
        if (result := silently(rows.with_columns(other_case), label)) is not None:
            found = difference(
                figures_of(result, any_order=True), figures_of(trial.result, any_order=True), 1e-6
            )
            assert not found, (
                f"{place} written {label.swapcase()} changes the result in silence: {found}"
            )
    if rows.filter(~hit).height and (result := silently(rows.filter(~hit), label)) is not None:
        _assert_nothing_lost(trial, name, key, label, result)


def _stray_label(label: Any) -> Any:
    text = str(label)
    if text.isdigit():
        number = int(text) - 7 if int(text) > 1900 else int(text) + 600
        return str(number) if isinstance(label, str) else number
    return str(int(text[:4]) - 7) + text[4:] if text[:4].isdigit() else _STRAY


def _assert_nothing_lost(trial: Trial, name: str, key: str, label: Any, result: Exhibit) -> None:
    """With a key gone from one input, other inputs' amounts for it must count or be named."""
    takes, data = trial.method.declared_inputs(), trial.data[name]
    place = f"{trial.label}: with {key} {label} gone from '{name}'"
    hit = pl.col(key) == label
    without = trial.having(**{name: edited(data, lambda rows: rows.filter(~hit))})
    for other, theirs in changeable(trial, KEYS, trial.inputs).items():
        column = time_column(theirs) if key == time_column(data) else key
        if other == name or column not in rows_of(theirs).columns:
            continue
        same = pl.col(str(column)).cast(pl.String) == str(label)
        if rows_of(theirs).filter(same).is_empty():
            continue
        declared = takes.get(name)
        if (
            isinstance(data, Figures)
            and isinstance(declared, Amounts | Reference)
            and declared.time != "own"
        ):
            zero = trial.having(
                **{name: edited(data, lambda rows: scaled(rows, 0.0, hit))}
            ).outcome()
            as_zero = (
                isinstance(zero, Exhibit) and alike(zero, result) and not alike(zero, trial.result)
            )
            assert getattr(declared, "sparse", False) or not as_zero, (
                f"{place}, it is taken for zero"
            )
        if isinstance(takes.get(other), Amounts | Rows) and not getattr(
            takes[other], "reference", False
        ):
            more = {other: with_rows(theirs, scaled(rows_of(theirs), 1.5, same))}
            before, after = trial.having(**more).outcome(), without.having(**more).outcome()
            counted = isinstance(before, Exhibit) and not alike(before, trial.result)
            lost = isinstance(after, Exhibit) and alike(after, result)
            assert not (counted and lost), (
                f"{place}, what '{other}' has for it is dropped in silence"
            )
