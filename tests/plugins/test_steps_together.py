"""Steps that are each sound, and whose figures must keep their meaning from one to the next."""

import datetime

import polars as pl
import pytest

from ratewright import (
    Figures,
    InputError,
    Periods,
    Study,
    Table,
    Triangle,
    estimate_behind,
    period_rows,
)
from ratewright_claim_expenses import UlaeClassical
from ratewright_credibility import BuhlmannCredibility
from ratewright_development import LinkRatios
from ratewright_indication import LossRatioIndication, PurePremiumIndication
from ratewright_premium import Parallelogram
from ratewright_rating import RateHistory
from ratewright_reserving import BornhuetterFerguson, ChainLadder, FrequencySeverityExposure

JUNE = "origin,6,18\n2022,500,1500\n2023,500,\n"
DECEMBER = "origin,12,24\n2022,1000,1500\n2023,1100,\n"
LINES = "line,origin,12,24\na,2022,600,1200\na,2023,700,\nb,2022,300,600\nb,2023,350,\n"


def study(triangle, *steps):
    head = f'format = 1\n[given]\nt = """{triangle}"""'
    first = 'id = "cl"\ntechnique = "chain-ladder"\nlosses = "=t"'
    return Study.parse("\n[[step]]\n".join([head, first, *steps])).run()


def rate(losses, more="", exposure="{ 2022 = 10, 2023 = 5 }"):
    return (
        f'id = "i"\ntechnique = "pure-premium-indication"\nlosses = "{losses}"\n'
        f"exposure = {exposure}\nvariable_expense_ratio = 0.25\n{more}"
    )


def indicated(run):
    return run.results["i"]["indicated_rate"].item()


TO_DATE = 'incomplete_origin = "to-date"\n'


@pytest.mark.parametrize(
    ("losses", "more"),
    [
        ("=cl.ultimate * 1.1", ""),
        ("=1.1 * (cl.latest + cl.reserve)", ""),
        ("=t.latest * cl.cumulative_factor * 1.1", ""),
        ("=cl.latest * 1.1", 'development = "=cl.cumulative_factor"'),
        ("=t.latest", 'development = "=cl.cumulative_factor * 1.1"'),
    ],
)
def test_june_ultimates_meet_half_a_years_exposure_through_any_formula(losses, more):
    run = study(JUNE, rate(losses, TO_DATE + more))
    assert indicated(run) == pytest.approx(1.1 * (1500 + 750) / 15 / 0.75)
    assert run.warnings() == []


def test_the_footing_of_ultimates_in_a_formula_is_told_when_it_is_guessed():
    run = study(JUNE, rate("=cl.ultimate * 1.1"))
    assert indicated(run) == pytest.approx(220)
    assert "incomplete_origin" in run.warnings()[0]


def test_ultimates_keep_their_valuation_in_python_arithmetic_and_sums():
    both = "line,origin,6,18\na,2022,500,1500\na,2023,500,\nb,2022,50,150\nb,2023,50,\n"
    losses = ChainLadder().reserve(both, by="line")["ultimate"].sum() * 2
    assert losses.calendar.valued == datetime.date(2023, 6, 30)
    method = PurePremiumIndication(variable_expense_ratio=0.25, incomplete_origin="to-date")
    result = method.run(losses=losses, exposure={2022: 10, 2023: 5})
    assert result["indicated_rate"].item() == pytest.approx(440)


def test_segments_of_different_valuations_keep_them_in_arithmetic():
    cells = "line,origin,age,paid\na,2022,6,500\na,2022,18,1500\na,2023,6,500\n"
    cells += "b,2022,12,1000\nb,2022,24,1500\nb,2023,12,1000\n"
    losses = ChainLadder().reserve(cells, by="line")["ultimate"] * 1.1
    exposure = "line,origin,exposure\na,2022,10\na,2023,5\nb,2022,10\nb,2023,10"
    method = PurePremiumIndication(variable_expense_ratio=0.25, incomplete_origin="to-date")
    result = method.run(losses=losses, exposure=exposure)
    assert result["indicated_rate"].values.to_list() == pytest.approx([220, 220])


