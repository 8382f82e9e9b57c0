"""From a noise-free book's records, every reserve method and both indications find the truth.

The book is valued in any month, and summed by any grain and year end, with any policy term. With no
trend nothing is approximate. With one, each tolerance is the size of a textbook's simplification.
"""

import datetime
import functools
import math

import attrs
import numpy as np
import polars as pl
import pytest
from hypothesis import example, given, seed, settings
from hypothesis import strategies as st

from ratewright import DAY, Calendar, Indicator, Registry, ReserveMethod, Triangle
from ratewright_exposure import PolicyRecords
from ratewright_losses import ClaimRecords
from ratewright_premium import Parallelogram
from ratewright_samples import SyntheticBook
from ratewright_trend import OneStepTrend

EXACT = 1e-9
LOSS_TREND, PREMIUM_TREND = 0.04, 0.01
# Every claim closes within 24 months of its accident's month, so that short triangles need no tail.
PATTERN, LONGEST_LAG = (0.55, 0.3, 0.15), 24


@attrs.frozen
class Shape:
    valuation_month: int
    grain: str
    year_end: int
    term_months: int
    trended: bool
    footing: str


def any_shape(test):
    shapes = st.builds(
        Shape,
        st.integers(1, 12),
        st.sampled_from(["year", "year", "half-year", "quarter", "month"]),
        st.integers(1, 12),
        st.sampled_from([12, 6, 1, 3, 18, 24]),
        st.booleans(),
        st.sampled_from(["to-date", "whole-period"]),
    )
    # One seed gives every method the same books, so each is drawn and summed once.
    test = seed(13)(settings(max_examples=6)(given(shape=shapes)(test)))
    for shape in (
        Shape(6, "year", 12, 12, False, "to-date"),
        Shape(8, "year", 3, 6, True, "whole-period"),
        Shape(2, "half-year", 9, 18, True, "to-date"),
    ):
        test = example(shape=shape)(test)
    return test


class Review:
    """A book's records, summed as an actuary would, for the periods since it became steady."""

    def __init__(self, shape):
        self.shape, self.trend = shape, LOSS_TREND if shape.trended else 0.0
        self.book = book = SyntheticBook(
            noise_free=True,
            first_year=2015,
            paid_pattern=PATTERN,
            valuation_month=shape.valuation_month,
            term_months=shape.term_months,
            loss_trend=self.trend,
            premium_trend=PREMIUM_TREND if shape.trended else 0.0,
        )
        self.records = records = book.records()
        calendar = Calendar(shape.grain, shape.year_end)
        # Enough origins that four have run off.
        last = int(calendar.first_month(book.as_of))
        first = last - LONGEST_LAG - 4 * calendar.months
        self.periods = calendar.starting(np.arange(first, last + 1, calendar.months))
        end = (self.periods.ends[-1] - DAY).item()
        self.months_left = (end.month - shape.valuation_month) % 12
        self.truth = records.truth(shape.grain, shape.year_end).filter(
            pl.col("origin").is_in(self.periods.labels.implode())
        )
        steady = records.claims.filter(pl.col("accident_date") >= self.periods.starts[0].item())
        cut = {"grain": shape.grain, "year_end": shape.year_end}
        self.claims = ClaimRecords(as_of=book.as_of, counts=True, **cut).run(
            transactions=steady, by="state"
        )
        source = PolicyRecords(
            as_of=book.as_of, endorsement="replacement", clock="half-months", periods=self.periods
        )
        policies = records.policies
        if shape.footing == "whole-period":
            source = source.with_choices(as_of=end)
            policies = pl.concat([policies, self.still_to_write()], how="diagonal_relaxed")
        self.earned = source.run(policies=policies, endorsements=records.endorsements, by="state")

    def still_to_write(self):
        """The next year's business: the last month's again, each month with its own drift."""
        policies, term = self.records.policies, self.shape.term_months
        newest = policies.filter(pl.col("effective") == pl.col("effective").max())
        months = newest.drop("cancelled").join(pl.DataFrame({"n": range(1, 12)}), how="cross")
        return months.select(
            "state",
            "exposure",
            policy=pl.col("policy") + pl.col("n") * policies.height,
            effective=pl.col("effective").dt.offset_by(pl.format("{}mo", "n")),
            expiration=pl.col("effective").dt.offset_by(pl.format("{}mo", pl.col("n") + term)),
            premium=pl.col("premium") * (1 + self.book.premium_trend) ** (pl.col("n") / 12),
        )

    def triangles(self, *names):
        return {name: Triangle.of(self.claims[name]) for name in names}

    @property
    def true_ultimates(self):
        return self.truth["ultimate" if self.shape.footing == "to-date" else "whole_ultimate"]

    @functools.cached_property
    def base(self):
        """Premium with its on-level factors; or, since drift makes those inexact, exposure."""
        if self.shape.trended:
            return {"exposure": self.earned["earned_exposure"]}, {"loss_trend": self.trend}
        premium = self.earned["earned_premium"]
        levels = Parallelogram(term_months=self.shape.term_months).run(
            changes=self.records.rate_changes, premium=premium
        )
        return {"premium": premium}, {"on_level_factor": levels["factor"]}

    @property
    def true_ratio(self):
        (base,) = self.base[0].values()
        return self.truth.select("state", "origin", ratio=self.true_ultimates / base.values)

    @property
    def uneven_accidents(self):
        """A method takes half of a period to have half of its cost. With a trend the months gone
        are cheaper than the whole, by the trend over half of the months that are left.
        """
        if self.shape.footing == "whole-period":
            return 0.0
        return (1 + self.trend) ** (self.months_left / 24) * (1 + self.trend**2 / 24) - 1


