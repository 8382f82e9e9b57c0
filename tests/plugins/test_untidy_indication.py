"""Indications, trend and on-levelling on data that is not of the textbook's shape."""

import datetime
from typing import Any

import polars as pl
import pytest

from ratewright import Calendar, Exhibit, Figures, InputError, Periods, Table, Triangle
from ratewright_credibility import ClassicalCredibility, TrendedPresentRates
from ratewright_exposure import PolicyRecords, WrittenBlocks
from ratewright_indication import AllVariableExpenses, LossRatioIndication, PurePremiumIndication
from ratewright_losses import CatastropheLoad, ClaimRecords, ExcessLossLoad
from ratewright_premium import ExtensionOfExposures, Parallelogram, PremiumDevelopment
from ratewright_reserving import ChainLadder
from ratewright_trend import OneStepTrend, TrendFit, TwoStepTrend

JUNE = datetime.date(2023, 6, 30)
RISE = "effective,change\n2023-01-01,20%"
EXPENSES: dict[str, Any] = {"variable_expense_ratio": 0.35, "profit_provision": 0.05}
MIDYEAR = "origin,6,18,30\n2021,150,540,600\n2022,150,540,\n2023,150,,"


def column(result: Exhibit, name: str) -> list[Any]:
    return result.table[name].to_list()


def change(result: Exhibit) -> list[Any]:
    return column(result, "indicated_change")


def near(*figures: float) -> Any:
    return pytest.approx(list(figures), abs=1e-9)


def by_state(text: str, name: str) -> Figures:
    return Figures.from_table(Table.read(text, by="state"), name)


def blocks(**choices: Any) -> Exhibit:
    return WrittenBlocks(periods="2021-2023", **choices).measure()


