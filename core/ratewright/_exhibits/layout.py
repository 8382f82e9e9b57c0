"""Lays an exhibit out as grids of cells, the same for text, pages and workbooks."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import attrs

from ratewright._exhibits.columns import Column, heading
from ratewright._exhibits.keying import AT, TARGET

if TYPE_CHECKING:
    from ratewright._exhibits.exhibit import Exhibit

UNKNOWN = "n/a"
_MOST_SIDE_BY_SIDE = 6


@attrs.frozen
class Cell:
    """A label, or the figure of `column` in the exhibit's row number `row`."""

    value: Any = ""
    column: Column | None = None
    row: int = 0
    places: int = 0

    @property
    def text(self) -> str:
        """The value as it is shown."""
        value, column = self.value, self.column
        if value is None:
            # A blank input is no selection; a blank result is a figure that could not be had.
            quiet = column is None or column.kind == "input" or column.format == "text"
            quiet = quiet or (column is not None and column.optional)
            return "" if quiet else UNKNOWN
        if column is None or isinstance(value, bool) or not isinstance(value, int | float):
            return " ".join(str(value).split("\n"))
        percent = column.format in ("percent", "change")
        shown = round(value * 100 if percent else value, self.places) + 0.0
        sign = "+" if column.format == "change" else ""
        return f"{shown:{sign},.{self.places}f}" + ("%" if percent else "")


@attrs.frozen
class Line:
    cells: list[Cell]
    kind: Literal["body", "total"] = "body"


@attrs.frozen
class Grid:
    """A caption, a header, and lines of cells whose first `stub` are labels.

    Attributes:
        caption: What stands above it, if anything.
        header: The columns' labels.
        numbers: The columns' numbers, as the footnotes name them.
        lines: Each has its `cells`, and a `kind` that is `body` or `total`.
        stub: How many cells of a line are labels.
    """

    caption: str
    header: list[str]
    numbers: list[str]
    lines: list[Line]
    stub: int


def numbered(exhibit: Exhibit) -> dict[str, str]:
    """The number of each shown column, as in `(3)`."""
    names = [c.name for c in exhibit.columns if c.shown and c.format != "text"]
    return {name: f"({number})" for number, name in enumerate(names, start=1)}


def totals_fit(exhibit: Exhibit) -> bool:
    """Whether the totals can stand as a line under the exhibit's own columns."""
    totals = exhibit.parts.get("totals")
    if totals is None or exhibit.across or exhibit.keys == exhibit.by:
        return False
    shown = {column.name for column in exhibit.columns if column.shown}
    return all(column.name in shown for column in totals.columns if column.shown)


def grids(exhibit: Exhibit, most_rows: int | None = None) -> list[Grid]:
    return [*_of_columns(exhibit, most_rows), *_choices(exhibit, most_rows)]


def _choices(exhibit: Exhibit, most: int | None) -> list[Grid]:
    """A choice that has no column of its own is listed, so that a reviewer can change it."""
    lines = []
    for column in exhibit.columns:
        if column.shown or column.kind != "input" or column.link is None:
            continue
        cells = _cells(exhibit, column, None)
        firsts = column.link.pairs.unique(AT, keep="first", maintain_order=True)
        for row in firsts[TARGET][:most]:
            keys = (
                exhibit.rows.select(column.keys).row(row) if len(firsts) > 1 and column.keys else ()
            )
            lines.append(Line([Cell(", ".join(map(str, (column.label, *keys)))), cells[row]]))
    return [Grid("", [], [], lines, 1)] if lines else []


def _of_columns(exhibit: Exhibit, most_rows: int | None) -> list[Grid]:
    if exhibit.across:
        return [_across(exhibit, column, most_rows) for column in exhibit.columns if column.shown]
    if exhibit.keys == exhibit.by and exhibit.rows.height <= _MOST_SIDE_BY_SIDE:
        return [_as_list(exhibit)]
    return [_as_rows(exhibit, most_rows)]


def _cells(
    exhibit: Exhibit, column: Column, count: int | None, places: int | None = None
) -> list[Cell]:
    places = _places(exhibit, column) if places is None else places
    values = exhibit.rows[column.name][:count].to_list()
    return [Cell(value, column, row, places) for row, value in enumerate(values)]


