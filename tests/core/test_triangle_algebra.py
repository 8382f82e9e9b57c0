"""Triangles and figures as something to work with."""

import datetime
import sys

import numpy as np
import pandas
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from ratewright import Figures, InputError, Report, Triangle, add_months
from ratewright.cli import save
from ratewright_development import LinkRatios
from ratewright_reserving import ChainLadder
from ratewright_stochastic import Mack

LINES = """\
line,origin,premium,12,24,36
auto,2021,1000,100,150,165
auto,2022,1100,110,176,
auto,2023,1200,125,,
home,2022,500,0,40,
home,2023,600,30,,
"""
GRAINS = {"month": 1, "quarter": 3, "half-year": 6, "year": 12}
seeds = st.integers(0, 10_000)


@pytest.fixture
def paid():
    return Triangle.read(LINES, by="line").renamed("paid")


def cells(triangle):
    return {row[:-1]: row[-1] for row in triangle.table.rows()}


def payments(seed, last_month):
    """Dated payments of ragged segments, and the end of the month to which they run."""
    random, count = np.random.default_rng(seed), 300
    as_of = (add_months("2023-01-01", last_month) - 1).item()
    line = random.choice(["auto", "home", "marine"], count)
    days_back = random.integers(0, np.where(line == "auto", 1500, 800))
    accident = np.datetime64(as_of) - days_back
    rows = pl.DataFrame(
        {
            "state": random.choice(["NY", "OH"], count),
            "line": line,
            "origin": accident,
            "valuation": accident + random.integers(0, days_back + 1),
            "paid": random.integers(-20, 200, count).astype(float),
        }
    )
    return rows, as_of


def read(rows, as_of, by=(), **calendar):
    rows = rows.select(*by, "origin", "valuation", "paid")
    return Triangle.read(rows, by=by, incremental=True, as_of=as_of, **calendar)


def assert_alike(ours, theirs):
    assert_frame_equal(ours.table, theirs.table)
    assert ours.calendar == theirs.calendar
    assert ours.valuation_months.tolist() == theirs.valuation_months.tolist()
    method = ChainLadder(developer=LinkRatios(tail=1.1))
    assert_frame_equal(method.reserve(ours).table, method.reserve(theirs).table)


@given(
    seeds, st.integers(1, 4), st.sampled_from(["half-year", "year"]), st.sampled_from([3, 6, 12])
)
def test_regrouping_gives_what_reading_the_records_at_that_grain_gives(seed, quarter, grain, end):
    rows, as_of = payments(seed, 3 * quarter)
    fine = read(rows, as_of, ["line"], grain="month" if seed % 2 else "quarter")
    assert_alike(fine.regroup(grain, end), read(rows, as_of, ["line"], grain=grain, year_end=end))


@given(seeds, st.integers(1, 12), st.sampled_from(["quarter", "year"]), st.integers(1, 12))
def test_summing_gives_what_reading_the_records_together_gives(seed, month, grain, year_end):
    rows, as_of = payments(seed, month)
    calendar = {"grain": grain, "year_end": year_end}
    apart = read(rows, as_of, ["state", "line"], **calendar)
    whole = read(rows, as_of, **calendar)
    assert_alike(apart.sum(by="line").sum(), apart.sum())
    # Between one segment's last origin and the next one's first, the records say zero.
    assert {k: v for k, v in cells(whole).items() if v or k in cells(apart.sum())} == cells(
        apart.sum()
    )
    if grain == "year":
        assert_alike(apart.sum(by="line"), read(rows, as_of, ["line"], **calendar))


@given(seeds, st.integers(1, 12), st.booleans())
def test_appending_gives_what_reading_all_the_cells_gives(seed, month, whole_copy):
    rows, as_of = payments(seed, month)
    now = read(rows, as_of, ["line"], grain="year")
    before = now.until((add_months(as_of + datetime.timedelta(1), -12) - 1).item())
    newer = (
        now.table if whole_copy else now.table.join(before.table, ["line", "origin", "age"], "anti")
    )
    assert_alike(before.append(newer), now)


