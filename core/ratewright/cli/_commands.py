"""The two commands that belong to no topic: `run` and `methods`."""

from __future__ import annotations

import argparse

import polars as pl

from ratewright._base.errors import UnknownNameError
from ratewright._methods.hooks import Command
from ratewright._methods.registry import Implementation, Registry
from ratewright._studies.lesson import Lesson
from ratewright._studies.study import Study
from ratewright.cli._arguments import add_output_arguments, settings_from
from ratewright.cli._explaining import explained
from ratewright.cli._output import print_rows, show

_COLUMNS = dict.fromkeys(["technique", "interface", "plugin", "summary"], pl.String)


def _run_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY.toml")
    parser.add_argument("--step", metavar="ID", help="print this step's result alone")
    add_output_arguments(parser)


def _run(arguments: argparse.Namespace, registry: Registry) -> int:
    study = Study.read(arguments.study).with_settings(settings_from(arguments))
    if arguments.step and arguments.step not in study.steps:
        raise UnknownNameError("step", arguments.step, study.steps, where="--step")
    report = (study.only(arguments.step) if arguments.step else study).run(registry)
    return show(report.only(arguments.step) if arguments.step else report, arguments, registry)


def _methods(arguments: argparse.Namespace, registry: Registry) -> int:
    if step := Lesson.built_in().get(arguments.name):
        return _built_in(step, arguments.format, registry)
    found = registry.implementations
    if arguments.name:
        found = [each for each in found if each.technique == arguments.name]
        found = found or [registry.implementation(arguments.name)]
    if arguments.name and arguments.format == "table":
        print("\n\n".join(_explained(each, registry) for each in found))
        return 0
    listed = [
        (e.technique, e.method.interface().__name__, e.plugin.name, e.method.summary())
        for e in found
    ]
    rows = pl.DataFrame(listed, _COLUMNS, orient="row")
    print_rows(rows.drop("summary") if arguments.format == "table" else rows, arguments.format)
    if arguments.format == "table":
        print(f"\nA study also has the steps {', '.join(Lesson.built_in())}.")
    return 0


def _built_in(step: Lesson, format: str, registry: Registry) -> int:
    if format == "table":
        print(explained(step, "a step that every study has", registry))
    else:
        row = (step.technique, None, None, step.summary)
        print_rows(pl.DataFrame([row], _COLUMNS, orient="row"), format)
    return 0


def _explained(found: Implementation, registry: Registry) -> str:
    cls = found.method
    what = f"{cls.interface().__name__}; {cls.__module__.partition('._')[0]}.{cls.__name__}"
    return explained(Lesson.of(cls), what, registry.preferring(found))


RUN = Command(
    "run", "Run a study and show its exhibits.", "run study.toml --out review", _run_arguments, _run
)
METHODS = Command(
    "methods",
    "List the installed methods, or explain one.",
    "methods chain-ladder",
    lambda parser: parser.add_argument("name", metavar="NAME", nargs="?"),
    _methods,
)
