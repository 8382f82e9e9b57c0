"""A sheet as a grid of text, in which each cell means what it does in the spreadsheet."""

from __future__ import annotations

import re
from collections.abc import Sequence

import attrs
import polars as pl

from ratewright import InputError, Table, note, some, warn
from ratewright_files._books.calamine import Columns, as_text
from ratewright_files._books.marks import DOUBTFUL, UNSAVED, Area, Marks, cell_name

ROW = Table.ROW
_RECALCULATE = "Open the workbook in a spreadsheet program, recalculate it and save it."
_POINTED_THOUSANDS = r"^\s*-?[1-9][0-9]{0,2}\.[0-9]{3}\s*$"
_YEAR = r"(19|20|21)[0-9]{2}"


@attrs.frozen(eq=False)
class Sheet:
    """Every row and column of `grid` stands in its true place. `marks` are of the area read."""

    grid: pl.DataFrame
    marks: Marks

    @classmethod
    def of(cls, values: Columns, marks: Marks, area: Area, decimal: str) -> Sheet:
        """Numbers are written with the mark `decimal`."""
        marks = attrs.evolve(marks, cells=marks.cells.filter(area.holds))
        height = max([*map(len, values.values()), marks.cells.select(pl.max("row")).item() or 0])
        blank = pl.repeat(None, height, dtype=pl.String, eager=True)
        columns = {
            place: cells.extend_constant(None, height - len(cells))
            for place, cells in values.items()
            if area.left <= place <= area.right
        }
        for (place,), cells in marks.cells.partition_by("column", as_dict=True).items():
            columns[place] = _marked(columns.get(place, blank), cells, decimal)
        grid = pl.DataFrame(
            {str(place): columns.get(place, blank) for place in range(max(columns, default=-1) + 1)}
            | {ROW: pl.int_range(1, height + 1, dtype=pl.UInt32, eager=True)}
        )
        return cls(grid[area.top - 1 : area.bottom], marks)

    def finished(self, name: str) -> pl.DataFrame:
        """The grid, if its formulas have their values, with each merged label on all its rows."""
        if unsaved := self._named(UNSAVED):
            more = f" ({len(unsaved) - 1:,} more like it)" if len(unsaved) > 1 else ""
            cause = f"the formula in {unsaved[0]} has no saved value{more}"
            raise InputError(cause, where=name, fix=_RECALCULATE)
        if doubtful := self._named(DOUBTFUL):
            warn(
                f"{name}: the formula in {some(doubtful)} is read as 0, which may only hold the "
                f"place of its result, since the file asks to be recalculated. {_RECALCULATE}"
            )
        return _unmerged(self.grid, self.marks.merged, name)

    def _named(self, word: str) -> list[str]:
        cells = self.marks.cells.filter(word=word).sort("row", "column")
        return [cell_name(*each) for each in cells.select("row", "column").rows()]

    def refuse_pointed_thousands(self, table: Table) -> None:
        """Text like 1.480 beside a true 950 is text because the point was not the decimal mark."""
        if not self.marks.every_number:
            return
        rows = table.frame.lazy().select(pl.col(ROW).cast(pl.Int64)).collect()[ROW].implode()
        numbers = self.marks.cells.drop_nulls("number").filter(pl.col("row").is_in(rows))
        for place in range(self.grid.width - 1):
            own = numbers.filter(column=place)
            typed = self.grid.filter(
                pl.nth(place).str.contains(_POINTED_THOUSANDS),
                pl.col(ROW).cast(pl.Int64).is_in(rows),
                ~pl.col(ROW).cast(pl.Int64).is_in(own["row"].implode()),
            )
            if typed.is_empty():
                continue
            before = numbers.filter(column=place - 1)["number"].abs()
            follows_hundreds = len(before) and before.is_between(100, 999).all()
            if (own["number"].abs() >= 100).any() or follows_hundreds:
                raise InputError(
                    f"the text '{typed[0, place]}' in {cell_name(typed[ROW][0], place)} "
                    "could be thousands or decimals",
                    where=table.name,
                    fix="Say which mark is the decimal with the option decimal (--decimal).",
                )


def _marked(column: pl.Series, cells: pl.DataFrame, decimal: str) -> pl.Series:
    """A column of calamine's text, with the marked cells written anew."""
    column = column.clone()
    numbers = cells.drop_nulls("number")
    # A number that calamine has made a date of stays a date.
    numbers = numbers.filter(~column.gather(numbers["row"] - 1).str.contains(".-").fill_null(False))
    for (code,), alike in numbers.partition_by("format", as_dict=True).items():
        text = _as_shown(alike["number"], code or "")
        column.scatter(alike["row"] - 1, text.str.replace(".", decimal, literal=True))
    words = cells.filter(pl.col("word") != DOUBTFUL)
    return column.scatter(words["row"] - 1, words["word"]) if words.height else column


def _as_shown(numbers: pl.Series, code: str) -> pl.Series:
    """Numbers in full, with the percent sign or the leading zeros that their format shows."""
    text = as_text(numbers)
    # After _ or * a character only takes up room, and in brackets it is a colour or a currency.
    pieces = re.findall(r'"[^"]*"|[\\_*].|\[[^\]]*\]|.', code)
    if "%" in pieces:
        # The point is moved, since 0.07 x 100 is not 7.
        whole, fraction = text.str.split_exact(".", 1).struct.unnest()
        fraction = fraction.fill_null("").str.pad_end(2, "0")
        moved = whole + fraction.str.head(2) + "." + fraction.str.slice(2)
        return moved.str.replace(r"^(-?)0+([0-9])", "$1$2").str.strip_suffix(".") + "%"
    if any("%" in piece and piece[0] in '"\\' for piece in pieces):
        return text + "%"
    if set(code) == {"0"}:  # A code such as 007.
        return text.zip_with(numbers % 1 != 0, text.str.zfill(len(code)))
    return text


def _unmerged(grid: pl.DataFrame, merged: Sequence[Area], name: str) -> pl.DataFrame:
    """A label that is merged down stands for each of its rows. An amount is counted once."""
    if grid.width < 2 or grid.is_empty() or all(each.top == each.bottom for each in merged):
        return grid
    first, last = grid[ROW][0], grid[ROW][-1]
    spans: dict[int, list[range]] = {}
    for each in merged:
        if first <= each.top < min(each.bottom, last) and each.left < grid.width - 1:
            rows = range(each.top - first, min(each.bottom, last) - first + 1)
            spans.setdefault(each.left, []).append(rows)
    filled = grid.select(pl.any_horizontal(pl.exclude(ROW).is_not_null())).to_series().to_list()
    told = []
    for place, runs in spans.items():
        cells = grid[str(place)].to_list()
        numbers = [cells[run[0]] for run in runs if _is_number(cells[run[0]])]
        to_the_left = grid[[run[0] for run in runs], :place]
        are_labels = all(re.fullmatch(_YEAR, each) for each in numbers) or not any(
            each.count() for each in to_the_left
        )
        for run in runs:
            label, below = cells[run[0]], [at for at in run[1:] if filled[at]]
            if label is not None and below and (are_labels or not _is_number(label)):
                for at in below:
                    cells[at] = label
                told.append(cell_name(run[0] + first, place))
        grid = grid.with_columns(pl.Series(str(place), cells, pl.String))
    if told:
        note(f"{name}: the merged cell {some(told)} is read on each row that it spans.")
    return grid


def _is_number(cell: str | None) -> bool:
    """An amount, however it is dressed. A code with leading zeros is not one."""
    return bool(re.fullmatch(r"(?!0[0-9])[^\w]*[0-9][0-9.,\s]*\W*", cell or ""))
