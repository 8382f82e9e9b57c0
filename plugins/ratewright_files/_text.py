"""Delimited text. Every cell is read as text, so that nothing is guessed from a sample."""

from __future__ import annotations

import codecs
import contextlib
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from ratewright import InputError, Table, warn
from ratewright_files._grid import grid_of, table_in
from ratewright_files._html import is_web_page, rows_of_page
from ratewright_files._limits import MOST_CELLS, MOST_COLUMNS

SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", "")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an xls workbook",
    b"PAR1": "a Parquet file",
    b"\x1f\x8b": "a gz archive",
    b"%PDF": "a PDF document",
}
_LARGE, _LINES_SAMPLED = 1_000_000, 100
# A cell in quotes, whichever mark stands between the cells.
_QUOTED = re.compile(r'(?<![^,;|\t\r\n]) *"[^"]*(?:""[^"]*)*"(?= *(?:[,;|\t\r\n]|$))')


def read_text(
    path: Path,
    encoding: str | None = None,
    delimiter: str | None = None,
    block: int | str | None = None,
) -> Table:
    return table_of_text(path.read_bytes(), str(path), encoding, delimiter, block)


def parse_text(
    text: str, name: str, delimiter: str | None = None, block: int | str | None = None
) -> Table:
    return table_of_text(text.encode(), name, "utf-8", delimiter, block)


def table_of_text(
    data: bytes,
    name: str,
    encoding: str | None = None,
    delimiter: str | None = None,
    block: int | str | None = None,
) -> Table:
    text, notes = _decoded(data, name, encoding)
    if is_web_page(text):
        return table_in(_padded(rows_of_page(text)), name, None, notes, block=block)
    if stated := re.match(r'(?i)"?sep=(.)"?[,;\t ]*(?:\r\n?|\n)', text):
        delimiter, text = delimiter or stated[1], "\n" + text[stated.end() :]
    delimiter = {"tab": "\t", "\\t": "\t"}.get(delimiter or "", delimiter) or _delimiter(text)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(f"'{delimiter}' cannot be a delimiter", fix="Give one character, or tab.")
    grid = _large_grid(text, delimiter)
    if grid is None:
        grid = _padded(dict(_rows(text, delimiter, name)))
    return table_in(grid, name, "." if delimiter == "," else None, notes, block=block)


def _decoded(data: bytes, name: str, encoding: str | None) -> tuple[str, list[str]]:
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"it is {kind}, not text", fix="Correct its suffix.")
    notes = []
    marked = next((each for mark, each in _MARKS if data.startswith(mark)), None)
    if marked is None and data[:200].count(0) > len(data[:200]) / 3:
        marked = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        try:
            text = data.decode(encoding or marked or "utf-8")
        except UnicodeDecodeError:
            if encoding or marked:
                raise
            text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252")
            notes.append(
                f"{name} is not UTF-8, and is read as Windows-1252; encoding changes that."
            )
    except (UnicodeError, LookupError) as error:
        fix = "Name its encoding with the option encoding (--encoding), or save it as UTF-8."
        raise InputError(f"the text cannot be read: {error}", fix=fix) from None
    return _without_padding(text.lstrip("\ufeff").rstrip("\x1a")), notes


def _without_padding(text: str) -> str:
    """Fixed-width exports fill out a cell with NULs, and pasted text may keep its code fence."""
    if "\0" in text:
        text = re.sub(r'(?<!\0)\0+(?=[,;|\t"\r\n\x1a]|$)', "", text).rstrip("\x1a")
    if text.startswith("```") and text.rstrip().endswith("\n```"):
        text = text.rstrip()[text.index("\n") : -3]
    return text


def _delimiter(text: str) -> str:
    """The mark that splits the most lines into the same number of cells."""
    lines = _QUOTED.sub("", text[:_LARGE]).splitlines()[:_LINES_SAMPLED]

    def evenness(mark: str) -> int:
        widths = Counter(line.count(mark) for line in lines if mark in line)
        # Only the comma turns up inside cells, so the other marks may have short rows.
        return max(widths.values(), default=0) if mark == "," else widths.total()

    best = max("\t;|,", key=evenness)
    return best if evenness(best) else ","


def _large_grid(text: str, delimiter: str) -> pl.DataFrame | None:
    """Polars is fast, and reads a regular file as `_rows` does, which says where one goes wrong."""
    if len(text) <= _LARGE or not delimiter.isascii():
        return None
    mark = f"\\x{ord(delimiter):02x}"
    if '"' in text and pl.Series([text]).str.contains(f'(?m)(?:^|{mark}) +"')[0]:
        return None
    with contextlib.suppress(pl.exceptions.PolarsError, csv.Error):
        sample = csv.reader(text[:_LARGE].splitlines(), delimiter=delimiter)
        width = max(map(len, itertools.islice(sample, _LINES_SAMPLED)))
        _refuse_too_wide(width)
        schema = dict.fromkeys(map(str, range(width)), pl.String)
        grid = pl.read_csv(text.encode(), has_header=False, separator=delimiter, schema=schema)
        if grid.height == text.count("\n") + (not text.endswith("\n")):
            return grid.with_row_index(Table.ROW, offset=1).select(*schema, Table.ROW)
    return None


def _refuse_too_wide(width: int) -> None:
    if width > MOST_COLUMNS:
        raise InputError(f"a row has more than {MOST_COLUMNS:,} cells", fix="Check its line ends.")


def _padded(rows: dict[int, list[str]]) -> pl.DataFrame:
    blanks = max(map(len, rows.values()), default=0) * len(rows) - sum(map(len, rows.values()))
    if blanks > MOST_CELLS:
        line = max(rows, key=lambda each: len(rows[each]))
        cause = f"the row has {len(rows[line]):,} cells, far more than the others"
        raise InputError(cause, where=f"line {line}", fix="Check its line ends.")
    return grid_of(rows)


def _rows(text: str, delimiter: str, name: str) -> Iterator[tuple[int, list[str]]]:
    """Each row with the number of its first line."""
    # A quotation mark that is never closed takes the added blank line into its cell.
    lines = [*io.StringIO(text.rstrip("\r\n") + "\n", newline=None), "\n"]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ")
    line = 1
    try:
        for row in reader:
            _refuse_too_wide(len(row))
            if reader.line_num > line:
                if reader.line_num == len(lines):
                    raise csv.Error("a quotation mark is never closed")
                _check_long_row(lines[line - 1 : reader.line_num], row, delimiter, name, line)
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            str(error), where=f"line {line}", fix="Check its quotation marks."
        ) from None


def _check_long_row(lines: list[str], row: list[str], delimiter: str, name: str, line: int) -> None:
    """A row on several lines may be several rows, which two stray quotation marks have joined."""
    joined = f"quotation marks make one row of lines {line} to {line + len(lines) - 1}"
    mark = re.escape(delimiter)
    cell = rf'(?: *"[^"]*(?:""[^"]*)*" *|(?! *")[^{mark}\n]*|"[^"\n]*"[^{mark}\n]*)'
    if not re.fullmatch(rf"(?>{cell}{mark})*{cell}\n", "".join(lines)):
        raise csv.Error(f"{joined}, and one of them closes in the middle of a cell")
    if len(row) > 2 and all(each.count(delimiter) == len(row) - 1 for each in lines):
        warn(
            f"{name}: {joined}, though each line has the cells of a whole row. "
            "If they are separate rows, remove the marks."
        )
