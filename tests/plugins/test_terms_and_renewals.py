"""Terms by segment, mixed terms, groups of policies, projected renewals and implied seasons."""

import polars as pl
import pytest

from ratewright import InputError, Table
from ratewright_exposure import BasicRatios, PolicyRecords, WrittenBlocks
from ratewright_premium import ExtensionOfExposures, Parallelogram, PremiumDevelopment
from ratewright_trend import OneStepTrend, TwoStepTrend

TERMS = [{"auto": 6, "home": 12}, "line,term_months\nauto,6\nhome,12"]
POLICIES = "line,effective,exposure,premium\nauto,2023-10-01,1,600\nhome,2023-10-01,1,600"
PREMIUM = "line,period,premium\nauto,2023,100\nhome,2023,100"
IN_MONTHS = {"clock": "months", "periods": 2023}


def column(result, name):
    return pytest.approx(result.table[name].to_list())


@pytest.mark.parametrize("terms", TERMS, ids=["mapping", "table"])
class TestATermForEachSegment:
    def test_policy_records(self, terms):
        result = PolicyRecords(term_months=terms, **IN_MONTHS).measure(POLICIES, by="line")
        assert column(result, "earned_premium") == [300, 150]
        assert result.parts["terms"].table.rows() == [("auto", 6), ("home", 12)]

    def test_extension_of_exposures(self, terms):
        source = PolicyRecords(term_months=terms, **IN_MONTHS)
        method = ExtensionOfExposures(manual=[{"multiply": 800}], source=source)
        assert column(method.run(policies=POLICIES, by="line"), "on_level_premium") == [400, 200]

    def test_written_blocks(self, terms):
        result = WrittenBlocks(term_months=terms, periods=2023).run(blocks=PREMIUM, by="line")
        assert column(result, "earned_premium") == [75, 50]
        assert result.parts["terms"].table.rows() == [("auto", 6), ("home", 12)]

    def test_parallelogram(self, terms):
        changes = "effective,change\n2023-01-01,10%"
        result = Parallelogram(term_months=terms).on_level(changes, premium=PREMIUM, by="line")
        assert column(result, "average_level") == [1.075, 1.05]

    def test_premium_development(self, terms):
        premium = "line,origin,age,premium\nauto,2023,18,100\nhome,2023,18,100"
        method = PremiumDevelopment(term_months=terms, audit_change=0.1)
        assert column(method.run(premium=premium, by="line"), "ultimate") == [100, 110 / 1.05]

    def test_trends(self, terms):
        dates = {"term_months": terms, "effective": "2025-01-01"}
        rates = {"current_rate": 0.1, "projected_rate": 0.1, "step_date": "2024-01-01"}
        for method in (OneStepTrend(rate=0.1, **dates), TwoStepTrend(**rates, **dates)):
            result = method.trend(amounts=PREMIUM, by="line")
            assert column(result, "years") == [2.25, 2.5]
            assert column(result, "term_months") == [6, 12]


def test_a_term_may_hang_on_a_column_that_is_no_segment():
    result = PolicyRecords(term_months=TERMS[1], **IN_MONTHS).measure(POLICIES)
    assert column(result, "earned_premium") == [450]


def test_a_term_beside_expirations_is_said_to_be_unused():
    policies = "effective,expiration,premium\n2023-10-01,2024-10-01,600"
    result = PolicyRecords(term_months=6, **IN_MONTHS).measure(policies)
    assert column(result, "earned_premium") == [150]
    assert any("term_months is not used" in note for note in result.notes)


@pytest.mark.parametrize("choices", [{"terms": {6: 0.5, 12: 0.5}}, {"term_months": 6}])
def test_a_term_is_said_to_be_unused_only_if_every_block_has_its_own(choices):
    blocks = "period,term_months,premium\n2022,24,100"
    result = WrittenBlocks(**choices).run(blocks=blocks)
    assert column(result, "earned_premium") == [25, 50, 25]
    assert "terms" not in result.parts
    assert any("is not used" in note for note in result.notes)
    assert not WrittenBlocks(**choices).run(blocks=blocks + "\n2023,,100").notes


def test_blocks_are_not_counted_once_for_each_term_in_silence():
    method = WrittenBlocks(term_months=TERMS[1])
    with pytest.raises(InputError, match="Add line to by"):
        method.run(blocks=PREMIUM)
    assert "each line counts all" in method.run(blocks="period,premium\n2023,100").warnings[0]


