"""The `prepare` step: operations on a table's rows, in order, and their reconciliation."""

from __future__ import annotations

import collections
import datetime
import functools
from collections.abc import Mapping
from typing import Any

import attrs
import polars as pl

from ratewright import (
    Exhibit,
    Figures,
    InputError,
    Method,
    Rows,
    Table,
    UnknownNameError,
    UnsupportedError,
    choice,
    located,
    note,
    progress,
    some,
    warn,
)
from ratewright_preparation._by_formula import Derive, Keep
from ratewright_preparation._holdout import Holdout
from ratewright_preparation._join import Join
from ratewright_preparation._ledger import IN, OUT, Ledger
from ratewright_preparation._levels import Band, Group
from ratewright_preparation._operation import Operation, Turn
from ratewright_preparation._part import Part, header_among, looks_like_an_amount, plain

_OPERATIONS = {each.technique: each for each in (Keep, Derive, Band, Group, Join, Holdout)}


def _operation(number: int, written: Any) -> Operation:
    if isinstance(written, Operation):
        return written
    with located(f"operation {number}"):
        fix = f'Each has one of {", ".join(_OPERATIONS)}, like {{ keep = "exposure > 0" }}.'
        if not isinstance(written, Mapping) or not written:
            raise InputError(f"{written!r} is not an operation", fix=fix)
        kinds = [key for key in written if key in _OPERATIONS]
        if not kinds:
            raise UnknownNameError("operation", next(iter(written)), _OPERATIONS)
        if len(kinds) > 1:
            raise InputError(f"it has {' and '.join(kinds)}, in no order", fix=fix)
        return _OPERATIONS[kinds[0]].configured(written)


def _constant(name: str, value: Any) -> Any:
    with located(f"values, {name}"):
        if isinstance(value, datetime.datetime):
            return value.date()
        if isinstance(value, bool | datetime.date):
            return value
        if isinstance(value, str) and not value.endswith("%"):
            return value
        figure = Figures.of(value, name).item()
        if figure is None:
            raise InputError("it is unknown")
        return figure


