"""A workbook with a contents sheet and a sheet for each exhibit."""

from __future__ import annotations

import datetime
import functools
import io
import itertools
import math
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.utility import quote_sheetname
from xlsxwriter.worksheet import Worksheet

from ratewright import Cell, Exhibit, Grid, InputError, Report, progress
from ratewright_reports._cell_formulas import Address, CellFormulas, TooLongError
from ratewright_reports._record import record

_MOST_ROWS, _MOST_FIGURES = 500_000, 5_000_000
# Excel's own limits: a sheet's size, its name in UTF-16 units, and the lines in 409 points.
_SHEET_ROWS, _SHEET_COLUMNS, _LONGEST_NAME, _MOST_LINES = 1_048_576, 16_384, 31, 27
_MAKE_SMALLER = "Use fewer segments, or --format csv without --out."
_LINE_HEIGHT, _NARROWEST_PAGE = 15, 90
# Any wider, and a row of full height could be given more text than a cell holds.
_WIDEST_PAGE = 1200
_LOOKS: dict[str, dict[str, Any]] = {
    "input": {"font_color": "#0000C8", "bg_color": "#FFFBE6"},
    "live": {},
    "value": {"font_color": "#555555", "italic": True},
}
_KEY = {
    "input": "An input: change it, and the formulas follow.",
    "live": "A formula.",
    "value": "A value that no cell formula gives (a fit, an area, a date). Rerun to change it.",
}
_HEAD = {"bold": True, "bg_color": "#EEF1F6", "text_wrap": True, "valign": "bottom"}
Placed = list[tuple[int, Grid]]


def write_workbook(report: Report, path: Path) -> None:
    _refuse_too_large(report)
    formulas = CellFormulas()
    seen: set[int] = set()
    for result in report.results.values():
        for exhibit in result.working(seen):
            formulas.know(exhibit)
    sheets = {_sheet_name(report, e): (e, list(_stacked(report.grids(e)))) for e in report.exhibits}
    for name, (exhibit, grids) in sheets.items():
        for top, grid in grids:
            _refuse_off_the_sheet(exhibit, top, grid)
            for cell, address, _total in _addressed(name, top, grid):
                if cell.column is not None:
                    formulas.place(cell.column, cell.row, address)
    # Made in memory, so that a full disk is met in one place and leaves no scratch files.
    made = io.BytesIO()
    book = xlsxwriter.Workbook(made, {"in_memory": True})
    style = functools.cache(lambda **looks: book.add_format(looks))
    _write_contents(book.add_worksheet("Contents", _Sheet), report, list(sheets), style)
    for name, (exhibit, grids) in progress(sheets.items(), "Workbook: sheet"):
        _write_exhibit(book.add_worksheet(name, _Sheet), report, exhibit, grids, formulas, style)
    book.close()
    path.write_bytes(made.getbuffer())


class _Sheet(Worksheet):  # type: ignore[misc]
    def write_string(self, row: int, column: int, text: str, *look: Any) -> Any:
        # XlsxWriter would take such text for its own markup, and put it in the file unescaped.
        if text.startswith("<r>") and text.endswith("</r>"):
            return self.write_rich_string(row, column, text[0], text[1], text[2:], *look)
        return super().write_string(row, column, text, *look)


def _refuse_too_large(report: Report) -> None:
    for exhibit in report.exhibits:
        if (rows := exhibit.rows.height) > _MOST_ROWS:
            cause = f"it has {rows:,} rows, and a workbook takes {_MOST_ROWS:,} rows an exhibit"
            raise InputError(cause, where=exhibit.title, fix=_MAKE_SMALLER)
    figures = sum(each.rows.height * len(each.columns) for each in report.exhibits)
    if figures > _MOST_FIGURES:
        cause = f"the exhibits have {figures:,} figures, and a workbook takes {_MOST_FIGURES:,}"
        raise InputError(cause, fix=_MAKE_SMALLER)


