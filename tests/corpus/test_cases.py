"""Every case passes, and every case can fail."""

import re

import attrs
import polars as pl
import pytest

from ratewright import Case, hookimpl
from ratewright_corpus._linting import faults

CASES = Case.installed()
every_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case.id)


@every_case
def test_passes(case):
    scores = case.score()
    assert [(s.answer.what, s.computed, s.reason) for s in scores if s.outcome != "pass"] == []


@every_case
def test_is_filed_under_its_id_and_topic(case):
    assert (case.study.path.stem, case.study.path.parent.name) == (case.id, case.topic)


def test_every_export_can_be_solved_alone_and_gives_nothing_away():
    assert [(case.id, *fault) for case in CASES for fault in faults(case)] == []


def test_the_sources_are_the_works_that_cases_use_and_no_other():
    sources = (CASES[0].study.path.parents[1] / "SOURCES.md").read_text(encoding="utf-8")
    used = {re.sub(r"^cas5-.*", "cas5-<year>-<season>", case.source["work"]) for case in CASES}
    assert sorted(re.findall(r"^- `(.+?)`:", sources, re.MULTILINE)) == sorted(used)


def test_at_most_one_figure_in_ten_is_left_out():
    answers = [answer for case in CASES for answer in case.answers]
    assert sum(bool(answer.omitted) for answer in answers) <= len(answers) / 10


def nudged(exhibit):
    """The exhibit with every figure a hundredth of a percent out, and every date a day."""
    declared = [column.name for column in exhibit.columns]
    rows = exhibit.rows.with_columns(
        *(pl.col(n) * 1.0001 + 1e-5 for n in declared if exhibit.rows.schema[n].is_float()),
        *(pl.col(n).dt.offset_by("1d") for n in declared if exhibit.rows.schema[n] == pl.Date),
    )
    return attrs.evolve(exhibit, rows=rows, parts={n: nudged(p) for n, p in exhibit.parts.items()})


def slightly_wrong(method):
    class Wrong(method):
        def run(self, **inputs):
            return nudged(super().run(**inputs))

    class Plugin:
        @hookimpl
        def register_methods(self):
            return [Wrong]

    return Plugin()


@pytest.mark.slow
@every_case
def test_catches_a_slightly_wrong_technique(case, registry):
    def caught(method):
        rigged = registry.with_plugin("wrong", slightly_wrong(method))
        scores = case.score(rigged, rigged.implementation(method.technique, "wrong"))
        # A later step may refuse the wrong figures, as when shares no longer add up to one.
        return any(score.outcome == "fail" or "step '" in score.reason for score in scores)

    named = [e.method for e in registry.implementations if e.technique in case.study.techniques]
    assert any(caught(method) for method in reversed(named))
