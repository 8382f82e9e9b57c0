"""The two commands that belong to no topic: `run` and `methods`."""

from __future__ import annotations

import argparse
import inspect
import textwrap

import polars as pl

from ratewright._base.errors import UnknownNameError
from ratewright._methods.hooks import Command
from ratewright._methods.registry import Implementation, Registry
from ratewright._studies.study import Study
from ratewright.cli._arguments import add_output_arguments, settings_from
from ratewright.cli._output import print_rows, show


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
    found = registry.implementations
    if arguments.name:
        found = [each for each in found if each.technique == arguments.name]
        found = found or [registry.implementation(arguments.name)]
    if arguments.name and arguments.format == "table":
        print("\n\n".join(_explained(each) for each in found))
        return 0
    rows = pl.DataFrame(
        [
            (e.technique, e.method.interface().__name__, e.plugin.name, e.method.summary())
            for e in found
        ],
        schema=dict.fromkeys(["technique", "interface", "plugin", "summary"], pl.String),
        orient="row",
    )
    print_rows(rows.drop("summary") if arguments.format == "table" else rows, arguments.format)
    return 0


def _indented(text: str, depth: int) -> list[str]:
    return textwrap.wrap(text, 96, initial_indent=" " * depth, subsequent_indent=" " * depth)


def _explained(found: Implementation) -> str:
    cls = found.method
    module = cls.__module__.partition("._")[0]
    lines = [f"{cls.technique} ({cls.interface().__name__}; {module}.{cls.__name__})", ""]
    lines.append(inspect.cleandoc(cls.__doc__ or ""))
    if cls.reference:
        lines.append(f"\nSee {cls.reference}.")
    for title, parameters in (("Inputs", cls.inputs()), ("Options", cls.options())):
        if parameters:
            lines += ["", f"{title}:"]
        for each in parameters.values():
            status = f" ({each.status})" if each.status else ""
            lines.append(f"  {each.name}: {each.accepts}{status}")
            lines += _indented(each.meaning, 6)
            for column, told in each.columns.items():
                lines += _indented(f"{column}: {told}", 8)
    if cls.declared_results():
        lines += ["", "Result:"]
        for name, meaning in cls.declared_results().items():
            lines += [f"  {name}", *_indented(meaning, 6)]
    if cls.example:
        lines += ["", "Example study:", textwrap.indent(inspect.cleandoc(cls.example), "  ")]
    return "\n".join(lines)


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