def _refuse_off_the_sheet(exhibit: Exhibit, top: int, grid: Grid) -> None:
    """XlsxWriter would leave out the cells beyond a sheet's edge in silence."""
    for count, most, unit in (
        (top + len(grid.lines), _SHEET_ROWS, "rows"),
        (len(grid.header), _SHEET_COLUMNS, "columns"),
    ):
        if count > most:
            cause = f"it needs {count:,} {unit} or more, and a sheet has {most:,}"
            raise InputError(cause, where=exhibit.title, fix=_MAKE_SMALLER)


def _sheet_name(report: Report, exhibit: Exhibit) -> str:
    name = re.sub(r"[^\w ,.()-]", " ", f"{report.number(exhibit)} {exhibit.title}")
    return name.encode("utf-16-le")[: 2 * _LONGEST_NAME].decode("utf-16-le", "ignore").strip()


def _in_rows(text: str, width: int) -> list[str]:
    """Text in as many pieces as it takes for each to show whole in the tallest row."""
    most = width * (_MOST_LINES - 2)
    return textwrap.wrap(text, most, break_on_hyphens=False) if len(text) > most else [text]


def _set_height(sheet: Any, row: int, lines: float) -> None:
    sheet.set_row(row, _LINE_HEIGHT * min(max(math.ceil(lines), 1), _MOST_LINES))


def _stacked(grids: list[Grid]) -> Iterator[tuple[int, Grid]]:
    """Each grid with the row of its first line, leaving room for its headings."""
    row = 3
    for grid in grids:
        top = row + bool(grid.caption) + bool(grid.header) + any(grid.numbers)
        yield top, grid
        row = top + len(grid.lines) + 1


def _addressed(sheet: str, top: int, grid: Grid) -> Iterator[tuple[Cell, Address, bool]]:
    for row, line in enumerate(grid.lines, start=top):
        for column, cell in enumerate(line.cells):
            yield cell, Address(sheet, row, column, cell.value is not None), line.kind == "total"


def _set_up_printing(sheet: Any) -> None:
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.set_footer("&L&A&RPage &P of &N")
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})


def _write_contents(sheet: Any, report: Report, names: list[str], style: Any) -> None:
    _set_up_printing(sheet)
    sheet.set_column(0, 0, 48)
    sheet.set_column(1, 1, 100)
    sheet.write_string(0, 0, report.title or "Exhibits", style(bold=True, font_size=14))
    warnings = [(report.heading(e), each) for e in report.exhibits for each in report.warnings(e)]
    top = _write_section(sheet, 0, "Warnings", warnings, style) if warnings else 0
    for row, (name, exhibit) in enumerate(zip(names, report.exhibits, strict=True), start=top + 2):
        sheet.write_url(
            row, 0, f"internal:{quote_sheetname(name)}!A1", string=report.heading(exhibit)
        )
    row = top + len(names) + 3
    sheet.write_string(row, 0, "Key", style(bold=True))
    for look, meaning in _KEY.items():
        row += 1
        sheet.write_number(row, 0, 1.234, style(**_LOOKS[look], align="left"))
        sheet.write_string(row, 1, meaning)
    notes = [(report.heading(e), note) for e in report.exhibits for note in report.plain_notes(e)]
    for section, entries in (({"Notes": notes} if notes else {}) | record(report)).items():
        row = _write_section(sheet, row, section, entries, style)


def _write_section(
    sheet: Any, row: int, title: str, entries: list[tuple[str, str]], style: Any
) -> int:
    """Write a titled list below a row, and give its last row."""
    row += 2
    sheet.write_string(row, 0, title, style(bold=True))
    for name, value in entries:
        for entry in itertools.zip_longest(_in_rows(name, 48), _in_rows(value, 100), fillvalue=""):
            row += 1
            _set_height(sheet, row, max(len(entry[0]) / 48, len(entry[1]) / 100))
            for column, text in enumerate(entry):
                sheet.write_string(row, column, text, style(text_wrap=True, valign="top"))
    return row


