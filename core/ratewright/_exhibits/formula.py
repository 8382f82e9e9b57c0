"""Formulas: parsed once, then written out as a polars expression, a footnote or a cell formula."""

from __future__ import annotations

import ast
import functools
import keyword
import math
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright._base.errors import InputError, UnknownNameError

_MOST_CHARACTERS, _MOST_DEPTH = 4000, 100
# Left to Python, so that `a if b else c` is named as something that a formula may not hold.
_NOT_ALLOWED = ("and", "else", "for", "if", "in", "is", "lambda", "not", "or")

# Symbol, binding strength and arithmetic.
_OPERATORS: dict[type, tuple[str, int, Callable[[Any, Any], Any]]] = {
    ast.Eq: ("=", 1, operator.eq),
    ast.NotEq: ("<>", 1, operator.ne),
    ast.Lt: ("<", 1, operator.lt),
    ast.LtE: ("<=", 1, operator.le),
    ast.Gt: (">", 1, operator.gt),
    ast.GtE: (">=", 1, operator.ge),
    ast.Add: ("+", 2, operator.add),
    ast.Sub: ("-", 2, operator.sub),
    ast.Mult: ("*", 3, operator.mul),
    ast.Div: ("/", 3, lambda top, bottom: _finite(top / bottom)),
    ast.Pow: ("^", 4, lambda base, power: _finite(base**power)),
}


def _finite(value: pl.Expr) -> pl.Expr:
    return pl.when(value.is_finite()).then(value)


def _strict(across: Callable[..., pl.Expr]) -> Callable[..., pl.Expr]:
    return lambda *values: pl.when(*(v.is_not_null() for v in values)).then(across(*values))


def _round(value: pl.Expr, places: pl.Expr) -> pl.Expr:
    # As spreadsheets do: halves go away from zero, and 1.0005 counts as a half.
    scale = pl.lit(10.0) ** places
    return (value * scale).round(8).round(0, mode="half_away_from_zero") / scale


def _product_within(operation: str, value: pl.Expr, group: Sequence[str]) -> pl.Expr:
    """A running product in each group. Groups of like length, each in one run, make one array,
    which is several times quicker than a window.
    """

    def product(columns: Sequence[pl.Series]) -> pl.Series:
        rows = pl.DataFrame(columns[1:]).with_columns(_factor=columns[0])
        runs = rows.select(pl.struct(group).rle()).to_series().struct.unnest()
        lengths = runs["len"].to_numpy()
        longest = int(lengths.max(initial=0))
        if runs["value"].n_unique() < runs.height or runs.height * longest >= 4 * rows.height:
            return rows.select(RUNNING[operation](pl.col("_factor")).over(group)).to_series()
        filled, factors = np.arange(longest) < lengths[:, None], np.ones((runs.height, longest))
        factors[filled] = rows["_factor"].to_numpy()
        order = slice(None, None, -1 if operation == "product_onward" else 1)
        with np.errstate(all="ignore"):
            return pl.Series(factors[:, order].cumprod(axis=1)[:, order][filled], nan_to_null=True)

    return pl.map_batches([value, *group], product, return_dtype=pl.Float64)


def _running(step: Callable[[pl.Expr], pl.Expr]) -> Callable[[pl.Expr], pl.Expr]:
    # An unknown figure leaves every later result unknown; polars would skip a null, but not a NaN.
    return lambda value: step(value.fill_null(math.nan)).fill_nan(None)


def _whole(step: Callable[[pl.Expr], pl.Expr]) -> Callable[[pl.Expr], pl.Expr]:
    return lambda value: pl.when(value.null_count() == 0).then(step(value))


# Fewest and most arguments, and the expression.
_ROW_FUNCTIONS: dict[str, tuple[int, int, Callable[..., pl.Expr]]] = {
    "abs": (1, 1, lambda x: x.abs()),
    "exp": (1, 1, lambda x: _finite(x.exp())),
    "ln": (1, 1, lambda x: _finite(x.log())),
    "sqrt": (1, 1, lambda x: _finite(x.sqrt())),
    "round": (2, 2, _round),
    "min": (2, 30, _strict(pl.min_horizontal)),
    "max": (2, 30, _strict(pl.max_horizontal)),
    "first_known": (2, 30, pl.coalesce),
    "where": (3, 3, lambda test, a, b: pl.when(test != 0).then(a).when(test == 0).then(b)),
}
AGGREGATES: dict[str, Callable[[pl.Expr], pl.Expr]] = {
    "sum": _whole(pl.Expr.sum),
    "mean": _whole(pl.Expr.mean),
    "product": _whole(pl.Expr.product),
    "lowest": _whole(pl.Expr.min),
    "highest": _whole(pl.Expr.max),
}
RUNNING: dict[str, Callable[[pl.Expr], pl.Expr]] = {
    "running_sum": _running(pl.Expr.cum_sum),
    "running_product": _running(pl.Expr.cum_prod),
    "sum_onward": _running(lambda x: x.cum_sum(reverse=True)),
    "product_onward": _running(lambda x: x.cum_prod(reverse=True)),
    "previous": lambda x: x.shift(1),
    "following": lambda x: x.shift(-1),
}
_WINDOWS = AGGREGATES | RUNNING
_PRODUCTS = ("running_product", "product_onward")


