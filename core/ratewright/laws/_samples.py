"""Seeded inputs for each interface, in two segments of the column `line`."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import polars as pl

from ratewright._base.errors import UnsupportedError
from ratewright._methods.interfaces import (
    Developer,
    ExposureSource,
    Indicator,
    OnLeveler,
    ReserveMethod,
    Trender,
)
from ratewright._methods.method import Method
from ratewright._time.clock import add_months, as_dates

LINES = ("auto", "home")
YEARS = range(2016, 2024)
MONEY = ("premium", "paid", "reported", "case", "losses", "triangle", "amounts")
# Choices that many techniques need and have no default for.
USUAL_CHOICES: dict[str, Any] = {
    "as_of": datetime.date(2023, 12, 31),
    "effective": datetime.date(2025, 1, 1),
    "expected_ratio": 0.65,
    "rate": 0.04,
    "variable_expense_ratio": 0.2,
    "profit_provision": 0.05,
}


INTERFACES = (ExposureSource, OnLeveler, Trender, Developer, Indicator, ReserveMethod)


def choices_and_inputs(
    cls: type[Method], seed: int, changes: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    options, needs = cls.options(), cls.inputs()
    usual = {
        k: v
        for k, v in USUAL_CHOICES.items()
        if k in options and (options[k].required or k == "effective")
    }
    given = {**inputs(cls.interface(), seed), **usual, **cls.trial, **changes}
    lacking = [name for name, p in (options | needs).items() if p.required and name not in given]
    if lacking:
        raise UnsupportedError(
            f"the laws have no value for {', '.join(lacking)}", fix="Add it to `trial`."
        )
    given = {name: value for name, value in given.items() if value is not None}
    return {n: v for n, v in given.items() if n in options}, {
        n: v for n, v in given.items() if n in needs
    }


def inputs(interface: type[Method], seed: int) -> dict[str, Any]:
    random = np.random.default_rng(seed)
    claims = _claims(random)
    years = claims.filter(age=12).select("line", "origin", "premium", "exposure")
    by_year = {name: years.select("line", "origin", name) for name in ("premium", "exposure")}
    triangles = {
        name: claims.select("line", "origin", "age", name)
        for name in ("paid", "reported", "case", "reported_counts", "closed_counts")
    }
    latest = claims.sort("age").group_by("line", "origin", maintain_order=True).last()
    losses = latest.select("line", "origin", losses="reported")
    periods = f"{YEARS[0]}-{YEARS[-1]}"
    everything: dict[str, Callable[[], dict[str, Any]]] = {
        "ExposureSource": lambda: {"policies": _policies(random), "blocks": _blocks(random)},
        "OnLeveler": lambda: {
            "changes": _changes(random),
            "periods": periods,
            "policies": _policies(random),
        },
        "Trender": lambda: {"periods": periods, "amounts": losses},
        "Developer": lambda: {"triangle": triangles["paid"]},
        "Indicator": lambda: {"losses": losses, **by_year},
        "ReserveMethod": lambda: {"losses": triangles["paid"], **triangles, **by_year},
    }
    made: dict[str, Any] = everything.get(interface.__name__, dict)()
    return made


def _claims(random: np.random.Generator) -> pl.DataFrame:
    shape = (len(LINES), len(YEARS), len(YEARS))
    line, origin, age = np.indices(shape)

    def grown(speed: float) -> Any:
        return (speed * (1 - speed) ** age * random.uniform(0.85, 1.15, shape)).cumsum(axis=2)

    exposure = np.broadcast_to(random.uniform(900, 1100, (*shape[:2], 1)), shape)
    paid, counts = 600 * exposure * grown(0.35), np.rint(exposure * grown(0.7))
    case = 350 * exposure * 0.6**age * random.uniform(0.85, 1.15, shape)
    columns = {
        "line": np.array(LINES)[line],
        "origin": YEARS[0] + origin,
        "age": 12 * age + 12,
        "paid": paid,
        "case": case,
        "reported": paid + case,
        "reported_counts": counts,
        "closed_counts": np.rint(counts * (1 - 0.5 * 0.6**age)),
        "premium": 1000 * exposure,
        "exposure": exposure,
    }
    return pl.DataFrame({name: cells[origin + age < len(YEARS)] for name, cells in columns.items()})


def _policies(random: np.random.Generator, count: int = 60) -> pl.DataFrame:
    effective = as_dates("2021-01-01") + random.integers(0, 1000, count)
    return pl.DataFrame(
        {
            "line": random.choice(LINES, count),
            "policy": np.arange(count),
            "effective": effective,
            "expiration": add_months(effective, random.choice([6, 12, 24], count)),
            "cancelled": pl.Series(effective + 100).set(
                pl.Series(random.random(count) > 0.2), None
            ),
            "premium": random.uniform(200, 2000, count),
            "exposure": random.uniform(0.5, 3, count),
        }
    )


def _blocks(random: np.random.Generator) -> pl.DataFrame:
    starts = np.tile(add_months("2021-01-01", np.arange(0, 36, 3)), len(LINES))
    return pl.DataFrame(
        {
            "line": np.repeat(LINES, 12),
            "start": starts,
            "end": add_months(starts, 3) - 1,
            "premium": random.uniform(200, 2000, len(starts)),
            "exposure": random.uniform(5, 30, len(starts)),
        }
    )


def _changes(random: np.random.Generator) -> pl.DataFrame:
    days = random.choice(2900, 10, replace=False)
    effective, change = as_dates("2016-01-01") + days, random.uniform(-0.1, 0.2, 10)
    return pl.DataFrame({"line": np.repeat(LINES, 5), "effective": effective, "change": change})
