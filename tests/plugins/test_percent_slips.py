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
