"""Troubles that users of other reserving tools have reported, each on a small invented file."""

import json

import numpy as np
import polars as pl
import pytest

from ratewright import InputError, Triangle
from ratewright_development import LinkRatios, SelectedPattern, TailCurve
from ratewright_losses import ClaimRecords
from ratewright_reserving import (
    BerquistShermanSettlement,
    BornhuetterFerguson,
    CapeCod,
    ChainLadder,
)

pytestmark = pytest.mark.usefixtures("inputs")


def near(*figures, within=5e-7):
    return pytest.approx(list(figures), abs=within)


def cents(*figures):
    return near(*figures, within=0.005)


def factors(triangle, **choices):
    return LinkRatios(**choices).develop(triangle).table["factor"].to_list()[:-1]


def ultimates(triangle, method=None, **inputs):
    return (method or ChainLadder()).reserve(triangle, **inputs).table["ultimate"].to_list()


def rows(triangle, name=None):
    """Each origin's cells."""
    table = triangle.table
    return dict(table.group_by("origin").agg(name or table.columns[-1]).iter_rows())


def test_a_true_zero_counts():
    assert factors("zero-first-cell.csv") == near(2.1, 1.1)
    assert ultimates("zero-first-cell.csv") == near(165, 66, 184.8)


def test_an_unknown_cell_is_not_a_zero():
    triangle = Triangle.read("missing-first-cell.csv")
    assert factors(triangle) == near(1.5, 1.1)
    assert ultimates(triangle) == near(165, 66, 132)
    expected = [[100, 50, 15], [np.nan] * 3, [80, np.nan, np.nan]]
    np.testing.assert_array_equal(triangle.increments()[0], expected)
    assert rows(triangle) == {2021: [100, 150, 165], 2022: [None, 60], 2023: [80]}


def test_a_ratio_over_zero_is_undefined_until_a_factor_is_selected():
    result = ChainLadder().reserve("all-zero-age.csv")
    assert factors("all-zero-age.csv") == [None, 1.25]
    assert result.table["ultimate"].to_list() == [50, 37.5, None]
    assert "age 12" in result.table["reason"][2]
    assert "age 12" in " ".join(result.notes)
    selecting = ChainLadder(developer=LinkRatios(selected={12: 2}))
    assert ultimates("all-zero-age.csv", selecting)[2] == 25


def test_a_simple_average_says_which_ratio_it_left_out():
    pattern = LinkRatios(average="simple").develop("zero-first-cell.csv")
    assert pattern["factor"].at(12).item() == 1.5
    assert "origin 2022" in " ".join(pattern.notes)


def test_a_year_without_claims_is_kept():
    triangle = Triangle.read("missing-origin-year.csv", incremental=True, as_of="2023-12-31")
    assert rows(triangle)[2021] == [0, 0, 0]
    assert factors(triangle) == near(1.44, 1.1, 1.030303)
    assert ultimates(triangle) == near(340, 0, 476, 408)


def test_an_age_without_payments_is_kept():
    triangle = Triangle.read("quiet-age.csv", incremental=True, as_of="2023-12-31")
    assert rows(triangle) == {
        2020: [100, 150, 150, 165],
        2021: [120, 160, 160],
        2022: [90, 90],
        2023: [110],
    }
    assert factors(triangle) == near(1.290323, 1, 1.1)
    assert ultimates(triangle) == cents(165, 176, 99, 156.13)


def test_an_origin_with_no_loss_yet_gets_a_reserve(ratewright):
    assert factors("zero-latest.csv") == near(1.8, 1.111111)
    assert ultimates("zero-latest.csv") == near(600, 700, 0)
    reserve = ("reserve", "zero-latest.csv", "--format", "json", "--method")
    cape_cod = ratewright(*reserve, CapeCod.technique)
    assert cape_cod.column("ultimate") == cents(600, 682.24, 284.94)
    assert cape_cod.column("expected_ratio") == near(*[0.474903] * 3)
    blended = ratewright(*reserve, "bornhuetter-ferguson", "--set", "expected_ratio=0.65")
    assert blended.column("ultimate") == near(600, 701.5, 390)


