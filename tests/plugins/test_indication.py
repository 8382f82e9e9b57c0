import pytest
from hypothesis import given
from hypothesis import strategies as st

from ratewright import InputError, Study
from ratewright_credibility import BuhlmannCredibility
from ratewright_indication import LossRatioIndication, PurePremiumIndication
from ratewright_samples import SyntheticBook, write_demo

YEARS = {"premium": {2022: 1000, 2023: 1100}, "losses": {2022: 600, 2023: 700}}
shares = st.floats(0, 0.3)


@given(
    years=st.lists(st.tuples(*[st.floats(100, 1e6)] * 3), min_size=1, max_size=5),
    fixed=st.floats(0, 50),
    variable=shares,
    profit=shares,
    ulae=shares,
    trend=st.floats(0.8, 1.5),
)
def test_both_methods_agree_and_earn_the_target_profit(years, fixed, variable, profit, ulae, trend):
    premium, losses, exposure = (dict(enumerate(each, 2019)) for each in zip(*years, strict=True))
    choices = {
        "fixed_expense": fixed,
        "variable_expense_ratio": variable,
        "profit_provision": profit,
        "ulae_ratio": ulae,
        "loss_trend": trend,
        "on_level": 1.1,
    }
    by_ratio, by_cost = (
        method(**choices).indicate(losses, premium, exposure=exposure)
        for method in (LossRatioIndication, PurePremiumIndication)
    )
    for name in ("indicated_change", "indicated_rate"):
        assert float(by_ratio[name]) == pytest.approx(float(by_cost[name]), rel=1e-9, abs=1e-12)
    charged = 1.1 * sum(premium.values()) * (1 + float(by_ratio["indicated_change"]))
    costs = sum(losses.values()) * trend * (1 + ulae) + fixed * sum(exposure.values())
    assert 1 - variable - costs / charged == pytest.approx(profit, abs=1e-9)


@pytest.mark.parametrize(
    ("choices", "data", "words"),
    [
        ({"variable_expense_ratio": 0.9, "profit_provision": 0.1}, {}, "leave no premium"),
        ({"weights": {2022: 0.5, 2023: 0.4}}, {}, "do not add up to one"),
        ({}, {"losses": {2021: 500, 2022: 600, 2023: 700}}, "2021"),
        ({}, {"losses": {2022: 600}}, "2023"),
    ],
)
def test_an_impossible_indication_is_refused(choices, data, words):
    with pytest.raises(InputError, match=words):
        LossRatioIndication(**{"variable_expense_ratio": 0.2} | choices).run(**YEARS | data)


def test_a_negative_variance_between_risks_gives_no_credibility_and_says_so():
    rows = "risk,exposure,losses\nA,1,0\nA,1,10\nB,1,1\nB,1,10"
    result = BuhlmannCredibility().run(experience=rows)
    assert result.table["credibility"].to_list() == [0, 0]
    assert "not above zero" in result.notes[0]


@pytest.mark.slow
def test_the_demo_recovers_the_truth_of_a_large_book(tmp_path):
    book = SyntheticBook(policies=600_000)
    results = Study.read(write_demo(tmp_path, book)).run().results
    # A state has about 55,000 claims in five years, of sizes with a coefficient of variation of
    # 0.75. So its losses have a sampling error of 1.25 / sqrt(55,000) = 0.53%: allow three.
    assert results["indication"].table["indicated_change"].to_list() == pytest.approx(
        [book.rate_need] * 2, abs=0.016
    )
    # Given the claims that are known, what they go on to pay varies by about 0.7%.
    truth = book.records().ultimates.group_by("state").sum().sort("state")["unpaid"]
    assert results["reserves"].totals["unpaid"].to_list() == pytest.approx(list(truth), rel=0.02)
    assert float(results["by_paid"].parts["pattern"]["share_developed"].at("East", 12)) == (
        pytest.approx(book.paid_pattern[0], abs=0.005)
    )