review_of = functools.cache(Review)


def on_losses(review):
    return {}, review.triangles("paid")


def with_own_ratio(review):
    base, levelling = review.base
    return levelling, review.triangles("reported") | base


def with_true_ratio(review):
    return {"expected_ratio": review.true_ratio}, review.triangles("paid") | review.base[0]


def on_counts(review):
    return {}, review.triangles("reported", "reported_counts")


def on_counts_and_exposure(review):
    exposure = {"exposure": review.earned["earned_exposure"]}
    return {"severity_trend": review.trend}, on_counts(review)[1] | exposure


def on_closings(review):
    inputs = review.triangles("paid", "closed_counts", "reported_counts")
    return {"severity_trend": review.trend}, inputs


def on_case_reserves(review):
    return {}, review.triangles("paid", "reported")


def selecting(review):
    methods = {"developed": "chain-ladder", "counted": "frequency-severity"}
    return {"methods": methods}, review.triangles("reported", "reported_counts")


def simulating(review):
    return {"simulations": 20}, review.triangles("paid")


def with_a_curve(review):
    oldest = LONGEST_LAG + review.periods.calendar.months
    return {"curve": "weibull", "truncation_age": oldest}, review.triangles("paid")


# The options and the inputs of each technique.
SETUPS = {
    "chain-ladder": on_losses,
    "mack": on_losses,
    "odp-glm": on_losses,
    # With no noise the residuals are nil, so even the simulation is exact.
    "odp-bootstrap": simulating,
    "expected-claims": with_own_ratio,
    "cape-cod": with_own_ratio,
    "bornhuetter-ferguson": with_true_ratio,
    "benktander": with_true_ratio,
    "frequency-severity": on_counts,
    "frequency-severity-exposure": on_counts_and_exposure,
    "disposal-rate": on_closings,
    "case-outstanding": on_case_reserves,
    "case-outstanding-factor": on_case_reserves,
    "selected-ultimates": selecting,
    "clark": with_a_curve,
}
# The book's payments follow neither of Clark's two-parameter curves, so no fit can be exact. The
# nearest misses the share of an origin that is paid by up to this much.
CURVE_ERROR = 0.1


def bundled(interface):
    found = Registry.installed().implementations
    return {
        each.technique: each.method
        for each in found
        if issubclass(each.method, interface) and each.method.__module__.startswith("ratewright_")
        if "chainladder" not in each.method.__module__
    }


RESERVE_METHODS, INDICATIONS = bundled(ReserveMethod), bundled(Indicator)


@any_shape
def test_the_records_add_up_to_the_truth(shape):
    review = review_of(shape)
    latest, truth = review.claims.parts["latest"].table, review.truth
    assert latest["origin"].to_list() == truth["origin"].to_list()
    for name, rest in (("paid", "unpaid"), ("reported", "ibnr")):
        assert list(latest[name] + truth[rest]) == pytest.approx(list(truth["ultimate"]), rel=EXACT)


