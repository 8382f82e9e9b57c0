"""Works a formula out on each row. A column is read as the kind that its place calls for."""

from __future__ import annotations

import ast
import datetime
import functools
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import polars as pl

from ratewright import Formula, InputError, UnknownNameError, note, warn
from ratewright_preparation._functions import FUNCTIONS, Function, Sort
from ratewright_preparation._part import Part
from ratewright_preparation._spelling import constant, iso_date, shown

_ARITHMETIC = ("abs", "exp", "ln", "sqrt", "round")
_CHOICES = ("where", "first_known", "min", "max")
_COMPARISONS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_TYPES: dict[Sort, Any] = {
    "number": pl.Float64,
    "count": pl.Int64,
    "text": pl.String,
    "date": pl.Date,
    "truth": pl.Boolean,
}
_IN_WORDS = {"count": "a number", "number": "a number", "date": "a date", "truth": "a condition"}
_NUMERIC = ("number", "count", "truth")
_TRUTHS = dict.fromkeys(["1", "true", "yes", "y"], True) | dict.fromkeys(
    ["0", "false", "no", "n"], False
)
_DATE_HINT = "For dates use days_between, add_days or date(...)."
# The rows whose value is wanted, or None for all. No cell of another row is read or refused.
Only = pl.Series | None


def _narrowed(only: Only, rows: pl.Series) -> pl.Series:
    return rows.fill_null(False) if only is None else only & rows.fill_null(False)


