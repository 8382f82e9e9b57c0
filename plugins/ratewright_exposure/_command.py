"""The `earn` command."""

from __future__ import annotations

import argparse

import polars as pl

from ratewright import Command, ExposureSource, Registry, Table, cli, closing_date
from ratewright_exposure._reporting import MEASURES


def _arguments(parser: argparse.ArgumentParser) -> None:
    cli.add_table_arguments(parser, "policies: effective, expiration, premium or exposure")
    parser.add_argument(
        "--as-of", metavar="DATE", required=True, help="earn to the end of this day"
    )
    parser.add_argument("--basis", help="calendar (the default) or policy")
    parser.add_argument("--grain", help="year (the default), half-year, quarter or month")
    parser.add_argument("--clock", help="days (the default), months or half-months")
    cli.add_method_arguments(parser, "policy-records")


def _run(arguments: argparse.Namespace, registry: Registry) -> int:
    flags = {name: getattr(arguments, name) for name in ("basis", "grain", "clock")}
    flags["as_of"] = closing_date(arguments.as_of)
    method, inputs = cli.method_from(arguments, registry, ExposureSource, flags)
    table = Table.read(arguments.file, **cli.table_options(arguments))
    result = method.run(
        **{"policies" if "policies" in method.inputs() else "blocks": table}, **inputs
    )
    # A program that reads the output finds the same keys whatever the file holds.
    for name in (f"{kind}_{m}" for m in MEASURES for kind in ("written", "earned", "unearned")):
        if name not in result and arguments.format == "json":
            result = result.value(name, pl.lit(None, pl.Float64), shown=False)
    return cli.show(result, arguments, registry)


EARN = Command(
    "earn",
    "Write and earn a file of policies.",
    "earn policies.csv --as-of 2023-12-31 --grain quarter --by state",
    _arguments,
    _run,
)
