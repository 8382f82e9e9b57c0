"""Listings and ledgers as policy systems export them."""

import re

import polars as pl
import pytest

from ratewright import InputError, Table
from ratewright._tables import reduction
from ratewright_exposure import PolicyRecords
from ratewright_premium import ExtensionOfExposures
from ratewright_preparation import Prepare

TERM = "A,2022-07-01,2023-07-01"
NEW = "2022-07-01,NB,730"
LISTING = "policy,effective,expiration"


def ledger(more, *rows):
    header = f"policy,effective,expiration,date,action,written_premium{more}"
    return "\n".join([header, *(f"{TERM},{row}" for row in rows)])


def earn(rows, by=(), columns=None, **choices):
    method = PolicyRecords(**{"as_of": "2024-12-31", "periods": "2022-2024"} | choices)
    return method.measure(Table.read(rows, columns=columns), by=by)


def totals(result, name="earned_premium"):
    sums = result.table.group_by("period").agg(pl.sum(name)).sort("period")
    return pytest.approx(sums[name].to_list(), abs=1e-6)


def silently(rows, name="earned_premium", **choices):
    result = earn(rows, **choices)
    assert not result.warnings
    return totals(result, name)


def as_advised(rows, result):
    (warning,) = result.warnings
    keep = re.search(r'keep = "(.*)"', warning)[1]
    return Prepare(operations=[{"keep": keep}]).run(table=rows)


COVERAGES = (f"{NEW},BI", "2022-07-01,NB,365,COLL")


@pytest.mark.parametrize("by", [(), "coverage"])
@pytest.mark.parametrize(
    ("rows", "earned"),
    [
        ((*COVERAGES, "2022-10-01,CAN,-273,COLL"), [460, 362, 0]),
        ((*COVERAGES, "2022-10-01,CAN,-243,COLL"), [490, 362, 0]),
        ((*COVERAGES, "2022-10-01,CAN,,COLL"), [460, 362, 0]),
        ((*COVERAGES, "2022-10-01,CAN,-365,COLL"), [368, 362, 0]),
        ((*COVERAGES, "2022-10-01,CAN,-273,COLL", "2023-02-01,CAN,-300,BI"), [460, 62, 0]),
        ((*COVERAGES, "2022-10-01,CAN,-273,COLL", "2022-10-01,CAN,-546,BI"), [276, 0, 0]),
        ((f"{NEW},BI", "2022-10-01,END,273,COLL", "2023-02-01,CAN,-150,COLL"), [460, 393, 0]),
    ],
)
def test_a_coverage_is_cancelled_alone_whatever_the_segments(rows, earned, by):
    assert silently(ledger(",coverage", *rows), by=by) == earned


@pytest.mark.parametrize("by", [(), "coverage"])
@pytest.mark.parametrize(("day", "earned"), [("", [460, 362, 0]), ("2022-10-01", [276, 0, 0])])
def test_a_day_cancelled_in_a_ledger_ends_the_coverages_that_have_it(day, earned, by):
    rows = ledger(",coverage,cancelled", f"{COVERAGES[1]},2022-10-01", f"{COVERAGES[0]},{day}")
    assert silently(rows, by=by) == earned


@pytest.mark.parametrize("cancelled", ["-273,COLL", "-546,BI"])
def test_a_policy_with_a_coverage_left_is_one_policy_in_force(cancelled):
    rows = ledger(",coverage", *COVERAGES, f"2022-10-01,CAN,{cancelled}")
    result = earn(rows, in_force_on=["2022-08-01", "2022-12-01"])
    assert result.parts["in_force"].table["policies"].to_list() == [1, 1]


def test_one_coverage_of_one_car_is_cancelled_alone():
    rows = [f"{row},{car}" for row in COVERAGES for car in (1, 2)]
    assert silently(ledger(",cov,car", *rows, "2022-10-01,CAN,-273,COLL,2")) == [1012, 905, 0]


@pytest.mark.parametrize("mark", ["BI", "COLL", "ALL", ""])
def test_a_cancellation_that_returns_all_ends_all(mark):
    rows = ledger(",coverage", *COVERAGES, f"2022-10-01,CAN,-819,{mark}")
    assert silently(rows) == [276, 0, 0]


def test_a_cancellation_of_an_unnamed_coverage_is_warned_of():
    (warning,) = earn(ledger("", NEW, "2022-07-01,NB,365", "2022-10-01,CAN,-273")).warnings
    assert "just one of its rows" in warning


@pytest.mark.parametrize("header", ["extract_date", "Snapshot Date", "as_of", "Valuation Date"])
def test_a_policy_in_two_extracts_is_warned_of(header):
    rows = f"{LISTING},premium,{header}\n{TERM},700,2023-06-30\n{TERM},730,2023-12-31"
    assert silently(as_advised(rows, earn(rows))) == [368, 362, 0]
    assert not earn(rows, by=header).warnings
    assert silently(rows.replace("A,", "B,", 1).replace("700", "730")) == [736, 724, 0]


