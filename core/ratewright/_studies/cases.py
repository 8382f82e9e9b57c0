"""Published problems as studies with expected figures, and the scoring of implementations."""

from __future__ import annotations

import datetime
import math
import os
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import attrs

from ratewright._base.errors import InputError, UnknownNameError, UnsupportedError, located
from ratewright._exhibits.figures import Figures
from ratewright._methods.registry import Implementation, Registry, current_registry
from ratewright._studies.runner import Run
from ratewright._studies.study import Study
from ratewright._tables.convert import build

BUNDLED = "ratewright"
Outcome = Literal["pass", "fail", "error", "unsupported"]
_EXACT, _SEARCHED = 1e-9, 1e-6


@attrs.frozen
class Answer:
    """A published figure. `figure` is where the study has it, or `omitted` says why it does not."""

    id: str
    what: str
    published: float | datetime.date
    exact: float | datetime.date
    agreement: Literal["printed", "rounded-steps", "erratum"]
    unit: float | None = None
    figure: str | None = None
    omitted: str = ""
    part: str = ""
    note: str = ""
    # Why this figure may stand among the givens or in the words without giving itself away.
    coincides: str = ""

    def __attrs_post_init__(self) -> None:
        if bool(self.figure) == bool(self.omitted):
            raise InputError("an answer has either a figure or a reason why it is omitted")
        if self.unit is None and not isinstance(self.exact, datetime.date):
            raise InputError("'unit' is needed", fix="Give the last printed place, such as 0.001.")

    def agrees(self, computed: Any, tolerance: float) -> bool:
        if isinstance(self.exact, datetime.date) or isinstance(self.published, datetime.date):
            return bool(computed == self.exact)
        if not isinstance(computed, int | float) or self.unit is None:
            return False
        # The slack lets a figure that lies exactly on a half count as a tie.
        half = self.unit / 2 + tolerance * max(abs(self.published), self.unit)
        printed = self.agreement != "printed" or abs(computed - self.published) <= half
        return printed and math.isclose(computed, self.exact, rel_tol=tolerance, abs_tol=tolerance)


@attrs.frozen
class Mistake:
    """A wrong way that the source warns of, and the figure that it leads to."""

    what: str
    value: Any = None
    part: str = ""


@attrs.frozen
class Score:
    """How an implementation did on one figure. `plugin` is `ratewright` for bundled classes."""

    case: Case
    answer: Answer
    plugin: str
    technique: str
    outcome: Outcome
    computed: Any = None
    reason: str = ""


@attrs.frozen(eq=False, repr=False)
class Case:
    """A study with its source and its expected figures."""

    study: Study
    id: str
    topic: str
    source: Mapping[str, str]
    answers: tuple[Answer, ...]
    task: str = ""
    kind: str = "direct"
    needs: tuple[str, ...] = ()
    assumes: tuple[str, ...] = ()
    mistakes: tuple[Mistake, ...] = ()

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Case:
        """Read a case's file."""
        study = Study.read(path)
        names = {"answer": "answers", "mistake": "mistakes"}
        fields = {names.get(key, key): value for key, value in study.content.items()}
        with located(study.name):
            case = build(
                cls,
                {k: v for k, v in fields.items() if k in attrs.fields_dict(cls)} | {"study": study},
            )
            if not any(answer.figure for answer in case.answers):
                raise InputError("no answer has a figure, so the case could not fail")
            if len({answer.id for answer in case.answers}) < len(case.answers):
                raise InputError("two answers have the same id")
        return case

    @classmethod
    def installed(cls, registry: Registry | None = None) -> list[Case]:
        """The cases of every plugin, by topic and id."""
        folders = (registry or current_registry()).case_folders
        cases = [cls.read(path) for folder in folders for path in folder.rglob("*.toml")]
        return sorted(cases, key=lambda case: (case.topic, case.id))

    def contenders(self, registry: Registry) -> Iterator[Implementation | None]:
        """None for the bundled classes, then each other implementation of a technique named."""
        named = [
            each for each in registry.implementations if each.technique in self.study.techniques
        ]
        bundled = {each.technique for each in named if each.plugin.bundled}
        if all(each.technique in bundled for each in named):
            yield None
        yield from (each for each in named if not each.plugin.bundled)

    def score(
        self, registry: Registry | None = None, swap: Implementation | None = None
    ) -> list[Score]:
        """Run the case, with one implementation swapped in if given, and mark every figure."""
        registry = registry or current_registry()
        registry = registry.preferring(swap) if swap else registry
        names = (swap.plugin.name, swap.technique) if swap else (BUNDLED, "")
        answers = [answer for answer in self.answers if answer.figure]
        try:
            run = Run.solved(self.study, registry)
            for name in self.study.steps:
                run.value(name)
        except (Exception, SystemExit) as error:
            return [
                Score(self, a, *names, _outcome(error, swap), None, _reason(error)) for a in answers
            ]
        scores, tolerance = [], self._tolerance(registry)
        for answer in answers:
            try:
                value = run.evaluate(str(answer.figure), f"answer '{answer.id}'")
                computed = value if isinstance(value, datetime.date) else _one(Figures.of(value))
            except InputError as error:
                scores.append(Score(self, answer, *names, _outcome(error, swap), None, str(error)))
                continue
            outcome: Outcome = "pass" if answer.agrees(computed, tolerance) else "fail"
            scores.append(Score(self, answer, *names, outcome, computed))
        return scores

    def _tolerance(self, registry: Registry) -> float:
        named = self.study.techniques
        used = [e for e in registry.implementations if e.technique in named and e.plugin.bundled]
        used += [registry.preferred] if registry.preferred else []
        searched = "goal-seek" in named or any(each.method.iterative for each in used)
        return _SEARCHED if searched else _EXACT

    def __repr__(self) -> str:
        return f"Case({self.id!r})"


def _one(figures: Figures) -> Any:
    """A plain frame repeats a figure that does not vary on each of its rows."""
    return figures.values[0] if figures.values.n_unique() == 1 else figures.item()


def _outcome(error: BaseException, swap: Implementation | None) -> Outcome:
    lacking = isinstance(error, UnknownNameError) and error.kind in ("option", "choice", "column")
    declined = isinstance(error, UnsupportedError | NotImplementedError)
    return "unsupported" if declined or (swap is not None and lacking) else "error"


def _reason(error: BaseException) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
