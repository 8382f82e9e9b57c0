"""When a synthetic claim is reported and closed, and the transactions that it leaves."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np
import polars as pl

from ratewright import DAY, Floats, Whole

# A claim that stays open for this many months costs twice as much as one that closes at once.
_MONTHS_TO_DOUBLE = 24
# A claim is reported after a uniform share of its life to this power: most early, a few late.
_PROMPTNESS = 4
_MOST_ROUNDS = 20_000


@attrs.frozen(eq=False)
class Closings:
    """The shares of the `cost` and of the `count` of claims that close 0, 1, 2... months after the
    month of their accident. Every month's claims follow them, so any year end sees one pattern.
    """

    cost: Floats
    count: Floats

    @classmethod
    def of(cls, paid_pattern: Sequence[float], trend: float) -> Closings:
        """The smoothest monthly shares by which an accident year pays `paid_pattern` each year."""
        years, lags = np.arange(len(paid_pattern)), np.arange(12 * len(paid_pattern) - 11)
        # Of a year's cost, by its twelve accident months, the share whose lag ends in each year.
        months = np.arange(12)
        weights = (1 + trend) ** (months / 12)
        falls_in = (
            ((lags[:, None] + months) // 12 == years[:, None, None]) @ weights / weights.sum()
        )
        cost = np.full(len(lags), 1 / len(lags))
        for _ in range(_MOST_ROUNDS):  # Iterative scaling, which gives the most entropy.
            shortfall = np.log(np.array(paid_pattern) / (falls_in @ cost))
            if np.abs(shortfall).max() < 1e-13:
                break
            cost *= np.exp(shortfall @ falls_in)
        count = cost / (1 + lags / _MONTHS_TO_DOUBLE)
        return cls(cost / cost.sum(), count / count.sum())


def transactions(
    claims: pl.DataFrame, closing_lags: Whole, chances: Floats, case_adequacy: float
) -> pl.DataFrame:
    """A row that reports and reserves each claim, and one that pays its `cost` and closes it.

    `chances` has three rows of numbers from 0 to 1: for the month of each claim's report, and for
    the days of its report and of its closing.
    """
    accident = claims["accident_date"].to_numpy()
    month = accident.astype("datetime64[M]")
    report_lags = ((closing_lags + 1) * chances[0] ** _PROMPTNESS).astype(np.int64)
    reported = _day_in(month + report_lags, accident, chances[1])
    closed = _day_in(month + closing_lags, reported, chances[2])
    claims = claims.with_columns(report_date=reported)
    opening = claims.with_columns(date=reported, paid=0.0, case=pl.col("cost") * case_adequacy)
    closing = claims.with_columns(date=closed, paid="cost", case=0.0)
    return (
        pl.concat([opening.filter(reported < closed), closing]).drop("cost").sort("claim", "date")
    )


def _day_in(months: np.ndarray, earliest: np.ndarray, chances: Floats) -> np.ndarray:
    first = np.maximum(months.astype("datetime64[D]"), earliest)
    days = ((months + 1).astype("datetime64[D]") - first) // DAY
    return np.asarray(first + (days * chances).astype(np.int64))
