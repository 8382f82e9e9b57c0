"""Writes each declared column as live spreadsheet formulas."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import attrs
from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

from ratewright import Column, Exhibit, Formula

_MOST_CHARACTERS, _MOST_ARGUMENTS, _MOST_NESTED = 8000, 255, 64
_COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")
_AGGREGATES = {
    "sum": "SUM",
    "mean": "AVERAGE",
    "product": "PRODUCT",
    "lowest": "MIN",
    "highest": "MAX",
}
_UNKNOWN = "NA()"
_ZERO = Formula("number", number=0.0)


class Address(NamedTuple):
    sheet: str
    row: int
    column: int
    known: bool


Term = Address | str


class TooLongError(Exception):
    """The formula is more than a cell can hold, so the figure is written as a value."""


class CellFormulas:
    """Knows where every shown figure stands, and writes any figure in terms of those cells."""

    def __init__(self) -> None:
        self._placed: dict[tuple[int, int], Address] = {}
        self._inputs: dict[tuple[int, int], Address] = {}
        self._owners: dict[int, Exhibit] = {}
        self._sheet = ""
        self._sources: Callable[[Column], dict[int, list[int]]] = functools.cache(
            lambda column: column.link.rows() if column.link else {}
        )
        self._values = functools.cache(
            lambda column: self._owners[id(column)].rows[column.name].to_list()
        )
        self._groups = functools.cache(self._grouped)
        self._rewritten = functools.cache(
            lambda column: _for_excel(column.formula, self._owners[id(column)])
        )

    def know(self, exhibit: Exhibit) -> None:
        self._owners.update(dict.fromkeys(map(id, exhibit.columns), exhibit))

    def place(self, column: Column, row: int, address: Address) -> None:
        self._placed.setdefault((id(column), row), address)
        if (choice := self._choice(column, row)) is not None:
            self._inputs.setdefault(choice, address)

    def formula(self, column: Column, row: int, here: Address) -> str | None:
        """The cell's formula, or None if it is an input or a plain value."""
        self._sheet = here.sheet
        if column.kind == "value":
            return None
        if column.kind == "input":
            # A choice that fills many cells is typed in the first, and the others follow it.
            first = self._inputs.get(self._choice(column, row) or (0, 0), here)
            return None if first == here or not here.known else f"={self._text(first)}"
        text = self._text(self._worked_out(column, row))
        if not here.known:
            # An unknown figure comes alive once the reviewer supplies what it lacks.
            text = f'IFERROR({text},"{"" if column.optional else "n/a"}")'
        if len(text) > _MOST_CHARACTERS or _is_nested_too_deeply(text):
            raise TooLongError
        return f"={text}"

    def _choice(self, column: Column, row: int) -> tuple[int, int] | None:
        if column.kind != "input" or column.link is None or row not in self._sources(column):
            return None
        return id(column.link.figures.root), self._sources(column)[row][0]

    def _term(self, column: Column, row: int) -> Term:
        """A figure's cell, or for one that is not shown, what would be in its cell."""
        placed = self._placed.get((id(column), row)) or self._inputs.get(
            self._choice(column, row) or (0, 0)
        )
        if placed is not None:
            return placed
        if column.kind in ("taken", "formula"):
            term = self._worked_out(column, row)
            return term if isinstance(term, Address) else f"({term})"
        return _constant(self._values(column)[row])

    def _worked_out(self, column: Column, row: int) -> Term:
        if column.formula is not None:
            return self._part(self._rewritten(column), self._owners[id(column)], row)
        assert column.link is not None
        source = column.link.figures.root
        assert isinstance(source, Column)
        terms = [self._term(source, there) for there in self._sources(column).get(row, [])]
        if column.link.aggregate and terms:
            return self._aggregate(_AGGREGATES[column.link.aggregate], terms)
        if not terms:
            return "0" if column.link.sparse else _UNKNOWN
        return terms[0]

    def _part(self, part: Formula, exhibit: Exhibit, row: int) -> Term:
        if part.operation == "column":
            return self._term(exhibit.column(part.column), row)
        text = part.write(lambda inner: self._function(inner, exhibit, row))
        if len(text) > _MOST_CHARACTERS:
            raise TooLongError
        return text

    def _function(self, part: Formula, exhibit: Exhibit, row: int) -> str:
        name = part.operation
        if name == "column":
            return self._text(self._part(part, exhibit, row))
        if part.runs_down_rows:
            return self._down_rows(part, exhibit, row)
        terms = [self._part(operand, exhibit, row) for operand in part.operands]
        if name == "first_known":
            text = self._text(terms[-1])
            for term in reversed(terms[:-1]):
                bare = self._name(term) if isinstance(term, Address) else term
                text = text if bare == _UNKNOWN else f"IF(ISNUMBER({bare}),{bare},{text})"
            return text
        return f"{'IF' if name == 'where' else name.upper()}({','.join(map(self._text, terms))})"

    def _down_rows(self, part: Formula, exhibit: Exhibit, row: int) -> str:
        rows = self._groups(exhibit, part.within)[row]
        at, name = rows.index(row), part.operation
        if name in ("previous", "following"):
            at += 1 if name == "following" else -1
            inside = 0 <= at < len(rows)
            return (
                f"({self._text(self._part(part.operands[0], exhibit, rows[at]))})"
                if inside
                else _UNKNOWN
            )
        rows = rows[: at + 1] if "running" in name else rows[at:] if "onward" in name else rows
        function = _AGGREGATES[name.removeprefix("running_").removesuffix("_onward")]
        return self._aggregate(function, [self._part(part.operands[0], exhibit, r) for r in rows])

    def _grouped(self, exhibit: Exhibit, within: tuple[str, ...]) -> list[list[int]]:
        keys = list(dict.fromkeys([*exhibit.by, *within]))
        labels = exhibit.rows.select(keys).rows() if keys else [()] * exhibit.rows.height
        groups: dict[Any, list[int]] = {}
        for row, label in enumerate(labels):
            groups.setdefault(label, []).append(row)
        return [groups[label] for label in labels]

    def _aggregate(self, function: str, terms: Sequence[Term]) -> str:
        runs: list[list[Any]] = []
        for term in terms:
            if runs and _continues(runs[-1], term):
                runs[-1].append(term)
            else:
                runs.append([term])
        if len(runs) > _MOST_ARGUMENTS:
            raise TooLongError
        listed = ",".join(
            self._name(r[0], r[-1]) if isinstance(r[0], Address) else r[0] for r in runs
        )
        if all(term.known for term in terms if isinstance(term, Address)):
            return f"{function}({listed})"
        # A spreadsheet would skip the unknown cells and give a figure that looks whole.
        return f"IF(COUNT({listed})={len(terms)},{function}({listed}),{_UNKNOWN})"

    def _text(self, term: Term) -> str:
        if isinstance(term, str):
            return term
        name = self._name(term)
        return name if term.known else f"IF(ISNUMBER({name}),{name},{_UNKNOWN})"

    def _name(self, first: Address, last: Address | None = None) -> str:
        sheet = "" if first.sheet == self._sheet else f"{quote_sheetname(first.sheet)}!"
        ends = dict.fromkeys(xl_rowcol_to_cell(a.row, a.column) for a in (first, last or first))
        return sheet + ":".join(ends)