def test_paid_and_case_with_different_gaps_add_up(study):
    cells = pl.read_csv("paid-case-gaps.csv")
    paid, case = (cells.filter(measure=m).drop("measure").write_csv() for m in ("paid", "case"))
    results = study(f"""
        [given]
        paid = {{ rows = {json.dumps(paid)}, incremental = true, as_of = 2023 }}
        case = {{ rows = {json.dumps(case)}, value = "amount" }}

        [[step]]
        id = "reported"
        technique = "formula"
        formulas.strict = "paid + case"
        formulas.reported = "first_known(paid, 0) + case"

        [[step]]
        id = "reserves"
        technique = "chain-ladder"
        losses = "=reported"
    """)
    assert rows(results["reported"], "strict")[2023] == [None]
    assert rows(results["reported"]) == {2021: [500, 550, 580], 2022: [450, 520], 2023: [300]}
    assert results["reserves"].table["ultimate"].to_list() == cents(580, 548.36, 356.33)


def test_a_repeated_cumulative_cell_is_refused(ratewright):
    ratewright("reserve", "duplicated-row.csv").refused("lines 4 and 5", "2022", "age 12")
    once = pl.read_csv("duplicated-row.csv").unique()
    assert factors(once) == near(1.545455, 1.1)
    assert ultimates(once) == near(176, 198, 238)


def test_fiscal_years_are_named_for_their_end():
    claims = ClaimRecords(year_end=6, as_of="2024-06-30").run(transactions="fiscal-year-claims.csv")
    dated = Triangle.read(
        "fiscal-year-claims.csv",
        origin="accident_date",
        valuation="payment_date",
        incremental=True,
        year_end=6,
        as_of="2024-06-30",
    )
    for triangle in (Triangle.read(claims), dated):
        assert rows(triangle) == {2022: [150, 240, 264], 2023: [200, 310], 2024: [180]}
        assert factors(triangle) == near(1.571429, 1.1)
        assert ultimates(triangle) == cents(264, 341, 311.14)


def test_calendar_years_can_be_valued_in_mid_year():
    claims = ClaimRecords(as_of="2024-06-30").run(transactions="fiscal-year-claims.csv")
    assert rows(claims) == {
        2021: [0, 100, 100, 124],
        2022: [50, 340, 340],
        2023: [0, 290],
        2024: [0],
    }
    assert rows(claims, "age")[2021] == [6, 18, 30, 42]
    assert claims.parts["latest"].totals["paid"].item() == 754


def test_quarters_may_start_in_february():
    assert Triangle.read("off-cycle-quarters.csv").table.drop_nulls().rows() == [
        ("2022-11-01", 12, 210),
        ("2023-02-01", 9, 230),
        ("2023-05-01", 6, 260),
        ("2023-08-01", 3, 240),
    ]


def test_a_partial_last_diagonal_is_interpolated_by_a_named_rule():
    result = ChainLadder().reserve("partial-last-diagonal.csv")
    assert factors("partial-last-diagonal.csv") == near(1.8, 1.111111)
    assert result.table["age"].to_list() == [45, 33, 21, 9]
    assert (1 / result.table["cumulative_factor"]).to_list() == near(1, 0.975, 0.8, 0.375)
    assert result.table["ultimate"].to_list() == near(200, 240, 262.5, 280)
    assert "linear interpolation" in " ".join(repr(result).split())


def test_annual_origins_valued_each_quarter():
    triangle = Triangle.read("quarterly-valuations.csv")
    assert triangle.ages.tolist() == [3, 6, 9, 12, 15, 18]
    assert factors(triangle) == near(2.8, 2, 1.666667, 1.25, 1.12)
    assert ultimates(triangle) == cents(140, 186.67)


def test_one_origin_and_one_cell():
    assert factors("single-origin.csv") == near(1.5, 1.1)
    assert ultimates("single-origin.csv") == [165]
    assert Triangle.read("single-origin.csv").valuation_months.tolist() == [2024 * 12]
    given = ChainLadder(developer=SelectedPattern(cumulative_factors=[2.5]))
    assert ultimates("single-cell.csv", given) == [1000]
    with pytest.raises(InputError, match="Give a pattern"):
        ultimates("single-cell.csv")


