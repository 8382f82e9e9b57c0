"""Every technique's lesson: its symbols are defined, its figures are true and its examples run."""

import ast
import fnmatch
import functools
import math
import re
from pathlib import Path

import polars.selectors as cs
import pytest
from polars.testing import assert_frame_equal

from ratewright import Case, Exhibit, Lesson, Registry, laws

ROOT = Path(__file__).parents[2]
METHODS = {
    each.technique: each.method
    for each in Registry.installed().implementations
    if each.plugin.bundled
}
LESSONS = {name: Lesson.of(method) for name, method in METHODS.items()} | Lesson.built_in()
every_lesson = pytest.mark.parametrize("technique", LESSONS)
every_method = pytest.mark.parametrize("technique", METHODS)

GREEK = (
    "alpha|beta|gamma|delta|(?:var)?epsilon|zeta|eta|theta|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau"
    "|(?:var)?phi|chi|psi|omega|Gamma|Delta|Theta|Lambda|Phi|Psi|Omega|ell"
)
WORDS = r"\\(?:text|mathrm|operatorname|begin|end)\{[^{}]*\}"
SYMBOL = re.compile(
    rf"(?P<accent>\\(?:hat|bar|tilde|widehat|overline)\s*\{{?\s*)?"
    rf"(?P<letter>\\(?:{GREEK})(?![a-zA-Z])|[a-zA-Z])"
    rf"(?P<mark>(?(accent)\}}?)(?:'+|\^\*|\^\{{\*\}})?)|{WORDS}|\\[a-zA-Z]+"
)
NUMBER = r"(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?%?"
TIMES, MINUS = "\N{MULTIPLICATION SIGN}", "\N{MINUS SIGN}"
UNITS = re.compile(
    r"month|year|day|date|age|share|factor|ratio|rate|percent|%|money|amount|unit|count|number"
    r"|how many|weight|exposure|premium|loss|claim|probabilit|variance|such as|as in|per |level"
    r"|relativit|credibilit|limit|cost|expense|error|differential|distance|power",
    re.IGNORECASE,
)


def symbols_in(formula):
    """Its letters in order, each with any hat, bar or prime. Words in `\\text` are not symbols."""
    return [
        re.sub(r"[\s{}]", "", (found["accent"] or "") + found["letter"] + found["mark"])
        for found in SYMBOL.finditer(formula)
        if found["letter"]
    ]


def undefined_and_idle(text):
    """The symbols that no row of the table defines, and those of the table that are never used."""
    text = re.sub(r"```.*?```|`[^`]*`|\\\$", "", text, flags=re.DOTALL)
    row = re.compile(r"^\| *(\$[^|]*\$) *\|(?= *\S)", re.MULTILINE)
    defined = {
        symbol
        for cell in row.findall(text)
        for entry in re.findall(r"\$([^$]+)\$", cell)
        for symbol in symbols_in(entry)[:1]
    }
    formulas = re.findall(r"\$\$(.+?)\$\$|\$([^$]+)\$", row.sub("", text), re.DOTALL)
    used = {symbol for pair in formulas for symbol in symbols_in("".join(pair))}
    return used - defined, defined - used


def figure_and_slack(written):
    """A written figure, and half of its last place."""
    digits, scale = written.rstrip("%").replace(",", ""), 0.01 if "%" in written else 1
    return float(digits) * scale, 0.5 * 10 ** -len(digits.partition(".")[2]) * scale


def wrong_sums(text):
    """The arithmetic in a text that rounding cannot explain, and how many sums were checked."""
    text = " ".join(text.replace("**", "").replace(MINUS, "-").split())
    wrong, checked = [], 0
    pattern = rf"(?<![\w.,%])((?:{NUMBER}|[-+{TIMES}/^() ])+) = (?=([-+]?{NUMBER})(?![\d%]|[.,]\d))"
    for found in re.finditer(pattern, text):
        left, right = found[1].strip(), found[2]
        if re.match(rf"\)? ?[+{TIMES}/^]|\)? - ?[\d(]", text[found.end() + len(right) :]):
            continue
        written = re.findall(NUMBER, left)
        code = re.sub(NUMBER, "{}", left).replace(TIMES, "*").replace("^", "**")
        try:
            whole = ast.parse(code.format(*["1"] * len(written)), mode="eval").body
        except SyntaxError:
            continue
        if not isinstance(whole, ast.BinOp) or any(
            isinstance(n, ast.Call) for n in ast.walk(whole)
        ):
            continue
        terms = [figure_and_slack(each) for each in written]
        values = [value for value, _ in terms]
        worked, (due, slack) = eval(code.format(*values)), figure_and_slack(right)
        for place, (value, half) in enumerate(terms):
            # A figure of one or two digits, such as 12 or 0.5, is taken to be exact.
            if value / half >= 200 or half < 0.001:
                moved = [*values[:place], value + half, *values[place + 1 :]]
                slack += abs(eval(code.format(*moved)) - worked)
        checked += 1
        if abs(worked - due) > slack * 1.001:
            wrong.append(f"{left} = {worked:.6g}, not {right}")
    return wrong, checked


