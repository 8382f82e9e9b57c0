"""The checks that bind a plugin, for `plugin check` and for pytest."""

from __future__ import annotations

import argparse
import contextlib
import functools
import textwrap
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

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

if TYPE_CHECKING:
    from ratewright import laws


@attrs.frozen
class Check:
    """One check of one method. Calling it passes, fails or skips a pytest test."""

    technique: str
    name: str
    _run: Callable[[], object]
    _kind: str = attrs.field(default="law", kw_only=True)

    def __call__(self) -> None:
        from unittest import SkipTest

        try:
            self._found()
        except UnsupportedError as error:
            raise SkipTest(str(error)) from None

    def outcome(self) -> tuple[str, str]:
        """`pass`, `fail`, `error` or `unsupported`, and why, or what was scored."""
        try:
            return "pass", self._found()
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

    def _found(self) -> str:
        from ratewright import laws

        found = self._run()
        if not isinstance(found, laws.Finding):
            return ""
        if not found.figures:
            raise UnsupportedError(found.told)
        return found.told

    def __str__(self) -> str:
        return f"{self.technique}: {self.name}"


def checks(plugin: str, registry: Registry | None = None) -> list[Check]:
    """Every law, case, comparison and run for the techniques of an installed plugin."""
    return list(_checks(plugin, registry or Registry.installed()))


def _checks(name: str, registry: Registry) -> Iterator[Check]:
    plugins = {each.name.replace("_", "-"): each for each in registry.plugins}
    plugin = plugins.get(name.replace("_", "-"))
    if plugin is None:
        error = UnknownNameError("installed plugin", name, plugins)
        error.fix = f"Install it first, with pip install -e ./{name}. {error.fix}"
        raise error
    yield Check(plugin.name, "it loads", functools.partial(_loads, plugin.problem), kind="plugin")
    own = [each for each in registry.implementations if each.plugin is plugin]
    cases = Case.installed(registry) if own else []
    for found in own:
        yield from _of_method(found, cases, registry)


def _of_method(found: Implementation, cases: list[Case], registry: Registry) -> Iterator[Check]:
    from ratewright import laws
    from ratewright_kit import _book

    cls, technique = found.method, found.technique
    for law in laws.laws_for(cls, registry):
        yield Check(technique, law.name, functools.partial(laws.check, cls, law, registry))
    probes = laws.probes(cls, cases, registry)
    scoring = [Check(technique, p.name, _once(p.run), kind=p.kind) for p in probes]
    if issubclass(cls, _book.INTERFACES) and all(each.kind != "comparison" for each in probes):
        run = _once(functools.partial(_book.on_the_book, cls))
        scoring.append(Check(technique, "the noise-free book", run, kind="book"))
    yield from scoring
    scored = functools.partial(_is_scored, scoring, found.plugin.bundled)
    yield Check(technique, "something is scored", scored, kind="whole")


def _once(run: Callable[[], laws.Finding]) -> Callable[[], laws.Finding]:
    """The summary and the last check ask again for what each has found, or raised."""
    kept: list[laws.Finding | Exception] = []

    def again() -> laws.Finding:
        if not kept:
            try:
                kept.append(run())
            except Exception as error:
                kept.append(error)
        if isinstance(kept[0], Exception):
            raise kept[0]
        return kept[0]

    return again


def _loads(problem: str) -> None:
    if problem:
        raise AssertionError(problem)


def _is_scored(scoring: list[Check], bundled: bool) -> None:
    # A wrong figure was scored, and has failed already.
    if any(each.outcome()[0] in ("pass", "fail") for each in scoring):
        return
    if bundled:
        raise UnsupportedError("no case names it; ratewright's own tests hold its figures")
    if not scoring:
        raise AssertionError("no case names it and no other data fits it; give it a case")
    raise AssertionError(f"it gave no figure in {len(scoring)} tries: {scoring[-1].outcome()[1]}")


def _check(arguments: argparse.Namespace, registry: Registry) -> int:
    from ratewright import laws
    from ratewright_kit._summary import Result, summary

    results = []
    for check in progress(checks(arguments.name, registry), "Check"):
        outcome, reason = check.outcome()
        found: object = None
        if outcome in ("pass", "unsupported") and check._kind not in ("law", "whole"):
            with contextlib.suppress(UnsupportedError):
                found = check._run()
        finding = found if isinstance(found, laws.Finding) else laws.Finding(0)
        results.append(Result(check.technique, check.name, check._kind, outcome, reason, finding))
    if arguments.format == "table":
        for each in results:
            # The summary counts these, of which there may be a hundred.
            counted = each.kind == "run" or (each.kind == "case" and each.outcome != "pass")
            if each.is_wrong or not counted:
                print(f"{each.outcome:11}  {each.technique}: {each.name}")
                if each.reason:
                    print(textwrap.indent(each.reason, " " * 13))
        name = results[0].technique
        classes = [each.method for each in registry.implementations if each.plugin.name == name]
        print("", *summary(results, classes), sep="\n")
    else:
        rows = [(each.technique, each.name, each.outcome, each.reason) for each in results]
        names = ["technique", "check", "outcome", "reason"]
        cli.print_rows(pl.DataFrame(rows, names, orient="row"), arguments.format)
    return int(any(each.is_wrong for each in results))


CHECK = Command(
    "plugin check",
    "Hold an installed plugin to the laws, the cases and the bundled classes.",
    "plugin check my-method",
    lambda parser: parser.add_argument("name", metavar="NAME"),
    _check,
)
