"""The cells of a table that has a row for each, or for each origin of one diagonal."""

from __future__ import annotations

import re

import polars as pl

from ratewright._base.errors import InputError, some
from ratewright._base.notes import ReadAs, collecting, note, warn
from ratewright._tables.cells import BadCellError
from ratewright._tables.frames import ROW
from ratewright._tables.headers import words_of
from ratewright._tables.keys import plain_name
from ratewright._tables.labels import ages_in
from ratewright._tables.table import Table
from ratewright._triangles.choices import Reading
from ratewright._triangles.layout import Layout
from ratewright._triangles.listing import Listing, amount_kind, with_amounts, without_prior_years
from ratewright._triangles.splitting import check_splitting

NOT_AMOUNTS = ("premium", "earned_premium", "exposure")
_UNITS = {"year": 12, "half": 6, "quarter": 3}
_ROWS_SAMPLED = 200


def long_cells(table: Table, layout: Layout, reading: Reading) -> Listing:
    times: dict[str, str] = {layout.axis: layout.time} if layout.axis and layout.time else {}
    keys = {"origin": layout.origin, **times}
    used = {table.column(name) for name in (*keys.values(), *table.by, *layout.twins)}
    value = _amount_column(table, used, reading)
    if len({*keys.values(), value, *table.by}) < len(keys) + 1 + len(table.by):
        raise InputError("one column is named for two jobs", fix="Check value, by, origin and age.")
    rows = table.typed(**dict.fromkeys(keys.values(), "key"), **{value: amount_kind(table, value)})
    for name, header in keys.items():
        if plain_name(header) != name and not getattr(reading, name):
            note(ReadAs.of(table.name, header, name))
    rows = rows.select(*table.by, ROW, **keys, _amount=value, _header=pl.lit(value))
    rows = without_prior_years(with_amounts(rows, table), table)
    spare = [header for header in table.columns if header not in (*used, value)]
    unit = None
    if layout.axis == "age":
        try:
            ages, unit = ages_in(rows["age"], table.spelling)
        except BadCellError as bad:
            where = f"{table.place(rows[ROW][bad.index])}, column '{layout.time}'"
            raise InputError(bad.cause, where=where, fix=bad.fix) from None
        rows, unit = rows.with_columns(age=ages), unit or _unit_in_header(str(layout.time), ages)
    added = reading.incremental and bool(times)
    if not check_splitting(table, rows, list(keys), spare, added) and added:
        _warn_if_doubled(table, rows, [*table.by, *keys])
    if not times:
        fix = (
            "Name the column of ages (age) or of valuation dates (valuation), or the segments (by)."
        )
        table.refuse_repeats(rows, [*table.by, "origin"], fix)
    return Listing(plain_name(value) or "amount", rows, layout.axis, unit)


def _warn_if_doubled(table: Table, rows: pl.DataFrame, keys: list[str]) -> None:
    """Movements are added, so an extract that was appended twice would pass unseen."""
    top = rows.head(1).join(rows, [*keys, "_amount"]) if rows.height % 2 == 0 else rows.clear()
    if top.height < 2 or rows.height < 6:
        return
    copies = rows.group_by(*keys, "_amount").len()["len"]
    if (copies % 2 == 0).all() and rows["_amount"].n_unique() > 2:
        warn(f"{table.name}: every movement is given twice, and both are counted. Remove one copy.")


def _unit_in_header(header: str, ages: pl.Series) -> int | None:
    """`Dev Qtr` counts quarters. But `Development Year` is sometimes written over 12, 24, 36."""
    units = [months for word, months in _UNITS.items() if word in words_of(header)]
    return min(units) if units and (ages <= 1).any() else None


def _amount_column(table: Table, used: set[str], reading: Reading) -> str:
    if reading.value:
        return table.column(reading.value)
    free = [header for header in table.columns if header not in used]
    amounts = [header for header in free if plain_name(header) not in NOT_AMOUNTS] or free
    if len(amounts) > 1:
        amounts = [header for header in amounts if _holds_amounts(table, header)] or amounts
    if len(amounts) > 1 and all(re.fullmatch(r"\d+ ?(-|to) ?(\d+|[Uu]lt\w*)", h) for h in amounts):
        cause = f"the columns {some(amounts)} are link ratios, and not amounts"
        raise InputError(cause, fix="Give the triangle that they come from.")
    if len(amounts) != 1:
        cause = (
            f"the amounts could be in any of {some(amounts, 12)}"
            if amounts
            else "no column is left for the amounts"
        )
        fix = "Name the column with value (--value), and any segments with by (--by)."
        raise InputError(cause, fix=fix)
    return amounts[0]


def _holds_amounts(table: Table, header: str) -> bool:
    """Not words, nor the numbers that pandas and R put before each row."""
    top = table.with_by(()).with_frame(table.frame.head(_ROWS_SAMPLED))
    with collecting():
        cells = top.typed(**{header: "text?"})[header].drop_nulls()
    if header == table.columns[0] and words_of(header) <= {"column", "unnamed", "index", "0", "1"}:
        return False
    return cells.is_empty() or cells.str.contains(r"^\P{L}*(USD|EUR|GBP|CAD|US)?\W*\d").any()
