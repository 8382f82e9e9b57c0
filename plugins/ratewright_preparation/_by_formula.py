"""Keeping rows by a condition, and deriving columns."""

from __future__ import annotations

import ast
from collections.abc import Mapping
from typing import Literal

import attrs
import polars as pl

from ratewright import Exhibit, InputError, choice, located, note, some, warn
from ratewright_preparation._formulas import Evaluation
from ratewright_preparation._ledger import Ledger
from ratewright_preparation._operation import Operation, Turn
from ratewright_preparation._spelling import tree_of


def _entered(work: Evaluation, turn: Turn) -> None:
    if turn.ledger is not None:
        turn.ledger.values_used |= work.used
        for (column, label), alike in work.labels.items():
            turn.ledger.labels.setdefault((turn.number, column, label), set()).update(alike)


def _tell_of_labels(number: int, ledger: Ledger, only_wanted: bool = False) -> None:
    """A label that matches nothing may be a slip, or only a kind of row that this data lacks."""
    for (operation, column, label), alike in ledger.labels.items():
        if operation != number:
            continue
        if others := sorted(alike - {label}):
            spelt = some(f"'{each}'" for each in others)
            warn(
                f"Operation {number}: {column} has {spelt}, which is not equal to '{label}'. If "
                f"they are one, compare lower({column}) with '{label.strip().lower()}'."
            )
        elif not alike and only_wanted:
            warn(f"Operation {number}: no row has {column} '{label}'. Correct it, or take it out.")
        elif not alike:
            note(f"Operation {number}: no row has {column} '{label}'.")


def _warn_of_lost_unit(cells: pl.Series, name: str) -> None:
    if "%" in cells.name and not cells.cast(pl.String).str.contains("%").all():
        warn(
            f"{name} copies '{cells.name}' without its percent sign. Divide it by 100; or, if its "
            "cells are fractions already, write number(...) around it."
        )


@attrs.frozen
class Keep(Operation):
    technique = "keep"

    keep: str = choice("The condition that a row must meet.")
    blank: Literal["refuse", "keep", "drop"] = choice(
        "What becomes of a row for which the condition cannot be told.", "refuse"
    )

    def check(self) -> None:
        tree_of(self.keep)

    def apply(self, turn: Turn) -> None:
        work = Evaluation(turn.part, turn.values)
        met = work.value(tree_of(self.keep), "truth")
        _entered(work, turn)
        untold = met.is_null()
        if self.blank == "refuse" and untold.any():
            first = int(untold.arg_true()[0])
            blank = [f"'{name}'" for name, rows in work.blanks.items() if rows[first]]
            why = f"{some(blank)} is blank" if blank else "its arithmetic is undefined"
            fix = 'Fill it in, or say what becomes of such rows: blank = "keep" or "drop".'
            turn.part.refuse(untold, f"{why}, so {self.keep} is neither true nor false", fix)
        turn.count("blank", untold)
        dropped = {"": met.eq_missing(False)}
        if self.blank == "drop":
            dropped[": blank"] = untold
        turn.drop(f"Keep if {self.keep}", dropped)

    def review(self, number: int, ledger: Ledger) -> dict[str, Exhibit]:
        negations = (ast.Not, ast.NotEq, ast.NotIn)
        negated = any(isinstance(node, negations) for node in ast.walk(tree_of(self.keep)))
        _tell_of_labels(number, ledger, only_wanted=not negated)
        if self.blank == "keep" and (count := ledger.counts[number, "blank"]):
            note(f"Operation {number}: {count:,} row(s) are kept whose condition is blank.")
        return {}


@attrs.frozen
class Derive(Operation):
    technique = "derive"

    derive: Mapping[str, str | float] = choice("Each new column, with its formula.")

    def check(self) -> None:
        if not self.derive:
            raise InputError("there are no formulas", fix='Add one like losses = "paid + case".')
        for name, formula in self.derive.items():
            with located(name):
                tree_of(str(formula))

    @property
    def copies(self) -> dict[str, str]:
        """The columns that are only another under a new name."""
        trees = {name: tree_of(str(formula)) for name, formula in self.derive.items()}
        return {name: tree.id for name, tree in trees.items() if isinstance(tree, ast.Name)}

    def apply(self, turn: Turn) -> None:
        for name, formula in self.derive.items():
            work = Evaluation(turn.part, turn.values)
            with located(name):
                cells = work.column(tree_of(str(formula)))
            _entered(work, turn)
            if work.undefined:
                undefined = pl.select(pl.any_horizontal(work.undefined)).to_series()
                turn.count(f"undefined {name}", undefined & cells.is_null())
            if name in self.copies and "%" not in name:
                _warn_of_lost_unit(cells, name)
            turn.count(f"blank {name}", cells.is_null())
            verb = "Replace" if turn.part.find(name) else "Derive"
            turn.part.put(name, cells)
            turn.made(f"{verb} {name} = {formula}", name)

    def review(self, number: int, ledger: Ledger) -> dict[str, Exhibit]:
        _tell_of_labels(number, ledger)
        for name in self.derive:
            if count := ledger.counts[number, f"undefined {name}"]:
                warn(
                    f"Operation {number}: {name} is blank in {count:,} row(s) where its formula is "
                    "undefined, as on division by zero. Drop them first, or use where(...)."
                )
            elif count := ledger.counts[number, f"blank {name}"]:
                note(f"Operation {number}: {name} is blank in {count:,} row(s), as a term is.")
        return {}
