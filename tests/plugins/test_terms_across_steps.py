"""Terms that are found by a label, left blank, mixed by segment or carried to a later step."""

import pytest

from ratewright import InputError
from ratewright_exposure import PolicyRecords, WrittenBlocks
from ratewright_losses import BenefitLevel
from ratewright_premium import Parallelogram, PremiumDevelopment
from ratewright_trend import OneStepTrend, TwoStepTrend

POLICIES = "policy,product,effective,premium\nA,auto,2022-10-01,1200\nB,home,2022-10-01,1200"
BLOCKS = "line,period,premium\nauto,2023,120\nhome,2023,120"
CHANGES = "effective,change,applies\n2023-01-01,10%,renewal"
RECORDS = PolicyRecords(clock="months", as_of="2022-12-31")


def column(result, name):
    return pytest.approx(result.table[name].to_list())


def test_a_mapping_finds_the_column_that_holds_its_labels():
    result = RECORDS.with_choices(term_months={"auto": 6, "home": 12}).measure(POLICIES)
    assert column(result, "earned_premium") == [600 + 300]


@pytest.mark.parametrize(
    ("terms", "said"),
    [({"auto": 6}, "line 3: the policy has no term"), ({"car": 6, "boat": 3}, "no column")],
)
def test_a_mapping_that_misses_policies_is_refused(terms, said):
    with pytest.raises(InputError, match=said):
        RECORDS.with_choices(term_months=terms).measure(POLICIES)


def test_one_label_that_finds_no_column_is_warned_of():
    assert RECORDS.with_choices(term_months={"car": 6}).measure(POLICIES).warnings
    assert WrittenBlocks(term_months={"auto": 6}).run(blocks="period,premium\n2023,1").warnings


def test_a_blank_expiration_runs_for_the_rows_term_or_else_the_options():
    rows = "effective,term_months,expiration,premium\n2022-10-01,6,2023-01-01,100\n"
    rows += "2022-10-01,6,,100\n2022-10-01,,,100"
    result = RECORDS.with_choices(term_months=12).measure(rows)
    assert column(result, "earned_premium") == [100 + 50 + 25]
    assert not any("not used" in note for note in result.notes)


def test_in_a_ledger_only_an_inception_runs_for_its_term():
    rows = "policy,effective,expiration,action,written_premium\nA,2022-01-01,,new,1200\n"
    rows += "A,2022-10-01,,endorsement,30\nB,2022-10-01,2023-04-01,new,100"
    result = RECORDS.with_choices(term_months=12).measure(rows)
    assert column(result, "earned_premium") == [1280]


def test_a_blank_term_is_refused_by_its_segment():
    terms = {"term_months": "line,term_months\nauto,6\nhome,"}
    premium = "line,origin,age,premium\nauto,2023,18,100\nhome,2023,18,100"
    for method, inputs in (
        (Parallelogram(**terms), {"changes": CHANGES, "premium": BLOCKS}),
        (OneStepTrend(rate=0.1, effective="2025-01-01", **terms), {"amounts": BLOCKS}),
        (WrittenBlocks(**terms), {"blocks": BLOCKS}),
        (PremiumDevelopment(audit_change=0.1, **terms), {"premium": premium}),
    ):
        with pytest.raises(InputError, match=r"home.*term_months is blank"):
            method.run(by="line", **inputs)


def later_steps(amounts, **terms):
    dates = {"effective": "2025-01-01", **terms}
    rates = {"current_rate": 0.1, "projected_rate": 0.1, "step_date": "2024-01-01"}
    return [
        Parallelogram(**terms).run(changes=CHANGES, premium=amounts),
        BenefitLevel(**terms).run(changes=CHANGES, losses=amounts),
        OneStepTrend(rate=0.1, **dates).run(amounts=amounts),
        TwoStepTrend(**rates, **dates).run(amounts=amounts),
    ]


@pytest.mark.parametrize("source", ["blocks", "policies"])
def test_later_steps_warn_of_a_term_that_the_amounts_were_not_earned_on(source):
    terms = {"auto": 6, "home": 12}
    if source == "blocks":
        earned = WrittenBlocks(term_months=terms).run(blocks=BLOCKS, by="line")
    else:
        policies = POLICIES.replace("product", "line")
        earned = PolicyRecords(term_months=terms).run(policies=policies, by="line")
    amounts = earned["earned_premium"] * 1.02
    for result in later_steps(amounts):
        (warning,) = result.warnings
        assert "term_months is 12 for line auto" in warning
        assert "average 6 months" in warning
    assert not any(result.warnings for result in later_steps(amounts, term_months=terms))
    assert not any(
        result.warnings for result in later_steps(amounts.at(line="auto"), term_months=6)
    )


def test_a_term_that_has_no_bearing_is_not_warned_of():
    result = WrittenBlocks(term_months=6).run(blocks=BLOCKS, by="line")
    written, earned = result["written_premium"], result["earned_premium"]
    assert not Parallelogram().run(changes=CHANGES, premium=written).warnings
    assert not Parallelogram(period_changes={2024: 0.1}).run(premium=earned).warnings
    assert not OneStepTrend(rate=0.1, to_date="2026-01-01").run(amounts=earned).warnings


MIX = "line,term_months,share\nauto,6,0.75\nauto,12,0.25\nhome,12,1"


def test_each_segment_may_have_its_own_mix_of_terms():
    result = WrittenBlocks(terms=MIX).run(blocks=BLOCKS, by="line")
    assert column(result, "earned_premium") == [90 * 0.75 + 15, 90 * 0.25 + 15, 60, 60]
    assert result.parts["terms"].table.height == 3


@pytest.mark.parametrize(
    ("mix", "said"),
    [(MIX.replace("home", "boat"), "none for line home"), (MIX + "\natuo,3,1", "matches no block")],
)
def test_a_mix_must_have_the_segments_of_the_blocks(mix, said):
    with pytest.raises(InputError, match=said):
        WrittenBlocks(terms=mix).run(blocks=BLOCKS, by="line")


@pytest.mark.parametrize(
    ("choices", "expiring"),
    [
        ({"placement": "start"}, [120, 60]),
        ({"placement": "start", "grain": "half-year"}, [0, 120, 60]),
        ({"basis": "policy"}, [60, 120]),
        ({"basis": "policy", "as_of": "2024-06-30"}, [60, 90]),
    ],
)
def test_turnover_runs_to_the_last_expiry(choices, expiring):
    method = WrittenBlocks(terms={6: 0.5, 12: 0.5}, turnover=True, **choices)
    turnover = method.run(blocks="period,exposure\n2023,120").parts["turnover"]
    assert column(turnover, "expiring") == expiring


def test_what_was_earned_is_premium_if_its_header_says_so():
    blocks = "period,exposure,premium\n2022Q1,1,100\n2022Q2,1,240\n2022Q3,1,40\n2022Q4,1,60"
    earned = "period,earned_premium\n2022Q1,10\n2022Q2,68\n2022Q3,152\n2022Q4,132"
    result = WrittenBlocks(placement="start").run(blocks=blocks, earned=earned)
    assert column(result.parts["pattern"], "share") == [0.1, 0.2, 0.4, 0.3]
