"""Limits, commercial plans, base rates and manuals on untidy data, against plain arithmetic."""

import math

import polars as pl
import pytest
from pytest import approx

from ratewright import InputError
from ratewright_commercial import (
    CompositeRating,
    IsoExperienceRating,
    LargeDeductible,
    NcciExperienceRating,
    RetrospectiveRating,
    ScheduleRating,
)
from ratewright_implementation import (
    BaseRateAverageDifferential,
    LifetimeValue,
    MinimumPremium,
    RateCapping,
)
from ratewright_limits import IncreasedLimits, LossElimination, Severity, SizeOfRisk
from ratewright_rating import RateHistory, RatingAlgorithm

NCCI = {"split_point": 10000, "expected_loss_rate": 1, "d_ratio": 0.3, "weight": 0.2}
RETRO = {"expense_allowance": 0.2, "expected_ratio": 0.6}


def csv(text):
    return text.replace(" ", "\n") + "\n"


def column(result, name):
    return result.table[name].to_list()


def warned(result):
    return " ".join(result.warnings)


def limited(severity, *limits):
    rows = pl.DataFrame({"limit": list(map(float, limits))})
    return list(Severity.of(severity).limited(rows, rows["limit"]))


def test_a_claim_counts_for_the_sizes_above_its_deductible():
    # Half go beyond 100. Of the three that are seen there, they end at 300, 500 and 700.
    claims = csv("amount,deductible 0,0 50,0 300,0 500,0 600,100 0,100")
    assert limited(claims, 100, 400, math.inf) == approx(
        [62.5, 62.5 + 0.5 * (200 + 300 + 300) / 3, 62.5 + 0.5 * (200 + 400 + 600) / 3]
    )


def test_nothing_is_known_beyond_the_last_limit_or_below_the_first_deductible():
    capped = csv("amount,deductible,policy_limit 200,0,500 500,0,500 500,100,500")
    at_600, beyond = limited(capped, 600, 601)
    assert at_600 == approx(200 + 400 * 2 / 3) and math.isnan(beyond)
    result = IncreasedLimits(basic_limit=200, limits=[400]).run(
        severity=csv("amount,deductible 300,100 50,100")
    )
    assert column(result, "factor") == [None, None] and "deductible" in warned(result)


def test_one_segments_deductibles_do_not_reach_another():
    claims = csv("line,amount,deductible a,100,0 a,300,0 b,200,0 b,300,100")
    result = IncreasedLimits(basic_limit=100, limits=[400]).run(severity=claims, by="line")
    assert column(result, "factor") == approx([1, 2, 1, 3])


def test_a_curve_is_fitted_to_the_bounds_of_bands_and_allows_for_their_limit():
    beyond = [math.exp(-x / 1000) for x in (0, 500, 1500)]
    bands = pl.DataFrame(
        {
            "lower": [0, 500, 1500],
            "upper": [500, 1500, 2000],
            "claim_count": [beyond[0] - beyond[1], beyond[1] - beyond[2], beyond[2]],
            "policy_limit": 2000,
        }
    )
    assert limited({"distribution": "exponential", "fit": bands}, math.inf) == approx([1000])
    with pytest.raises(InputError, match="too few bands"):
        Severity.of({"distribution": "gamma", "fit": bands.tail(1)})


@pytest.mark.parametrize(
    ("claims", "words"),
    [
        ("amount,limit 100,500 500,500", "looks like policy_limit"),
        ("claim,amount a,100 a,500", "claim a has several rows"),
        ("lower,upper,claim_count,losses 0,200,9,300 200,900,1,250 0,,10,550", "overlaps"),
        ("amount,count 100,9 500,1", "looks like claim_count"),
        ("amount,claim_count 100,9 500,", "blank claim_count"),
        ("amount,probability 100,0.02 500,0.01", "do not add up"),
        ("lower,upper,claim_count,incurred 0,200,9,300 200,900,1,250", "looks like losses"),
        ("lower,upper,claim_count,losses 0,200,9,300 200,900,1,", "at its middle"),
    ],
)
def test_claims_that_may_be_misread_get_a_warning(claims, words):
    result = IncreasedLimits(basic_limit=200, limits=[500]).run(severity=csv(claims))
    assert words in warned(result)


def test_alae_by_limit_is_set_against_that_of_the_basic_limit():
    method = IncreasedLimits(basic_limit=100, limits=[500], alae={100: 10, 500: 30})
    assert column(method.run(severity=[100, 500]), "factor") == approx([1, 330 / 110])


def test_ratios_need_no_row_for_no_deductible_and_must_have_those_asked_for():
    assert column(LossElimination().run(ratios={500: 0.2}), "relativity") == approx([0.8])
    with pytest.raises(InputError, match="750"):
        LossElimination(deductibles=[750]).run(ratios={0: 0, 500: 0.2})
    with pytest.raises(InputError, match="policy_limit"):
        LossElimination(policy_limit=9000).run(ratios={0: 0, 500: 0.2})