@functools.cache
def example(technique):
    return LESSONS[technique].study().run()


def test_the_checks_catch_a_bad_lesson():
    table = "| $C_{i,k}$ | claims |\n| $k$ | an age |\n| $z$ | unused |\n| $\\hat{f}$ | a factor |"
    text = f"$$\\hat{{f}}_k = \\frac{{\\sum_i C_{{i,k}}}}{{\\sigma f}} \\text{{ at }}$$\n{table}"
    assert undefined_and_idle(text) == ({"i", "\\sigma", "f"}, {"z"})
    sums = f"1. So 1,250 {TIMES} 1.7418 = **2,177**, (3 + 5) / 2 = 4 and 1.05^2 - 1 = 10.25%."
    assert wrong_sums(sums) == ([], 3)
    assert wrong_sums(sums.replace("10.25%", "12.50%").replace("2,177", "2,187")) == (
        [f"1,250 {TIMES} 1.7418 = 2177.25, not 2,187", "1.05^2 - 1 = 0.1025, not 12.50%"],
        3,
    )


@every_lesson
def test_it_has_every_section(technique):
    lesson = LESSONS[technique]
    assert list(lesson.sections) == [
        "When to use it",
        "How it works",
        "Worked example",
        "In Python",
    ]
    assert all(mark in lesson.details for mark in ("**Assumes**", "**Misleads**"))
    assert "$$" not in lesson.details, "formulas belong in the lesson, beside their symbols"
    assert "$$" in lesson.sections["How it works"]
    linked = re.findall(r"\]\(([a-z0-9-]+)\.md\)", lesson.sections["When to use it"])
    assert set(linked) & set(LESSONS) - {technique}, "link a neighbour"


@every_lesson
def test_every_symbol_is_defined(technique):
    lesson = LESSONS[technique]
    undefined, idle = undefined_and_idle("\n".join([*lesson.sections.values(), lesson.details]))
    assert not undefined, "these need a row of their own in the table of symbols"
    assert not idle, "these are in the table and in no formula"


@every_lesson
def test_the_worked_example_is_true(technique):
    text = LESSONS[technique].sections["Worked example"]
    wrong, checked = wrong_sums(text)
    assert wrong == []
    assert checked, "work at least one step as plain arithmetic"
    computed = {
        abs(value)
        for result in example(technique).results.values()
        for exhibit in result.working()
        for column in exhibit.table.select(cs.numeric())
        for value in column.drop_nulls()
        if math.isfinite(value)
    }
    bold = re.findall(rf"\*\*[-+{MINUS}]?({NUMBER})\*\*", text)
    assert len(bold) >= 3
    for written in bold:
        figure, half = figure_and_slack(written)
        assert any(abs(figure - value) <= half * 1.001 for value in computed), written


@every_lesson
def test_the_python_gives_what_the_study_gives(technique, tmp_path, monkeypatch, capsys):
    lesson, names = LESSONS[technique], {}
    (code,) = re.findall(r"```python\n(.*?)```", lesson.sections["In Python"], re.DOTALL)
    monkeypatch.chdir(tmp_path)
    exec(code, names)
    printed = capsys.readouterr().out
    assert printed and "\N{HORIZONTAL ELLIPSIS}" not in printed, "print a table that shows whole"
    assert list(tmp_path.iterdir()) == []
    results = [each for each in names.values() if isinstance(each, Exhibit)]
    if technique in METHODS:
        results = [each for each in results if getattr(each.method, "technique", "") == technique]
    assert results, "keep the result in a variable"
    assert results[-1].warnings == ()
    dues = [example(technique).results[step].table for step in lesson.steps()]
    for number, due in enumerate(dues, start=1):
        try:
            figures = results[-1].table.select(cs.numeric())
            assert_frame_equal(figures, due.select(cs.numeric()), check_dtypes=False, rel_tol=1e-7)
            break
        except AssertionError:
            if number == len(dues):
                raise
    assert dues


