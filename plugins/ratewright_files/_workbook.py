"""A sheet, or a part of one, from an xlsx, xlsm, xlsb, xls or ods workbook."""

from __future__ import annotations

import contextlib
import io
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import polars as pl

from ratewright import InputError, Table, UnknownNameError, note, some, warn
from ratewright_files._books.calamine import Calamine
from ratewright_files._books.marks import Area, Book
from ratewright_files._books.ods import Ods
from ratewright_files._books.sheet import Sheet
from ratewright_files._books.xls import Xls
from ratewright_files._books.xlsb import Xlsb
from ratewright_files._books.xlsx import Xlsx
from ratewright_files._grid import table_in
from ratewright_files._limits import MOST_UNPACKED_BYTES
from ratewright_files._text import table_of_text

SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ROWS_SEARCHED = 50
_EMPTY, _PROSE, _WORDS, _FIGURES = range(4)


def read_workbook(
    path: Path,
    sheet: str | None = None,
    range: str | None = None,
    decimal: Literal[".", ","] | None = None,
    block: int | str | None = None,
) -> Table:
    return table_of_workbook(path.read_bytes(), str(path), sheet, range, decimal, block)


def sheet_names(path: Path) -> list[str]:
    """The sheets that are not hidden, in their order."""
    return _Workbook(path.read_bytes()).visible


def table_of_workbook(
    data: bytes,
    name: str,
    sheet: str | None = None,
    range: str | None = None,
    decimal: str | None = None,
    block: int | str | None = None,
) -> Table:
    if not data.startswith((_ZIP, _COMPOUND)):
        if sheet or range:
            raise InputError("it is text, not a workbook", fix="Leave out sheet and range.")
        note(f"{name} is not a workbook, and is read as text.")
        return table_of_text(data, name, block=block)
    book = _Workbook(data, Area() if range is None else Area.named(range), decimal or ".")
    title, cells = (sheet, book.sheet(sheet)) if sheet else _likeliest_sheet(book, name)
    name = f"{name}, sheet '{title}'"
    table = table_in(
        _filled(cells.finished(name)), name, decimal or ".", epoch=book.book.epoch, block=block
    )
    if decimal is None:
        cells.refuse_pointed_thousands(table)
    return table


class _Workbook:
    def __init__(self, data: bytes, area: Area | None = None, decimal: str = ".") -> None:
        self._area, self._decimal = area or Area(), decimal
        with _refusing_damage():
            self.book = _opened(data)
        self.visible = [name for name, shown in self.book.sheets.items() if shown]

    def sheet(self, name: str) -> Sheet:
        if name not in self.book.sheets:
            raise UnknownNameError("sheet", name, self.book.sheets)
        with _refusing_damage():
            values, marks = self.book.read(name, self._area, every_number=self._decimal != ".")
        return Sheet.of(values, marks, self._area, self._decimal)


def _opened(data: bytes) -> Book:
    """A workbook of the kind that its contents show, whatever its suffix."""
    calamine = Calamine(data)
    if data.startswith(_COMPOUND):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError("the workbook has a password", fix="Save a copy without one.")
        return Xls(data, calamine)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
        cause = f"the workbook unpacks to more than {MOST_UNPACKED_BYTES:,} bytes"
        raise InputError(cause, fix="Save the data as CSV or Parquet.")
    if "content.xml" in archive.namelist():
        return Ods(archive, calamine)
    return (
        Xlsb(archive, calamine)
        if "xl/workbook.bin" in archive.namelist()
        else Xlsx(archive, calamine)
    )


@contextlib.contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (InputError, ImportError):
        raise
    # A damaged workbook fails in the zip, XML or calamine layer, whose panic is no Exception.
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        reason = str(error).partition("\n")[0]
        fix = "Save it again as .xlsx, with no password."
        raise InputError(f"it is not a workbook that can be read ({reason})", fix=fix) from None


def _likeliest_sheet(book: _Workbook, name: str) -> tuple[str, Sheet]:
    """The first sheet with a table of figures, else with a table of words, else with anything."""
    if not book.visible:
        fix = f"Name one with the option sheet: {some(book.book.sheets)}."
        raise InputError("no sheet of the workbook is visible", fix=fix if book.book.sheets else "")
    seen: list[tuple[int, str, Sheet]] = []
    for title in book.visible:
        sheet = book.sheet(title)
        seen.append((_promise(sheet), title, sheet))
        if seen[-1][0] == _FIGURES:
            break
    _, title, sheet = max(seen, key=lambda each: each[0])
    rivals = [other for promise, other, _ in seen if promise >= _WORDS and other != title]
    rivals += [other for other in book.visible[len(seen) :] if _may_hold_a_table(book, other)]
    if rivals:
        warn(
            f"{name}: only the sheet '{title}' is read, though there are tables on {some(rivals)} "
            "too. Name the one that you mean with the option sheet."
        )
    elif len(book.book.sheets) > 1:
        note(f"{name}: the sheet '{title}' is read; the option sheet picks another.")
    return title, sheet


def _filled(grid: pl.DataFrame) -> pl.DataFrame:
    """One stray cell may stand behind thousands of empty columns. Names keep the others' places."""
    return pl.DataFrame([cells for cells in grid if cells.count() or cells.name == Table.ROW])


def _promise(sheet: Sheet) -> int:
    """How like a table of figures a sheet is."""
    grid, cells = _filled(sheet.grid), pl.exclude(Table.ROW)
    if grid.width < 2:
        return _EMPTY
    count = pl.sum_horizontal(cells.is_not_null())
    rows = grid.filter(count > 1).head(_ROWS_SEARCHED)
    if rows.height < 2:
        return _PROSE if grid.filter(count > 0).height > 1 else _EMPTY
    figure = cells.str.contains(r"^\W*[0-9]|^=")
    return _FIGURES if rows.select(pl.any_horizontal(figure).any()).item() else _WORDS


def _may_hold_a_table(book: _Workbook, title: str) -> bool:
    try:
        return _promise(book.sheet(title)) >= _WORDS
    except InputError:  # A fault of a sheet that is not read should not stop the run.
        return True
