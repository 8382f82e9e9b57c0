"""Steps that rerun a study with one input changed: goal seek and sensitivity."""

from __future__ import annotations

import datetime
import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import polars as pl

from ratewright._base.errors import InputError
from ratewright._exhibits.columns import heading
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.figures import Figures
from ratewright._exhibits.keying import AT, VALUE
from ratewright._studies import roots
from ratewright._studies.built_in import GoalSeek, Sensitivity, Varied
from ratewright._studies.givens import with_query_run
from ratewright._tables import cells as _cells
from ratewright._tables.convert import build
from ratewright._tables.frames import ROW
from ratewright._tables.inline import TEXT_OPTIONS
from ratewright._tables.keys import comparable, describe, in_order
from ratewright._tables.table import Table

if TYPE_CHECKING:
    from ratewright._studies.runner import Run
    from ratewright._studies.study import Study


@attrs.frozen
class _Input:
    """The given, option or cell that a step varies."""

    vary: str
    row: int | Mapping[str, str] | None
    column: str | None

    @classmethod
    def of(cls, step: Varied) -> _Input:
        return cls(step.vary, step.row, step.column)

    @property
    def label(self) -> str:
        row = describe(self.row) if isinstance(self.row, Mapping) else f"row {self.row}"
        return self.vary if self.column is None else f"{self.vary} at {row}, column {self.column}"

    def current(self, run: Run) -> Any:
        if self.column is None and self.row is None:
            value = run.scope.resolved(run.study.setting(self.vary), self.vary)
            return value.item() if isinstance(value, Figures) else value
        table, index = self._cell(run)
        return table.frame.lazy().collect()[table.column(str(self.column))][index]

    def applied(self, run: Run, value: Any) -> Study:
        if self.column is None and self.row is None:
            return run.study.with_settings({self.vary: value})
        table, index = self._cell(run)
        frame = table.frame.lazy().collect()
        cells = frame[table.column(str(self.column))].cast(pl.String).scatter(index, str(value))
        given = self._given(run)
        spent = ("file", *TEXT_OPTIONS)
        options = (
            {k: given[k] for k in given if k not in spent} if isinstance(given, Mapping) else {}
        )
        changed = attrs.evolve(table, frame=frame.with_columns(cells))
        return run.study.with_settings({self.vary: options | {"rows": changed}})

    def _given(self, run: Run) -> Any:
        given = run.study.givens[self.vary]
        if isinstance(given, Mapping) and "query" in given:
            return with_query_run(run.scope.resolved(given, self.vary), self.vary)
        return given

    def _cell(self, run: Run) -> tuple[Table, int]:
        if self.column is None or self.row is None or self.vary not in run.study.givens:
            raise InputError("to vary a cell, name a given table, a row and a column")
        given = self._given(run)
        source = given.get("file", given.get("rows")) if isinstance(given, Mapping) else given
        own = {k: given[k] for k in TEXT_OPTIONS if isinstance(given, Mapping) and k in given}
        table = Table.read(run.scope.resolved(source, self.vary), **own).renamed(self.vary)
        rows = table.frame.lazy().drop(ROW, strict=False).collect().with_row_index(ROW, offset=1)
        for key, wanted in self.row.items() if isinstance(self.row, Mapping) else [(ROW, self.row)]:
            labels, one = comparable(
                rows[key if key == ROW else table.column(key)], pl.Series([wanted])
            )
            rows = rows.filter(labels == one[0])
        if rows.height != 1:
            raise InputError(f"{rows.height} rows fit {self.label}", fix="Name exactly one.")
        return table, rows[ROW][0] - 1


def _number(run: Run, formula: Any, name: str) -> float:
    value = (
        run.scope.evaluate(formula.removeprefix("="), name) if isinstance(formula, str) else formula
    )
    if not isinstance(value, Figures | int | float):
        raise InputError(f"{formula} is not one number", where=name)
    return float(value)


def _miss(run: Run, goal: GoalSeek) -> float:
    """How far the target is from its goal, relative to the goal if that is large."""
    wanted = _number(run, goal.equals, "equals")
    return (_number(run, goal.target, "target") - wanted) / max(abs(wanted), 1.0)


