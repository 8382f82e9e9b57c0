"""Shows a report as plain text, or as HTML for a notebook."""

from __future__ import annotations

import textwrap
from html import escape
from typing import TYPE_CHECKING

from ratewright._exhibits.layout import Cell, Grid, Line

if TYPE_CHECKING:
    from ratewright._exhibits.exhibit import Exhibit
    from ratewright._exhibits.report import Report

_PAGE_WIDTH = 100
_HEADER_LINES = 3
# About 950 pixels of small type, which a laptop's window has room for beside a side bar.
_PANEL_CHARACTERS = 118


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
        grids = report.grids(exhibit, most_rows)
        pieces += [_grid_html(panel) for grid in grids for panel in _panels(grid)]
        if footnotes := report.footnotes(exhibit):
            pieces.append(f'<p class="footnotes">{"<br>".join(map(escape, footnotes))}</p>')
        pieces += [
            f'<p class="note">Note: {escape(note)}</p>' for note in report.plain_notes(exhibit)
        ]
        pieces.append("</section>")
    return "\n".join(pieces)


def _panels(grid: Grid) -> list[Grid]:
    """A grid that is too wide for a page goes on below, with the labels of its rows again."""
    rows = [[cell.text for cell in line.cells] for line in grid.lines]
    if not grid.header or not rows:
        return [grid]
    # A heading wraps between its words, and is in bold, which is wider.
    words = [1.15 * max(map(len, label.split()), default=0) for label in grid.header]
    widths = [2 + max(word, *(len(row[i]) for row in rows)) for i, word in enumerate(words)]
    room = max(_PANEL_CHARACTERS - sum(widths[: grid.stub]), _PANEL_CHARACTERS / 3)
    groups: list[list[int]] = [[]]
    for place in range(grid.stub, len(widths)):
        if groups[-1] and sum(widths[i] for i in (*groups[-1], place)) > room:
            groups.append([])
        groups[-1].append(place)
    if len(groups) == 1:
        return [grid]

    def panel(places: list[int], caption: str) -> Grid:
        header = [grid.header[i] for i in places]
        numbers = [grid.numbers[i] for i in places] if grid.numbers else []
        lines = [Line([line.cells[i] for i in places], line.kind) for line in grid.lines]
        lines = [e for e in lines if e.kind == "body" or any(c.text for c in e.cells[grid.stub :])]
        return Grid(caption, header, numbers, lines, grid.stub)

    later = f"{grid.caption}, continued" if grid.caption else "Continued"
    return [
        panel([*range(grid.stub), *group], later if number else grid.caption)
        for number, group in enumerate(groups)
    ]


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
