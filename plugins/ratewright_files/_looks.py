"""Tells what a table looks like, and tries it on the method that would take it."""

from __future__ import annotations

import contextlib
import datetime
import json
import re
from collections.abc import Callable, Mapping, Sequence

import attrs
import polars as pl

from ratewright import Exhibit, InputError, Registry, Rows, Table, Triangle, closing_date, some

_NOT_LOSSES = r"(?i)prem|exposure|payroll|^column \d|^unnamed"
_MOST_AMOUNTS_TRIED = 8


@attrs.frozen
class Look:
    """`readings` says what each header is read as. The table is used by a `command`, given as
    its name and its flags, or else by the lines of a `study`.
    """

    kind: str
    readings: Mapping[str, str] = attrs.field(factory=dict)
    odd: Sequence[str] = ()
    notes: Sequence[str] = ()
    command: Sequence[str] = ()
    study: Sequence[str] = ()


def look_at(table: Table, columns: pl.DataFrame, registry: Registry) -> Look:
    try:
        look = _records(table, registry) or _triangle(table, columns)
    except InputError as error:
        look = Look("a table", odd=[str(error)])
    # A bad cell is told of once, though both a method and the profile may find it.
    faults = [fault for fault in columns["fault"] if fault and not look.command]
    told = Exhibit("", pl.DataFrame(), ()).with_notes(*table.notes)
    odd = list(dict.fromkeys([*look.odd, *told.warnings, *faults]))
    notes = [note for note in dict.fromkeys([*told.notes, *look.notes]) if note not in odd]
    # The table of columns shows these.
    notes = [
        note for note in notes if not re.search("is read as \\w+\\.$|are read so|not read:", note)
    ]
    return attrs.evolve(look, odd=odd, notes=notes)


def _records(table: Table, registry: Registry) -> Look | None:
    by = ["--by", ",".join(table.by)] if table.by else []
    if (named := _as_taken(table, registry, "parallelogram", "changes")).has("effective") and (
        named.has("change") or named.has("level")
    ):
        table = named
        first, last = _dates(table, "effective")
        years = f"{first.year}-{last.year + 1}"
        look = _tried(table, registry, "parallelogram", "changes", {}, periods=years, by=table.by)
        return attrs.evolve(look, kind="rate changes", command=["onlevel", "--years", years, *by])
    named = _as_taken(table, registry, "policy-records", "policies")
    if named.has("effective") and (named.has("premium") or named.has("exposure")):
        table = named
        as_of = closing_date(_dates(table, "effective")[1].year)
        look = _tried(table, registry, "policy-records", "policies", {"as_of": as_of})
        command = ["earn", "--as-of", str(as_of), *by]
        return attrs.evolve(look, kind="policy records", command=command)
    table = _as_taken(table, registry, "claim-records", "transactions")
    if table.has("accident_date") and table.has("claim"):
        last = _dates(table, "date" if table.has("date") else "accident_date")[1]
        as_of = _date_in(table.title) or closing_date(f"{last:%Y-%m}")
        look = _tried(table, registry, "claim-records", "transactions", {"as_of": as_of})
        step = {"id": "claims", "technique": "claim-records", "transactions": "=data"}
        lines = [f"{key} = {json.dumps(value)}" for key, value in step.items()]
        study = ["", "[[step]]", *lines, f"as_of = {as_of}"]
        return attrs.evolve(look, kind="claim records", study=study)
    return None


def _as_taken(table: Table, registry: Registry, technique: str, name: str) -> Table:
    """The table, with its columns known by the other names that the method declares."""
    declared = registry.implementation(technique).method.inputs()[name].declared
    return table.with_other_names(declared.fields) if isinstance(declared, Rows) else table


def _date_in(title: str) -> datetime.date | None:
    """A loss run's title says when it was valued."""
    if found := re.search(r"(?i)\b(?:as (?:of|at)|valued(?: at)?)\W+(.*\d)", title):
        with contextlib.suppress(InputError):
            return closing_date(found[1])
    return None


def _dates(table: Table, name: str) -> tuple[datetime.date, datetime.date]:
    """The first and the last. If they cannot be read, the method will say why."""
    with contextlib.suppress(InputError, IndexError):
        first, last = table.typed(**{name: "date?"})[name].drop_nulls().sort()[[0, -1]]
        return first, last
    return datetime.date.today(), datetime.date.today()


