"""The corpus as a benchmark for any program: what it is shown, and how it is marked."""

import csv
import datetime
import io
import json

import pytest

from ratewright import Case
from ratewright_corpus import _marking, problem

CASES = Case.installed()
ASKED = [(case, answer) for case in CASES for answer in case.answers]
SEEK, DATED = "mahler-5-034", "mahler-5-008"


@pytest.fixture
def score(ratewright, write, monkeypatch):
    # Reading the corpus again for each test would take most of its time.
    monkeypatch.setattr(_marking, "find_cases", lambda registry: CASES)

    def run(answers, *flags):
        if isinstance(answers, str):
            return ratewright("corpus", "score", write("answers.csv", answers), *flags)
        rows = [dict(zip(("case", "answer", "value"), each, strict=True)) for each in answers]
        path = write("answers.jsonl", "\n".join(json.dumps(row, default=str) for row in rows))
        return ratewright("corpus", "score", path, *flags)

    return run


def marks(ran):
    return [row["outcome"] for row in json.loads(ran.out) if row["outcome"] != "unsupported"]


@pytest.mark.parametrize("figure", ["exact", "published"])
def test_every_exact_and_every_published_figure_is_right(score, figure):
    ran = score([(case.id, answer.id, getattr(answer, figure)) for case, answer in ASKED])
    assert ran.code == 0
    assert f"{len(ASKED):,} of {len(ASKED):,} figures pass. The score is 100.0%" in ran.out


def test_an_erratum_is_right_as_published_or_as_corrected_and_not_between(score):
    errata = [(case.id, a) for case, a in ASKED if a.agreement == "erratum" and a.unit]
    ran = score([(case, a.id, a.published) for case, a in errata])
    assert f"repeating an erratum: {len(errata)}." in ran.err
    assert "erratum" not in score([(case, a.id, a.exact) for case, a in errata]).err
    far = [(case, a) for case, a in errata if abs(a.published - a.exact) > 3 * a.unit]
    between = [(case, a.id, (a.published + a.exact) / 2) for case, a in far]
    assert set(marks(score(between, "--format", "json"))) == {"fail"}