def test_extracts_are_found_in_partitions_with_no_policy_numbers(tmp_path):
    rows = pl.DataFrame({"effective": ["2022-07-01"], "term": 12, "premium": 730})
    for day in ("2023-06-30", "2023-12-31"):
        (tmp_path / f"extract_date={day}").mkdir()
        rows.write_parquet(tmp_path / f"extract_date={day}" / "part.parquet")
    assert silently(as_advised(tmp_path, earn(tmp_path))) == [368, 362, 0]


def test_a_ledger_in_two_extracts_is_warned_of_and_one_in_two_loads_is_not():
    rows = [f"{NEW},2022-12-31", "2023-01-01,END,181,2023-12-31"]
    assert silently(ledger(",extract_date", *rows)) == [368, 543, 0]
    twice = ledger(",extract_date", f"{NEW},2023-12-31", *rows[:1])
    assert "counted each time" in earn(twice).warnings[0]


@pytest.mark.parametrize("action", ["RP", "Return Premium", "Endorsement - RP"])
def test_an_unsigned_return_is_returned(action):
    result = earn(ledger("", NEW, f"2023-01-01,{action},181"))
    assert totals(result) == [368, 181, 0]
    assert "no minus sign" in result.warnings[0]
    assert silently(ledger("", NEW, f"2023-01-01,{action},-181")) == [368, 181, 0]


def test_a_reversed_return_and_a_code_for_either_keep_their_signs():
    assert silently(ledger("", NEW, "2023-01-01,RP,-9", "2023-01-01,RP,9")) == [368, 362, 0]
    assert silently(ledger("", NEW, "2023-01-01,Additional/Return Premium,181")) == [368, 543, 0]


@pytest.mark.parametrize(
    ("header", "charge", "back"),
    [("DR_CR", "D", "C"), ("Debit/Credit", "Credit", "Debit"), ("Sign", "+", "-")],
)
@pytest.mark.parametrize("amount", [181, -181])
def test_a_column_of_debits_and_credits_gives_the_signs(header, charge, back, amount):
    rows = ledger(f",{header}", f"{NEW},{charge}", f"2023-01-01,END,{amount},{back}")
    assert silently(rows) == [368, 181, 0]


def test_an_unknown_side_is_refused():
    with pytest.raises(InputError, match=r"line 2.*no debit or credit"):
        earn(ledger(",Dr/Cr", f"{NEW},X"))


NET = f"{LISTING},Cancel Date,HEADER\n{TERM},2022-10-01,184\nB,2022-10-20,2023-10-20,,730"


@pytest.mark.parametrize("columns", [None, {"premium": "Net Written Premium"}])
def test_net_written_premium_is_not_prorated_again(columns):
    rows = NET.replace("HEADER", "Net Written Premium")
    assert silently(rows, columns=columns) == [330, 584, 0]
    assert silently(rows, "written_premium", columns=columns) == [914, 0, 0]
    full = silently(rows, columns=columns, net_of_cancellations=False)
    assert full == [146 + 184 * 92 / 365, 584, 0]


def test_any_premium_may_be_said_to_be_net_of_cancellations():
    rows = NET.replace("HEADER", "Net Premium")
    assert "net_of_cancellations" in earn(rows).warnings[0]
    assert silently(rows, net_of_cancellations=True) == [330, 584, 0]
    flat = rows.replace("2022-10-01,184", "2022-07-01,25")
    assert silently(flat, net_of_cancellations=True) == [171, 584, 0]
    short = f"{LISTING},cancelled,NWP,refund\n{TERM},2023-01-01,400,330"
    assert silently(short) == [368, 32, 0]


def test_re_rated_premium_is_for_the_full_term_though_the_records_are_net():
    rows = f"{LISTING},cancelled,exposure,Net Written Premium\n{TERM},2022-10-01,1,184"
    method = ExtensionOfExposures(manual=[{"multiply": 1095, "times": "exposure"}])
    result = method.run(policies=rows, periods="2022")
    assert result.table.select("on_level_premium", "premium").row(0) == pytest.approx((276, 184))


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("GL Posting Date", "2022-06-10", "2023-02-10"),
        ("GL_DT", "2022-06-10", "2023-02-10"),
        ("Acctg Month", "202207", "202302"),
        ("Accounting Period", "2022-07", "2023-02"),
        ("Booking Month", "Jul-22", "February 2023"),
        ("Posting Period", "07/2022", "2/2023"),
        ("Acct Month", "2022-07-31", "2023-02-28"),
    ],
)
@pytest.mark.parametrize("mapped", [False, True])
def test_the_day_or_month_of_booking_is_read(header, first, second, mapped):
    rows = ledger(f",{header}", f"{NEW},{first}", f"2022-12-01,END,212,{second}")
    columns = {"booked": header} if mapped else None
    assert silently(rows, columns=columns) == [368, 574, 0]
    assert silently(rows, "written_premium", columns=columns) == [730, 212, 0]


