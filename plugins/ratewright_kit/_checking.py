"""The laws and cases that bind a plugin, for `plugin check` and for pytest."""

from __future__ import annotations

import argparse
import functools
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import attrs
import polars as pl

from ratewright import (
    Case,
    Command,
    Implementation,
    InputError,
    Registry,
    UnknownNameError,
    UnsupportedError,
    cli,
    progress,
)


@attrs.frozen
class Check:
    """One law or case for one method. Calling it passes, fails or skips a pytest test."""

    technique: str
    name: str
    _run: Callable[[], object]

    def __call__(self) -> None:
        from unittest import SkipTest

        try:
            self._run()
        except UnsupportedError as error:
            raise SkipTest(str(error)) from None

    def outcome(self) -> tuple[str, str]:
        """`pass`, `fail`, `error` or `unsupported`, and why."""
        try:
            self._run()
        except AssertionError as error:
            return "fail", str(error)
        except UnsupportedError as error:
            return "unsupported", str(error)
        except InputError as error:
            return "error", str(error)
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            last = next((f for f in frames if f.name == "compute"), frames[-1])
            return (
                "error",
                f"{type(error).__name__}: {error} ({Path(last.filename).name}, line {last.lineno})",
            )
        return "pass", ""

    def __str__(self) -> str:
        return f"{self.technique}: {self.name}"


def checks(plugin: str, registry: Registry | None = None) -> list[Check]:
    """Every law and every case for the techniques of an installed plugin."""
    return list(_checks(plugin, registry or Registry.installed()))


def _checks(name: str, registry: Registry) -> Iterator[Check]:
    from ratewright import laws

    plugins = {each.name.replace("_", "-"): each for each in registry.plugins}
    plugin = plugins.get(name.replace("_", "-"))
    if plugin is None:
        error = UnknownNameError("installed plugin", name, plugins)
        error.fix = f"Install it first, with pip install -e ./{name}. {error.fix}"
        raise error
    yield Check(plugin.name, "it loads", functools.partial(_loads, plugin.problem))
    own = [each for each in registry.implementations if each.plugin is plugin]
    cases = Case.installed(registry) if own else []
    for found in own:
        for law in laws.laws_for(found.method, registry):
            yield Check(
                found.technique,
                law.name,
                functools.partial(laws.check, found.method, law, registry),
            )
        for case in cases:
            if found.technique in case.study.techniques:
                yield Check(
                    found.technique,
                    f"case {case.id}",
                    functools.partial(_passes, case, registry, found),
                )


def _loads(problem: str) -> None:
    if problem:
        raise AssertionError(problem)


def _passes(case: Case, registry: Registry, found: Implementation) -> None:
    scores = {score.outcome: score for score in reversed(case.score(registry, found))}
    if "error" in scores:
        raise InputError(scores["error"].reason)
    if wrong := scores.get("fail"):
        figures = f"is {wrong.computed} and should be {wrong.answer.exact}"
        raise AssertionError(f"{wrong.answer.what} {figures}; see ratewright corpus show {case.id}")
    if "unsupported" in scores:
        raise UnsupportedError(scores["unsupported"].reason)


def _check(arguments: argparse.Namespace, registry: Registry) -> int:
    rows = [
        (c.technique, c.name, *c.outcome())
        for c in progress(checks(arguments.name, registry), "Check")
    ]
    counts = Counter(row[2] for row in rows)
    if arguments.format == "table":
        for technique, name, outcome, reason in rows:
            print(f"{outcome:11}  {technique}: {name}" + f"\n{'':13}{reason}" * bool(reason))
        print("\n" + ", ".join(f"{count} {outcome}" for outcome, count in counts.items()))
    else:
        names = ["technique", "check", "outcome", "reason"]
        cli.print_rows(pl.DataFrame(rows, names, orient="row"), arguments.format)
    return int(bool(counts["fail"] or counts["error"]))


CHECK = Command(
    "plugin check",
    "Run the laws, and every case for its techniques, on an installed plugin.",
    "plugin check my-method",
    lambda parser: parser.add_argument("name", metavar="NAME"),
    _check,
)
