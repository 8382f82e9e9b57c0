"""The marks of an xlsb workbook, whose parts are runs of binary records ([MS-XLSB])."""

from __future__ import annotations

import struct
import zipfile
from collections.abc import Iterator

from ratewright_files._books.calamine import Calamine, Columns
from ratewright_files._books.marks import (
    BUILT_IN_FORMATS,
    ERRORS,
    Area,
    Marks,
    cells_of,
    refuse_too_wide_a_span,
)
from ratewright_files._books.xlsx import parts_of

_ROW, _SHORT_NUMBER, _FORMAT, _STYLE, _PROPERTIES, _SHEET, _MERGED = 0, 2, 44, 47, 153, 156, 176
_CELL_STYLES_BEGIN, _CELL_STYLES_END = 617, 618
# Cells of each kind: typed in, and from a formula.
_ERRORS, _TRUTHS, _NUMBERS, _FILLED = (3, 11), (4, 10), (5, 9), range(2, 12)


class Xlsb:
    def __init__(self, archive: zipfile.ZipFile, calamine: Calamine) -> None:
        self._calamine = calamine
        self._archive, self._parts = archive, parts_of(archive, "xl/workbook.bin")
        self.sheets: dict[str, bool] = {}
        self._paths: dict[str, str] = {}
        self.epoch = 1900
        for kind, body in _records(archive.read("xl/workbook.bin")):
            if kind == _PROPERTIES and body[0] & 1:
                self.epoch = 1904
            elif kind == _SHEET:
                link, end = _text(body, 8)
                part, path = self._parts.get(link, ("", ""))
                if part == "worksheet":
                    name = _text(body, end)[0]
                    self.sheets[name], self._paths[name] = not body[0], path

    def _formats(self) -> dict[int, str | None]:
        styles = [path for kind, path in self._parts.values() if kind == "styles"]
        codes, used, of_cells = dict(BUILT_IN_FORMATS), [], False
        for kind, body in _records(b"".join(map(self._archive.read, styles))):
            if kind == _FORMAT:
                codes[int.from_bytes(body[:2], "little")] = _text(body, 2)[0]
            elif kind in (_CELL_STYLES_BEGIN, _CELL_STYLES_END):
                of_cells = kind == _CELL_STYLES_BEGIN
            elif kind == _STYLE and of_cells:
                used.append(codes.get(int.from_bytes(body[2:4], "little")))
        return dict(enumerate(used))

    def read(self, sheet: str, area: Area, every_number: bool) -> tuple[Columns, Marks]:
        formats, merged = self._formats(), []
        cells: list[tuple[int, int, float | None, str | None, str | None]] = []
        row = last_row = last_column = 0
        for kind, body in _records(self._archive.read(self._paths[sheet])):
            if kind == _ROW:
                row = int.from_bytes(body[:4], "little") + 1
            elif kind == _MERGED:
                top, bottom, left, right = struct.unpack_from("<4I", body)
                merged.append(Area(top + 1, left, bottom + 1, right))
            elif kind in _FILLED:
                column, style = struct.unpack_from("<IH", body)
                last_row, last_column = max(last_row, row), max(last_column, column)
                if kind == _SHORT_NUMBER or kind in _NUMBERS:
                    cells.append((row, column, _number(kind, body), formats.get(style), None))
                elif kind in _ERRORS:
                    cells.append((row, column, None, None, ERRORS.get(body[8], "#ERROR!")))
                elif kind in _TRUTHS:
                    cells.append((row, column, None, None, str(bool(body[8]))))
        refuse_too_wide_a_span(last_row, last_column)
        return self._calamine.text(sheet), Marks(cells_of(cells), merged)


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record starts with its kind and its length, both written seven bits to the byte."""
    at = 0
    while at < len(data):
        kind, at = _varying(data, at)
        length, at = _varying(data, at)
        yield kind, data[at : at + length]
        at += length


def _varying(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for place in range(4):
        value |= (data[at + place] & 0x7F) << 7 * place
        if data[at + place] < 0x80:
            break
    return value, at + place + 1


def _text(body: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * int.from_bytes(body[at : at + 4], "little")
    return body[at + 4 : end].decode("utf-16-le"), end


def _number(kind: int, body: bytes) -> float:
    if kind != _SHORT_NUMBER:
        return float(struct.unpack_from("<d", body, 8)[0])
    # Thirty bits of an integer or of a float, and a flag that it counts hundredths.
    (bits,) = struct.unpack_from("<i", body, 8)
    value = bits >> 2 if bits & 2 else struct.unpack("<d", struct.pack("<4xi", bits & ~3))[0]
    return float(value / 100 if bits & 1 else value)
