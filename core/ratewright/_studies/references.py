"""Works out a study's formulas, whose names refer to givens and to earlier results."""

from __future__ import annotations

import ast
import datetime
import typing
from collections.abc import Callable, Mapping
from typing import Any

import polars as pl

from ratewright._base.errors import InputError, UnknownNameError, located
from ratewright._base.notes import collecting
from ratewright._exhibits import formula as _formula
from ratewright._exhibits.arithmetic import calendar_of
from ratewright._exhibits.columns import Format, heading
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.figures import Figures
from ratewright._exhibits.formula import AGGREGATES, Formula
from ratewright._exhibits.keying import VALUE, with_named_keys
from ratewright._studies.operations import ON_FIGURES, OPERATIONS, holds_cells, operated
from ratewright._studies.sheets import extended, rows_for, same_rows
from ratewright._tables.keys import comparable, plain_name
from ratewright._tables.surroundings import segment_columns
from ratewright._tables.table import Table, prepared_or_same
from ratewright._triangles.arithmetic import refuse_unlike
from ratewright._triangles.beside import column_of
from ratewright._triangles.triangle import Triangle


def _is_reference(node: ast.expr) -> bool:
    """Whether it names something, or an operation on it, and is not arithmetic."""
    named = node.func if isinstance(node, ast.Call) else node
    return isinstance(named, ast.Attribute) or isinstance(node, ast.Name | ast.Subscript)