def _places(exhibit: Exhibit, column: Column) -> int:
    values = exhibit.rows[column.name].drop_nulls()
    if not values.dtype.is_float() or values.is_empty() or column.format == "whole":
        return {"factor": 4, "percent": 1, "change": 1}.get(column.format, 0)
    largest = float(values.abs().to_numpy().max())
    if column.format == "factor":
        return 4
    if column.format in ("percent", "change"):
        return 1 if ((values * 1000 - (values * 1000).round()).abs() < 1e-9).all() else 2
    if largest >= 100_000 or (values == values.round()).all():
        return 0
    return 2 if largest >= (1 if column.format == "amount" else 100) else 4


def _shown(exhibit: Exhibit) -> list[Column]:
    """A column of words that has none, such as the reasons when all went well, is left out."""
    shown = [
        column
        for column in exhibit.columns
        if column.shown and (column.format != "text" or exhibit.rows[column.name].count())
    ]
    return sorted(shown, key=lambda column: column.name == "reason")


def _key_rows(exhibit: Exhibit, keys: tuple[str, ...], count: int | None) -> list[tuple[Any, ...]]:
    rows = exhibit.rows[:count]
    return rows.select(keys).rows() if keys else [()] * rows.height


def _more(exhibit: Exhibit, count: int) -> str:
    left = exhibit.rows.height - count
    return f"the first {count:,} rows; {left:,} more are in the table" if left > 0 else ""


def _as_rows(exhibit: Exhibit, most: int | None) -> Grid:
    shown, numbers, depth = _shown(exhibit), numbered(exhibit), len(exhibit.by)
    cells = [_cells(exhibit, column, most) for column in shown]
    total_lines: dict[tuple[Any, ...], Line] = {}
    if totals_fit(exhibit):
        totals = exhibit.parts["totals"]
        sums = {
            column.name: _cells(totals, totals.column(column.name), most, _places(exhibit, column))
            for column in shown
            if column.name in totals
        }
        for row, segment in enumerate(_key_rows(totals, exhibit.by, most)):
            stub = [*segment, "Total", *[""] * (len(exhibit.keys) - depth - 1)]
            figures = [sums[c.name][row] if c.name in sums else Cell() for c in shown]
            total_lines[segment] = Line([*map(Cell, stub), *figures], "total")
    keys = _key_rows(exhibit, exhibit.keys, None if most is None else most + 1)
    last_rows = {key[:depth]: row for row, key in enumerate(keys)}
    lines = []
    for row, key in enumerate(keys[:most]):
        lines.append(Line([*map(Cell, key), *(column[row] for column in cells)]))
        if last_rows[key[:depth]] == row and key[:depth] in total_lines:
            lines.append(total_lines[key[:depth]])
    header = [*map(heading, exhibit.keys), *(column.label for column in shown)]
    marks = [""] * len(exhibit.keys) + [numbers.get(column.name, "") for column in shown]
    return Grid(_more(exhibit, len(keys[:most])), header, marks, lines, len(exhibit.keys))


def _as_list(exhibit: Exhibit) -> Grid:
    numbers = numbered(exhibit)
    lines = [
        Line([Cell(numbers.get(c.name, "")), Cell(c.label), *_cells(exhibit, c, None)])
        for c in _shown(exhibit)
    ]
    segments = [", ".join(map(str, key)) for key in _key_rows(exhibit, exhibit.by, None)]
    return Grid("", ["", "", *segments] if exhibit.by else [], [], lines, 2)


def _across(exhibit: Exhibit, column: Column, most: int | None) -> Grid:
    assert exhibit.across is not None
    down = tuple(key for key in exhibit.keys if key != exhibit.across)
    count = None if most is None else most * exhibit.rows[exhibit.across].n_unique()
    across = exhibit.rows[exhibit.across][:count]
    places = {value: place for place, value in enumerate(across.unique().sort())}
    lines: dict[tuple[Any, ...], list[Cell]] = {}
    cells = _cells(exhibit, column, count)
    for key, value, cell in zip(_key_rows(exhibit, down, count), across, cells, strict=True):
        lines.setdefault(key, [Cell()] * len(places))[places[value]] = cell
    number = numbered(exhibit).get(column.name, "")
    caption = f"{number} {column.label}, by {exhibit.across}".strip()
    more = _more(exhibit, len(cells))
    return Grid(
        f"{caption}; {more}" if more else caption,
        [*map(heading, down), *map(str, places)],
        [],
        [Line([*map(Cell, key), *row]) for key, row in lines.items()],
        len(down),
    )