@given(seeds, st.integers(1, 12))
def test_calendar_periods_hold_the_payments_made_in_them(seed, month):
    rows, as_of = payments(seed, month)
    year = pl.col("valuation").dt.year() + (pl.col("valuation").dt.month() > month)
    due = dict(rows.group_by(year).agg(pl.sum("paid")).rows())
    found = dict(read(rows, as_of, grain="year").by_calendar_period().table.rows())
    assert {year: paid for year, paid in found.items() if paid or year in due} == due


@pytest.mark.parametrize(
    "origins",
    [
        ["2022Q3", "2022Q4", "2023Q1"],
        ["Q3 2022", "Q4 2022", "Q1 2023"],
        ["2022-07-01", "2022-10-01", "2023-01-01"],
        ["2022-09-30", "2022-12-31", "2023-03-31"],
    ],
)
def test_the_grain_flag_regroups_however_origins_are_written(origins, ratewright, write):
    path = write("t.csv", "origin,3,6,9\n{},10,20,25\n{},11,22,\n{},12,,\n".format(*origins))
    ran = ratewright("reserve", path, "--grain", "year", "--set", "tail=1", "--format", "json")
    assert [(row["origin"], row["age"], row["latest"]) for row in ran.rows] == [
        (2022, 15, 47),
        (2023, 3, 12),
    ]
    assert "warning: amount: some quarters have no row" in ran.err and "(origin 2022)" in ran.err


def test_years_cannot_be_cut_into_quarters(paid):
    with pytest.raises(InputError, match="cannot be made into quarters"):
        paid.regroup("quarter")
    with pytest.raises(InputError, match="cannot be made into quarters"):
        Triangle.read(LINES, by="line", grain="quarter")


def test_filter_keeps_the_valuation_and_names_a_label_that_is_not_there(paid):
    assert cells(paid.filter(line="home", origin=2022)) == {
        ("home", 2022, 12): 0,
        ("home", 2022, 24): 40,
    }
    assert cells(paid.filter(pl.col("origin") > 2022)) == cells(paid.filter(origin=["2023"]))
    with pytest.raises(InputError, match=r"no line 'Auto'. Did you mean 'auto'"):
        paid.filter(line="Auto")
    with pytest.raises(InputError, match="no key 'lob'"):
        paid.filter(lob="auto")


def test_unknown_stays_unknown_and_future_stays_future():
    gappy = Triangle.read(LINES.replace("110,176", ",176"), by="line")
    assert cells(gappy.sum()) == {
        (2021, 12): 100,
        (2021, 24): 150,
        (2021, 36): 165,
        (2022, 12): None,
        (2022, 24): 216,
        (2023, 12): 155,
    }
    assert cells(1 + gappy * 0) == {
        key: None if v is None else 1 for key, v in cells(gappy).items()
    }
    assert gappy.by_calendar_period().at(line="auto").values.to_list() == [100, None, None]


def test_arithmetic_lines_up_by_keys(paid):
    premium = pl.read_csv(LINES.encode()).select("line", "origin", "premium").reverse()
    assert cells(paid / Figures.of(premium))["home", 2023, 12] == 30 / 600
    assert cells(paid / paid.sum())["auto", 2022, 24] == 176 / 216
    assert cells(np.float64(2) * paid - paid) == cells(paid)
    assert cells(paid * {"home": 2, "auto": 1})["home", 2022, 24] == 80
    assert cells(paid / paid)["home", 2022, 12] is None
    with pytest.raises(InputError, match="no figure for origin 2021"):
        paid / {2022: 1, 2023: 1}
    with pytest.raises(InputError, match="line home is in the first paid and not in the second"):
        paid + paid.filter(line="auto")


