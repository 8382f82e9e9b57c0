"""A segment column may have a usual name, whatever a technique calls its own working columns."""

import contextlib

import attrs
import polars as pl
import pytest

from ratewright import Figures, InputError, Registry, Table, Triangle
from ratewright._exhibits.keying import AT
from ratewright.laws._changes import SEGMENT, rows_of, scaled
from ratewright.laws._comparing import difference, figures_of, tolerance_of
from ratewright.laws._segments import SHAPES, in_books, segmented
from ratewright.laws._trials import first_trial, variations, varied_trial

METHODS = [each.method for each in Registry.installed().implementations if each.plugin.bundled]
NAMES = (
    *("line", "state", "segment", "group", "class", "type", "source", "part", "key", "row"),
    *("name", "value", "company", "coverage", "territory"),
)
RENAME = "Give that column another name."
# Names that mean something else to a technique: a column of its result, or of its input.
REFUSED = {
    "territory-clustering": "territory",
    "larger-group-complement": "group",
    "insurance-to-value": "value",
    "coinsurance": "value",
    "claim-records": "type",
    # In these examples it is a rating variable too.
    "base-rate-extension": "territory",
    "base-rate-average-differential": "territory",
    "base-rate-differential-change": "territory",
}


def split_by(names, data):
    """The same two books, each with its label in every one of these columns."""
    rows = rows_of(data).select(
        *(pl.col(SEGMENT).alias(name) for name in names), pl.exclude(SEGMENT)
    )
    by = (*names, *data.by[1:])
    if isinstance(data, Table):
        return data.with_frame(rows).with_by(by)
    figures = Figures(rows.with_row_index(AT), data.name, by, calendar=data.calendar)
    if isinstance(data, Figures):
        return figures
    return attrs.evolve(Triangle.read(figures), name=data.name, undated=data.undated)


def faults(books, data, names):
    """All the names are tried at once, and then by halves to find any that fails."""
    try:
        trial = books.having(**{name: split_by(names, books.data[name]) for name in data})
        result = attrs.evolve(trial, by=(*names, *books.by[1:])).run()
        ours, theirs = figures_of(result), figures_of(books.result)
        assert ours.keys() == theirs.keys()
        fault = difference(ours, theirs, tolerance_of(type(books.method)))
        # Some warnings come once for each segment column.
        if not fault and bool(result.warnings) != bool(books.result.warnings):
            fault = f"it warns of {result.warnings}, and not of {books.result.warnings}"
    except InputError as error:
        fault = "" if names == (REFUSED.get(books.method.technique),) else str(error)
    if not fault or len(names) == 1:
        return {names[0]: fault} if fault and RENAME not in fault else {}
    half = len(names) // 2
    return faults(books, data, names[:half]) | faults(books, data, names[half:])


def with_other_inputs(method):
    """The example, and each variation that brings in another input."""
    yield (first := first_trial(method))
    known = set(first.inputs)
    inputs = {*method.inputs(), *(n for n, p in method.options().items() if p.columns)}
    for variation in variations(method):
        if new := {name for name in inputs - known if variation.get(name) is not None}:
            known |= new
            with contextlib.suppress(InputError):
                yield varied_trial(method, variation)


def in_two_books(trial):
    """A technique that takes no table has its choices split instead."""
    data = segmented(trial, SHAPES) or {
        name: each for name, each in trial.data.items() if getattr(each, "keys", None) == ()
    }
    rows = {name: rows_of(each) for name, each in data.items()}
    first, second = ({n: scaled(r, factor) for n, r in rows.items()} for factor in (1.0, 0.75))
    taken = {column for each in rows.values() for column in each.columns} | set(trial.by)
    return in_books(trial, data, first=first, second=second), data, taken


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.technique)
def test_the_name_of_a_segment_column_changes_nothing(method):
    tried = 0
    for trial in with_other_inputs(method):
        books, data, taken = in_two_books(trial)
        try:
            _ = books.result
        except InputError:
            continue
        names = [name for name in NAMES if name not in taken]
        # Those that may be refused go alone, so that they do not hide the rest.
        alone = [name for name in names if name == REFUSED.get(method.technique)]
        alone += [name for name in names if name in ("key", "row")]
        rest = [name for name in names if name not in alone]
        for some in [rest, *([name] for name in alone if not trial.varied)]:
            assert faults(books, data, tuple(some)) == {}, trial.label
        tried += bool(data)
    if not tried:
        pytest.skip("its example has no input that can be split into segments")
