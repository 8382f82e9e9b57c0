"""The laws, and the running of them."""

from __future__ import annotations

import contextlib
import io
from collections.abc import Callable, Mapping
from typing import Any

import polars as pl

from ratewright._base.errors import UnsupportedError
from ratewright._exhibits.exhibit import Exhibit
from ratewright._methods.hooks import Law
from ratewright._methods.interfaces import (
    Developer,
    ExposureSource,
    Indicator,
    OnLeveler,
    ReserveMethod,
    Trender,
)
from ratewright._methods.method import Method
from ratewright._methods.registry import Registry, current_registry, using_registry
from ratewright._tables.surroundings import segment_columns
from ratewright.laws import _any_data, _samples
from ratewright.laws._comparing import assert_same, tolerance_of
from ratewright.laws._trials import registry_with

_SEEDS = (1, 2)
_SCALE = 1024.0
_LAWS: list[Law] = []
_SIX = _samples.INTERFACES
Check = Callable[[type[Method]], None]


def laws_for(cls: type[Method], registry: Registry | None = None) -> list[Law]:
    """The core's laws and any plugin's that bind a class."""
    every = (*_LAWS, *_any_data.LAWS, *(registry or current_registry()).laws)
    # A class need not declare anything; one that does must declare it all.
    free = () if cls._declares_its_own() else (_any_data.DECLARED,)
    return [law for law in every if issubclass(cls, law.interface) and law.name not in free]


def check(cls: type[Method], law: Law, registry: Registry | None = None) -> None:
    """Raise AssertionError if the law is broken, or UnsupportedError if it cannot be tried."""
    if law.name in cls.exemptions():
        raise UnsupportedError(f"it is exempt: {cls.exemptions()[law.name]}")
    with using_registry(registry_with(cls, registry or current_registry())):
        law.check(cls)


def sample_run(
    cls: type[Method],
    seed: int = 1,
    change: Callable[[str, pl.DataFrame], pl.DataFrame] = lambda name, frame: frame,
    **choices: Any,
) -> Exhibit:
    """Run a class on generated inputs in two segments, each table first passed through `change`.

    The class's `trial` gives any choices, and any inputs, that the generator lacks.
    """
    chosen, given = _samples.choices_and_inputs(cls, seed, choices)
    inputs = {n: change(n, v) if isinstance(v, pl.DataFrame) else v for n, v in given.items()}
    with segment_columns.using(("line",)):
        return cls.configured(chosen).run(**inputs)


def _law(name: str, *interfaces: type[Method]) -> Callable[[Check], Check]:
    def register(rule: Check) -> Check:
        _LAWS.extend(Law(interface, name, rule) for interface in interfaces)
        return rule

    return register


def _sorted(result: Exhibit) -> pl.DataFrame:
    return result.table.sort(result.keys) if result.keys else result.table


def _scaled(name: str, frame: pl.DataFrame) -> pl.DataFrame:
    return frame.with_columns(pl.col(c) * _SCALE for c in frame.columns if c in _samples.MONEY)


@_law("it says what it is for", Method)
def _described(cls: type[Method]) -> None:
    assert cls.summary(), "give the class a docstring; it becomes the catalogue page"


@_law("it prints nothing and gives the same result twice", Method)
def _quiet_and_steady(cls: type[Method]) -> None:
    if not cls.example and not issubclass(cls, _SIX):
        raise UnsupportedError("it has no example to run", fix="Give the class an `example` study.")
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(out):
        texts = [
            cls.example_study().run().text() if cls.example else repr(sample_run(cls)) for _ in "ab"
        ]
    assert not out.getvalue(), f"it printed {out.getvalue()[:60]!r}; use note() to tell the user"
    assert texts[0] == texts[1], "two runs differ; seed anything random, and sort after a join"


@_law("its result has the interface's columns", *_SIX)
def _columns(cls: type[Method]) -> None:
    result = sample_run(cls)
    wanted: Mapping[type[Method], list[tuple[str, ...]]] = {
        ExposureSource: [("period",), ("earned_premium", "earned_exposure")],
        OnLeveler: [("period",), ("factor",)],
        Trender: [("period",), ("factor",)],
        Developer: [("age", "origin"), ("cumulative_factor",)],
        Indicator: [("indicated_change", "indicated_rate")],
        ReserveMethod: [("origin",), ("latest",), ("ultimate",), ("reserve",)],
    }
    for names in next(columns for kind, columns in wanted.items() if issubclass(cls, kind)):
        found = [name for name in names if name in result.table.columns]
        assert found, f"the result needs a column named {' or '.join(names)}"
        assert any(result.table[name].count() for name in found), f"{found[0]} is all unknown"
    assert not result.keys or result.rows.select(result.keys).is_unique().all(), (
        "rows repeat their keys"
    )


