"""The six questions of ratemaking and reserving. Each verb is the same for every implementation."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar, Unpack

import attrs
import polars as pl

from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.figures import FiguresLike
from ratewright._methods import ultimates, verbs
from ratewright._methods.declarations import Amounts, Option, Reference
from ratewright._methods.method import Method
from ratewright._methods.parameters import Parameter
from ratewright._tables.periods import PeriodsLike
from ratewright._tables.table import TableLike
from ratewright._triangles.oddities import warn_of_paid_above_reported
from ratewright._triangles.triangle import Triangle, TriangleLike


@attrs.frozen
class ExposureSource(Method):
    """How much was written, earned, unearned and in force? One row a segment and period."""

    vocabulary = ("policies", "endorsements", "blocks")
    keys = ("period",)
    gives = {
        "written_premium": "Premium booked in the period, or on the policies that start in it.",
        "earned_premium": "Premium for the cover given in the period, or by those policies.",
        "unearned_premium": "Premium not yet earned at the period's end, or at `as_of`.",
        "written_exposure": "Exposure written, as for premium.",
        "earned_exposure": "Exposure earned, as for premium.",
        "unearned_exposure": "Exposure written and not yet earned, as for premium.",
    }

    def measure(
        self, policies: TableLike | None = None, **inputs: Unpack[verbs.ExposureInputs]
    ) -> Exhibit:
        """Write and earn the business.

        Args:
            policies: Policy records, one row for each policy or transaction.
            **inputs: `endorsements`, written `blocks`, what they `earned`, rate `changes`, and
                `by`, the columns that split tables into segments.
        """
        return self.run(policies=policies, **inputs)


@attrs.frozen
class OnLeveler(Method):
    """What would it be at today's rate or benefit level? A `factor` for each period."""

    vocabulary = ("changes", "periods", "premium", "losses", "policies")
    answer = "factor"
    keys = ("period",)
    takes: ClassVar[Mapping[str, Option]] = {
        "periods": Reference("period"),
        "premium": Reference("period", split=True),
        "losses": Reference("period", split=True),
    }
    gives = {"factor": "Brings the period's amounts to the current level."}

    def on_level(
        self,
        changes: verbs.ChangesLike | None = None,
        periods: PeriodsLike | None = None,
        **inputs: Unpack[verbs.OnLevelInputs],
    ) -> Exhibit:
        """Find the factors that bring each period to one level.

        Args:
            changes: Rate or benefit changes, each with its `effective` date.
            periods: The periods, such as `"2020-2023"`. By default those of the amounts.
            **inputs: `premium` or `losses` to restate, `policies` to re-rate, and `by`, the
                columns that split tables into segments.
        """
        return self.run(changes=changes, periods=periods, **inputs)


@attrs.frozen
class Trender(Method):
    """What will it be when the new rates apply? Dates, `years` and a `factor` for each period."""

    vocabulary = ("periods", "amounts")
    answer = "factor"
    keys = ("period",)
    takes: ClassVar[Mapping[str, Option]] = {
        "periods": Reference("period"),
        "amounts": Reference("period", split=True),
    }
    gives = {"factor": "Carries the period's amounts forward."}

    def trend(
        self,
        periods: PeriodsLike | None = None,
        amounts: FiguresLike | None = None,
        **inputs: Unpack[verbs.TrendInputs],
    ) -> Exhibit:
        """Find the factors that carry each period forward.

        Args:
            periods: The periods, such as `"2020-2023"`. By default those of the amounts.
            amounts: Premium, exposure or losses by period, to be trended.
            **inputs: `averages` and `latest_average` for two steps, and `by`, the
                columns that split tables into segments.
        """
        return self.run(periods=periods, amounts=amounts, **inputs)


