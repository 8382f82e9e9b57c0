"""Classification and credibility on data that is not of the textbook's shape."""

import numpy as np
import polars as pl
import pytest
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import TweedieRegressor
from sklearn.metrics import mean_poisson_deviance, mean_tweedie_deviance

from ratewright import InputError, Table
from ratewright_classification import (
    AdjustedPurePremiumRelativities,
    ChallengerModel,
    Glm,
    LossRatioRelativities,
    MinimumBias,
    PurePremiumRelativities,
    SequentialAnalysis,
    SpatialSmoothing,
    TerritoryClustering,
)
from ratewright_credibility import (
    BayesianCredibility,
    BuhlmannCredibility,
    ClassicalCredibility,
    FittedCurveComplement,
    HarwayneComplement,
    IncreasedLimitsComplement,
    LargerGroupComplement,
    LimitsAnalysisComplement,
    TrendedPresentRates,
)

approx = pytest.approx

BARE = "zone,use,exposure\nn,farm,300\nn,work,100\ns,farm,100\ns,work,400"
CELLS = """zone,use,exposure,premium,losses,claim_count
n,farm,300,600,300,30
n,work,100,400,200,20
s,farm,100,300,150,15
s,work,400,2400,1200,120"""
CURRENT = "variable,level,relativity\nzone,n,1\nzone,s,1.5\nuse,farm,1\nuse,work,2"
PLAN = {"variables": ["zone", "use"], "base_levels": {"zone": "n", "use": "farm"}}
LOSSES = "variable,level,losses\nzone,n,500\nzone,s,1350"
RISKS = "risk,exposure,losses\na,2,2\na,2,6\nb,1,7\nb,1,9"
STATES = "state,class,exposure,losses\nA,1,10,20\nA,2,10,40\nB,1,10,30\nB,2,10,90"
LAYER = {"attachment": 200, "top": 500}
UNITS = "unit,x,y,exposure,relativity\na,0,0,10,1\nb,1,0,10,2\nc,9,0,10,4"


def column(result, name):
    return result.table[name].to_list()


@pytest.fixture(scope="module")
def records():
    random, count = np.random.default_rng(4), 300
    a, b = random.integers(0, 3, count), random.integers(0, 2, count)
    exposure = random.uniform(0.5, 2, count)
    claims = random.poisson(exposure * 1.3**a * 1.5**b)
    return pl.DataFrame(
        {
            "a": a,
            "b": b,
            "exposure": exposure,
            "claim_count": claims,
            "losses": random.gamma(2 * claims, 50),
            "hold": (random.random(count) < 0.3).astype(int),
        }
    )


@pytest.mark.parametrize(
    ("response", "total", "weight", "power"),
    [
        ("frequency", "claim_count", "exposure", 1),
        ("pure-premium", "losses", "exposure", 1.5),
        ("severity", "losses", "claim_count", 2),
    ],
)
def test_a_glm_is_measured_on_the_rows_as_given(records, response, total, weight, power):
    result = Glm(
        variables=["a", "b"], base_levels={"a": "0", "b": "0"}, response=response, holdout="hold"
    ).run(experience=records)
    rows = records.filter(pl.col(weight) > 0)
    x = np.column_stack([np.ones(rows.height), rows["a"] == 1, rows["a"] == 2, rows["b"]])
    y, w = (rows[total] / rows[weight]).to_numpy(), rows[weight].to_numpy()
    held = rows["hold"].to_numpy() == 1
    model = TweedieRegressor(
        power=power, link="log", alpha=0, fit_intercept=False, tol=1e-10, solver="newton-cholesky"
    )
    mean = model.fit(x[~held], y[~held], sample_weight=w[~held]).predict(x)
    for part, own in (("model", ~held), ("holdout", held)):
        deviance = mean_tweedie_deviance(y[own], mean[own], sample_weight=w[own], power=power)
        assert float(result.parts[part]["deviance"]) == approx(deviance * w[own].sum())
    x, y, w, mean = (each[~held] for each in (x, y, w, mean))
    dispersion = 1 if power == 1 else (w * (y - mean) ** 2 / mean**power).sum() / (len(y) - 4)
    variances = np.diag(np.linalg.inv(x.T @ (x * (w * mean ** (2 - power))[:, None])))
    assert float(result.parts["model"]["freedom"]) == len(y) - 4
    assert result.table["std_error"].drop_nulls().to_numpy() == approx(
        np.sqrt(dispersion * variances[1:])
    )
    assert not result.warnings


def test_a_severity_model_needs_no_exposure():
    claims = "use,claim_count,losses\na,1,5\nb,1,7\nb,2,23"
    result = Glm(variables="use", response="severity").run(experience=claims)
    assert column(result, "relativity") == approx([0.5, 1])