@_law("inputs are left as they were", *_SIX)
def _inputs_kept(cls: type[Method]) -> None:
    handed: list[tuple[str, pl.DataFrame, pl.DataFrame]] = []

    def remember(name: str, frame: pl.DataFrame) -> pl.DataFrame:
        handed.append((name, frame, frame.clone()))
        return frame

    sample_run(cls, change=remember)
    for name, frame, before in handed:
        assert frame.equals(before), f"it changed its input '{name}'; work on a copy"


@_law("row order changes nothing", *_SIX)
def _row_order(cls: type[Method]) -> None:
    shuffled = sample_run(
        cls, change=lambda _, frame: frame.sample(fraction=1, shuffle=True, seed=7)
    )
    assert_same(
        _sorted(shuffled),
        _sorted(sample_run(cls)),
        "shuffled rows give another result",
        tolerance_of(cls),
    )


@_law("other segments change nothing", *_SIX)
def _segments_apart(cls: type[Method]) -> None:
    last = _samples.LINES[-1]
    batch = _sorted(sample_run(cls))
    alone = _sorted(
        sample_run(cls, change=lambda _, f: f.filter(line=last) if "line" in f.columns else f)
    )
    batch = batch.filter(line=last) if "line" in batch.columns else batch
    assert_same(
        batch, alone, f"'{last}' differs in a batch and alone; work within `by`", tolerance_of(cls)
    )


@_law("written = earned + change in unearned", ExposureSource)
def _written_is_earned(cls: type[Method]) -> None:
    for seed in _SEEDS:
        result = sample_run(cls, seed)
        table = _sorted(result)
        for measure in ("premium", "exposure"):
            if f"unearned_{measure}" in table.columns:
                left = (pl.col(f"written_{measure}") - pl.col(f"earned_{measure}")).cum_sum()
                due = table.select(left.over(result.by) if result.by else left).to_series()
                assert_same(
                    table[f"unearned_{measure}"], due, f"unearned {measure} does not roll forward"
                )


@_law("no rate change gives factor 1", OnLeveler)
def _no_change(cls: type[Method]) -> None:
    if "changes" not in cls.inputs():
        raise UnsupportedError("it takes no table of changes")
    flat = sample_run(cls, change=lambda n, f: f.with_columns(change=0.0) if n == "changes" else f)
    assert_same(flat.table["factor"], 1.0, "changes of 0% move the factor")


@_law("no trend gives factor 1", Trender)
def _no_trend(cls: type[Method]) -> None:
    rates: dict[str, Any] = {name: 0.0 for name in cls.options() if name.endswith("rate")}
    if not rates:
        raise UnsupportedError("it has no option that ends in 'rate'")
    assert_same(sample_run(cls, **rates).table["factor"], 1.0, "a trend of 0% moves the factor")


@_law("the share developed is one over the factor to ultimate", Developer)
def _share(cls: type[Method]) -> None:
    table = sample_run(cls).table
    assert_same(
        table["share_developed"] * table["cumulative_factor"], 1.0, "they do not multiply to 1"
    )


@_law("scaling all money changes no factor or rate change", Developer, Trender, Indicator)
def _unit_free(cls: type[Method]) -> None:
    plain, scaled = _sorted(sample_run(cls)), _sorted(sample_run(cls, change=_scaled))
    if cls.answer not in plain.columns:
        raise UnsupportedError(f"its result has no {cls.answer}")
    assert_same(
        scaled[cls.answer], plain[cls.answer], "the unit of money matters", tolerance_of(cls)
    )


@_law("scaling all money scales the reserve", ReserveMethod)
def _scales(cls: type[Method]) -> None:
    for seed in _SEEDS:
        plain, scaled = _sorted(sample_run(cls, seed)), _sorted(sample_run(cls, seed, _scaled))
        assert_same(
            scaled["ultimate"] / _SCALE,
            plain["ultimate"],
            "the unit of money matters",
            tolerance_of(cls),
        )


@_law("reserve = ultimate - latest, and the totals add up", ReserveMethod)
def _adds_up(cls: type[Method]) -> None:
    result = sample_run(cls)
    table, totals = result.table, result.parts["totals"].table
    assert_same(
        table["latest"] + table["reserve"], table["ultimate"], "latest + reserve is not ultimate"
    )
    assert_same(totals["reserve"].sum(), table["reserve"].sum(), "the total reserve is not the sum")
