"""What a workbook says of its cells beyond their values, and how cells are named."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any, Protocol

import attrs
import polars as pl

from ratewright import InputError
from ratewright_files._books.calamine import Columns
from ratewright_files._limits import MOST_CELLS

_LAST_ROW, _LAST_COLUMN = 1_048_576, 16_383
# Rows count from 1, as they are shown, and columns from 0, as in a grid.
_SCHEMA = {
    "row": pl.Int64,
    "column": pl.Int64,
    "number": pl.Float64,
    "format": pl.String,
    "word": pl.String,
}
# The word of a formula that has no saved value, and of one whose saved 0 may only hold the place.
UNSAVED, DOUBTFUL = "=unsaved", "=doubtful"
# The binary formats' codes for errors, and the numbers of the formats that no file spells out.
ERRORS = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
    42: "#N/A",
}
BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"}


def column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def cell_name(row: int, column: int) -> str:
    letters, rest = "", column + 1
    while rest:
        rest, last = divmod(rest - 1, 26)
        letters = chr(ord("A") + last) + letters
    return f"{letters}{row}"


@attrs.frozen
class Area:
    """A rectangle of cells, with its edges."""

    top: int = 1
    left: int = 0
    bottom: int = _LAST_ROW
    right: int = _LAST_COLUMN

    @classmethod
    def named(cls, name: str) -> Area:
        corner = r"\$?([A-Z]{1,3})\$?([0-9]{0,7})"
        found = re.fullmatch(f"{corner}:{corner}", name.strip().upper())
        if found is None:
            raise InputError(f"'{name}' is not a range", fix="Write it like B4:H20.")
        top, bottom = sorted((int(found[2] or 1), int(found[4] or _LAST_ROW)))
        left, right = sorted((column_number(found[1]), column_number(found[3])))
        return cls(top, left, bottom, right)

    @property
    def holds(self) -> pl.Expr:
        rows = pl.col("row").is_between(self.top, self.bottom)
        return rows & pl.col("column").is_between(self.left, self.right)


@attrs.frozen(eq=False)
class Marks:
    """`cells` has each cell's exact `number` and its `format`, or the `word` that it stands for.

    Unless `every_number`, it has only the numbers that calamine's text would misrepresent.
    """

    cells: pl.DataFrame
    merged: Sequence[Area] = ()
    every_number: bool = True


def cells_of(rows: Iterable[tuple[Any, ...]]) -> pl.DataFrame:
    return pl.DataFrame(list(rows), _SCHEMA, orient="row")


class Book(Protocol):
    """`sheets` says of each worksheet whether it is visible. Charts are not among them."""

    sheets: dict[str, bool]
    epoch: int

    def read(self, sheet: str, area: Area, every_number: bool) -> tuple[Columns, Marks]: ...


def refuse_too_wide_a_span(last_row: int, last_column: int) -> None:
    """Calamine sets memory aside for every cell up to the last, however few are filled."""
    if last_row * (last_column + 1) > MOST_CELLS:
        raise InputError(
            f"the sheet reaches to {cell_name(last_row, last_column)}, "
            f"which is more than {MOST_CELLS:,} cells",
            fix="Clear the stray cells, or give a range of an xlsx workbook.",
        )