def test_figures_lose_no_key_of_either_side():
    one, other = Figures.of({2021: 1, 2022: 2}, "a"), Figures.of({2023: 30, 2022: 20}, "b")
    for both in (one + other, other + one):
        assert dict(both.table.rows()) == {"2021": None, "2022": 22, "2023": None}
        assert "2021" in " ".join(both.notes)
    assert (100 / one - 1).values.to_list() == [99, 49]


def test_figures_are_filtered_and_summed(paid):
    latest = paid.latest()
    assert dict(latest.sum().table.rows()) == {2021: 165, 2022: 216, 2023: 155}
    assert dict(latest.total().table.rows()) == {"auto": 466, "home": 70}
    assert latest.filter(origin=2023).sum().total().item() == 155


def test_other_valuations_and_grains_are_refused_with_both_named(paid, study):
    with pytest.raises(InputError, match="paid is valued at 2023-12-31 and old at 2022-12-31"):
        paid - paid.until(2022).renamed("old")
    with pytest.raises(InputError, match="paid is in years to December and amount in quarters"):
        paid + Triangle.read("origin,3,6\n2023Q3,1,2\n2023Q4,1,\n")
    with pytest.raises(
        InputError, match=r"home is valued at 2022-12-31 and line auto .* 2023-12-31"
    ):
        Triangle.read(LINES.replace("0,40,\nhome,2023,600,30,,", "0,,"), by="line").sum()
    with pytest.raises(InputError, match="a is valued at 2023-12-31 and b at 2022-12-31"):
        study(r"""
            given.a = "origin,12,24\n2022,1,2\n2023,1,"
            given.b = "origin,age,paid\n2022,12,1"
            step = [{ id = "s", technique = "formula", formulas.sum = "a + b" }]
        """)


def test_append_names_an_old_cell_that_differs(paid):
    newer = LINES.replace("110,176", "111,176")
    with pytest.raises(InputError, match=r"line auto, origin 2022, age 12\] was 110 and is 111"):
        paid.until(2022).append(newer)
    restated = paid.until(2022).append(newer, restate=True)
    assert cells(restated) == cells(Triangle.read(newer, by="line"))
    assert "was 110 and is 111" in " ".join(restated.notes)


def test_an_interim_diagonal_gives_way_to_the_year_end(paid):
    auto = paid.filter(line="auto").sum()
    june = "origin,age,paid\n2021,42,166\n2022,30,180\n2023,18,150\n2024,6,60"
    december = "origin,age,paid,alae\n2021,48,167,1\n2022,36,190,1\n2023,24,200,1\n2024,12,140,1"
    assert_alike(auto.append(june).append(december), auto.append(december))


def test_append_doubts_movements_and_another_measure(paid):
    newer = paid.sum().append("origin,age,reported\n2021,48,1\n2022,36,9\n2023,24,60")
    assert [
        "appended to paid" in each or "movements" in each for each in newer.exhibit.warnings
    ] == [True, True]


def test_figures_of_other_year_ends_are_refused_and_quarters_are_regrouped():
    quarters = Triangle.read("origin,3,6,9\n2022Q3,1,2,3\n2022Q4,1,2,\n2023Q1,1,,")
    with pytest.raises(InputError, match=r"years to June and .* years to December"):
        quarters.regroup(year_end=6).renamed("fiscal").latest() - quarters.regroup().latest()
    assert dict(quarters.latest().regroup().table.rows()) == {2022: 5, 2023: 1}


def test_what_does_not_add_up_is_not_summed_in_silence(paid):
    result = Mack().reserve(paid.filter(line="auto"))
    assert result["std_error"].total().table.equals(result.totals.select("line", "std_error"))
    assert "sum means little" in " ".join(result["cumulative_factor"].sum().notes)
    assert "sum means little" in " ".join(paid.link_ratios().sum().notes)


