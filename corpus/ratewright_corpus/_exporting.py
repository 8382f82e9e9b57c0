"""The `corpus export` command."""

from __future__ import annotations

import argparse
import json
import textwrap
from collections.abc import Mapping
from typing import Any

import polars as pl

from ratewright import Command, Registry, cli
from ratewright_corpus._finding import add_case_arguments, find_cases
from ratewright_corpus._problems import is_table, problem


def paragraph(text: str, lead: str = "") -> str:
    return textwrap.fill(text, 100, initial_indent=lead, subsequent_indent=" " * len(lead))


def statement(posed: Mapping[str, Any]) -> str:
    """A problem's source, task, assumptions and givens, as text."""
    lines = [paragraph("; ".join(posed["source"].values()), "Source: "), ""]
    lines += [paragraph(posed["task"]), *(paragraph(each, "- ") for each in posed["assumes"])]
    lines += ["", "Given"]
    for name, value in posed["given"].items():
        if is_table(value):
            lines.append(f"  {name}:\n{textwrap.indent(value.strip(), '    ')}")
        else:
            written = json.dumps(value, default=str) if isinstance(value, list | dict) else value
            lines.append(f"  {name} = {written}")
    return "\n".join(lines)


def _as_text(posed: Mapping[str, Any]) -> str:
    lines = [posed["case"], statement(posed), "", "Conventions"]
    lines += [paragraph(each, "- ") for each in posed["conventions"]]
    lines += ["", "Questions"]
    for question in posed["questions"]:
        part = f"({question['part']}) " if question["part"] else ""
        unit = f" [unit {question['unit']:.10g}]" if question["unit"] else ""
        lines.append(paragraph(f"{part}{question['what']}{unit}", f"  {question['answer']}: "))
    return "\n".join(lines)


def _as_rows(posed: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A row for each question, which holds the whole problem."""
    whole = {
        "source": "; ".join(posed["source"].values()),
        "task": posed["task"],
        "assumes": "\n".join(posed["assumes"]),
        "conventions": "\n".join(posed["conventions"]),
        "given": json.dumps(posed["given"], default=str),
    }
    names = {"case": posed["case"], "topic": posed["topic"]}
    return [names | question | whole for question in posed["questions"]]


def _export(arguments: argparse.Namespace, registry: Registry) -> int:
    problems = [problem(case) for case in find_cases(registry, arguments.cases, arguments.topic)]
    if arguments.format == "table":
        print(*map(_as_text, problems), sep="\n\n\n")
    elif arguments.format == "csv":
        rows = [row for each in problems for row in _as_rows(each)]
        cli.print_rows(pl.DataFrame(rows, infer_schema_length=None), "csv")
    else:
        for line in [problems] if arguments.format == "json" else problems:
            print(json.dumps(line, default=str))
    return 0


EXPORT = Command(
    "corpus export",
    "Print the problems without their answers.",
    "corpus export --topic reserving > problems.jsonl",
    add_case_arguments,
    _export,
    formats=("jsonl", "json", "csv", "table"),
)
