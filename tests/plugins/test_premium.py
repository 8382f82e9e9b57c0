"""On-level factors and trends: awkward dates, and agreement with a book of single policies."""

import datetime

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ratewright import Clock, InputError, add_months
from ratewright_classification import PurePremiumRelativities
from ratewright_exposure import PolicyRecords
from ratewright_premium import ExtensionOfExposures, Parallelogram
from ratewright_trend import TwoStepTrend


def near(*figures):
    return pytest.approx(list(figures), abs=5e-7)


def factors(changes, periods, **choices):
    return Parallelogram(**choices).on_level(changes, periods).table["factor"].to_list()


def test_on_levelling_round_a_leap_year(inputs, ratewright):
    onlevel = ("onlevel", "leap-year-change.csv", "--format", "json", "--years")
    assert ratewright(*onlevel, "2024-2026").column("factor") == near(1.063087, 1.001264, 1)
    assert ratewright(*onlevel, "2025-2026").column("factor") == near(1.001264, 1)
    by_days = ratewright(*onlevel, "2024-2026", "--clock", "days").column("factor")
    assert by_days == pytest.approx([1.063087, 1.001264, 1], abs=5e-4)


def test_monthly_factors_for_a_change_in_mid_month(inputs):
    months = factors("mid-month-change.csv", "2023-04, 2024-02, 2024-05")
    assert months == near(1.118602, 1.018182, 1)
    assert factors("mid-month-change.csv", 2023) == near(1.087269)


def test_levels_in_place_of_changes(inputs):
    levels = pl.read_csv("law-levels.csv").with_columns(applies=pl.lit("in-force"))
    assert factors(levels, "2021-2023") == near(0.72, 0.757895, 1)


def test_trend_in_several_pieces_shows_the_years_in_each(inputs):
    rates = pl.read_csv("piecewise-trend.csv").select("rate", effective="from")
    result = TwoStepTrend(rates=rates, to_date="2025-07-01").trend("2021-2023")
    assert result.table["factor"].to_list() == near(1.261202, 1.184867, 1.1025)
    assert result.parts["pieces"].table.filter(period=2021)["years"].to_list() == near(0.5, 1, 2.5)


def test_pure_premiums_are_weighted_by_exposure(inputs):
    records = pl.read_csv("uneven-exposure.csv")
    method = PurePremiumRelativities(variables="class", base_levels={"class": "A"})
    table = method.run(experience=records).table
    assert table["pure_premium"].to_list() == near(320, 120)
    assert table["relativity"].to_list() == near(1, 0.375)


def test_changes_may_be_unsorted_and_share_a_day():
    split = "effective,change\n2022-10-01,5%\n2021-03-31,-2%\n2022-10-01,0.04"
    merged = "effective,change\n2021-03-31,-0.02\n2022-10-01,9.2%"
    assert factors(split, "2021-2023") == pytest.approx(factors(merged, "2021-2023"), rel=1e-12)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("change\n2021-01-01,3%\n2022-01-01,-100%", ["line 3", "-100% or less"]),
        ("change\n2021-01-01,5", ["line 2", "5% or 500%"]),
        ("level\n2021-01-01,1.1\n2021-01-01,1.2", ["lines 2 and 3", "one level for each day"]),
        ("change,applies\n2021-01-01,3%,soon", ["line 2", "renewal or in-force"]),
        ("change\n0202-01-01,3%", ["line 2", "outside the years"]),
    ],
)
def test_a_bad_rate_history_is_refused_by_its_row(ratewright, write, rows, words):
    path = write("changes.csv", f"effective,{rows}")
    ratewright("onlevel", path, "--years", "2021-2022").refused("changes.csv", *words)


def test_an_earning_pattern_must_add_up_to_one():
    with pytest.raises(InputError, match=r"line 3.*adds up to 0\.9"):
        Parallelogram(earning="quarter,share\n1,0.5\n2,0.4")


def test_a_note_says_when_even_writing_is_a_poor_assumption():
    changes = "effective,change\n2022-07-01,10%"
    seasonal = "effective,exposure\n" + "\n".join(f"{y}-01-01,100" for y in range(2020, 2025))
    steady = "period,exposure\n" + "\n".join(f"{y},100" for y in range(2020, 2025))
    assert "poor assumption" in Parallelogram(writing=seasonal).on_level(changes, 2023).notes[0]
    assert Parallelogram(writing=steady).on_level(changes, 2023).notes == ()


days = st.dates(datetime.date(2019, 1, 1), datetime.date(2022, 12, 31))
histories = st.lists(st.tuples(days, st.floats(-0.2, 0.3)), min_size=1, max_size=5)


@pytest.mark.slow
@given(
    history=histories,
    term=st.sampled_from([1, 3, 6, 12, 18, 24]),
    quarters=st.lists(st.integers(1, 9), min_size=24, max_size=24),
    basis=st.sampled_from(["calendar", "policy"]),
)
def test_the_parallelogram_agrees_with_rerating_a_dense_book(history, term, quarters, basis):
    changes = pl.DataFrame(history, ["effective", "change"], orient="row")
    starts = add_months("2017-01-01", np.arange(0, 75, 3))
    blocks = pl.DataFrame({"start": starts[:-1], "end": starts[1:] - 1, "exposure": quarters})
    effective = np.arange(starts[0], starts[-1])
    lengths = np.diff(starts).astype(int)
    exposure = np.repeat(quarters / lengths, lengths)
    level = np.prod([1 + change * (effective >= np.datetime64(day)) for day, change in history], 0)
    book = pl.DataFrame(
        {
            "effective": effective,
            "expiration": add_months(effective, term),
            "exposure": exposure,
            "premium": exposure * level,
        }
    )
    current = [{"multiply": float((1 + changes["change"]).product()), "times": "exposure"}]
    rerating = ExtensionOfExposures(manual=current, source=PolicyRecords(basis=basis))
    rerated = rerating.on_level(policies=book, periods="2020-2022").table["factor"].to_list()
    choices = {"basis": basis, "clock": "days", "term_months": term}
    # The blocks write all day long and the book at each day's start, half a day earlier.
    assert factors(changes, "2020-2022", writing=blocks, **choices) == pytest.approx(
        rerated, rel=3e-3
    )
    assert factors(changes, "2020-2022", writing=book, **choices) == pytest.approx(
        rerated, rel=1e-9
    )


@pytest.mark.parametrize("clock", Clock)
def test_many_dates_are_timed_as_each_is_alone(clock):
    days = np.datetime64("2023-12-01") + np.random.default_rng(1).integers(0, 120, 2000)
    assert clock.time(days).tolist() == [float(clock.time(day)) for day in days]
