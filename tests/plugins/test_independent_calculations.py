"""Techniques with no published case, each against its example worked another way."""

import itertools

import numpy as np
import polars as pl
import pytest
from scipy import integrate, stats

from ratewright import Case, Table
from ratewright_credibility import BayesianCredibility
from ratewright_limits import SizeOfRisk
from ratewright_stochastic import OdpBootstrap

approx = pytest.approx


@pytest.fixture
def example(registry):
    """The last result of a technique's example, with any settings for that step."""

    def run(technique, **choices):
        study = registry.implementation(technique).method.example_study()
        step = list(study.steps)[-1]
        changed = study.with_settings({f"{step}.{name}": value for name, value in choices.items()})
        return changed.run().results[step]

    return run


def test_mango_allen(example):
    expected_paid = np.convolve([5000, 5600, 6400, 7300], [0.625, 0.375])[1:4]
    ratio = (410 + 470 + 560) / expected_paid.sum()
    result = example(
        "ulae-mango-allen",
        expected_claims={"2020": 5000, "2021": 5600, "2022": 6400, "2023": 7300},
        payment_shares=[0.625, 0.375],
        case=6200,
        ibnr=3100,
    )
    assert float(result["unpaid_ulae"]) == approx(ratio * (3100 + 6200 / 2))


def test_ulae_from_counts(example):
    counts = np.array(
        [[1000, 600, 950], [1100, 680, 1020], [150, 330, 500], [20, 100, 250], [0, 0, 100]]
    )
    work = counts @ [2, 1, 1] * 1.04 ** np.arange(5)
    expected = 1_110_000 / work[:2].sum() * work[2:].sum()
    assert float(example("ulae-counts")["unpaid_ulae"]) == approx(expected)


def test_ulae_from_a_triangle(example):
    first = 130, 175 * (0.5 + 0.5 * 1100 / 1600), 215 * (0.5 + 0.5 * 1250 / 2060)
    second, third = (175 * 0.5 * 500 / 1600, 215 * 0.5 * 660 / 2060), 215 * 0.5 * 150 / 2060
    to_24, to_36 = 1 + sum(second) / sum(first[:2]), 1 + third / (first[0] + second[0])
    unpaid = (first[1] + second[1]) * (to_36 - 1) + first[2] * (to_24 * to_36 - 1)
    assert float(example("ulae-triangle")["unpaid_ulae"]) == approx(unpaid)


@pytest.mark.parametrize(("curve", "scale"), [("exponential", np.array), ("inverse-power", np.log)])
def test_tail_curves(example, curve, scale):
    ages, factors = 12 * np.arange(1, 36), np.array([1.9, 1.32, 1.14, 1.06, 1.03])
    line = np.polyfit(scale(ages[:5]), np.log(factors - 1), 1)
    tail = np.prod(1 + np.exp(np.polyval(line, scale(ages[5:]))))
    fit = example("tail-curve", curve=curve, steps=30)
    assert float(fit["cumulative_factor"].at(72)) == approx(tail)


def test_bondys_tail_repeats_the_last_factor(example):
    assert float(example("tail-curve", curve="bondy")["cumulative_factor"].at(72)) == approx(1.03)


def test_the_bootstrap_agrees_with_the_analytic_model():
    (case,) = (each for each in Case.installed() if each.id == "mack-1993-taylor-ashe")
    step = next(name for name, step in case.study.steps.items() if step["technique"] == "mack")

    def totals(**choices):
        study = case.study.with_settings({f"{step}.{k}": v for k, v in choices.items()})
        return study.run().results[step].totals.row(0, named=True)

    analytic, simulated = (
        totals(technique="odp-glm"),
        totals(technique="odp-bootstrap", simulations=20_000),
    )
    # The bootstrap's ratios of random sums lift both by a percent or two.
    assert simulated["reserve"] == approx(analytic["reserve"], rel=0.02)
    assert simulated["std_error"] == approx(analytic["std_error"], rel=0.04)


def test_bayes_with_a_discrete_prior(example):
    means = np.array([0.05, 0.25])
    posterior = [0.7, 0.3] * stats.poisson.pmf(2, 3 * means)
    assert float(example("bayesian-credibility")["estimate"]) == approx(
        np.average(means, weights=posterior)
    )


@pytest.mark.parametrize(
    ("likelihood", "prior", "chance"),
    [
        ("poisson", stats.gamma(3, scale=0.1), lambda mean: stats.poisson.pmf(4, 10 * mean)),
        ("binomial", stats.beta(2, 5), lambda mean: stats.binom.pmf(4, 10, mean)),
        ("exponential", stats.invgamma(4), lambda mean: stats.gamma.pdf(4, 10, scale=mean)),
        ("normal", stats.norm(1, 0.5), lambda mean: stats.norm.pdf(0.4, mean, np.sqrt(0.2))),
    ],
)
def test_bayes_with_a_conjugate_prior(likelihood, prior, chance):
    def moment(power):
        return prior.expect(lambda mean: mean**power * chance(mean))

    more = {"process_variance": 2} if likelihood == "normal" else {}
    method = BayesianCredibility(
        likelihood=likelihood, mean=prior.mean(), variance=prior.var(), **more
    )
    assert float(method.run(exposure=10, losses=4)["estimate"]) == approx(moment(1) / moment(0))