# Text in quotes, a power, a percentage, a period such as 2018Q1 or 2023-04, and a word.
_PIECES = (
    r"""'[^']*'|"[^"]*"|\^|(?P<percent>\d*\.?\d+)%"""
    r"|(?P<period>\b\d{4}[QH]\d\b|(?<=[\[ =<>])\d{4}-\d\d(?:-\d\d)?(?= ?[\],]))"
    r"|(?P<word>\b[a-z]+\b)"
)
# Python's own words are hidden behind this while it parses, since a column may be called `class`.
_KEYWORD = "_keyword_"


def _in_python(piece: re.Match[str]) -> str:
    if piece["percent"]:
        return f"{piece['percent']}e-2"
    if piece["period"]:
        in_brackets = piece.string.rfind("[", 0, piece.start()) > piece.string.rfind(
            "]", 0, piece.start()
        )
        is_sum = re.fullmatch(r"\d{4}-(1[3-9]|[2-9]\d)", piece[0]) or not in_brackets
        return piece[0] if "-" in piece[0] and is_sum else repr(piece[0])
    if piece["word"] and keyword.iskeyword(piece[0]) and piece[0] not in _NOT_ALLOWED:
        return _KEYWORD + piece[0]
    return "**" if piece[0] == "^" else piece[0]


def _with_own_words(node: ast.AST) -> ast.AST:
    for field in ("id", "attr", "arg"):
        if isinstance(name := getattr(node, field, None), str):
            setattr(node, field, name.removeprefix(_KEYWORD))
    return node


