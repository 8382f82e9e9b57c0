"""A trend or a ratio typed without its percent sign gets the same warning from every technique."""

import pytest

from ratewright import InputError
from ratewright_claim_expenses import UlaeMangoAllen
from ratewright_development import LinkRatios, SelectedPattern


@pytest.mark.parametrize(
    ("technique", "option"),
    [
        ("one-step-trend", "rate"),
        ("two-step-trend", "projected_rate"),
        ("trended-present-rates", "loss_trend"),
        ("ulae-counts", "cost_trend"),
        ("cape-cod", "loss_trend"),
    ],
)
def test_a_trend_of_4_is_taken_for_a_slip(registry, technique, option):
    study = registry.implementation(technique).method.example_study()
    step = next(name for name, each in study.steps.items() if each["technique"] == technique)

    def warnings(rate):
        return study.with_settings({f"{step}.{option}": rate}).run().warnings()

    assert f"{option} is 100% a year or more. For 4 percent write 4% or 0.04." in warnings(4)
    assert not any("100% a year" in each for each in warnings(0.99))


RATIOS = {
    "retrospective-rating": {
        "maximum_ratio": 140,
        "expected_ratio": 65,
        "conversion_factor": 110,
        "tax_multiplier": 103,
        "insurance_charge": 30,
        "insurance_savings": 5,
    },
    "iso-experience-rating": {"expected_experience_ratio": 90, "detrend_factor": 93},
    "composite-rating": {"modification": 90, "exposure_factor": 108},
    "large-deductible": {
        "alae_ratio": 11,
        "handling_ratio": 4,
        "credit_risk_ratio": 1,
        "risk_margin_ratio": 10,
    },
    "size-of-risk": {"profit_provision": -5},
    "insurance-to-value": {"frequency": 1},
    "limits-analysis-complement": {"expected_ratio": 60},
    "larger-group-complement": {"adjustment": 110},
    "trended-present-rates": {"prior_indicated": 8, "prior_implemented": 5},
}


@pytest.mark.parametrize(
    ("technique", "option"), [(each, option) for each in RATIOS for option in RATIOS[each]]
)
def test_a_ratio_as_a_whole_number_is_taken_for_a_slip(registry, technique, option):
    study = registry.implementation(technique).method.example_study()
    step = next(name for name, each in study.steps.items() if each["technique"] == technique)
    typed = RATIOS[technique][option]

    def warnings(value):
        told = study.with_settings({f"{step}.{option}": value}).run().warnings()
        return [each for each in told if each.startswith(f"{option} is ")]

    (warning,) = warnings(typed)
    assert warning.endswith(f"For {typed} percent write {typed}% or {typed / 100:g}.")
    assert not warnings(typed / 100)


@pytest.mark.parametrize(
    ("technique", "option", "percent", "key"),
    [
        ("ulae-classical", "selected_ratio", 10, None),
        ("ulae-conger-nolibos", "selected_ratio", 10, None),
        ("alae-ratio", "selected_ratio", 12, "2023"),
        ("alae-ratio", "differences", 2, "12"),
        ("salvage-ratio", "selected_ratio", 30, "2023"),
        ("expected-claims", "selected_ratio", 65, None),
        ("cape-cod", "on_level_factor", 105, None),
        ("frequency-severity-exposure", "reform_factor", 90, None),
        ("disposal-rate", "future_factor", 90, None),
        ("case-outstanding", "final_ratio", 110, None),
        ("case-outstanding", "case_ratios", 45, "24"),
        ("berquist-sherman-settlement", "disposal_rates", 60, "12"),
        ("link-ratios", "tail", 105, None),
        ("link-ratios", "floor", 100, None),
        ("link-ratios", "selected", 110, "24"),
        ("diagnostics", "tolerance", 10, None),
        ("mack", "tail_std_error", 2, None),
    ],
)
def test_a_ratio_in_whole_percents_is_taken_for_a_slip(registry, technique, option, percent, key):
    study = registry.implementation(technique).method.example_study()
    step = next(name for name, each in study.steps.items() if each["technique"] == technique)

    def is_told(ratio):
        settings = {f"{step}.{option}": {key: ratio} if key else ratio}
        warnings = study.with_settings(settings).run().warnings()
        return any(f"rite {percent}%" in each for each in warnings)

    assert is_told(percent)
    assert not is_told(percent / 100)


def test_a_pattern_in_whole_percents_is_taken_for_a_slip():
    assert SelectedPattern(cumulative_factors=[190, 130, 105]).develop().warnings
    assert not SelectedPattern(cumulative_factors=[45, 4, 1.5]).develop().warnings


def test_an_expected_ratio_for_ulae_in_whole_percents_is_taken_for_a_slip():
    method = UlaeMangoAllen(expected_ratio=60, payment_shares=[1])
    result = method.run(paid_ulae={2023: 30}, premium={2023: 1000}, case=400, ibnr=300)
    assert any("write 60%" in each for each in result.warnings)


@pytest.mark.parametrize("latest", [1.07, {12: 3, 24: 2.5}])
def test_a_count_of_link_ratios_is_whole(latest):
    with pytest.raises(InputError, match="is not a whole number"):
        LinkRatios(latest=latest)
