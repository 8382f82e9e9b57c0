"""Transactions for only some of a group of like policies, and on projected renewals."""

import pytest

from ratewright import InputError
from ratewright_exposure import PolicyRecords

HEAD = "policy,effective,expiration,date,action,written_premium,policy_count\n"
LISTING = "policy,effective,expiration,premium,policy_count\n7,2022-04-01,2023-04-01,1200,10"
AT_YEAR_END = {"clock": "months", "as_of": "2022-12-31"}


def ledger(*rows):
    return HEAD + "\n".join(f"A,2022-04-01,2023-04-01,{row}" for row in rows)


def figures(result):
    """Written, earned, unearned, and the policies in force."""
    names = ("written_premium", "earned_premium", "unearned_premium")
    in_force = result.parts["in_force"].table["policies"].sum()
    return pytest.approx([*(result.table[name].sum() for name in names), in_force])


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        (["2022-07-01,cancellation,-900,3"], [9300, 7200, 2100, 7]),
        (["2022-07-01,cancellation,-900,-3"], [9300, 7200, 2100, 7]),
        (["2022-07-01,cancellation,,3"], [9300, 7200, 2100, 7]),
        (["2022-07-01,cancellation,-810,3"], [9570, 7470, 2100, 7]),
        (["2022-07-01,cancellation,-900,10"], [3000, 3000, 0, 0]),
        (["2022-07-01,cancellation,,3", "2022-10-01,cancellation,,2"], [8100, 6600, 1500, 5]),
        (["2022-07-01,cancellation,,3", "2022-10-01,cancellation,,7"], [5100, 5100, 0, 0]),
        (["2022-07-01,cancellation,,3", "2022-10-01,endorsement,60,7"], [9720, 7410, 2310, 7]),
        (["2022-07-01,endorsement,90,10", "2022-10-01,cancellation,,4"], [10260, 8280, 1980, 6]),
        (["2022-07-01,endorsement,90,2"], [12180, 9120, 3060, 10]),
    ],
)
def test_a_transaction_is_for_as_many_policies_as_it_counts(later, expected):
    rows = ledger("2022-04-01,new,1200,10", *later)
    result = PolicyRecords(per_policy=True, **AT_YEAR_END).measure(rows)
    assert figures(result) == expected
    assert not result.warnings


def test_totals_are_split_too_and_keep_their_policy_number():
    rows = ledger("2022-04-01,new,12000,10", "2022-07-01,cancellation,-2700,3")
    rows += "\nB,2022-04-01,2023-04-01,2022-04-01,new,400,1"
    result = PolicyRecords(listing=True, **AT_YEAR_END).measure(rows, by="policy")
    assert result.table["earned_premium"].to_list() == pytest.approx([7200, 300])
    assert set(result.parts["records"].table["policy"]) == {"A", "B"}


def test_a_day_cancelled_on_every_row_is_that_of_the_part():
    rows = ledger("2022-04-01,new,12000,10,2022-07-01", "2022-07-01,cancellation,,3,2022-07-01")
    rows = rows.replace("policy_count", "policy_count,cancelled")
    assert figures(PolicyRecords(**AT_YEAR_END).measure(rows)) == [9300, 7200, 2100, 7]


def test_endorsements_kept_apart_may_count_policies():
    later = "policy,date,action,premium,policy_count\n7,2022-07-01,cancellation,,3\n"
    later += "7,2022-10-01,endorsement,1320,"
    method = PolicyRecords(per_policy=True, endorsement="replacement", **AT_YEAR_END)
    assert figures(method.measure(LISTING, endorsements=later)) == [9720, 7410, 2310, 7]


@pytest.mark.parametrize(
    ("later", "said"),
    [
        ("2022-10-01,cancellation,,8", "for 8 of the policies of A, and 7 are in force"),
        ("2022-10-01,reinstatement,,1", "not known which"),
    ],
)
def test_what_cannot_follow_a_partial_cancellation_is_refused(later, said):
    rows = ledger("2022-04-01,new,12000,10", "2022-07-01,cancellation,,3", later)
    with pytest.raises(InputError, match=said):
        PolicyRecords(**AT_YEAR_END).measure(rows)


def test_a_new_amount_for_some_of_a_group_is_refused():
    rows = ledger("2022-04-01,new,12000,10", "2022-07-01,endorsement,4000,3")
    with pytest.raises(InputError, match="only some"):
        PolicyRecords(endorsement="replacement", **AT_YEAR_END).measure(rows)


def test_a_return_of_no_stated_kind_for_some_of_a_group_is_told_of():
    rows = ledger("2022-04-01,,12000,10", "2022-07-01,,-2700,3")
    result = PolicyRecords(**AT_YEAR_END).measure(rows)
    assert figures(result) == [9300, 7200, 2100, 10]
    assert "stay in force" in result.warnings[0]


RENEWING = PolicyRecords(
    clock="months", as_of="2024-06-30", renewal_share=1, term_months=12, endorsement="replacement"
)
POLICY = "policy,effective,premium\nA,2022-01-01,1200"
LATER = "policy,date,premium,action\nA,2023-07-01,"


def test_a_transaction_may_cancel_a_projected_renewal():
    apart = RENEWING.measure(POLICY, endorsements=LATER + ",cancellation")
    rows = "policy,effective,date,premium,action\nA,2022-01-01,2022-01-01,1200,new\n"
    together = RENEWING.with_choices(endorsement="pro-rata").measure(
        rows + "A,2022-01-01,2023-07-01,,cancellation"
    )
    for result in (apart, together):
        assert result.table["earned_premium"].to_list() == pytest.approx([1200, 600, 0])


@pytest.mark.parametrize(
    ("row", "said"), [("-500,cancellation", "pro rata"), ("1500,endorsement", "only be cancelled")]
)
def test_nothing_else_can_be_done_to_a_projected_renewal(row, said):
    with pytest.raises(InputError, match=said):
        RENEWING.measure(POLICY, endorsements=LATER + row)


def test_a_group_in_two_segments_has_a_count_in_each():
    rows = ledger(
        "2022-04-01,new,12000,10,NY", "2022-04-01,new,6000,5,TX", "2022-07-01,cancellation,,5,TX"
    ).replace("policy_count", "policy_count,state")
    result = PolicyRecords(**AT_YEAR_END).measure(rows, by="state")
    assert figures(result) == [13500, 10500, 3000, 10]