def _write_exhibit(
    sheet: Any, report: Report, exhibit: Exhibit, grids: Placed, formulas: CellFormulas, style: Any
) -> None:
    _set_up_printing(sheet)
    widths = _widths([grid for _, grid in grids])
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    sheet.write_string(0, 0, report.heading(exhibit), style(bold=True, font_size=13))
    if exhibit.facts:
        sheet.write_string(1, 0, "; ".join(f"{k}: {v}" for k, v in exhibit.facts.items()))
    row = 3
    for top, grid in grids:
        _write_headings(sheet, top, grid, widths, style)
        for cell, address, total in _addressed(sheet.name, top, grid):
            _write_cell(
                sheet, cell, address, formulas, functools.partial(style, bold=total, top=int(total))
            )
        row = top + len(grid.lines)
    if grids and grids[0][1].header:
        top, grid = grids[0]
        # Several grids on a sheet each have their own header.
        sheet.freeze_panes(top if len(grids) == 1 else 1, grid.stub)
        sheet.repeat_rows(0, top - 1 if len(grids) == 1 else 0)
    # Long lines wrap in merged cells; left to overflow, they would shrink the printed page.
    last = len(widths) - 1 + max(1, math.ceil((_NARROWEST_PAGE - sum(widths)) / 9))
    page = max(sum(widths), _NARROWEST_PAGE)
    lines = [
        *(f"Warning: {warning}" for warning in report.warnings(exhibit)),
        *report.footnotes(exhibit),
        *(f"Note: {note}" for note in report.plain_notes(exhibit)),
    ]
    pieces = [piece for line in lines for piece in _in_rows(line, min(page, _WIDEST_PAGE))]
    for at, line in enumerate(pieces, start=row + 1):
        look = style(text_wrap=True, valign="top", font_size=10)
        sheet.merge_range(at, 0, at, last, "", look)
        sheet.write_string(at, 0, line, look)
        _set_height(sheet, at, len(line) / page)


def _widths(grids: list[Grid]) -> list[int]:
    widths: dict[int, int] = {}
    for grid in grids:
        words = [max(map(len, label.split()), default=0) for label in grid.header]
        rows = ([len(cell.text) for cell in line.cells] for line in grid.lines)
        for lengths in (words, *rows):
            for column, length in enumerate(lengths):
                widths[column] = max(
                    widths.get(column, 6 if column < grid.stub else 11), min(length + 3, 70)
                )
    return list(widths.values())


def _write_headings(sheet: Any, top: int, grid: Grid, widths: list[int], style: Any) -> None:
    rows = [labels for labels in (grid.header, grid.numbers) if any(labels)]
    if grid.caption:
        sheet.write_string(top - len(rows) - 1, 0, grid.caption, style(bold=True))
    for row, labels in enumerate(rows, start=top - len(rows)):
        depth = max(
            math.ceil(len(label) * 1.3 / width)
            for label, width in zip(labels, widths, strict=False)
        )
        _set_height(sheet, row, depth)
        for column, label in enumerate(labels):
            side = "left" if column < grid.stub else "right"
            sheet.write_string(row, column, label, style(**_HEAD, align=side))


def _number_format(cell: Cell, format: str) -> str:
    if isinstance(cell.value, datetime.date):
        return "yyyy-mm-dd"
    digits = "#,##0" + ("." + "0" * cell.places if cell.places else "")
    return {"percent": f"{digits}%", "change": f"+{digits}%;-{digits}%"}.get(format, digits)


def _write_cell(sheet: Any, cell: Cell, at: Address, formulas: CellFormulas, style: Any) -> None:
    column, value = cell.column, cell.value
    if column is None or isinstance(value, str) or column.format == "text":
        if isinstance(value, int) and abs(value) < 1e15:
            sheet.write_number(at.row, at.column, value, style(align="left"))
        elif cell.text:
            sheet.write_string(at.row, at.column, cell.text, style())
        else:
            sheet.write_blank(at.row, at.column, None, style())
        return
    formula, look = None, "value"
    if not isinstance(value, datetime.date):
        try:
            formula = formulas.formula(column, cell.row, at)
            look = "live" if formula else "input" if column.kind == "input" else "value"
        except (TooLongError, RecursionError):
            pass
    shape = style(num_format=_number_format(cell, column.format), align="right", **_LOOKS[look])
    if formula is not None:
        sheet.write_formula(
            at.row, at.column, formula, shape, cell.text if value is None else value
        )
    else:
        sheet.write(at.row, at.column, cell.text if value is None else value, shape)