def solve_goals(run: Run) -> Run:
    goals = {}
    for name, step in run.study.steps.items():
        if step["technique"] == "goal-seek":
            with run.at(f"step '{name}'"):
                choices = {k: v for k, v in step.items() if k not in ("id", "technique", "title")}
                goals[name] = build(GoalSeek, choices)
                run = _seek(run, name, goals[name], str(step.get("title", "Goal seek")))
    for name, goal in list(goals.items())[:-1]:
        with run.at(f"step '{name}'"):
            reached, now = float(run.value(name)["reached"]), _number(run, goal.target, "target")
            if abs(now - reached) > roots.TOLERANCE * max(abs(reached), 1.0):
                raise InputError("a later goal seek has undone this one", fix="Reorder them.")
    return run


def _seek(run: Run, name: str, goal: GoalSeek, title: str) -> Run:
    varied = _Input.of(goal)

    def miss(value: Any) -> float:
        return _miss(run.again(varied.applied(run, value)), goal)

    start = varied.current(run)
    bounds = [run.scope.resolved(bound, "between") for bound in goal.between]
    if len(bounds) not in (0, 2):
        raise InputError("give the lowest and the highest value to try", where="between")
    notes = []
    solved: Any
    if any(_is_date(value) for value in (start, *bounds)):
        start = None if start is None else _cells.date(start)
        days = [_cells.date(value) for value in bounds or [start]]
        solved = roots.date_root(functools.cache(miss), days)
        if solved is not None and abs(miss(solved)) > roots.TOLERANCE:
            notes.append(f"No day meets the goal exactly; {solved} is the nearest.")
    else:
        start = None if start is None else _cells.number(start)
        solved = roots.number_root(miss, start, [_cells.number(bound) for bound in bounds])
    if solved is None:
        span = " between {} and {}".format(*bounds) if bounds else ""
        raise InputError(
            f"the goal has no solution: no value of {varied.label}{span} brings "
            f"{goal.target.removeprefix('=')} to {goal.equals}",
            fix="Check that the target depends on it and can reach the goal, or set between.",
        )
    after = run.again(varied.applied(run, solved))
    result = (
        Exhibit.single(title, answer="value")
        .value("start", pl.lit(start), f"{heading(varied.label)}, at first")
        .value(
            "value",
            pl.lit(solved),
            f"{heading(varied.label)}, solved",
            note="used in every exhibit",
        )
        .value(
            "reached", pl.lit(_number(after, goal.target, "target")), goal.target.removeprefix("=")
        )
    )
    return run.again(after.study, **{name: result.with_notes(*notes)})


def _is_date(value: Any) -> bool:
    if isinstance(value, str) and value.count("-") == 2:
        return value[:4].isdigit()
    return isinstance(value, datetime.date)


def sensitivity(run: Run, name: str, step: Mapping[str, Any]) -> Exhibit:
    """The chosen figures for each of several values of one input, side by side."""
    plan = build(Sensitivity, step)
    varied = _Input.of(plan)
    if not plan.values or not plan.show or len({str(v) for v in plan.values}) < len(plan.values):
        raise InputError("give different values to try, and at least one figure to show")
    frames: dict[str, list[pl.DataFrame]] = {column: [] for column in plan.show}
    shown: dict[str, Figures] = {}
    for value in plan.values:
        study = varied.applied(run, value)
        steps = [step for step in study.content["step"] if step["technique"] != "sensitivity"]
        rerun = run.solved(
            attrs.evolve(study, content={**study.content, "step": steps}), run.registry
        )
        for column, formula in plan.show.items():
            shown[column] = Figures.of(rerun.evaluate(formula, f"step '{name}'"), column)
            frames[column].append(
                shown[column].frame.drop(AT).with_columns(tried=pl.lit(str(value)))
            )
    first = max(shown.values(), key=lambda figures: len(figures.keys))
    rows = pl.concat(frames[next(c for c in shown if shown[c] is first)]).drop(VALUE)
    keys = (*first.keys, "tried")
    result = Exhibit(
        f"Sensitivity to {varied.label}", in_order(rows, first.keys), keys, by=first.by
    )
    for column, figures in shown.items():
        stacked = Figures(pl.concat(frames[column]).with_row_index(AT), column)
        values = result.take(column, stacked).rows[column]
        how = f"{plan.show[column].removeprefix('=')}, with the study rerun"
        result = result.value(
            column, values, format=getattr(figures.root, "format", None), note=how
        )
    return result
