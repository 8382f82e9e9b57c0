import itertools

import numpy as np
import polars as pl
import pytest

from ratewright import InputError
from ratewright_classification import Glm, MinimumBias, PurePremiumRelativities
from ratewright_implementation import BaseRateExtension, RateCapping
from ratewright_rating import RatingAlgorithm

TRUTH = {"rural": 1.0, "urban": 1.5, "adult": 1.0, "senior": 0.8, "youth": 2.0}
PLAN = {"variables": ["territory", "age"], "base_levels": {"territory": "rural", "age": "adult"}}
RELATIVITIES = pl.DataFrame(
    {
        "variable": ["territory"] * 2 + ["age"] * 3,
        "level": list(TRUTH),
        "relativity": TRUTH.values(),
    }
)


@pytest.fixture
def cells():
    """Young drivers live in town, and seniors in the country."""
    rows = pl.DataFrame(
        itertools.product(list(TRUTH)[:2], list(TRUTH)[2:]), ["territory", "age"], orient="row"
    )
    exposure = np.array([500, 300, 40, 300, 50, 350]) * 1000
    counts = np.random.default_rng(1).poisson(
        exposure * [0.1 * TRUTH[t] * TRUTH[a] for t, a in rows.rows()]
    )
    return rows.with_columns(exposure=exposure, claim_count=counts, losses=counts * 1000)


def relativities(method, cells):
    return dict(method.run(experience=cells).table.select("level", "relativity").rows())


def test_minimum_bias_is_the_poisson_glm_and_both_find_what_one_way_misses(cells):
    balanced = relativities(MinimumBias(**PLAN), cells)
    assert balanced == pytest.approx(
        relativities(Glm(**PLAN, response="frequency"), cells), rel=1e-6
    )
    # The thinnest level has 30,000 claims, and so a sampling error of 0.6%.
    assert balanced == pytest.approx(TRUTH, rel=0.02)
    assert relativities(PurePremiumRelativities(**PLAN), cells)["urban"] > 1.4 * TRUTH["urban"]


@pytest.mark.parametrize(
    ("method", "change", "words"),
    [
        (
            PurePremiumRelativities(**PLAN),
            {"exposure": pl.col("exposure") * (pl.col("age") != "senior")},
            "senior.*no exposure",
        ),
        (
            Glm(**PLAN, response="frequency"),
            {"claim_count": pl.col("claim_count") * (pl.col("age") != "senior")},
            "senior.*no claims",
        ),
        (
            Glm(variables=["age", "twin"], response="frequency"),
            {"twin": pl.col("age")},
            "twin.*aliased",
        ),
        (MinimumBias(variables=["age", "twin"]), {"twin": pl.col("age")}, "twin.*aliased"),
        (MinimumBias(**PLAN, most_rounds=2), {}, "not converged.*level rural"),
    ],
)
def test_a_plan_that_cannot_be_fitted_names_the_level(cells, method, change, words):
    with pytest.raises(InputError, match=words):
        method.run(experience=cells.with_columns(**change))


@pytest.fixture
def book():
    random = np.random.default_rng(2)
    exposure = random.choice([0.25, 1, 2], 500)
    return pl.DataFrame(
        {
            "territory": random.choice(list(TRUTH)[:2], 500),
            "age": random.choice(list(TRUTH)[2:], 500),
            "exposure": exposure,
            "premium": exposure * random.uniform(400, 900, 500),
        }
    )


def test_the_new_manual_hits_the_target_with_a_fee_a_minimum_and_caps(book, tmp_path):
    bounds = {"minimum_premium": 120, "renewal_cap": 0.25, "renewal_floor": -0.1}
    base = BaseRateExtension(target_premium=700, fee=30, **bounds).run(
        relativities=RELATIVITIES, policies=book
    )
    (tmp_path / "manual.toml").write_text(base.files["manual.toml"])
    rated = RatingAlgorithm(manual=tmp_path / "manual.toml").run(policies=book)
    new = rated.table["premium"]
    assert new.sum() / book["exposure"].sum() == pytest.approx(700, rel=1e-10)
    change = (new / book["premium"] - 1).filter(new > 120)
    assert (new.min(), change.min(), change.max()) == pytest.approx((120, -0.1, 0.25))
    impact = RateCapping(classes="age").run(policies=rated)
    assert impact.totals["policies"].item() == 500


def test_caps_that_cannot_reach_the_target_are_refused(book):
    with pytest.raises(InputError, match="not the target"):
        BaseRateExtension(overall_change=0.3, renewal_cap=0.2).run(
            relativities=RELATIVITIES, policies=book
        )
    levels = "level,premium,current,relativity\nnorth,100,1,1\nsouth,100,1.2,1.3"
    with pytest.raises(InputError, match=r"north|south"):
        RateCapping(overall_change=0.3, cap=0.2).run(levels=levels)


def test_a_level_that_the_manual_lacks_names_the_policy(book):
    manual = [{"multiply": "territory,rate\nrural,500"}]
    with pytest.raises(InputError, match=r"row \d+.*urban"):
        RatingAlgorithm(manual=manual).run(policies=book)
