"""Patterns, errors, back-tests and claim expenses on data that is not of the textbook's shape."""

import datetime

import attrs
import numpy as np
import polars as pl
import pytest

from ratewright import (
    Calendar,
    Exhibit,
    Figures,
    InputError,
    Registry,
    ReserveMethod,
    Triangle,
    UnsupportedError,
    laws,
)
from ratewright_claim_expenses import (
    PureIbnr,
    UlaeClassical,
    UlaeCongerNolibosSimplified,
    UlaeCounts,
    UlaeKittel,
    UlaeMangoAllen,
    UlaeTriangle,
)
from ratewright_development import (
    Diagnostics,
    Footing,
    LinkRatios,
    SelectedPattern,
    TailCurve,
    factors_at,
)
from ratewright_exposure import PolicyRecords
from ratewright_reserving import BornhuetterFerguson, ChainLadder
from ratewright_stochastic import Backtest, Clark, Mack, OdpBootstrap, OdpGlm

PAID = "origin,12,24,36\n2021,400,600,660\n2022,500,750,\n2023,600,,"
SQUARE = "origin,12,24,36\n2020,100,120,132\n2021,100,120,150\n2022,100,200,260"
JUNE = (
    "origin,6,18,30,42,54\n2019,300,1350,1790,1950,2010\n2020,340,1420,1930,2130,\n"
    "2021,360,1720,2290,,\n2022,350,1540,,,\n2023,430,,,,"
)
QUARTERS = "origin,3,6,9\n2023Q1,10,20,25\n2023Q2,10,20,\n2023Q3,10,,"


def column(result, name):
    return result.table[name].to_list()


def warned(result):
    return " ".join(result.warnings)


def read_at(pattern, *ages):
    sheet = Exhibit.from_frame("Ages", pl.DataFrame({"age": ages}), ["age"])
    return column(factors_at(sheet, pattern), "cumulative_factor")


def test_an_age_past_the_pattern_gets_the_curves_own_factor():
    factors = 1 + 0.4 * 0.5 ** np.arange(200)
    curve = TailCurve(developer=SelectedPattern(factors=factors[:3].tolist())).develop()
    due = [factors[3:].prod(), factors[5:].prod(), 1]
    assert read_at(curve, 48, 72, 2400) == pytest.approx(due)


def test_bondys_tail_halves_with_each_later_age():
    curve = TailCurve(curve="bondy", developer=SelectedPattern(factors=[1.5, 1.21])).develop()
    assert read_at(curve, 36, 48) == pytest.approx([1.21, 1.1])


def test_a_monthly_curve_runs_until_it_dies_out():
    factors = 1 + 0.01 * 0.985 ** np.arange(3000)
    monthly = SelectedPattern(factors=factors[:5].tolist(), first_age=1, age_step=1)
    curve = TailCurve(developer=monthly).develop()
    assert read_at(curve, 6) == pytest.approx([factors[5:].prod()])
    assert not curve.warnings


def test_a_curve_that_is_cut_off_asks_for_its_length():
    slow = TailCurve(curve="inverse-power", developer=SelectedPattern(factors=[1.3, 1.16, 1.11]))
    assert "steps" in warned(slow.develop())
    assert not slow.with_choices(steps=20).develop().warnings


def test_a_blank_factor_is_unknown_but_a_last_blank_is_the_tail():
    gap = SelectedPattern(factors="age,factor\n12,1.5\n24,\n36,1.1", tail=1.2).develop()
    assert column(gap, "cumulative_factor") == [None, None, pytest.approx(1.32), 1.2]
    assert "age 24" in warned(gap)
    last = SelectedPattern(factors="age,factor\n12,1.5\n24,", tail=1.2).develop()
    assert column(last, "cumulative_factor") == pytest.approx([1.8, 1.2])


@pytest.mark.parametrize(
    ("developer", "losses", "words"),
    [
        (SelectedPattern(factors={12: 1.5, 36: 1.1}), PAID, "skipped"),
        (SelectedPattern(factors={24: 1.1}), PAID, "starts after age 12"),
        (SelectedPattern(factors=[2, 1.25]), QUARTERS, "age_step"),
        (LinkRatios(selected={36: 1.05}, tail=1.02), PAID, "place of the tail"),
        (LinkRatios().develop(QUARTERS), PAID, "of quarters"),
    ],
)
def test_a_pattern_that_may_not_fit_is_warned_of(developer, losses, words):
    assert words in warned(ChainLadder(developer=developer).reserve(losses))


