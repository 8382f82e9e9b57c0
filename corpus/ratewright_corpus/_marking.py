"""The `corpus score` command, which marks the answers of any program or person."""

from __future__ import annotations

import argparse
import datetime
import json
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from ratewright import (
    Answer,
    Case,
    Command,
    InputError,
    Registry,
    Score,
    Table,
    UnknownNameError,
    cli,
    input_path,
)
from ratewright_corpus._finding import find_cases
from ratewright_corpus._running import misses, print_scores, scoreboard

_SHAPE = 'Each row has "case", "answer" and "value".'
_FURTHEST = 0.005
# So that floating point decides neither a tie nor whether a figure is zero.
_SLACK = 1e-9
# A fit or a search stops about this near, and a large amount may be printed to more places.
_CONVERGED = 1e-6
# A spreadsheet's way to write n/a.
_NO_ANSWER = "#N/A"
_ERRATUM = "it is the published figure, which is an erratum"


def _is_right(answer: Answer, value: Any) -> bool:
    """The published figure itself, or one that is near `exact` and rounds as the source's does."""
    exact, published, unit = answer.exact, answer.published, answer.unit or 0
    if isinstance(exact, datetime.date) or isinstance(published, datetime.date):
        return value in (exact, published)
    slack = unit * _SLACK + abs(exact) * 1e-14
    if abs(value - published) <= slack or abs(value - exact) <= _CONVERGED * abs(exact):
        return True
    targets = (exact, published) if answer.agreement == "rounded-steps" else (exact,)
    rounds_alike = any(abs(value - target) <= unit / 2 + slack for target in targets)
    return rounds_alike and abs(value - exact) <= _FURTHEST * abs(exact) + slack


def _answers_table(name: str, spelling: Mapping[str, Any]) -> Table:
    path = input_path(name)
    if path.suffix.lower() not in (".json", ".jsonl", ".ndjson"):
        return Table.read(path, **spelling)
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
    return Table.read(rows, **spelling).renamed(str(path))


def _read(table: Table, written: Sequence[str], kind: str) -> list[Any]:
    """Each cell as a number or a date, or else the error that says why it is not one.

    Cells are read together where they can be, since one date may settle the order of the rest.
    """
    try:
        column = table.with_frame(pl.DataFrame({"value": written}, {"value": pl.String}))
        return column.typed(value=f"{kind}?")["value"].to_list()
    except InputError as error:
        if len(written) <= 1:
            return [error]
    half = len(written) // 2
    return _read(table, written[:half], kind) + _read(table, written[half:], kind)


def _with_decimal(table: Table, numbers: Sequence[str], stated: str | None) -> Table:
    """The answers settle their own decimal mark, since an export's other columns have points."""
    cells = pl.Series(numbers, dtype=pl.String)

    def showing(point: str, group: str) -> int:
        unlike_thousands = rf"\d{point}(\d\d?|\d{{4,}})\D*$|^\D*(0|\d{{4,}}){point}\d"
        return int(cells.str.contains(rf"{unlike_thousands}|\d{group}\d{{3}}{point}\d").sum())

    shown = {".": showing(r"\.", ","), ",": showing(",", r"\.")}
    mark = max(shown, key=lambda each: (shown[each], each == stated))
    if stated and stated != mark and shown[mark] > 1:
        cause = f"{shown[mark]:,} answers have '{mark}' as their decimal mark, and not '{stated}'"
        raise InputError(cause, where=table.name, fix="Correct --decimal, or leave it out.")
    if stated:
        return table
    if shown[mark]:
        if mark == ",":
            print("note: the comma is read as the answers' decimal mark.", file=sys.stderr)
        return Table.read(table, decimal=mark)
    unclear = cells.filter(cells.str.contains(r"\d[.,]\d"))
    if table.spelling.decimal is None and len(unclear):
        cause = f"'{unclear[0]}' could be thousands or decimals"
        raise InputError(cause, where=table.name, fix="Name the decimal mark with --decimal.")
    return table


