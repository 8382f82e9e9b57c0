"""Claim files as systems export them: by claimant, by type of row, as snapshots and loss runs."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from ratewright import InputError
from ratewright._tables import reduction
from ratewright_losses import ClaimRecords
from ratewright_preparation import Prepare

CLAIMANTS = """claim,claimant,loss_date,date,paid,case
1,1,2022-03-15,2022-04-01,0,600
1,2,2022-03-15,2022-05-01,0,400
1,1,2022-03-15,2023-04-01,800,0
2,1,2023-03-15,2023-05-01,100,400"""
CHANGES = """claim,loss_date,date,paid,case
1,2022-03-15,2022-04-01,0,1000
1,2022-03-15,2023-04-01,1200,-1000
2,2023-03-15,2023-05-01,100,400"""
SNAPSHOTS = """Claim Number,Date of Loss,Evaluation Date,Paid to Date,Outstanding Reserve
1,2022-03-15,2022-12-31,400,600
1,2022-03-15,2023-12-31,1200,-
2,2023-03-15,2023-12-31,100,400"""
LOSS_RUN = """Claim Number,Date of Loss,Status,Total Paid,Outstanding Reserve,Total Incurred
1,2022-03-15,Open,400,600,1000
2,2023-04-15,Closed,100,0,100"""
BY_TYPE = """claim,loss_date,date,Transaction Type,Amount
1,2022-03-15,2022-04-01,Reserve,1000
1,2022-03-15,2023-04-01,Loss Payment,1200
1,2022-03-15,2023-04-01,Reserve,-1000
1,2022-03-15,2023-06-01,Salvage,50
2,2023-03-15,2023-05-01,Reserve,500"""
PAYMENTS = """claim,loss_date,date,paid,Check Status
1,2022-03-15,2022-04-01,300,Cleared
1,2022-03-15,2022-05-01,700,Void"""


def summed(transactions, **choices):
    return ClaimRecords(**{"as_of": "2023-12-31"} | choices).run(transactions=transactions)


def sound(transactions, column="reported", **choices):
    result = summed(transactions, **choices)
    assert not result.warnings
    return result.table[column].to_list()


def warning(transactions, **choices):
    (only,) = summed(transactions, **choices).warnings
    return only


@pytest.mark.parametrize("header", ["claimant", "Claimant No", "CoverageCode", "Reserve Type"])
def test_the_reserves_of_one_claim_add_up(header):
    assert sound(CLAIMANTS.replace("claimant", header)) == [1000, 1200, 500]


def test_the_user_says_what_tells_reserves_apart():
    assert sound(CLAIMANTS, reserves_by=["claim"]) == [400, 800, 500]
    assert sound(CLAIMANTS.replace("claimant", "party"), reserves_by=["party"]) == [1000, 1200, 500]


def test_limits_and_counts_are_of_the_whole_claim():
    assert sound(CLAIMANTS, limit=900) == [900, 900, 500]
    assert sound(CLAIMANTS, "open_counts", counts=True) == [1, 1, 1]
    statuses = ["status", "open", "open", "closed", "closed"]
    lines = [f"{a},{b}" for a, b in zip(CLAIMANTS.splitlines(), statuses, strict=True)]
    assert sound("\n".join(lines), "open_counts", counts=True) == [1, 1, 0]


def test_a_claim_may_be_in_two_coverages():
    table = {"rows": CLAIMANTS.replace("claimant", "coverage"), "by": ["coverage"]}
    assert sound(table) == [600, 800, 500, 400, 400, 0]


def test_a_balance_that_runs_on_across_claimants_is_doubted():
    text = CLAIMANTS.replace("0,400\n", "200,400\n")
    assert 'reserves_by = ["claim"]' in warning(text)
    assert sound(text, reserves_by=["claimant"]) == [1200, 1400, 500]


@pytest.mark.parametrize("paid_to_date", [False, True])
def test_claimants_sum_as_claims_of_their_own_would(paid_to_date):
    draw = np.random.default_rng(1).integers
    rows = pl.DataFrame({"claim": draw(9, size=200), "claimant": draw(3, size=200)}).with_columns(
        accident_date=pl.date(2020 + pl.col("claim") % 2, 1, 1),
        date=pl.date(2021, 1, 5) + pl.duration(days=pl.int_range(200) * 5),
        paid=draw(900, size=200),
        case=pl.Series(draw(5000, size=200)).replace(list(range(1000)), None),
    )
    apart = rows.with_columns(claim=pl.col("claim") * 3 + pl.col("claimant")).drop("claimant")
    ours, due = (summed(each, paid_to_date=paid_to_date).table for each in (rows, apart))
    assert_frame_equal(ours, due)


def test_a_negative_balance_asks_whether_it_is_a_change():
    assert "line 3: the case reserve is -1,000.00" in warning(CHANGES)
    assert sound(CHANGES, case_changes=True) == [1000, 1200, 500]
    assert sound(CHANGES, case_changes=False) == [1000, 200, 500]
    assert sound(CHANGES.replace("case", "Reserve Change")) == [1000, 1200, 500]


@pytest.mark.parametrize("header", ["Paid to Date", "Paid ITD", "Cumulative Paid", "Total Paid"])
def test_amounts_to_date_are_read(header):
    text = SNAPSHOTS.replace("Paid to Date", header)
    assert sound(text, paid_to_date=True) == [1000, 1200, 500]
    assert any("paid_to_date" in each for each in summed(text).warnings)


def test_of_a_payment_and_its_running_total_the_choice_picks_one():
    text = """claim,loss_date,date,Amount Paid,Paid to Date