def test_complements(example):
    assert float(example("larger-group-complement")["complement"]) == approx(
        260 * 9_300_000 / 41_000 / 215
    )
    assert float(example("increased-limits-complement")["complement"]) == approx(
        2_000_000 * 0.4 / 2.4
    )
    sizes = stats.lomax(1.8, scale=60_000)
    share = integrate.quad(sizes.sf, 500_000, 750_000)[0] / sizes.mean()
    curve = {"distribution": "pareto", "shape": 1.8, "scale": 60_000}
    fitted = example("fitted-curve-complement", severity=curve)
    assert float(fitted["complement"]) == approx(2_400_000 * share)


def test_exposure_based_expenses(example):
    result = example("exposure-based-expenses")
    trend = np.array([1.093, 1.061])
    general, commission, taxes = np.array([[590, 640], [1230, 1330], [260, 275]])
    fixed = (0.75 * general / [20.0, 20.8] + 0.25 * taxes / [20.4, 21.2]) * trend
    variable = 0.25 * general / [9800, 10600] + (commission + 0.75 * taxes) / [10200, 11000]
    assert float(result["fixed_expense"]) == approx(fixed.mean())
    assert float(result["variable_expense_ratio"]) == approx(variable.mean())


def test_the_expense_fee(example):
    assert example("expense-fee").table.select("fee", "policy_fee").row(0) == approx((31.25, 56.25))


def test_a_base_rate_from_the_change_in_differential(example):
    change = (660 + 540 * 1.4) / (660 + 540 * 1.25) * (900 + 300 * 1.75) / (900 + 300 * 1.5)
    expected = 380 * (505 * 1.06 - 30) / (505 - 25) / change
    assert float(example("base-rate-differential-change")["base_rate"]) == approx(expected)


def test_schedule_rating(example):
    assert float(example("schedule-rating")["modified_premium"]) == approx(48_000 * 0.87)
    assert float(example("schedule-rating", cap=0.1)["factor"]) == approx(0.9)


def test_size_of_risk(example):
    result = example("size-of-risk")
    assert float(result["discount"]) == approx((95_000 * 0.06 + 300_000 * 0.1) / 0.92)
    groups = SizeOfRisk(target_loss_ratio=0.7).run(
        premium=1_000_000, losses=750_000, policy_count=1000
    )
    assert 750_000 / (1_000_000 + 1000 * float(groups["loss_constant"])) == approx(0.7)


@pytest.fixture
def units(registry):
    text = registry.implementation("spatial-smoothing").method.example_study().givens["units"]
    return Table.read(text).typed(**dict.fromkeys(("x", "y", "exposure", "relativity"), "number"))


def test_spatial_smoothing(example, units):
    expected = []
    for x, y, exposure, own, _ in units.rows():
        distance = np.hypot(units["x"] - x, units["y"] - y)
        near = units.filter((distance > 0) & (distance <= 1.5))
        weights = near["exposure"] / np.hypot(near["x"] - x, near["y"] - y)
        around = np.average(near["relativity"], weights=weights)
        expected.append((exposure * own + 300 * around) / (exposure + 300))
    assert example("spatial-smoothing", decay=1)["smoothed"].values.to_list() == approx(expected)


def test_clustering_finds_the_best_of_all_partitions(example, units):
    def spread(groups):
        mean = ((pl.col("relativity") * pl.col("exposure")).sum() / pl.sum("exposure")).over(
            "group"
        )
        squares = pl.col("exposure") * (pl.col("relativity") - mean) ** 2
        return units.with_columns(group=pl.Series(groups)).select(squares.sum()).item()

    order = units["relativity"].rank("ordinal").to_numpy()
    best = min(spread(np.digitize(order, cuts)) for cuts in itertools.combinations(range(2, 7), 2))
    assert spread(
        example("territory-clustering", method="similarity")["territory"].values
    ) == approx(best)


def test_a_challenger_is_judged_on_the_holdout(example):
    # A tree of depth two has a leaf for each of the four cells.
    expected = np.array([580, 170, 320, 250]) * [44 / 600, 13 / 160, 31 / 300, 62 / 240]
    claims = np.array([40, 15, 30, 68])
    deviance = 2 * (claims * np.log(claims / expected) - claims + expected).sum()
    assert float(example("challenger-model")["deviance"]) == approx(deviance)


@pytest.mark.parametrize(("at_12", "warned"), [((1000, 990, 1020), False), ((1, 2, 60), True)])
def test_the_bootstrap_says_when_its_mean_strays_from_chain_ladder(at_12, warned):
    paid = "origin,12,24,36,48\n1,{},1500,1700,1750\n2,{},1450,1900,\n3,{},1600,,\n4,900,,,"
    notes = OdpBootstrap().reserve(paid.format(*at_12)).notes
    assert any("from chain ladder's reserve" in note for note in notes) == warned