def test_an_accounting_month_with_no_year_is_warned_of():
    assert "no month of a year" in earn(ledger(",Acctg Month", f"{NEW},7")).warnings[0]


def test_rows_that_were_never_in_force_are_warned_of():
    rows = f"{LISTING},Policy Status,premium\n{TERM},Expired,730\n"
    assert silently(f"{rows}B{TERM},Void,0") == [368, 362, 0]
    rows += f"B{TERM},Void,900\nC{TERM},Quote,500"
    assert silently(as_advised(rows, earn(rows))) == [368, 362, 0]
    assert not earn(rows, by="Policy Status").warnings
    assert silently(ledger(",status", f"{NEW},Void", "2022-07-01,CAN,-730,Void")) == [0, 0, 0]


@pytest.mark.parametrize("action", ["END", "Extension", ""])
def test_an_extension_is_earned_over_the_time_that_it_adds(action):
    longer = "A,2022-07-01,2024-03-01"
    rows = f"{ledger('', NEW)}\n{longer},2022-12-01,{action},488"
    assert silently(rows) == [368, 730, 120]
    assert silently(f"{rows}\n{longer},2023-06-01,END,274") == [368, 944, 180]
    assert silently(f"{rows}\n{longer},2024-01-01,CAN,-120") == [368, 730, 0]
    for returned in ("-850", ""):
        assert silently(f"{rows}\n{longer},2023-01-01,CAN,{returned}") == [368, 0, 0]


@pytest.mark.parametrize("offset", [False, True])
def test_a_backdated_cancellation_takes_back_later_endorsements(offset):
    rows = [f"{NEW},2022-07-01", "2023-01-01,END,181,2023-01-01"]
    rows += ["2023-01-01,END,-181,2023-01-15"] if offset else []
    rows = ledger(",booked", *rows, f"2022-12-01,CAN,{-424 if offset else -605},2023-01-15")
    assert silently(rows) == [368, -62, 0]
    assert silently(rows, as_of="2023-03-31", periods="2022-2023") == [368, -62]
    assert silently(rows, "unearned_premium", as_of="2023-03-31", periods="2023") == [0]
    assert silently(rows, as_of="2023-01-10", periods="2023") == [30]


@pytest.mark.parametrize("header", ["Gross Written Premium", "GWP", "Annual Prem", "Term Premium"])
def test_a_lone_premium_is_found_and_a_usual_one_comes_first(header):
    assert silently(f"{LISTING},{header}\n{TERM},730") == [368, 362, 0]
    assert silently(f"{LISTING},{header},Written Prem\n{TERM},1,730") == [368, 362, 0]
    with pytest.raises(InputError, match=f"both '{header}' and 'Net Written Premium'"):
        earn(f"{LISTING},{header},Net Written Premium\n{TERM},730,500")


def test_an_annual_premium_for_half_a_year_is_warned_of():
    assert "is not a year" in earn("effective,term,Annual Premium\n2022-07-01,6,730").warnings[0]


def test_a_ledger_of_jobs_and_periods():
    header = "PolicyNumber,PeriodStart,PeriodEnd,EditEffectiveDate,JobType,TransactionAmount"
    rows = f"{header}\n{TERM},2022-07-01,Submission,730\n{TERM},2023-01-01,PolicyChange,181"
    assert silently(rows) == [368, 543, 0]


@pytest.mark.parametrize(
    "day",
    ["1900-01-01", "1899-12-30 00:00:00", "12/30/1899", "1/0/1900", "0001-01-01", "1970-01-01"],
)
def test_a_placeholder_is_no_cancellation(day):
    assert silently(f"{LISTING},premium,cancel_date\n{TERM},730,{day}") == [368, 362, 0]


def test_a_column_of_returns_with_no_day_is_warned_of():
    rows = ledger(",Return Premium", f"{NEW},0", "2023-01-01,END,0,181")
    assert "'Return Premium' is not taken off" in earn(rows).warnings[0]


@pytest.mark.parametrize("repeated", [False, True])
def test_a_listing_is_regrouped_only_if_a_term_stands_twice(repeated, monkeypatch):
    numbers = ["A", "B", "C", "A" if repeated else "D"]
    rows = pl.LazyFrame({"policy": numbers, "effective": "2022-07-01", "term": 12, "premium": 730})
    if not repeated:
        monkeypatch.delattr(reduction, "_regrouped")
    with reduction.part_rows.using(2):
        result = earn(rows)
    assert totals(result) == [1472, 1448, 0]
    assert ["repeats an earlier row" in each for each in result.warnings] == [True] * repeated
