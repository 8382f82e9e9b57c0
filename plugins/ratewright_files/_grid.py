"""Finds the table in a grid of text: its header, and the rows that are no part of it."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from ratewright import InputError, Table, some

ROW = Table.ROW
_ROWS_SEARCHED, _ROWS_SAMPLED = 50, 20_000
_MOST_COLUMNS = 20_000
_TOTAL = r"(?i)^((grand |sub-? ?)?totals?|sum|all years)\b|\btotals?:?$"
_MONEY = r"^[^\d]{0,4}"
_END = r"[^\d.,]{0,5}$"


def grid_of(rows: Mapping[int, Sequence[str | None]]) -> pl.DataFrame:
    """Rows of cells, by line number, as a frame of text."""
    width = max((len(row) for row in rows.values()), default=0)
    if width > _MOST_COLUMNS:
        raise InputError(f"a row has more than {_MOST_COLUMNS:,} cells")
    padded = [[*row, *[None] * (width - len(row))] for row in rows.values()]
    schema = dict.fromkeys(map(str, range(width)), pl.String)
    return pl.DataFrame(padded, schema, orient="row").with_columns(
        pl.Series(ROW, list(rows), pl.UInt32)
    )


def table_in(
    grid: pl.DataFrame, name: str, decimal: str | None, notes: Sequence[str] = (), epoch: int = 1900
) -> Table:
    """`decimal` is the mark to assume where no cell shows it, or None if none is safe to.

    `epoch` is the year from which a number counts days, if it is asked for as a date.
    """
    cells = pl.exclude(ROW)
    if grid.width > 1:
        grid = grid.with_columns(
            cells.str.strip_chars(" \t\r\n\u00a0\u200b\ufeff")
            .str.normalize("NFC")
            .replace("", None)
        )
        grid = grid.filter(pl.any_horizontal(cells.is_not_null()))
        grid = grid.select(column for column in grid if column.count())
    if grid.width < 2 or grid.height < 2:
        raise InputError(
            "there is no header with rows under it", fix="Check that it is the right file."
        )
    top = _header_row(grid)
    headers, rows = _headers(grid, top, name), grid[top + 1 :]
    skipped = {
        "above the header": grid[ROW][:top],
        "a repeat of the header": rows.filter(
            *(pl.col(c).eq_missing(grid[c][top]) for c in headers)
        )[ROW],
        "a remark under the table": _footer(rows),
    }
    rows = rows.filter(~pl.col(ROW).is_in(pl.concat(skipped.values()).implode()))
    skipped["a total"] = _totals(rows)
    rows = rows.filter(~pl.col(ROW).is_in(skipped["a total"].implode()))
    _refuse_overflow(rows, headers, name)
    told = [f"{name}: skipped line {some(at)}, as {why}." for why, at in skipped.items() if len(at)]
    rows = rows.select(*(pl.col(column).alias(header) for column, header in headers.items()), ROW)
    spelling = _spelling(rows, decimal)
    if spelling["decimal"] == ",":
        told.append(f"{name}: the comma is read as the decimal mark.")
    if spelling["dates"] == "day-first":
        told.append(f"{name}: dates are read day first.")
    return Table(rows, name, spelling=spelling | {"epoch": epoch}, notes=(*notes, *told))


def _header_row(grid: pl.DataFrame) -> int:
    """The first row that spans most of the table, unless a fuller row of words follows it."""
    rows = [[c for c in row if c is not None] for row in grid.drop(ROW).head(_ROWS_SEARCHED).rows()]
    width = max(map(len, rows))
    for at, (row, below) in enumerate(itertools.pairwise(rows)):
        outdone = len(below) > len(row) and not any(cell[0].isdigit() for cell in below)
        if len(row) > width / 2 and not outdone:
            return at
    return 0


def _headers(grid: pl.DataFrame, top: int, name: str) -> dict[str, str]:
    """Each column's header. One that has none, left of the last that has, is named by place."""
    words = grid.drop(ROW).row(top, named=True)
    last = max(place for place, header in enumerate(words.values()) if header)
    headers: dict[str, str] = {}
    for place, (column, header) in enumerate(list(words.items())[: last + 1], start=1):
        if header is not None or grid[column][top:].count():
            header = " ".join((header or f"column {place}").split())
            if header in headers.values() or header == ROW:
                where = f"{name}, line {grid[ROW][top]}"
                raise InputError(
                    f"two columns are headed '{header}'", where=where, fix="Rename one."
                )
            headers[column] = header
    return headers


