"""Rate changes with one date for new business and another for renewals, and doubtful changes."""

import datetime

import numpy as np
import polars as pl
import pytest

from ratewright import InputError
from ratewright_exposure import PolicyRecords
from ratewright_losses import BenefitLevel
from ratewright_premium import Parallelogram
from ratewright_rating import RatingAlgorithm

TWO_DATES = """New Business Effective Date,Renewal Effective Date,Rate Change
2021-04-01,2021-07-01,10%
2022-01-01,,-4%
2022-10-01,2023-01-01,6%"""
TWO_ROWS = """effective,change,applies
2021-04-01,10%,new business
2021-07-01,10%,renewal
2022-01-01,-4%,both
2022-10-01,6%,new business
2023-01-01,6%,renewal"""
STEPS = np.array([1.1, 0.96, 1.06])
NEW, RENEWAL = np.array([2021.25, 2022, 2022.75]), np.array([2021.5, 2022, 2023])


def level(times, dates):
    return np.where(times[:, None] >= dates, STEPS, 1).prod(axis=1)


@pytest.mark.parametrize("changes", [TWO_DATES, TWO_ROWS], ids=["columns", "rows"])
@pytest.mark.parametrize("basis", ["calendar", "policy"])
@pytest.mark.parametrize("months", [6, 12])
def test_a_given_share_agrees_with_policies_written_one_by_one(changes, basis, months):
    shares = {2021: 0.3, 2022: 0.2, 2023: 0.25}
    method = Parallelogram(new_business_share=shares, basis=basis, term_months=months)
    result = method.on_level(changes, "2021-2023")
    starts, due = 2020 + (np.arange(4 * 120) + 0.5) / 120, []
    for year, share in shares.items():
        weights = (np.minimum(starts + months / 12, year + 1) - starts.clip(year)).clip(0)
        weights = weights if basis == "calendar" else starts // 1 == year
        levels = share * level(starts, NEW) + (1 - share) * level(starts, RENEWAL)
        due.append(STEPS.prod() / np.average(levels, weights=weights))
    assert result.table["factor"].to_list() == pytest.approx(due, rel=1e-12)
    assert not result.warnings


def test_the_records_give_the_share():
    months = np.random.default_rng(1).integers(0, 42, 60)
    renews = (months > 8) & (np.arange(60) % 3 > 0)
    rows = pl.DataFrame(
        {
            "effective": [datetime.date(2020 + m // 12, m % 12 + 1, 1) for m in months],
            "Transaction Type": np.where(renews, "Renewal", "New"),
            "exposure": 1.0 + np.arange(60) % 4,
        }
    )
    result = Parallelogram(writing=rows).on_level(TWO_DATES, "2021-2024")
    starts = 2020 + months / 12
    levels = np.where(renews, level(starts, RENEWAL), level(starts, NEW))
    for year, factor, share in result.table.select("period", "factor", "new_business_share").rows():
        earned = (np.minimum(starts + 1, year + 1) - starts.clip(year)).clip(0) * rows["exposure"]
        assert factor == pytest.approx(STEPS.prod() / np.average(levels, weights=earned))
        assert share == pytest.approx(np.average(~renews, weights=earned))


def test_a_period_of_renewals_alone_has_their_level():
    rows = "effective,action,exposure\n2020-01-01,new,1\n2021-05-01,renewal,1"
    result = Parallelogram(writing=rows, basis="policy").on_level(TWO_DATES, "2020-2021")
    assert result.table["average_level"].to_list() == [1, 1]


@pytest.mark.parametrize(
    ("method", "changes", "words"),
    [
        (Parallelogram(), TWO_DATES, "new_business_share"),
        (Parallelogram(writing="effective,exposure\n2021-01-01,1"), TWO_DATES, "share of each"),
        (Parallelogram(new_business_share=0.2), "effective,change\n2021-01-01,5%", "not read"),
        (Parallelogram(), TWO_ROWS.replace("6%,renewal", "7%,renewal"), "line 5: .* no row"),
        (BenefitLevel(), TWO_DATES, "one date for each change"),
    ],
)
def test_what_is_not_known_is_refused(method, changes, words):
    with pytest.raises(InputError, match=words):
        method.on_level(changes, "2021")


MAY = "policy,effective,term_months,action,premium\nA,2021-05-01,12,new,100\nB,2021-05-01,12,RB,10"


def test_projected_renewals_start_from_the_rate_that_each_policy_had():
    method = PolicyRecords(renewal_share=1, as_of="2022-12-31")
    written = method.run(policies=MAY, changes=TWO_DATES).table["written_premium"]
    assert written.to_list() == pytest.approx([110, 100 * 0.96 + 10 * 1.1 * 0.96])
    with pytest.raises(InputError, match="2021-05-01 depends on whether"):
        method.run(policies=MAY.replace("action", "other"), changes=TWO_DATES)


def test_a_manual_rates_each_policy_by_its_own_date():
    manual = [{"multiply": 100}, {"changes": TWO_DATES}]
    rated = RatingAlgorithm(manual=manual).run(policies=MAY.replace("premium", "charged"))
    assert rated.table["premium"].to_list() == pytest.approx([110, 100])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ("effective,change\n2021-07-01,0.95", "line 2: the change is +0.95, a rise of 95.0%"),
        ("effective,change\n2021-07-01,-60%", "line 2: the change of -60.0% is over 50%"),
        ("effective,level\n2020-01-01,1\n2021-07-01,105", "line 3: the change of"),
        ("State,effective,change\nOH,2021-04-01,6%\nOK,2021-07-01,1%", "each 'State' (OH, OK)"),
    ],
)
def test_doubtful_changes_are_warned_of(changes, words):
    (warning,) = Parallelogram().on_level(changes, "2021").warnings
    assert words in warning


def test_sound_changes_raise_no_warning():
    changes = """State,effective,change,Filing,Indicated,Why
    OH,2021-04-01,50%,A-17,8.5%,annual review
    OH,2022-04-01,-3%,A-21,8.5%,new class plan"""
    assert not Parallelogram().on_level(changes, "2021").warnings
