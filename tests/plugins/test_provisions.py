"""Loads, provisions and offsets, against figures that are worked out here."""

import pytest

from ratewright import InputError, Study
from ratewright_implementation import BaseRateDifferentialChange
from ratewright_indication import LossRatioIndication, PremiumBasedExpenses, PurePremiumIndication
from ratewright_losses import ExcessLossLoad

YEARS = {"premium": {2022: 1000, 2023: 1100}, "losses": {2022: 600, 2023: 700}}
EXPOSURE = {2022: 2.0, 2023: 2.2}
BOOK = '''
format = 1
by = ["state"]
[given]
years = """
state,year,premium,exposure,losses,medical,modification,alae,excess
A,2021,900,2,500,50,0.90,40,0
A,2022,1000,2,600,60,0.95,50,100
A,2023,1100,2,700,70,1.00,60,50
B,2022,4000,5,2000,300,1.10,200,400
B,2023,4400,5,2600,400,1.00,300,0
"""
'''
INDICATION = """
[[step]]
id = "result"
technique = "loss-ratio-indication"
premium = "=years.premium"
losses = "=years.losses"
variable_expense_ratio = 0.2
"""
LEVELS = "variable,level,current,relativity,exposure\n" + "\n".join(
    ("area,a,1,1,600", "area,b,1.2,1.5,400", "age,old,1,1,750", "age,young,2,1.8,250")
)


def of_book(step):
    return Study.parse(BOOK + step).run().results["result"]


def column(exhibit, name):
    return exhibit.table[name].to_list()


def test_a_catastrophe_load_per_exposure_is_over_each_segments_projected_average_premium():
    result = of_book(
        INDICATION + 'exposure = "=years.exposure"\non_level = 1.1\n'
        "catastrophe_per_exposure = { A = 55, B = 46.2 }"
    )
    assert column(result, "catastrophe") == pytest.approx([55 / 550, 46.2 / 924])
    due = [(1800 + 6 * 55) / 0.8 / 3300 - 1, (4600 + 10 * 46.2) / 0.8 / 9240 - 1]
    assert column(result, "indicated_change") == pytest.approx(due)


def test_both_methods_agree_on_catastrophes_and_reinsurance():
    shared = {"variable_expense_ratio": 0.2, "fixed_expense": 20, "reinsurance_cost": 33}
    by_ratio = LossRatioIndication(**shared, catastrophe_per_exposure=40, reinsurance_base=1100)
    by_cost = PurePremiumIndication(**shared, catastrophe=40, reinsurance_base=2.2)
    for method in (by_ratio, by_cost):
        result = method.run(**YEARS, exposure=EXPOSURE)
        assert float(result["indicated_rate"]) == pytest.approx((1300 / 4.2 + 40 + 15 + 20) / 0.8)


def test_the_target_loss_ratio_is_that_at_the_indicated_rates():
    method = LossRatioIndication(
        variable_expense_ratio=0.2, fixed_expense_ratio=0.05, catastrophe=0.1, reinsurance=0.03
    )
    result = method.run(loss_ratio=0.7)
    assert float(result["indicated_change"]) == pytest.approx(0.1)
    assert float(result["target_loss_ratio"]) == pytest.approx(0.8 / 1.1)


def test_money_that_is_given_as_a_ratio_is_doubted():
    result = LossRatioIndication(variable_expense_ratio=0.2, catastrophe=40).run(loss_ratio=0.7)
    assert "catastrophe_per_exposure" in result.warnings[0]


def test_other_losses_take_ulae_and_no_other_factor():
    result = of_book(
        INDICATION + 'other_losses = "=years.medical"\nloss_trend = 1.1\nulae_ratio = 0.05\n'
        "latest = 2"
    )
    due = [(1300 * 1.1 + 130) * 1.05 / 2100, (4600 * 1.1 + 700) * 1.05 / 8400]
    assert column(result, "experience") == pytest.approx(due)
    assert result.warnings == ()


def test_premium_is_brought_to_the_projected_modification():
    result = of_book(
        INDICATION + 'modification = "=years.modification"\n'
        "projected_modification = { A = 0.95, B = 1 }"
    )
    due = [950, 1000, 1045, 4000 / 1.1, 4400]
    assert column(result.parts["years"], "projected_premium") == pytest.approx(due)


