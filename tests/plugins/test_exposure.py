import datetime

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ratewright import InputError
from ratewright_exposure import PolicyRecords, WrittenBlocks

HEADER = "effective,expiration,premium,cancelled\n"


@pytest.fixture
def earn(ratewright, write):
    return lambda rows, *flags: ratewright(
        "earn", write("policies.csv", HEADER + rows), "--format", "json", *flags
    )


def test_a_leap_day_is_a_day(earn):
    ran = earn("2023-07-01,2024-07-01,366,\n2024-02-29,2025-02-28,365,", "--as-of", "2024-02-29")
    assert ran.column("period") == [2023, 2024]
    assert ran.column("written_premium") == [366, 365]
    assert ran.column("earned_premium") == pytest.approx([184, 60 + 1])
    assert ran.column("unearned_premium") == pytest.approx([182, 122 + 364])
    assert ran.column("earned_exposure") == [None, None]


def test_a_term_from_a_month_end_stops_at_a_month_end():
    result = PolicyRecords(term_months=6, grain="month").measure(
        "effective,premium\n2023-08-31,182"
    )
    assert result.table["earned_premium"].to_list() == pytest.approx([1, 30, 31, 30, 31, 31, 28])


def test_a_cancellation_is_booked_when_it_happens(earn):
    rows = "2022-10-01,2023-10-01,1200,2023-04-01"
    flags = ("--as-of", "2023-12-31", "--clock", "months")
    assert earn(rows, *flags).column("written_premium") == pytest.approx([1200, -600])
    assert earn(rows, *flags, "--basis", "policy").column("written_premium") == pytest.approx([600])


def test_a_cancellation_outside_the_term_is_refused(earn):
    ran = earn("2023-01-01,2024-01-01,1,\n2023-01-01,2024-01-01,1,2024-03-01", "--as-of", "2024")
    ran.refused("line 3", "outside the term")


def test_a_note_suggests_last_day_covered(earn):
    rows = "2023-01-01,2023-12-31,365,"
    assert "last_day_covered" in earn(rows, "--as-of", "2023-01-31").err
    ran = earn(rows, "--as-of", "2023-01-31", "--set", "last_day_covered=true")
    assert (ran.column("earned_premium"), ran.err) == (pytest.approx([31]), "")


@pytest.mark.parametrize(
    ("meaning", "amount"), [("replacement", 1600), ("change", 400), ("pro-rata", 100)]
)
def test_the_three_ways_to_state_an_endorsement_agree(meaning, amount):
    rows = "policy,effective,expiration,date,premium\nA,2022-07-01,2023-07-01,2022-07-01,1200\n"
    rows += f"A,2022-07-01,2023-07-01,2023-04-01,{amount}"
    table = PolicyRecords(endorsement=meaning, clock="months").measure(rows).table
    assert table["written_premium"].to_list() == pytest.approx([1200, 100])
    assert table["earned_premium"].to_list() == pytest.approx([600, 700])
    with pytest.raises(InputError, match="Set endorsement"):
        PolicyRecords().measure(rows)


days = st.dates(datetime.date(2019, 1, 1), datetime.date(2022, 12, 31))


@given(
    spans=st.lists(
        st.tuples(days, st.integers(40, 800), st.floats(1, 1e4)), min_size=1, max_size=8
    ),
    cuts=st.sets(days, max_size=6),
    clock=st.sampled_from(["days", "months"]),
    earning=st.sampled_from([None, "quarter,share\n1,0.4\n2,0.1\n3,0.2\n4,0.3"]),
    as_blocks=st.booleans(),
)
def test_earned_amounts_add_up_across_any_split_of_the_calendar(
    spans, cuts, clock, earning, as_blocks
):
    edges = [datetime.date(2018, 1, 1), *sorted(cuts), datetime.date(2030, 1, 1)]
    periods = pl.DataFrame(
        {"start": edges[:-1], "end": [e - datetime.timedelta(1) for e in edges[1:]]}
    )
    rows = [(day, day + datetime.timedelta(length), premium) for day, length, premium in spans]
    source, name, dates = PolicyRecords, "policies", ["effective", "expiration"]
    if as_blocks:
        source, name, dates = WrittenBlocks, "blocks", ["start", "end"]
    book = pl.DataFrame(rows, [*dates, "premium"], orient="row")
    table = source(periods=periods, clock=clock, earning=earning).run(**{name: book}).table
    assert table["earned_premium"].sum() == pytest.approx(book["premium"].sum(), rel=1e-9)
    left = (table["written_premium"] - table["earned_premium"]).cum_sum()
    assert table["unearned_premium"].to_list() == pytest.approx(left.to_list(), abs=1e-6)
