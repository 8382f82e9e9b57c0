"""The `reserve` command."""

from __future__ import annotations

import argparse

import polars as pl

from ratewright import Command, Figures, Registry, ReserveMethod, Table, Triangle, cli

_SHAPE = ("origin", "age", "valuation", "incremental", "as_of", "grain", "year_end", "age_unit")


def _arguments(parser: argparse.ArgumentParser) -> None:
    cli.add_table_arguments(parser, "a triangle, long or wide")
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
    parser.add_argument("--grain", help="group dated origins by year, half-year, quarter or month")
    parser.add_argument(
        "--year-end", metavar="MONTH", help="the last month of a fiscal year, 1 to 12"
    )
    parser.add_argument("--age-unit", help="months, quarters or years")
    cli.add_method_arguments(parser, "chain-ladder")


def _run(arguments: argparse.Namespace, registry: Registry) -> int:
    method, inputs = cli.method_from(arguments, registry, ReserveMethod, {})
    table = Table.read(arguments.file, **cli.table_options(arguments))
    shape = {name: getattr(arguments, name) for name in _SHAPE}
    inputs["losses"] = Triangle.read(table, arguments.value, **shape)
    if arguments.premium or ("premium" in method.inputs() and table.has("premium")):
        inputs["premium"] = _by_origin(
            table, arguments.premium or "premium", arguments.origin or "origin"
        )
    return cli.show(method.reserve(**inputs), arguments, registry)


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
