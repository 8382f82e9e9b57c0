"""The exhibit of a study's formulas: its rows, and a column for each term and each formula."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from typing import Any

import attrs
import polars as pl

from ratewright._base.errors import InputError
from ratewright._base.notes import warn
from ratewright._exhibits import lookup
from ratewright._exhibits.columns import Column, Format, heading
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.figures import Figures
from ratewright._exhibits.formula import Formula
from ratewright._exhibits.keying import AT, VALUE, with_named_keys
from ratewright._exhibits.lineage import are_link_ratios
from ratewright._tables.keys import in_order, plain_name
from ratewright._tables.periods import TIME_KEYS


def _axes(keys: tuple[str, ...]) -> set[str]:
    return {TIME_KEYS[0] if key in TIME_KEYS else key for key in keys}


def same_rows(sheet: Exhibit, rows: Exhibit) -> bool:
    """Whether a formula's rows are just those of the exhibit so far."""
    return _axes(rows.keys) == _axes(sheet.keys) and (
        not rows.keys or rows.rows.select(rows.keys).rows() == sheet.rows.select(sheet.keys).rows()
    )


def _may_lack_rows(formula: Formula) -> set[str]:
    """The terms that `first_known` has a stand-in for."""
    inner = [_may_lack_rows(operand) for operand in formula.operands]
    if formula.operation == "first_known":
        inner += [{each.column} for each in formula.operands[:-1] if each.operation == "column"]
    return set().union(*inner)


def _added(formula: Formula) -> list[str]:
    """The terms of the formula's outermost sum or difference."""
    if formula.operation in ("+", "-"):
        return [text for operand in formula.operands for text in _added(operand)]
    return [formula.column] if formula.operation == "column" else []


def rows_for(title: str, formula: Formula, named: Mapping[str, Figures]) -> Exhibit:
    """A formula's rows: those of the first term that has the most keys and lacks no row."""
    lacking = _may_lack_rows(formula)
    terms = [named[text] for text in sorted(named, key=lambda text: text in lacking)]
    sheet = Exhibit.over(title, *terms)
    if not _axes(sheet.keys) >= {"origin", "age"}:
        return sheet
    alike = [term for term in terms if term.keys == sheet.keys]
    ratios = [term for term in alike if are_link_ratios(term)]
    if 0 < len(ratios) < len(alike):
        # The last diagonal has no link ratio.
        sheet = sheet.with_rows(ratios[0].frame.select(sheet.keys))
    elif len(alike) > 1 and all(map(_is_whole_triangle, alike)):
        # Triangles with different gaps keep every cell of each.
        cells = pl.concat((term.frame.select(sheet.keys) for term in alike), how="vertical_relaxed")
        sheet = sheet.with_rows(in_order(cells.unique(), sheet.keys))
    return attrs.evolve(sheet, across="age")


def _is_whole_triangle(term: Figures) -> bool:
    whole = term.source is not None and term.source.rows.height == term.frame.height
    return whole and _axes(term.keys) >= {"origin", "age"}


def _has_picks(terms: Collection[str]) -> bool:
    """Whether the user has chosen some rows, and so means to leave the others out."""
    return any("[" in text or ".filter(" in text for text in terms)


def _warn_of_idle(text: str, column: Column) -> None:
    assert column.link is not None
    figures = column.link.figures
    idle = figures.frame.join(column.link.pairs, AT, "anti").filter(pl.col(VALUE) != 0).sort(AT)
    if idle.height and figures.keys:
        warn(
            f"{text} has figures for rows that the formula lacks, and they are left out "
            f"({lookup.row_names(idle, figures.keys)}). Correct their keys, or pick the rows."
        )


def _own_key(sheet: Exhibit, name: str) -> str:
    keys = sheet.rows.select(*sheet.keys, pl.lit(0).alias(VALUE)).with_row_index(AT)
    return Figures(keys, "the formula").key(name)


def extended(
    sheet: Exhibit,
    name: str,
    formula: Formula,
    terms: Mapping[str, Figures],
    taken: dict[str, str],
    format: Format | None,
    reserved: Mapping[str, Any],
) -> Exhibit:
    if formula.operation == "column":
        return sheet.take(name, terms[formula.column], heading(name), format)
    for text, figures in terms.items():
        if text in taken or (
            isinstance(figures.root, Column) and figures.root in sheet.columns and text in sheet
        ):
            taken.setdefault(text, text)
            continue
        column = plain_name(text) or "term"
        while column in sheet.rows.columns or column in reserved:
            column += "_"
        if not (figures.values.dtype.is_numeric() or figures.values.dtype == pl.Null):
            raise InputError(f"{text} is not a number, so no arithmetic can be done on it")
        label = text if "(" in text else heading(re.sub(r"\.(?=[^\W\d])", ":_", text))
        gaps = _is_whole_triangle(figures)
        figures = with_named_keys(figures, [*sheet.keys, *figures.keys])
        if text in _may_lack_rows(formula) and not gaps:
            sheet = sheet.take(column, figures, label, missing="unknown", optional=True)
        else:
            sheet = sheet.take(column, figures, label, missing="unknown" if gaps else "error")
        if text in (*_added(formula), *_may_lack_rows(formula)) and not _has_picks(terms):
            _warn_of_idle(text, sheet.column(column))
        taken[text] = column

    def renamed(part: Formula) -> Formula:
        operands = tuple(renamed(operand) for operand in part.operands)
        within = tuple(_own_key(sheet, key) for key in part.within)
        return attrs.evolve(
            part, column=taken.get(part.column, ""), operands=operands, within=within
        )

    return sheet.formula(name, renamed(formula), format=format or "number")
