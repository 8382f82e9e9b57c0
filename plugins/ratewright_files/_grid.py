"""Finds the table in a grid of text: its header, and the rows that are no part of it."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from ratewright import InputError, Table, some
from ratewright_files._blocks import ROWS_SEARCHED, chosen_block, is_figure, numbers_columns
from ratewright_files._tidy import for_each, tidied
from ratewright_files._totals import total_lines

ROW = Table.ROW
_ROWS_SAMPLED = 20_000
_SIGNS = ["$", "€", "£", "¥"]
_NO_HEADERS = ("na", "n/a", "nan", "null", "none", "xxx", "all", "other", "unknown")
_MOST_COLUMNS = 20_000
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
    grid: pl.DataFrame,
    name: str,
    decimal: str | None,
    notes: Sequence[str] = (),
    epoch: int = 1900,
    block: int | str | None = None,
) -> Table:
    """`decimal` is the mark to assume where no cell shows it, or None if none is safe to.

    `epoch` is the year from which a number counts days, if it is asked for as a date.
    `block` is the number or the title of one of several tables.
    """
    cells = pl.exclude(ROW)
    if grid.width > 1:
        grid = pl.DataFrame(for_each(tidied, grid.get_columns()))
        grid = grid.filter(pl.any_horizontal(cells.is_not_null()))
        grid = grid.select(column for column in grid if column.count())
        grid = _without_signs(grid)
    if grid.width < 2 or grid.height < 2:
        raise InputError(
            "there is no header with rows under it", fix="Check that it is the right file."
        )
    found, passed = chosen_block(grid, name, block)
    grid, top = found.grid, found.top
    words, start = _header_words(grid, top)
    rows = grid[start:]
    headers = _headers(words, rows, f"{name}, line {grid[ROW][top]}")
    again = rows.select(pl.all_horizontal(pl.col(c).eq_missing(grid[c][top]) for c in headers))
    skipped = {
        "above the header": grid[ROW][:top],
        "part of the header": grid[ROW][top + 1 : start],
        "a repeat of the header": rows.filter(_with_titles(rows, again.to_series()))[ROW],
        "a remark under the table": _footer(rows),
    }
    rows = rows.filter(~pl.col(ROW).is_in(pl.concat(skipped.values()).implode()))
    spelling = _spelling(rows, decimal)
    skipped["a total"] = total_lines(rows, name, spelling) if rows.height else rows[ROW]
    rows = rows.filter(~pl.col(ROW).is_in(skipped["a total"].implode()))
    _refuse_overflow(rows, headers, name)
    told = [f"{name}: skipped line {some(at)}, as {why}." for why, at in skipped.items() if len(at)]
    rows = rows.select(*(pl.col(column).alias(header) for column, header in headers.items()), ROW)
    if spelling["decimal"] == ",":
        told.append(f"{name}: the comma is read as the decimal mark.")
    if spelling["dates"] == "day-first":
        told.append(f"{name}: dates are read day first.")
    return Table(
        rows,
        name,
        spelling=spelling | {"epoch": epoch},
        notes=(*notes, *passed, *told),
        title=found.title,
    )


def _without_signs(grid: pl.DataFrame) -> pl.DataFrame:
    """An annual report gives its currency signs columns of their own, and spaces the rest out."""
    signs = [each.name for each in grid.drop(ROW) if each.head(ROWS_SEARCHED).is_in(_SIGNS).any()]
    signs = [name for name in signs if grid[name].drop_nulls().is_in(_SIGNS).all()]
    if len(signs) < 2:
        return grid
    rest = grid.drop(*signs, ROW)
    return rest.rename({name: str(place) for place, name in enumerate(rest.columns)}).hstack(
        [grid[ROW]]
    )


def _header_words(grid: pl.DataFrame, top: int) -> tuple[dict[str, str | None], int]:
    """Each column's header, which may run on to further rows, and the first row under it."""
    words, start = grid.drop(ROW).row(top, named=True), top + 1
    while start + 1 < grid.height and start <= top + 3:
        row = grid.drop(ROW).row(start, named=True)
        filled = {column: cell for column, cell in row.items() if cell is not None}
        below = grid.slice(start + 1, ROWS_SEARCHED)
        over_figures = [
            column
            for column, cell in filled.items()
            if re.search(r"[^\W\d]{2}", cell) and cell.lower() not in _NO_HEADERS
            if below[column].count() and all(map(is_figure, below[column].drop_nulls()))
        ]
        units = all(
            re.fullmatch(r"\(.*[^\d,.].*\)|\(0{3}\)|[$%]|\$?'?000s?", c) for c in filled.values()
        )
        corner = next(iter(words))
        if list(filled) == [corner] == over_figures and start == top + 1 and _are_ages(words):
            # pandas names the columns on the header's row, and the rows on the next.
            words[corner] = filled[corner]
        elif not units and not numbers_columns(list(filled.values())):
            if len(over_figures) < 2 or any(map(is_figure, filled.values())) or row == words:
                break
            words = {
                c: " ".join(filter(None, dict.fromkeys((words[c], row[c])))) or None for c in words
            }
        start += 1
    return words, start