@pytest.mark.parametrize(
    ("choices", "data", "words"),
    [
        ({"catastrophe_per_exposure": 40}, {}, "needs 'average_premium'"),
        ({"catastrophe_per_exposure": 40, "catastrophe": 0.1}, {}, "catastrophe"),
        ({"reinsurance_cost": 30}, {}, "needs 'reinsurance_base'"),
        ({"reinsurance_base": 30}, {}, "reinsurance_cost"),
        ({"modification": 0.9}, {}, "needs 'projected_modification'"),
        ({}, {"other_losses": 50}, "would count in full"),
        ({}, {"other_losses": {2022: 50}}, "2023"),
    ],
)
def test_a_provision_that_cannot_be_used_is_refused(choices, data, words):
    with pytest.raises(InputError, match=words):
        LossRatioIndication(variable_expense_ratio=0.2, **choices).run(**YEARS, **data)


def test_one_reinsurance_cost_is_not_charged_to_each_segment_in_silence():
    step = INDICATION + "reinsurance_cost = 100\nreinsurance_base = { A = 1100, B = 4400 }"
    assert "reinsurance_cost is not split by state" in of_book(step).warnings[0]


def test_other_losses_of_a_period_with_no_premium_are_not_dropped_in_silence():
    others = {2021: 40, 2022: 50, 2023: 60}
    result = LossRatioIndication(variable_expense_ratio=0.2).run(**YEARS, other_losses=others)
    assert "(2021)" in result.warnings[0]


def test_an_excess_load_projects_losses_and_alae_apart():
    result = of_book("""
        [[step]]
        id = "result"
        technique = "excess-loss-load"
        losses = "=years.losses"
        excess = "=years.excess"
        alae = "=years.alae"
        development = { 2021 = 1, 2022 = 1.1, 2023 = 1.3 }
        frequency_factor = 0.98
        alae_trend_factor = 1.05
    """)
    a, b = 1800 / 1650, 4600 / 4200
    due = [
        (500 * a + 42) * 0.98,
        (500 * a + 52.5) * 1.1 * 0.98,
        (650 * a + 63) * 1.3 * 0.98,
        (1600 * b + 210) * 1.1 * 0.98,
        (2600 * b + 315) * 1.3 * 0.98,
    ]
    assert column(result, "projected") == pytest.approx(due)


def test_alae_takes_the_trend_of_the_losses_unless_it_has_its_own():
    data = {"losses": 1000, "large_claims": "amount\n300", "alae": 100}
    result = ExcessLossLoad(threshold=250, trend_factor=1.1, selected_ratio=0.1).run(**data)
    assert float(result["projected"]) == pytest.approx((1100 - 80) * 1.1 + 110)


def test_losses_that_a_load_has_developed_are_not_developed_again_in_silence():
    load = ExcessLossLoad(development=1.1).run(losses=YEARS["losses"], excess={2022: 0, 2023: 90})
    method = LossRatioIndication(variable_expense_ratio=0.2, development=1.1)
    result = method.run(premium=YEARS["premium"], losses=load["projected"])
    assert any("developed again" in each for each in result.warnings)


def test_a_change_in_differential_needs_no_base_rate_and_gives_each_levels_change():
    result = BaseRateDifferentialChange(overall_change=0.05).run(relativities=LEVELS)
    area, age = 1.08 / 1.2, 1.25 / 1.2
    assert float(result["base_change"]) == pytest.approx(1.05 * area * age - 1)
    due = [1.05 * area, 1.05 * area * 1.25, 1.05 * age, 1.05 * age * 0.9]
    assert column(result.parts["levels"], "change") == pytest.approx([each - 1 for each in due])
    assert not result.files


def test_a_fee_cannot_be_offset_without_the_current_premium():
    with pytest.raises(InputError, match="needs 'current_premium'"):
        BaseRateDifferentialChange(overall_change=0.05, fee=20).run(relativities=LEVELS)


def test_of_fixed_shares_that_differ_the_latest_is_used_with_a_note():
    rows = "category,period,ratio,fixed_share\ngeneral,2023,0.08,0.5\ngeneral,2022,0.06,0.75"
    result = PremiumBasedExpenses().run(expenses=rows)
    assert float(result["fixed_expense_ratio"]) == pytest.approx(0.07 * 0.5)
    assert any("fixed_share of general differs" in each for each in result.notes)