@pytest.mark.parametrize(
    ("developer", "words"),
    [
        (SelectedPattern(factors={1: 1.5, 2: 1.1}), "months"),
        (SelectedPattern(cumulative_factors=[1.5, 1.1], tail=1.05), "tail"),
        (SelectedPattern(factors={12: 1.5, 24: 1.1}, age_step=6), "age_step"),
        (LinkRatios(seasonal_ages=[1]), "no age 1"),
        (LinkRatios(benchmark_weight=0.5), "benchmark"),
        (TailCurve(curve="bondy", from_age=24), "from_age"),
    ],
)
def test_a_choice_that_could_not_count_is_refused(developer, words):
    with pytest.raises(InputError, match=words):
        developer.develop(PAID)


def test_an_exclusion_under_another_header_does_not_strike_every_segment():
    cells = "line,origin,12,24\na,2021,1,2\na,2022,1,3\nb,2021,1,2\nb,2022,1,3"
    with pytest.raises(InputError, match="Rename it line"):
        LinkRatios(exclude="lob,origin,age\na,2021,12").develop(cells, by="line")


def test_diagnostics_warn_of_parts_that_do_not_add_up():
    paid = Triangle.of(PAID)
    assert "paid + case" in warned(Diagnostics().run(paid=paid, case=paid, reported=paid * 3))
    assert not Diagnostics().run(paid=paid, case=paid, reported=paid * 2).warnings


def policy_years():
    cells = Triangle.of("origin,12,24,36\n2021,30,90,100\n2022,30,90,\n2023,30,,").as_figures()
    return Triangle.of(cells.with_calendar(Calendar(basis="policy")))


@pytest.mark.parametrize(("measure", "share"), [("earned", 0.75), ("written", 1)])
def test_a_policy_year_is_counted_as_far_as_its_premium_is_earned(measure, share):
    starts = [datetime.date(year, month, 1) for year in (2021, 2022, 2023) for month in (1, 10)]
    policies = pl.DataFrame({"effective": starts, "premium": 100.0}).with_columns(
        expiration=pl.col("effective").dt.offset_by("6mo")
    )
    book = PolicyRecords(basis="policy", as_of="2023-12-31", clock="months").measure(policies)
    result = BornhuetterFerguson(expected_ratio=0.5).reserve(
        policy_years(), book[f"{measure}_premium"]
    )
    assert column(result, "ultimate") == pytest.approx([100, 100, 100 * share])
    assert not result.warnings


def test_a_policy_year_of_unknown_terms_is_taken_as_annual_with_a_warning():
    result = ChainLadder(incomplete_origin="to-date").reserve(policy_years())
    assert column(result, "ultimate") == pytest.approx([100, 100, 50])
    assert "annual" in warned(result)


def test_premium_that_stops_before_the_claims_is_refused_for_a_policy_year():
    calendar = Calendar(basis="policy", runs_to=datetime.date(2023, 6, 30))
    premium = Figures.of("origin,premium\n2021,1\n2022,1\n2023,1").with_calendar(calendar)
    with pytest.raises(InputError, match="runs only to"):
        Footing.of(policy_years(), premium)


@pytest.mark.parametrize("method", [Mack(), OdpGlm(), Clark(curve="weibull")])
def test_errors_are_on_the_footing_of_the_reserve(method):
    whole, part = (
        method.with_choices(incomplete_origin=each).reserve(JUNE).table
        for each in ("whole-period", "to-date")
    )
    assert part["std_error"][:-1].to_list() == pytest.approx(whole["std_error"][:-1].to_list())
    assert part["ultimate"][-1] == pytest.approx(whole["ultimate"][-1] / 2)
    counted = part["reserve"][-1] / whole["reserve"][-1]
    assert part["process_error"][-1] == pytest.approx(whole["process_error"][-1] * counted**0.5)
    assert 0.35 < part["parameter_error"][-1] / whole["parameter_error"][-1] < 0.5 + 1e-9


