"""The `onlevel` command."""

from __future__ import annotations

import argparse

from ratewright import Command, OnLeveler, Periods, Registry, Table, cli, located


def _arguments(parser: argparse.ArgumentParser) -> None:
    cli.add_table_arguments(parser, "rate changes: effective, change, and perhaps applies")
    parser.add_argument("--years", required=True, help="periods, like 2020-2022 or 2023Q1-2023Q4")
    parser.add_argument("--term", metavar="MONTHS", help="the policy term (default 12)")
    parser.add_argument("--basis", help="calendar (the default), policy, written or in-force")
    parser.add_argument("--clock", help="months (the default), days or half-months")
    cli.add_method_arguments(parser, "parallelogram")


def _run(arguments: argparse.Namespace, registry: Registry) -> int:
    flags = {"term_months": arguments.term, "basis": arguments.basis, "clock": arguments.clock}
    method, inputs = cli.method_from(arguments, registry, OnLeveler, flags)
    changes = Table.read(arguments.file, **cli.table_options(arguments))
    with located("--years"):
        periods = Periods.of(arguments.years)
    return cli.show(method.on_level(changes, periods, by=changes.by, **inputs), arguments, registry)


ONLEVEL = Command(
    "onlevel",
    "Work out on-level factors from a history of rate changes.",
    "onlevel changes.csv --years 2020-2022 --term 6",
    _arguments,
    _run,
)