def test_a_fit_need_not_converge_to_the_last_printed_place(score):
    (reserve,) = [
        answer
        for case, answer in ASKED
        if (case.id, answer.what) == ("clark-2003-weibull", "reserve, all years")
    ]
    assert (reserve.unit, reserve.exact // 1e6) == (1, 21)
    assert score([("clark-2003-weibull", reserve.id, reserve.exact + 10)]).code == 0
    assert score([("clark-2003-weibull", reserve.id, reserve.exact + 100)]).code == 1


@pytest.mark.parametrize(("end", "sign"), [(max, 1), (min, -1)])
def test_no_answer_one_percent_or_a_day_from_both_is_right(score, end, sign):
    def off(answer):
        nearest = end(answer.exact, answer.published)
        if isinstance(nearest, datetime.date):
            return nearest + datetime.timedelta(sign)
        return nearest + sign * 0.01 * (abs(nearest) or answer.unit)

    ran = score([(case.id, answer.id, off(answer)) for case, answer in ASKED], "--format", "json")
    assert (ran.code, marks(ran)) == (1, ["fail"] * len(ASKED))


@pytest.mark.parametrize(
    ("case", "answer", "value", "outcome"),
    [
        # Published 0.031 to a unit of 0.001; exactly 0.031295.
        (SEEK, "a4", "0.0312", "pass"),
        (SEEK, "a4", "0.0311", "fail"),
        (SEEK, "a4", "0.0315", "fail"),
        (SEEK, "a4", "3.1%", "pass"),
        (SEEK, "a4", "3.13 %", "pass"),
        (SEEK, "a4", "3.1", "fail"),
        (SEEK, "a4", "about right", "fail"),
        (SEEK, "a4", "inf", "fail"),
        # Published 1.1380 from rounded steps; exactly 1.137931.
        (SEEK, "a3", "1.13804", "pass"),
        (SEEK, "a3", "1.1381", "fail"),
        ("mahler-5-123", "a1", "2,120", "pass"),
        ("mahler-5-123", "a1", "$2,120", "pass"),
        ("mahler-5-text-10", "a2", "(300)", "pass"),
        (DATED, "a4", "15 February 2004", "pass"),
        (DATED, "a4", "2/15/2004", "pass"),
        (DATED, "a4", "2004-02-15T00:00:00", "pass"),
        (DATED, "a4", "2004", "fail"),
    ],
)
def test_an_answer_as_people_write_it(score, case, answer, value, outcome):
    ran = score(f'case,answer,value\n{case},{answer},"{value}"', "--format", "json")
    assert marks(ran) == [outcome]


def test_a_date_that_reads_two_ways_is_settled_by_the_others_or_a_flag(score):
    june = [(DATED, "a2", "6/1/2005")]
    assert "could be month first or day first" in score(june).out
    assert score(june, "--dates", "month-first").code == 0
    assert score(june, "--dates", "day-first").code == 1
    assert score([*june, (DATED, "a4", "2/15/2004")]).code == 0


def test_one_unreadable_answer_spoils_no_other(score):
    ran = score([(SEEK, "a1", "15%"), (SEEK, "a2", "?"), (SEEK, "a3", 1.138)], "--format", "json")
    assert marks(ran) == ["pass", "fail", "pass"]


def test_decimal_commas(score):
    assert score(f"case;answer;value\n{SEEK};a3;1,138", "--decimal", ",").code == 0


def test_the_answers_settle_their_decimal_mark_whatever_the_other_columns_show(score):
    rows = f"case;answer;unit;value\n{SEEK};a1;0.001;0,15\n{SEEK};a3;0.001;1,138"
    assert marks(score(rows, "--format", "json")) == ["pass", "pass"]


@pytest.mark.parametrize(
    ("values", "flags", "cause"),
    [
        (("1,150", "1,138"), (), "'1,150' could be thousands or decimals"),
        (("0,15", "1,1380"), ("--decimal", "."), "2 answers have ',' as their decimal mark"),
    ],
)
def test_a_doubtful_decimal_mark_is_refused_once(score, values, flags, cause):
    ran = score(f"case;answer;value\n{SEEK};a1;{values[0]}\n{SEEK};a3;{values[1]}", *flags)
    assert ran.code == 2
    assert ran.err.count(cause) == 1


@pytest.mark.parametrize("mark", ["n/a", "#N/A", ""])
def test_no_answer_is_not_a_wrong_one(score, mark):
    ran = score([(SEEK, "a1", 0.15), (SEEK, "a2", mark), (DATED, "a1", mark)], "--format", "json")
    assert marks(ran) == ["pass"]


def test_skipping_is_not_free(score):
    answers = [(SEEK, "a1", 0.15), (SEEK, "a2", None)]
    ran = score(answers)
    on_level = sum(case.topic == "on-level" for case, _ in ASKED)
    lines = [line.replace(",", "").split() for line in ran.out.splitlines()]
    assert ran.code == 0
    assert f"1 of {len(ASKED):,} figures pass. The score is 0.0%" in ran.out
    assert ["on-level", str(on_level), "1", "0", str(on_level - 1)] in [row[:5] for row in lines]
    assert {case.topic for case in CASES} <= {row[0] for row in lines if row}
    assert len(score(answers, "--format", "json").rows) == len(ASKED)


def test_an_export_has_no_answers_steps_or_starting_guess():
    problems = {case.id: problem(case) for case in CASES}
    text = json.dumps(problems, default=str)
    assert not any(key in text for key in ('"exact"', '"published"', '"technique"', '"='))
    assert "change" not in problems[SEEK]["given"]


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (DATED, "middle of a month"),
        ("mahler-5-004", "rate level is 1"),
        ("mack-1994-raa", "age in months"),
        ("cas5-2014-spring-q05", "compounds"),
        ("cas5-2014-spring-q05", "ratio to losses"),
    ],
)
def test_a_convention_is_stated_where_it_is_needed(case, words):
    stated = {each.id: problem(each)["conventions"] for each in CASES if each.id in (case, SEEK)}
    assert words in " ".join(stated[case])
    assert words not in " ".join(stated[SEEK])


def test_every_format_of_the_export_holds_the_problem(ratewright):
    def export(*flags):
        return ratewright("corpus", "export", SEEK, DATED, *flags).out

    problems = [json.loads(line) for line in export().splitlines()]
    questions = [each["what"] for posed in problems for each in posed["questions"]]
    assert [posed["case"] for posed in problems] == [SEEK, DATED]
    assert export("--format", "jsonl") == export()
    assert json.loads(export("--format", "json")) == problems
    rows = list(csv.DictReader(io.StringIO(export("--format", "csv"))))
    assert [row["what"] for row in rows] == questions
    assert json.loads(rows[-1]["given"]) == problems[-1]["given"]
    text = export("--format", "table")
    assert all(each in text for each in [*questions, "calendar_year = 2005", "h,earned,two-step,6"])


def test_the_csv_export_with_values_can_be_scored(ratewright, score):
    rows = csv.DictReader(io.StringIO(ratewright("corpus", "export", SEEK, "--format", "csv").out))
    filled = io.StringIO()
    writer = csv.DictWriter(filled, [*rows.fieldnames, "value"], lineterminator="\n")
    writer.writeheader()
    writer.writerows(row | {"value": 0.15} for row in rows)
    assert marks(score(filled.getvalue(), "--format", "json")) == ["pass", "fail", "fail", "fail"]
