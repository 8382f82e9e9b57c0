"""Changes in level that are given by period, and not by date."""

import pytest

from ratewright import InputError, Periods, Study
from ratewright_losses import BenefitLevel
from ratewright_premium import Parallelogram

CHANGES = {2021: 0.10, 2022: 0.04, 2023: -0.02}
DUE = pytest.approx([1.04 * 0.98, 0.98, 1])


def factors(result):
    return result.table["factor"].to_list()


@pytest.mark.parametrize(
    "method",
    [
        Parallelogram(period_changes=CHANGES),
        Parallelogram(period_changes=CHANGES, basis="written"),
        Parallelogram(period_changes=CHANGES, basis="policy", term_months=6),
        Parallelogram(period_changes=CHANGES, as_of="2023-06-30"),
        BenefitLevel(period_changes=CHANGES),
        BenefitLevel(period_changes=CHANGES, basis="policy"),
    ],
)
def test_a_change_reaches_all_of_its_period_on_any_basis(method):
    assert factors(method.run(periods="2021-2023")) == DUE


def test_fiscal_years_take_their_changes_whole():
    result = BenefitLevel(period_changes=CHANGES).run(periods=Periods.of("2021-2023", 6))
    assert factors(result) == DUE


def test_each_segment_has_its_own_changes_and_may_skip_a_period():
    study = '''
        format = 1
        by = ["state"]
        [given]
        levels = """
        state,year,change
        A,2022,0.04
        A,2023,0.05
        B,2022,0.10
        """
        [[step]]
        id = "level"
        technique = "benefit-level"
        period_changes = "=levels.change"
        periods = "2021-2023"
    '''
    result = Study.parse(study).run().results["level"]
    assert factors(result) == pytest.approx([1.04 * 1.05, 1.05, 1, 1.1, 1, 1])


@pytest.mark.parametrize(
    "labels",
    [
        ("2022Q3", "2022Q4", "2023Q1"),
        ("AY2021", "AY2022", "AY2023"),
        ("2021-07-01", "2022-07-01", "2023-07-01"),
        ("2022-10-01", "2023-01-01", "2023-04-01"),
    ],
)
def test_periods_may_be_of_any_length_and_spelling(labels):
    changes = dict(zip(labels, CHANGES.values(), strict=True))
    assert factors(BenefitLevel(period_changes=changes).run(periods=list(labels))) == DUE


@pytest.mark.parametrize(
    ("choices", "data", "words"),
    [
        ({}, {}, "needs 'changes', or else 'period_changes'"),
        ({"period_changes": 0.04}, {}, "not by period"),
        ({"period_changes": "year,change\n2022,\n2023,0.1"}, {}, "blank"),
        ({"period_changes": CHANGES}, {"changes": "effective,change\n2022-01-01,4%"}, "changes"),
    ],
)
def test_unusable_changes_are_refused(choices, data, words):
    with pytest.raises(InputError, match=words):
        BenefitLevel(**choices).run(periods="2021-2023", **data)
