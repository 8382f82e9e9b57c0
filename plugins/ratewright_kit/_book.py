"""Runs a new technique on the noise-free book, and says how far it is from the truth."""

from __future__ import annotations

import functools
from typing import Any

import attrs
import polars as pl

from ratewright import (
    Developer,
    Exhibit,
    ExposureSource,
    Indicator,
    Method,
    OnLeveler,
    ReserveMethod,
    Trender,
    Triangle,
    laws,
)

INTERFACES = (ExposureSource, OnLeveler, Trender, Developer, Indicator, ReserveMethod)
_BY = ("state",)
_FIRST_STEADY_YEAR = 2017


@attrs.frozen
class _Problem:
    """A bundled method that is exact on the book, its data, and the choices that are true of it."""

    method: Method
    inputs: dict[str, Any]
    column: str
    choices: dict[str, Any] = attrs.field(factory=dict)


def on_the_book(cls: type[Method]) -> laws.Finding:
    problem = next(each for kind, each in _problems().items() if issubclass(cls, kind))
    trial = laws.Trial(problem.method, problem.inputs, _BY, "the noise-free book")
    result = laws.rehearse(cls, trial, **problem.choices)
    own = {name: each for name, each in problem.inputs.items() if name in problem.method.inputs()}
    truth = laws.Trial(problem.method, own, _BY).run()
    column = problem.column
    if column not in result:
        return laws.Finding(result.rows.height, f"it has no {column} to set beside the truth")
    return laws.Finding(result.table[column].count(), _distance(result, truth, column))


def _distance(result: Exhibit, truth: Exhibit, column: str) -> str:
    keys = [key for key in truth.keys if key in result.keys]
    labels = [pl.col(key).cast(pl.String) for key in keys]
    ours, true = result.table.select(*labels, column), truth.table.select(*labels, true=column)
    pairs = (ours.join(true, keys) if keys else ours.join(true, how="cross")).drop_nulls()
    is_change = column.endswith("change")
    gap = pl.col(column) - pl.col("true") if is_change else pl.col(column) / pl.col("true") - 1
    pairs = pairs.with_columns(gap=gap).filter(pl.col("gap").is_finite())
    if pairs.is_empty():
        return f"it has no {column} to set beside the truth"
    worst = pairs.sort(-pl.col("gap").abs().round(9), *keys).row(0, named=True)
    if abs(worst["gap"]) < 1e-6:
        return f"{column} is the truth in all {pairs.height} rows"
    row = ", ".join(f"{key} {worst[key]}" for key in keys)
    figures = f"{worst[column]:,.7g} where the truth is {worst['true']:,.7g}"
    return f"{column} is furthest out for {row}: {figures} ({worst['gap']:+.2%})"


@functools.cache
def _problems() -> dict[type[Method], _Problem]:
    from ratewright_development import LinkRatios
    from ratewright_exposure import PolicyRecords
    from ratewright_indication import LossRatioIndication
    from ratewright_losses import ClaimRecords
    from ratewright_premium import Parallelogram
    from ratewright_reserving import ChainLadder
    from ratewright_samples import SyntheticBook
    from ratewright_trend import OneStepTrend

    # With no trend in the book these methods are exact, as tests/plugins/test_known_truth.py shows.
    book = SyntheticBook(noise_free=True, loss_trend=0.0, premium_trend=0.0)
    records, periods = book.records(), f"{_FIRST_STEADY_YEAR}-{book.last_year}"
    steady = records.claims.filter(pl.col("accident_date").dt.year() >= _FIRST_STEADY_YEAR)
    claims = ClaimRecords(as_of=book.as_of, counts=True).run(transactions=steady, by=_BY)
    names = ("paid", "reported", "case", "reported_counts", "closed_counts")
    triangles = {name: Triangle.of(claims[name]) for name in names}
    source = PolicyRecords.configured(
        {"as_of": book.as_of, "clock": "half-months", "periods": periods}
    )
    policies = {"policies": records.policies}
    earned = source.with_choices(endorsement="replacement").run(
        by=_BY, endorsements=records.endorsements, **policies
    )
    bases = {"premium": earned["earned_premium"], "exposure": earned["earned_exposure"]}
    changes = {"changes": records.rate_changes, "periods": periods}
    levelled = Parallelogram().run(by=_BY, premium=bases["premium"], **changes)
    ultimates = ChainLadder().reserve(triangles["paid"])["ultimate"]
    bases["premium"] = levelled["on_level_premium"]
    ratio = float(ultimates.values.sum()) / float(bases["premium"].values.sum())
    expenses = ("ulae_ratio", "fixed_expense_ratio", "variable_expense_ratio", "profit_provision")
    provisions = {name: getattr(book, name) for name in expenses}
    trend = {"rate": SyntheticBook().loss_trend, "effective": book.effective}
    return {
        ExposureSource: _Problem(source, policies, "earned_premium", {"as_of": book.as_of}),
        OnLeveler: _Problem(
            Parallelogram(), {**changes, **policies, "premium": earned["earned_premium"]}, "factor"
        ),
        Trender: _Problem(OneStepTrend.configured(trend), {"periods": periods}, "factor", trend),
        Developer: _Problem(LinkRatios(), {"triangle": triangles["paid"]}, "cumulative_factor"),
        Indicator: _Problem(
            LossRatioIndication.configured(provisions),
            {**bases, "losses": ultimates},
            "indicated_change",
            provisions,
        ),
        ReserveMethod: _Problem(
            ChainLadder(),
            {"losses": triangles["paid"], **triangles, **bases},
            "ultimate",
            {"expected_ratio": ratio},
        ),
    }