def test_level_writing_takes_its_segments_from_the_terms():
    method = WrittenBlocks(term_months=TERMS[1], periods=2023, basis="policy", as_of="2023-12-31")
    assert column(method.run(), "earned_exposure") == [0.75, 0.5]


@pytest.mark.parametrize(
    ("terms", "by", "cause"),
    [
        ({"auto": 6}, "line", "3: the policy has no term"),
        ("line,term_months\nauto,6", "line", "3: the policy has no term"),
        ("line,term_months\nauto,6", (), "3: the policy has no term"),
        (6.5, (), "whole months"),
        ([6, 12], (), "has no place here"),
    ],
)
def test_a_term_that_fits_no_policy_is_refused(terms, by, cause):
    with pytest.raises(InputError, match=cause):
        PolicyRecords(term_months=terms).measure(POLICIES, by=by)


def renewing(rows, endorsements=None, **choices):
    method = PolicyRecords(
        **{"renewal_share": 1, "as_of": "2024-12-31", "term_months": 12, "clock": "months"}
        | choices
    )
    return method.measure("policy,effective,premium,cancelled\n" + rows, endorsements=endorsements)


@pytest.mark.parametrize(
    ("day", "choices", "written", "earned"),
    [
        ("2023-04-01", {}, [1200, 1200, -300, 0], [600, 1200, 300, 0]),
        ("2023-03-31", {"last_day_covered": True}, [1200, 1200, -300, 0], [600, 1200, 300, 0]),
        ("2023-07-01", {}, [1200, 1200, 0, 0], [600, 1200, 600, 0]),
        ("2023-04-01", {"renewal_share": 0.5}, [1200, 600, -150, 0], [600, 900, 150, 0]),
        ("2025-04-01", {}, [1200] * 4, [600, 1200, 1200, 1200]),
    ],
)
def test_a_projected_renewal_is_cancelled_and_renews_no_more(day, choices, written, earned):
    result = renewing(f"A,2021-07-01,1200,{day}", **choices)
    assert column(result, "written_premium") == written
    assert column(result, "earned_premium") == earned


def test_an_endorsed_policy_renews_as_endorsed_until_it_is_cancelled():
    endorsed = "policy,date,premium\nA,2022-01-01,2400"
    result = renewing("A,2021-07-01,1200,2023-04-01", endorsed, endorsement="replacement")
    assert column(result, "earned_premium") == [600, 2400, 600, 0]


def test_a_cancellation_after_the_term_needs_a_projected_renewal():
    with pytest.raises(InputError, match="outside the term"):
        renewing("A,2021-07-01,1200,2023-04-01", renewal_share=None)
    with pytest.raises(InputError, match="has a later term in the records"):
        renewing("A,2021-07-01,1200,2023-04-01\nA,2022-07-01,1200,")


def test_a_row_stands_for_many_like_policies():
    rows = (
        "policy,effective,term_months,policy_count,units,premium,cancelled,return_premium\n"
        "A,2023-01-01,12,10,2,600,,\nB,2023-01-01,12,5,1,400,2023-07-01,150"
    )
    method = PolicyRecords(per_policy=True, in_force_on="2023-03-01", **IN_MONTHS)
    result = method.measure(rows)
    assert column(result, "earned_premium") == [10 * 600 + 5 * 250]
    assert column(result, "earned_exposure") == [10 * 2 + 5 * 0.5]
    assert column(result.parts["in_force"], "policies") == [15]
    endorsed = method.with_choices(endorsement="replacement").measure(
        rows, endorsements="policy,date,premium\nA,2023-07-01,800"
    )
    assert column(endorsed, "earned_premium") == [10 * 700 + 5 * 250]
    totals = method.with_choices(per_policy=False).measure(rows)
    assert column(totals, "earned_premium") == [850]
    assert any("per_policy" in note for note in totals.notes)
    with pytest.raises(InputError, match="policy_count"):
        PolicyRecords(per_policy=True, term_months=12).measure(POLICIES)


def test_a_mix_of_terms_weights_what_each_earns():
    result = WrittenBlocks(terms={6: 3, 24: 1}).run(blocks="period,premium\n2023,400")
    assert column(result, "earned_premium") == [300 * 0.75 + 25, 300 * 0.25 + 50, 25]
    assert result.parts["terms"].table.rows() == [(6, 0.75), (24, 0.25)]


@pytest.mark.parametrize("terms", [0.5, [0.5, 0.5], {"six": 1}, {6: 0}, {6.5: 1}])
def test_a_mix_without_terms_or_shares_is_refused(terms):
    with pytest.raises(InputError, match="terms"):
        WrittenBlocks(terms=terms, periods=2023).run()