def test_the_ultimates_of_two_quarters_are_not_a_whole_year():
    quarters = "origin,3,6,9\n2022Q4,50,100,100\n2023Q1,50,100,\n2023Q2,50,,\n"
    years = ChainLadder().reserve(quarters)["ultimate"].regroup("year")
    assert years.calendar.runs_to == datetime.date(2023, 6, 30)
    method = PurePremiumIndication(variable_expense_ratio=0, incomplete_origin="to-date")
    result = method.run(losses=years, exposure={2022: 1, 2023: 2})
    assert result["indicated_rate"].item() == pytest.approx(100)


def test_each_formula_of_a_step_keeps_its_own_dates():
    half = 'id = "half"\ntechnique = "chain-ladder"\nlosses = "=t"\n' + TO_DATE
    both = 'id = "f"\ntechnique = "formula"\nformulas.some = "=half.ultimate"\n'
    both += 'formulas.whole = "=cl.ultimate * 1.1"'
    assert indicated(study(JUNE, half, both, rate("=f.whole", TO_DATE))) == pytest.approx(220)


PATTERN = 'id = "p"\ntechnique = "link-ratios"\ntriangle = "=t"'


@pytest.mark.parametrize(
    ("losses", "development"),
    [
        ("=cl.ultimate", "=p"),
        ("=cl.ultimate * 1.1", "=cl.cumulative_factor"),
        ("=t.latest + cl.reserve", "=p"),
        ("=cl.ultimate * 1.1", "=cl"),
    ],
)
def test_ultimates_given_with_a_development_are_warned_of(losses, development):
    run = study(DECEMBER, PATTERN, rate(losses, f'development = "{development}"'))
    (warning,) = run.warnings()
    assert "ultimate" in warning
    assert "development out" in warning


@pytest.mark.parametrize(
    ("losses", "development"),
    [
        ("=cl.latest", "=p"),
        ("=cl.ultimate - cl.reserve", "=p"),
        ("=cl.ultimate / cl.cumulative_factor", "=p"),
        ("=cl.ultimate", "=cl"),
    ],
)
def test_losses_that_are_developed_once_raise_no_warning(losses, development):
    run = study(DECEMBER, PATTERN, rate(losses, f'development = "{development}"'))
    assert indicated(run) == pytest.approx(3150 / 15 / 0.75)
    assert run.warnings() == []


def test_a_reserve_method_warns_of_ultimates_as_its_losses():
    first = ChainLadder().reserve(DECEMBER)
    assert estimate_behind(first["ultimate"] * 2) is first
    again = ChainLadder(developer=first.parts["pattern"]).reserve(first["ultimate"])
    assert "developed again" in again.warnings[0]


@pytest.mark.parametrize("premium", [{2022: 2700, 2023: 3000}, [2700, 3000], 3000])
def test_premium_with_no_segment_is_not_given_to_each_in_silence(premium):
    result = BornhuetterFerguson(expected_ratio=0.7).reserve(LINES, premium, by="line")
    assert result["reserve"].values.sum() == pytest.approx(2100)
    assert "premium is not split by line" in result.warnings[0]


@pytest.mark.parametrize(
    "premium",
    [
        {"a": 3000, "b": 3000},
        "line,origin,premium\na,2022,2700\na,2023,3000\nb,2022,2700\nb,2023,3000",
    ],
)
def test_premium_that_is_repeated_for_each_segment_settles_it(premium):
    result = BornhuetterFerguson(expected_ratio=0.7).reserve(
        Triangle.read(LINES, by="line"), premium
    )
    assert result["reserve"].values.sum() == pytest.approx(2100)
    assert result.warnings == ()


def test_one_segment_or_a_second_name_for_each_needs_no_split():
    method, lines = BornhuetterFerguson(expected_ratio=0.7), Triangle.read(LINES, by="line")
    assert method.reserve(lines.filter(line="a"), {2022: 2700, 2023: 3000}).warnings == ()
    named = LINES.replace("line,", "name,line,").replace("\na,", "\nx,a,").replace("\nb,", "\ny,b,")
    lines = Triangle.read(named, by=["name", "line"])
    assert method.reserve(lines, {"a": 3000, "b": 1500}).warnings == ()


