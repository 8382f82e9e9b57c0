import contextlib
import copy
import datetime
import math
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ratewright import Case, Exhibit, InputError, Registry, Study
from ratewright_rating import RatingAlgorithm

FORMATS = Path(__file__).parents[1] / "formats"
METHODS = [each.method for each in Registry.installed().implementations]


def formula(text):
    given = {"a": 2, "by_year": {"2021": 10, "2022": 20}, "paid": "origin,12,24\n2021,5,8\n2022,6,"}
    step = {"id": "s", "technique": "formula", "formulas": {"x": text}}
    return Study({"given": given, "step": [step]}).run().results["s"]["x"].values.to_list()


@pytest.mark.parametrize(
    ("text", "figures"),
    [
        ("-a ^ 2 + 5%", [-3.95]),
        ("by_year / sum(by_year)", [1 / 3, 2 / 3]),
        ("running_sum(by_year) * a", [20, 60]),
        ("paid.latest - paid[age == 12]", [3, 0]),
        ("round(2.5, 0) + where(a > 1, 1, 0)", [4]),
        ("1 / (a - 2)", [None]),
    ],
)
def test_formulas(text, figures):
    assert formula(text) == pytest.approx(figures)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("__import__('os').getcwd()", "not allowed"),
        ("a.__class__", "no column"),
        ("by_yaer", "Did you mean 'by_year'"),
        ("by_year[2030]", "2030"),
        ("s.x", "circular"),
        ("1" + "+1" * 200, "deep"),
    ],
)
def test_a_bad_formula_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        formula(text)


def test_goal_seek_finds_a_date_and_every_step_sees_it(study):
    results = study("""
        [[step]]
        id = "level"
        technique = "parallelogram"
        changes = [{ effective = 2022-01-01, change = 0.1 }]
        periods = 2022

        [[step]]
        id = "when"
        technique = "goal-seek"
        vary = "level.changes.1.effective"
        target = "=level.average_level"
        equals = 1.0125
    """)
    assert results["when"]["value"].item() == datetime.date(2022, 7, 1)
    assert float(results["level"]["factor"]) == pytest.approx(1.1 / 1.0125)


def test_files_saved_in_each_format_still_open():
    for folder in FORMATS.iterdir():
        assert {score.outcome for score in Case.read(folder / "case.toml").score()} == {"pass"}
        assert float(
            Study.read(folder / "study.toml").run().results["reserves"]["ultimate"].at(2023)
        ) == pytest.approx(2244)
        rated = RatingAlgorithm(manual=folder / "manual.toml").run(
            policies="territory,exposure\nsouth,2"
        )
        assert float(rated["premium"]) == 1465


def test_a_later_format_is_refused():
    with pytest.raises(InputError, match=r"format 2.*Upgrade"):
        Study.parse("format = 2")


atoms = st.sampled_from(
    [
        "a",
        "by_year",
        "paid",
        "paid.latest",
        "0",
        "-1",
        "1e308",
        "5%",
        "2021",
        "age",
        "'x'",
        "s",
        "all",
    ]
)
functions = st.sampled_from(
    ["sum", "ln", "round", "where", "previous", "max", "product_onward", "eval"]
)
formulas = st.recursive(
    atoms,
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from([*"+-*/^<,.", "==", "and"]), inner),
        st.builds(
            lambda name, terms: f"{name}({', '.join(terms)})",
            functions,
            st.lists(inner, max_size=3),
        ),
        st.builds("{}[{}]".format, inner, inner),
    ),
    max_leaves=6,
)


@settings(max_examples=300)
@given(formulas | st.text(max_size=20))
def test_any_formula_gives_figures_or_a_clear_error(text):
    with contextlib.suppress(InputError):
        assert all(figure is None or abs(figure) < float("inf") for figure in formula(text))


ODD = [
    0,
    -1,
    0.5,
    1e12,
    "",
    "x",
    "=nothing",
    True,
    [],
    [1, 2],
    {},
    {"x": 1},
    {"2021": 0},
    datetime.date(2020, 2, 29),
    "a,b\n1,2",
    "a\n",
    "nowhere.csv",
]


@pytest.mark.parametrize(
    ("technique", "settings", "words"),
    [
        ("policy-records", {"earned.periods": "a,b\n1,2"}, "no column 'period'"),
        ("insurance-to-value", {"rates.face_amounts": []}, "the list is empty"),
        (
            "glm",
            {"current": "variable,level,relativity\nage,adult,1\nage,adult,2"},
            "lines 2 and 3",
        ),
        ("ulae-triangle", {"unpaid_ulae.paid_ulae": 5}, "not keyed by calendar period"),
    ],
)
def test_an_input_of_the_wrong_shape_is_refused(registry, technique, settings, words):
    with pytest.raises(InputError, match=words):
        registry.implementation(technique).method.example_study().with_settings(settings).run()


@settings(max_examples=300)
@given(st.sampled_from(METHODS), st.data())
def test_any_study_gives_a_result_or_a_clear_error(method, data):
    content = copy.deepcopy(method.example_study().content)
    step = next(step for step in content["step"] if step["technique"] == method.technique)
    key = data.draw(st.sampled_from([*method.options(), *method.inputs(), "by", "id", "technique"]))
    step[key] = data.draw(st.sampled_from(ODD))
    try:
        assert Study(content).run().text()
    except InputError as error:
        assert str(error).startswith("the study")


@pytest.mark.parametrize("lines", ["aaabb", "ababa", "aaaaaaaaaaaaaaaaaaaaaaaabcdef"])
def test_running_products_keep_to_their_segment_however_its_rows_lie(lines):
    factors = [None if at == 1 else 1 + at / 8 for at in range(len(lines))]
    rows = pl.DataFrame({"line": list(lines), "at": range(len(lines)), "f": factors})
    sheet = Exhibit("Factors", rows, ("line", "at"), by=("line",)).given("f")
    table = sheet.formula("so_far", "running_product(f)").formula("on", "product_onward(f)").table

    def product(line, places):
        own = [factors[at] for at in places if lines[at] == line]
        return None if None in own else pytest.approx(math.prod(own))

    for line, at, _, so_far, onward in table.rows():
        assert so_far == product(line, range(at + 1))
        assert onward == product(line, range(at, len(lines)))
