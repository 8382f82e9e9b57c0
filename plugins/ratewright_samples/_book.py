"""A synthetic book whose true trend, development and rate need are known."""

from __future__ import annotations

import datetime
from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright import DAY, Clock, InputError, add_months

_BASE_RATES = {"East": 620.0, "West": 540.0}
_CLASSES = {"adult": 1.0, "senior": 0.9, "youth": 1.6}
_CLASS_SHARES = (0.65, 0.2, 0.15)
_SHARE_ENDORSED, _SHARE_CANCELLED = 0.1, 0.05
_SEVERITY_SHAPE = 2.0
_CLOCK = Clock.MONTHS


@attrs.frozen(eq=False)
class Records:
    """The files that an insurer would have, and `ultimates`, which no insurer would."""

    policies: pl.DataFrame
    endorsements: pl.DataFrame
    rate_changes: pl.DataFrame
    claims: pl.DataFrame
    ultimates: pl.DataFrame


@attrs.frozen(kw_only=True)
class SyntheticBook:
    """Annual policies in two states, written evenly, with their claims. None of it is real.

    Average premium drifts by `premium_trend` and severity by `loss_trend`. A claim pays
    `paid_pattern` of its cost, on average, in each year from its accident year on, and its case
    reserve is `case_adequacy` of what is left. Severity is set so that rates in force for a year
    from `effective` need to change by exactly `rate_need`, under the given expenses and profit.
    """

    policies: int = 20_000
    seed: int = 1
    first_year: int = 2016
    last_year: int = 2023
    frequency: float = 0.15
    premium_trend: float = 0.01
    loss_trend: float = 0.04
    rate_need: float = 0.08
    paid_pattern: tuple[float, ...] = (0.45, 0.25, 0.15, 0.08, 0.05, 0.02)
    case_adequacy: float = 0.75
    ulae_ratio: float = 0.08
    fixed_expense_ratio: float = 0.06
    variable_expense_ratio: float = 0.18
    profit_provision: float = 0.05

    def __attrs_post_init__(self) -> None:
        if self.policies < 1 or self.last_year <= self.first_year:
            raise InputError("a book needs at least one policy and two years")
        if abs(sum(self.paid_pattern) - 1) > 1e-9 or min(self.paid_pattern) <= 0:
            raise InputError("the shares must be positive and add up to 1", where="paid_pattern")

    @property
    def as_of(self) -> datetime.date:
        return datetime.date(self.last_year, 12, 31)

    @property
    def effective(self) -> datetime.date:
        return datetime.date(self.last_year + 1, 7, 1)

    def records(self) -> Records:
        """Draw the book. The same seed gives the same records."""
        random = np.random.default_rng(self.seed)
        changes = self._rate_changes(random)
        policies = self._policies(random, changes)
        claims, ultimates = self._claims(random, policies, changes)
        endorsed = pl.col("endorsed") <= self.as_of
        endorsements = policies.filter(endorsed).select(
            "state",
            "policy",
            date="endorsed",
            exposure=pl.col("exposure") + 1,
            premium=(pl.col("rate") * (pl.col("exposure") + 1)).round(2),
        )
        policies = policies.select(
            "state",
            "policy",
            "class",
            "effective",
            "expiration",
            cancelled=pl.when(pl.col("cancelled") <= self.as_of).then("cancelled"),
            exposure="exposure",
            premium=(pl.col("rate") * pl.col("exposure")).round(2),
        )
        return Records(policies, endorsements, changes, claims, ultimates)

    def _rate_changes(self, random: np.random.Generator) -> pl.DataFrame:
        months = np.arange(15, 12 * (self.last_year - self.first_year + 1) - 2, 15)
        count = len(months) * len(_BASE_RATES)
        shifts = np.repeat(np.arange(len(_BASE_RATES)), len(months))
        return pl.DataFrame(
            {
                "state": np.repeat(list(_BASE_RATES), len(months)),
                "effective": add_months(
                    f"{self.first_year}-01-01", np.tile(months, len(_BASE_RATES)) + shifts
                ),
                "change": random.integers(-10, 70, count) / 1000,
            }
        )

    def _policies(self, random: np.random.Generator, changes: pl.DataFrame) -> pl.DataFrame:
        count, start = self.policies, np.datetime64(f"{self.first_year}-01-01")
        days = (np.datetime64(self.as_of) - start) // DAY + 1
        effective = start + np.sort(random.integers(0, days, count))
        event, midterm = (
            random.random(count),
            pl.lit(pl.Series(effective + random.integers(1, 365, count))),
        )
        levels = changes.with_columns(level=(1 + pl.col("change")).cum_prod().over("state"))
        drawn = pl.DataFrame(
            {
                "state": pl.Series(list(_BASE_RATES)).gather(
                    random.integers(0, len(_BASE_RATES), count)
                ),
                "policy": np.arange(1, count + 1),
                "class": pl.Series(list(_CLASSES)).gather(
                    random.choice(len(_CLASSES), count, p=_CLASS_SHARES)
                ),
                "effective": effective,
                "expiration": add_months(effective, 12),
                "exposure": random.integers(1, 4, count),
                "drift": (1 + self.premium_trend) ** _CLOCK.years(self.effective, effective),
                "event": event,
            }
        )
        return drawn.join_asof(
            levels.sort("effective"), on="effective", by="state", check_sortedness=False
        ).with_columns(
            endorsed=pl.when(pl.col("event") < _SHARE_ENDORSED).then(midterm),
            cancelled=pl.when(pl.col("event") > 1 - _SHARE_CANCELLED).then(midterm),
            rate=_base_rate() * pl.col("level").fill_null(1.0) * pl.col("drift"),
        )

    def _claims(
        self, random: np.random.Generator, policies: pl.DataFrame, changes: pl.DataFrame
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        end = pl.min_horizontal(
            pl.coalesce("cancelled", "expiration"), pl.lit(self.as_of + datetime.timedelta(1))
        )
        shared: dict[str, Any] = {
            "state": "state",
            "policy": "policy",
            "base": _base_rate(),
            "end": end,
        }
        shared["term"] = (pl.col("expiration") - pl.col("effective")).dt.total_days()
        added = policies.filter(pl.col("endorsed") <= self.as_of)
        cover = pl.concat(
            [
                policies.select(**shared, start="effective", exposure="exposure"),
                added.select(**shared, start="endorsed", exposure=pl.lit(1, pl.Int64)),
            ]
        ).with_columns(days=(pl.col("end") - pl.col("start")).dt.total_days())
        expected = (cover["exposure"] * cover["days"] / cover["term"]).to_numpy() * self.frequency
        hit = cover[np.repeat(np.arange(cover.height), random.poisson(expected))]
        accident = hit["start"].to_numpy() + random.integers(0, hit["days"].to_numpy())
        current = changes.group_by("state").agg(level=(1 + pl.col("change")).product())
        level = hit["state"].replace_strict(current["state"], current["level"]).to_numpy()
        # On average, new policies start half a year after `effective`; accidents, a year after.
        premium = hit["base"].to_numpy() * level * (1 + self.premium_trend) ** 0.5
        trend = (1 + self.loss_trend) ** (_CLOCK.years(self.effective, accident) - 1)
        mean = premium * self._loss_ratio() / self.frequency * trend
        claims = hit.select("state", "policy").with_columns(accident_date=accident)
        order = np.argsort(accident, kind="stable")
        return self._transactions(
            random, claims[order].with_row_index("claim", offset=1), mean[order]
        )

    def _loss_ratio(self) -> float:
        permissible = 1 - self.variable_expense_ratio - self.profit_provision
        return ((1 + self.rate_need) * permissible - self.fixed_expense_ratio) / (
            1 + self.ulae_ratio
        )

    def _transactions(
        self, random: np.random.Generator, claims: pl.DataFrame, mean: Any
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        # Gamma payments of one scale add up to a gamma claim; the pattern is their mean shares.
        shapes = _SEVERITY_SHAPE * np.array(self.paid_pattern)
        paid = (
            random.gamma(shapes, 1, (len(mean), len(shapes))) * mean[:, None] / _SEVERITY_SHAPE
        ).round(2)
        left = paid[:, ::-1].cumsum(axis=1)[:, ::-1] - paid
        accident = claims["accident_date"].to_numpy()[:, None]
        year = accident.astype("datetime64[Y]") + np.arange(len(shapes))
        first = np.maximum(year.astype("datetime64[D]"), accident)
        dates = first + random.integers(0, ((year + 1).astype("datetime64[D]") - first) // DAY)
        rows = claims[np.repeat(np.arange(claims.height), len(shapes))].with_columns(
            report_date=np.repeat(dates[:, 0], len(shapes)),
            date=dates.ravel(),
            paid=paid.ravel(),
            case=(left.ravel() * self.case_adequacy).round(2).clip(0),
        )
        known = pl.col("date") <= self.as_of
        ultimates = (
            rows.group_by("state", origin=pl.col("accident_date").dt.year())
            .agg(ultimate=pl.col("paid").sum(), unpaid=pl.col("paid").filter(~known).sum())
            .sort("state", "origin")
        )
        return rows.filter(known), ultimates


def _base_rate() -> pl.Expr:
    return pl.col("state").replace_strict(_BASE_RATES) * pl.col("class").replace_strict(_CLASSES)