def test_each_segment_has_its_own_layers_of_discount():
    layers = csv("state,lower,discount a,0,0 a,100,0.1 b,0,0 b,500,0.2 c,0,0")
    result = SizeOfRisk(layers=layers).run(premium=csv("state,premium b,900 a,900"), by="state")
    assert dict(result.table.select("state", "discount").rows()) == approx({"a": 80, "b": 80})


def test_the_classes_of_one_risk_share_one_modification():
    method = NcciExperienceRating(**NCCI, ballast=20000)
    payroll = csv("class,year,payroll 8810,2021,1e6 8810,2022,1e6 5403,2021,1e6 5403,2022,2e6")
    result = method.run(payroll=payroll, claims=[30000], by="class")
    due = (10000 + 0.2 * 20000 + 0.8 * 35000 + 20000) / 70000
    assert column(result, "modification") == approx([due]) and not result.warnings


def test_claims_go_to_their_own_risk_though_no_one_named_the_segments():
    result = IsoExperienceRating(credibility=1, expected_experience_ratio=1).run(
        subject_cost=csv("risk,year,subject_cost a,2022,100 b,2022,100 c,2022,100"),
        claims=csv("risk,amount a,50 b,120"),
    )
    assert column(result, "modification") == approx([-0.5, 0.2, -1]) and not result.warnings


@pytest.mark.parametrize(
    ("choices", "payroll", "claims", "words"),
    [
        ({}, "year,payroll 2022,1e6", "year,amount 2022,5 2019,70", "70 is counted for 2019"),
        ({}, "risk,payroll a,1e6 b,1e6", "risk,amount a,5", "rated as one"),
        ({}, "year,payroll 2022,1e6", "claim,amount x,5 x,70", "claim x has several rows"),
        ({}, "risk,year,payroll a,2022,1e6 b,2022,1e6", "amount 5", "Every risk"),
        ({"medical_only_share": 0.3}, "year,payroll 2022,1e6", "amount 5", "medical-only"),
        ({"d_ratio": csv("class,d a,0.2 b,0.3")}, "year,payroll 2022,1e6", "amount 5", "class"),
    ],
)
def test_experience_that_does_not_line_up_gets_a_warning(choices, payroll, claims, words):
    method = NcciExperienceRating(**NCCI | choices, ballast=20000)
    assert words in warned(method.run(payroll=csv(payroll), claims=csv(claims)))


def test_a_split_point_may_differ_by_year():
    method = NcciExperienceRating(**NCCI | {"split_point": {2021: 50, 2022: 80}}, ballast=1)
    result = method.run(payroll={2021: 9, 2022: 9}, claims=csv("year,amount 2021,99 2022,99"))
    assert column(result, "primary") == [130]


def test_quarters_of_exposure_are_added_up_to_the_years_of_losses():
    quarters = csv("quarter,exposure 2021Q1,5 2021Q2,5 2021Q3,5 2021Q4,5")
    result = CompositeRating(expected_ratio=0.5).run(losses={2021: 5}, exposure=quarters)
    assert column(result, "rate") == approx([0.5]) and not result.warnings


def test_a_minimum_is_looked_up_by_any_column_of_the_policies():
    policies = csv("state,premium a,60 b,60")
    result = MinimumPremium(minimum=csv("state,minimum a,100 b,50")).run(policies=policies)
    assert column(result, "raised") == [160]
    with pytest.raises(InputError, match="state b"):
        MinimumPremium(minimum=csv("state,minimum a,100 c,50")).run(policies=policies)


def test_a_risk_with_no_claims_at_all_is_rated():
    result = NcciExperienceRating(**NCCI, ballast=20000).run(payroll=5e6, claims=[])
    assert column(result, "modification") == approx([(0.8 * 35000 + 20000) / 70000])


def test_a_blank_limit_does_not_wipe_out_the_claims():
    method = RetrospectiveRating(**RETRO, accident_limit=csv("risk,limit a,100 b,"))
    with pytest.raises(InputError, match="blank"):
        method.run(
            standard_premium=csv("risk,premium a,900 b,900"),
            claims=csv("risk,amount a,500 b,500"),
            by="risk",
        )


def test_each_year_of_a_retrospective_plan_gets_its_own_claims():
    result = RetrospectiveRating(**RETRO).run(
        standard_premium=csv("year,premium 2022,1000 2023,1000"),
        claims=csv("year,amount 2022,300 2023,500 2023,100"),
    )
    assert column(result, "premium") == approx([500, 800]) and not result.warnings