@attrs.frozen
class Developer(Method):
    """How do immature amounts grow? By age, or by origin: the `factor` to the next age, the
    `cumulative_factor` to ultimate and the `share_developed`.
    """

    vocabulary = ("triangle",)
    answer = "cumulative_factor"
    keys = ("origin", "age")
    takes: ClassVar[Mapping[str, Option]] = {"triangle": Amounts(("origin", "age"))}
    gives = {
        "factor": "The factor from this age to the next; at the last age, the tail.",
        "cumulative_factor": "The factor from this age to ultimate.",
        "share_developed": "The share of the ultimate that has come by this age.",
    }

    def develop(
        self, triangle: TriangleLike | None = None, **inputs: Unpack[verbs.DevelopmentInputs]
    ) -> Exhibit:
        """Find the pattern of development.

        Args:
            triangle: Cumulative amounts or counts. A pattern that is given needs none.
            **inputs: `ratios`, a triangle of link ratios to use in its place, and `by`, the
                columns that split tables into segments.
        """
        return self.run(triangle=triangle, **inputs)

    def complete(self, result: Exhibit, data: Mapping[str, Any]) -> Exhibit:
        if "cumulative_factor" not in result:
            onward = "product_onward(factor" + (", origin)" if "origin" in result.keys else ")")
            result = result.formula("cumulative_factor", onward, "Factor to ultimate", "factor")
        if "share_developed" not in result:
            result = result.formula("share_developed", "1 / cumulative_factor", format="percent")
        return result


@attrs.frozen
class Indicator(Method):
    """What should the rate be? For each segment, an `indicated_change` or an `indicated_rate`."""

    vocabulary = ("losses", "premium", "exposure", "claim_count")
    answer = "indicated_change"
    gives = {
        "indicated_change": "The change in the average rate that is called for.",
        "indicated_rate": "The average rate that is called for.",
    }

    def indicate(
        self,
        losses: FiguresLike | None = None,
        premium: FiguresLike | None = None,
        **inputs: Unpack[verbs.IndicationInputs],
    ) -> Exhibit:
        """Indicate the rate, or its change.

        Args:
            losses: Losses by period.
            premium: Earned premium by period.
            **inputs: `exposure`, `claim_count`, a `triangle`, rate `changes`, the rest of
                those that the technique lists, and `by`, the
                columns that split tables into segments.
        """
        return self.run(losses=losses, premium=premium, **inputs)