def _tried(
    table: Table,
    registry: Registry,
    technique: str,
    name: str,
    choices: Mapping[str, object],
    **inputs: object,
) -> Look:
    method = registry.implementation(technique).method
    fields = method.inputs()[name].columns
    readings = {table.column(field): field for field in reversed(fields) if table.has(field)}
    odd, notes = _told(lambda: method.configured(choices).run(**{name: table}, **inputs))
    for header in table.columns:
        for field in fields:
            if any(
                f"'{header}' as {field}" in n or f"'{header}' is read as {field}" in n
                for n in notes
            ):
                readings[header] = field
    return Look("", dict.fromkeys(table.by, "segment") | readings, odd, notes)


def _told(work: Callable[[], Exhibit]) -> tuple[list[str], list[str]]:
    """The warnings or the refusal that some work meets with, and its notes."""
    try:
        result = work()
    except InputError as error:
        return [str(error)], []
    return list(result.warnings), list(result.notes)


def _triangle(table: Table, columns: pl.DataFrame) -> Look:
    try:
        readings = Triangle.columns_in(table)
    except InputError as error:
        plain = "there is no column 'origin'" in error.cause
        return Look("a table", odd=[] if plain else [str(error)])
    times = [header for header, role in readings.items() if role in ("origin", "age", "valuation")]
    is_wide = "cells" in readings.values()
    if len(times) < 2 and not is_wide:
        return Look("figures by origin or period", readings)
    others = columns.filter(~pl.col("column").is_in([*readings, *table.by]))
    by, repeats = _segments(table, times, others)
    others = others.filter(~pl.col("column").is_in(by))
    figures = others.filter(pl.col("holds").str.contains("numbers") | (pl.col("fault") != ""))
    amounts = [header for header in figures["column"] if not re.search(_NOT_LOSSES, header)]
    amounts = [] if is_wide else sorted(amounts, key=lambda h: "paid" not in h.lower())
    readings |= dict.fromkeys(by, "segment") | dict.fromkeys(amounts, "amounts")
    readings |= {table.column(n): n for n in ("premium", "exposure") if table.has(n)}
    table = table.with_by(by)
    odd: list[str] = []
    notes: list[str] = []
    for value in amounts[:_MOST_AMOUNTS_TRIED] or ["the cells" if is_wide else None]:
        told = _told(lambda: Triangle.read(table, value, incremental=repeats).exhibit)  # noqa: B023
        odd, notes = odd + told[0], notes + told[1]
    flags = ["--value", amounts[0]] if amounts else []
    flags += ["--by", ",".join(by)] if by else []
    flags += ["--incremental"] if repeats else []
    kind = (
        "transactions by origin" if repeats else "a wide triangle" if is_wide else "a long triangle"
    )
    with contextlib.suppress(InputError):
        triangle = Triangle.read(table, next(iter(amounts), None), incremental=repeats)
        kind += f" ({_extent(triangle)})"
    return Look(kind, readings, odd, notes, ["reserve", *flags])


def _segments(table: Table, times: list[str], others: pl.DataFrame) -> tuple[list[str], bool]:
    """The fewest columns that give each cell one row; or none, and that cells have several."""
    codes = others.filter(pl.col("holds").is_in(["text", "whole numbers"]), pl.col("empty") == 0)
    codes = codes.filter(pl.col("fault") == "").sort(pl.col("holds") != "text", maintain_order=True)
    rows = table.with_by(()).typed(**dict.fromkeys([*table.by, *times, *codes["column"]], "key?"))
    # Numbers name segments only if they stand before the origins, and are shared by many rows.
    first = min(map(table.columns.index, times))
    labels = [
        header
        for header, holds, distinct in codes.select("column", "holds", "distinct").rows()
        if 1 < distinct <= rows.height / 2
        and (holds == "text" or table.columns.index(header) < first)
    ]

    def count(by: Sequence[str]) -> int:
        return rows.select(*table.by, *times, *by).n_unique()

    whole = count(labels)
    # A few repeats are slips, which reading the cells as cumulative will name.
    if whole < 0.9 * rows.height:
        return list(table.by), True
    for header in reversed(labels.copy()):
        if count(fewer := [each for each in labels if each != header]) == whole:
            labels = fewer
    return [*table.by, *labels], False


def _extent(triangle: Triangle) -> str:
    origins, ages = triangle.origins, triangle.ages
    facts = [
        f"{triangle.calendar.grain}s {origins[0]} to {origins[-1]}",
        f"ages {ages[0]} to {ages[-1]} months",
    ]
    if triangle.valuation:
        facts.append(f"valued at {triangle.valuation}")
    if triangle.by:
        facts.append(f"{triangle.segments.height:,} segments")
    return some(facts)