def parse(text: str) -> ast.expr:
    """Parse formula text into a tree. Nothing in it is ever run as Python."""
    if len(text) > _MOST_CHARACTERS:
        raise InputError(f"a formula may have at most {_MOST_CHARACTERS:,} characters")
    try:
        tree = ast.parse(re.sub(_PIECES, _in_python, " ".join(text.split())), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        fix = (
            "Use numbers, names, brackets, functions and + - * / ^. Put a label or a name with "
            "spaces in quotes: rates.factor['New York'], claims['Paid Loss']."
        )
        reason = getattr(error, "msg", "it is nested too deeply")
        raise InputError(f"the formula '{text}' cannot be read: {reason}", fix=fix) from None
    level = [_with_own_words(tree)]
    for _ in range(_MOST_DEPTH):
        if not (
            level := [
                _with_own_words(child) for node in level for child in ast.iter_child_nodes(node)
            ]
        ):
            return tree
    raise InputError(f"a formula may be at most {_MOST_DEPTH} operations deep")


def comparison(node: ast.Compare) -> Callable[[Any, Any], Any]:
    if len(node.ops) != 1 or type(node.ops[0]) not in _OPERATORS:
        raise InputError(f"'{ast.unparse(node)}' is not one comparison of two things")
    return _OPERATORS[type(node.ops[0])][2]


@attrs.frozen
class Formula:
    """Arithmetic on the columns of an exhibit.

    `operation` is an operator, a function, `number` or `column`. A function that runs down rows,
    such as `sum`, works within the segment and within the further keys named in `within`.
    """

    operation: str
    operands: tuple[Formula, ...] = ()
    number: float = 0.0
    column: str = ""
    within: tuple[str, ...] = ()

    @classmethod
    def of(cls, source: str | ast.expr) -> Formula:
        """Parse a formula's text."""
        node = parse(source) if isinstance(source, str) else source
        match node:
            case ast.Constant(value=int() | float() as value) if abs(value) < math.inf:
                return cls("number", number=float(min(value, 1e308)))
            case ast.Name(id=name):
                return cls("column", column=name)
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return cls.of(operand)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return cls("negative", (cls.of(operand),))
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]) if (
                type(op) in _OPERATORS
            ):
                return cls(_OPERATORS[type(op)][0], (cls.of(left), cls.of(right)))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                return cls._call(name, arguments)
        raise InputError(f"'{ast.unparse(node)}' is not allowed in a formula")

    @staticmethod
    def parse(text: str) -> ast.expr:
        """The tree of a formula's text, for a language that adds to this one. Nothing is run."""
        return parse(text)

    @classmethod
    def _call(cls, name: str, arguments: Sequence[ast.expr]) -> Formula:
        if name in _WINDOWS:
            keys = [key.id for key in arguments[1:] if isinstance(key, ast.Name)]
            if len(keys) != len(arguments) - 1:
                raise InputError(f"{name} takes one figure, then any keys to work within")
            return cls(name, (cls.of(arguments[0]),), within=tuple(keys))
        if name not in _ROW_FUNCTIONS:
            raise UnknownNameError("function", name, [*_ROW_FUNCTIONS, *_WINDOWS])
        fewest, most, _ = _ROW_FUNCTIONS[name]
        if not fewest <= len(arguments) <= most:
            wanted = f"{fewest}" if fewest == most else f"{fewest} to {most}"
            raise InputError(f"{name} takes {wanted} arguments, not {len(arguments)}")
        return cls(name, tuple(cls.of(argument) for argument in arguments))

    @property
    def runs_down_rows(self) -> bool:
        """Whether the operation reads other rows, as `sum` and `previous` do."""
        return self.operation in _WINDOWS

    @property
    def columns(self) -> list[str]:
        """The columns that the formula reads."""
        own = [self.column] if self.operation == "column" else []
        return own + [name for operand in self.operands for name in operand.columns]

    def keys(self, known: Mapping[str, Sequence[str]], by: Sequence[str]) -> set[str]:
        """The keys on which the result depends, given those of each column."""
        if self.operation in AGGREGATES:
            return {*by, *self.within}
        own = set(known[self.column]) if self.operation == "column" else set()
        return own.union(*(operand.keys(known, by) for operand in self.operands))

    def expression(self, by: Sequence[str]) -> pl.Expr:
        """The formula for polars, within the segments of `by`."""
        if self.operation == "number":
            return pl.lit(self.number)
        if self.operation == "column":
            return pl.col(self.column).cast(pl.Float64)
        operands = [operand.expression(by) for operand in self.operands]
        if self.operation == "negative":
            return -operands[0]
        if self.operation in _WINDOWS:
            result, group = _WINDOWS[self.operation](operands[0]), [*by, *self.within]
            if group and self.operation in _PRODUCTS and self.operands[0]._is_by_row:
                return _product_within(self.operation, operands[0], list(dict.fromkeys(group)))
            return result.over(group) if group else result
        if self.operation in _ROW_FUNCTIONS:
            return _ROW_FUNCTIONS[self.operation][2](*operands)
        result = _by_symbol()[self.operation][1](*operands)
        return result.cast(pl.Float64)

    def write(self, term: Callable[[Formula], str], times: str = "*", gap: str = "") -> str:
        """Write the operators and numbers out, and leave columns and functions to `term`."""

        def bracketed(operand: Formula, weaker_than: int) -> str:
            text = operand.write(term, times, gap)
            return f"({text})" if operand._strength < weaker_than else text

        if self.operation == "number":
            return repr(self.number).removesuffix(".0")
        if self.operation == "negative":
            return "-" + bracketed(self.operands[0], 5)
        if self.operation not in _by_symbol():
            return term(self)
        # Spreadsheets and Python disagree on -a^b and a^b^c, so a power brackets both sides.
        left = bracketed(self.operands[0], self._strength + (self.operation == "^"))
        right = bracketed(self.operands[1], self._strength + 1)
        return gap.join([left, times if self.operation == "*" else self.operation, right])

    @property
    def _is_by_row(self) -> bool:
        """Whether it gives a figure for each row, from that row alone."""
        inner = (each._is_by_row for each in self.operands if each.operation != "number")
        return bool(self.columns) and not self.runs_down_rows and all(inner)

    @property
    def _strength(self) -> int:
        if self.operation == "negative":
            return 2
        return _by_symbol()[self.operation][0] if self.operation in _by_symbol() else 5


@functools.cache
def _by_symbol() -> dict[str, tuple[int, Callable[[Any, Any], pl.Expr]]]:
    return {symbol: (strength, apply) for symbol, strength, apply in _OPERATORS.values()}
