"""Reserve methods on data that is not of the textbook's shape, against plain arithmetic."""

import attrs
import numpy as np
import polars as pl
import pytest

from ratewright import Figures, InputError, Triangle, laws
from ratewright_development import LinkRatios, SelectedPattern, TailCurve
from ratewright_reserving import (
    ActualVsExpected,
    Benktander,
    BerquistShermanCase,
    BerquistShermanSettlement,
    BornhuetterFerguson,
    CapeCod,
    CaseOutstanding,
    CaseOutstandingFactor,
    ChainLadder,
    DisposalRate,
    ExpectedClaims,
    FrequencySeverity,
    FrequencySeverityExposure,
    Reinsurance,
    SalvageRatio,
    SelectedUltimates,
)

approx = pytest.approx
# Every origin follows these paths, in straight lines between ages 0, 12, 24, 36 and on.
PATHS = {
    "paid": [0, 200, 600, 800],
    "reported": [0, 500, 760, 800],
    "reported_counts": [0, 8, 10, 10],
    "closed_counts": [0, 4, 8, 10],
    "recoveries": [0, 10, 60, 120],
}
ORIGINS = range(2019, 2024)
PAID = "origin,12,24,36\n2021,1000,1500,1650\n2022,1100,1760,\n2023,1250,,"


def book(name, month=6, regular=False):
    """Valued in that month of 2023: each year in that month, or else each December before."""
    cells = []
    for origin in ORIGINS:
        now = (2023 - origin) * 12 + month
        ages = [*range(month if regular else 12, now, 12), now]
        cells += [(origin, age, np.interp(age, [0, 12, 24, 36], PATHS[name])) for age in ages]
    return Triangle.read(pl.DataFrame(cells, ["origin", "age", name], orient="row"))


def by_origin(amount, last=1.0):
    return {origin: amount * (last if origin == 2023 else 1) for origin in ORIGINS}


def column(result, name="ultimate"):
    return result.table[name].to_list()


def warned(result, text):
    return any(text in warning for warning in result.warnings)


METHODS = [
    ChainLadder(),
    BornhuetterFerguson(expected_ratio=0.8),
    Benktander(expected_ratio=0.8),
    CapeCod(),
    ExpectedClaims(),
    FrequencySeverity(),
    FrequencySeverityExposure(),
    DisposalRate(),
    CaseOutstanding(),
    CaseOutstandingFactor(),
    SelectedUltimates(
        methods={
            "a": "chain-ladder",
            "b": "cape-cod",
            "c": "case-outstanding",
            "d": "disposal-rate",
        }
    ),
]


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.technique)
@pytest.mark.parametrize(
    ("month", "regular", "reading"),
    [(6, True, "to-date"), (3, False, "to-date"), (9, False, "whole-period")],
)
def test_the_truth_is_recovered_and_paid_out_in_mid_year(method, month, regular, reading):
    share = month / 12 if reading == "to-date" else 1
    data = {name: book(name, month, regular) for name in PATHS if name != "recoveries"}
    method = method.with_choices(incomplete_origin=reading, run_off=True)
    result = method.reserve(premium=by_origin(1000, share), **data)
    assert column(result) == approx(list(by_origin(800, share).values()))
    assert not result.warnings
    assert result["ultimate"].calendar.runs_to.year == (2023 if share < 1 else 9999)
    flows = result.parts["run_off"].table.filter(origin=2023)
    assert flows["payment"].sum() == approx(800 * share - 200 * month / 12)
    assert flows["period"][0] == "2023"
    assert flows["payment"].min() >= -1e-9


@pytest.mark.parametrize("form", ["multiplicative", "additive"])
def test_a_ratio_between_ages_does_not_grow_from_zero(form):
    inputs = {"recoveries": book("recoveries"), "paid": book("paid")}
    assert column(SalvageRatio(form=form).run(**inputs)) == approx([120] * 5)
    to_date = ChainLadder(incomplete_origin="to-date").reserve(book("paid"))
    result = SalvageRatio(form=form).run(ultimates=to_date["ultimate"], **inputs)
    assert column(result) == approx([120] * 4 + [60])
    assert result.facts["Incomplete origin"] == "accidents to date"


