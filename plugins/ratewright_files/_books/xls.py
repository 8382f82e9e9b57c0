"""The marks of an xls workbook, from xlrd."""

from __future__ import annotations

import io

from ratewright_files._books.calamine import Calamine, Columns
from ratewright_files._books.marks import ERRORS, Area, Marks, cells_of


class Xls:
    def __init__(self, data: bytes, calamine: Calamine) -> None:
        import xlrd

        self._calamine = calamine
        self._book = xlrd.open_workbook(
            file_contents=data,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            logfile=io.StringIO(),
        )
        self.sheets = {sheet.name: not sheet.visibility for sheet in self._book.sheets()}
        self.epoch = 1904 if self._book.datemode else 1900

    def read(self, sheet: str, area: Area, every_number: bool) -> tuple[Columns, Marks]:
        import xlrd

        codes = {key: each.format_str for key, each in self._book.format_map.items()}
        formats = {style.xf_index: codes.get(style.format_key) for style in self._book.xf_list}
        page = self._book.sheet_by_name(sheet)
        cells: list[tuple[int, int, float | None, str | None, str | None]] = []
        for row, line in enumerate(page.get_rows(), start=1):
            for column, cell in enumerate(line):
                if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                    cells.append((row, column, cell.value, formats.get(cell.xf_index), None))
                elif cell.ctype == xlrd.XL_CELL_ERROR:
                    cells.append((row, column, None, None, ERRORS.get(cell.value, "#ERROR!")))
                elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                    cells.append((row, column, None, None, str(bool(cell.value))))
        merged = [Area(top + 1, left, end, past - 1) for top, end, left, past in page.merged_cells]
        return self._calamine.text(sheet), Marks(cells_of(cells), merged)