def test_a_recovery_counts_in_the_estimates_and_is_warned_of():
    result = Glm(**PLAN).run(experience=CELLS + "\ns,work,1,0,-100,0")
    netted = Glm(**PLAN).run(experience=CELLS.replace("400,2400,1200", "401,2400,1100"))
    assert column(result, "relativity") == approx(column(netted, "relativity"))
    assert "zone s, use work" in result.warnings[0]


def test_the_base_cell_includes_an_offset_whose_base_is_not_one():
    current = "variable,level,relativity\nuse,farm,0.5\nuse,work,1"
    result = Glm(**PLAN, offsets=["use"]).run(experience=CELLS, current=current)
    assert column(result, "relativity") == approx([1, 1.5, 1, 2])
    assert float(result.parts["model"]["base"]) == approx(300 / 300)


@pytest.mark.slow
def test_a_challenger_splits_records_as_the_regressor_itself_would():
    random, count = np.random.default_rng(0), 20_000
    a, b = random.integers(0, 4, count), random.integers(0, 3, count)
    claims = random.poisson(0.2 * 1.3**a * np.where((a == 3) & (b == 2), 3, 1))
    held = random.random(count) < 0.3
    rows = pl.DataFrame({"a": a, "b": b, "exposure": 1.0, "claim_count": claims, "hold": held})
    # Early stopping sets rows aside at random, and so would depend on their order.
    result = ChallengerModel(
        variables=["a", "b"],
        holdout="hold",
        response="frequency",
        model="HistGradientBoostingRegressor",
        parameters={"early_stopping": False},
    ).run(experience=rows)
    x = np.hstack([np.eye(4)[a], np.eye(3)[b]])
    model = HistGradientBoostingRegressor(early_stopping=False).fit(x[~held], claims[~held])
    tested = rows.with_columns(fitted=model.predict(x)).filter("hold")
    cells = tested.group_by("a", "b").agg(pl.sum("exposure", "claim_count"), pl.first("fitted"))
    for sheet, each in ((result, cells), (result.parts["challenger"], tested)):
        mean = mean_poisson_deviance(
            each["claim_count"] / each["exposure"], each["fitted"], sample_weight=each["exposure"]
        )
        assert float(sheet["deviance"]) == approx(mean * held.sum(), rel=1e-4)
    assert float(result["improvement"]) > 0.8
    assert not result.warnings


def test_a_challenger_bundles_many_rows_and_loses_none(records):
    many = pl.concat([records] * 1000)
    method = ChallengerModel(
        variables=["a", "b"], holdout="hold", response="frequency", model="DecisionTreeRegressor"
    )
    result = method.run(experience=many)
    assert any("bundles" in note for note in result.notes)
    assert float(result["deviance"]) == approx(
        1000 * float(method.run(experience=records)["deviance"])
    )


def test_a_challenger_that_cannot_split_cells_says_so(records):
    cells = records.group_by("a", "b", "hold").sum()
    method = ChallengerModel(
        variables=["a", "b"], holdout="hold", model="HistGradientBoostingRegressor"
    )
    assert "cannot split" in method.run(experience=cells).warnings[0]


def test_a_variable_is_matched_as_a_header_is():
    result = AdjustedPurePremiumRelativities(**PLAN).run(
        experience=CELLS, current=CURRENT.replace("use,", "USE,")
    )
    assert column(result, "relativity") == approx([1, 1.5, 1, 2])
    assert not result.warnings


@pytest.mark.parametrize("basis", ["claims", "exposure"])
def test_a_nested_credibility_is_handed_both_volumes_in_silence(basis):
    weight = ClassicalCredibility(standard=1000, basis=basis)
    result = LossRatioRelativities(**PLAN, credibility=weight).run(
        experience=CELLS, current=CURRENT
    )
    volume = {"claims": 50, "exposure": 400}[basis]
    assert column(result, "credibility")[0] == approx((volume / 1000) ** 0.5)
    assert not result.notes


@pytest.mark.parametrize(
    ("exposure", "due"),
    [
        ([1, 1, 1, 97], [1, 1, 2, 3]),
        ([1, 97, 1, 1], [1, 2, 3, 3]),
        ([97, 1, 1, 1], [1, 2, 3, 3]),
    ],
)
def test_a_large_unit_leaves_no_territory_empty(exposure, due):
    units = pl.DataFrame({"unit": list("abcd"), "exposure": exposure, "relativity": [1, 2, 3, 4]})
    assert column(TerritoryClustering(territories=3).run(units=units), "territory") == due


def test_each_segment_keeps_its_own_neighbours():
    units = pl.concat(
        pl.read_csv(UNITS.encode()).with_columns(peril=pl.lit(peril)) for peril in ("fire", "wind")
    )
    pairs = "peril,unit,neighbour\nfire,a,b\nfire,b,c\nwind,a,c\nwind,b,c"
    result = SpatialSmoothing(half_credibility=10).run(units=units, neighbours=pairs, by="peril")
    assert column(result, "around") == approx([2, 2.5, 2, 4, 4, 1.5])