@pytest.mark.parametrize(
    ("method", "inputs", "words"),
    [
        (RetrospectiveRating(**RETRO, accident_limit=5), {"standard_premium": 9}, "only with"),
        (
            LargeDeductible(deductible=5),
            {"severity": {"distribution": "pareto", "shape": 0.9, "scale": 1}},
            "no finite",
        ),
        (LargeDeductible(elimination_ratio=0.9, deductible=5), {}, "not read with"),
    ],
)
def test_a_plan_refuses_what_it_cannot_apply(method, inputs, words):
    with pytest.raises(InputError, match=words):
        method.run(losses=100, **inputs)


def test_one_schedule_serves_several_risks():
    result = ScheduleRating().run(
        changes={"premises": -0.1}, premium=csv("risk,premium a,100 b,200"), by="risk"
    )
    assert column(result, "modified_premium") == approx([90, 180])


def test_a_composite_rate_needs_losses_and_exposure_of_the_same_time():
    method = CompositeRating(expected_ratio=0.5)
    with pytest.raises(InputError, match="2021"):
        method.run(losses={2021: 5, 2022: 5}, exposure={2022: 10})
    assert "same time" in warned(method.run(losses=[5, 5], exposure=[10, 10, 10]))
    by_coverage = csv("coverage,year,losses a,2021,5 a,2022,5 b,2022,10")
    result = method.run(losses=by_coverage, exposure={2021: 10, 2022: 10})
    assert column(result, "rate") == approx([2]) and not result.warnings


@pytest.mark.parametrize(
    ("premium", "step"),
    [
        ("year,premium 2,200 1,100", 1),
        ("year,premium 2025,200 2024,100", 1),
        ("year,premium 2025-07-01,200 2024-07-01,100", 1),
        ("term,premium new,100 renewal,200", 1),
        ("tenure,premium 10,200 9,100", 1),
        ("quarter,premium 2025Q1,200 2024Q4,100", 0.25),
    ],
)
def test_a_lifetime_runs_in_order_of_time(premium, step):
    result = LifetimeValue(persistency=0.5, discount_rate=0.1).run(premium=csv(premium), losses=0)
    assert column(result, "profit") == approx([100 + 100 / 1.1**step]) and not result.warnings


def test_a_lifetime_has_no_gap_and_one_class():
    with pytest.raises(InputError, match="missing"):
        LifetimeValue().run(premium={1: 100, 3: 100}, losses=0)
    with pytest.raises(InputError, match="only one can be the year"):
        LifetimeValue().run(premium=csv("class,tenure,p a,1,5 a,2,5 b,1,5 b,2,5"), losses=0)
    result = LifetimeValue(persistency=[0.8, 0.9]).run(premium=100, losses=0)
    assert "first year" in warned(result)


def test_a_new_level_with_no_premium_gets_a_relativity():
    levels = csv("level,premium,current,relativity a,100,1,1 b,0,1.2,1.32")
    assert column(RateCapping(cap=0.2).run(levels=levels), "relativity") == approx([1, 1.32])


def test_capping_tells_of_what_it_had_to_guess_and_refuses_what_it_cannot_use():
    levels = csv("level,premium,current,relativity a,100,1,1.1 b,100,1,1")
    assert "base_level" in warned(RateCapping().run(levels=levels))
    with pytest.raises(InputError, match="overall_change"):
        RateCapping(overall_change=0.1).run(policies=csv("charged_premium,premium 5,6"))


def test_a_minimum_on_each_of_a_policys_rows_gets_a_warning():
    result = MinimumPremium(minimum=100).run(policies=csv("policy,premium a,60 a,60"))
    assert "policy a has several rows" in warned(result)


@pytest.mark.parametrize(
    ("rows", "words"),
    [("zone,a,1,50 Zone,b,2,50", "look alike"), ("zone,a,1,100 alarm,yes,0.9,30", "every level")],
)
def test_a_variable_that_lacks_a_level_gets_a_warning(rows, words):
    table = csv(f"variable,level,relativity,exposure {rows}")
    assert words in warned(BaseRateAverageDifferential(target_premium=9).run(relativities=table))


def premiums(manual, policies, **more):
    return column(RatingAlgorithm(manual=manual).run(policies=csv(policies), **more), "premium")


def test_a_class_plan_is_multiplied_by_exposure_once():
    plan = csv("variable,level,factor zone,a,2 age,young,3")
    manual = [{"multiply": plan, "times": "exposure"}]
    assert premiums(manual, "zone,age,exposure a,young,10") == [60]


def test_each_segment_has_its_own_dates_and_its_own_changes():
    rates = csv("state,rate,effective a,100,2023-01-01 b,200,2023-03-01 a,110,2023-06-01")
    changes = csv("state,effective,change a,2023-02-01,0.1 b,2023-02-01,0.5")
    manual = [{"multiply": rates}, {"changes": changes}]
    book = "state,effective a,2023-04-01 b,2023-07-01"
    assert premiums(manual, book, by="state") == approx([110, 300])
    assert premiums([{"multiply": 100}, {"changes": changes}], book) == approx([110, 150])


