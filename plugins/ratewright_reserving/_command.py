"""The `reserve` command."""

from __future__ import annotations

import argparse
from typing import Any

from ratewright import (
    Command,
    InputError,
    Registry,
    ReserveMethod,
    Table,
    Triangle,
    cli,
    note,
)
from ratewright_reserving._columns import columns_of

_SHAPE = ("origin", "age", "valuation", "incremental", "as_of", "grain", "year_end", "age_unit")


def add_triangle_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags that say how a table holds triangles, for `triangles_from`."""
    parser.add_argument("--value", metavar="COL", help="the column of amounts")
    parser.add_argument(
        "--origin", metavar="COL", help="the column of origins: years, dates or numbers"
    )
    parser.add_argument("--age", metavar="COL", help="the column of ages, in months")
    parser.add_argument("--valuation", metavar="COL", help="the column of valuation years or dates")
    parser.add_argument(
        "--incremental", action="store_true", help="amounts are movements; an absent row is none"
    )
    parser.add_argument("--blanks", help="an empty movement is zero (the default) or unknown")
    parser.add_argument("--premium", metavar="COL", help="the column of each origin's premium")
    parser.add_argument(
        "--as-of", metavar="DATE", help="the valuation date; later cells are left out"
    )
    parser.add_argument("--grain", help="group the origins by year, half-year, quarter or month")
    parser.add_argument(
        "--year-end", metavar="MONTH", help="the last month of a fiscal year, 1 to 12"
    )
    parser.add_argument("--age-unit", help="months, quarters or years")


def triangles_from(
    table: Table, arguments: argparse.Namespace, method: ReserveMethod, inputs: dict[str, Any]
) -> dict[str, Any]:
    """The method's inputs: those that were set, and every column that has an input's name."""
    inputs = dict(inputs)
    shape: dict[str, Any] = {name: getattr(arguments, name) for name in _SHAPE}
    shape["blanks"] = getattr(arguments, "blanks", None)
    named = {"premium": arguments.premium} if arguments.premium else {}
    for name, value in list(inputs.items()):
        # `--set reported=incurred_loss` names a column of the file, if it has one.
        if isinstance(value, str) and value in table.columns:
            named[name] = inputs.pop(name)
    own = method.inputs()
    wanted = [n for n in own if n in method.vocabulary and n not in (*inputs, *named, "losses")]
    chosen = arguments.value or named.pop("losses", None) or named.get("reported")
    needed = [name for name in wanted if own[name].required]
    columns = columns_of(table, chosen, wanted, needed, arguments.incremental)
    named = {n: header for n, header in columns.inputs.items() if n in wanted} | named
    value = columns.losses or named.get("paid")
    losses = inputs["losses"] = Triangle.read(table, value, **shape)
    for name, column in named.items():
        if name in ("premium", "exposure"):
            inputs[name] = Triangle.read_by_origin(table, column, **shape | {"value": value})
        elif value and table.has(value) and table.column(column) == table.column(value):
            inputs[name] = losses
        else:
            # A case reserve is a balance, even where the payments are movements.
            balance: dict[str, Any] = (
                {"incremental": False, "blanks": None} if name == "case" else {}
            )
            try:
                inputs[name] = Triangle.read(table, column, **shape | balance)
            except InputError as error:
                if name not in columns.spare:
                    raise
                note(f"'{column}' is not read as {name}: {error}")
    return inputs


def _arguments(parser: argparse.ArgumentParser) -> None:
    cli.add_table_arguments(parser, "a triangle, long or wide")
    add_triangle_arguments(parser)
    cli.add_method_arguments(parser, "chain-ladder")


def _run(arguments: argparse.Namespace, registry: Registry) -> int:
    method, inputs = cli.method_from(arguments, registry, ReserveMethod, {})
    table = Table.read(arguments.file, **cli.table_options(arguments))
    result = method.reserve(**triangles_from(table, arguments, method, inputs))
    return cli.show(result, arguments, registry)


RESERVE = Command(
    "reserve",
    "Estimate ultimates and reserves from a triangle.",
    "reserve claims.csv --value paid --by line --set latest=5 --set tail=1.02",
    _arguments,
    _run,
)
