"""The corpus as a benchmark for any program: `corpus export` and `corpus score`."""

from __future__ import annotations

import argparse
import datetime
import json
import sys
from typing import Any

from ratewright import (
    Answer,
    Command,
    InputError,
    Registry,
    Score,
    Table,
    UnknownNameError,
    input_path,
)
from ratewright_corpus._finding import find_cases
from ratewright_corpus._problems import problem
from ratewright_corpus._running import print_scores

_SHAPE = 'Each row has "case", "answer" and "value".'


def _export_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cases", metavar="ID", nargs="*", help="ids or patterns; default: all")
    parser.add_argument("--topic", metavar="T", help="this topic alone")


def _export(arguments: argparse.Namespace, registry: Registry) -> int:
    problems = [problem(case) for case in find_cases(registry, arguments.cases, arguments.topic)]
    for line in [problems] if arguments.format == "json" else problems:
        print(json.dumps(line, default=str))
    return 0


def _answers_table(name: str) -> Table:
    path = input_path(name)
    if path.suffix.lower() not in (".json", ".jsonl", ".ndjson"):
        return Table.read(path)
    try:
        text = path.read_text(encoding="utf-8-sig").strip()
        lines = [text] if text.startswith("[") else text.splitlines()
        rows = []
        for number, line in enumerate(lines, start=1):
            where = f"{path}, line {number}"
            read = json.loads(line) if line.strip() else []
            rows += read if isinstance(read, list) else [read]
    except json.JSONDecodeError as error:
        raise InputError(f"this is not JSON: {error.msg}", where=where, fix=_SHAPE) from None
    except (OSError, UnicodeError) as error:
        raise InputError(f"it cannot be read: {error}", where=str(path)) from None
    if not rows or not all(isinstance(row, dict) for row in rows):
        raise InputError("it is not a list of answers", where=str(path), fix=_SHAPE)
    return Table(Table.read(rows).frame, str(path))


def _is_right(answer: Answer, value: str) -> bool:
    if isinstance(answer.exact, datetime.date):
        return value == answer.exact.isoformat()
    try:
        # The slack lets a figure that lies exactly on a half count as a tie.
        return (
            abs(float(value) - answer.exact)
            <= float(answer.unit or 0) / 2 * (1 + 1e-9) + abs(answer.exact) * 1e-14
        )
    except ValueError:
        return False


def _score(arguments: argparse.Namespace, registry: Registry) -> int:
    table = _answers_table(arguments.answers)
    rows = table.typed(case="text", answer="text", value="text?")
    table.refuse_repeats(rows, ["case", "answer"], "Give each answer once.")
    cases = {case.id: case for case in find_cases(registry)}
    given = {}
    for row in rows.iter_rows(named=True):
        where = table.place(row[Table.ROW])
        if row["case"] not in cases:
            raise UnknownNameError("case", row["case"], cases, where)
        ids = [answer.id for answer in cases[row["case"]].answers]
        if row["answer"] not in ids:
            raise UnknownNameError("answer", row["answer"], ids, where)
        given[row["case"], row["answer"]] = row["value"]
    scores = []
    for case in (cases[name] for name in rows["case"].unique(maintain_order=True)):
        for answer in case.answers:
            value = given.get((case.id, answer.id))
            if value is None:
                scores.append(
                    Score(
                        case,
                        answer,
                        "answers",
                        "",
                        "unsupported",
                        reason="a figure is not answered",
                    )
                )
            else:
                outcome: Any = "pass" if _is_right(answer, value) else "fail"
                scores.append(Score(case, answer, "answers", "", outcome, _as_number(value)))
    print(f"note: {rows['case'].n_unique()} of the {len(cases)} cases are tried.", file=sys.stderr)
    return print_scores(scores, arguments.format)


def _as_number(value: str) -> float | str:
    try:
        return float(value) if abs(float(value)) < float("inf") else value
    except ValueError:
        return value


EXPORT = Command(
    "corpus export",
    "Print the problems without their answers, as JSON Lines.",
    "corpus export --topic reserving > problems.jsonl",
    _export_arguments,
    _export,
)
SCORE = Command(
    "corpus score",
    "Mark a file of answers from any program.",
    "corpus score answers.jsonl",
    lambda parser: parser.add_argument(
        "answers", metavar="ANSWERS", help=f"JSON Lines, JSON or CSV. {_SHAPE}"
    ),
    _score,
)
