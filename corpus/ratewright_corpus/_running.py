"""The `corpus run` command."""

from __future__ import annotations

import argparse
import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import polars as pl

from ratewright import Case, Command, InputError, Registry, Score, UnknownNameError, cli, progress
from ratewright_corpus._finding import add_case_arguments, find_cases

OUTCOMES = ("pass", "fail", "error", "unsupported")
_BUNDLED = "ratewright"


def score_cases(
    cases: Sequence[Case], registry: Registry, plugin: str | None = None
) -> list[Score]:
    """Every run of every case, or just those that try one plugin's classes."""
    named = {each.name: each for each in registry.plugins}
    if plugin not in (None, _BUNDLED, *named):
        raise UnknownNameError("plugin", plugin, [_BUNDLED, *named])
    scores = []
    for case in progress(cases, "Case"):
        used = [e.plugin for e in registry.implementations if e.technique in case.study.techniques]
        bundled = {_BUNDLED, *(each.name for each in used if each.bundled)}
        for swap in case.contenders(registry):
            if plugin is None or plugin in ({swap.plugin.name} if swap else bundled):
                scores += case.score(registry, swap)
    return scores


def case_outcomes(scores: Sequence[Score]) -> dict[tuple[str, str, str, str], str]:
    """The worst outcome of each run, by plugin, topic, case and technique swapped in."""
    order, runs = ("pass", "unsupported", "fail", "error"), dict[tuple[str, str, str, str], str]()
    for score in scores:
        run = (score.plugin, score.case.topic, score.case.id, score.technique)
        runs[run] = max(runs.get(run, "pass"), score.outcome, key=order.index)
    return runs


def scoreboard(scores: Sequence[Score]) -> pl.DataFrame:
    """The count of cases with each outcome, by plugin and topic."""
    counts: dict[tuple[str, str], Counter[str]] = {}
    for (plugin, topic, *_), outcome in case_outcomes(scores).items():
        for name in (topic, "all topics"):
            counts.setdefault((plugin, name), Counter())[outcome] += 1
    order = sorted(
        counts, key=lambda key: (key[0] != _BUNDLED, key[0], key[1] == "all topics", key[1])
    )
    rows = [(*key, *(counts[key][outcome] for outcome in OUTCOMES)) for key in order]
    return pl.DataFrame(rows, schema=["plugin", "topic", *OUTCOMES], orient="row")


def _row(score: Score) -> dict[str, Any]:
    answer = score.answer
    run = {"case": score.case.id, "topic": score.case.topic, "plugin": score.plugin}
    figure = {
        "answer": answer.id,
        "what": answer.what,
        "published": answer.published,
        "exact": answer.exact,
    }
    marks = {"computed": score.computed, "outcome": score.outcome, "reason": score.reason or None}
    return run | {"technique": score.technique or None} | figure | marks


def misses(scores: Sequence[Score]) -> list[str]:
    """A line for each wrong figure, and one for each run that stopped."""
    lines = []
    for score in scores:
        tried = f"{score.plugin} {score.technique}".strip()
        run = f"{score.outcome.upper()} {score.case.id} [{tried}]"
        answer = score.answer
        if score.outcome == "fail":
            figures = (
                f"computed {score.computed}, published {answer.published}, exact {answer.exact}"
            )
            lines.append(f"{run} {answer.what}: {score.reason or figures}")
        elif score.outcome != "pass":
            lines.append(f"{run} {score.reason}")
    return list(dict.fromkeys(lines))


def print_scores(scores: Sequence[Score], format: str) -> int:
    """Print the scoreboard, or a row for each figure, and give the exit code."""
    rows = [_row(score) for score in scores]
    if format == "json":
        print(json.dumps(rows, default=str))
    elif format == "csv":
        cli.print_rows(
            pl.DataFrame(
                [{k: v if v is None else str(v) for k, v in r.items()} for r in rows],
                infer_schema_length=None,
            ),
            "csv",
        )
    else:
        print("".join(f"{line}\n" for line in misses(scores)), end="\n" if misses(scores) else "")
        cli.print_rows(scoreboard(scores), "table")
        passed = sum(score.outcome == "pass" for score in scores)
        print(f"\n{passed:,} of {len(scores):,} figures pass.")
    return int(any(score.outcome in ("fail", "error") for score in scores))


def _arguments(parser: argparse.ArgumentParser) -> None:
    add_case_arguments(parser)
    parser.add_argument("--plugin", metavar="NAME", help="score this plugin alone")
    parser.add_argument("--junit", metavar="FILE.xml", help="also write the scores as JUnit XML")


def _junit(scores: Sequence[Score]) -> bytes:
    """A test suite for each plugin, and a test for each figure."""
    root = ElementTree.Element("testsuites")
    tags = {"fail": "failure", "error": "error", "unsupported": "skipped"}
    for plugin in dict.fromkeys(score.plugin for score in scores):
        own = [score for score in scores if score.plugin == plugin]
        count = Counter(score.outcome for score in own)
        suite = ElementTree.SubElement(root, "testsuite", name=plugin, tests=str(len(own)))
        suite.attrib |= {
            "failures": str(count["fail"]),
            "errors": str(count["error"]),
            "skipped": str(count["unsupported"]),
        }
        for score in own:
            name = f"{score.answer.id} {score.answer.what} {score.technique}".strip()
            test = ElementTree.SubElement(
                suite, "testcase", classname=f"{score.case.topic}.{score.case.id}", name=name
            )
            if score.outcome in tags:
                message = "".join(filter(str.isprintable, misses([score])[0]))
                ElementTree.SubElement(test, tags[score.outcome], message=message)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))


def _run(arguments: argparse.Namespace, registry: Registry) -> int:
    cases = find_cases(registry, arguments.cases, arguments.topic)
    scores = score_cases(cases, registry, arguments.plugin)
    if not scores:
        raise InputError(f"none of these cases names a technique of '{arguments.plugin}'")
    if arguments.junit:
        path = Path(arguments.junit)
        cli.write_whole(
            path.parent,
            lambda stage: (stage / path.name).write_bytes(_junit(scores)),
            inputs=[case.study.path for case in cases if case.study.path],
            overwrite=path.suffix == ".xml",
            remember=False,
        )
    return print_scores(scores, arguments.format)


RUN = Command(
    "corpus run",
    "Score the installed methods on published problems.",
    "corpus run --topic on-level",
    _arguments,
    _run,
)
