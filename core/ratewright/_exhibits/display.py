"""Shows a report as plain text, or as HTML for a notebook."""

from __future__ import annotations

import textwrap
from html import escape
from typing import TYPE_CHECKING

from ratewright._exhibits.layout import Cell, Grid

if TYPE_CHECKING:
    from ratewright._exhibits.exhibit import Exhibit
    from ratewright._exhibits.report import Report

_PAGE_WIDTH = 100
_HEADER_LINES = 3


def facts_line(exhibit: Exhibit) -> str:
    return "; ".join(f"{name}: {value}" for name, value in exhibit.facts.items())


def text(report: Report, most_rows: int | None, notes: bool) -> str:
    blocks = [f"{report.title}\n{'=' * len(report.title)}"] if report.title else []
    if notes:
        blocks += [_filled(f"Warning: {warning}") for warning in report.warnings()]
    for exhibit in report.exhibits:
        blocks.append("\n".join(filter(None, [report.heading(exhibit), facts_line(exhibit)])))
        blocks += [grid_text(grid) for grid in report.grids(exhibit, most_rows)]
        told = [f"Note: {note}" for note in report.plain_notes(exhibit) if notes]
        foot = [_filled(line) for line in (*report.footnotes(exhibit), *told)]
        blocks[-1] += "\n\n" + "\n".join(foot) + "\n" if foot else "\n"
    return "\n\n".join(blocks).rstrip()


def _filled(line: str) -> str:
    return textwrap.fill(line, _PAGE_WIDTH, subsequent_indent="    ")


def _is_words(cell: Cell) -> bool:
    return cell.column is not None and cell.column.format == "text"


def grid_text(grid: Grid) -> str:
    body = [[cell.text for cell in line.cells] for line in grid.lines]
    count = len(grid.header or (body[0] if body else []))
    widths = [max((len(row[i]) for row in body), default=1) for i in range(count)]
    wrapped = [_wrapped(label, width) for label, width in zip(grid.header, widths, strict=False)]
    depth = max(map(len, wrapped), default=0)
    stacks = [[""] * (depth - len(words)) + words for words in wrapped]
    head = [list(row) for row in zip(*stacks, strict=True)]
    if any(grid.numbers):
        head.append(grid.numbers)
    widths = [max([width, *(len(row[i]) for row in head)]) for i, width in enumerate(widths)]
    left = [
        i < grid.stub or (any(grid.numbers) and _is_words(grid.lines[0].cells[i]))
        for i in range(count if body else 0)
    ] or [True] * count

    def joined(row: list[str]) -> str:
        cells = zip(row, widths, left, strict=True)
        return "  ".join(c.ljust(w) if flush else c.rjust(w) for c, w, flush in cells).rstrip()

    rule = joined(["-" * width for width in widths])
    lines = [grid.caption] if grid.caption else []
    if head:
        lines += [*map(joined, head), rule]
    for line, row in zip(grid.lines, body, strict=True):
        lines += [rule, joined(row), ""] if line.kind == "total" else [joined(row)]
    return "\n".join(lines).rstrip()


def _wrapped(label: str, width: int) -> list[str]:
    while True:
        words = textwrap.wrap(label, max(width, 6), break_long_words=False, break_on_hyphens=False)
        if len(words) <= _HEADER_LINES:
            return words
        width += 1


def html(report: Report, most_rows: int | None, only: Exhibit | None) -> str:
    pieces = [f'<p class="warning">Warning: {escape(w)}</p>' for w in report.warnings(only)]
    for exhibit in report.exhibits if only is None else [only]:
        pieces.append(f'<section class="exhibit"><h4>{escape(report.heading(exhibit))}</h4>')
        if exhibit.facts:
            pieces.append(f'<p class="facts">{escape(facts_line(exhibit))}</p>')
        pieces += [_grid_html(grid) for grid in report.grids(exhibit, most_rows)]
        if footnotes := report.footnotes(exhibit):
            pieces.append(f'<p class="footnotes">{"<br>".join(map(escape, footnotes))}</p>')
        pieces += [
            f'<p class="note">Note: {escape(note)}</p>' for note in report.plain_notes(exhibit)
        ]
        pieces.append("</section>")
    return "\n".join(pieces)


def _grid_html(grid: Grid) -> str:
    def row(tag: str, cells: list[tuple[str, str]], kind: str = "body") -> str:
        inner = "".join(
            f'<{tag} class="{"label" if i < grid.stub else role}">{escape(words)}</{tag}>'
            for i, (words, role) in enumerate(cells)
        )
        return f'<tr class="{kind}">{inner}</tr>'

    def role(cell: Cell) -> str:
        return "label" if cell.column is None or _is_words(cell) else cell.column.kind

    head = [row("th", [(w, "head") for w in r]) for r in (grid.header, grid.numbers) if any(r)]
    body = [row("td", [(c.text, role(c)) for c in line.cells], line.kind) for line in grid.lines]
    caption = f"<caption>{escape(grid.caption)}</caption>" if grid.caption else ""
    table = f"<table>{caption}<thead>{''.join(head)}</thead><tbody>{''.join(body)}</tbody></table>"
    return f'<div class="grid">{table}</div>'
