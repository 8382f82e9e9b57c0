"""A workbook with a sheet for each exhibit."""

from __future__ import annotations

import datetime
import functools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xlsxwriter

from ratewright import Cell, Exhibit, Grid, Report
from ratewright_reports._cell_formulas import Address, CellFormulas, TooLongError

_FIRST_GRID_ROW = 3


def write_workbook(report: Report, path: Path) -> None:
    formulas = CellFormulas()
    for result in report.results.values():
        for exhibit in result.working():
            formulas.know(exhibit)
    sheets = {_sheet_name(report, e): (e, list(_stacked(report.grids(e)))) for e in report.exhibits}
    for name, (_, grids) in sheets.items():
        for top, grid in grids:
            for cell, address, _total in _addressed(name, top, grid):
                if cell.column is not None:
                    formulas.place(cell.column, cell.row, address)
    with xlsxwriter.Workbook(path) as book:
        style = functools.cache(lambda **looks: book.add_format(looks))
        for name, (exhibit, grids) in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.set_column(0, 40, 16)
            sheet.write_string(0, 0, report.heading(exhibit), style(bold=True))
            row = 0
            for top, grid in grids:
                sheet.write_string(top - 3, 0, grid.caption) if grid.caption else None
                for offset, labels in ((2, grid.header), (1, grid.numbers)):
                    for column, label in enumerate(labels):
                        sheet.write_string(
                            top - offset, column, label, style(bold=True, text_wrap=True)
                        )
                for cell, address, total in _addressed(name, top, grid):
                    _write(sheet, cell, address, formulas, functools.partial(style, bold=total))
                row = top + len(grid.lines)
            for offset, line in enumerate(
                [*report.footnotes(exhibit), *report.notes(exhibit)], start=1
            ):
                sheet.write_string(row + offset, 0, line)


def _sheet_name(report: Report, exhibit: Exhibit) -> str:
    return re.sub(r"[^\w ,.()-]", " ", f"{report.number(exhibit)} {exhibit.title}")[:31].strip()


def _stacked(grids: list[Grid]) -> Iterator[tuple[int, Grid]]:
    """Each grid with the row of its first line; three rows of headings stand above."""
    top = _FIRST_GRID_ROW + 2
    for grid in grids:
        yield top, grid
        top += len(grid.lines) + 4


def _addressed(sheet: str, top: int, grid: Grid) -> Iterator[tuple[Cell, Address, bool]]:
    for row, line in enumerate(grid.lines, start=top):
        for column, cell in enumerate(line.cells):
            yield cell, Address(sheet, row, column, cell.value is not None), line.kind == "total"


def _number_format(cell: Cell) -> str:
    assert cell.column is not None
    if isinstance(cell.value, datetime.date):
        return "yyyy-mm-dd"
    digits = "#,##0" + ("." + "0" * cell.places if cell.places else "")
    return {"percent": f"{digits}%", "change": f"+{digits}%;-{digits}%"}.get(
        cell.column.format, digits
    )


def _write(sheet: Any, cell: Cell, at: Address, formulas: CellFormulas, style: Any) -> None:
    if cell.column is None or isinstance(cell.value, str) or cell.column.format == "text":
        if cell.text:
            sheet.write_string(at.row, at.column, cell.text, style())
        return
    try:
        formula = formulas.formula(cell.column, cell.row, at)
    except TooLongError:
        formula = None
    is_input = cell.column.kind == "input" and formula is None
    look = style(num_format=_number_format(cell), font_color="#0000FF" if is_input else "#000000")
    if formula is not None and not isinstance(cell.value, datetime.date):
        sheet.write_formula(
            at.row, at.column, formula, look, "n/a" if cell.value is None else cell.value
        )
    else:
        sheet.write(at.row, at.column, cell.value, look)