def _for_excel(part: Formula, exhibit: Exhibit, in_arithmetic: bool = False) -> Formula:
    """The formula with the functions that make Excel agree with our own arithmetic."""
    is_arithmetic = part.operation in ("+", "-", "*", "/", "negative")
    operands = tuple(_for_excel(each, exhibit, is_arithmetic) for each in part.operands)
    written = attrs.evolve(part, operands=operands)
    if part.operation in _COMPARISONS and not in_arithmetic:
        # Only arithmetic makes a number of TRUE or FALSE; a comparison ranks both above any number.
        return Formula("n", (written,))
    if part.operation == "^" and all(_is_ever_zero(each, exhibit) for each in part.operands):
        # Excel gives an error for 0^0.
        zeros = tuple(Formula("=", (each, _ZERO)) for each in operands)
        return Formula("where", (Formula("and", zeros), Formula("number", number=1.0), written))
    return written


def _is_ever_zero(part: Formula, exhibit: Exhibit) -> bool:
    return bool(exhibit.rows.select((part.expression(exhibit.by) == 0).any()).item())


def _is_nested_too_deeply(text: str) -> bool:
    if text.count("(") <= _MOST_NESTED:
        return False
    opened: list[bool] = []
    # A sheet's name, in quotes, may have brackets of its own.
    for piece in re.findall(r"'[^']*'|[A-Z]?\(|\)", text):
        if piece == ")":
            opened.pop()
        elif piece.endswith("("):
            opened.append(piece != "(")
            if sum(opened) > _MOST_NESTED:
                return True
    return False


def _continues(run: list[Term], term: Term) -> bool:
    first, last = run[0], run[-1]
    if isinstance(term, str) or isinstance(first, str) or isinstance(last, str):
        return False
    down = term.column == first.column == last.column and term.row == last.row + 1
    across = term.row == first.row == last.row and term.column == last.column + 1
    return term.sheet == last.sheet and (down or across)


def _constant(value: Any) -> str:
    if not isinstance(value, int | float):
        return _UNKNOWN
    return f"({float(value)!r})" if value < 0 else repr(float(value)).removesuffix(".0")
