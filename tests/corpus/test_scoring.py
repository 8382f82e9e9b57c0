import json
from types import SimpleNamespace
from xml.etree import ElementTree

import attrs
import pytest

from ratewright import Answer, Case, Exhibit, Periods, UnsupportedError, hookimpl
from ratewright_premium import Parallelogram
from ratewright_rating import RateHistory

CASE = "cookbook-parallelogram-six-month"


@attrs.frozen
class Wrong(Parallelogram):
    def compute(self, changes: RateHistory, periods: Periods) -> Exhibit:
        return Parallelogram(term_months=7).on_level(changes, periods)


@attrs.frozen
class Crashes(Parallelogram):
    def compute(self, changes: RateHistory, periods: Periods) -> Exhibit:
        raise ZeroDivisionError


@attrs.frozen
class Declines(Parallelogram):
    def compute(self, changes: RateHistory, periods: Periods) -> Exhibit:
        raise UnsupportedError("not today")


@attrs.frozen
class Lacks(Parallelogram):
    def compute(self, changes: RateHistory) -> Exhibit:
        return Parallelogram().on_level(changes, 2020)


@pytest.mark.parametrize(
    ("method", "outcome", "tag", "code"),
    [
        (Wrong, "fail", "failure", 1),
        (Crashes, "error", "error", 1),
        (Declines, "unsupported", "skipped", 0),
        (Lacks, "unsupported", "skipped", 0),
    ],
)
def test_an_outside_method_is_scored(ratewright, registry, tmp_path, method, outcome, tag, code):
    both = registry.with_plugin(
        "rival", SimpleNamespace(register_methods=hookimpl(lambda: [method]))
    )
    xml = tmp_path / "scores.xml"
    ran = ratewright("corpus", "run", CASE, "--format", "json", "--junit", xml, registry=both)
    seen = {(row["plugin"], row["outcome"]) for row in json.loads(ran.out)}
    assert (ran.code, seen - {("rival", "pass")}) == (
        code,
        {("ratewright", "pass"), ("rival", outcome)},
    )
    assert ElementTree.parse(xml).find(f"testsuite[@name='rival']/testcase/{tag}") is not None
    table = ratewright("corpus", "run", CASE, "--plugin", "rival", registry=both).out
    assert f"{outcome.upper()} {CASE}" in table


@pytest.mark.parametrize(
    ("published", "exact", "computed", "agrees"),
    [(1.05, 1.045, 1.045, True), (1.05, 1.044, 1.044, False), (1.05, 1.05, 1.0500001, False)],
)
def test_a_figure_must_be_exact_and_round_to_the_printed_one(published, exact, computed, agrees):
    answer = Answer("a1", "factor", published, exact, "printed", 0.01, "=x")
    assert answer.agrees(computed, 1e-9) is agrees


def test_show_tells_the_working_and_the_mistake(ratewright):
    case = next(case for case in Case.installed() if case.mistakes)
    out = " ".join(ratewright("corpus", "show", case.id).out.split())
    assert "Exhibit 1" in out
    assert " ".join(case.mistakes[0].what.split()[:5]) in out
