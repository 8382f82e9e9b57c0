"""The marks of an xlsx or xlsm workbook.

A sheet's XML is searched, not parsed: a search for what most sheets lack costs next to nothing,
and a second parse would take longer than all the rest.
"""

from __future__ import annotations

import io
import itertools
import posixpath
import re
import zipfile
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from xml.etree import ElementTree

import numpy as np
import polars as pl

from ratewright_files._books.calamine import Calamine, Columns, as_text
from ratewright_files._books.marks import (
    BUILT_IN_FORMATS,
    DOUBTFUL,
    UNSAVED,
    Area,
    Marks,
    cell_name,
    cells_of,
    column_number,
    refuse_too_wide_a_span,
)
from ratewright_files._limits import MOST_CELLS
from ratewright_files._tidy import for_each

_OPENING = r"<c\s[^>]*[^/>]>"
_FORMULA = r"<f(?:[^>]*/>|[^>]*>[^<]*</f>)"
_VALUE = rf"(?:{_FORMULA})?<v[\s>][^<]*"
_FILLED = rf"{_OPENING}(?:<f|<is|<v[^<>]*>[^<])"
# Calamine rounds to nine decimals, and makes a blank of a number too large for its date format.
_MANY_DIGITS = r"(?:[0-9]{8}|[eE][+-]?[0-9])"
_FAR_CELL = r'r="(?:[A-Z]{3}|[B-Z][A-Z][0-9]{5}|A[A-Z][0-9]{7})'
_LONG_SHEET_BYTES, _TOP_BYTES, _PIECE = 1_000_000, 50_000, 250_000
_TYPED_THOUSANDS = r"\.[0-9]{3}\s*</(?:\w+:)?t>"


