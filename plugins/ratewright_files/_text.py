"""Delimited text. Every cell is read as text, so that nothing is guessed from a sample."""

from __future__ import annotations

import codecs
import contextlib
import csv
import io
import itertools
import re
from collections import Counter
from pathlib import Path

import polars as pl

from ratewright import InputError, Table
from ratewright_files._grid import grid_of, table_in

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LARGE, _LINES_SAMPLED = 1_000_000, 100


def read_text(path: Path, encoding: str | None = None, delimiter: str | None = None) -> Table:
    text, notes = _decoded(path, encoding)
    if stated := re.match(r'"?sep=(.)"?\r?\n', text):
        delimiter, text = delimiter or stated[1], "\n" + text[stated.end() :]
    delimiter = {"tab": "\t", "\\t": "\t"}.get(delimiter or "", delimiter) or _delimiter(text)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(f"'{delimiter}' cannot be a delimiter", fix="Give one character, or tab.")
    return table_in(_grid(text, delimiter), str(path), "." if delimiter == "," else None, notes)


def _decoded(path: Path, encoding: str | None) -> tuple[str, list[str]]:
    data, notes = path.read_bytes(), []
    if data.startswith((b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0")):
        raise InputError("it is a workbook or a Parquet file, not text", fix="Correct its suffix.")
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if marked is None and data[:200].count(0) > len(data[:200]) / 3:
        marked = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        try:
            text = data.decode(encoding or marked or "utf-8")
        except UnicodeDecodeError:
            if encoding or marked:
                raise
            text = data.decode("cp1252")
            notes.append(
                f"{path} is not UTF-8, and is read as Windows-1252; encoding changes that."
            )
    except (UnicodeError, LookupError) as error:
        fix = "Name its encoding with the option encoding (--encoding), or save it as UTF-8."
        raise InputError(f"the text cannot be read: {error}", fix=fix) from None
    return text.lstrip("\ufeff").rstrip("\x1a\x00"), notes


def _delimiter(text: str) -> str:
    """The mark that splits the most lines into the same number of cells."""
    lines = text[:_LARGE].splitlines()[:_LINES_SAMPLED]

    def evenness(mark: str) -> int:
        with contextlib.suppress(csv.Error):
            widths = Counter(len(row) for row in csv.reader(lines, delimiter=mark) if len(row) > 1)
            # Only the comma turns up inside cells, so the other marks may have short rows.
            return max(widths.values(), default=0) if mark == "," else widths.total()
        return 0

    best = max("\t;|,", key=evenness)
    return best if evenness(best) else ","


def _grid(text: str, delimiter: str) -> pl.DataFrame:
    if len(text) > _LARGE and delimiter.isascii():
        sample = itertools.islice(
            csv.reader(text[:_LARGE].splitlines(), delimiter=delimiter), _LINES_SAMPLED
        )
        # Polars is fast, and the csv module below says on which line a file goes wrong.
        with contextlib.suppress(pl.exceptions.PolarsError, csv.Error):
            schema = dict.fromkeys(map(str, range(max(map(len, sample)))), pl.String)
            grid = pl.read_csv(text.encode(), has_header=False, separator=delimiter, schema=schema)
            if grid.height == text.count("\n") + (not text.endswith("\n")):
                return grid.with_row_index(Table.ROW, offset=1).select(*schema, Table.ROW)
    source = io.StringIO(text.rstrip("\r\n") + "\n", newline=None)
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=delimiter != " ")
    rows, line = {}, 1
    try:
        for row in reader:
            if any(delimiter in cell and cell.endswith("\n") for cell in row):
                raise csv.Error("a quotation mark is never closed")
            rows[line], line = row, reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            str(error), where=f"line {line}", fix="Check its quotation marks."
        ) from None
    return grid_of(rows)