def month(number: int, day: int = 1) -> datetime.date:
    return datetime.date(2019 + number // 12, number % 12 + 1, day)


def steady_book(term: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A policy a month, each costing 66 a month of cover for its 100, paid over three months."""
    policies = [(month(n), month(n + term), 100.0 * term, 1.0 * term) for n in range(72)]
    payments = [
        (month(n), month(n + m, 10), month(n + m + lag, 20), 22.0)
        for n in range(72)
        for m in range(term)
        for lag in range(3)
    ]
    return (
        pl.DataFrame(policies, ["effective", "expiration", "premium", "exposure"], orient="row"),
        pl.DataFrame(payments, ["effective", "accident_date", "date", "paid"], orient="row"),
    )


@pytest.mark.parametrize(
    ("as_of", "grain", "year_end", "term", "basis", "development"),
    [
        ("2023-06-30", "year", 12, 12, "calendar", "link-ratios"),
        ("2023-02-28", "year", 6, 6, "calendar", "chain-ladder"),
        ("2023-08-31", "quarter", 12, 12, "calendar", "cape-cod"),
        ("2023-04-30", "half-year", 12, 3, "calendar", "link-ratios"),
        ("2023-05-31", "half-year", 9, 12, "calendar", "link-ratios"),
        ("2023-06-30", "year", 12, 12, "policy", "link-ratios"),
        ("2023-12-31", "year", 12, 6, "policy", "chain-ladder"),
    ],
)
def test_records_give_the_true_need(
    as_of: str, grain: str, year_end: int, term: int, basis: str, development: str
) -> None:
    policies, payments = steady_book(term)
    time: dict[str, Any] = {"as_of": as_of, "grain": grain, "year_end": year_end}
    earned = PolicyRecords(clock="months", basis=basis, **time).measure(policies)
    kind = "policy" if basis == "policy" else "accident"
    paid = Triangle.of(ClaimRecords(basis=kind, **time).run(transactions=payments)["paid"])
    if basis == "calendar":  # The book's first year is one of growth.
        paid = paid.filter(origin=[o for o in paid.origins if str(o) >= "2021"])
    data = {"triangle": paid, "premium": earned["earned_premium"]}
    for method in (LossRatioIndication, PurePremiumIndication):
        result = method(development=development, latest=3, **EXPENSES).run(
            changes="effective,change\n2015-01-01,5%", exposure=earned["earned_exposure"], **data
        )
        assert change(result) == near(0.1)
        assert not result.warnings


def test_plain_premium_is_read_as_its_neighbours_bear_out_or_as_the_option_says() -> None:
    def indicated(last: float, **choices: Any) -> Exhibit:
        method = LossRatioIndication(development="link-ratios", **EXPENSES, **choices)
        return method.run(triangle=MIDYEAR, premium={2021: 1000, 2022: 1000, 2023: last})

    for last in (500, 1000):
        assert change(indicated(last)) == near(0)
        assert "incomplete_origin" in indicated(last).warnings[0]
    stated = indicated(1000, incomplete_origin="to-date")
    assert change(stated) == near(1500 / 3000 / 0.6 - 1)
    assert not stated.warnings
    assert not indicated(500, periods="2021-2022").warnings


def test_earlier_steps_are_brought_onto_the_premiums_time() -> None:
    premium = blocks(as_of=JUNE)["earned_exposure"] * 1000
    reserves = ChainLadder().reserve(MIDYEAR)
    steps: dict[str, Any] = {
        "on_level": Parallelogram().on_level(RISE, "2021-2023"),
        "loss_trend": OneStepTrend(rate=0.1, to_date="2025-01-01").trend("2021-2023")["factor"],
    }
    losses = 600 * 1.1**3.5 + 600 * 1.1**2.5 + 300 * 1.1**1.75
    right = losses / (2400 + 500 * 1.2 / 1.05) / 0.6 - 1
    for development, amounts in (
        (reserves, Triangle.of(MIDYEAR).latest()),
        (reserves["cumulative_factor"], {2021: 600, 2022: 540, 2023: 150}),
        (None, reserves["ultimate"]),
    ):
        method = LossRatioIndication(development=development, **steps, **EXPENSES)
        result = method.indicate(amounts, premium)
        assert change(result) == near(right)
        assert not result.warnings


def test_factors_that_cannot_be_run_again_are_warned_of() -> None:
    trend = OneStepTrend(rate=0.1, to_date="2025-01-01").trend("2021-2023")["factor"]
    method = LossRatioIndication(loss_trend=trend * trend, **EXPENSES)
    result = method.indicate({2021: 1, 2022: 1, 2023: 1}, blocks(as_of=JUNE)["earned_exposure"])
    assert "runs to 2023-06-30" in result.warnings[0]


def test_an_earlier_trend_follows_the_year_end() -> None:
    trend = OneStepTrend(rate=0.1, effective="2024-07-01").trend("2023")
    method = LossRatioIndication(periods=Periods.of("2023", 6), loss_trend=trend, **EXPENSES)
    assert change(method.indicate({2023: 600}, {2023: 1000})) == near(1.1**2.5 - 1)


def test_segments_valued_at_different_dates_are_each_trended_from_their_own() -> None:
    cells = "state,origin,age,paid\na,2022,6,150\na,2022,18,600\na,2023,6,150\n"
    cells += "b,2022,12,300\nb,2022,24,600\nb,2023,12,300"
    premium = "state,year,premium\na,2022,1000\na,2023,500\nb,2022,1000\nb,2023,1000"
    trend = OneStepTrend(rate=0.1, to_date="2025-01-01")
    method = LossRatioIndication(latest=1, loss_trend=trend, **EXPENSES)
    result = method.run(triangle=Triangle.read(cells, by="state"), premium=premium, by="state")
    assert change(result) == near(1.1**1.75 - 1, 1.1**1.5 - 1)


def test_what_is_given_to_an_indication_is_used_or_refused() -> None:
    plain, years = LossRatioIndication(**EXPENSES), ({2023: 600}, {2023: 1000})
    later = "effective,change\n2024-01-01,20%"
    assert change(plain.indicate(*years, changes=later)) == near(1 / 1.2 - 1)
    assert change(plain.indicate(*years, benefit_changes=later)) == near(0.2)
    assert change(plain.with_choices(loss_load=1.2).indicate(loss_ratio=0.6)) == near(0.2)
    with pytest.raises(InputError, match="changes"):
        plain.with_choices(on_level=1.1).indicate(*years, changes=later)
    with pytest.raises(InputError, match="loss_trend"):
        plain.with_choices(loss_trend=1.1).indicate(loss_ratio=0.6)


def test_losses_with_no_premium_are_never_dropped_in_silence() -> None:
    premium = by_state("state,year,premium\na,2021,10\na,2022,10\nb,2020,10\nb,2022,10", "premium")
    text = "state,year,losses\na,2020,9\na,2021,6\na,2022,6\nb,2020,6\nb,2022,6\n"
    method = LossRatioIndication(latest=2, **EXPENSES)
    result = method.indicate(by_state(text, "losses"), premium)
    assert change(result) == near(0, 0)
    assert not result.warnings
    assert "state c" in method.indicate(by_state(text + "c,2022,5", "losses"), premium).warnings[0]
    with pytest.raises(InputError, match=r"state b, \w+ 2021"):
        method.indicate(by_state(text + "b,2021,5", "losses"), premium)


def test_amounts_that_would_be_counted_in_every_segment_are_warned_of() -> None:
    premium = by_state("state,year,premium\na,2023,500\nb,2023,500", "premium")
    result = LossRatioIndication(**EXPENSES).indicate("year,losses\n2023,600", premium)
    assert "not split by state" in result.warnings[0]


def test_a_segment_that_ends_earlier_is_not_given_its_ages_in_silence() -> None:
    text = "state,year,premium,losses\na,2022,10,6\na,2023,10,3\nb,2022,10,6"
    pattern = {"technique": "selected-pattern", "cumulative_factors": [2, 1]}
    method = LossRatioIndication(development=pattern, **EXPENSES)
    result = method.indicate(by_state(text, "losses"), by_state(text, "premium"))
    assert change(result) == near(0, 0)
    assert "ends earlier" in result.warnings[0]


def test_the_latest_period_is_the_latest_in_time() -> None:
    losses, premium = {"Q4 2022": 300, "Q1 2023": 600}, {"Q4 2022": 1000, "Q1 2023": 1000}
    assert change(LossRatioIndication(latest=1, **EXPENSES).indicate(losses, premium)) == near(0)


def test_a_reserve_steps_latest_amounts_are_not_taken_for_whole_periods() -> None:
    factors = {2021: 1, 2022: 600 / 540, 2023: 2}
    method = LossRatioIndication(development=factors, incomplete_origin="to-date", **EXPENSES)
    premium = blocks(as_of=JUNE)["earned_exposure"] * 1000
    assert change(method.indicate(ChainLadder().reserve(MIDYEAR)["latest"], premium)) == near(0)


def test_a_likely_slip_in_a_trend_is_warned_of() -> None:
    assert "5%" in OneStepTrend(rate=5, to_date="2025-07-01").trend("2023").warnings[0]
    assert "effective" in OneStepTrend(rate=0.05, effective="2015-07-01").trend("2023").warnings[0]


def test_the_basis_comes_from_the_amounts() -> None:
    trend = OneStepTrend(rate=0.1, to_date="2025-01-01")
    for amounts in (blocks(basis="policy")["earned_exposure"], blocks()["written_exposure"]):
        levelled = Parallelogram().on_level(RISE, premium=amounts)
        assert column(levelled, "factor") == pytest.approx([1.2, 1.2, 1])
        assert column(trend.trend(amounts=levelled["on_level_premium"]), "years") == pytest.approx(
            [3, 2, 1]
        )
        with pytest.raises(InputError, match="basis"):
            Parallelogram(basis="calendar").on_level(RISE, premium=amounts)
    with pytest.raises(InputError, match="as_of"):
        trend.with_choices(as_of="2023-03-31").trend(amounts=blocks(as_of=JUNE)["earned_exposure"])


def test_a_target_period_is_whole_though_the_premium_is_not() -> None:
    premium = blocks(as_of=JUNE)["earned_exposure"]
    result = Parallelogram(to_period="2023").on_level(RISE, premium=premium)
    assert column(result, "factor") == pytest.approx([1.1, 1.1, 1.1 / 1.05])


def test_each_segment_keeps_its_own_periods() -> None:
    amounts = by_state("state,year,premium\na,2022,100\na,2023,110\nb,2022,100", "premium")
    levelled = Parallelogram().on_level(RISE, premium=amounts)
    assert column(levelled, "factor") == pytest.approx([1.2, 1.2 / 1.1, 1.2])
    trend = TwoStepTrend(projected_rate=0.1, to_date="2025-07-01")
    result = trend.trend(averages=amounts, latest_average=amounts)
    assert column(result, "factor") == pytest.approx([1.1**3, 1.1**2, 1.1**3])


def test_the_latest_point_is_dated_by_what_it_is() -> None:
    series = {f"{2022 + n // 4}Q{n % 4 + 1}": 100 + 10 * (n // 4) for n in range(8)}
    trend = TwoStepTrend(projected_rate=0.1, to_date="2025-07-01")

    def meeting(method: TwoStepTrend, latest: Any) -> str:
        result = method.trend(averages={2022: 100}, latest_average=latest)
        return str(column(result, "step_date")[0])

    rolling = TrendFit(rolling=True).run(series=series).parts["series"]["observed"]
    assert meeting(trend, rolling) == "2023-07-01"
    assert meeting(trend, blocks(as_of=JUNE)["earned_exposure"]) == "2023-04-01"
    assert meeting(trend, blocks()["written_exposure"]) == "2024-01-01"
    named = trend.with_choices(latest_period="2022Q4")
    result = named.trend(averages={2022: 100}, latest_average=series)
    assert column(result, "latest_average") == [100]


def test_a_fit_places_a_part_year_at_its_own_middle() -> None:
    series = Figures.of({2021: 1.0, 2022: 1.1, 2023: 1.1**1.75})
    result = TrendFit().run(series=series.with_calendar(Calendar(runs_to=JUNE)))
    assert column(result, "rate") == pytest.approx([0.1])


def test_periods_are_read_however_they_are_spelt() -> None:
    trend = TwoStepTrend(projected_rate=0, to_date="2025-07-01")
    result = trend.trend(averages={2022: 100}, latest_average={"Q1 2023": 110, "Q4 2022": 105})
    assert column(result, "factor") == near(1.1)
    result = TrendFit().run(series={"Q1 2023": 1.1, "Q1 2022": 1.0, "2024q1": 1.21})
    assert column(result, "rate") == pytest.approx([0.1])


def test_a_segment_with_too_few_points_gets_no_fit() -> None:
    text = "state,year,x\na,2021,100\na,2022,110\na,2023,121\nb,2022,1\nb,2023,2"
    result = TrendFit(points=[3]).run(series=by_state(text, "x"))
    assert column(result, "rate") == [pytest.approx(0.1), None]
    assert "state b" in result.warnings[0]
    fits = TrendFit().run(series=by_state(text, "x"))
    assert column(fits, "points") == [3, 2]
    trend = OneStepTrend(rate=fits["rate"], to_date="2024-07-01").trend("2023")
    assert column(trend, "factor") == near(1.1, 2)


def test_an_earlier_source_is_run_again_with_its_endorsements() -> None:
    policies = "policy,effective,term_months,cars,premium\nA,2023-01-01,12,1,500"
    endorsements = "policy,date,cars,premium\nA,2023-07-01,2,900"
    source = PolicyRecords(endorsement="replacement", clock="months")
    book = source.measure(policies, endorsements=endorsements)
    method = ExtensionOfExposures(manual=[{"multiply": 600, "times": "cars"}], source=book)
    assert column(method.on_level(policies=policies), "factor") == pytest.approx([900 / 700])


def test_premium_from_records_is_developed_from_its_own_date() -> None:
    earned = blocks(basis="policy", as_of=JUNE)["earned_exposure"]
    result = PremiumDevelopment(audit_change=0).run(premium=earned)
    assert column(result, "ultimate") == pytest.approx([1, 1, 1])
    assert result["ultimate"].calendar.runs_to == Calendar.WHOLE


def test_expenses_are_put_in_order_of_time_and_counted_once() -> None:
    rows = "category,period,ratio\ngeneral,Q4 2022,0.1\ngeneral,Q1 2023,0.2"
    result = AllVariableExpenses(latest=1).run(expenses=rows)
    assert column(result, "variable_expense_ratio") == [0.2]
    rows = "category,ratio\nTotal,0.3\ngeneral,0.1\ntaxes,0.2"
    result = AllVariableExpenses().run(expenses=rows)
    assert column(result, "variable_expense_ratio") == pytest.approx([0.3])
    with pytest.raises(InputError, match="Total"):
        AllVariableExpenses().run(expenses=rows.replace("0.3", "0.4"))


PREMIUM = {2021: 1000, 2022: 1100, 2023: 1200}
LOSSES = {2021: 600, 2022: 700, 2023: 750}
COUNTS = {2021: 100, 2022: 120, 2023: 130}
STATES = "state,year,premium,losses\n1,2022,100,60\n1,2023,100,60\n2,2023,100,60"
TREND = OneStepTrend(rate=0.05, effective="2025-01-01")


def indicated(data: Any = None, **choices: Any) -> Exhibit:
    given = {"premium": PREMIUM, "losses": LOSSES} | (data or {})
    return LossRatioIndication(**EXPENSES, **choices).run(**given)


def per_exposure(**choices: Any) -> Exhibit:
    return PurePremiumIndication(**EXPENSES, **choices).run(losses=LOSSES, exposure=COUNTS)


def earned(**choices: Any) -> Exhibit:
    policies = """effective,expiration,premium,exposure
2021-01-01,2022-01-01,1200,1
2021-10-01,2022-10-01,2400,2
2022-07-01,2023-07-01,1200,1
2023-01-01,2024-01-01,3600,3"""
    return PolicyRecords(clock="months", as_of=JUNE, **choices).run(policies=policies)


def only_warning(result: Exhibit) -> str:
    (warning,) = result.warnings
    return warning


@pytest.mark.parametrize(
    "method",
    [
        Parallelogram(),
        TREND,
        TwoStepTrend(current_rate=0.05, projected_rate=0.02, step_date=JUNE, effective=JUNE),
    ],
)
def test_factors_from_dates_say_which_dates(method):
    changes = {"changes": RISE} if isinstance(method, Parallelogram) else {}
    factor = method.run(periods="2021-2023", **changes)["factor"]
    with pytest.raises(InputError, match="years to June"):
        earned(year_end=6)["earned_premium"] * factor
    assert "counts it whole" in (earned()["earned_premium"] * factor).notes[0]


@pytest.mark.parametrize("year_end", [6, 12])
def test_a_column_of_factors_for_other_dates_is_still_run_again(year_end):
    factor = Parallelogram().run(changes=RISE, periods="2021-2023")["factor"]
    data = {"premium": earned(year_end=year_end)["earned_premium"]}
    result = indicated(data, on_level=factor)
    assert change(result) == near(*change(indicated(data | {"changes": RISE})))
    assert not result.warnings


def test_a_complement_in_another_unit_is_refused():
    as_change = TrendedPresentRates(loss_trend=0.05, years=1)
    as_ratio = as_change.with_choices(present=0.7)
    with pytest.raises(InputError, match="credibility_on"):
        indicated(credibility=0.5, complement=as_ratio.run())
    with pytest.raises(InputError, match="credibility_on"):
        indicated(credibility=0.5, complement=as_change, credibility_on="experience")
    with pytest.raises(InputError, match="with present"):
        per_exposure(credibility=0.5, complement=as_change.run()["complement"])
    result = indicated(credibility=0.5, complement=as_ratio, credibility_on="experience")
    assert change(result) == near((2050 / 3300 + 0.735) / 2 / 0.6 - 1)


def test_an_earlier_credibility_counts_only_the_years_that_are_used():
    step = ClassicalCredibility(standard=1000).run(claim_count=COUNTS)
    for given in (step, step["credibility"]):
        choices = {"credibility": given, "complement": 0.02}
        result = indicated({"claim_count": COUNTS}, periods="2022-2023", **choices)
        assert column(result, "credibility") == near(0.5)
        assert "counts 2021" in only_warning(indicated(periods="2022-2023", **choices))
        assert not indicated(**choices).warnings


def test_losses_with_no_premium_are_warned_of():
    assert "no premium" in only_warning(indicated({"premium": PREMIUM | {2022: 0}}))


def test_amounts_that_are_restated_twice_are_warned_of():
    premium = Parallelogram().run(changes=RISE, premium=PREMIUM)["on_level_premium"]
    assert "on_level again" in only_warning(indicated({"premium": premium * 2, "changes": RISE}))
    assert not indicated({"premium": premium}, premium_trend=TREND).warnings
    losses = TREND.run(amounts=LOSSES)["trended"]
    assert "loss_trend again" in only_warning(indicated({"losses": losses}, loss_trend=TREND))


def test_an_excess_load_on_unlimited_losses_is_warned_of():
    step = ExcessLossLoad().run(losses=LOSSES, excess={2021: 100, 2022: 0, 2023: 50})
    assert "non_excess" in only_warning(indicated(loss_load=step))
    assert not indicated({"losses": step["non_excess"]}, loss_load=step).warnings


def test_a_catastrophe_ratio_is_not_an_amount_per_exposure():
    def load(base, **choices):
        return CatastropheLoad(**choices).run(catastrophe_losses={2021: 60, 2023: 150}, base=base)

    assert "projected_base" in only_warning(per_exposure(catastrophe=load(LOSSES)))
    assert not per_exposure(catastrophe=load(LOSSES, projected_base=6)).warnings
    assert not per_exposure(catastrophe=load(COUNTS)).warnings


def test_two_policy_terms_in_one_indication_are_warned_of():
    step = Parallelogram(term_months=6).run(changes=RISE, periods="2021-2023")
    assert "6 in on_level and 12" in only_warning(indicated(on_level=step, loss_trend=TREND))
    assert not indicated(on_level=step, loss_trend=TREND.with_choices(term_months=6)).warnings


def test_a_fit_places_a_point_where_its_exposure_stops():
    exposure = earned()["earned_exposure"]
    averages = [1.1**years for years in (0, 1, 1.75)]
    series = dict(zip(LOSSES, exposure.values * pl.Series(averages), strict=True))
    assert column(TrendFit().run(series=series, exposure=exposure), "rate") == near(0.1)


@pytest.mark.parametrize("labels", ["12", "AB"])
def test_a_nested_trend_takes_a_mapping_by_segment(labels):
    text = STATES.replace("\n1", f"\n{labels[0]}").replace("\n2", f"\n{labels[1]}")
    data = {name: by_state(text, name) for name in ("premium", "losses")}
    trend = TREND.with_choices(rate={labels[1]: 0.02, labels[0]: 0.05})
    factors = column(indicated(data, loss_trend=trend).parts["years"], "loss_trend")
    assert factors == near(1.05**3.5, 1.05**2.5, 1.02**2.5)


def test_changes_for_a_misspelt_segment_are_named():
    data = {name: by_state(STATES, name) for name in ("premium", "losses")}
    changes = "state,effective,change\n1,2022-07-01,10%\n3,2022-07-01,20%"
    with pytest.raises(InputError, match=r"changes: .*state 2.*state 3"):
        indicated(data | {"changes": changes})