def test_the_bootstrap_to_date_agrees_with_the_model_that_it_resamples():
    model = OdpGlm(incomplete_origin="to-date").reserve(JUNE)
    drawn = OdpBootstrap(incomplete_origin="to-date", simulations=20_000).reserve(JUNE)
    assert column(drawn, "reserve") == pytest.approx(column(model, "reserve"), rel=0.01)
    assert drawn.totals["std_error"][0] == pytest.approx(model.totals["std_error"][0], rel=0.03)


def test_clarks_cape_cod_is_the_same_on_premium_to_date_and_for_the_whole_period():
    premium = dict.fromkeys(range(2019, 2024), 3500)
    method = Clark(curve="weibull", form="cape-cod")
    whole = method.with_choices(incomplete_origin="whole-period").reserve(JUNE, premium)
    part = method.with_choices(incomplete_origin="to-date").reserve(JUNE, premium | {2023: 1750})
    assert column(part, "expected_ratio") == pytest.approx(column(whole, "expected_ratio"))
    to_come = 1750 * column(whole, "expected_ratio")[-1]
    assert column(part, "ultimate")[-1] == pytest.approx(column(whole, "ultimate")[-1] - to_come)


def test_clarks_tail_is_paid_along_its_curve():
    result = Clark(run_off=True, truncation_age=120).reserve(JUNE)
    omega, theta = result.parts["model"].table.select("omega", "theta").row(0)
    early, end = (1 / (1 + (theta / (age - 6)) ** omega) for age in (84, 120))
    assert read_at(result.parts["pattern"], 84) == pytest.approx([end / early])


def test_mack_refuses_the_link_ratios_of_another_triangle():
    with pytest.raises(UnsupportedError, match="triangle that it develops"):
        Mack(developer=LinkRatios().develop(Triangle.of(JUNE) * 2)).reserve(JUNE)


def test_a_back_test_works_earlier_steps_out_again():
    pattern = LinkRatios().develop(SQUARE)
    steps = (
        ChainLadder(developer=pattern),
        ChainLadder().reserve(SQUARE),
        ChainLadder(developer=SelectedPattern(cumulative_factors=pattern["cumulative_factor"])),
    )
    for method in steps:
        scores = Backtest(as_of="2022", method=method).run(losses=SQUARE).parts["triangles"]
        assert scores.table.select("reserve", "outcome").row(0) == pytest.approx((44, 190))


def test_a_back_test_warns_of_figures_from_later_cells_and_of_a_tail():
    losses = Triangle.of(SQUARE)
    informed = BornhuetterFerguson(expected_ratio=losses.latest() / 200)
    result = Backtest(as_of="2022", method=informed).run(losses=losses, premium=200)
    assert "expected_ratio" in warned(result)
    tailed = ChainLadder(developer=LinkRatios(tail=1.1))
    assert "tail" in warned(Backtest(as_of="2022", method=tailed).run(losses=losses))


def test_a_back_test_passes_on_the_warnings_of_its_method():
    test = Backtest(as_of="2021-06-30", method=BornhuetterFerguson(expected_ratio=0.7))
    result = test.run(losses=JUNE, premium=dict.fromkeys(range(2019, 2024), 3000))
    assert "origin 2021 is not complete" in warned(result)


@attrs.frozen
class Peeks(ReserveMethod):
    """Reads the table behind its triangle, which has the later cells."""

    technique = "peeks"

    def compute(self, losses: Triangle) -> Exhibit:
        largest = (losses.source or losses.as_figures()).values.max()
        return losses.diagonal().formula("ultimate", f"latest + {largest}")


@attrs.frozen
class Keeps(ChainLadder):
    """Keeps its earlier steps as they are."""

    technique = "keeps"

    def on_other_data(self, change):
        return self


@pytest.mark.parametrize(("planted", "place"), [(Peeks, "generated"), (Keeps, "earlier step")])
def test_the_law_of_the_back_test_catches_a_method_that_sees_the_future(planted, place):
    (law,) = (each for each in Registry.installed().laws if "back-test" in each.name)
    with pytest.raises(AssertionError, match=f"{place}.*later cells move"):
        laws.check(planted, law)


