"""A case as a problem to be solved: what is given and what is asked, with no steps or answers."""

from __future__ import annotations

import csv
import datetime
import io
import re
from collections.abc import Iterator, Mapping
from typing import Any

from ratewright import Case

_FORM = (
    "Ratios, shares, trends and changes are decimals (5% is 0.05), and a factor multiplies (1.05). "
    "Money is in the units of the givens."
)
_PRECISION = (
    "Round nothing unless told to, not even the answer. A question's unit is the last place that "
    "its source printed, and does not scale the answer. An answer must be within half a unit of "
    "the true figure, and also within 0.5% of it."
)
_DATES = (
    "Write a date as year-month-day. The point between two months is the 1st of the later one, "
    "and the middle of a month is the 15th."
)
_ORIGINS = "An origin is an accident year, unless the problem says otherwise."
_TRIANGLES = (
    "In a table of origins, a column headed by a number is that age in months. Amounts and counts "
    "are cumulative, unless they are called incremental, open or outstanding."
)
_CDF = "A cdf is a cumulative development factor, to ultimate."
_LEVELS = "The rate level is 1 before the first change, unless the problem says otherwise."
_TRENDS = "A trend is a change per year, and compounds, unless the problem says otherwise."
_LAE = "An LAE or ULAE ratio that is given is a ratio to losses, unless the problem says otherwise."


def problem(case: Case) -> dict[str, Any]:
    """What `corpus export` prints for one case. A given that is a table is CSV text.

    Left out are the givens that are worked out from others, and what a goal seek solves for.
    """
    given = {
        name: value.get("rows", value) if isinstance(value, dict) else value
        for name, value in case.study.givens.items()
        if not _refers(value)
    }
    for goal in goal_seeks(case):
        name = varied(goal)
        if "column" not in goal:
            given.pop(name, None)
        elif is_table(given.get(name)):
            given[name] = _without_cell(given[name], goal.get("row"), str(goal["column"]))
    return {
        "case": case.id,
        "topic": case.topic,
        "source": dict(case.source),
        "task": case.task,
        "assumes": list(case.assumes),
        "conventions": _conventions(case, given),
        "given": given,
        "questions": [
            {"answer": a.id, "part": a.part, "what": a.what, "unit": a.unit} for a in case.answers
        ],
    }


def goal_seeks(case: Case) -> list[Mapping[str, Any]]:
    return [step for step in case.study.steps.values() if step["technique"] == "goal-seek"]


def varied(goal: Mapping[str, Any]) -> str:
    return str(goal.get("vary", "")).removeprefix("given.")


def is_table(value: Any) -> bool:
    return isinstance(value, str) and "\n" in value


def cells(table: str) -> list[list[str]]:
    """The rows of CSV text, the header first."""
    return [[cell.strip() for cell in row] for row in csv.reader(io.StringIO(table)) if row]


def leaves(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each single value inside tables and lists, with the keys that lead to it."""
    if isinstance(value, Mapping):
        for key, each in value.items():
            yield from leaves(each, (*path, key))
    elif isinstance(value, list):
        for number, each in enumerate(value, start=1):
            yield from leaves(each, (*path, str(number)))
    else:
        yield path, value


def is_reference(value: Any) -> bool:
    return isinstance(value, str) and value.startswith("=")


def _refers(value: Any) -> bool:
    return any(is_reference(each) for _, each in leaves(value))


def places(table: str, row: Any, column: str) -> list[tuple[int, int]]:
    """Where a goal seek's `row` and `column` point, among the `cells` of a table."""
    header, *rows = cells(table)
    if column not in header:
        return []
    if isinstance(row, Mapping):
        wanted = {(key, str(label)) for key, label in row.items()}
        found = [
            n for n, each in enumerate(rows, 1) if wanted <= {*zip(header, each, strict=False)}
        ]
    else:
        found = [n for n in range(1, len(rows) + 1) if n == row]
    return [(n, header.index(column)) for n in found if header.index(column) < len(rows[n - 1])]


def _without_cell(table: str, row: Any, column: str) -> str:
    rows = cells(table)
    for down, across in places(table, row, column):
        rows[down][across] = ""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _conventions(case: Case, given: Mapping[str, Any]) -> list[str]:
    """What every case takes for granted, as far as this one needs it."""
    headers = [row for value in given.values() if is_table(value) for row in cells(value)[:1]]
    names = {*given, *(name for header in headers for name in header)}
    needed = {
        _FORM: True,
        _PRECISION: True,
        _DATES: any(isinstance(answer.exact, datetime.date) for answer in case.answers),
        _ORIGINS: "origin" in names,
        _TRIANGLES: any("origin" in header and header[-1].isdecimal() for header in headers),
        _CDF: "cdf" in names,
        _LEVELS: any(re.search("rate (level|index)", answer.what) for answer in case.answers),
        _TRENDS: any(name.endswith("trend") for name in names),
        _LAE: bool(names & {"lae_ratio", "ulae_ratio"}),
    }
    return [sentence for sentence, is_needed in needed.items() if is_needed]
