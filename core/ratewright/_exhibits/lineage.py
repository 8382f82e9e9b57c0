"""What some figures are, as told by the arithmetic and the steps that they came through."""

from __future__ import annotations

from ratewright._exhibits.arithmetic import Working
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.figures import Figures
from ratewright._exhibits.formula import Formula

# The columns of a reserve method's result that hold development, or bring it.
_DEVELOPED = ("ultimate", "whole_ultimate", "reserve", "ibnr", "unpaid", "cumulative_factor")
_KEEP_THEIR_TERMS = ("+", "*", "min", "max", "round", "first_known")


def estimate_behind(figures: Figures) -> Exhibit | None:
    """The reserve method's result whose development is in these figures already, if any.

    They may be its ultimates or its factors to ultimate, as they stand or through arithmetic,
    levelling and trend. A ratio or a difference of two such figures has no development left.
    """
    root, source = figures.root, figures.source
    if isinstance(root, Working):
        return _after(root.operation, [estimate_behind(each) for each in root.operands])
    name = getattr(root, "name", "")
    if source is None or name not in source:
        return None
    answer = getattr(source.method, "answer", None)
    if answer == "ultimate":
        return source if name in _DEVELOPED else None
    # Of the steps of other methods, only those that restate amounts by a factor are followed.
    if source.method is not None and (answer != "factor" or name == "factor"):
        return None
    column = source.column(name)
    if column.link is not None:
        return estimate_behind(column.link.figures)
    return None if column.formula is None else _in_formula(column.formula, source)


def _in_formula(formula: Formula, sheet: Exhibit) -> Exhibit | None:
    if formula.operation == "column":
        return estimate_behind(sheet[formula.column])
    return _after(formula.operation, [_in_formula(each, sheet) for each in formula.operands])


def _after(operation: str, terms: list[Exhibit | None]) -> Exhibit | None:
    if operation in ("-", "/"):
        return terms[0] if terms[-1] is None else None
    if operation == "where":
        terms = terms[1:]
    elif operation not in (*_KEEP_THEIR_TERMS, "sum"):
        return None
    return next((each for each in terms if each is not None), None)


def are_increments(figures: Figures) -> bool:
    """Whether cells are a triangle's `.increments`, as they stand, scaled or added together."""
    root, source = figures.root, figures.source
    if isinstance(root, Working):
        terms = [are_increments(each) if _are_cells(each) else None for each in root.operands]
        return bool(_still_increments(root.operation, terms))
    name = getattr(root, "name", "")
    if source is None or name not in source:
        return False
    column = source.column(name)
    if column.formula is None:
        return column.link is not None and are_increments(column.link.figures)
    is_own = name == "increment" and "amount" in column.formula.columns and bool(source.across)
    return is_own or bool(_increments_in(column.formula, source))


def _are_cells(figures: Figures) -> bool:
    return "age" in figures.keys and figures.time_key is not None


def _increments_in(formula: Formula, sheet: Exhibit) -> bool | None:
    """None for a term that has no cells, such as a factor."""
    if formula.operation != "column":
        terms = [_increments_in(each, sheet) for each in formula.operands]
        return _still_increments(formula.operation, terms)
    column = sheet.column(formula.column)
    figures = sheet[formula.column] if column.link is None else column.link.figures
    return are_increments(figures) if _are_cells(figures) else None


def _still_increments(operation: str, terms: list[bool | None]) -> bool | None:
    cells = [each for each in terms if each is not None]
    if not cells:
        return None
    keeps = operation in ("+", "-", "*", "sum") or (operation == "/" and terms[-1] is None)
    return keeps and all(cells)


def are_link_ratios(figures: Figures) -> bool:
    """Whether cells are ratios of one age to the next, or came of those and of no other cells."""
    root, source = figures.root, figures.source
    name = getattr(root, "name", "")
    if isinstance(root, Working):
        terms = list(root.operands)
    elif source is None or name not in source:
        return False
    elif (column := source.column(name)).formula is not None:
        if column.formula.columns == ["later", "earlier"]:
            return True
        terms = [source[each] for each in column.formula.columns]
    else:
        terms = [] if column.link is None else [column.link.figures]
    cells = [each for each in terms if _are_cells(each)]
    return bool(cells) and all(map(are_link_ratios, cells))
