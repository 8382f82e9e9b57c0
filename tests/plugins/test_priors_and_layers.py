"""Priors, trend within layers, capped claims and a given basic premium, against own arithmetic."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from ratewright import InputError
from ratewright_commercial import RetrospectiveRating
from ratewright_credibility import (
    BayesianCredibility,
    BuhlmannCredibility,
    FittedCurveComplement,
    IncreasedLimitsComplement,
    LowerLimitsComplement,
)
from ratewright_trend import LeveragedTrend

FACTORS = {100: 1.0, 200: 1.5, 400: 1.8}
# The chance of losses of 4 from 10 exposures, given the mean.
CHANCE = {
    "poisson": lambda mean: stats.poisson.pmf(4, 10 * mean),
    "binomial": lambda mean: stats.binom.pmf(4, 10, mean),
    "exponential": lambda mean: stats.gamma.pdf(4, 10, scale=mean),
    "normal": lambda mean: stats.norm.pdf(4, 10 * mean, 20**0.5),
}


def csv(text):
    return text.replace(" ", "\n") + "\n"


def posterior_mean(likelihood, *types):
    means = np.arange(-24000 if likelihood == "normal" else 1, 24000) / 2000
    if likelihood == "binomial":
        means = means[means < 1]
    weights = CHANCE[likelihood](means) * sum(share * law.pdf(means) for share, law in types)
    return integrate.trapezoid(weights * means) / integrate.trapezoid(weights)


@pytest.mark.parametrize(
    ("likelihood", "names", "law"),
    [
        ("poisson", "shape,scale", lambda a, b: stats.gamma(a, scale=b)),
        ("exponential", "shape,scale", lambda a, b: stats.invgamma(a, scale=b)),
        ("binomial", "alpha,beta", stats.beta),
    ],
)
def test_a_prior_by_its_parameters_alone_and_in_a_mixture(likelihood, names, law):
    first, second = law(3, 0.5), law(2.5, 2)
    parameters = dict(zip(names.split(","), (3, 0.5), strict=True))
    alone = BayesianCredibility(likelihood=likelihood, next_exposure=7, **parameters)
    result = alone.run(exposure=10, losses=4)
    assert float(result["expected"]) == approx(7 * posterior_mean(likelihood, (1, first)))
    prior = csv(f"share,{names} 0.3,3,0.5 0.7,2.5,2")
    mixed = BayesianCredibility(likelihood=likelihood, prior=prior).run(exposure=10, losses=4)
    assert float(mixed["estimate"]) == approx(
        posterior_mean(likelihood, (0.3, first), (0.7, second))
    )


def test_a_mixture_of_normal_priors_by_their_moments():
    prior = csv("share,mean,variance_of_mean 0.3,-1,0.25 0.7,1,4")
    method = BayesianCredibility(likelihood="normal", prior=prior, process_variance=2)
    expected = posterior_mean("normal", (0.3, stats.norm(-1, 0.5)), (0.7, stats.norm(1, 2)))
    assert float(method.run(exposure=10, losses=4)["estimate"]) == approx(expected)


def test_the_process_variance_of_a_type_does_not_make_it_a_mixture():
    def estimate(prior):
        return float(BayesianCredibility(prior=csv(prior)).run(exposure=3, losses=2)["estimate"])

    assert estimate("share,mean,variance 0.5,1,1 0.5,2,2") == estimate("share,mean 0.5,1 0.5,2")


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"shape": 2}, "just one of these ways"),
        ({"shape": 2, "scale": 1, "mean": 2, "variance": 2}, "just one of these ways"),
        ({"alpha": 2, "beta": 1}, "only with likelihood = binomial"),
        ({"shape": 1, "scale": 1, "likelihood": "exponential"}, "has no mean"),
        ({"prior": csv("share,alpha,beta 1,2,3")}, "shape and scale"),
        ({"prior": csv("share,mean,shape,scale 1,6,2,3")}, "it has mean and shape and scale"),
        ({"prior": csv("share,shape,scale 1,2,0")}, "scale is not above zero"),
    ],
)
def test_a_prior_that_is_unclear_is_refused(choices, message):
    with pytest.raises(InputError, match=message):
        BayesianCredibility(**choices).run(exposure=3, losses=2)


def test_trend_within_each_layer_of_each_segment():
    claims = {"a": [50, 100, 105, 190, 400], "b": [120, 900]}
    rows = [{"line": line, "amount": each} for line in claims for each in claims[line]]
    result = LeveragedTrend(rate=0.1, limits=[200, 110]).run(severity=rows, by="line")
    layers = result.parts["layers"].table.to_dicts()
    assert [(row["attachment"], row["top"]) for row in layers] == [(110, 200), (200, None)] * 2
    for row in layers:
        sizes, bottom = claims[row["line"]], row["attachment"]
        # The claim of 100 is trended exactly to 110, and gets no payment.
        before, after = (
            [min(size, row["top"] or size) - bottom for size in each if size > bottom]
            for each in (sizes, [size * 11 / 10 for size in sizes])
        )
        assert row["per_claim"] == approx(sum(before) / len(sizes))
        assert row["trended_per_payment"] == approx(sum(after) / len(after))
        assert row["layer_trend"] == approx(sum(after) / sum(before) - 1)
        assert row["frequency_trend"] == approx(len(after) / len(before) - 1)
    assert not result.warnings


def test_a_trend_that_the_claims_cannot_show_says_why():
    censored = csv("amount,policy_limit 50,300 300,300")
    result = LeveragedTrend(rate=0.1, limits=[100]).run(severity=censored)
    assert result.table["excess_trend"].to_list() == [None]
    assert "cut off by their policies' terms" in result.warnings[0]
    small = LeveragedTrend(rate=0.1, limits=[100]).run(severity=[30, 95])
    assert "No claim is above the limit" in " ".join(small.notes)


def test_a_trend_without_its_percent_sign_gets_a_warning():
    assert "200% or more" in LeveragedTrend(rate=8, limits=[100]).run(severity=[150]).warnings[0]


def test_a_complement_caps_the_claims_and_tells_of_those_left_out():
    claims = csv("line,amount,policy_limit a,80,100 a,150,400 a,350,400 b,30,400 b,400,400")
    layer = {"attachment": 200, "top": 400}
    result = IncreasedLimitsComplement(**layer).run(claims=claims, factors=FACTORS, by="line")
    assert result.table["complement"].to_list() == approx([350 * 0.3 / 1.5, 230 * 0.3 / 1.5])
    assert "limit under 200 are left out, with 80 of losses" in " ".join(result.notes)
    lower = LowerLimitsComplement(**layer, cap=100).run(claims=[80, 150, 350], factors=FACTORS)
    assert float(lower["complement"]) == approx(280 * 0.3)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({}, "either 'losses' or 'claims'"),
        ({"claims": [5], "losses": 5}, "either 'losses' or 'claims'"),
        ({"claims": csv("amount,probability 50,0.5 300,0.5")}, "no total of losses"),
        ({"claims": csv("amount,policy_limit 50,100")}, "limit of 200 or more"),
    ],
)
def test_claims_that_give_no_capped_total_are_refused(inputs, message):
    with pytest.raises(InputError, match=message):
        IncreasedLimitsComplement(attachment=200, top=400).run(factors=FACTORS, **inputs)


@pytest.mark.parametrize("basic", [{"basic_premium": 250}, {"basic_ratio": "25%"}])
def test_a_given_basic_premium(basic):
    plan = RetrospectiveRating(**basic, conversion_factor=1.2, tax_multiplier=1.05)
    result = plan.run(standard_premium=1000, losses=500)
    assert float(result["premium"]) == approx((250 + 500 * 1.2) * 1.05)
    assert not result.warnings


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"expense_allowance": 0.2}, "needs 'basic_premium'"),
        ({"basic_premium": 250, "basic_ratio": 0.25}, "not read with basic_ratio"),
        ({"basic_ratio": 0.25, "insurance_charge": 0.3}, "not read with basic_ratio"),
        ({"basic_premium": 250, "expected_ratio": 0.6}, "not read with basic_premium"),
    ],
)
def test_a_basic_premium_is_given_in_one_way(choices, message):
    with pytest.raises(InputError, match=message):
        RetrospectiveRating(**choices).run(standard_premium=1000, losses=500)


def test_a_basic_premium_that_is_a_factor_or_is_shared_by_risks_gets_a_warning():
    slip = RetrospectiveRating(basic_premium=0.25).run(standard_premium=1000, losses=500)
    assert "basic_ratio" in slip.warnings[0]
    shared = RetrospectiveRating(basic_premium=250).run(
        standard_premium=csv("risk,standard_premium a,1000 b,5000"),
        losses=csv("risk,losses a,500 b,900"),
    )
    assert "basic_premium is not split by risk" in shared.warnings[0]


def test_a_variance_that_is_not_the_process_variance_gets_a_warning():
    def run(header, rows="0.7,0.06,0.0018 0.3,0.3,0.018"):
        prior = csv(f"share,mean,{header} {rows}")
        return BayesianCredibility(prior=prior).run(exposure=37, losses=6)

    for header in ("variance", "Std_Dev"):
        assert "in a column variance_of_mean" in run(header).warnings[0]
    assert not run("variance", "0.7,0.06,0.06 0.3,0.3,0.3").warnings
    shape, rate = np.array([2, 5]), np.array([2 / 0.06, 5 / 0.3])
    weights = np.array([0.7, 0.3]) * stats.nbinom.pmf(6, shape, rate / (rate + 37))
    mixture = run("variance_of_mean")
    assert mixture["estimate"].item() == approx(np.average((shape + 6) / (rate + 37), 0, weights))
    assert not mixture.warnings


def test_buhlmann_warns_of_a_mixture():
    types = csv("share,mean,variance,variance_of_mean 0.5,1,1,0.2 0.5,2,2,0.3")
    (warning,) = BuhlmannCredibility(types=types).run(exposure=3, losses=2).warnings
    assert "'variance_of_mean' is not used" in warning


PRIORS = csv("risk,share,mean B,0.2,0.1 A,0.5,0.1 A,0.5,0.3 B,0.7,0.3 B,0.1,0.9")


def mean_after(risk, claims):
    shares, means = {"A": ([0.5, 0.5], [0.1, 0.3]), "B": ([0.2, 0.7, 0.1], [0.1, 0.3, 0.9])}[risk]
    return np.average(means, weights=shares * stats.poisson.pmf(claims, 3 * np.array(means)))


@pytest.mark.parametrize("by", [(), ("risk",)])
def test_each_segment_has_its_own_prior(by):
    result = BayesianCredibility(prior=PRIORS).run(
        exposure=csv("risk,exposure A,3 B,3"), losses=csv("risk,losses A,1 B,0"), by=by
    )
    found = dict(result.table.select("risk", "estimate").rows())
    assert found == approx({"A": mean_after("A", 1), "B": mean_after("B", 0)})
    assert result.parts["posterior"].table["type"].to_list() == [1, 2, 1, 2, 3]
    assert not result.warnings


def test_one_experience_against_the_prior_of_each_segment():
    result = BayesianCredibility(prior={"rows": PRIORS, "by": "risk"}).run(exposure=3, losses=1)
    found = dict(result.table.select("risk", "estimate").rows())
    assert found == approx({risk: mean_after(risk, 1) for risk in "AB"})


def test_a_segment_with_no_prior_is_refused():
    with pytest.raises(InputError, match=r"C.*the prior has no types"):
        BayesianCredibility(prior=PRIORS).run(
            exposure=csv("risk,exposure A,3 C,3"), losses=csv("risk,losses A,1 C,0"), by="risk"
        )


def test_each_periods_losses_have_their_own_complement():
    losses, layer = {2021: 100, 2022: 200}, {"attachment": 200, "top": 400}
    curve = {"distribution": "pareto", "shape": 2, "scale": 200}
    for result, share in (
        (FittedCurveComplement(**layer).run(losses=losses, severity=curve), 4 / 6 - 2 / 4),
        (IncreasedLimitsComplement(**layer).run(losses=losses, factors=FACTORS), 0.3 / 1.5),
        (LowerLimitsComplement(**layer, cap=100).run(losses=losses, factors=FACTORS), 0.3),
    ):
        assert result.table["complement"].to_list() == approx([100 * share, 200 * share])


def test_amounts_that_are_summed_keep_their_names():
    method = BuhlmannCredibility(process_variance=1, variance_of_means=1, mean=1)
    result = method.run(exposure=csv("year,exposure 1,9 2,12"), losses=csv("year,losses 1,5 2,4"))
    labels = [column.label for each in result.working() for column in each.columns]
    assert "Value" not in labels
    assert labels.count("Exposure") == 3
