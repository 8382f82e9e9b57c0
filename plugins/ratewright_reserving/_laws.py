"""The law of future payments, which binds every method that can give them."""

from __future__ import annotations

from typing import Any

import numpy as np
import polars as pl

from ratewright import Exhibit, InputError, Law, Method, Triangle, UnsupportedError, laws
from ratewright_development import SelectedPattern, TailCurve
from ratewright_reserving._run_off import PayingReserveMethod

_RATE = 0.07
# Yearly factors that lie exactly on an exponential curve. The pattern is given the first few.
_CURVE = 1 + 0.5 * 0.8 ** np.arange(60)
_GIVEN = 4


def _payments_add_up(cls: type[Method]) -> None:
    trials = [(each, _discounted(each)) for each in laws.trials(cls)]
    paying = [(trial, result) for trial, result in trials if result is not None]
    if not paying:
        raise UnsupportedError("none of its trials has the claims that future payments need")
    for trial, result in paying:
        _check_sums(result, trial.label)
        to_date = _discounted(trial, incomplete_origin="to-date") if _is_cut(result) else None
        if to_date is not None:
            _check_sums(to_date, f"{trial.label}, for accidents to date")
    trial, result = paying[0]
    losses = result.inputs.get("losses")
    curve = TailCurve(developer=SelectedPattern(factors=_CURVE[:_GIVEN].tolist()))
    options = ["payment_pattern"]
    if "developer" in cls.options() and result.inputs.get("paid", losses) is losses:
        options.append("developer")
    for name in options:
        if (fitted := _discounted(trial, **{name: curve})) is not None:
            _check_sums(fitted, f"with a fitted {name}")
            _check_tail(fitted, f"with a fitted {name}")


def _discounted(trial: laws.Trial, **choices: Any) -> Exhibit | None:
    outcome = trial.having(discount_rate=_RATE, **choices).outcome()
    return None if isinstance(outcome, InputError) else outcome


def _is_cut(result: Exhibit) -> bool:
    """Whether some origin is not complete at the valuation."""
    return any(
        each.valuation_months.min() < each.first_months[-1] + each.calendar.months
        for each in result.inputs.values()
        if isinstance(each, Triangle)
    )


def _check_sums(result: Exhibit, label: str) -> None:
    flows, amount = result.parts["run_off"].table, "unpaid" if "unpaid" in result else "reserve"
    sums = flows.group_by(result.keys).agg(
        paid_out=pl.col("payment").sum(),
        present_value=(pl.col("payment") / (1 + _RATE) ** pl.col("years")).sum(),
    )
    table = result.table.drop_nulls(amount).join(sums, list(result.keys), "left")
    laws.assert_same(
        table["paid_out"], table[amount], f"{label}: the payments do not add up to '{amount}'"
    )
    laws.assert_same(
        table["discounted"],
        table["present_value"],
        f"{label}: 'discounted' is not the discounted sum of the payments",
    )
    payments = result.parts["payments"]
    due = flows.group_by(payments.keys).agg(due=pl.col("payment").sum())
    periods = payments.table.drop_nulls("payment").join(due, list(payments.keys), "left")
    laws.assert_same(
        periods["payment"], periods["due"], f"{label}: a period's payments are not its origins'"
    )


def _check_tail(result: Exhibit, label: str) -> None:
    """In the years past the pattern, each payment stands to the one before as on the curve."""
    rises = np.diff(np.cumprod([1, *_CURVE]))
    flows = result.parts["run_off"].table.filter(pl.col("payment") != 0)
    if flows.is_empty():
        return
    year = ((pl.col("to_age") - 1) // 12).alias("year")
    yearly = flows.group_by(*result.keys, year).agg(pl.col("payment").sum()).sort("year")
    # An origin's first year may be a part of one.
    later = pl.col("year") > pl.col("year").min().over(result.keys)
    tail = yearly.filter(later, pl.col("year").is_between(_GIVEN + 1, _GIVEN + 20))
    pace = tail.with_columns(pace=tail["payment"] / rises[tail["year"].to_numpy() - 1])
    paces = pace.group_by(result.keys).agg(
        years=pl.len(), spread=pl.col("pace").max() / pl.col("pace").min()
    )
    cause = f"{label}: the tail is not paid when the curve says"
    assert paces.height and (paces["years"] > 1).all(), cause
    laws.assert_same(paces["spread"], 1.0, cause, 1e-6)


PAYMENTS = Law(PayingReserveMethod, "future payments add up, and are discounted", _payments_add_up)
