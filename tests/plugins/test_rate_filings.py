"""Logs of rate filings: their statuses, and the columns that may hold the change."""

import pytest

from ratewright import InputError
from ratewright_premium import Parallelogram

# A rise of 5% on 1 April reaches 9/32 of that year's earned exposure.
FACTOR = 1.05 * 0.975 / (1 + 0.05 * 9 / 32)


def history(header, first, second):
    return f"Effective Date,{header}\n2021-04-01,{first}\n2022-10-01,{second}"


def on_level(changes):
    return Parallelogram().on_level(changes, "2021-2023")


def is_sound(changes):
    result = on_level(changes)
    return not result.warnings and result.table["factor"][0] == pytest.approx(FACTOR)


@pytest.mark.parametrize(
    "row", ["2022-01-01,9%,Withdrawn", "2022-01-01,9%,DISAPPROVED", ",,Rejected"]
)
def test_a_filing_that_never_took_effect_is_left_out(row):
    text = history("Rate Change,Filing Status", "5%,Approved", "-2.5%,Filed") + f"\n{row}"
    assert is_sound(text)
    assert any("line 4: left out" in each for each in on_level(text).notes)


def test_a_pending_filing_is_doubted():
    (warning,) = on_level(history("change,Status", "5%,Approved", "-2.5%,Pending")).warnings
    assert "line 3: the change has 'Pending' under 'Status'" in warning


@pytest.mark.parametrize(
    "changes",
    [
        history("Overall % Change", 5, -2.5),
        history("Approved Rate Impact", "5%", "-2.5%"),
        history("Rate Change Factor", "1.050", "0.975"),
        history("Rate Level Index", 105, 102.375) + "\n2015-01-01,100",
        history("Rate Change,Rate Level Index", "5%,1.05", "-2.5%,1.024"),
        history("Rate Change,Approved Change,Change Factor", "5%,5%,1.05", "-2.5%,-2.5%,0.975"),
        {"rows": history("Rate Factor", 1.05, 0.975), "columns": {"change_factor": "Rate Factor"}},
    ],
)
def test_the_change_is_found(changes):
    assert is_sound(changes)


def test_an_index_with_no_base_is_doubted():
    (warning,) = on_level(history("Rate Level Index", 1.05, 1.024)).warnings
    assert "line 2: the index starts at 1.05" in warning


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            history("Filed Change,Approved Change", "8%,5%", "0%,-2.5%"),
            "'Approved Change', 'Filed Change' could each .*change=Approved Change",
        ),
        (history("Indicated Change", "8%", "0%"), "no column 'change'"),
        (history("Rate Factor", 1.05, 0.975), "change_factor=Rate Factor.*level=Rate Factor"),
        (history("change", "1.050", "0.975"), r"line 2: .* like a factor. If it is, write \+5%"),
        (history("change", 1.5, -2.5), "is unclear"),
        (history("change,status", "5%,Withdrawn", "1%,Withdrawn"), "every change is Withdrawn"),
    ],
)
def test_a_doubtful_column_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        on_level(changes)