def test_premium_is_not_levelled_in_full_for_each_state_in_silence():
    changes = Table.read("state,effective,change\nA,2023-01-01,5%\nB,2023-01-01,9%", by="state")
    result = Parallelogram().run(changes=changes, premium={2022: 100, 2023: 110})
    assert "premium is not split by state" in result.warnings[0]


def test_a_term_by_line_on_one_books_premium_is_said_to_make_scenarios():
    terms = Figures.of("line,term\nauto,6\nhome,12", "term")
    changes = "effective,change\n2023-07-01,10%"
    result = Parallelogram(term_months=terms).run(changes=changes, premium={2023: 100})
    assert result.table["on_level_premium"].to_list() == pytest.approx([110 / 1.025, 110 / 1.0125])
    assert any("each line is a scenario that has all of premium" in n for n in result.notes)


def ulae(case):
    years = Table.read("line,year,paid_ulae,paid\na,2023,100,1000\nb,2023,30,200", by="line")
    spent, paid = (Figures.from_table(years, name) for name in ("paid_ulae", "paid"))
    return UlaeClassical().run(paid_ulae=spent, paid=paid, case=case, ibnr=0)


@pytest.mark.parametrize("case", ["origin,case\n2022,400\n2023,800", 1200])
def test_case_reserves_with_no_segment_are_not_charged_to_each_in_silence(case):
    (warning,) = ulae(case).warnings
    assert "case is not split by line" in warning


def reserves(header, first=2022, second=2023):
    case = Figures.of(f"{header},case\n{first},400\n{second},800", "case")
    return [
        UlaeClassical().run(paid_ulae={2023: 100}, paid={2023: 1000}, case=each, ibnr=0)
        for each in (case, case * 1, case.filter(pl.Series([False, True])))
    ]


@pytest.mark.parametrize(
    "table", [["year"], ["Year End"], ["valuation_date", "2022-12-31", "2023-12-31"]]
)
def test_reserves_of_several_year_ends_are_not_added_up_in_silence(table):
    plain, worked_out, latest = reserves(*table)
    assert "give only the latest" in plain.warnings[0]
    assert "give only the latest" in worked_out.warnings[0]
    assert (latest["unpaid_ulae"].item(), latest.warnings) == (pytest.approx(40), ())


@pytest.mark.parametrize("header", ["origin", "Accident Year", "AY"])
def test_reserves_by_origin_are_added_up(header):
    for result in reserves(header)[:2]:
        assert (result["unpaid_ulae"].item(), result.warnings) == (pytest.approx(60), ())


@pytest.mark.parametrize("years", [[2022, 2023], [2021, 2022, 2023, 2024]])
def test_spare_exposure_does_not_move_the_level_of_a_selection(years):
    result = FrequencySeverityExposure(severity_trend=0.06, selected_severity=12).run(
        losses="origin,12,24\n2022,1000,1350\n2023,1060,\n",
        reported_counts="origin,12,24\n2022,100,120\n2023,100,\n",
        exposure=dict.fromkeys(years, 1000),
    )
    assert result["ultimate"].at(2023).item() == pytest.approx(1000 * 0.12 * 12)
    assert ("origin 2021; origin 2024" in " ".join(result.notes)) == (2024 in years)
    assert result.warnings == ()


EACH_JUNE = "origin,6,18,30\n2021,500,1200,1320\n2022,600,1800,\n2023,700,,\n"
HALF_YEARS = "origin,6,12,18\n2021H2,100,300,330\n2022H1,100,200,260\n2022H2,100,150,\n2023H1,100,,"


def first_factor(triangle, valuation):
    pattern = LinkRatios(exclude=f"valuation\n{valuation}\n").develop(triangle)
    return pattern["factor"].values[0]


@pytest.mark.parametrize("valuation", ["2022", "2022H1", "2022Q2", "2022-06", "2022-06-30"])
def test_a_period_excludes_the_ratios_that_end_within_it(valuation):
    assert first_factor(EACH_JUNE, valuation) == pytest.approx(3)


