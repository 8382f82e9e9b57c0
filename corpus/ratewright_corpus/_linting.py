"""The `corpus lint` command: can each export be solved alone, and does it give nothing away?"""

from __future__ import annotations

import argparse
import datetime
import math
import re
from collections import Counter
from collections.abc import Iterator

import polars as pl

from ratewright import Answer, Case, Command, Registry, cli
from ratewright_corpus._exported import Exported
from ratewright_corpus._finding import add_case_arguments, find_cases
from ratewright_corpus._lacking import lacking
from ratewright_corpus._mentions import Figure, figures_in, shown, significant_digits
from ratewright_corpus._problems import goal_seeks, is_reference, leaves, places, varied

_NAME = re.compile(
    r"\b([a-z]\w*_\w+)|\b([a-z]{3,})(?=\*| \+ \w+\*)|(?:[Tt]he|its) (\w+) (?:table|column)\b"
)
# As in "the same table", which names none.
_ADJECTIVES = {"same", "first", "second", "third", "last", "other", "whole", "given", "next"}
# A sentence starts with a small letter only if it starts with a name.
_FIRST = re.compile(r"(?:^|[a-z]{2}\. )([a-z]\w+) (?:is|are|holds|gives|has|counts)\b")
_MARK = re.compile(r"\bmarked ([\w-]+)")
_PART = re.compile(r"(?<!\w)\(([a-h])\)|\b(?:[Pp]arts?|In) ([a-h])(?: and ([a-h]))?\b(?! year)")
_CHANGE = re.compile(r"\b(change|trend|growth|effect|increase|modification|complement)\b")
_FORM = re.compile(r"factor|relativity|period|years|months|level|index|premium|ratio")
_SPAN = re.compile(r"(\w+ ){0,3}(period|lag|duration|length)\b")
_TIME = re.compile(r"\b(years|quarters|months|days)\b")


def _repeated(export: Exported) -> Iterator[str]:
    asked = Counter(answer.what.casefold() for answer in export.case.answers)
    for what, times in asked.items():
        if times > 1:
            yield f"'{what}' is asked {times} times. Say in each question which part it is of."


def _guess(export: Exported) -> Iterator[str]:
    """`problem` leaves out a given or a cell that a goal seek names. These are the other ways."""
    study = export.case.study
    uses = Counter(
        name
        for _, value in leaves([dict(study.givens), list(study.steps.values())])
        if is_reference(value)
        for name in re.findall(r"\w+", value)
    )
    for goal in goal_seeks(export.case):
        name = varied(goal)
        if "column" in goal:
            table = export.given.get(name)
            found = isinstance(table, str) and places(table, goal.get("row"), str(goal["column"]))
            if table and not found:
                fix = "Write the table as CSV, and the row and column just as it has them."
                yield f"a cell of given '{name}' is the starting guess of '{goal['id']}'. {fix}"
            continue
        start = study.setting(name)
        sources = re.findall(r"\w+", start) if is_reference(start) else []
        for given in [name.partition(".")[0], *(each for each in sources if uses[each] == 1)]:
            if given in export.given:
                fix = "Make the guess a given of its own, and vary that."
                yield f"given '{given}' holds the starting guess of '{goal['id']}'. {fix}"


def _absent(export: Exported) -> Iterator[str]:
    known = export.names | export.labels
    pieces = {piece for name in export.names for piece in name.split("_")}
    pieces |= {piece.removesuffix("s") for piece in pieces}
    parts = {answer.part for answer in export.case.answers}
    for place, text in export.sentences.items():
        for code, term, table in _NAME.findall(text):
            is_there = code in known or term in known or table in pieces | known | _ADJECTIVES
            if not is_there:
                yield f"{place} names '{code or term or table}', which is no given or column."
        for name in () if place.startswith("question") else _FIRST.findall(text):
            if name not in known:
                yield f"{place} names '{name}', which is no given or column."
        for mark in _MARK.findall(text):
            if mark not in known:
                yield f"{place} speaks of rows marked '{mark}', and there are none."
        for part in sorted({part for found in _PART.findall(text) for part in found if part}):
            if part not in parts:
                yield f"{place} names part {part}, and no question has that part."


