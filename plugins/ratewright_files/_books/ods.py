"""The marks of an OpenDocument spreadsheet."""

from __future__ import annotations

import re
import zipfile
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ratewright_files._books.calamine import Calamine, Columns
from ratewright_files._books.marks import UNSAVED, Area, Marks, cells_of, refuse_too_wide_a_span

_TABLE, _OFFICE, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "style")
)
_LIBRE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_Meaning = tuple[float | None, str | None, str | None]


class Ods:
    def __init__(self, archive: zipfile.ZipFile, calamine: Calamine) -> None:
        self._calamine = calamine
        content = ElementTree.fromstring(archive.read("content.xml"))
        hidden = {
            style.get(_STYLE + "name")
            for style in content.iterfind("{*}automatic-styles/{*}style")
            if any(each.get(_TABLE + "display") == "false" for each in style)
        }
        self._tables = {
            table.attrib[_TABLE + "name"]: table
            for table in content.iterfind("{*}body/{*}spreadsheet/{*}table")
        }
        self.sheets = {
            name: table.get(_TABLE + "style-name") not in hidden
            for name, table in self._tables.items()
        }
        zeros = content.iterfind("{*}body/{*}spreadsheet/{*}calculation-settings/{*}null-date")
        from_1904 = any(each.get(_TABLE + "date-value", "").startswith("1904") for each in zeros)
        self.epoch = 1904 if from_1904 else 1900
        # Calamine lays out every sheet as it opens the file.
        for table in self._tables.values():
            _marks(table, measure_only=True)

    def read(self, sheet: str, area: Area, every_number: bool) -> tuple[Columns, Marks]:
        return self._calamine.text(sheet), _marks(self._tables[sheet])


def _marks(table: Element, measure_only: bool = False) -> Marks:
    cells: list[tuple[int, int, *_Meaning]] = []
    merged, row, last_column = [], 1, 0
    for line in table.iter(_TABLE + "table-row"):
        rows, column = range(row, row + _count(line, "rows-repeated")), 0
        for cell in line:
            columns = range(column, column + _count(cell, "columns-repeated"))
            if len(cell) or cell.get(_OFFICE + "value-type") or cell.get(_TABLE + "formula"):
                last_column = max(last_column, columns[-1])
                refuse_too_wide_a_span(rows[-1], last_column)
                if not measure_only and (meaning := _meaning(cell)):
                    cells.extend((r, c, *meaning) for r in rows for c in columns)
                if (height := _count(cell, "rows-spanned")) > 1:
                    right = column + _count(cell, "columns-spanned") - 1
                    merged.append(Area(row, column, row + height - 1, right))
            column = columns.stop
        row = rows.stop
    return Marks(cells_of(cells), merged)


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _meaning(cell: Element) -> _Meaning | None:
    """A cell's number, format and word. The format is known by what the cell shows."""
    kind = cell.get(_OFFICE + "value-type")
    lines = [each for each in cell if each.tag.endswith("}p")]
    shown = "".join(text for each in lines for text in each.itertext())
    if "error" in (kind, cell.get(_LIBRE_TYPE)):
        return None, None, shown or "#ERROR!"
    if kind in ("float", "currency", "percentage"):
        code = None
        if kind == "percentage":
            code = "0%"
        elif "%" in shown:
            code = '0"%"'
        elif re.fullmatch("0[0-9]+", shown):
            code = "0" * len(shown)
        return float(cell.attrib[_OFFICE + "value"]), code, None
    if kind == "boolean":
        return None, None, str(cell.get(_OFFICE + "boolean-value") == "true")
    if kind == "time" or (kind is None and shown):
        return None, None, shown
    if kind is None and not lines and cell.get(_TABLE + "formula"):
        return None, None, UNSAVED
    return None
