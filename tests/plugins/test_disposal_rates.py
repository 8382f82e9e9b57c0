"""The averages and selections of the disposal rate technique, and its rates from counts alone."""

import polars as pl
import pytest

from ratewright import InputError, Report, Triangle
from ratewright_reserving import BerquistShermanSettlement, CaseOutstanding, DisposalRate

CLOSED = "origin,12,24\n2019,70,80\n2020,30,90\n2021,44,84\n2022,50,75\n2023,60,"
# A closing costs 10, 14, 11, 30 and 12 in its first year, and 20, 50, 26 and 22 in its second.
PAID = "origin,12,24\n2019,700,900\n2020,420,3420\n2021,484,1524\n2022,1500,2050\n2023,720,"
COUNTS = {"closed_counts": CLOSED, "ultimate_counts": dict.fromkeys(range(2019, 2024), 100)}


@pytest.mark.parametrize(
    ("latest", "rates", "severities"),
    [
        (None, [(0.44 + 0.5 + 0.6) / 3, 0.82], [(11 + 12 + 14) / 3, 24]),
        (3, [0.5, 0.84], [12, 26]),
        (2, [0.55, 0.795], [21, 24]),
    ],
)
def test_a_medial_average_drops_the_extremes_of_three_or_more(latest, rates, severities):
    result = DisposalRate(average="medial", latest=latest).reserve(paid=PAID, **COUNTS)
    pattern = result.parts["rates"].table
    assert pattern["rate"].to_list() == pytest.approx([*rates, 1])
    tail = (200 + 3000 + 1040 + 550) / (10 + 60 + 40 + 25)
    assert pattern["severity"].to_list() == pytest.approx([*severities, tail])
    unpaid = 40 * ((rates[1] - rates[0]) * severities[1] + (1 - rates[1]) * tail) / (1 - rates[0])
    assert result.table["unpaid"][-1] == pytest.approx(unpaid)


def test_each_segment_drops_its_own_extremes_and_only_one_of_equals():
    closed = {"a": [20, 20, 50, 50, 80], "b": [1, 2, 3, 4, 9]}
    cells = [(line, 2019 + i, 12, n) for line, ns in closed.items() for i, n in enumerate(ns)]
    rows = pl.DataFrame(cells, ["line", "origin", "age", "closed"], orient="row")
    result = DisposalRate(average="medial").run(
        closed_counts=Triangle.read(rows, by="line"), ultimate_counts=COUNTS["ultimate_counts"]
    )
    rates = result.parts["rates"].table.filter(age=12)
    assert rates["rate"].to_list() == pytest.approx([0.4, 0.03])


def test_rates_from_counts_alone_can_be_priced_with_another_average():
    alone = DisposalRate(average="medial", latest=3).run(**COUNTS)
    assert "ultimate" not in alone
    assert any("no ultimate claims" in each for each in alone.notes)
    closings = alone.parts["projection"].table.filter(origin=2023)["closings"]
    assert closings.to_list() == pytest.approx([40 * 0.34 / 0.5, 40 * 0.16 / 0.5])
    method = DisposalRate(disposal_rates=alone.parts["rates"]["rate"])
    unpaid = method.reserve(paid=PAID, **COUNTS).table["unpaid"][-1]
    assert unpaid == pytest.approx(27.2 * 29.5 + 12.8 * 4790 / 135)


@pytest.mark.parametrize(
    "choice", [{"severity_trend": 0.05}, {"severities": {12: 10}}, {"discount_rate": 0.03}]
)
def test_a_choice_about_money_is_refused_without_paid_claims(choice):
    with pytest.raises(InputError, match="paid"):
        DisposalRate(**choice).run(**COUNTS)


def test_a_severity_for_the_age_after_the_last_prices_the_claims_then_open():
    result = DisposalRate(severities={36: 70}).reserve(paid=PAID, **COUNTS)
    assert result.warnings == ()
    # By 24 months 82.25% have closed on average, and by 12 months 50.8%.
    youngest = 40 * ((0.8225 - 0.508) * 29.5 + (1 - 0.8225) * 70) / (1 - 0.508)
    unpaid = [20 * 70, 10 * 70, 16 * 70, 25 * 70, youngest]
    assert result.table["unpaid"].to_list() == pytest.approx(unpaid)


def test_a_severity_for_an_age_at_which_nothing_closes_is_refused():
    with pytest.raises(InputError, match="48"):
        DisposalRate(severities={36: 70, 48: 90}).reserve(paid=PAID, **COUNTS)


STALLED = {
    "paid": "origin,12,24\n2020,1000,1300\n2021,1000,2200\n2022,1000,9000\n2023,1000,",
    "closed_counts": "origin,12,24\n2020,60,90\n2021,60,90\n2022,60,60\n2023,60,",
    "ultimate_counts": 100,
}


@pytest.mark.parametrize(
    ("choices", "severity", "warned"),
    [
        ({"latest": 2}, 1200 / 30, True),
        ({"average": "medial"}, (300 / 30 + 1200 / 30) / 2, True),
        ({"tail_age": 24}, (300 + 1200 + 8000) / 60, False),
        ({"severities": {24: 70}}, 70, False),
    ],
)
def test_an_origin_with_no_closings_keeps_its_place_and_is_told_of(choices, severity, warned):
    result = DisposalRate(**choices).reserve(**STALLED)
    assert result.parts["rates"].table["severity"][1] == pytest.approx(severity)
    assert any("(origin 2022, age 24)" in each for each in Report([result]).warnings()) == warned


def test_an_origin_with_no_prior_case_keeps_its_place_among_the_latest():
    case = "origin,12,24\n2020,100,90\n2021,100,40\n2022,0,50\n2023,100,"
    result = CaseOutstanding(latest=2).reserve(paid=STALLED["paid"], case=case)
    ratios = result.parts["ratios"].table.filter(age=24)
    assert ratios.select("case_ratio", "paid_ratio").row(0) == pytest.approx((0.4, 12))


@pytest.mark.parametrize(
    ("method", "warning"),
    [
        (DisposalRate(disposal_rates={12: 0.9}), "projected closings are negative"),
        (DisposalRate(severities={24: -30}), "severity is negative"),
        (BerquistShermanSettlement(disposal_rates={12: 0.9}), "restated closed counts fall"),
    ],
)
def test_a_selection_that_runs_backwards_is_warned_of(method, warning):
    assert any(warning in each for each in Report([method.run(paid=PAID, **COUNTS)]).warnings())
