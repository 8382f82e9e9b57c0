"""The `reserve` command."""

from __future__ import annotations

import argparse
from typing import Any

import polars as pl

from ratewright import Command, Figures, Registry, ReserveMethod, Table, Triangle, cli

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
    origin = arguments.origin or "origin"
    named = {"premium": arguments.premium} if arguments.premium else {}
    for name, value in list(inputs.items()):
        # `--set reported=incurred_loss` names a column of the file, if it has one.
        if isinstance(value, str) and value in table.columns:
            named[name] = inputs.pop(name)
    found = [name for name in method.inputs() if name in method.vocabulary and table.has(name)]
    named = {name: name for name in found if name not in (*inputs, "losses")} | named
    value = arguments.value or next((named[n] for n in ("reported", "paid") if n in named), None)
    inputs["losses"] = Triangle.read(table, value, **shape)
    for name, column in named.items():
        if name in ("premium", "exposure"):
            inputs[name] = _by_origin(table, column, origin)
            own, calendar = inputs[name].calendar, inputs["losses"].calendar
            if own is not None and own.naming != "numbers" and own.months < calendar.months:
                inputs[name] = inputs[name].regroup(calendar.grain, calendar.year_end)
        elif value and table.column(column) == table.column(value):
            inputs[name] = inputs["losses"]
        else:
            # A case reserve is a balance, even where the payments are movements.
            shape["incremental"] = arguments.incremental and name != "case"
            inputs[name] = Triangle.read(table, column, **shape)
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


def _by_origin(table: Table, column: str, origin: str) -> Figures:
    """One figure for each origin, which a long table repeats on each of the origin's rows."""
    keys = [*table.by, origin]
    rows = table.typed(**{origin: "key", column: "number?"}).drop_nulls(column)
    rows = rows.unique([*keys, column], keep="first", maintain_order=True)
    table.refuse_repeats(rows, keys, f"Give each origin the same {column} on all its rows.")
    once = rows.select(*table.by, origin=pl.col(origin), **{column: pl.col(column)})
    return Figures.from_table(Table(once, table.name, table.by), column)


RESERVE = Command(
    "reserve",
    "Estimate ultimates and reserves from a triangle.",
    "reserve claims.csv --value paid --by line --set latest=5 --set tail=1.02",
    _arguments,
    _run,
)