def parts_of(archive: zipfile.ZipFile, book: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part that the part `book` refers to, by its id."""
    folder, name = posixpath.split(book)
    paths = {path.lower().replace("\\", "/"): path for path in archive.namelist()}
    parts = {}
    for link in ElementTree.fromstring(archive.read(paths[f"{folder}/_rels/{name}.rels".lower()])):
        path = posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
        kind = posixpath.basename(link.attrib["Type"])
        parts[link.attrib["Id"]] = kind, paths.get(path.lower(), path)
    return parts


class Xlsx:
    def __init__(self, archive: zipfile.ZipFile, calamine: Calamine) -> None:
        self._calamine = calamine
        self._archive, self._parts = archive, parts_of(archive, "xl/workbook.xml")
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        self.sheets: dict[str, bool] = {}
        self._paths: dict[str, str] = {}
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            kind, path = self._parts.get(link, ("", ""))
            if kind == "worksheet":
                self.sheets[sheet.attrib["name"]] = sheet.get("state", "visible") == "visible"
                self._paths[sheet.attrib["name"]] = path
        self.epoch = 1904 if _is_set(book, "workbookPr", "date1904") else 1900
        self._recalculates = _is_set(book, "calcPr", "fullCalcOnLoad")

    def _part(self, kind: str) -> bytes:
        paths = {path for each, path in self._parts.values() if each == kind}
        return b"".join(map(self._archive.read, paths & set(self._archive.namelist())))

    @cached_property
    def _strings(self) -> bytes:
        return self._part("sharedStrings")

    @cached_property
    def _formats(self) -> dict[str, str]:
        """The number format of each style that shows a percent sign or leading zeros."""
        styles = ElementTree.fromstring(self._part("styles") or b"<none/>")
        codes = BUILT_IN_FORMATS | {
            int(each.attrib["numFmtId"]): each.get("formatCode", "")
            for each in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        used = (
            codes.get(int(each.get("numFmtId", 0)), "")
            for each in styles.iterfind("{*}cellXfs/{*}xf")
        )
        return {str(style): code for style, code in enumerate(used) if re.search("%|^00+$", code)}

    def read(self, sheet: str, area: Area, every_number: bool) -> tuple[Columns, Marks]:
        member = self._archive.getinfo(self._paths[sheet])
        with self._archive.open(member) as file:
            xml, calamine = _regular(file.read(member.file_size)), self._calamine
        if _may_reach_far(xml):
            filled = _placed(_found(xml, _FILLED))
            row, column = _last(filled)
            if row * (column + 1) > MOST_CELLS:
                refuse_too_wide_a_span(*_last(filled.filter(area.holds)))
                xml = _cut_to(xml, area)
                calamine = self._with_only(sheet, xml)
        # The XML is searched while calamine reads it.
        with ThreadPoolExecutor(1) as thread:
            reading = thread.submit(self._values, sheet, xml, calamine)
            every_number = (
                every_number
                or "0" in self._formats
                or _has(self._strings, _TYPED_THOUSANDS)
                or (_has_tag(xml, b"is") and _has(xml, _TYPED_THOUSANDS))
            )
            styles = [f's="(?:{"|".join(self._formats)})"'] if self._formats else []
            signs = [sign for sign in ('t="[eb]"', *styles) if _has(xml, sign)]
            values, rounded = reading.result()
        if every_number:
            cells = _found(xml, _OPENING + _VALUE)
        else:
            cells = _found(rounded, rf"{_OPENING}{_VALUE}{_MANY_DIGITS}[^<]*")
            for sign in signs:
                cells.append(_found(xml, rf"<c\s(?:[^>]*\s)?{sign}(?:[^>]*[^/>])?>{_VALUE}"))
        marked = pl.concat([self._meanings(cells), self._unsure(xml)])
        after = xml[xml.rfind(b"</sheetData>") :]
        ranges = re.findall(rb'<mergeCell\s[^>]*ref="([A-Z]+\d+:[A-Z]+\d+)"', after)
        return values, Marks(marked, [Area.named(each.decode()) for each in ranges], every_number)

    def _values(self, sheet: str, xml: bytes, calamine: Calamine) -> tuple[Columns, bytes]:
        """The sheet's columns, and the part of its XML whose numbers they may hold rounded.

        A long sheet is read in two: its top, with the headers, as text, and the rest by type.
        """
        cut = re.compile(rb'<row r="([0-9]+)"').search(xml, _TOP_BYTES)
        if len(xml) < _LONG_SHEET_BYTES or cut is None:
            return calamine.text(sheet), xml
        top, height = xml[: cut.start()] + b"</sheetData></worksheet>", int(cut[1]) - 1
        with ThreadPoolExecutor(1) as thread:
            loading = thread.submit(calamine.typed, sheet, below=height)
            above = self._with_only(sheet, top).text(sheet)
            below = loading.result()
        if not below or _has_lost_words(below, xml, cut.start()):
            return calamine.text(sheet), xml
        blank = pl.Series(dtype=pl.String)
        columns = {}
        for place, cells in zip(below, for_each(as_text, [*below.values()]), strict=True):
            start = above.get(place, blank)
            columns[place] = start.extend_constant(None, height - len(start)).append(cells)
        mixed = any(
            cells.str.contains(r"^-?[0-9.]+$").any()
            for cells in below.values()
            if cells.dtype == pl.String
        )
        return above | columns, xml if mixed else top

    def _meanings(self, cells: pl.Series) -> pl.DataFrame:
        """The numbers with their formats, and the errors and truth values, of cells' XML."""
        cell = pl.col("cell")
        head, value = cell.str.split_exact(">", 1).struct[0], cell.str.split(">").list.last()
        style = head.str.extract(r'\ss="(\d+)"').fill_null("0")
        return _placed(cells).select(
            "row",
            "column",
            number=pl.when(~head.str.contains(r'\st="[^n]')).then(
                value.str.strip_chars().cast(pl.Float64, strict=False)
            ),
            format=style.replace_strict(self._formats, default=None, return_dtype=pl.String)
            if self._formats
            else pl.lit(None, pl.String),
            word=pl.when(head.str.contains('t="e"', literal=True))
            .then(value)
            .when(head.str.contains('t="b"', literal=True))
            .then(value.replace({"0": "False", "1": "True"})),
        )

    def _unsure(self, xml: bytes) -> pl.DataFrame:
        """The formulas whose results the file does not hold."""
        if not _has_tag(xml, b"f"):
            return cells_of([])
        formula = _OPENING + _FORMULA
        empty = _found(xml, rf"{formula}(?:<v\s*/>|<v></v>)?</c>")
        # A formula may give empty text, and then says that it is text.
        found = [(empty.filter(~empty.str.contains(r'^[^>]*\st="str"')), UNSAVED)]
        # A library that cannot calculate saves 0, and asks the spreadsheet to calculate on opening.
        if self._recalculates and not self._is_ours:
            zeros = _found(xml, rf"{formula}<v>0</v>")
            has_results = _has(xml, rf"{_FORMULA}<v>(?:[^0<]|0[^<])")
            zeros = zeros.filter(~zeros.str.contains("<f>0</f>", literal=True))
            found.append((zeros, DOUBTFUL if has_results else UNSAVED))
        marked = [_placed(cells).select("row", "column", word=pl.lit(w)) for cells, w in found]
        return pl.concat([cells_of([]), *marked], how="diagonal")

    @property
    def _is_ours(self) -> bool:
        """Our exhibits hold the true result of every formula."""
        return "Contents" in self.sheets and _has(self._strings, ">ratewright version<")

    def _with_only(self, sheet: str, xml: bytes) -> Calamine:
        """A copy of the workbook whose one sheet is `xml`, with no more strings than it needs."""
        used = _found(xml, r't="s"[^>]*><v>[0-9]+').str.extract("([0-9]+)$").cast(pl.Int64)
        ends = re.finditer(rb"</si>", self._strings)
        last = next(itertools.islice(ends, max(used, default=0), None), None)
        parts = {self._paths[sheet]: xml}
        for kind, path in self._parts.values():
            if kind == "sharedStrings" and last:
                parts[path] = self._strings[: last.end()] + b"</sst>"
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as archive:
            for name in self._archive.namelist():
                if name in parts:
                    archive.writestr(name, parts[name])
                elif not re.search("(?i)worksheets/|media/|cache|chain", name):
                    archive.writestr(name, self._archive.read(name))
        return Calamine(copy.getvalue())


def _has_lost_words(columns: Columns, xml: bytes, start: int) -> bool:
    """Whether a blank of a column of numbers or dates may be text in the XML from `start` on."""
    gapped = [
        cell_name(1, place).removesuffix("1")
        for place, cells in columns.items()
        if cells.has_nulls() and (cells.dtype != pl.String or not cells.count())
    ]
    name, kind = f'r="(?:{"|".join(gapped)})[0-9]+"', 't="(?:s|str|inlineStr|d)"'
    word = rf"(?:{name}[^>]*{kind}|{kind}[^>]*{name})[^>/]*>(?:{_FORMULA})?(?:<is>|<v[^<>]*>[^<])"
    return bool(gapped) and _has(xml[start:], word)


def _is_set(book: ElementTree.Element, element: str, flag: str) -> bool:
    return any(each.get(flag) in ("1", "true") for each in book.iterfind("{*}" + element))


def _has(xml: bytes, pattern: str) -> bool:
    return re.search(pattern.encode(), xml) is not None


def _has_tag(xml: bytes, name: bytes) -> bool:
    """One letter is sought ten times as fast as a word, and these letters are rare among cells."""
    first = xml.find(name[:1], xml.find(b"<sheetData"), xml.rfind(b"</sheetData>"))
    return first >= 0 and b"<" + name in xml


def _found(xml: bytes, pattern: str) -> pl.Series:
    text = pl.Series([xml]).cast(pl.String)
    return text.str.extract_all(pattern).explode().drop_nulls().alias("cell")


def _placed(cells: pl.Series) -> pl.DataFrame:
    name = cells.str.extract(r'\sr="([A-Z]+[0-9]+)"')
    letters = name.str.strip_chars_end("0123456789")
    numbers = {each: column_number(each) for each in letters.unique().drop_nulls()}
    return cells.to_frame().with_columns(
        row=name.str.slice(letters.str.len_bytes()).cast(pl.Int64),
        column=letters.replace_strict(numbers, return_dtype=pl.Int64).cast(pl.Int64),
    )


def _regular(xml: bytes) -> bytes:
    """A sheet's XML as Excel spells it, with no prefixes or indents, and every cell named."""
    found = re.search(rb"<(\w+:)?sheetData[\s>].{0,100000}", xml, re.DOTALL)
    if found is None:
        return xml
    if prefix := found[1]:
        xml = xml.replace(b"<" + prefix, b"<").replace(b"</" + prefix, b"</")
    if re.search(rb"\s<(\w+:)?[cfv][\s>]", found[0]):
        xml = re.sub(rb">\s+<", b"><", xml)
    if re.search(rb"\s[rt]='", found[0]):
        xml = re.sub(rb"(\s(?:r|s|t|ref))='([\w:]*)'", rb'\1="\2"', xml)
    if re.search(rb"<(\w+:)?c(?=[\s/>])(?![^>]*\sr=)[^>]*>", found[0]):
        xml = _with_cell_names(xml.decode()).encode()
    return xml


def _with_cell_names(xml: str) -> str:
    """A cell that has no name follows the one before it, and so does a row."""
    row, column = 0, -1

    def named(tag: re.Match[str]) -> str:
        nonlocal row, column
        own = re.search(r'\sr="([A-Z]*)([0-9]+)"', tag[0])
        if tag[1] == "row":
            row, column = int(own[2]) if own else row + 1, -1
            return tag[0]
        column = column_number(own[1]) if own else column + 1
        return tag[0] if own else f'<c r="{cell_name(row, column)}"{tag[0][2:]}'

    return re.sub(r"<(row|c)(?=[\s/>])[^>]*>", named, xml)


def _may_reach_far(xml: bytes) -> bool:
    """A sheet's stated size is often wrong, so the names of its cells are looked at."""
    start, end = xml.find(b"<sheetData"), xml.rfind(b"</sheetData>")
    if _has(xml[xml.rfind(b"<row", 0, end) :], r'r="[A-Z]*[0-9]{8}'):
        return True
    # Most sheets have no two capitals together, and numpy sees that ten times as fast as `re`.
    characters = np.frombuffer(xml, np.uint8)[start:end]
    for at in range(0, len(characters), _PIECE):
        capital = characters[at : at + _PIECE + 1] - ord("A") < 26
        if (capital[:-1] & capital[1:]).any():
            return _has(xml, _FAR_CELL)
    return False


def _last(cells: pl.DataFrame) -> tuple[int, int]:
    row, column = cells.select(pl.col("row", "column").max().fill_null(0)).row(0)
    return row, column


def _cut_to(xml: bytes, area: Area) -> bytes:
    cells = _placed(_found(xml, rf"(?s){_OPENING}.*?</c>")).filter(area.holds)["cell"]
    before, _, rest = xml.decode().partition("<sheetData>")
    after = rest.rpartition("</sheetData>")[2]
    return f"{before}<sheetData><row>{''.join(cells)}</row></sheetData>{after}".encode()