@attrs.frozen
class ReserveMethod(Method):
    """What will these claims finally cost? By origin: `latest`, `ultimate` and `reserve`.

    An implementation need only give `ultimate`. The other two are added, with `ibnr` and `unpaid`
    where reported and paid amounts are known, and totals by segment.
    """

    vocabulary = (
        "losses",
        "paid",
        "reported",
        "case",
        "premium",
        "exposure",
        "reported_counts",
        "closed_counts",
    )
    answer = "ultimate"
    keys = ("origin",)
    takes: ClassVar[Mapping[str, Option]] = {
        **dict.fromkeys(
            ("losses", "paid", "reported", "case", "reported_counts", "closed_counts"),
            Amounts(("origin", "age")),
        ),
        "premium": Reference("origin", time="reconciled", split=True),
        "exposure": Reference("origin", time="reconciled", split=True),
    }
    gives = {
        "age": "The origin's latest age, in months.",
        "latest": "Its latest amount of `losses`.",
        "ultimate": "What it is estimated to cost in the end.",
        "reserve": "The ultimate less the latest amount.",
        "reported": "Its latest reported claims.",
        "ibnr": "The ultimate less reported claims.",
        "paid": "Its latest paid claims.",
        "unpaid": "The ultimate less paid claims.",
        "reason": "Why the origin has no estimate, if it has none.",
    }

    def reserve(
        self,
        losses: TriangleLike | None = None,
        premium: FiguresLike | None = None,
        **inputs: Unpack[verbs.ReserveInputs],
    ) -> Exhibit:
        """Estimate ultimates and reserves.

        Args:
            losses: The cumulative claims to work on. By default `reported`, or else `paid`.
            premium: Earned premium by origin.
            **inputs: `paid`, `reported`, `case`, `exposure`, counts, and `by`, the
                columns that split tables into segments.
        """
        return self.run(losses=losses, premium=premium, **inputs)

    @classmethod
    def inputs(cls) -> dict[str, Parameter]:
        own = super().inputs()
        shared = {
            "losses": "The claims that `reserve` is measured from. By default reported, else paid.",
            "paid": "Cumulative paid claims, in money. With them the result has `unpaid`.",
            "reported": "Cumulative reported claims, in money. With them the result has `ibnr`.",
        }
        return own | {
            n: Parameter(n, Triangle, doc, False, declared=ReserveMethod.takes[n])
            for n, doc in shared.items()
            if n not in own
        }

    def supply(self, given: dict[str, Any]) -> dict[str, Any]:
        bases: dict[str, Triangle] = {}
        for name in ("losses", "reported", "paid"):
            if name in given:
                triangle = Triangle.of(given[name])
                # The same cells given twice, as losses and as paid, are one triangle.
                same = name != "losses" and "losses" in given and bases["losses"].equals(triangle)
                bases[name] = bases["losses"] if same else triangle
        for name in ("reported", "paid"):
            if name in bases and bases[name].name == "amount":
                unnamed, named = bases[name], bases[name].renamed(name)
                bases = {key: named if each is unnamed else each for key, each in bases.items()}
        if bases:
            losses = bases.setdefault("losses", next(iter(bases.values())))
            if losses.name in ("paid", "reported"):
                bases.setdefault(losses.name, losses)
        return given | bases

    def complete(self, result: Exhibit, data: Mapping[str, Any]) -> Exhibit:
        losses = data.get("losses")
        paid, reported = data.get("paid"), data.get("reported")
        if isinstance(paid, Triangle) and isinstance(reported, Triangle) and paid is not reported:
            warn_of_paid_above_reported(paid, reported)
        latest = "latest"
        if "latest" not in result and losses is not None:
            if losses is paid and _shows_latest_paid(result):
                latest = "paid"
                result = result.formula("latest", latest, "Latest paid", "amount", shown=False)
            else:
                result = _with_latest(result, "latest", losses)
        if "reserve" not in result and "latest" in result:
            result = result.formula("reserve", f"ultimate - {latest}")
        for basis, name in (("reported", "ibnr"), ("paid", "unpaid")):
            if basis in data and name not in result:
                if data[basis] is losses:
                    result = result.formula(name, f"ultimate - {latest}")
                    continue
                if basis not in result:
                    result = _with_latest(result, basis, data[basis])
                result = result.formula(name, f"ultimate - {basis}")
        ultimates.warn_of_second_development(result, data)
        result = _with_reasons(ultimates.with_valuation(result, data))
        totals = result.parts.get("totals")
        amounts = ("latest", "ultimate", "reserve", "reported", "ibnr", "paid", "unpaid")
        return result.total(*(n for n in amounts if n in result and not (totals and n in totals)))


def _with_reasons(result: Exhibit) -> Exhibit:
    """No estimate is left unknown in silence."""
    answer = result.answer or "ultimate"
    if answer not in result or not result.rows[answer].null_count():
        return result
    reason = "a figure that it needs is unknown, or a ratio has a zero denominator"
    if "reason" not in result:
        result = result.value("reason", pl.lit(None, pl.String), "Why there is no estimate", "text")
    silent = pl.col(answer).is_null() & pl.col("reason").is_null()
    result = result.warn(silent, f"Some origins have no estimate: {reason}")
    named = pl.when(silent).then(pl.lit(reason)).otherwise("reason").alias("reason")
    return attrs.evolve(result, rows=result.rows.with_columns(named))


def _shows_latest_paid(result: Exhibit) -> bool:
    return any(c.name == "paid" and c.shown and c.label == "Latest paid" for c in result.columns)


def _with_latest(result: Exhibit, name: str, triangle: Triangle) -> Exhibit:
    label = "Latest " + triangle.name.replace("_", " ")
    return result.take(name, triangle.latest(), label, "amount", missing="unknown")