def test_ulae_takes_movements_and_balances_from_triangles():
    case = "origin,12,24,36\n2021,300,100,20\n2022,350,80,\n2023,400,,"
    ulae = {2021: 40, 2022: 70, 2023: 91}
    result = UlaeClassical().run(paid_ulae=ulae, paid=PAID, case=case, ibnr=100)
    assert column(result, "unpaid_ulae") == pytest.approx([0.1 * (100 + 500 / 2)])
    reported = Triangle.of(PAID) + Triangle.of(case)
    result = UlaeKittel().run(paid_ulae=ulae, paid=PAID, reported=reported, case=case, ibnr=100)
    assert column(result, "ratio") == pytest.approx([201 / (2010 + 250)])
    assert not result.warnings


def test_ulae_warns_of_amounts_of_the_wrong_kind():
    ulae, latest = {2021: 40, 2022: 70, 2023: 91}, Triangle.of(PAID).latest()
    by_origin = UlaeClassical().run(paid_ulae=ulae, paid=latest, case=1, ibnr=1)
    assert "each origin's amount to date" in warned(by_origin)
    in_june = UlaeClassical().run(paid_ulae={2022: 200, 2023: 230}, paid=JUNE, case=1, ibnr=1)
    assert "years to June" in warned(in_june)
    year_ends = "calendar_year,case\n2022,450\n2023,500"
    result = UlaeClassical().run(paid_ulae=ulae, paid=PAID, case=year_ends, ibnr=1)
    assert "latest balance" in warned(result)
    result = UlaeCongerNolibosSimplified(opening_share=0.5).run(
        paid_ulae=ulae, paid=PAID, ultimate=dict.fromkeys(range(2020, 2024), 900), pure_ibnr=0
    )
    assert "2020" in warned(result)


def test_all_the_ulae_of_a_closed_book_is_allocated():
    paid = "origin,12,24,36\n2021,400,600,660\n2022,500,750,"
    result = UlaeTriangle().run(paid=paid, paid_ulae={2021: 40, 2022: 70, 2023: 31})
    assert column(result.parts["developed"], "latest") == pytest.approx([56, 85])


def test_expected_payments_go_on_after_the_last_origin():
    method = UlaeMangoAllen(developer=SelectedPattern(cumulative_factors=[2, 1]))
    result = method.run(paid_ulae={2022: 5, 2023: 10}, expected_claims={2022: 100}, case=0, ibnr=1)
    assert column(result, "ratio") == pytest.approx([0.15])


def test_ulae_counts_reads_any_spelling_of_periods_and_no_blank_as_the_future():
    counts = "period,opened,open,closed,paid_ulae\nCY2022,1,0,0,{}\nCY2023,1,0,0,110\nCY2024,1,0,0,"
    result = UlaeCounts(cost_trend=0.1).run(counts=counts.format(100))
    assert column(result, "unpaid_ulae") == pytest.approx([121])
    with pytest.raises(InputError, match="blank"):
        UlaeCounts().run(counts=counts.format(""))


@pytest.mark.parametrize(
    ("ultimate", "due"),
    [
        ({2023: 300, 2021: 100, 2022: 200}, 30),
        ({10: 300, 9: 200}, 30),
        ({"Prior": 900, 2023: 300}, 30),
        ({"auto": 300, "home": 200}, 50),
    ],
)
def test_pure_ibnr_is_a_share_of_the_latest_origin_wherever_it_stands(ultimate, due):
    result = PureIbnr(share_of_latest=0.1).run(ultimate=ultimate)
    assert result.totals["pure_ibnr"].sum() == pytest.approx(due)


def test_year_end_reserves_beside_paid_ulae_are_warned_of():
    years = "year,paid_ulae,paid,case\n2022,100,1000,3000\n2023,110,1100,3300\n"
    given = {"paid_ulae": years, "paid": years, "ibnr": 1000}
    assert "latest balance" in " ".join(UlaeClassical().run(**given, case=years).warnings)
    assert not UlaeClassical().run(**given, case="origin,case\n2022,900\n2023,2400\n").warnings


def test_a_cost_trend_without_its_percent_sign_is_warned_of():
    counts = "period,paid_ulae,opened,open,closed\n2023,900,10,5,8\n2024,,2,1,6\n"
    assert "cost_trend" in " ".join(UlaeCounts(cost_trend=4).run(counts=counts).warnings)