@every_lesson
def test_its_links_lead_somewhere(technique):
    glossary = (ROOT / "plugins" / "ratewright_kit" / "glossary.md").read_text(encoding="utf-8")
    terms = {term.lower().replace(" ", "-") for term in re.findall(r"(?m)^## (.*)$", glossary)}
    lesson = LESSONS[technique]
    for link in re.findall(
        r"\]\(([^)\s]+)\)", " ".join([*lesson.sections.values(), lesson.details])
    ):
        page, _, anchor = link.partition("#")
        if page == "glossary.md":
            assert anchor in terms, link
        elif page.startswith("../problems/"):
            assert list((ROOT / "corpus").rglob(f"{Path(page).stem}.toml")), link
        elif page.startswith("../"):
            assert (ROOT / "docs" / page.removeprefix("../")).is_file(), link
        else:
            assert page.removesuffix(".md") in LESSONS, link


@every_lesson
def test_each_option_has_a_sentence_that_stands_alone(technique):
    lesson = LESSONS[technique]
    leaning = r"(That|Those|These|This|Its|Their|They|The same|Likewise|Or|And|Ditto)\b"
    for name, each in {**lesson.inputs, **lesson.options}.items():
        assert each.doc.endswith(".") and len(each.doc.split()) >= 5, name
        assert not re.match(leaning, each.doc), name
        assert not re.search(r"\b(those two|with the next|as above|the next two)\b", each.doc), name
        assert "number" not in each.accepts or UNITS.search(each.doc), f"{name} has no unit"


def unlisted(technique, results):
    """The columns and parts of some results that the page does not name, or does not explain."""
    lesson = LESSONS[technique]
    tables = lesson.result_tables(*(example(technique).results[step] for step in lesson.steps()))
    listed = {t.part: {name: meaning for name, _, meaning in t.columns} for t in tables}
    explained = {t.part for t in tables if t.part} | {n for n, m in listed[""].items() if m}
    in_parts = {f"{part}.{name}" for part in listed for name in listed[part]}
    # The totals have the columns of the result, where the lesson tells of no others.
    in_parts |= {f"totals.{name}" for name in listed[""]}
    lacking = set()
    for result in results:
        names = {*(column.name for column in result.columns), *result.parts} - {"totals"}
        lacking |= {n for n in names if not any(fnmatch.fnmatchcase(n, p) for p in explained)}
        for name, part in result.parts.items():
            # A part that another technique made has that technique's page.
            if part.method is None:
                shown = {f"{name}.{column.name}" for column in part.columns if column.shown}
                lacking |= {
                    n for n in shown if not any(fnmatch.fnmatchcase(n, p) for p in in_parts)
                }
    return sorted(lacking)


@every_lesson
def test_every_result_column_of_the_example_is_listed(technique):
    results = [example(technique).results[step] for step in LESSONS[technique].steps()]
    assert unlisted(technique, results) == []


@pytest.mark.slow
@every_method
def test_every_result_column_of_any_option_or_case_is_listed(technique):
    results = [trial.result for trial in laws.trials(METHODS[technique])]
    for case in (each for each in cases() if technique in each.study.techniques):
        steps = [name for name, step in case.study.steps.items() if step["technique"] == technique]
        results += [results_of(case)[step] for step in steps]
    assert unlisted(technique, results) == []


@functools.cache
def cases():
    return Case.installed()


@functools.cache
def results_of(case):
    return case.study.run().results


@pytest.mark.parametrize("technique", ["chain-ladder", "formula", "goal-seek", "sensitivity"])
def test_the_command_tells_what_the_page_tells(technique, ratewright):
    lesson, said = LESSONS[technique], " ".join(ratewright("methods", technique).out.split())
    (result,) = (example(technique).results[step] for step in lesson.steps())
    assert all(f"{heading}:" in said for heading in lesson.sections)
    assert all(f"{name}: {each.accepts}" in said for name, each in lesson.options.items())
    assert all(f'{column.name}, headed "{column.label}"' in said for column in result.columns)


def test_the_command_types_its_formulas_plainly(ratewright):
    said = ratewright("methods", "chain-ladder").out
    assert "f_k = (sum_i C_(i,k+1)) / (sum_i C_(i,k))" in said
    assert "U_i = C_(i,k) x F_k" in said
    assert not re.search(r"[$\\]|\*\*", said)