def test_earlier_steps_are_put_on_one_footing():
    paid, earned = book("paid"), by_origin(1000, 0.5)
    steps = {"a": ChainLadder().reserve(paid), "b": CapeCod().reserve(paid, earned)}
    selection = SelectedUltimates(methods=steps)
    assert column(selection.reserve(paid))[-1] == approx(400)
    assert column(selection.reserve(paid, by_origin(1000)))[-1] == approx(800)
    implied = selection.reserve(paid, earned).parts["implied"]
    assert column(implied, "claim_ratio") == approx([0.8] * 5)
    whole = steps["a"]["ultimate"]
    assert column(ExpectedClaims().reserve(paid, earned, ultimates=whole))[-1] == approx(400)
    blended = BornhuetterFerguson(expected_claims=steps["b"]["ultimate"]).reserve(paid)
    assert column(blended)[-1] == approx(400)


def test_counts_to_date_do_not_double_a_disposal_rate():
    paid, closed = book("paid", regular=True), book("closed_counts", regular=True)
    inputs = {"paid": paid, "closed_counts": closed, "ultimate_counts": by_origin(10, 0.5)}
    assert column(DisposalRate().run(**inputs)) == approx([800] * 4 + [400])
    restated = BerquistShermanSettlement(incomplete_origin="to-date").run(**inputs)
    assert column(restated, "paid") == approx(paid.table["paid"].to_list())


def test_a_restatement_warns_of_a_part_diagonal():
    data = {name: book(name) for name in PATHS if name != "recoveries"}
    assert warned(BerquistShermanCase(severity_trend=0).run(**data), "between the regular ages")


def test_trends_run_to_each_segments_own_last_origin():
    cells = "line,origin,12,24\na,2022,50,100\na,2023,50,\nb,2021,50,100\nb,2022,50,100"
    method = ExpectedClaims(selected_ratio=0.55, loss_trend=0.1)
    assert column(method.reserve(cells, 1000, by="line")) == approx([500, 550] * 2)


@pytest.mark.parametrize(
    ("origins", "level", "years"),
    [
        (("2022-10-01", "2023-04-01"), None, [0.5, 0]),
        (("2022-10-01", "2023-04-01"), "2024-04-01", [1.5, 1]),
        (("2022H2", "2023H1"), "2024H1", [1.5, 1]),
        (("2022H2", "2023H1"), "2024", [1.75, 1.25]),
    ],
)
def test_half_years_are_trended_however_they_are_labelled(origins, level, years):
    cells = "origin,6,12\n{},50,100\n{},50,".format(*origins)
    result = CapeCod(loss_trend=0.1, level_origin=level).reserve(cells, 1000)
    assert column(result, "years") == approx(years)


def test_one_segments_selected_age_stays_out_of_another():
    paid = "line,origin,12,24\na,2022,100,200\na,2023,100,\nb,2022,100,200\nb,2023,100,"
    case = paid.replace("200", "50")
    ratios = Figures.of("line,age,ratio\na,36,1.2")
    result = CaseOutstanding(paid_ratios=ratios).run(paid=paid, case=case, by="line")
    assert column(result) == approx([260, 260, 250, 250])


def test_a_selected_age_that_splits_a_step_is_refused():
    with pytest.raises(InputError, match="25 matches no row"):
        CaseOutstanding(paid_ratios={25: 1}).run(paid=PAID, case=PAID)


def test_a_step_from_june_to_june_is_paid_in_two_years():
    data = {name: book(name, regular=True) for name in ("paid", "reported")}
    flows = CaseOutstanding(run_off=True).reserve(**data).parts["run_off"].table
    ahead = flows.filter(origin=2022).group_by("period").agg(pl.sum("payment")).sort("period")
    assert ahead["payment"].to_list()[:3] == approx([150, 200, 50])


def test_an_origin_with_nothing_paid_is_not_paid_at_once():
    paid = "origin,12,24,36\n2021,0,400,1000\n2022,0,400,\n2023,0,,"
    result = ExpectedClaims(expected_ratio=1, run_off=True).reserve(paid, 1000)
    assert result.parts["run_off"].table.filter(origin=2023)["payment"].to_list() == approx(
        [400, 600, 0]
    )


