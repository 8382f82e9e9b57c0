"""Runs a study's steps, each when it is first needed."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from ratewright._base.errors import InputError, UnknownNameError, located
from ratewright._base.notes import collecting
from ratewright._databases.query import Query
from ratewright._exhibits.columns import heading
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.figures import Figures
from ratewright._exhibits.keying import declared_keys
from ratewright._methods.method import Method
from ratewright._methods.registry import BUILT_IN_STEPS, Registry, using_registry
from ratewright._studies import what_if
from ratewright._studies.built_in import Formulas
from ratewright._studies.givens import with_query_run
from ratewright._studies.references import Scope
from ratewright._tables import surroundings
from ratewright._tables.convert import build, convert
from ratewright._tables.inline import TEXT_OPTIONS
from ratewright._tables.queries import names_a_source
from ratewright._tables.table import Table
from ratewright._triangles.triangle import Triangle

if TYPE_CHECKING:
    from ratewright._studies.study import Study

_TRIANGLE_KEYS = {
    "value",
    "origin",
    "age",
    "valuation",
    "incremental",
    "as_of",
    "grain",
    "year_end",
    "age_unit",
}
# How many givens and steps may be open at once, each inside the one that refers to it.
_MOST_OPEN = 10
_LONGEST_LOOP_SHOWN = 12


class _TooDeep(BaseException):
    """Unwinds a long chain of references, to be worked out from its far end.

    It is no error, and so must get past any `except Exception` on the way.
    """

    def __init__(self, chain: list[str]) -> None:
        self.chain = chain


class Run:
    """One pass through a study, with the values found so far."""

    def __init__(
        self, study: Study, registry: Registry, known: Mapping[str, Any] | None = None
    ) -> None:
        self.study, self.registry = study, registry
        self.scope = Scope(self.value)
        self.versions: dict[str, str] = {}
        self._values = dict(known or {})
        self._steps = study.steps
        self._open: list[str] = []
        # The start of a long chain, set aside until the names that it needs are known.
        self._waiting: list[str] = []

    @classmethod
    def solved(cls, study: Study, registry: Registry) -> Run:
        """A run in which each goal-seek step has set its input, for every step to see."""
        return what_if.solve_goals(cls(study, registry))

    def again(self, study: Study, **known: Any) -> Run:
        """A fresh run of a changed study, which keeps the goals already sought."""
        goals = {n: v for n, v in self._values.items() if self._technique(n) == "goal-seek"}
        return Run(study, self.registry, goals | known)

    def _technique(self, name: str) -> str:
        return str(self._steps.get(name, {}).get("technique", ""))

    @contextlib.contextmanager
    def at(self, place: str) -> Iterator[None]:
        by = convert(self.study.content.get("by", ()), tuple[str, ...])
        with (
            using_registry(self.registry),
            surroundings.folder.using(self.study.folder),
            surroundings.segment_columns.using(by),
        ):
            try:
                yield
            except InputError as error:
                # The innermost step is the one to name.
                inner = re.search(rf"(^|, )({re.escape(self.study.name)}, .*)", error.where)
                whole = ", ".join(filter(None, [self.study.name, place, error.where]))
                error.where = inner[2] if inner else whole
                raise

    def evaluate(self, formula: str, place: str) -> Any:
        with self.at(place):
            return self.scope.evaluate(formula.removeprefix("="), "value")

    def value(self, name: str) -> Any:
        if name in self._values:
            return self._values[name]
        if name not in self.study.givens and name not in self._steps:
            raise UnknownNameError("given or step", name, [*self.study.givens, *self._steps])
        if self._open:
            self._refuse_loop(name)
            if len(self._open) >= _MOST_OPEN:
                raise _TooDeep([*self._open, name])
            return self._worked_out(name)
        self._waiting = [name]
        while self._waiting:
            try:
                self._worked_out(self._waiting.pop())
            except _TooDeep as deep:
                self._waiting += deep.chain
        return self._values[name]

    def _refuse_loop(self, name: str) -> None:
        if name in self._open or name in self._waiting:
            chain = [*self._waiting, *self._open]
            loop = [*chain[chain.index(name) :], name]
            if len(loop) > _LONGEST_LOOP_SHOWN:
                loop[4:-4] = [f"({len(loop) - 8:,} more)"]
            cause = f"circular reference: {' -> '.join(loop)}"
            raise InputError(cause, fix="Remove one of these references.")

    def _worked_out(self, name: str) -> Any:
        givens, steps = self.study.givens, self._steps
        self._open.append(name)
        try:
            with self.at(f"given '{name}'" if name in givens else f"step '{name}'"):
                made = self._given(name) if name in givens else self._step(dict(steps[name]))
        finally:
            self._open.pop()
        self._values[name], self.scope.given_names[id(made)] = made, name
        return made

    def _given(self, name: str) -> Any:
        with collecting() as notes:
            value = self.scope.resolved(self.study.givens[name], name)
        if notes and isinstance(value, Figures | Triangle):
            value = attrs.evolve(value, notes=(*value.notes, *notes))
        if isinstance(value, int | float) and not isinstance(value, bool):
            return Figures.of(value, name)
        if isinstance(value, str) and ("\n" in value or self._is_file(value)):
            value = {"rows": value}
        if isinstance(value, list) and value and isinstance(value[0], Mapping):
            value = value if "technique" in value[0] else {"rows": value}
        if isinstance(value, Query):
            value = {"rows": value}
        if not names_a_source(value):
            return value
        value = with_query_run(value, name)
        source = value.get("file", value.get("rows"))
        if isinstance(source, list) or (isinstance(source, str) and "\n" in source):
            own = {key: value.pop(key) for key in TEXT_OPTIONS if key in value}
            value = {**value, "rows": Table.read(source, **own).renamed(name)}
            value.pop("file", None)
        if _TRIANGLE_KEYS & set(value):
            triangle = Triangle.of(value)
            return triangle.renamed(name) if triangle.name == "amount" else triangle
        return Table.of(value)

    def _is_file(self, text: str) -> bool:
        suffix = Path(text).suffix
        return len(suffix) > 1 and suffix[1:].isalpha() and suffix != ".toml"

    def _step(self, step: dict[str, Any]) -> Exhibit:
        whole = dict(step)
        name, technique, title = step.pop("id"), step.pop("technique"), step.pop("title", None)
        if technique == "formula":
            result = self._formulas(str(title or heading(name)), build(Formulas, step))
        elif technique == "sensitivity":
            result = what_if.sensitivity(self, name, step)
        elif technique == "goal-seek":
            fix = "Put the goal-seek steps in order, and keep a goal's target from referring to it."
            raise InputError("circular reference: the goal is needed before it is sought", fix=fix)
        else:
            # The formulas among a step's options and inputs may have something to tell too.
            with collecting() as notes:
                method, inputs, by = self.prepared(whole)
                with surroundings.segment_columns.using(by):
                    result = method.run(by=by if "by" in step else (), **inputs)
            result = result.with_notes(*notes) if notes else result
        return result.with_title(str(title)) if title else result

    def _formulas(self, title: str, step: Formulas) -> Exhibit:
        formulas, formats = step.formulas, step.formats
        if not formulas:
            raise InputError("there are no formulas", fix='Add one like total = "a + b".')
        for name in formats or {}:
            if name not in formulas:
                raise UnknownNameError("formula", name, formulas, where="formats")
        with collecting() as notes:
            return self.scope.formulas(title, formulas, formats or {}).with_notes(*notes)

    def prepared(
        self, written: Mapping[str, Any]
    ) -> tuple[Method, dict[str, Any], tuple[str, ...]]:
        """A step's method, its inputs and its segment columns."""
        technique = written["technique"]
        step = {k: v for k, v in written.items() if k not in ("id", "technique", "title")}
        known = [*(each.technique for each in self.registry.implementations), *BUILT_IN_STEPS]
        if technique not in known:
            raise UnknownNameError("technique", technique, sorted(known))
        found = self.registry.implementation(technique, step.pop("plugin", None))
        self.versions[found.plugin.distribution or found.plugin.name] = found.plugin.version
        cls: type[Method] = found.method
        values = {}
        for key, value in step.items():
            if key not in (*cls.options(), *cls.inputs(), "by"):
                raise UnknownNameError(
                    "option", key, [*cls.options(), *cls.inputs(), "by", "title"]
                )
            keys = getattr(cls.declared_inputs().get(key), "keys", ())
            with located(key), declared_keys.using(keys):
                values[key] = self.scope.resolved(value, key)
        choices = {key: values.pop(key) for key in cls.options() if key in values}
        by = convert(values.pop("by", surroundings.segment_columns.get()), tuple[str, ...])
        with surroundings.segment_columns.using(by):
            inputs = {k: self.scope.as_input(v, cls.inputs()[k].kind) for k, v in values.items()}
            return cls.configured(choices), inputs, by