@pytest.mark.parametrize("technique", RESERVE_METHODS)
@any_shape
def test_a_reserve_method_finds_the_true_ultimates(technique, shape):
    review = review_of(shape)
    choices, inputs = SETUPS[technique](review)
    if not {"premium", "exposure"} & set(inputs):
        choices = {**choices, "incomplete_origin": shape.footing}
    result = RESERVE_METHODS[technique](**choices).run(**inputs)
    assert result.table.select("state", "origin").equals(review.truth.select("state", "origin"))
    errors = (result.table["ultimate"] / review.true_ultimates - 1).abs().to_numpy()
    newest = (review.truth["origin"] == review.periods.labels[-1]).to_numpy()
    allowed = EXACT + np.where(newest & (review.months_left > 0), review.uneven_accidents, 0.0)
    if technique == "clark":
        paid = result.table["latest"]
        errors = (paid / result.table["ultimate"] - paid / review.true_ultimates).abs().to_numpy()
        allowed += CURVE_ERROR
    else:
        assert not result.warnings, result.warnings
    assert (errors <= allowed).all(), f"out by up to {errors.max():.3g}"


@pytest.mark.parametrize("technique", INDICATIONS)
@any_shape
def test_an_indication_finds_the_true_rate_need(technique, shape):
    review = review_of(shape)
    book, earned = review.book, review.earned
    trend = functools.partial(OneStepTrend, effective=book.effective, term_months=shape.term_months)
    result = INDICATIONS[technique](
        on_level=Parallelogram(term_months=shape.term_months),
        premium_trend=trend(rate=book.premium_trend, dates="written"),
        loss_trend=trend(rate=book.loss_trend),
        ulae_ratio=book.ulae_ratio,
        fixed_expense_ratio=book.fixed_expense_ratio,
        variable_expense_ratio=book.variable_expense_ratio,
        profit_provision=book.profit_provision,
    ).run(
        triangle=Triangle.of(review.claims["reported"]),
        premium=earned["earned_premium"],
        exposure=earned["earned_exposure"],
        changes=review.records.rate_changes,
    )
    allowed = EXACT
    if shape.trended:
        # Trending from an average date passes over the curve of the trend within a period, and
        # the parallelogram over the drift among the policies that it weights alike. Both are of
        # the second order: a trend, times a trend or a rate change, times a variance of dates.
        spread = (1 + (shape.term_months / 12) ** 2) / 12
        allowed += LOSS_TREND**2 / 24 + PREMIUM_TREND * 0.07 * spread
        if review.months_left:
            share = earned["earned_exposure"].filter(state="East").values
            allowed += review.uneven_accidents * share[-1] / share.sum()
    needed = review.records.rates["needed_rate"]
    change = result.table["indicated_change"]
    assert list(1 + change) == pytest.approx([1 + book.rate_need] * 2, rel=allowed)
    assert list(result.table["indicated_rate"]) == pytest.approx(list(needed), rel=allowed)
    assert not result.warnings, result.warnings


def test_an_accident_year_pays_its_pattern_at_any_year_end():
    book = SyntheticBook(noise_free=True, valuation_month=3)
    claims = book.records().claims.filter(pl.col("accident_date") >= datetime.date(2017, 4, 1))
    paid = ClaimRecords(as_of=book.as_of, year_end=3).run(transactions=claims)["paid"]
    oldest = paid.filter(origin=2018).values.to_numpy()
    assert list(np.diff(oldest, prepend=0) / oldest[-1]) == pytest.approx(book.paid_pattern)


def test_a_drawn_book_reports_late_closes_early_and_centres_on_the_noise_free_one():
    book = SyntheticBook(policies=100_000, valuation_month=6, term_months=6)
    records = book.records()
    latest = ClaimRecords(as_of=book.as_of, counts=True).run(transactions=records.claims)
    latest = latest.parts["latest"].table
    truth = records.truth().drop("state").group_by("origin").sum().sort("origin")
    reported = latest["reported_counts"] / truth["claim_count"]
    closed = latest["closed_counts"] / truth["claim_count"]
    assert 0.6 < reported[-1] < 0.9 < reported[-2] < reported[0] == 1
    assert 0.2 < closed[-1] < 0.6 < closed[-2] < closed[0] == 1
    expected = attrs.evolve(book, noise_free=True).records().truth()["ultimate"].sum()
    # Three standard errors, for claims whose sizes have a coefficient of variation under 0.85.
    error = 3 * math.sqrt((1 + 0.85**2) / truth["claim_count"].sum())
    assert truth["ultimate"].sum() == pytest.approx(expected, rel=error)