def test_payments_follow_the_methods_own_paid_pattern():
    method = CaseOutstandingFactor(
        reported_developer=SelectedPattern(factors=[1.25]),
        paid_developer=SelectedPattern(factors=[2, 2]),
        run_off=True,
    )
    result = method.run(case={2023: 550}, paid={2023: 250})
    assert column(result.parts["payments"], "payment") == approx([250, 500, 0])


def test_discounting_without_paid_claims_is_warned_of():
    assert warned(ChainLadder(discount_rate=0.1).reserve(reported=PAID), "IBNR alone")


def test_a_fitted_tail_of_reported_claims_asks_for_a_payment_pattern():
    method = ChainLadder(developer=TailCurve(), discount_rate=0.1)
    result = method.reserve(reported=PAID, paid=Triangle.read(PAID) * 0.5)
    assert warned(result, "payment_pattern")


def test_a_pure_premium_that_meets_premium_is_warned_of():
    result = BornhuetterFerguson(expected_ratio=250).reserve(PAID, 3000, exposure=8)
    assert warned(result, "times premium")


def test_claims_with_no_premium_are_warned_of():
    assert warned(CapeCod().reserve(PAID, {2021: 2000, 2022: 0, 2023: 3000}), "2022")


def test_a_level_that_is_no_year_is_refused():
    with pytest.raises(InputError, match="level_origin"):
        ExpectedClaims(selected_ratio=0.6, loss_trend=0.05, level_origin=23).reserve(PAID, 3000)


def test_claims_with_no_exposure_are_warned_of():
    method = FrequencySeverityExposure(selected_frequency=0.1, selected_severity=20)
    assert warned(method.run(losses=PAID, exposure={2022: 900, 2023: 950}), "2021")


def test_expected_emergence_is_of_the_whole_period():
    prior, current = book("paid", regular=True), book("paid", 12)
    to_date = ChainLadder(incomplete_origin="to-date").reserve(prior)["ultimate"]
    result = ActualVsExpected().run(prior=prior, current=current, prior_ultimates=to_date)
    assert column(result, "prior_ultimate") == approx([800] * 5)


def test_a_later_review_without_ages_is_months_later():
    inputs = {"prior": "origin,12,24\n2022,100,200\n2023,100,", "current": {2022: 200, 2023: 140}}
    assert column(ActualVsExpected(months=3).run(**inputs), "expected") == approx([0, 25])
    assert warned(ActualVsExpected().run(**inputs), "Set months")


def test_a_tail_that_is_not_spread_is_warned_of():
    assert warned(ActualVsExpected(developer=LinkRatios(tail=1.1)).run(prior=PAID), "tail")
    assert not ActualVsExpected().run(prior=PAID).warnings


def test_an_origins_ultimate_is_not_counted_once_for_each_claim():
    method = Reinsurance(treaties=[{"kind": "quota-share", "share": 0.5}])
    claims = "origin,claim,paid\n2023,A,100\n2023,B,200"
    with pytest.raises(InputError, match="not keyed by claim"):
        method.run(ultimate={2023: 1000}, paid=claims)


def test_an_origin_that_is_not_covered_needs_no_limit():
    treaty = {"kind": "stop-loss", "retention": {2022: 1000}, "limit": {2022: 1500}}
    result = Reinsurance(treaties=[treaty]).run(ultimate={2022: 5000, 2023: 5000})
    assert column(result, "net_ultimate") == [3500, 5000]


@attrs.frozen
class TailAtOnce(ChainLadder):
    """Forgets the curve."""

    technique = "tail-at-once"
    example = ChainLadder.example.replace("chain-ladder", technique)

    def paid_pattern(self, result, data):
        factors = result.parts["pattern"]["cumulative_factor"]
        return SelectedPattern(cumulative_factors=factors).develop()


@attrs.frozen
class PaysTooLittle(ChainLadder):
    """Projects payments that fall short of its reserve."""

    technique = "pays-too-little"
    example = ChainLadder.example.replace("chain-ladder", technique)

    def compute(self, losses: Triangle):
        other = CaseOutstanding().run(paid=losses, case=losses * 0.01)
        return super().compute(losses).with_parts(projection=other.parts["projection"])