@attrs.frozen
class Prepare(Method):
    """Keeps rows, derives columns, bands, groups, joins and marks a hold-out, and reconciles it.

    **Assumes** that each row can be prepared without looking at the others.

    **Misleads** when the rows that are dropped hold losses that the rates must still pay for, as
    policies with claims and no exposure do. The reconciliation shows how much that is.
    """

    technique = "prepare"
    label = "Preparation"
    reference = "Werner & Modlin, chapter 3"
    example = '''
    [given]
    policies = """
    policy,status,zone,age,exposure,paid,case
    P1,issued,1,19,1.0,"1,200",300
    P2,issued,2,24,0.5,0,0
    P3,void,2,31,1.0,150,0
    P4,issued,3,25,1.0,9000,4000
    P5,issued,4,47,1.0,0,0
    P6,issued,1,66,0.5,800,0
    P7,issued,3,52,0,400,100
    P8,issued,2,70,1.0,0,250
    """
    zones = """
    zone,region
    1,north
    2,north
    3,south
    4,west
    """

    [[step]]
    id = "book"
    technique = "prepare"
    table = "=policies"
    operations = [
      { keep = "status != 'void'" },
      { keep = "exposure > 0" },
      { derive = { losses = "min(paid + case, 10000)" } },
      { band = "age", edges = [16, 25, 65, inf] },
      { join = "=zones", on = "zone" },
      { group = "region", levels = { elsewhere = ["south", "west"] } },
      { holdout = "test", share = 0.4, key = "age" },
    ]
    '''
    takes = {"table": Rows(others="any that the operations name, and any for later steps")}
    gives = {
        "rows": "The rows that come in, that each operation drops, and that go out.",
        "*": "Each amount likewise, with what a new formula adds to it; and, as parts, the rows "
        "and amounts of each band, group, look-up and hold-out.",
    }
    variations = (
        {"amounts": ["paid"]},
        {"operations": [{"keep": "paid < limit"}], "values": {"limit": 5000}},
    )

    operations: tuple[Any, ...] = choice(
        "What is done to the rows, in order. Each operation has one of keep, derive, band, group, "
        "join and holdout."
    )
    amounts: tuple[str, ...] = choice(
        "The columns to reconcile. By default those named like premium, exposure or losses.", ()
    )
    values: Mapping[str, Any] = choice(
        "Numbers, dates or text that the formulas use by name, such as a study's givens. Left out, "
        "every name in a formula is a column.",
        attrs.Factory(dict),
    )

    def check(self) -> None:
        read = tuple(_operation(*each) for each in enumerate(self.operations, start=1))
        object.__setattr__(self, "operations", read)

    def compute(self, table: Table) -> Exhibit:
        """Prepare the table.

        Args:
            table: The rows to prepare: a file, a table, or an earlier `prepare` step.
        """
        if table.cluster is not None:
            fix = "Prepare it in Spark, or save it as Parquet and name the folder."
            raise UnsupportedError("prepare does not run on Spark", where=table.name, fix=fix)
        values = {name: _constant(name, value) for name, value in self.values.items()}
        segments = [table.column(key) for key in table.by]
        change = functools.partial(_prepared, self.operations, values)
        # A run on no rows finds each slip in a name, and the columns that must be read.
        trial = Part(table, pl.DataFrame(schema=table.numbered().frame.collect_schema()))
        _apply(self.operations, values, trial, None)
        reads = trial.named & set(table.columns)
        ledger = Ledger(table.by, self._amounts(table, trial), guessed=not self.amounts)
        for each in progress(table.parts([*reads, *segments, *ledger.amounts]), "Preparing part"):
            part = Part.of(each)
            ledger.open(part, segments)
            _apply(self.operations, values, part, ledger)
            ledger.close()
        for name in values.keys() - ledger.values_used:
            raise InputError(f"no formula uses '{name}'", where="values", fix="Take it out.")
        sheet = self._reviewed(ledger, table.name).with_facts(
            {"Table": table.name} | {name: str(v).removesuffix(".0") for name, v in values.items()}
        )
        joined = {header: (lookup, header) for header, lookup in trial.joined.items()}
        return sheet.with_prepared(table.remade(change, reads, joined=joined))

    def _amounts(self, table: Table, trial: Part) -> list[str]:
        """An amount that is only copied to a new name is followed from the start, under its own."""
        if self.amounts:
            with located("amounts"):
                named = Part(table, trial.rows)
                return list(dict.fromkeys(map(named.header, self.amounts)))
        derived = [each for each in self.operations if isinstance(each, Derive)]
        written = collections.Counter(plain(name) for each in derived for name in each.derive)
        copies = {
            name: header
            for each in derived
            for name, source in each.copies.items()
            if (header := header_among(source, table.columns)) and name not in table.columns
        }
        found = []
        for name in filter(looks_like_an_amount, trial.rows.columns):
            source = copies.get(name, name)
            diverges = written[plain(name)] > 1 or written[plain(source)] > 0
            found += [source, name] if diverges else [source]
        return [name for name in dict.fromkeys(found) if name not in table.by]

    def _reviewed(self, ledger: Ledger, name: str) -> Exhibit:
        came, left = ledger.rows(IN), ledger.rows(OUT)
        if not came:
            raise InputError("there are no rows", where=name)
        if not left:
            last = [line for line in ledger.lines if ledger.rows(line) < 0][-1]
            spelt = sorted({f"'{each}'" for alike in ledger.labels.values() for each in alike})
            fix = f"Check it against the table{', which has ' + some(spelt) if spelt else ''}."
            raise InputError(f"no row is left after operation {last}", where=name, fix=fix)
        parts: dict[str, Exhibit] = {}
        for number, operation in enumerate(self.operations, start=1):
            with located(f"operation {number}"):
                for key, part in operation.review(number, ledger).items():
                    parts[f"{key}_{number}" if key in (*parts, "totals") else key] = part
        warn(*ledger.doubts.values())
        if left < came:
            note(f"{name}: prepare keeps {left:,} of {came:,} rows.")
        if not ledger.amounts:
            note(f"{name}: only the rows are reconciled. Name any amounts in amounts.")
        return ledger.reconciliation(self.title(), name).with_parts(**parts)


def _apply(
    operations: tuple[Operation, ...], values: Mapping[str, Any], part: Part, ledger: Ledger | None
) -> None:
    for number, operation in enumerate(operations, start=1):
        with located(f"operation {number}"):
            operation.apply(Turn(part, number, values, ledger))
        if ledger is not None:
            ledger.doubts = part.doubts | ledger.doubts
        part.doubts = {}


def _prepared(
    operations: tuple[Operation, ...], values: Mapping[str, Any], table: Table
) -> pl.DataFrame:
    part = Part.of(table)
    _apply(operations, values, part, None)
    return part.rows
