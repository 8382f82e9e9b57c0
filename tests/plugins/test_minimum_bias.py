"""Single rounds of minimum bias, and the statistics of its fit, against plain arithmetic."""

import numpy as np
import polars as pl
import pytest

from ratewright import InputError, Table
from ratewright_classification import MinimumBias

EXPOSURE = np.array([[300.0, 100], [100, 200]])
COST = np.array([[100.0, 220], [140, 250]])


def experience(cost=COST):
    return pl.DataFrame(
        {
            "territory": ["rural", "rural", "urban", "urban"],
            "age": ["adult", "youth"] * 2,
            "exposure": EXPOSURE.ravel(),
            "losses": (EXPOSURE * cost).ravel(),
        }
    )


def fit(cells=None, **options):
    method = MinimumBias(variables=["territory", "age"], **options)
    return method.run(experience=experience() if cells is None else cells)


def solved(form, criterion, weight, cost, other):
    """The textbook's terms for the rows, given those of the columns and a base rate of 100."""
    if form == "additive":
        return (weight * (cost - 100 - other)).sum(1) / weight.sum(1)
    ratio = cost / 100
    if criterion == "balance":
        return (weight * ratio).sum(1) / (weight * other).sum(1)
    if criterion == "least-squares":
        return (weight * ratio * other).sum(1) / (weight * other**2).sum(1)
    return np.sqrt((weight * ratio**2 / other).sum(1) / (weight * other).sum(1))


@pytest.mark.parametrize(
    ("form", "criterion"),
    [
        ("multiplicative", "balance"),
        ("multiplicative", "least-squares"),
        ("multiplicative", "chi-square"),
        ("additive", "balance"),
    ],
)
def test_each_round_is_the_textbooks(form, criterion):
    start = {"adult": 0.9, "youth": 2.0}
    result = fit(form=form, criterion=criterion, rounds=2, starting=start, base_rate=100)
    shown, ages = result.parts["rounds"].table, np.array([0.9, 2.0])
    assert shown.filter(round=0, variable="age")["term"].to_list() == [0.9, 2.0]
    for number in (1, 2):
        places = solved(form, criterion, EXPOSURE, COST, ages)
        ages = solved(form, criterion, EXPOSURE.T, COST.T, places)
        assert shown.filter(round=number)["term"].to_list() == pytest.approx([*places, *ages])
    assert result.table["term"].to_list() == pytest.approx([*places, *ages])
    assert any("stopped after round 2" in note for note in result.notes)
    assert not result.warnings


def test_the_start_and_the_base_rate_do_not_move_a_converged_fit():
    other = fit(starting={"adult": 3, "youth": 0.5}, base_rate=7)
    assert other.table["relativity"].to_list() == pytest.approx(fit().table["relativity"].to_list())
    assert other.parts["model"].table["base"][0] == pytest.approx(
        fit().parts["model"].table["base"][0]
    )


def test_the_statistics_are_those_of_each_segments_fitted_cells():
    costs = {"east": COST, "west": COST * [[1, 2], [3, 1]]}
    both = pl.concat(experience(c).with_columns(state=pl.lit(s)) for s, c in costs.items())
    method = MinimumBias(variables=["territory", "age"], criterion="chi-square")
    result = method.run(experience=Table.read(both, by="state"))
    for state, cost in costs.items():
        levels, model = (each.table.filter(state=state) for each in (result, result.parts["model"]))
        terms = levels["term"].to_numpy()
        fitted = model["base_rate"][0] * np.outer(terms[:2], terms[2:])
        actual, expected = EXPOSURE * cost, EXPOSURE * fitted
        assert model.select("balance", "average_error", "chi_square").row(0) == pytest.approx(
            (
                expected.sum() / actual.sum(),
                np.abs(actual - expected).sum() / actual.sum(),
                ((actual - expected) ** 2 / expected).sum(),
            )
        )
        assert levels["balance"].to_list() == pytest.approx(
            [*(expected.sum(1) / actual.sum(1)), *(expected.sum(0) / actual.sum(0))]
        )


def test_a_cell_fitted_below_zero_is_warned_of_and_has_no_chi_square():
    cells = experience(np.array([[1.0, 2], [2, 900]]))
    with pytest.raises(InputError, match="base cell is fitted at zero or less"):
        fit(cells, form="additive")
    result = fit(cells, form="additive", base_levels={"territory": "urban", "age": "youth"})
    assert any("fitted at zero or less" in each and "rural" in each for each in result.warnings)
    assert result.parts["model"].table["chi_square"][0] is None


def test_a_level_with_no_claims_adds_nothing_to_chi_square():
    result = fit(experience(COST * [1, 0]))
    assert result.parts["model"].table["chi_square"][0] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"starting": {"rural": 1, "urban": 1.2}}, "territory is solved first"),
        ({"starting": {"adult": 1, "youth": 0}}, "youth.*not above zero"),
        ({"starting": {"adult": 1, "young": 2}}, "young"),
        ({"base_rate": 0}, "zero in a multiplicative plan"),
        ({"most_rounds": 9}, "most_rounds"),
    ],
)
def test_a_start_that_cannot_be_used_is_refused(options, said):
    with pytest.raises(InputError, match=said):
        fit(rounds=1, **options)
