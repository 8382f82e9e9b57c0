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
        ({"period_changes": [0.04, 0.02]}, {}, "not by period"),
        ({"period_changes": "year,change\n2022,\n2023,0.1"}, {}, "blank"),
        ({"period_changes": CHANGES}, {"changes": "effective,change\n2022-01-01,4%"}, "changes"),
    ],
)
def test_unusable_changes_are_refused(choices, data, words):
    with pytest.raises(InputError, match=words):
        BenefitLevel(**choices).run(periods="2021-2023", **data)


@pytest.mark.parametrize(
    ("stray", "warned"),
    [("atuo,2023,1%", True), ("car,2024,1%", True), ("boat,2023,1%", False)],
)
def test_changes_that_may_be_a_segments_under_another_name_are_warned_of(stray, warned):
    changes = f"line,period,change\nauto,2023,5%\nhome,2023,2%\nhome,2024,3%\n{stray}"
    premium = "line,period,premium\nauto,2023,1\nhome,2023,1"
    result = Parallelogram(period_changes=changes).run(premium=premium, by="line")
    assert bool(result.warnings) == warned


def test_a_misspelt_segment_among_dated_changes_is_warned_of():
    changes = "line,effective,change\nauto,2023-01-01,5%\natuo,2024-01-01,2%"
    result = Parallelogram().run(
        changes=changes, premium="line,period,premium\nauto,2023,1", by="line"
    )
    assert "may be those of line auto" in result.warnings[0]


def test_one_number_is_the_change_in_every_period():
    method, premium = Parallelogram(period_changes="5%"), {2021: 1, 2023: 1, 2024: 1}
    assert factors(method.run(premium=premium)) == pytest.approx([1.05**3, 1.05, 1])
    later = method.with_choices(to_period="2026").run(premium=premium)
    assert factors(later) == pytest.approx([1.05**5, 1.05**3, 1.05**2])