@pytest.mark.parametrize(
    ("claims", "due"),
    [
        ({"2022-07-01": 100, "2023-07-01": 300}, [0.5]),
        ({"2023Q1": 100, "2023Q2": 300}, [0.5]),
        ("origin,age,claim_count\n2022,24,300\n2023,12,100", [0.5]),
        ("year,age,claim_count\n2022,20,50\n2022,40,200\n2023,20,50\n2023,40,200", [0.25, 0.5]),
        ({"north": 100, "south": 400}, [0.25, 0.5]),
        ({"8810": 100, "5403": 400}, [0.25, 0.5]),
    ],
)
def test_periods_are_summed_and_classes_are_not(claims, due):
    result = ClassicalCredibility(standard=1600).run(claim_count=claims)
    assert column(result, "credibility") == approx(due)
    assert not result.warnings


def test_a_table_value_of_z_may_stand_beside_its_probability():
    result = ClassicalCredibility(probability=0.95, z=1.96).run()
    assert float(result["standard"]) == approx((1.96 / 0.05) ** 2)


def test_buhlmann_estimates_only_what_is_not_given():
    # The means are 2 and 8 about 4, so the weighted squares between risks are 48.
    between = (48 - 6) / (6 - 20 / 6)
    result = BuhlmannCredibility(process_variance=6, mean=5).run(experience=RISKS)
    weights = np.array([4, 2]) / (np.array([4, 2]) + 6 / between)
    assert column(result, "estimate") == approx(5 + weights * [-3, 3])


def test_a_poisson_structure_is_of_the_counts():
    both = "risk,exposure,losses,claim_count\na,10,900,1\nb,10,8000,9"
    # The mean is 0.5, and the variance between risks (3.2 - 0.5) / 10.
    result = BuhlmannCredibility(poisson=True).run(experience=both)
    assert column(result, "k") == approx([0.5 / 0.27] * 2)
    given = BuhlmannCredibility(poisson=True, mean=0.5, variance_of_means=0.25).run(exposure=2)
    assert float(given["credibility"]) == approx(0.5)


def test_each_class_is_taken_out_of_a_group_that_is_given_by_year():
    result = LargerGroupComplement().run(
        losses={2022: 400, 2023: 600},
        exposure={2022: 10, 2023: 10},
        own_losses={"a": 100, "b": 400},
        own_exposure={"a": 2, "b": 5},
    )
    assert column(result, "complement") == approx([900 / 18, 600 / 15])


def test_limits_are_matched_between_a_mapping_and_a_table():
    result = LimitsAnalysisComplement(**LAYER, expected_ratio=0.5).run(
        premium={200: 900, 1000: 800}, factors="limit,factor\n200,1\n500,1.5\n1000,2"
    )
    assert float(result["complement"]) == approx(800 * 0.5 * 0.5 / 2)


def test_factors_may_differ_by_line():
    result = IncreasedLimitsComplement(**LAYER).run(
        losses={"auto": 100, "home": 100},
        factors="line,limit,factors\nauto,200,1\nauto,500,1.5\nhome,200,2\nhome,500,2.5",
    )
    assert column(result, "complement") == approx([50, 25])


TWO_YEARS, ONE_YEAR = {2022: 10, 2023: 10}, {2023: 4}
NO_EXPOSURE = CELLS.replace("s,farm,100", "s,farm,0")
TYPES = "share,mean\n0.5,0.1\n0.5,0.3"


