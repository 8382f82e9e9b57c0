"""Runs a new technique on data that was meant for another of its interface."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Mapping
from typing import Any

import attrs
import polars as pl

from ratewright._base.errors import InputError, UnsupportedError
from ratewright._exhibits.exhibit import Exhibit
from ratewright._methods.interfaces import ReserveMethod
from ratewright._methods.method import Method
from ratewright._methods.registry import Registry, using_registry
from ratewright._studies.cases import Case
from ratewright._triangles.triangle import Triangle
from ratewright.laws import _samples
from ratewright.laws._case_data import trials_in
from ratewright.laws._findings import Finding
from ratewright.laws._narrowing import choices_of, crash
from ratewright.laws._trials import Trial, first_trial

_OTHER_ANSWERS = ("indicated_rate", "earned_premium", "earned_exposure")


def rehearse(cls: type[Method], trial: Trial, **choices: Any) -> Exhibit:
    """Run a class on another method's data, with those of its choices that the two share.

    Any more `choices` are given where the class has them. A crash, an infinite figure or a lost
    origin raises AssertionError, and a refusal UnsupportedError.
    """
    options, theirs = cls.options(), trial.method.options()
    same = {n for n in options if n in theirs and options[n].kind == theirs[n].kind}
    shared = {name: value for name, value in choices_of(trial.method).items() if name in same}
    more = {name: value for name, value in choices.items() if name in options}
    inputs = {name: value for name, value in trial.inputs.items() if name in cls.inputs()}
    needed, refusal = _needed(cls), ""
    for chosen in (needed | shared | more, needed | more)[: 2 if shared else 1]:
        try:
            result = attrs.evolve(trial, method=cls.configured(chosen), inputs=inputs).run()
        except InputError as error:
            refusal = refusal or error.cause
        except NotImplementedError as error:
            refusal = refusal or str(error) or "not implemented"
        except (Exception, SystemExit) as error:
            raise AssertionError(f"on {trial.label}: {crash(error)}") from error
        else:
            _assert_whole(result, trial.label)
            return result
    raise UnsupportedError(refusal)


def answers_of(result: Exhibit) -> pl.Series:
    """The figures that answer the interface's question."""
    table = result.table
    names = [name for name in (result.answer, *_OTHER_ANSWERS) if name in table.columns]
    names = names or [name for name, kind in table.schema.items() if kind.is_float()]
    return (
        table[names[0]].cast(pl.Float64, strict=False) if names else pl.Series([], dtype=pl.Float64)
    )


def on_case_data(case: Case, cls: type[Method], registry: Registry) -> Finding:
    interface: Any = cls.interface()
    figures, refusals = 0, set()
    with using_registry(registry):
        for trial in _data_for(interface, case, registry):
            try:
                figures += answers_of(rehearse(cls, trial)).count()
            except UnsupportedError as error:
                refusals.add(error.cause)
    if figures:
        return Finding(figures)
    reason = min(refusals, default="it gives no figure")
    return Finding(0, reason, {reason})


# A plugin's classes of one interface are checked in turn, on the same hundred or so cases.
@functools.lru_cache(maxsize=256)
def _data_for(interface: Any, case: Case, registry: Registry) -> list[Trial]:
    return trials_in(case, lambda each: each.interface() is interface, registry)


def _needed(cls: type[Method]) -> dict[str, Any]:
    """Values for the options that have no default: the class's own, or else the usual ones."""
    options = cls.options()
    required = [name for name, option in options.items() if option.required]
    found: Mapping[str, Any] = {n: v for n, v in _samples.USUAL_CHOICES.items() if n in required}
    found = {**found, **{n: v for n, v in cls.trial.items() if n in options and v is not None}}
    if lacking := [name for name in required if name not in found]:
        with contextlib.suppress(InputError):
            method = first_trial(cls).method
            found = {**found, **{name: getattr(method, name) for name in lacking}}
    return dict(found)


def _assert_whole(result: Exhibit, label: str) -> None:
    answers = answers_of(result)
    assert answers.is_finite().all(), (
        f"on {label}: '{answers.name}' has {answers.filter(~answers.is_finite())[0]}; "
        "leave a figure that cannot be estimated null, and say why"
    )
    assert not answers.null_count() or result.notes, (
        f"on {label}: '{answers.name}' is unknown in {answers.null_count()} rows; say why"
    )
    losses = result.inputs.get("losses")
    if isinstance(result.method, ReserveMethod) and isinstance(losses, Triangle):
        due = losses.latest().frame.height
        assert result.rows.height >= due or result.notes, (
            f"on {label}: it has {result.rows.height} rows for {due} origins, and does not say why"
        )
