"""A formula's text as a tree: the language of studies, with dates and with any column's name."""

from __future__ import annotations

import ast
import datetime
import re
from typing import Any

from ratewright import Formula, InputError

_PIECES = re.compile(
    r"""'(?P<single>[^']*)'|"(?P<double>[^"]*)"|`(?P<name>[^`]+)`"""
    r"|(?<![\w.])(?P<date>\d{4}-\d\d?-\d\d?|\d\d?/\d\d?/\d{4})(?![\w.])"
    r"|(?P<word>(?i:\b(?:and|or|not|in|true|false)\b))|(?P<equals>(?<![<>!=])=(?!=))|<>"
)
_HELD = "_held_"
_FIX = (
    "Use numbers, columns, functions, + - * / ^, comparisons, and, or, not and in. Put text in "
    "quotes, 'New York', and a column's name that has spaces in backticks, `Paid Loss`."
)


def constant(value: Any) -> ast.Constant:
    return ast.Constant(value)


def iso_date(text: str) -> datetime.date | None:
    found = re.fullmatch(r"([12]\d{3})-(\d\d?)-(\d\d?)", text)
    try:
        return datetime.date(*map(int, found.groups())) if found else None
    except ValueError:
        return None


def tree_of(text: str) -> ast.expr:
    """Text, dates and quoted names are set aside, so that the parser takes none for arithmetic."""
    held: list[ast.expr] = []

    def set_aside(piece: re.Match[str]) -> str:
        kind = piece.lastgroup
        if kind == "word" and piece[0].lower() not in ("true", "false"):
            return piece[0].lower()
        if kind in ("equals", None):
            return "==" if kind else "!="
        if kind == "date" and iso_date(piece[0]) is None:
            fix = "Write it as year-month-day, like 2023-04-01."
            raise InputError(f"{piece[0]} is not a date that a formula can hold", fix=fix)
        if kind == "name":
            held.append(ast.Name(piece["name"]))
        elif kind == "word":
            held.append(constant(piece[0].lower() == "true"))
        else:
            held.append(constant(iso_date(piece[0]) if kind == "date" else piece[str(kind)]))
        return f" {_HELD}{len(held) - 1} "

    class Restored(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> ast.expr:
            number = node.id.removeprefix(_HELD)
            return held[int(number)] if number.isdigit() and int(number) < len(held) else node

    written = _PIECES.sub(set_aside, text.strip().removeprefix("="))
    try:
        tree: ast.expr = Restored().visit(Formula.parse(written))
    except InputError as error:
        cause = error.cause.replace(written, text)
        raise InputError(cause, fix=_FIX if error.fix else "") from None
    return tree


def shown(node: ast.expr) -> str:
    """A piece of a formula, for a message."""
    return re.sub(
        r"datetime\.date\((\d+), (\d+), (\d+)\)",
        lambda day: str(datetime.date(*map(int, day.groups()))),
        ast.unparse(node),
    )
