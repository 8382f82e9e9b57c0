"""The tables of a web page, which many systems export under the name of a workbook."""

from __future__ import annotations

import re
from html.parser import HTMLParser

from ratewright import InputError

_WIDEST_SPAN = 1000
_RESAVE = "Open it in a spreadsheet program and save it as .xlsx."


def is_web_page(text: str) -> bool:
    start = r"\s*(<(\?xml|!doctype|!--|html|head|meta|style|body|div|table)|mime-version:)"
    return bool(re.match(start, text, re.IGNORECASE))


def rows_of_page(text: str) -> dict[int, list[str]]:
    """Rows by their number, with a blank row after each table."""
    if re.search(r"(?i)^\s*mime-version:|<(\w+:)?Workbook\s", text[:2000]):
        raise InputError("it is a spreadsheet saved as XML or as a web archive", fix=_RESAVE)
    page = _Page()
    page.feed(text)
    page.close()
    if not any(page.rows):
        raise InputError("it is a web page or XML with no table", fix=_RESAVE)
    rows = ([" ".join(cell.split()) for cell in row] for row in page.rows)
    return dict(enumerate(rows, start=1))


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._open: int | None = None
        # By column: the last row that a cell spans, and the row that holds its text.
        self._spans: dict[int, tuple[int, list[str] | None]] = {}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self._open = None
            self.rows.append([])
        elif tag in ("td", "th") and self.rows:
            row = self.rows[-1]
            while (span := self._spans.get(len(row))) and span[0] >= len(self.rows):
                above = span[1][len(row)] if span[1] else ""
                # A label stands for each row that it spans, and an amount is counted once.
                row.append(above if not row or re.search(r"[^\W\d]", above) else "")
            self._open, last = len(row), len(self.rows) + _span(attrs, "rowspan") - 1
            for place in range(_span(attrs, "colspan")):
                self._spans[len(row)] = last, None if place else row
                row.append("")
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._open = None
        if tag == "table":
            self.rows.append([])
            self._spans.clear()

    def handle_data(self, data: str) -> None:
        if self._open is not None:
            self.rows[-1][self._open] += data


def _span(attrs: list[tuple[str, str | None]], name: str) -> int:
    stated = dict(attrs).get(name) or ""
    return max(1, min(int(stated), _WIDEST_SPAN)) if re.fullmatch("[0-9]{1,9}", stated) else 1