def test_pandas_periods_series_and_arrays(paid):
    quarters = pandas.period_range("2021Q1", periods=2, freq="Q")
    frame = pandas.DataFrame({"origin": quarters, "age": [6, 3], "paid": 1})
    assert Triangle.read(frame).origins.to_list() == ["2021Q1", "2021Q2"]
    assert cells(paid * pandas.Series({2021: 1, 2022: 1, 2023: 2}))["auto", 2023, 12] == 250
    assert cells(paid.filter(line=np.array(["auto", "home"]))) == cells(paid)
    with pytest.raises(InputError, match="keys like origin 2021Q1"):
        Triangle.read(frame).filter(pl.col("origin") >= 2022)


def test_link_ratios_are_those_that_the_developer_takes(paid):
    assert cells(paid.link_ratios()) == {
        ("auto", 2021, 12): 1.5,
        ("auto", 2021, 24): 1.1,
        ("auto", 2022, 12): 1.6,
        ("home", 2022, 12): None,
    }
    pattern = LinkRatios(average="simple").develop(ratios=paid.filter(line="auto").link_ratios())
    assert pattern["factor"].values.to_list() == pytest.approx([1.55, 1.1, 1])


def test_a_study_has_the_same_operations(study):
    results = study(f'''
        by = ["line"]
        given.paid = """{LINES}"""
        given.quarters = "origin,3,6\\n2023Q3,1,2\\n2023Q4,4,"

        [[step]]
        id = "all"
        technique = "chain-ladder"
        losses = "=(paid * 2).sum()"

        [[step]]
        id = "s"
        technique = "formula"
        formulas.home = "paid.filter(line='home', origin=[2023]).latest"
        formulas.ratio = "paid.sum().link_ratios()[2022, 12]"
        formulas.moved = "paid.sum(by='line').by_calendar_period()['auto', 2023]"
        formulas.year = "quarters.regroup(grain='year').latest[2023]"
        formulas.again = "paid.until(2022).append(paid, restate=false).sum().latest[2022]"
        formulas.premium = "paid.premium.sum()[2023]"
    ''')
    assert results["all"]["latest"].values.to_list() == [330, 432, 310]
    assert results["s"].parts["home"]["home"].item() == 30
    assert [
        results["s"][name].item() for name in ("ratio", "moved", "year", "again", "premium")
    ] == [
        pytest.approx(216 / 110),
        15 + 66 + 125,
        6,
        216,
        1800,
    ]


@pytest.mark.slow
def test_the_working_of_the_algebra_is_live_in_a_workbook(paid, tmp_path, assert_live):
    tail = Figures.of({"auto": 1.5, "home": 2}) / 2 + 0.3
    first = ChainLadder(developer=LinkRatios(tail=tail)).reserve(paid * 1.1 + paid)
    second = ChainLadder(developer=LinkRatios(tail=first["ultimate"].total().sum() / 1000))
    save(Report([first, second.reserve(paid.sum())]), tmp_path / "out")
    assert_live(tmp_path / "out" / "exhibits.xlsx")


def test_plots_and_pandas_frames(paid):
    result = ChainLadder().reserve(paid.sum())
    (axes,) = result.plot().axes
    assert [bar.get_height() for bar in axes.patches] == [
        *result["latest"].values,
        *result["reserve"].values,
    ]
    assert [len(axes.lines) for axes in paid.plot().axes] == [3, 2]
    assert [bar.get_height() for bar in paid.latest().total().plot().axes[0].patches] == [466, 70]
    assert "<svg" in result._repr_html_()
    assert result.to_pandas()["ultimate"].tolist() == result["ultimate"].values.to_list()
    assert paid.to_pandas(wide=True).loc[("home", 2022), 24] == 40


@pytest.mark.parametrize(("library", "call"), [("pandas", "to_pandas"), ("matplotlib", "plot")])
def test_a_missing_library_is_named(library, call, paid, monkeypatch):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ImportError, match=f"pip install {library}"):
        getattr(paid, call)()
    assert "<table>" in ChainLadder().reserve(paid)._repr_html_()
