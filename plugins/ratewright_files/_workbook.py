"""A sheet, or a range of one, from an xlsx workbook."""

from __future__ import annotations

import datetime
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from ratewright import InputError, Table, UnknownNameError, note, some, warn
from ratewright_files._grid import grid_of, table_in

_MOST_UNPACKED_BYTES = 1_000_000_000
_ROWS_SEARCHED = 50
_MOST_CELLS = 50_000_000


def read_workbook(
    path: Path, sheet: str | None = None, range: str | None = None, decimal: str = "."
) -> Table:
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > _MOST_UNPACKED_BYTES:
            cause = f"the workbook unpacks to more than {_MOST_UNPACKED_BYTES:,} bytes"
            raise InputError(cause, fix="Save the data as CSV or Parquet.")
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it skips; none is a cell's value.
            warnings.simplefilter("ignore", UserWarning)
            return _read(path, sheet, _bounds(range), decimal)
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails in the zip, XML and openpyxl layers.
        fix = "Save it again as .xlsx, with no password."
        raise InputError(f"it is not a workbook that can be read ({error})", fix=fix) from None


def _bounds(cells: str | None) -> dict[str, int | None]:
    from openpyxl.utils import range_boundaries

    if cells is None:
        return {}
    if not re.fullmatch(r"(?i)\$?[A-Z]{1,3}\$?\d{0,7}:\$?[A-Z]{1,3}\$?\d{0,7}", cells):
        raise InputError(f"'{cells}' is not a range", fix="Write it like B4:H20.")
    names = ("min_col", "min_row", "max_col", "max_row")
    return dict(zip(names, range_boundaries(cells.upper()), strict=True))


def _read(path: Path, name: str | None, bounds: dict[str, int | None], decimal: str) -> Table:
    import openpyxl

    with path.open("rb") as values_file, path.open("rb") as formulas_file:
        book = openpyxl.load_workbook(values_file, read_only=True, data_only=True)
        names = [each.title for each in book.worksheets]
        if name is not None and name not in names:
            raise UnknownNameError("sheet", name, names)
        visible = [each for each in names if book[each].sheet_state == "visible"]
        rows: dict[int, list[str | None]] = {}
        named = name
        for title in [name] if name else visible:
            cells = {
                n: [_as_text(cell, decimal) for cell in row]
                for n, row in _rows(book[title], bounds)
            }
            # A sheet of prose, such as a read-me, is taken only if no sheet holds a table.
            is_table = sum(sum(map(bool, row)) > 1 for row in cells.values()) > 1
            if is_table or sum(any(row) for row in rows.values()) < 2:
                name, rows = title, cells
            if is_table:
                break
        if any(None in row for row in rows.values()):
            _refuse_uncalculated(
                openpyxl.load_workbook(formulas_file, read_only=True)[name], book[name], bounds
            )
        if named is None and len(visible) > 1:
            later = visible[visible.index(str(name)) + 1 :]
            _tell_of_sheets(path, name, [each for each in later if _has_table(book[each], bounds)])
    epoch = 1904 if book.epoch.year == 1904 else 1900
    return table_in(grid_of(rows), f"{path}, sheet '{name}'", decimal, epoch=epoch)


def _tell_of_sheets(path: Path, name: str | None, rivals: list[str]) -> None:
    if rivals:
        warn(
            f"{path}: only the sheet '{name}' is read, though there are tables on {some(rivals)} "
            "too. Name the one that you mean with the option sheet."
        )
    else:
        note(f"{path}: the sheet '{name}' is read; the option sheet picks another.")


def _has_table(sheet: Any, bounds: dict[str, int | None]) -> bool:
    top = itertools.islice(_rows(sheet, bounds), _ROWS_SEARCHED)
    return sum(sum(cell.value is not None for cell in row) > 1 for _, row in top) > 1


def _rows(sheet: Any, bounds: dict[str, int | None]) -> Iterator[tuple[int, Any]]:
    # The size that a file states for a sheet is often wrong.
    sheet.reset_dimensions()
    count = 0
    for number, row in enumerate(sheet.iter_rows(**bounds), start=bounds.get("min_row") or 1):
        count += len(row)
        if count > _MOST_CELLS:
            raise InputError(f"the sheet has more than {_MOST_CELLS:,} cells", fix="Give a range.")
        if row:
            yield number, row


def _refuse_uncalculated(formulas: Any, values: Any, bounds: dict[str, int | None]) -> None:
    for (_, written), (_, saved) in zip(
        _rows(formulas, bounds), _rows(values, bounds), strict=True
    ):
        for formula, cell in zip(written, saved, strict=True):
            if formula.data_type == "f" and cell.value is None and cell.data_type != "str":
                cause = f"the formula in {formula.coordinate} has no saved value"
                raise InputError(
                    cause, fix="Open the workbook in a spreadsheet program and save it."
                )


def _as_text(cell: Any, decimal: str) -> str | None:
    """True numbers are written with the same `decimal` mark as those typed in as text."""
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        if "%" in cell.number_format:
            return f"{Decimal(repr(value)).scaleb(2):f}%".replace(".", decimal)
        if value == int(value):
            # A code such as 007 may be a number shown with its leading zeros.
            width = len(cell.number_format) if set(cell.number_format) == {"0"} else 1
            return f"{int(value):0{width}d}"
        return repr(value).replace(".", decimal)
    return None if value is None else str(value)