def _marked(table: Table, cases: Sequence[Case], decimal: str | None = None) -> list[Score]:
    """A score for every figure of every case, answered or not."""
    rows = table.typed(case="text", answer="text", value="text?")
    table.refuse_repeats(rows, ["case", "answer"], "Give each answer once.")
    asked = {case.id: {answer.id: answer for answer in case.answers} for case in cases}
    written: dict[str, dict[tuple[str, str], str]] = {"number": {}, "date": {}}
    for row in rows.iter_rows(named=True):
        name, where = row["case"], table.place(row[Table.ROW])
        if name not in asked:
            raise UnknownNameError("case", name, asked, where)
        if row["answer"] not in asked[name]:
            raise UnknownNameError("answer", row["answer"], asked[name], where)
        is_date = isinstance(asked[name][row["answer"]].exact, datetime.date)
        if (row["value"] or _NO_ANSWER).upper() != _NO_ANSWER:
            written["date" if is_date else "number"][name, row["answer"]] = row["value"]
    table = _with_decimal(table, list(written["number"].values()), decimal)
    given = {
        key: (text, value)
        for kind, texts in written.items()
        for (key, text), value in zip(
            texts.items(), _read(table, list(texts.values()), kind), strict=True
        )
    }
    return [
        _mark(case, answer, *given.get((case.id, answer.id), (None, None)))
        for case in cases
        for answer in case.answers
    ]


def _mark(case: Case, answer: Answer, text: str | None, value: Any) -> Score:
    if value is None:
        return Score(case, answer, "answers", "", "unsupported", None, "a figure is not answered")
    if isinstance(value, InputError):
        return Score(case, answer, "answers", "", "fail", text, f"{value.cause}. {value.fix}")
    if not _is_right(answer, value):
        return Score(case, answer, "answers", "", "fail", value)
    is_erratum = answer.agreement == "erratum" and value == answer.published != answer.exact
    return Score(case, answer, "answers", "", "pass", value, _ERRATUM if is_erratum else "")


def _by_topic(scores: Sequence[Score]) -> pl.DataFrame:
    counts: dict[str, Counter[str]] = {}
    for score in scores:
        counts.setdefault(score.case.topic, Counter())[score.outcome] += 1
    counts["all topics"] = Counter(score.outcome for score in scores)
    rows = [
        (topic, n.total(), n["pass"], n["fail"], n["unsupported"], _share(n["pass"], n.total()))
        for topic, n in counts.items()
    ]
    columns = ["topic", "figures", "right", "wrong", "unanswered", "score"]
    return pl.DataFrame(rows, columns, orient="row")


def _share(right: int, asked: int) -> str:
    """Rounded down, so that only a full score reads 100%."""
    return f"{1000 * right // asked / 10:.1f}%"


def _score(arguments: argparse.Namespace, registry: Registry) -> int:
    spelling = {name: value for name in ("decimal", "dates") if (value := getattr(arguments, name))}
    table = _answers_table(arguments.answers, spelling)
    cases = find_cases(registry)
    scores = _marked(table, cases, arguments.decimal)
    count = Counter(score.outcome for score in scores)
    verdict = (
        f"{count['pass']:,} of {len(scores):,} figures pass. The score is "
        f"{_share(count['pass'], len(scores))} of the whole corpus, with {count['fail']:,} wrong "
        f"and {count['unsupported']:,} unanswered."
    )
    tried = {score.case.id for score in scores if score.outcome != "unsupported"}
    print(f"note: {len(tried)} of the {len(cases)} cases are tried.", file=sys.stderr)
    if errata := sum(score.reason == _ERRATUM for score in scores):
        print(f"note: answers that pass by repeating an erratum: {errata}.", file=sys.stderr)
    if arguments.format != "table":
        print(f"note: {verdict}", file=sys.stderr)
        return print_scores(scores, arguments.format)
    if of_tried := [score for score in scores if score.case.id in tried]:
        if lines := misses(of_tried):
            print(*lines, sep="\n", end="\n\n")
        print("Cases that are tried")
        cli.print_rows(scoreboard(of_tried), "table")
        print()
    print("Figures of the whole corpus")
    cli.print_rows(_by_topic(scores), "table")
    print(f"\n{verdict}")
    return int(count["fail"] > 0)


def _arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("answers", metavar="ANSWERS", help=f"JSON Lines, JSON or CSV. {_SHAPE}")
    parser.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark")
    parser.add_argument(
        "--dates", choices=["month-first", "day-first"], help="how to read a date like 03/04/2023"
    )


SCORE = Command(
    "corpus score",
    "Mark a file of answers from any program, out of the whole corpus.",
    "corpus score answers.jsonl",
    _arguments,
    _score,
)
