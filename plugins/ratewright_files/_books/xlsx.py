"""The marks of an xlsx or xlsm workbook.

A sheet's XML is searched, not parsed: a search for what most sheets lack costs next to nothing,
and a second parse would take longer than all the rest.
"""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
from functools import cached_property
from xml.etree import ElementTree

import polars as pl

from ratewright_files._books.marks import (
    BUILT_IN_FORMATS,
    DOUBTFUL,
    MOST_CELLS,
    UNSAVED,
    Area,
    Marks,
    cell_name,
    cells_of,
    column_number,
    refuse_too_wide_a_span,
)

_OPENING = r"<c\s[^>]*[^/>]>"
_FORMULA = r"<f(?:[^>]*/>|[^>]*>[^<]*</f>)"
_VALUE = rf"(?:{_FORMULA})?<v[\s>][^<]*"
_FILLED = rf"{_OPENING}(?:<f|<is|<v[^<>]*>[^<])"
_PAST_NINE_DECIMALS = r"(?:\.[0-9]{10}|[eE]-[0-9])"
_TYPED_THOUSANDS = r"[0-9]\.[0-9]{3}\s*</(?:\w+:)?t>"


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
    def __init__(self, archive: zipfile.ZipFile) -> None:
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
    def _strings(self) -> pl.Series:
        return pl.Series([self._part("sharedStrings")]).cast(pl.String)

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

    def marks(self, sheet: str, area: Area, every_number: bool) -> Marks:
        xml = _regular(self._archive.read(self._paths[sheet]))
        instead = None
        if _may_be_too_wide(xml):
            filled = _placed(_found(xml, _FILLED))
            row, column = _last(filled)
            if row * (column + 1) > MOST_CELLS:
                refuse_too_wide_a_span(*_last(filled.filter(area.holds)))
                xml = _cut_to(xml, area)
                instead = self._with_sheet(self._paths[sheet], xml)
        every_number = (
            every_number
            or "0" in self._formats
            or _has(self._strings, _TYPED_THOUSANDS)
            or (_has(xml, "<is>") and _has(xml, _TYPED_THOUSANDS))
        )
        cells = pl.concat([cells_of([]), self._values(xml, every_number), self._unsure(xml)])
        ranges = _found(xml, r"<mergeCell\s[^>]*").str.extract(r'ref="([A-Z]+\d+:[A-Z]+\d+)"')
        return Marks(
            cells, [Area.named(each) for each in ranges.drop_nulls()], every_number, instead
        )

    def _values(self, xml: pl.Series, every_number: bool) -> pl.DataFrame:
        """Errors, truth values, and the numbers whose format or last digits matter."""
        patterns = [_OPENING + _VALUE] if every_number else []
        styles = [f's="(?:{"|".join(self._formats)})"'] if self._formats else []
        for attribute in ('t="[eb]"', *styles):
            if not every_number and _has(xml, attribute):
                patterns.append(rf"<c\s(?:[^>]*\s)?{attribute}(?:[^>]*[^/>])?>{_VALUE}")
        if not every_number and _has(xml, _PAST_NINE_DECIMALS):
            patterns.append(rf"{_OPENING}{_VALUE}{_PAST_NINE_DECIMALS}[^<]*")
        if not patterns:
            return cells_of([])
        cell = pl.col("cell")
        head, value = cell.str.split_exact(">", 1).struct[0], cell.str.split(">").list.last()
        style = head.str.extract(r'\ss="(\d+)"').fill_null("0")
        return _placed(_found(xml, "|".join(patterns))).select(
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

    def _unsure(self, xml: pl.Series) -> pl.DataFrame:
        """The formulas whose results the file does not hold."""
        if not _has(xml, "<f[ >/]"):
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

    def _with_sheet(self, path: str, xml: pl.Series) -> bytes:
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as archive:
            for name in self._archive.namelist():
                archive.writestr(name, xml[0] if name == path else self._archive.read(name))
        return copy.getvalue()


def _is_set(book: ElementTree.Element, element: str, flag: str) -> bool:
    return any(each.get(flag) in ("1", "true") for each in book.iterfind("{*}" + element))


def _has(xml: pl.Series, pattern: str) -> bool:
    return bool(xml.str.contains(pattern)[0])


def _found(xml: pl.Series, pattern: str) -> pl.Series:
    return xml.str.extract_all(pattern).explode().drop_nulls().alias("cell")


def _placed(cells: pl.Series) -> pl.DataFrame:
    name = cells.str.extract(r'\sr="([A-Z]+[0-9]+)"')
    letters = name.str.strip_chars_end("0123456789")
    numbers = {each: column_number(each) for each in letters.unique().drop_nulls()}
    return cells.to_frame().with_columns(
        row=name.str.slice(letters.str.len_bytes()).cast(pl.Int64),
        column=letters.replace_strict(numbers, return_dtype=pl.Int64).cast(pl.Int64),
    )


def _regular(data: bytes) -> pl.Series:
    """A sheet's XML as Excel spells it, with no prefixes or indents, and every cell named."""
    xml = pl.Series([data]).cast(pl.String)
    start = xml.str.extract(r"(<(?:\w+:)?sheetData[\s>](?s:.){0,300})", 1)[0] or ""
    if prefix := re.match(r"<(\w+:)", start):
        xml = xml.str.replace_all(f"<(/?){prefix[1]}", "<$1")
    if re.search(r">\s+<", start):
        xml = xml.str.replace_all(r">\s*\n\s*<", "><")
    if re.search(r"\sr='", start):
        xml = xml.str.replace_all(r"(\s(?:r|s|t|ref))='(\w*:?\w*)'", '$1="$2"')
    if _has(xml, r"<c(?:>|/>|\s[^r])") and _has(xml, r'<c(?:\s+(?:[^r\s/>]\w*)="[^"]*")*\s*/?>'):
        xml = pl.Series([_with_cell_names(xml[0])])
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


def _may_be_too_wide(xml: pl.Series) -> bool:
    """A sheet's stated size is often wrong, so this looks at the names of its cells."""
    return _has(xml, r'r="(?:[A-Z]{3}|[B-Z][A-Z][0-9]{5}|A[A-Z][0-9]{7}|[A-Z][0-9]{8})')


def _last(cells: pl.DataFrame) -> tuple[int, int]:
    row, column = cells.select(pl.col("row", "column").max().fill_null(0)).row(0)
    return row, column


def _cut_to(xml: pl.Series, area: Area) -> pl.Series:
    cells = _placed(_found(xml, rf"(?s){_OPENING}.*?</c>")).filter(area.holds)["cell"]
    before, _, rest = xml[0].partition("<sheetData>")
    after = rest.rpartition("</sheetData>")[2]
    return pl.Series([f"{before}<sheetData><row>{''.join(cells)}</row></sheetData>{after}"])