class Scope:
    """Resolves references such as `paid`, `years.premium` and `reserves.ultimate[2023]`."""

    def __init__(self, look_up: Callable[[str], Any]) -> None:
        self._look_up = look_up
        self.given_names: dict[int, str] = {}
        # A given that is used twice must be the same figures, so as to be one input cell.
        self._figures: dict[tuple[int, str], tuple[Any, Any]] = {}

    def resolved(self, value: Any, name: str) -> Any:
        """`value` with every `"=..."` in it worked out."""
        if isinstance(value, str) and value.startswith("="):
            return self.evaluate(value[1:], name)
        if isinstance(value, Mapping):
            return {key: self.resolved(each, key) for key, each in value.items()}
        if isinstance(value, list):
            return [self.resolved(each, name) for each in value]
        return value

    def evaluate(self, text: str, name: str) -> Any:
        node = _formula.parse(text)
        if _is_reference(node):
            return self._reference(node, {})
        column = plain_name(name) or "value"
        return self._sheet(heading(column), {column: node}, {}, {})[column]

    def formulas(
        self, title: str, texts: Mapping[str, str], formats: Mapping[str, Format]
    ) -> Exhibit:
        nodes = {}
        for name, text in texts.items():
            with located(name):
                nodes[name] = _formula.parse(text.removeprefix("="))
        return self._sheet(title, nodes, formats, {})

    def as_input(self, value: Any, kind: Any) -> Any:
        """Make a triangle of a given once, however many steps take it."""
        wanted = Triangle in (kind, *typing.get_args(kind))
        return self._triangle(value) if wanted and isinstance(value, Table | Figures) else value

    def _once(self, owner: Any, name: str, make: Callable[[], Any]) -> Any:
        if (id(owner), name) not in self._figures:
            self._figures[id(owner), name] = owner, make()
        return self._figures[id(owner), name][1]

    def _reference(self, node: ast.expr, own: Mapping[str, Figures]) -> Any:
        match node:
            case ast.Name(id=name):
                value = own[name] if name in own else self._look_up(name)
                return self._once(value, "as data", lambda: prepared_or_same(value))
            case ast.Attribute(value=owner, attr=name):
                return self._member(self._reference(owner, own), name, ast.unparse(owner))
            case ast.Subscript(value=owner, slice=index):
                whole = self._worked_out(owner, own)
                if isinstance(index, ast.Constant) and _has_member(whole, str(index.value)):
                    return self._member(whole, str(index.value), ast.unparse(owner))
                picks = index.elts if isinstance(index, ast.Tuple) else [index]
                return self._picked(self._as_figures(whole, ast.unparse(owner)), picks, own)
            case ast.Call(func=ast.Attribute(value=owner, attr=name)):
                if name not in OPERATIONS:
                    fix = f"The operations are {', '.join(OPERATIONS)}."
                    raise InputError(f"'{name}()' is not allowed in a formula", fix=fix)
                return self._operated(self._worked_out(owner, own), name, node, own)
        raise InputError(f"'{ast.unparse(node)}' is not a reference")

    def _worked_out(self, node: ast.expr, own: Mapping[str, Figures]) -> Any:
        if _is_reference(node):
            return self._reference(node, own)
        name = plain_name(ast.unparse(node)) or "value"
        return self._sheet(heading(ast.unparse(node)), {name: node}, {}, own)[name]

    def _operated(self, owner: Any, name: str, call: ast.Call, own: Mapping[str, Figures]) -> Any:
        if name in ON_FIGURES and not holds_cells(owner):
            subject: Any = self._as_figures(owner, ast.unparse(call.func).rpartition(".")[0])
        else:
            subject = self._triangle(owner)
        return operated(subject, name, call, lambda node: self._worked_out(node, own))

    def _refuse_unlike_triangles(self, terms: Mapping[str, Figures]) -> None:
        # A pick such as `paid[age <= 24]` is a part that the user chose, and has no valuation.
        whole = [text for text, term in terms.items() if "[" not in text and holds_cells(term)]
        whole = [text for text in whole if terms[text].calendar and terms[text].values.count()]
        if len(whole) > 1:
            with collecting():
                first, *others = (self._triangle(terms[text]).renamed(text) for text in whole)
            for other in others:
                refuse_unlike(first, other)

    def _member(self, owner: Any, name: str, path: str) -> Any:
        if isinstance(owner, Exhibit):
            if name in owner or name not in owner.parts:
                return self._once(owner, name, lambda: owner[name])
            part = owner.parts[name]
            return part[name] if part.answer == name else part
        if isinstance(owner, Mapping):
            if name not in owner:
                raise UnknownNameError("entry", name, owner, where=path)
            return owner[name]
        if isinstance(owner, Table) and owner.making and name == "reconciliation":
            return owner.making.exhibit
        if isinstance(owner, Table) and (owner.has(name) or name not in ("latest", "increments")):
            owner.column(name)
            return self._once(owner, name, lambda: column_of(Triangle, owner, name))
        if isinstance(owner, Figures) and name in owner.keys:
            frame = owner.frame.with_columns(
                pl.col(name).cast(pl.Float64, strict=False).alias(VALUE)
            )
            return Figures(frame, name, owner.by, calendar=owner.calendar)
        triangle = self._triangle(owner)
        if name == "latest":
            return triangle.latest()
        if name == "increments":
            return self._once(owner, name, lambda: _with_increments(triangle))["increment"]
        error = UnknownNameError("column", name, ["latest", "increments"], where=path)
        error.fix += f" {path} is one triangle; for another column, give its table as a given too."
        raise error

    def _triangle(self, value: Any) -> Triangle:
        if isinstance(value, Triangle) and value.name != "amount":
            return value

        def read() -> Triangle:
            triangle = Triangle.of(value)
            name = self.given_names.get(id(value), "amount")
            return triangle.renamed(name) if triangle.name == "amount" else triangle

        triangle: Triangle = self._once(value, str(segment_columns.get()), read)
        return triangle

    def _as_figures(self, value: Any, name: str) -> Figures:
        if isinstance(value, Figures):
            return value
        if isinstance(value, Table) and sum(header.isdigit() for header in value.columns) > 1:
            value = self._triangle(value)
        figures: Figures = self._once(value, name, lambda: Figures.of(value, name))
        return figures

    def _picked(
        self, figures: Figures, picks: list[ast.expr], own: Mapping[str, Figures]
    ) -> Figures:
        values, named = [], {}
        for pick in picks:
            if not isinstance(pick, ast.Compare):
                values.append(self._key_value(pick, own))
                continue
            figures = with_named_keys(figures, [ast.unparse(pick.left), *figures.keys])
            key, test = figures.key(ast.unparse(pick.left)), _formula.comparison(pick)
            wanted = self._key_value(pick.comparators[0], own)
            if isinstance(pick.ops[0], ast.Eq):
                named[key] = wanted
                continue
            if not isinstance(wanted, str | int | float | datetime.date):
                raise InputError(f"'{ast.unparse(pick)}' does not compare with one {key}")
            labels, bound = comparable(figures.frame[key], pl.Series([wanted]))
            figures = figures.filter(test(labels, bound[0]))
            if figures.frame.is_empty():
                raise InputError(f"no figure has {ast.unparse(pick)}", where=figures.name)
        return figures.at(*values, **named)

    def _key_value(self, node: ast.expr, own: Mapping[str, Figures]) -> Any:
        if isinstance(node, ast.Constant):
            return node.value
        try:
            value = self._reference(node, own) if _is_reference(node) else None
        except UnknownNameError as error:
            if isinstance(node, ast.Name) and error.kind == "given or step":
                error.fix = f"If it is a label, put it in quotes: ['{node.id}']. {error.fix}"
            raise
        value = (
            self._sheet("Key", {"key_value": node}, {}, own)["key_value"]
            if value is None
            else value
        )
        return value.item() if isinstance(value, Figures) else value

    def _sheet(
        self,
        title: str,
        nodes: Mapping[str, ast.expr],
        formats: Mapping[str, Format],
        outer: Mapping[str, Figures],
    ) -> Exhibit:
        """An exhibit with a column for each reference and for each formula."""
        own, sheet, taken = dict(outer), None, dict[str, str]()
        earlier: list[Exhibit] = []
        for name, node in nodes.items():
            with located(name if len(nodes) > 1 else ""):
                terms: dict[str, Figures] = {}
                formula = Formula.of(self._flattened(node, own, terms))
                self._refuse_unlike_triangles({t: f for t, f in terms.items() if t not in own})
                calendar_of(terms)
                rows = rows_for(title, formula, terms)
                if sheet is None or not same_rows(sheet, rows):
                    earlier += [sheet] if sheet else []
                    sheet, taken = rows, {}
                sheet = extended(sheet, name, formula, terms, taken, formats.get(name), nodes)
                # Formulas on the same rows may be of amounts that run to different dates.
                sheet = sheet.with_calendar(rows.calendar, name)
                own[name] = sheet[name]
        assert sheet is not None
        # Formulas on other rows stand in their own exhibits, and are reached by name all the same.
        others = {n: next(e for e in earlier if n in e) for n in nodes if n not in sheet}
        return sheet.with_parts(**{n: e.with_answer(n) for n, e in others.items()})

    def _flattened(
        self, node: ast.expr, own: Mapping[str, Figures], terms: dict[str, Figures]
    ) -> ast.expr:
        """The tree with each reference and each sum turned into a name among `terms`."""
        text = ast.unparse(node)
        match node:
            case _ if _is_reference(node):
                terms[text] = self._as_figures(self._reference(node, own), text)
            case ast.Call(func=ast.Name(id=how), args=[inner, *keys]) if how in AGGREGATES:
                terms[text] = self._aggregate(how, inner, [ast.unparse(k) for k in keys], own)
            case ast.Call(func=ast.Name(id=name), args=[inner, *keys]) if name in _formula.RUNNING:
                return ast.Call(
                    node.func, [self._flattened(inner, own, terms), *keys], node.keywords
                )
            case ast.Call(func, arguments, keywords):
                return ast.Call(func, [self._flattened(a, own, terms) for a in arguments], keywords)
            case ast.BinOp(left, op, right):
                return ast.BinOp(
                    self._flattened(left, own, terms), op, self._flattened(right, own, terms)
                )
            case ast.Compare(left, ops, [right]):
                return ast.Compare(
                    self._flattened(left, own, terms), ops, [self._flattened(right, own, terms)]
                )
            case ast.UnaryOp(op, operand):
                return ast.UnaryOp(op, self._flattened(operand, own, terms))
            case _:
                return node
        return ast.Name(text)

    def _aggregate(
        self, how: Any, inner: ast.expr, keys: list[str], own: Mapping[str, Figures]
    ) -> Figures:
        if _is_reference(inner):
            figures = self._as_figures(self._reference(inner, own), ast.unparse(inner))
        else:
            figures = self._sheet(f"Terms of a {how}", {"term": inner}, {}, own)["term"]
        figures = with_named_keys(figures, [*keys, *figures.keys])
        # `sum(x)` keeps the segments, `sum(x, origin)` the origins too, and `sum(x, all)` nothing.
        by = () if "all" in keys else figures.by
        kept = list(dict.fromkeys([*by, *(figures.key(key) for key in keys if key != "all")]))
        title = f"{heading(how)} of {ast.unparse(inner)}"
        if not kept:
            return Exhibit.single(title).gather(how, figures, title, how=how)[how]
        rows = figures.frame.select(kept).unique(maintain_order=True)
        sheet = Exhibit(title, rows, kept, by=by, calendar=figures.calendar)
        return sheet.gather(how, figures, title, how=how)[how]


def _has_member(owner: Any, name: str) -> bool:
    if isinstance(owner, Table):
        return name in owner.columns and not name.isdigit()
    return isinstance(owner, Exhibit) and (name in owner or name in owner.parts)


def _with_increments(triangle: Triangle) -> Exhibit:
    # The movement after an unknown cell is unknown, and not all that the origin has to date.
    is_first = pl.col("age") == pl.col("age").min().over(*triangle.by, "origin")
    cells = triangle.exhibit.value(
        "is_first", is_first.cast(pl.Int8), "At the first age", shown=False
    )
    return cells.formula("increment", "amount - where(is_first, 0, previous(amount, origin))")
