"""Scores a class on each figure of a case that it can fairly be asked for."""

from __future__ import annotations

import contextlib
import datetime
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from ratewright._base.errors import InputError, UnsupportedError
from ratewright._exhibits.figures import Figures
from ratewright._methods.method import Method
from ratewright._methods.registry import Registry
from ratewright._studies.cases import Answer, Case
from ratewright._studies.runner import Run
from ratewright._studies.study import Study
from ratewright.laws._findings import Finding
from ratewright.laws._narrowing import Narrowing, bundled_class, crash, declined
from ratewright.laws._trials import registry_with

Step = dict[str, Any]


def scored(case: Case, cls: type[Method], registry: Registry) -> Finding:
    """A figure counts if it rests on the technique. What the class lacks is left out of the case,
    and the figure still counts if the bundled class gets it right without that too.
    """
    if reason := cls.exemptions().get(f"case {case.id}"):
        raise UnsupportedError(f"it is exempt: {reason}")
    bundled, study = bundled_class(cls, registry), case.study
    terms = Narrowing(cls, bundled or cls)
    narrow, _ = _narrowed(study, terms)
    own = registry_with(cls, registry)
    ours = _figures_of(narrow, own)
    theirs = _figures_of(_edited(narrow, cls.technique, terms.widened), registry)
    tolerance = case._tolerance(own)
    count, asked, needs = 0, 0, set[str]()
    for answer in case.answers:
        if not answer.figure or cls.technique not in (part := _behind(answer, study)).techniques:
            continue
        asked += 1
        lacking = _narrowed(part, terms)[1]
        if narrow.content != study.content and not _is_right(theirs, answer, tolerance):
            needs |= lacking or {"an earlier step as its option"}
            continue
        try:
            computed = ours(answer)
        except (Exception, SystemExit) as error:
            if not (reason := declined(error)):
                raise InputError(crash(error)) from error
            needs.add(reason)
            continue
        if not answer.agrees(computed, tolerance):
            told = f"{answer.what} is {computed} and should be {answer.exact}"
            raise AssertionError(f"{told}; see ratewright corpus show {case.id}")
        count += 1
    if not asked:
        return Finding(0, "no figure rests on the technique", {"a figure that rests on it"})
    need = " and ".join(sorted(needs))
    if not count:
        return Finding(0, f"it needs {need}", needs)
    return Finding(
        count, f"{count} of {asked} figures; the rest need {need}" if needs else "", needs
    )


def _figures_of(study: Study, registry: Registry) -> Callable[[Answer], Any]:
    """Only the steps behind a figure are run, so that another's refusal does not cost it."""
    runs: dict[tuple[str, ...], Run] = {}

    def figure(answer: Answer) -> Any:
        steps = _behind(answer, study).steps
        goals = tuple(name for name, step in steps.items() if step["technique"] == "goal-seek")
        if goals not in runs:
            kept = [
                step
                for name, step in study.steps.items()
                if step["technique"] != "goal-seek" or name in goals
            ]
            cut = attrs.evolve(study, content={**study.content, "step": kept})
            runs[goals] = Run.solved(cut, registry)
        value = runs[goals].evaluate(str(answer.figure), f"answer '{answer.id}'")
        if isinstance(value, datetime.date):
            return value
        figures = Figures.of(value)
        # A plain frame repeats a figure that does not vary on each of its rows.
        return figures.values[0] if figures.values.n_unique() == 1 else figures.item()

    return figure


def _is_right(figure: Callable[[Answer], Any], answer: Answer, tolerance: float) -> bool:
    with contextlib.suppress(InputError):
        return answer.agrees(figure(answer), tolerance)
    return False


def _behind(answer: Answer, study: Study) -> Study:
    """The study cut down to what a figure rests on."""
    step = {"id": "the_figure", "technique": "formula", "formulas": {"figure": answer.figure}}
    whole = attrs.evolve(study, content={**study.content, "step": [*study.content["step"], step]})
    return whole.only("the_figure")


def _narrowed(study: Study, terms: Narrowing) -> tuple[Study, set[str]]:
    lacking: set[str] = set()
    options, own = terms.bundled.options(), terms.cls.options()

    def inline(name: str, value: Any) -> Any:
        """An earlier step that stands for a method, as that method's own choices."""
        default = options[name].default if name in options and name not in own else None
        step = study.steps.get(value[1:]) if isinstance(value, str) else None
        if not isinstance(default, Method) or not step or step["technique"] != default.technique:
            return value
        return {key: each for key, each in step.items() if key in default.options()}

    def narrow(step: Step) -> Step:
        if "plugin" in step or terms.cls is terms.bundled:
            return step
        kept, lacks = terms.narrowed({name: inline(name, value) for name, value in step.items()})
        lacking.update(lacks)
        return kept

    return _edited(study, terms.cls.technique, narrow), lacking


def _edited(study: Study, technique: str, edit: Callable[[Step], Step]) -> Study:
    """The study with a change to each use of a technique, nested ones too."""

    def walked(value: Any) -> Any:
        if isinstance(value, list):
            return [walked(each) for each in value]
        if not isinstance(value, Mapping):
            return value
        inner = {key: walked(each) for key, each in value.items()}
        return edit(inner) if inner.get("technique") == technique else inner

    parts = {key: walked(study.content[key]) for key in ("given", "step") if key in study.content}
    return attrs.evolve(study, content={**study.content, **parts})
