"""The `backtest` command."""

from __future__ import annotations

import argparse

from ratewright import Command, InputError, Registry, ReserveMethod, Table, cli
from ratewright_reserving import add_triangle_arguments, triangles_from
from ratewright_stochastic._backtest import Backtest
from ratewright_stochastic._schedule_p import schedule_p


def _arguments(parser: argparse.ArgumentParser) -> None:
    cli.add_table_arguments(
        parser, "your own triangles with their run-off (default: Schedule P)", optional=True
    )
    add_triangle_arguments(parser)
    parser.add_argument("--group", metavar="COL,..", help="report by these segment columns")
    parser.add_argument(
        "--positive", action="store_true", help="only triangles with every cell above zero"
    )
    cli.add_method_arguments(parser, "mack")


def _run(arguments: argparse.Namespace, registry: Registry) -> int:
    method, inputs = cli.method_from(arguments, registry, ReserveMethod, {})
    as_of, group, arguments.as_of = arguments.as_of, arguments.group, None
    if arguments.file is None:
        as_of, group, arguments.value = as_of or "1997", group or "line", arguments.value or "paid"
        year = int(as_of[:4]) if as_of[:4].isdecimal() else 0
        table = Table(schedule_p(year), "Schedule P", ("company", "line"))
    elif as_of is None:
        raise InputError("the earlier valuation is needed", fix="Give --as-of.")
    else:
        table = Table.read(arguments.file, **cli.table_options(arguments))
    test = Backtest(method=method, as_of=as_of, group=group or (), positive_only=arguments.positive)
    arguments.working = bool(arguments.working)
    return cli.show(
        test.run(**triangles_from(table, arguments, method, inputs)), arguments, registry
    )


BACKTEST = Command(
    "backtest",
    "Score a reserve method on real run-off.",
    "backtest --method mack --as-of 2007 --positive",
    _arguments,
    _run,
)