@pytest.mark.parametrize(
    ("cls", "cause"), [(TailAtOnce, "when the curve says"), (PaysTooLittle, "do not add up")]
)
def test_the_law_of_payments_catches_a_planted_fault(cls, cause):
    (law,) = (each for each in laws.laws_for(cls) if "future payments" in each.name)
    with pytest.raises(AssertionError, match=cause):
        laws.check(cls, law)


def test_a_discount_rate_without_its_percent_sign_is_refused():
    with pytest.raises(InputError, match="write 4%"):
        ChainLadder(discount_rate=4)


def test_a_trend_without_its_percent_sign_is_warned_of():
    premium = {2021: 2500, 2022: 2700, 2023: 3000}
    assert "write 4%" in CapeCod(loss_trend=4).run(losses=PAID, premium=premium).warnings[0]
    assert not CapeCod(loss_trend=0.04).run(losses=PAID, premium=premium).warnings


@pytest.mark.parametrize(
    "rates", [{2024: 0.03, 2025: 0.05}, "period,discount_rate\n2024,0.03\n2025,0.05\n"]
)
def test_discount_rates_by_payment_year_are_needed_only_where_something_is_paid(rates):
    result = ChainLadder(discount_rate=rates).run(paid=PAID)
    assert result["discounted"].values.to_list() == approx([0, 173.42, 860.70], abs=0.005)
    assert not result.warnings


def test_a_payment_with_no_discount_rate_is_refused():
    with pytest.raises(InputError, match="payment in 2025"):
        ChainLadder(discount_rate={2024: 0.03}).run(paid=PAID)


@pytest.mark.parametrize(
    "rates",
    [
        {2021: 0.03, 2022: 0.03, 2023: 0.04, 2032: 0.05},
        {2024: 0.03, 2025: 0.04, 2026: 0.04, 2032: 0.05},
        "origin,discount_rate\n2021,0.03\n2022,0.03\n2023,0.04\n2032,0.05\n",
    ],
)
def test_a_stray_year_among_discount_rates_is_refused(rates):
    with pytest.raises(InputError, match="discount_rate: 2032 matches no row"):
        ChainLadder(discount_rate=rates).run(paid=PAID)


@pytest.mark.parametrize("years", [range(2024, 2050), range(2010, 2024)])
def test_discount_rates_may_run_on_past_the_years_that_are_needed(years):
    result = ChainLadder(discount_rate=dict.fromkeys(years, 0.1)).run(paid=PAID)
    assert result["discounted"].at(2022).item() == approx(176 / 1.1**0.5)


def test_a_mapping_of_discount_rates_may_be_by_origin():
    result = ChainLadder(discount_rate={2021: 0, 2022: 0.1, 2023: 0}).run(paid=PAID)
    assert result["discounted"].at(2022).item() == approx(176 / 1.1**0.5)


def test_a_selection_warns_of_a_result_from_another_valuation():
    def warnings(claims, **weights):
        methods = {"a": ChainLadder().run(losses=claims), "b": "chain-ladder"}
        return SelectedUltimates(methods=methods, weights=weights).run(losses=PAID).warnings

    old = "origin,12,24\n2021,1000,1500\n2022,1100,"
    for weights in ({}, {"a": {2021: 1}, "b": {2022: 1, 2023: 1}}):
        said = " ".join(warnings(old, **weights))
        assert all(each in said for each in ("'a'", "2022-12-31", "2023-12-31"))
    assert not warnings(old, b=1)
    assert not warnings(PAID)


def test_an_origin_with_no_share_is_warned_of_until_it_is_given_zero():
    def netted(share):
        treaty = {"kind": "quota-share", "share": share}
        return Reinsurance(treaties=[treaty]).run(ultimate={2022: 2000, 2023: 3000})

    omitted, stated = netted({2022: 0.2}), netted({2022: 0.2, 2023: 0})
    assert "2023" in omitted.warnings[0]
    assert not stated.warnings
    assert omitted["net_ultimate"].values.to_list() == [1600, 3000]
    assert stated["net_ultimate"].values.to_list() == [1600, 3000]
