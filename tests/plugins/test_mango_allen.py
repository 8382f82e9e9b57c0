"""Expected payments from premium and from shares paid, against plain arithmetic."""

import polars as pl
import pytest

from ratewright import InputError, Table
from ratewright_claim_expenses import UlaeMangoAllen
from ratewright_development import SelectedPattern

DATA = {"paid_ulae": {2021: 30, 2022: 60, 2023: 70}, "case": 400, "ibnr": 200}
EXPECTED = {2021: 500, 2022: 600, 2023: 800}


def expected_paid(result):
    return result.parts["ratios"].table["expected_paid"].to_list()


@pytest.mark.parametrize(
    "pattern",
    [
        {"payment_shares": [0.8, 0.2]},
        {"payment_shares": {24: 0.2, 12: 0.8}},
        {"developer": SelectedPattern(cumulative_factors=[1.25, 1])},
    ],
)
def test_a_pattern_pays_the_same_however_it_is_given(pattern):
    result = UlaeMangoAllen(**pattern).run(expected_claims=EXPECTED, **DATA)
    assert expected_paid(result) == pytest.approx([400, 480 + 100, 640 + 120])
    assert result.table["unpaid_ulae"][0] == pytest.approx(160 / 1740 * (200 + 400 / 2))
    assert not result.warnings


def test_expected_claims_may_be_premium_times_a_ratio_by_origin():
    method = UlaeMangoAllen(
        payment_shares=[0.5, 0.2, 0.1], expected_ratio={2021: 0.5, 2022: 0.6, 2023: 0.8}
    )
    result = method.run(premium=dict.fromkeys(EXPECTED, 1000), **DATA)
    assert expected_paid(result) == pytest.approx([250, 300 + 100, 400 + 120 + 50])


def test_each_segment_may_have_its_own_shares():
    years = pl.DataFrame(
        {"line": ["auto"] * 2 + ["home"] * 2, "year": [2022, 2023] * 2, "amount": [100] * 4}
    )
    shares = pl.DataFrame(
        {"line": ["auto", "auto", "home"], "age": [12, 24, 12], "share": [0.3, 0.4, 1.0]}
    )
    years = Table.read(years, by="line")
    result = UlaeMangoAllen(payment_shares=shares).run(
        paid_ulae=years, expected_claims=years, case=years, ibnr=years
    )
    assert expected_paid(result) == pytest.approx([30, 70, 100, 100])


@pytest.mark.parametrize(
    ("shares", "said"),
    [
        ([0.5, 0.8, 1.0], "add up to more than one"),
        ([0.5, 0.3], "none for age 36"),
        ({1: 0.5, 2: 0.5}, "ages in months"),
        (0.3, "ages in months"),
    ],
)
def test_shares_that_are_no_pattern_are_refused(shares, said):
    with pytest.raises(InputError, match=said):
        UlaeMangoAllen(payment_shares=shares).run(expected_claims=EXPECTED, **DATA)


@pytest.mark.parametrize(
    ("options", "inputs"),
    [
        ({}, {}),
        ({}, {"premium": EXPECTED}),
        ({"expected_ratio": 0.6}, {"expected_claims": EXPECTED}),
    ],
)
def test_premium_and_its_ratio_go_together(options, inputs):
    with pytest.raises(InputError, match="expected_ratio"):
        UlaeMangoAllen(payment_shares=[1], **options).run(**inputs, **DATA)