def test_units_come_up_for_renewal_a_term_after_they_are_written():
    blocks = "period,term_months,exposure\n2022,6,100\n2023,12,80"
    method = WrittenBlocks(turnover=True)
    turnover = method.run(blocks=blocks).parts["turnover"]
    assert column(turnover, "written") == [200, 80, 0]
    assert column(turnover, "expiring") == [100, 100, 80]
    so_far = method.with_choices(as_of="2023-03-31").run(blocks=blocks).parts["turnover"]
    assert column(so_far, "expiring") == [100, 50]


def test_renewals_follow_from_the_retention_or_from_what_was_written():
    known = {"up_for_renewal": 200, "new_policies": 30}
    assert column(BasicRatios().run(retention_ratio=0.8, **known), "written_policies") == [190]
    assert column(BasicRatios().run(written_policies=180, **known), "retention_ratio") == [0.75]
    assert BasicRatios().run(written_policies=180, retention_ratio=0.8, **known).warnings


SEASONS = {"boat": [0.1, 0.4, 0.4, 0.1], "sled": [0.6, 0.0, 0.1, 0.3]}
# No term spans a leap day: by days, a block's policies all run as long as its first.
BLOCKS = "line,period,exposure\nboat,2021,100\nboat,2022,150\nsled,2021,60\nsled,2022,40"


@pytest.mark.parametrize("clock", ["months", "days"])
def test_each_segments_seasons_are_found_from_what_it_earned(clock):
    method, blocks = WrittenBlocks(grain="quarter", clock=clock), pl.read_csv(BLOCKS.encode())
    truth = pl.concat(
        method.with_choices(earning=pl.DataFrame({"quarter": [1, 2, 3, 4], "share": shares}))
        .run(blocks=blocks.filter(line=line), by="line")
        .table
        for line, shares in SEASONS.items()
    )
    known = truth.filter(pl.col("period") < "2022Q3").select("line", "period", "earned_exposure")
    found = method.run(blocks=blocks, earned=Table.of(known), by="line")
    shares = found.parts["pattern"].table["share"].to_list()
    assert shares == pytest.approx([*SEASONS["boat"], *SEASONS["sled"]], abs=1e-9)
    assert column(found, "earned_exposure") == truth["earned_exposure"].to_list()
    assert not found.warnings


QUARTERS = {"2023Q1": 10, "2023Q2": 40, "2023Q3": 40, "2023Q4": 10}


@pytest.mark.parametrize(
    ("choices", "earned", "cause"),
    [
        ({"term_months": 6}, QUARTERS, "whole years"),
        ({}, {"2023Q1": 10, "2023Q2": 40}, "nothing of quarter 3"),
        ({}, {2023: 100}, "not by quarter or by month"),
        ({}, dict.fromkeys(QUARTERS, 0), "nothing at all"),
    ],
)
def test_seasons_that_cannot_be_found_are_refused(choices, earned, cause):
    with pytest.raises(InputError, match=cause):
        WrittenBlocks(**choices).run(blocks="effective,exposure\n2023-01-01,100", earned=earned)


def test_earned_amounts_of_another_book_get_a_warning():
    result = WrittenBlocks().run(blocks="effective,exposure\n2023-01-01,50", earned=QUARTERS)
    assert "far from adding up to one" in result.warnings[0]


def test_counts_that_cannot_be_are_refused_or_warned_of():
    with pytest.raises(InputError, match="80%"):
        BasicRatios().run(up_for_renewal=1000, retention_ratio=80)
    for written, said in ((1900, "more than up_for_renewal"), (50, "below zero")):
        result = BasicRatios().run(up_for_renewal=1000, written_policies=written, new_policies=100)
        assert said in result.warnings[0]
    assert "65%" in BasicRatios().run(earned_premium=100, loss_ratio=65).warnings[0]


def test_figures_that_leave_nothing_to_work_out_are_checked():
    known = {"up_for_renewal": 1000, "renewed": 800}
    assert not BasicRatios().run(retention_ratio=0.8, **known).warnings
    assert BasicRatios().run(retention_ratio=0.7, **known).warnings


def test_a_ratio_that_is_given_is_totalled_by_its_weights():
    book = "period,up_for_renewal,retention_ratio,new_policies\n2022,1000,80%,100\n2023,1200,90%,50"
    totals = BasicRatios().run(up_for_renewal=book, retention_ratio=book, new_policies=book).totals
    found = totals.select("renewed", "written_policies", "retention_ratio").row(0)
    assert found == pytest.approx((1880, 2030, 1880 / 2200))