def test_changes_of_a_misspelt_segment_or_given_twice_get_a_warning():
    manual = [{"multiply": 1}, {"changes": csv("state,effective,change Tx,2023-02-01,0.1")}]
    assert "state Tx" in warned(RatingAlgorithm(manual=manual).run(policies=csv("state TX")))
    manual = [{"changes": csv("effective,change 2023-02-01,0.1 2023-02-01,0.1")}]
    assert "twice" in warned(RatingAlgorithm(manual=manual).run())
    assert RateHistory.of(csv("effective,change 2023-02-01,0.1")).rows.height == 1


def test_a_policys_premium_is_that_of_all_its_risks():
    manual = [{"multiply": 300}, {"total": True}, {"maximum": 1.1, "times": "premium"}]
    book = csv("risk,policy_no,premium x,p,250 x,p,250 y,q,400")
    result = RatingAlgorithm(manual=manual).run(policies=book, by="risk")
    assert column(result, "charged_premium") == [500, 400]
    assert column(result, "premium") == approx([550, 300])


def test_a_rated_book_can_be_rated_again():
    first = RatingAlgorithm(manual=[{"multiply": 300}]).run(policies=csv("premium 250"))
    again = RatingAlgorithm(manual=[{"multiply": {"column": "premium"}}]).run(policies=first)
    assert column(again, "premium") == column(again, "charged_premium") == [300]


@pytest.mark.parametrize("step", [{"multiply": 2, "band": "age"}, {"total": False}])
def test_a_step_refuses_what_it_would_not_read(step):
    with pytest.raises(InputError, match=r"band|total"):
        RatingAlgorithm(manual=[{"multiply": 1}, step])


def test_a_minimum_for_one_state_is_not_for_all():
    with pytest.raises(InputError, match="no figure for state b"):
        MinimumPremium(minimum="state,minimum\na,100\n").run(policies="state,premium\na,60\nb,60\n")


def detrended():
    years = {2021: 0.8, 2022: 0.9, 2023: 1}
    return IsoExperienceRating(credibility=0.5, expected_experience_ratio=0.9, detrend_factor=years)


def test_a_year_with_no_limited_losses_is_warned_of():
    losses = {2022: 700, 2023: 800}
    assert "2021" in warned(detrended().run(subject_cost=1000, limited_losses=losses))
    assert not warned(detrended().run(subject_cost=1000, limited_losses={2021: 0, **losses}))


def test_an_accident_outside_the_experience_years_is_warned_of():
    claims = csv("accident_date,amount 2019-03-01,3000 2022-05-01,20000")
    ncci = NcciExperienceRating(**NCCI, ballast=10000)
    assert "2019-03-01" in warned(ncci.run(claims=claims, payroll={2021: 1e6, 2022: 1e6}))
    assert "2019-03-01" in warned(detrended().run(claims=claims, subject_cost=1000))
    assert not warned(ncci.run(claims=claims, payroll={2019: 1e6, 2022: 1e6}))
    assert not warned(ncci.run(claims=claims, payroll=csv("policy_year,payroll 2018,9 2021,9")))


def test_a_mapping_of_standard_premium_meets_the_claims_of_its_years():
    plan = RetrospectiveRating(
        **RETRO, conversion_factor=1.1, tax_multiplier=1.05, accident_limit=300
    )
    claims = csv("year,amount 2022,500 2023,100 2022,100")
    result = plan.run(standard_premium={2022: 1000, 2023: 2000}, claims=claims)
    assert column(result, "premium") == approx([609, 409.5])
    assert not warned(result)


@pytest.mark.parametrize("losses", [{2022: 100, 2023: 200}, csv("year,losses 2022,100 2023,200")])
def test_composite_exposure_is_added_up_over_locations(losses):
    plan = CompositeRating(expected_ratio=0.5, exposure_factor={2022: 1.1, 2023: 1})
    exposure = csv("location,year,exposure a,2022,600 b,2022,400 a,2023,1000")
    result = plan.run(losses=losses, exposure=exposure)
    assert column(result, "rate") == approx([600 / 2100])
    assert not warned(result)


@pytest.mark.parametrize(
    ("technique", "option"),
    [
        ("trended-present-rates", "years"),
        ("trended-present-rates", "present"),
        ("larger-group-complement", "present"),
        ("size-of-risk", "fixed_expense"),
    ],
)
def test_a_time_or_cost_below_zero_is_refused(registry, technique, option):
    method = registry.implementation(technique).method
    needed = {"trended-present-rates": {"loss_trend": 0.04}}.get(technique, {})
    with pytest.raises(InputError, match=f"{option}.*at least 0"):
        method(**needed, **{option: -2})
