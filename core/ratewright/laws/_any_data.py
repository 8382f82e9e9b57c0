"""The laws that bind every technique, on each of its trials."""

from __future__ import annotations

import datetime
import fnmatch
from collections.abc import Iterator
from typing import Any

import attrs
import polars as pl

from ratewright._base.errors import InputError, UnsupportedError, some
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.figures import Figures
from ratewright._exhibits.keying import VALUE
from ratewright._methods.declarations import KeyedBy, Rows
from ratewright._methods.hooks import Law
from ratewright._methods.method import Method
from ratewright._tables.periods import TIME_KEYS, Periods
from ratewright._tables.reduction import part_rows
from ratewright._tables.table import Table
from ratewright._triangles.triangle import Triangle
from ratewright.laws._changes import (
    edited,
    moved,
    rows_of,
)
from ratewright.laws._comparing import alike, difference, figures_of, tolerance_of
from ratewright.laws._keys import KEYS, keys_are_named
from ratewright.laws._segments import SHAPES, shapes_change_nothing
from ratewright.laws._trials import (
    Trial,
    bound_trials,
    changeable,
    first_trial,
    guessed_variations,
    is_free,
    kinds_of,
    outcome_of,
    trials,
    variations,
    varied_trial,
)

DECLARED = "it declares what it takes and gives"
OPTIONS = "every option and input counts, or is refused"
ORDER = "the order of rows changes nothing"
PARTS = "the size of a streamed part changes nothing"
DATES = "moving every date changes nothing"
# Moves a zero too, and is odd enough that no round figure comes back to itself.
_NUDGE = 0.00137
_ORDERS = (pl.DataFrame.reverse, lambda rows: rows.sample(fraction=1, shuffle=True, seed=3))


def _assert_unmoved(trial: Trial, other: Trial, cause: str, due: Exhibit | None = None) -> None:
    due, outcome = due or trial.result, other.outcome()
    assert isinstance(outcome, Exhibit), f"{trial.label}: {cause} is refused: {outcome}"
    ours, theirs = (figures_of(each, any_order=True) for each in (outcome, due))
    found = difference(ours, theirs, tolerance_of(type(trial.method)))
    # Sorted on their own, two figures that had changed places would not show.
    if not found and set(outcome.keys) <= {*other.by, *TIME_KEYS, "age", "variable", "level"}:
        ours, theirs = (
            {n: v for n, v in figures_of(each).items() if "." not in n} for each in (outcome, due)
        )
        found = difference(ours, theirs, tolerance_of(type(trial.method)))
    assert not found, f"{trial.label}: {cause} changes the result: {found}"


def _declared(cls: type[Method]) -> None:
    takes, parameters = cls.declared_inputs(), cls.options() | cls.inputs()
    for name in vars(cls).get("takes", ()):
        assert name in parameters, f"`takes` has '{name}', which is no option or input"
    for name, parameter in parameters.items():
        kinds = set(kinds_of(parameter))
        if kinds & {Figures, Triangle, Table} or (Periods in kinds and name in cls.inputs()):
            assert isinstance(takes.get(name), KeyedBy | Rows), f"`takes` lacks '{name}'"
    lacking = set()
    for trial in trials(cls):
        names = {*(each.name for each in trial.result.columns if each.shown), *trial.result.parts}
        for pattern in ("totals", *cls.declared_results()):
            names -= set(fnmatch.filter(names, pattern))
        lacking |= names
    assert not lacking, f"`gives` lacks {some(sorted(lacking), 40)}"