def test_a_year_excludes_each_of_its_valuations_and_a_date_only_one():
    assert first_factor(HALF_YEARS, 2022) == pytest.approx(1.5)
    assert first_factor(HALF_YEARS, "2022-12-31") == pytest.approx(2.25)
    with pytest.raises(InputError, match="matches no link ratio"):
        first_factor(EACH_JUNE, "2022-12-31")


def test_latest_periods_are_those_with_losses():
    method = LossRatioIndication(latest=2, variable_expense_ratio=0.25)
    premium = dict.fromkeys(range(2021, 2025), 1000)
    result = method.indicate({2021: 100, 2022: 800, 2023: 850}, premium)
    assert result["indicated_change"].item() == pytest.approx(0.1)
    assert result.warnings == ()
    with pytest.raises(InputError, match="no losses for period 2022"):
        method.indicate({2021: 100, 2023: 850}, premium)


RISKS = """risk,year,exposure,losses
A,2021,10,900
A,2022,10,500
A,2023,10,700
B,2021,10,100
B,2022,10,200
B,2023,10,400
"""


def credible(experience):
    book = Table.read(RISKS, by="risk")
    step = BuhlmannCredibility().run(experience=experience, by="risk")
    return PurePremiumIndication(
        latest=2, variable_expense_ratio=0, credibility=step, complement=50
    ).run(**{name: Figures.from_table(book, name) for name in ("losses", "exposure")})


@pytest.mark.parametrize("experience", [RISKS, RISKS.replace(",202", ",AY202")])
def test_buhlmann_experience_is_cut_to_the_periods_used(experience):
    # Means of 60 and 30: the process variance is 2000, that of the means 350, and k is 40 / 7.
    result = credible(experience)
    assert result["credibility"].values.to_list() == pytest.approx([20 / (20 + 40 / 7)] * 2)
    assert result.warnings == ()


def test_buhlmann_experience_that_cannot_be_cut_is_warned_of():
    assert "more periods" in credible(RISKS.replace("year", "entry")).warnings[0]


def test_link_ratios_times_their_triangle_give_the_next_cells():
    t = Triangle.read(EACH_JUNE)
    for product in (
        t.link_ratios() * t,
        t * t.link_ratios(),
        (t.link_ratios() - 1) * t + t.until("2022-06"),
    ):
        assert product.table[:, -1].to_list() == pytest.approx([1200, 1320, 1800])
        assert product.valuation == datetime.date(2022, 6, 30)
    run = study(
        EACH_JUNE, 'id = "f"\ntechnique = "formula"\nformulas.next = "=t * t.link_ratios()"'
    )
    assert run.results["f"]["next"].values.to_list() == pytest.approx([1200, 1320, 1800])
    with pytest.raises(InputError, match="is valued at"):
        t.link_ratios() * t + t


def test_a_column_that_is_the_same_on_each_row_is_picked_by_any_of_them():
    changes = Table.read("state,effective,change\nA,2023-01-01,5%\nB,2023-01-01,9%", by="state")
    level = Parallelogram().run(changes=changes, periods="2022-2023")["current_level"]
    assert level.at("B").item() == level.at("B", 2022).item() == pytest.approx(1.09)
    assert level.at(2023).values.to_list() == pytest.approx([1.05, 1.09])
    with pytest.raises(InputError, match="'C'"):
        level.at("C")
    alone = Parallelogram().run(changes="effective,change\n2023-01-01,5%", periods="2022-2023")
    assert alone["current_level"].at(2022).item() == pytest.approx(1.05)
    with pytest.raises(InputError, match="2019"):
        alone["current_level"].at(2019)


def test_a_rate_history_serves_as_a_table_and_either_tells_segments_apart():
    text = "state,effective,change,applies\nA,2023-01-01,5%,in-force\nB,2023-07-01,9%,renewal"
    table = Table.read(text, by="state")
    history = RateHistory.of(table)
    assert RateHistory.of(Table.of(history)).rows.equals(history.rows)
    for each in (table, history):
        rows, by = period_rows(Periods.of(2023), each)
        assert (rows.rows(), by) == ([("A", 2023), ("B", 2023)], ("state",))
