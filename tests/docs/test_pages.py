"""The catalogue's and the problems' pages, as Markdown."""

import re

import attrs
import pytest

from ratewright import Case, Exhibit, Figures, Lesson, Registry, Report, Study
from ratewright_kit._catalogue import _by_work
from ratewright_kit._problem_page import _study, problem_page
from ratewright_kit._stages import OTHERS, STAGES, stage_of, stage_of_topic
from ratewright_kit._technique_page import technique_page

REGISTRY = Registry.installed()
BUNDLED = {each.technique: each for each in REGISTRY.implementations if each.plugin.bundled}


@pytest.fixture(scope="module")
def cases():
    return {case.id: case for case in Case.installed()}


def page_of(case):
    return problem_page(case, {s.answer.id: s for s in case.score()}, REGISTRY)


def test_the_index_lists_every_technique_once_by_title_in_the_order_of_the_work():
    lessons = {name: Lesson.of(each.method) for name, each in BUNDLED.items()} | Lesson.built_in()
    index = _by_work(lessons, BUNDLED, REGISTRY)
    listed = re.findall(r"(?m)^- \*\*\[(.*?)\]\((.*?)\.md\)", index)
    assert sorted(listed) == sorted((each.title, name) for name, each in lessons.items())
    order = ["policy-records", "parallelogram", "claim-records", "loss-ratio-indication", "mack"]
    assert [name for _, name in listed if name in order] == order
    assert OTHERS.title not in index


def test_every_topic_of_the_corpus_has_its_stage(cases):
    topics = {case.topic for case in cases.values()}
    assert topics == {topic for stage in STAGES for topic in stage.topics}
    assert stage_of_topic("a stranger's topic") is OTHERS


def test_an_outside_method_is_listed_with_its_like():
    def outside(technique):
        found = BUNDLED[technique]
        return attrs.evolve(found, plugin=attrs.evolve(found.plugin, distribution="other"))

    assert stage_of(outside("mack"), REGISTRY).title == "Reserves"
    assert stage_of(outside("coinsurance"), REGISTRY) is OTHERS


def test_a_page_opens_with_its_picture_and_shows_what_its_python_prints():
    found = BUNDLED["parallelogram"]
    page = technique_page(Lesson.of(found.method), [found], [], REGISTRY)
    assert page.index("<svg") < page.index("## When to use it")
    assert re.search(r"```\{\.text \.output.*\nshape: ", page)
    for kind in ("[Writing](glossary.md#writing)", "[Earning](glossary.md#earning)"):
        assert kind in page


def test_a_method_without_a_lesson_still_has_its_example_in_python(tmp_path, monkeypatch):
    found = BUNDLED["chain-ladder"]
    page = technique_page(attrs.evolve(Lesson.of(found.method), sections={}), [found], [], REGISTRY)
    study, python = re.findall(r"```(?:toml|python)\n(.*?)```", page, re.DOTALL)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.toml").write_text(study, encoding="utf-8")
    exec(python, names := {})
    assert names["result"].table["reserve"].sum() == pytest.approx(1174.93, abs=0.005)


def test_a_problem_is_asked_before_it_is_solved(cases):
    question, _, solution = page_of(cases["mahler-5-034"]).partition("<!-- fold:")
    assert '<td class="words">Actual effective</td>' in question
    for hidden in ("0.14992", "change = 0.05", "Exhibit 1"):
        assert hidden in solution and hidden not in question
    assert re.findall(r"Step `(\w+)`", solution) == ["mistaken", "solved", "level"]
    numbers = [int(each) for each in re.findall(r"<h4>Exhibit (\d+)", solution)]
    assert numbers == list(range(1, len(numbers) + 1))


def test_a_long_table_is_shown_whole(cases):
    case = cases["gluck-1997-tables-1-4"]
    report = case.study.run()
    rows = sum(len(grid.lines) for each in report.exhibits for grid in report.grids(each))
    solution = page_of(case).partition("<!-- fold:")[2]
    assert rows > 100
    first_panels = re.sub(r"<table><caption>[^<]*[Cc]ontinued<.*?</table>", "", solution)
    assert len(re.findall(r"<tr[^>]*><td", first_panels)) == rows


def test_a_wide_table_goes_on_below_with_every_figure_beside_its_label():
    amounts = {
        f"amount_{n}": Figures.of({2022: 1_000_000 + n, 2023: 2_000_000 + n}) for n in range(25)
    }
    page = Report([Exhibit.of_inputs("Wide", **amounts)]).html()
    rows = [re.findall(r">([^<]*)</td>", row) for row in page.split("<tr")[1:]]
    assert page.count("<table>") == page.count("Continued") + 1 == 3
    for year, first in (("2022", 1_000_000), ("2023", 2_000_000)):
        shown = [cell for row in rows if row[:1] == [year] for cell in row[1:]]
        assert shown == [f"{first + n:,}" for n in range(25)]


def test_a_cases_words_stay_words(cases):
    case = attrs.evolve(
        cases["mahler-5-034"], task="From $5 to $6, *a* [b](c) <i> <!-- fold: d -->"
    )
    asked = page_of(case).partition("## Question\n\n")[2].partition("\n")[0]
    assert asked.startswith("From ") and not set(asked) & set("$*[]<>")


def test_the_study_on_a_problems_page_is_the_cases(cases):
    for case in cases.values():
        shown = Study.parse(_study(case)).content
        for key in ("by", "given", "step"):
            assert shown.get(key) == case.study.content.get(key), case.id