@pytest.mark.parametrize(
    ("method", "inputs", "words"),
    [
        (MinimumBias(**PLAN), {"experience": NO_EXPOSURE}, "150 have no exposure"),
        (
            PurePremiumRelativities(variables="zone"),
            {"experience": CELLS + "\nN,farm,1,1,1,1"},
            "look alike",
        ),
        (
            PurePremiumRelativities(**PLAN),
            {"experience": BARE, "losses": LOSSES + "\nzone,w,70"},
            "70 belongs to no level",
        ),
        (
            PurePremiumRelativities(variables="zone", selected={"s": 1.4}),
            {"experience": CELLS},
            "base level is selected",
        ),
        (
            PurePremiumRelativities(variables="zone"),
            {"experience": CELLS, "current": "level,old,new\nn,1,1\ns,2,3"},
            "'new' is read",
        ),
        (
            PurePremiumRelativities(variables="zone"),
            {"experience": CELLS + "\nw,farm,1,1,0,0"},
            "relativity of zero",
        ),
        (
            AdjustedPurePremiumRelativities(variables="zone"),
            {"experience": CELLS, "current": CURRENT},
            "not adjusted for use",
        ),
        (
            AdjustedPurePremiumRelativities(**PLAN),
            {"experience": CELLS, "current": CURRENT.replace("use,", "usage,")},
            "not adjusted for use",
        ),
        (
            SequentialAnalysis(variables=["use", "zone"]),
            {"experience": BARE, "losses": LOSSES},
            "not adjusted for use",
        ),
        (SpatialSmoothing(half_credibility=10, radius=2), {"units": UNITS}, "unit c"),
        (ClassicalCredibility(), {"claim_count": {2022: 5, 2023: None}}, "blank"),
        (LargerGroupComplement(), {"losses": ONE_YEAR, "exposure": TWO_YEARS}, "2022"),
        (
            HarwayneComplement(subject="A"),
            {
                "experience": Table.read(
                    "line,state,class,exposure,losses\nx,A,1,1,1\nx,B,1,1,1\ny,B,1,1,1", by="line"
                )
            },
            "line y",
        ),
        (FittedCurveComplement(**LAYER), {"losses": 9, "severity": [50, 90]}, "reaches the layer"),
        (TrendedPresentRates(loss_trend=1.04, years=2), {}, "100% a year"),
    ],
)
def test_a_doubtful_figure_has_a_warning(method, inputs, words):
    assert words in " ".join(method.run(**inputs).warnings)


@pytest.mark.parametrize(
    ("kind", "choices", "inputs", "words"),
    [
        (PurePremiumRelativities, PLAN, {"experience": CELLS, "losses": LOSSES}, "of its own"),
        (PurePremiumRelativities, {**PLAN, "selected": 1.2}, {"experience": CELLS}, "which level"),
        (
            PurePremiumRelativities,
            {**PLAN, "off_balance": "exposure"},
            {"experience": CELLS},
            "only with current",
        ),
        (
            PurePremiumRelativities,
            {"variables": "zone"},
            {"experience": CELLS, "current": "level,relativity\nN,1\nS,2"},
            "no figure",
        ),
        (
            PurePremiumRelativities,
            {**PLAN, "selected": {"use": 2}},
            {"experience": CELLS},
            "which level",
        ),
        (
            PurePremiumRelativities,
            {"variables": "zone"},
            {"experience": BARE, "losses": LOSSES, "by": "use"},
            "in every use",
        ),
        (Glm, {**PLAN, "response": "frequency", "power": 1.3}, {}, "has power 1"),
        (ClassicalCredibility, {"probability": 0.99, "z": 1.96}, {}, "2.576"),
        (ClassicalCredibility, {"severity_cv": 2}, {"claim_count": 9}, "only with measure"),
        (ClassicalCredibility, {"frequency": 0.1}, {"claim_count": 9}, "frequency"),
        (ClassicalCredibility, {}, {"claim_count": 9, "observed": 3}, "only with complement"),
        (
            ClassicalCredibility,
            {},
            {"claim_count": "origin,age,claim_count\n2022,12,5\n2022,24,8\n2023,12,6"},
            "triangle",
        ),
        (
            BuhlmannCredibility,
            {},
            {"experience": "risk,exposure,losses,policy_count\na,1,1,5\na,1,2,6\nb,1,7,1"},
            "differs",
        ),
        (LargerGroupComplement, {}, {"losses": TWO_YEARS, "exposure": [5, 5]}, "name its periods"),
        (BuhlmannCredibility, {}, {"experience": RISKS, "exposure": 3}, "not read with"),
        (
            BayesianCredibility,
            {"prior": TYPES},
            {"losses": TWO_YEARS, "exposure": ONE_YEAR},
            "2022",
        ),
        (BayesianCredibility, {"prior": TYPES}, {"losses": {"a": None}, "exposure": 2}, "blank"),
        (
            BayesianCredibility,
            {"prior": TYPES, "likelihood": "binomial"},
            {"losses": 3, "exposure": 2},
            "more claims than trials",
        ),
        (
            LargerGroupComplement,
            {},
            {"losses": 50, "exposure": 5, "own_losses": 80, "own_exposure": 9},
            "more exposure",
        ),
        (HarwayneComplement, {"subject": "A"}, {"experience": STATES + "\nA,3,0,5"}, "no exposure"),
        (
            TrendedPresentRates,
            {"loss_trend": 0.04, "effective": "2023-01-01", "prior_effective": "2024-01-01"},
            {},
            "before",
        ),
        (IncreasedLimitsComplement, LAYER, {"losses": 9, "factors": {200: 2, 500: 1}}, "fall"),
        (
            FittedCurveComplement,
            LAYER,
            {"losses": 9, "severity": Table.read("line,amount\nx,300\ny,900", by="line")},
            "by line",
        ),
    ],
)
def test_what_cannot_be_used_is_refused(kind, choices, inputs, words):
    with pytest.raises(InputError, match=words):
        kind(**choices).run(**inputs)
