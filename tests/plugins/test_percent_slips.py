"""A trend typed without its percent sign gets the same warning from every technique."""

import pytest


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
