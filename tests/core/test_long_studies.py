"""The order of a study's steps is free, however long the chain of references."""

import openpyxl
import pytest

from ratewright import InputError, Study


def chain(length, last="start"):
    """Each step adds one to the step below it."""
    uses = [*(f"s{n}.x + 1" for n in range(1, length)), f"{last} + 1"]
    steps = (
        f'[[step]]\nid = "s{n}"\ntechnique = "formula"\nformulas.x = "{text}"\n'
        for n, text in enumerate(uses)
    )
    return "[given]\nstart = 0\n" + "".join(steps)


def test_each_step_may_use_the_next():
    results = Study.parse(chain(200)).run().results
    assert [float(each["x"]) for each in results.values()] == list(range(200, 0, -1))


@pytest.mark.slow
def test_a_chain_longer_than_pythons_stack_is_shown_and_saved(ratewright, write, tmp_path):
    path = write("study.toml", chain(1100))
    ran = ratewright("run", path, "--step", "s0", "--out", tmp_path, "--format", "json")
    assert ran.column("x") == [1100]
    book = openpyxl.load_workbook(tmp_path / "exhibits.xlsx", read_only=True)
    assert len(book.sheetnames) == 1101


def test_givens_may_form_a_long_chain_too():
    givens = "".join(f'g{n} = "=g{n + 1}"\n' for n in range(3000))
    text = chain(1, "g0").replace("start = 0", f"{givens}g3000 = 4")
    assert float(Study.parse(text).run().results["s0"]["x"]) == 5


def test_a_goal_is_sought_through_a_long_chain():
    goal = '[[step]]\nid = "g"\ntechnique = "goal-seek"\nvary = "start"\ntarget = "s0.x"\n'
    results = Study.parse(f"{chain(15)}{goal}equals = 16\nbetween = [0, 2]").run().results
    assert float(results["g"]["value"]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("last", "words"),
    [
        ("s3.x", r"step 's49': circular reference: s3 -> s4 .*\(40 more\).* s49 -> s3\."),
        ("strat", "^the study, step 's49': there is no given or step 'strat'"),
    ],
)
def test_a_fault_at_the_far_end_is_named(last, words):
    with pytest.raises(InputError, match=words):
        Study.parse(chain(50, last)).run()


def test_the_steps_rows_are_stacked_under_the_columns_of_all(ratewright, write):
    formulas = ['x = "by_year"', 'y = "2"', 'origin = "3"\nformulas.x = "4"']
    steps = "".join(
        f'[[step]]\nid = "s{n}"\ntechnique = "formula"\nformulas.{text}\n'
        for n, text in enumerate(formulas)
    )
    path = write("s.toml", f'[given]\nby_year = "origin,v\\n2023Q1,5\\n2023Q2,6"\n{steps}')
    assert ratewright("run", path, "--format", "csv").out.splitlines() == [
        "step,origin,x,y",
        "s0,2023Q1,5.0,",
        "s0,2023Q2,6.0,",
        "s1,,,2.0",
        "s2,3.0,4.0,",
    ]