def _are_ages(words: Mapping[str, str | None]) -> bool:
    _, *others = words.values()
    return len(others) > 1 and all(is_figure(header or "0") or header == "All" for header in others)


def _headers(words: Mapping[str, str | None], rows: pl.DataFrame, where: str) -> dict[str, str]:
    """Each column's header. One that has none, left of the last that has, is named by place."""
    last = max(place for place, header in enumerate(words.values()) if header)
    headers: dict[str, str] = {}
    for place, (column, header) in enumerate(list(words.items())[: last + 1], start=1):
        if header is not None or rows[column].count():
            header = " ".join((header or f"column {place}").split())
            if header in headers.values() or header == ROW:
                raise InputError(
                    f"two columns are headed '{header}'", where=where, fix="Rename one."
                )
            headers[column] = header
    return headers


def _first_cell() -> pl.Expr:
    return pl.coalesce(pl.exclude(ROW))


def _with_titles(rows: pl.DataFrame, headers: pl.Series) -> pl.Series:
    """The repeats of the header, and the lines of prose that start their pages."""
    if not headers.any():
        return headers
    prose = rows.select(_is_prose(rows)).to_series()
    return headers | (prose & headers.set(prose, None).fill_null(strategy="backward")).fill_null(
        False
    )


def _is_prose(rows: pl.DataFrame) -> pl.Expr:
    alone = pl.sum_horizontal(pl.exclude(ROW).is_not_null()) == 1
    return alone & _first_cell().str.contains(r"^[#*(]|\p{L}{2}.*[ :].*\w") & (rows.width > 2)


def _footer(rows: pl.DataFrame) -> pl.Series:
    """The last rows, if each is one cell of prose."""
    return rows.tail(ROWS_SEARCHED).filter((~_is_prose(rows)).cum_sum(reverse=True) == 0)[ROW]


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
    commas = sample.filter(sample.str.contains(",", literal=True))

    def shows(cells: pl.Series, point: str, group: str) -> bool:
        fraction = rf"[\d{group}\s'\u2019]*\d{point}(\d{{1,2}}|\d{{4,}})"
        sure = rf"(0|\d{{4,}}){point}\d+|\d+({group}\d{{3}})+{point}\d+|\d+({group}\d{{3}}){{2,}}"
        return cells.str.contains(rf"{_MONEY}({fraction}|{sure}){_END}").any()

    point, comma = shows(sample, r"\.", ","), shows(commas, ",", r"\.")
    # In a file split by commas, a stray 1,5 is more likely a slip than a decimal.
    decimal = "." if point else "," if comma and decimal is None else decimal
    parts = sample.str.extract_groups(
        r"^([0-9]{1,2})[/.-]([0-9]{1,2})[/.-]\d\d(?:\d\d)?\b"
    ).struct.unnest()
    day_first, month_first = ((part.cast(pl.Int64) > 12).any() for part in parts)
    order = None if day_first == month_first else "day-first" if day_first else "month-first"
    return {"decimal": decimal, "dates": order}
