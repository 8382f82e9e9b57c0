"""A synthetic book whose true trend, development and rate need are known."""

from __future__ import annotations

import datetime
from typing import Any, cast

import attrs
import numpy as np
import polars as pl

from ratewright import DAY, Clock, InputError, add_months
from ratewright_samples._claims import Closings, transactions
from ratewright_samples._records import Records

_BASE_RATES = {"East": 620.0, "West": 540.0}
_CLASSES = {"adult": 1.0, "senior": 0.9, "youth": 1.6}
_CLASS_SHARES = (0.65, 0.2, 0.15)
_MEAN_RELATIVITY = float(np.dot(list(_CLASSES.values()), _CLASS_SHARES))
_MEAN_CARS = 2
# An endorsement adds one car and a cancellation takes two away, so on average they offset.
_SHARE_ENDORSED, _SHARE_CANCELLED = 0.1, 0.05
_SEVERITY_SHAPE = 2.5
# About this many claims stand for each state's month in the noise-free form.
_TYPICAL_CLAIMS = 100
_GOLDEN_RATIO = (5**0.5 - 1) / 2


@attrs.frozen(kw_only=True)
class SyntheticBook:
    """Policies in two states, written evenly, with their claims. None of it is real.

    The book is written from January of `first_year`, for terms of `term_months`, and is valued at
    the end of `valuation_month` in `last_year`. Average premium drifts by `premium_trend` and
    severity by `loss_trend`. Severity is set so that rates in force for a year from `effective`
    need to change by exactly `rate_need`, under the given expenses and profit.

    Most claims are reported within a month and some take years. Each is reserved at
    `case_adequacy` of its cost and paid when it closes, the larger ones later, so that an accident
    year pays `paid_pattern` of its cost in each year.

    A `noise_free` book has expected amounts in place of draws. Each month's policies are a few rows
    dated the 15th, which earn exactly on the `half-months` clock. Each month's cost is shared among
    the same hundred or so claims, which keep the pattern of reports and closings but not
    `frequency`. Exposure is level once the first term has run.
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
    valuation_month: int = 12
    term_months: int = 12
    noise_free: bool = False

    def __attrs_post_init__(self) -> None:
        if self.policies < 1 or self.last_year <= self.first_year:
            raise InputError("a book needs at least one policy and two years")
        if abs(sum(self.paid_pattern) - 1) > 1e-9 or min(self.paid_pattern) <= 0:
            raise InputError("the shares must be positive and add up to 1", where="paid_pattern")
        if self.valuation_month not in range(1, 13):
            raise InputError("it must be a month from 1 to 12", where="valuation_month")
        if self.term_months not in range(1, 121):
            raise InputError("it must be from 1 to 120 whole months", where="term_months")

    @property
    def as_of(self) -> datetime.date:
        """The valuation date."""
        return cast(datetime.date, (self._month(self._months) - DAY).item())

    @property
    def effective(self) -> datetime.date:
        """The first day of the new rates, six months after the valuation."""
        return cast(datetime.date, self._month(self._months + 6).item())

    @property
    def _months(self) -> int:
        """How many months the book has been written for."""
        return 12 * (self.last_year - self.first_year) + self.valuation_month

    def _month(self, number: Any) -> Any:
        """The first day of each of the book's months, counted from 0."""
        return add_months(f"{self.first_year}-01-01", number)

    def records(self) -> Records:
        """Draw the book. The same seed gives the same records."""
        random = np.random.default_rng(self.seed)
        changes = self._rate_changes(random)
        rates, closings = self._rates(changes), Closings.of(self.paid_pattern, self.loss_trend)
        expected = self._expected_costs(rates)
        if self.noise_free:
            policies = self._rated(self._typical_policies(), changes)
            claims = self._typical_claims(expected, policies, closings)
        else:
            policies = self._rated(self._drawn_policies(random), changes)
            claims = self._drawn_claims(random, policies, rates, closings)
            claims = claims.with_columns(pl.col("paid", "case").round(2))
        known = claims.filter(pl.col("date") <= self.as_of)
        accidents = self._accidents(claims, known, expected)
        return Records(*self._files(policies), changes, known, rates, accidents, self.as_of)

    def _files(self, policies: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The policies and the endorsements, as they are known at the valuation."""

        def amounts(cars: pl.Expr) -> dict[str, pl.Expr]:
            exposure = cars * pl.col("count") * self.term_months / 12
            premium = pl.col("rate") * exposure
            return {
                "exposure": exposure,
                "premium": premium if self.noise_free else premium.round(2),
            }

        endorsements = policies.filter(pl.col("endorsed") <= self.as_of).select(
            "state", "policy", date="endorsed", **amounts(pl.col("cars") + 1)
        )
        policies = policies.select(
            "state",
            "policy",
            "class",
            "effective",
            "expiration",
            cancelled=pl.when(pl.col("cancelled") <= self.as_of).then("cancelled"),
            **amounts(pl.col("cars")),
        )
        return policies, endorsements

    def _rate_changes(self, random: np.random.Generator) -> pl.DataFrame:
        months = np.arange(15, self._months - 2, 15)
        count = len(months) * len(_BASE_RATES)
        shifts = np.repeat(np.arange(len(_BASE_RATES)), len(months))
        return pl.DataFrame(
            {
                "state": np.repeat(list(_BASE_RATES), len(months)),
                "effective": self._month(np.tile(months, len(_BASE_RATES)) + shifts),
                "change": random.integers(-10, 70, count) / 1000,
            }
        )

    def _rates(self, changes: pl.DataFrame) -> pl.DataFrame:
        levels = changes.group_by("state").agg(level=(1 + pl.col("change")).product())
        states = pl.DataFrame({"state": list(_BASE_RATES), "base": list(_BASE_RATES.values())})
        # On average, new policies start half a year after `effective`.
        drift = (1 + self.premium_trend) ** 0.5
        rate = pl.col("base") * _MEAN_RELATIVITY * pl.col("level").fill_null(1.0) * drift
        return states.join(levels, "state", "left", maintain_order="left").select(
            "state", current_rate=rate, needed_rate=rate * (1 + self.rate_need)
        )

    def _cost_ratio(self, days: Any) -> Any:
        """The expected cost of a car-year around each day, over the `current_rate`."""
        permissible = 1 - self.variable_expense_ratio - self.profit_provision
        with_ulae = (1 + self.rate_need) * permissible - self.fixed_expense_ratio
        # On average, the new policies' accidents come half a term after they start.
        years = self._years(days) - 0.5 - self.term_months / 24
        return with_ulae / (1 + self.ulae_ratio) * (1 + self.loss_trend) ** years

    def _years(self, days: Any) -> Any:
        clock = Clock.HALF_MONTHS if self.noise_free else Clock.MONTHS
        return clock.years(self.effective, days)

    def _expected_costs(self, rates: pl.DataFrame) -> pl.DataFrame:
        """By state and accident month, on to the end of any period that holds the valuation."""
        number = np.arange(self._months + 11)
        written = self.policies / self._months / len(_BASE_RATES) * _MEAN_CARS
        earned = written * np.minimum(number + 0.5, self.term_months) / 12
        cost = earned * self._cost_ratio(self._month(number) + 14 * DAY)
        months = pl.DataFrame({"month": self._month(number), "cost": cost})
        return months.join(rates, how="cross", maintain_order="left_right").select(
            "state", "month", cost=pl.col("cost") * pl.col("current_rate")
        )

    def _drawn_policies(self, random: np.random.Generator) -> pl.DataFrame:
        count, start = self.policies, self._month(0)
        days = (self._month(self._months) - start) // DAY
        effective = start + np.sort(random.integers(0, days, count))
        term = (add_months(effective, self.term_months) - effective) // DAY
        event, states = random.random(count), pl.Series(list(_BASE_RATES))
        classes = random.choice(len(_CLASSES), count, p=_CLASS_SHARES)
        return pl.DataFrame(
            {
                "state": states.gather(random.integers(0, len(states), count)),
                "class": pl.Series(list(_CLASSES)).gather(classes),
                "effective": effective,
                "midterm": effective + random.integers(1, term),
                "cars": random.integers(1, 2 * _MEAN_CARS, count),
                "count": np.ones(count),
                "endorsed": event < _SHARE_ENDORSED,
                "cancelled": event > 1 - _SHARE_CANCELLED,
            }
        )

    def _typical_policies(self) -> pl.DataFrame:
        """For each month, state and class: a plain row, an endorsed one and a cancelled one."""
        effective = self._month(np.arange(self._months)) + 14 * DAY
        midterm = add_months(effective, self.term_months // 2)
        rows = pl.DataFrame({"effective": effective, "midterm": midterm})
        fates = [1 - _SHARE_ENDORSED - _SHARE_CANCELLED, _SHARE_ENDORSED, _SHARE_CANCELLED]
        for kinds in (
            {"state": list(_BASE_RATES)},
            {"class": list(_CLASSES), "class_share": _CLASS_SHARES},
            {"endorsed": [False, True, False], "cancelled": [False, False, True], "share": fates},
        ):
            rows = rows.join(pl.DataFrame(kinds), how="cross", maintain_order="left_right")
        monthly = self.policies / self._months / len(_BASE_RATES)
        return rows.with_columns(
            cars=_MEAN_CARS, count=monthly * pl.col("class_share") * pl.col("share")
        )

    def _rated(self, policies: pl.DataFrame, changes: pl.DataFrame) -> pl.DataFrame:
        """With their numbers, their dates, and the `rate` for a car-year when each starts."""
        effective = policies["effective"].to_numpy()
        levels = changes.with_columns(level=(1 + pl.col("change")).cum_prod().over("state"))
        drift = pl.Series((1 + self.premium_trend) ** self._years(effective))
        base = pl.col("state").replace_strict(_BASE_RATES) * _relativity()
        return policies.join_asof(
            levels.sort("effective"), on="effective", by="state", check_sortedness=False
        ).with_columns(
            policy=np.arange(1, policies.height + 1),
            expiration=add_months(effective, self.term_months),
            endorsed=pl.when("endorsed").then("midterm"),
            cancelled=pl.when("cancelled").then("midterm"),
            rate=base * pl.col("level").fill_null(1.0) * drift,
        )

    def _drawn_claims(
        self,
        random: np.random.Generator,
        policies: pl.DataFrame,
        rates: pl.DataFrame,
        closings: Closings,
    ) -> pl.DataFrame:
        closes = pl.lit(self.as_of + datetime.timedelta(1))
        policies = policies.with_columns(
            end=pl.min_horizontal(pl.coalesce("cancelled", "expiration"), closes),
            term=(pl.col("expiration") - pl.col("effective")).dt.total_days(),
        )
        added = policies.filter(pl.col("endorsed") <= self.as_of)
        added = added.with_columns(start="endorsed", cars=pl.lit(1, pl.Int64))
        cover = pl.concat([policies.with_columns(start="effective"), added])
        cover = cover.with_columns(days=(pl.col("end") - pl.col("start")).dt.total_days())
        exposure = cover["cars"] * cover["days"] / cover["term"] * self.term_months / 12
        counts = random.poisson(exposure.to_numpy() * self.frequency)
        hit = cover[np.repeat(np.arange(cover.height), counts)]
        accident = hit["start"].to_numpy() + random.integers(0, hit["days"].to_numpy())
        rate = pl.col("state").replace_strict(rates["state"], rates["current_rate"])
        rate = rate * _relativity() / _MEAN_RELATIVITY
        # Each state's claims take their closings in turn, evenly, so that its pattern is steady.
        turn = hit.with_columns(day=accident).select(pl.col("day").rank("ordinal").over("state"))
        chances = (random.random() + turn["day"].to_numpy() * _GOLDEN_RATIO) % 1
        lags = np.searchsorted(closings.count.cumsum()[:-1], chances)
        size = random.gamma(_SEVERITY_SHAPE, 1 / _SEVERITY_SHAPE, hit.height)
        size *= (closings.cost / closings.count)[lags] * self._cost_ratio(accident) / self.frequency
        claims = hit.select("state", "policy", accident_date=accident, cost=rate * pl.Series(size))
        order = np.argsort(accident, kind="stable")
        claims = claims[order].with_row_index("claim", offset=1)
        return transactions(claims, lags[order], random.random((3, hit.height)), self.case_adequacy)

    def _typical_claims(
        self, expected: pl.DataFrame, policies: pl.DataFrame, closings: Closings
    ) -> pl.DataFrame:
        counts = np.maximum(np.rint(closings.count * _TYPICAL_CLAIMS), 1).astype(np.int64)
        lags = np.repeat(np.arange(len(counts)), counts)
        # Steps of the golden ratio spread the reports evenly over their chances.
        chances = np.arange(len(lags)) * _GOLDEN_RATIO % 1
        kinds = pl.DataFrame(
            {"lag": lags, "share": (closings.cost / counts)[lags], "chance": chances}
        )
        month = pl.col("effective").dt.month_start().alias("month")
        newest = policies.group_by("state", month).agg(pl.min("policy", "effective"))
        rows = expected.join(newest, ["state", "month"], maintain_order="left")
        rows = rows.join(kinds, how="cross", maintain_order="left_right")
        claims = rows.select(
            "state", "policy", accident_date="effective", cost=pl.col("cost") * pl.col("share")
        ).with_row_index("claim", offset=1)
        midway = np.full(rows.height, 0.5)
        timing = np.array([rows["chance"].to_numpy(), midway, midway])
        return transactions(claims, rows["lag"].to_numpy(), timing, self.case_adequacy)

    def _accidents(
        self, claims: pl.DataFrame, known: pl.DataFrame, expected: pl.DataFrame
    ) -> pl.DataFrame:
        keys = ["state", "month"]
        now = known.group_by("claim").agg(paid_now=pl.sum("paid"), case_now=pl.last("case"))
        each = claims.group_by("claim", maintain_order=True).agg(
            pl.first("state", "accident_date"), ultimate=pl.sum("paid")
        )
        each = each.join(now, "claim", "left", maintain_order="left").fill_null(0.0)
        unpaid = pl.col("ultimate") - pl.col("paid_now")
        sums = each.group_by("state", month=pl.col("accident_date").dt.month_start()).agg(
            pl.sum("ultimate"),
            unpaid=unpaid.sum(),
            ibnr=(unpaid - pl.col("case_now")).sum(),
            claim_count=pl.len().cast(pl.Int64),
        )
        to_come = pl.when(pl.col("month") > self.as_of).then("cost")
        rows = expected.join(sums, keys, "left").with_columns(
            ultimate=pl.coalesce(to_come, "ultimate")
        )
        return rows.drop("cost").fill_null(0).sort(keys)


def _relativity() -> pl.Expr:
    return pl.col("class").replace_strict(_CLASSES)