def _first_cell() -> pl.Expr:
    return pl.coalesce(pl.exclude(ROW))


def _footer(rows: pl.DataFrame) -> pl.Series:
    """The last rows, if each is one cell of prose."""
    alone = pl.sum_horizontal(pl.exclude(ROW).is_not_null()) == 1
    prose = alone & _first_cell().str.contains(r"^[#*(]|\p{L}{2}.*[ :].*\w") & (rows.width > 2)
    return rows.tail(_ROWS_SEARCHED).filter((~prose).cum_sum(reverse=True) == 0)[ROW]


def _totals(rows: pl.DataFrame) -> pl.Series:
    """Rows labelled as totals. A segment that is called Total, with full rows of its own, stays."""
    label = pl.any_horizontal(pl.col(rows.columns[: min(3, rows.width - 1)]).str.contains(_TOTAL))
    marked = rows.select(label.fill_null(False)).to_series()
    totals, others = rows.filter(marked), rows.filter(~marked)
    if totals.is_empty() or others.is_empty():
        return totals[ROW].clear()
    always = [column.name for column in others if not column.null_count()]
    has_gap = pl.any_horizontal(pl.col(always).is_null())
    # A full row is a total only where it adds up, or its label stands among years or dates.
    among_numbers = pl.any_horizontal(
        False,
        *(
            pl.col(c).str.contains(_TOTAL)
            for c in always[:-1]
            if others[c].str.contains(r"^\W*\d|\d{4}").all()
        ),
    )
    if totals.height == 1 and _adds_up(totals, others):
        return totals[ROW]
    return totals.filter(has_gap | (among_numbers & (totals.height == 1)))[ROW]


def _adds_up(total: pl.DataFrame, others: pl.DataFrame) -> bool:
    """Whether the row holds the sum of the others in the last column of numbers. An earlier
    one, of codes or years, could match by chance.
    """
    table = Table(pl.concat([total, others]), spelling=_spelling(others, "."))
    for column in reversed(table.columns):
        with contextlib.suppress(InputError):
            amounts = table.typed(**{column: "number?"})[column]
            if amounts[0]:
                return math.isclose(amounts[0], amounts[1:].sum(), rel_tol=1e-4)
    return False


def _refuse_overflow(rows: pl.DataFrame, headers: Mapping[str, str], name: str) -> None:
    for column in rows.columns:
        if column not in (*headers, ROW) and rows[column].count():
            row = rows.drop_nulls(column).row(0, named=True)
            raise InputError(
                f"the cell '{row[column]}' has no header above it",
                where=f"{name}, line {row[ROW]}",
                fix="Give its column a header, or put quotes round a number like 1,200.",
            )


def _spelling(rows: pl.DataFrame, decimal: str | None) -> dict[str, Any]:
    """What the cells that can be read in only one way say of the whole file."""
    sample = pl.concat(rows.drop(ROW).head(_ROWS_SAMPLED).get_columns()).unique()

    def shows(point: str, group: str) -> bool:
        fraction = rf"[\d{group}\s'\u2019]*\d{point}(\d{{1,2}}|\d{{4,}})"
        sure = rf"(0|\d{{4,}}){point}\d+|\d+({group}\d{{3}})+{point}\d+|\d+({group}\d{{3}}){{2,}}"
        return sample.str.contains(rf"{_MONEY}({fraction}|{sure}){_END}").any()

    point, comma = shows(r"\.", ","), shows(",", r"\.")
    # In a file split by commas, a stray 1,5 is more likely a slip than a decimal.
    decimal = "." if point else "," if comma and decimal is None else decimal
    parts = sample.str.extract_groups(
        r"^([0-9]{1,2})[/.-]([0-9]{1,2})[/.-]\d\d(?:\d\d)?\b"
    ).struct.unnest()
    day_first, month_first = ((part.cast(pl.Int64) > 12).any() for part in parts)
    order = None if day_first == month_first else "day-first" if day_first else "month-first"
    return {"decimal": decimal, "dates": order}