def test_ages_and_valuations_give_the_same_triangle():
    ages = Triangle.read("zero-first-cell.csv").table
    years = ages.select("origin", "amount", valuation=pl.col("origin") + pl.col("age") // 12 - 1)
    for valued in (years, years.with_columns(pl.date("valuation", 12, 31).alias("valuation"))):
        assert Triangle.read(valued).table.equals(ages)
    assert "months" in repr(ChainLadder().reserve(years))


def test_the_window_is_cut_before_the_extremes_go():
    assert factors("high-low.csv", latest=5, average="medial") == near(1.566667)
    assert factors("high-low.csv", latest=5, drop_extremes=True) == near(1.6)


@pytest.mark.parametrize("exclude", [{"valuation": "2023-12-31"}, {"origin": 2022, "age": 12}])
@pytest.mark.parametrize(("latest", "expected"), [(None, 1.796154), (1, 1.7), (3, 1.6)])
def test_the_window_refills_after_an_exclusion(exclude, latest, expected):
    assert factors("high-low.csv", exclude=[exclude], latest=latest) == near(expected)


def test_of_tied_ratios_only_one_high_and_one_low_go():
    assert factors("tied-ratios.csv", average="medial") == near(1.333333, 1)
    assert factors("tied-ratios.csv", drop_extremes=True) == near(1.32, 1)


def test_a_pattern_may_be_longer_than_the_triangle():
    result = ChainLadder(developer=SelectedPattern(factors="long-pattern.csv")).reserve(
        "zero-first-cell.csv"
    )
    assert result.table["cumulative_factor"].to_list() == near(1.16688, 1.4586, 2.62548)
    assert result.table["ultimate"].to_list() == cents(192.54, 87.52, 210.04)


@pytest.mark.parametrize(("threshold", "tail"), [(1.0001, 1.025209), (1, 1.000002)])
def test_a_tail_fit_lists_the_factors_that_it_leaves_out(threshold, tail):
    given = SelectedPattern(factors="noisy-tail.csv")
    fit = TailCurve(developer=given, threshold=threshold, steps=100).develop()
    assert [fit["cumulative_factor"].at(72).item()] == near(tail)
    assert "36" in " ".join(fit.notes)


def test_bornhuetter_ferguson_runs_off_to_its_own_ultimate():
    premium = pl.read_csv("zero-latest.csv").select("origin", "premium")
    method = BornhuetterFerguson(expected_ratio=0.65, run_off=True)
    flows = method.reserve("zero-latest.csv", premium).parts["run_off"].table
    assert flows.filter(origin=2023)["payment"].to_list()[:2] == near(312, 78)
    assert flows.filter(origin=2023)["payment"].sum() == pytest.approx(390)


def test_berquist_sherman_extends_its_last_curve_with_a_warning():
    cells = pl.read_csv("closed-beyond-range.csv").with_columns(origin=2021)
    paid, closed, restated = (
        Triangle.read(cells, name) for name in ("paid", "closed", "adjusted_closed")
    )
    method = BerquistShermanSettlement(interpolation="exponential", restated_counts=restated)
    result = method.run(paid=paid, closed_counts=closed)
    assert result.table["paid"].to_list() == cents(1357.21, 3620.39, 3200)
    assert "extended" in " ".join(result.notes)


def test_a_segment_gets_the_same_answer_in_a_batch_as_alone():
    names = ["zero-first-cell", "missing-first-cell", "all-zero-age", "partial-last-diagonal"]
    names += ["quarterly-valuations", "high-low", "single-origin"]
    alone = {name: Triangle.read(f"{name}.csv") for name in names}
    batch = pl.concat(
        each.table.select("origin", "age", paid=pl.nth(2), line=pl.lit(name))
        for name, each in alone.items()
    ).sample(fraction=1, shuffle=True, seed=1)
    together = ChainLadder().reserve(Triangle.read(batch, by="line")).table
    for name, triangle in alone.items():
        assert together.filter(line=name)["ultimate"].to_list() == pytest.approx(
            ultimates(triangle)
        )
