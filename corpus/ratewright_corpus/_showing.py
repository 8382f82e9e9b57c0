"""The `corpus show` command."""

from __future__ import annotations

import argparse

import polars as pl

from ratewright import Command, Registry, Report, cli
from ratewright_corpus._exporting import paragraph, statement
from ratewright_corpus._finding import find_cases
from ratewright_corpus._problems import problem
from ratewright_corpus._running import print_scores


def _figure(value: object) -> str:
    return f"{value:,.10g}" if isinstance(value, float) else str(value)


def _show(arguments: argparse.Namespace, registry: Registry) -> int:
    failed = 0
    for case in find_cases(registry, [arguments.case]):
        scores = case.score(registry)
        if arguments.format != "table":
            return print_scores(scores, arguments.format)
        print(f"{case.id}: {case.study.title}")
        print(statement(problem(case)), end="\n\nWorking\n\n")
        print(Report(case.study.run(registry).results).text(), end="\n\nAnswers\n")
        rows = [
            (
                s.answer.what,
                _figure(s.answer.published),
                _figure(s.computed),
                s.answer.agreement,
                s.outcome,
            )
            for s in scores
        ]
        cli.print_rows(
            pl.DataFrame(
                rows, ["figure", "published", "computed", "agreement", "outcome"], orient="row"
            ),
            "table",
        )
        told = [f"{a.what}: {a.note}" for a in case.answers if a.note]
        told += [
            f"{a.what} (published {_figure(a.published)}) is not checked: {a.omitted}"
            for a in case.answers
            if a.omitted
        ]
        wrong = [
            m.what + (f" It gives {_figure(m.value)}." if m.value is not None else "")
            for m in case.mistakes
        ]
        for title, lines in (("Notes", told), ("Mistakes to avoid", wrong)):
            if lines:
                print(f"\n{title}", *(paragraph(line, "- ") for line in lines), sep="\n")
        failed |= any(score.outcome != "pass" for score in scores)
    return failed


SHOW = Command(
    "corpus show",
    "Work a published problem step by step.",
    "corpus show ID    (corpus run --format csv lists the ids)",
    lambda parser: parser.add_argument("case", metavar="ID", help="a case's id or file"),
    _show,
)
