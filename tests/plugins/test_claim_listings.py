"""Claim files with a row for each claim, usual headers, and rows that are given twice."""

import polars as pl
import pytest

from ratewright import InputError
from ratewright._tables import reduction
from ratewright_losses import ClaimRecords

LISTING = """ClaimNo,AccidentDate,ReportDate,PaymentDate,CloseDate,Status,Paid,Outstanding,Incurred
1,2021-03-01,4/19/2021,2021-10-08,1/28/2022,CLOSED,500,0,500
2,2021-06-01,1/20/2022,,2/17/2022,CLOSED,0,0,0
3,2022-02-01,3/23/2022,2022-05-01,,OPEN,70,30,100"""
COUNTED = ClaimRecords(counts=True, as_of="2022-12-31")


def test_a_claim_is_reported_paid_and_closed_each_on_its_own_day():
    result = COUNTED.run(transactions=LISTING)
    rows = result.table.select("paid", "reported", "reported_counts", "closed_counts").rows()
    assert rows == [(500, 500, 1, 0), (500, 500, 2, 2), (70, 100, 1, 0)]
    assert not result.warnings


def test_a_payment_needs_its_date():
    with pytest.raises(InputError, match="line 2: the date is empty"):
        COUNTED.run(transactions=LISTING.replace("2021-10-08", ""))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2022-05-01,,OPEN,70", ",,OPEN,0", "line 4: the case reserve has no date"),
        ("OPEN", "CLOSED", "line 4: claim 3 is 'CLOSED'"),
    ],
)
def test_doubtful_claims_are_named(old, new, words):
    result = COUNTED.run(transactions=LISTING.replace(old, new))
    assert result.table["case"].to_list() == [0, 0, 30]
    assert [words in each for each in result.warnings] == [True]


def test_a_repeated_payment_is_found_in_any_part_unless_it_is_reversed(tmp_path, monkeypatch):
    claims, paid = [*range(20), 3, 5, 5, 8], [9.0] * 22 + [-9.0, 9.0]
    rows = pl.DataFrame({"claim": claims, "paid": paid, "cheque": [1] * 23 + [2]})
    rows = rows.with_columns(accident_date=pl.date(2022, 1, 1), date=pl.date(2022, 2, 1))
    rows.write_parquet(path := tmp_path / "claims.parquet")
    monkeypatch.setattr(reduction, "PART_ROWS", 6)
    (warning,) = ClaimRecords().run(transactions=path).warnings
    assert "row 21: claim 3 repeats an earlier row in every cell, and both are counted." in warning


@pytest.mark.parametrize(("later", "warns"), [(1000, True), (0, False)])
def test_incurred_is_read_and_a_running_total_of_it_is_warned_of(later, warns):
    rows = "claim,accident_date,date,paid,Incurred\n1,2022-01-01,2022-02-01,100,1000\n"
    result = ClaimRecords().run(transactions=f"{rows}1,2022-01-01,2022-03-01,200,{later}")
    assert result.table["reported"].to_list() == [1000 + later]
    assert bool(result.warnings) == warns