1,2022-03-15,2022-04-01,300,300
1,2022-03-15,2023-05-01,700,1000"""
    assert sound(text, "paid") == sound(text, "paid", paid_to_date=True) == [300, 1000, 0]
    totals = text.replace("Amount Paid", "Gross").replace("Paid to Date", "Total Paid")
    assert "Set paid_to_date" in warning(totals)


@pytest.mark.parametrize("part_rows", [2, 100])
def test_an_open_claim_that_leaves_the_snapshots_is_named(part_rows, tmp_path, monkeypatch):
    text = SNAPSHOTS.replace(",-", ",0") + "\n3,2022-05-15,2022-12-31,0,5000"
    text += "\n4,2022-05-15,2022-12-31,70,0"
    pl.read_csv(text.encode()).write_parquet(path := tmp_path / "claims.parquet")
    monkeypatch.setattr(reduction, "PART_ROWS", part_rows)
    said = warning(path, paid_to_date=True)
    assert "claim 3 is open, and is not in the snapshot of 2023-12, so reserves of 5,000.00" in said
    assert sound(path, paid_to_date=True, as_of="2022-12-31") == [6070]


def test_a_loss_run_is_the_last_diagonal_alone():
    result = summed(LOSS_RUN)
    assert not result.warnings
    rows = result.table.select("origin", "age", "paid", "reported").rows()
    assert rows == [(2022, 24, 400, 1000), (2023, 12, 100, 100)]
    assert "line 2: paid plus case is 1,000.00" in warning(LOSS_RUN.replace("1000", "1250"))
    with pytest.raises(InputError, match="set as_of to its valuation date"):
        summed(LOSS_RUN, as_of=None)
    with pytest.raises(InputError, match="no column 'date'"):
        summed(CHANGES.replace(",date", ",posted"))


def test_one_amount_is_read_by_its_type():
    assert sound(BY_TYPE, case_changes=True) == [1000, 1200, 500]
    assert sound(BY_TYPE, case_changes=True, net_of_recoveries=True) == [1000, 1150, 500]
    assert sound(BY_TYPE.replace("-1000", "0"), case_changes=False) == [1000, 1200, 500]
    released = BY_TYPE.replace("Reserve,-1000", "Reserve Release,1000")
    assert sound(released, case_changes=True) == [1000, 1200, 500]
    assert "ever taken down" in warning(BY_TYPE.replace("-1000", "0"), case_changes=True)
    with pytest.raises(InputError, match=r"line 4: .* Set case_changes = true"):
        summed(BY_TYPE)
    with pytest.raises(InputError, match="line 5: 'Fee' does not say"):
        summed(BY_TYPE.replace("Salvage", "Fee"), case_changes=True)


def test_reserves_among_the_payments_are_named():
    text = BY_TYPE.replace("Amount", "Payment Amount")
    assert 'columns = { amount = "Payment Amount", type = "Transaction Type" }' in warning(text)
    named = {"rows": text, "columns": {"amount": "Payment Amount", "type": "Transaction Type"}}
    assert sound(named, case_changes=True) == [1000, 1200, 500]


def test_a_void_row_is_named_unless_it_is_a_reversal():
    keep = "`Check Status` != 'Void'"
    assert keep in warning(PAYMENTS)
    kept = Prepare(operations=[{"keep": keep, "blank": "keep"}]).run(table=PAYMENTS)
    assert sound(kept, "paid") == [300, 300, 0]
    assert sound(PAYMENTS.replace("700", "-300"), "paid") == [0, 0, 0]