def _told(export: Exported) -> Iterator[str]:
    # Each place, its figures, and the digits that a figure needs for a match not to be chance.
    seen = [(place, figures_in(text), 1) for place, text in export.sentences.items()]
    citation = re.sub(r"\b(19|20)\d\d\b", " ", " ".join(export.case.source.values()))
    seen.append(("the source", figures_in(citation), 3))
    for each in export.values:
        seen.append((f"given '{each.given}'", figures_in(each.value), 3 if each.column else 2))
    for answer in export.case.answers:
        found = {
            place: figure
            for place, figures, digits in seen
            for figure in figures
            if _is_answer(answer, figure, digits)
        }
        if answer.coincides and not found:
            yield f"answer '{answer.id}' coincides with nothing. Remove its key 'coincides'."
        for place, figure in () if answer.coincides else found.items():
            fix = "Take it out, or say why it is no help in the answer's key 'coincides'."
            yield f"{place} holds answer '{answer.id}', {shown(figure)}. {fix}"


def _is_answer(answer: Answer, figure: Figure, digits: int) -> bool:
    exact, published = answer.exact, answer.published
    if isinstance(exact, datetime.date) or isinstance(published, datetime.date):
        return figure in (exact, published)
    if isinstance(figure, datetime.date):
        return False
    own = significant_digits(figure)
    if own < digits or (figure <= 12 and figure % 1 == 0):
        return False
    is_near = own >= 3 and abs(figure - abs(exact)) <= (answer.unit or 0) / 2
    is_rounded = is_near and figure == float(f"{abs(exact):.{own}g}")
    # A trend of 1.9% tells a factor of 1.019.
    is_its_change = own >= 2 and figure < 1 and math.isclose(figure, abs(published - 1))
    is_its_change &= "factor" in answer.what
    return figure in (abs(published), abs(exact)) or is_rounded or is_its_change


def _form(export: Exported) -> Iterator[str]:
    """The export's conventions say that a change is a decimal, so any other form must be named."""
    for answer in export.case.answers:
        question, what = f"question '{answer.id}'", answer.what.casefold()
        if isinstance(answer.exact, datetime.date):
            continue
        if _CHANGE.search(what) and not _FORM.search(what) and 0.9 < answer.exact < 1.5:
            fix = "Say in it whether it wants a factor."
            yield f"{question} reads as a change, and its answer as a factor. {fix}"
        if _SPAN.match(what) and not _TIME.search(what):
            yield f"{question} asks for a length of time with no unit. Say years or months."
        if re.search(r"\bin (per ?cent|%)|\bas a percent", what):
            yield f"{question} asks for a percentage. Make its answer a decimal, 0.05 for 5%."


_CHECKS = {
    "repeated": _repeated,
    "guess": _guess,
    "absent": _absent,
    "told": _told,
    "lacking": lacking,
    "form": _form,
}


def faults(case: Case) -> list[tuple[str, str]]:
    """Each fault of a case's export, after the name of the check that found it."""
    export = Exported(case)
    found = [(name, fault) for name, check in _CHECKS.items() for fault in check(export)]
    return list(dict.fromkeys(found))


def _lint(arguments: argparse.Namespace, registry: Registry) -> int:
    cases = find_cases(registry, arguments.cases, arguments.topic)
    rows = [(case.id, *fault) for case in cases for fault in faults(case)]
    if arguments.format == "table":
        for name, check, fault in rows:
            print(f"{name} [{check}] {fault}")
        sound = len(cases) - len({name for name, *_ in rows})
        print(f"{sound:,} of {len(cases):,} cases have no fault.")
    else:
        columns = dict.fromkeys(("case", "check", "fault"), pl.String)
        cli.print_rows(pl.DataFrame(rows, columns, orient="row"), arguments.format)
    return int(bool(rows))


LINT = Command(
    "corpus lint",
    "Check that each exported problem can be solved alone and gives nothing away.",
    "corpus lint my-case.toml",
    add_case_arguments,
    _lint,
)