def _options_count(cls: type[Method]) -> None:
    first, tried = first_trial(cls), set()
    for variation in variations(cls):
        *before, name = variation
        try:
            trial = varied_trial(cls, variation)
            _ = trial.result
        except InputError as error:
            if variation not in vars(cls).get("variations", ()) and not cls._declares_its_own():
                continue  # It was written for the example of a class in another package.
            raise AssertionError(f"the variation of '{name}' is refused: {error}") from None
        without = outcome_of(varied_trial, cls, {key: variation[key] for key in before})
        assert not _ignored(trial.result, without), f"{trial.label}: '{name}' changes nothing"
        tried.add(name)
    guesses = [*guessed_variations(cls, first), *_nudges(cls, first)]
    untried = []
    for name in {**cls.options(), **cls.inputs()}:
        # Any class may be handed its interface's inputs; one that declares says which it reads.
        handed = name in cls.vocabulary and not cls._declares_its_own()
        if name in tried or handed or is_free(cls, OPTIONS, name):
            continue
        outcomes = [outcome_of(varied_trial, cls, each) for each in guesses if name in each]
        if not outcomes:
            untried.append(name)
        elif all(_ignored(first.result, each) for each in outcomes):
            fix = "use it, refuse it, or give one of its `variations` in which it counts"
            raise AssertionError(f"'{name}' changes nothing; {fix}")
    if untried and cls._declares_its_own():
        raise AssertionError(f"nothing tries {some(untried, 40)}; add each to `variations`")


def _ignored(result: Exhibit, other: Exhibit | InputError) -> bool:
    return isinstance(other, Exhibit) and alike(result, other) and result.warnings == other.warnings


def _nudges(cls: type[Method], first: Trial) -> Iterator[dict[str, Any]]:
    """Each number a little changed, and each of the example's other settings left out."""
    for name, parameter in (cls.options() | cls.inputs()).items():
        value = first.inputs.get(name) if name in cls.inputs() else getattr(first.method, name)
        if isinstance(value, Figures):
            figures = pl.col(VALUE) * (0.9 - 0.01 * pl.int_range(pl.len())) + _NUDGE
            yield {
                name: attrs.evolve(
                    value, frame=value.frame.with_columns(figures), source=None, root=object()
                )
            }
        elif isinstance(value, int | float) and not isinstance(value, bool):
            yield {name: value + 1 if isinstance(value, int) else value * 0.9 + _NUDGE}
        elif isinstance(value, Triangle):
            yield {name: (value * 0.9).renamed(value.name)}
        elif isinstance(value, datetime.date):
            yield {name: value - datetime.timedelta(92)}
        elif (
            value is None
            and {Figures, float} & set(kinds_of(parameter))
            and not cls._declares_its_own()
        ):
            yield {name: 0.5}
        if value is not None and (name in cls.inputs() or name in first.method._chosen()):
            yield {name: None}


def _row_order(cls: type[Method]) -> None:
    for trial in bound_trials(cls, ORDER):
        data = changeable(trial, ORDER, trial.data)
        for order in _ORDERS[:1] if trial.varied else _ORDERS:
            shuffled = {
                name: edited(each, order) for name, each in data.items() if rows_of(each).height > 1
            }
            if shuffled:
                _assert_unmoved(trial, trial.having(**shuffled), "another order of rows")


def _part_size(cls: type[Method]) -> None:
    for trial in bound_trials(cls, PARTS):
        tables = {n: v for n, v in trial.inputs.items() if isinstance(v, Table)}
        if tables:
            lazy = {name: each.with_frame(each.frame.lazy()) for name, each in tables.items()}
            due, longest = trial.result, max(rows_of(each).height for each in tables.values())
            with part_rows.using(max(longest // 3, 1)):
                _assert_unmoved(trial, trial.having(**lazy), "reading in small parts", due)


def _dates(cls: type[Method]) -> None:
    for trial in bound_trials(cls, DATES):
        still, early = (
            attrs.evolve(
                trial, method=moved(trial.method, months), inputs=moved(trial.inputs, months)
            )
            for months in (0, 3)
        )
        if isinstance(due := still.outcome(), Exhibit):
            if isinstance(refusal := early.outcome(), UnsupportedError):
                raise refusal  # A class may offer calendar years alone.
            _assert_unmoved(trial, early, "moving every date and the year end back 3 months", due)


LAWS = [
    Law(Method, name, rule)
    for name, rule in (
        (DECLARED, _declared),
        (OPTIONS, _options_count),
        (KEYS, keys_are_named),
        (ORDER, _row_order),
        (PARTS, _part_size),
        (SHAPES, shapes_change_nothing),
        (DATES, _dates),
    )
]