@attrs.define(eq=False)
class Evaluation:
    """One formula on one part. `values` are named constants.

    It keeps, for the account, the `labels` that were looked for in each column with what the
    column held, the rows where arithmetic was `undefined`, and each column's `blanks`.
    """

    part: Part
    values: Mapping[str, Any]
    used: set[str] = attrs.field(factory=set)
    labels: dict[tuple[str, str], set[str]] = attrs.field(factory=dict)
    undefined: list[pl.Series] = attrs.field(factory=list)
    blanks: dict[str, pl.Series] = attrs.field(factory=dict)

    def column(self, node: ast.expr) -> pl.Series:
        """The formula as a column of a table, in which a condition is 1 or 0."""
        if isinstance(node, ast.Name) and node.id not in self.values:
            return self.part.cells(node.id)
        cells = self.value(node, self._sort(node))
        return cells.cast(pl.Int64) if cells.dtype == pl.Boolean else cells

    def value(self, node: ast.expr, want: Sort, only: Only = None) -> pl.Series:
        node = self._resolved(node)
        if want == "date" and isinstance(text := getattr(node, "value", None), str):
            node = constant(iso_date(text) or text)
        sort = self._sort(node)
        if sort == "cells":
            cells = self._worked_out(node, "number" if want == "count" else want, only)
        elif sort == want or want == "text" or {sort, want} <= {*_NUMERIC}:
            cells = self._worked_out(node, sort, only)
        elif sort == "text" and want != "truth" and not isinstance(node, ast.Constant):
            # Text that was cut from a code, such as left(policy, 4), is read as a cell would be.
            words = self._worked_out(node, "text", only).alias(shown(node))
            alone = Part(self.part.table, self.part.rows.with_columns(words))
            cells = alone.read(words.name, "date" if want == "date" else "number", only)
        else:
            cause = f"{shown(node)} is {_IN_WORDS.get(sort, sort)}, where "
            fix = (
                _DATE_HINT if sort == "date" else "Write a date like 2023-04-01." * (want == "date")
            )
            raise InputError(f"{cause}{_IN_WORDS.get(want, want)} is wanted", fix=fix)
        return self._as(cells, want, node, only)

    def _as(self, cells: pl.Series, want: Sort, node: ast.expr, only: Only) -> pl.Series:
        if want == "cells" or cells.dtype == _TYPES[want]:
            return cells
        if want == "truth":
            return cells != 0
        if want == "text" and cells.dtype.is_float():
            return cells.cast(pl.String).str.strip_suffix(".0")
        if want == "count" and cells.dtype.is_float():
            broken = _narrowed(only, (cells % 1 != 0) | (cells.abs() > 1e9))
            cause = "{} must be a whole number, and is {}"
            self.part.refuse(broken, cause, "", self._repeated(shown(node)), cells)
        return cells.cast(_TYPES[want], strict=False)

    def _repeated(self, value: Any) -> pl.Series:
        return pl.repeat(value, self.part.rows.height, eager=True)

    def _resolved(self, node: ast.expr) -> ast.expr:
        if not isinstance(node, ast.Name) or node.id not in self.values:
            return node
        if self.part.find(node.id):
            raise InputError(f"'{node.id}' is both a column and a value", fix="Rename the value.")
        self.used.add(node.id)
        return constant(self.values[node.id])

    def _sort(self, node: ast.expr) -> Sort:
        """What a formula gives, as far as can be told without looking at any cell."""
        match self._resolved(node):
            case ast.Constant(value=bool()) | ast.Compare() | ast.BoolOp():
                return "truth"
            case ast.UnaryOp(op=ast.Not()) | ast.Call(func=ast.Name(id="is_blank")):
                return "truth"
            case ast.Constant(value=str()):
                return "text"
            case ast.Constant(value=datetime.date()):
                return "date"
            case ast.Name(id=name):
                dtype = self._cells(name).dtype
                return "date" if dtype in (pl.Date, pl.Datetime) else "cells"
            case ast.Call(func=ast.Name(id=name)) if name in FUNCTIONS:
                return FUNCTIONS[name].gives
            case ast.Call(func=ast.Name(id=name), args=arguments) if name in _CHOICES:
                sort = self._shared(arguments[1:] if name == "where" else arguments)
                return "number" if name in ("min", "max") and sort != "date" else sort
        return "number"

    def _cells(self, name: str) -> pl.Series:
        try:
            return self.part.cells(name)
        except UnknownNameError as error:
            error.fix = f"{error.fix} Text goes in quotes: '{name}'."
            raise

    def _shared(self, nodes: Sequence[ast.expr]) -> Sort:
        """The one sort in which several values can be compared, or stand in one column."""
        nodes = [self._resolved(node) for node in nodes]
        sorts: set[Sort] = {self._sort(node) for node in nodes} - {"cells"}
        words = [getattr(node, "value", None) for node in nodes]
        if "date" in sorts or any(isinstance(each, str) and iso_date(each) for each in words):
            return "date"
        if len(sorts) > 1:
            return "text" if any(isinstance(each, str) for each in words) else "number"
        return sorts.pop() if sorts else "cells"

    def _worked_out(self, node: ast.expr, sort: Sort, only: Only) -> pl.Series:
        match node:
            case ast.Constant(value=bool() | str() | datetime.date() as value):
                return self._repeated(value)
            case ast.Constant(value=int() | float() as value) if abs(value) < 1e308:
                return self._repeated(float(value))
            case ast.Name(id=name):
                return self._read(name, sort, only)
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return ~self.value(operand, "truth", only)
            case ast.BoolOp(op=op, values=operands):
                return self._logic(isinstance(op, ast.And), operands, only)
            case ast.Compare(left=left, ops=ops, comparators=others):
                pairs = zip([left, *others], ops, others, strict=False)
                return functools.reduce(operator.and_, (self._compared(*p, only) for p in pairs))
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                return self._arithmetic(lambda x: ast.UnaryOp(sign, *x), [operand], only)
            case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult() | ast.Div() | ast.Pow(), right):
                symbol = node.op
                return self._arithmetic(
                    lambda x: ast.BinOp(x[0], symbol, x[1]), [left, right], only
                )
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                return self._called(name, arguments, sort, only)
        raise InputError(f"'{shown(node)}' is not allowed in a formula")

    def _read(self, name: str, sort: Sort, only: Only) -> pl.Series:
        if sort == "truth":
            words = self.part.read(name, "text", only)
            cells = words.str.to_lowercase().replace_strict(
                _TRUTHS, default=None, return_dtype=pl.Boolean
            )
            odd = cells.is_null() & words.is_not_null()
            self.part.refuse(odd, "'{}' is not yes or no", f"Compare {name} with a value.", words)
        elif sort == "cells" and self.part.cells(name).dtype.is_numeric():
            cells = self.part.cells(name)
            cells = cells if cells.dtype.is_integer() else self.part.read(name, "number")
        elif sort == "cells":
            cells = self._known(name, only)
        else:
            cells = self.part.read(name, sort if sort in ("number", "date") else "text", only)
        self.blanks[self.part.header(name)] = _narrowed(only, cells.is_null())
        return cells

    def _known(self, name: str, only: Only) -> pl.Series:
        """Cells of no known kind. NULL is blank, as among numbers; but NA may be a region."""
        words, cells = self.part.read(name, "text", only), self.part.read(name, "known", only)
        marks = words.filter(cells.is_null()).drop_nulls().unique().sort()
        has_words = len(marks) > 0 and not cells.str.contains(r"\d").all()
        for mark in marks:
            tell = warn if has_words and mark.lower() in ("na", "none") else note
            tell(f"Under '{cells.name}', '{mark}' is read as blank. If not, write text({name}).")
        return cells

    def _logic(self, every: bool, operands: Sequence[ast.expr], only: Only) -> pl.Series:
        result = self.value(operands[0], "truth", only)
        for operand in operands[1:]:
            later = self.value(operand, "truth", _narrowed(only, result.ne_missing(not every)))
            result = result & later if every else result | later
        return result

    def _arithmetic(
        self, shape: Callable[[list[Any]], ast.expr], operands: Sequence[ast.expr], only: Only
    ) -> pl.Series:
        """Numbers are worked by the formulas of studies, so that the two cannot disagree."""
        formula = Formula.of(shape([ast.Name(f"_{n}") for n in range(len(operands))]))
        try:
            terms = [self.value(each, "number", only) for each in operands]
        except InputError as error:
            if error.cause.count("-") == 2 or error.cause.count("/") == 2:
                error.fix = f"{error.fix} {_DATE_HINT}"
            raise
        return self._applied(lambda *_: formula.expression(()), terms, only)

    def _applied(
        self, work: Callable[..., pl.Expr], terms: list[pl.Series], only: Only
    ) -> pl.Series:
        rows = pl.DataFrame({f"_{n}": each for n, each in enumerate(terms)})
        cells = rows.select(work(*map(pl.col, rows.columns))).to_series()
        if cells.dtype.is_float():
            cells = cells.set(~cells.is_finite().fill_null(True), None) + 0.0
        if cells.has_nulls():
            known = rows.select(pl.all_horizontal(pl.all().is_not_null())).to_series()
            self.undefined.append(_narrowed(only, known & cells.is_null()))
        return cells

    def _called(self, name: str, arguments: list[ast.expr], sort: Sort, only: Only) -> pl.Series:
        if name in _ARITHMETIC:
            return self._arithmetic(lambda x: ast.Call(ast.Name(name), x, []), arguments, only)
        if name in _CHOICES:
            _count(name, arguments, 3 if name == "where" else 2, name != "where")
            return self._chosen(name, arguments, sort, only)
        if name == "is_blank":
            _count(name, arguments, 1)
            cells = self.value(arguments[0], self._sort(arguments[0]), only)
            return (cells.replace("", None) if cells.dtype == pl.String else cells).is_null()
        if name not in FUNCTIONS:
            raise UnknownNameError(
                "function", name, sorted([*_ARITHMETIC, *_CHOICES, "is_blank", *FUNCTIONS])
            )
        function: Function = FUNCTIONS[name]
        _count(name, arguments, len(function.takes), function.repeats)
        sorts = [*function.takes, *function.takes[-1:] * len(arguments)]
        terms = [self.value(*each, only) for each in zip(arguments, sorts, strict=False)]
        return self._applied(function.work, terms, only).cast(_TYPES[function.gives])

    def _chosen(self, name: str, arguments: list[ast.expr], sort: Sort, only: Only) -> pl.Series:
        mixed = False
        if sort == "cells":
            # Numbers keep their type. Any other mix stays as it is spelt, for a later reader.
            terms = arguments[1:] if name == "where" else arguments
            types = [self.value(each, sort, self._repeated(False)).dtype for each in terms]
            sort = "number" if any(each.is_float() for each in types) else sort
            mixed = sort == "cells" and len(set(types)) > 1

        def term(node: ast.expr, rows: Only) -> pl.Series:
            cells = self.value(node, sort, rows)
            return cells.cast(pl.String) if mixed else cells

        if name == "where":
            test = self.value(arguments[0], "truth", only)
            yes = term(arguments[1], _narrowed(only, test))
            no = term(arguments[2], _narrowed(only, ~test))
            return pl.select(pl.when(test).then(yes).when(~test).then(no)).to_series()
        cells = term(arguments[0], only)
        for argument in arguments[1:]:
            if name == "first_known":
                cells = cells.fill_null(term(argument, _narrowed(only, cells.is_null())))
            else:
                other = term(argument, only)
                first = cells <= other if name == "min" else cells >= other
                cells = pl.select(pl.when(first).then(cells).when(~first).then(other)).to_series()
        return cells

    def _compared(self, left: ast.expr, op: ast.cmpop, right: ast.expr, only: Only) -> pl.Series:
        if isinstance(op, ast.In | ast.NotIn):
            if not isinstance(right, ast.List | ast.Tuple) or not right.elts:
                raise InputError("'in' takes a list", fix="Write it like state in ['NY', 'NJ'].")
            found = functools.reduce(operator.or_, self._equal(left, right.elts, only))
            return found if isinstance(op, ast.In) else ~found
        if type(op) not in _COMPARISONS:
            raise InputError("'is' is not allowed in a formula", fix="Use == or is_blank(...).")
        sort = self._shared([left, right])
        if isinstance(op, ast.Eq | ast.NotEq):
            (same,) = self._equal(left, [right], only)
            return same if isinstance(op, ast.Eq) else ~same
        if sort == "text" and {self._sort(left), self._sort(right)} != {"text"}:
            fix = "Write a number with no quotes, and a date like 2023-04-01; or use text(...)."
            raise InputError(f"{shown(left)} and {shown(right)} would be ordered as text", fix=fix)
        sorts: list[Sort] = ["number", "date"] if sort == "cells" else [_widest(sort)]
        result: pl.Series = _COMPARISONS[type(op)](*self._alike([left, right], sorts, only))
        return result

    def _equal(self, left: ast.expr, others: Sequence[ast.expr], only: Only) -> list[pl.Series]:
        sort = self._shared([left, *others])
        sorts: list[Sort] = ["number", "date", "text"] if sort == "cells" else [_widest(sort)]
        nodes = [self._resolved(each) for each in (left, *others)]
        ours, *theirs = self._alike(nodes, sorts, only)
        if sort == "text":
            pairs = [(nodes[0], ours, other) for other in nodes[1:]]
            for node, cells, other in (*pairs, (nodes[1], theirs[0], nodes[0])):
                if isinstance(label := getattr(other, "value", None), str):
                    self._look_for(label, node, cells)
        return [ours == each for each in theirs]

    def _look_for(self, label: str, node: ast.expr, cells: pl.Series) -> None:
        if not label:
            raise InputError("no cell is equal to ''", fix=f"Write is_blank({shown(node)}).")
        held = cells.unique()
        alike = held.filter(held.str.to_lowercase() == label.strip().lower())
        self.labels.setdefault((shown(node), label), set()).update(alike)

    def _alike(self, nodes: list[ast.expr], sorts: list[Sort], only: Only) -> list[pl.Series]:
        """Values in the first of these sorts that they can all be read as."""
        errors = []
        for sort in sorts:
            try:
                return [self.value(node, sort, only) for node in nodes]
            except InputError as error:
                errors.append(error)
        # The reading that got further down the rows is the one that was meant.
        raise max(errors, key=_line_of)


def _widest(sort: Sort) -> Sort:
    return "number" if sort == "count" else sort


def _line_of(error: InputError) -> float:
    place = error.where.rpartition(", column")[0].rpartition(" ")[2]
    return int(place) if place.isdigit() else -math.inf


def _count(name: str, arguments: Sequence[ast.expr], count: int, or_more: bool = False) -> None:
    if len(arguments) < count or (len(arguments) > count and not or_more):
        wanted = f"{count} or more" if or_more else count
        raise InputError(f"{name} takes {wanted} arguments, not {len(arguments)}")
