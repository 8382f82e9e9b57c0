"""The comparison of a second class for a technique with the bundled one."""

from __future__ import annotations

import contextlib
import functools
import random
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from ratewright._base.errors import InputError, UnsupportedError, some
from ratewright._exhibits.figures import Figures
from ratewright._methods.method import Method
from ratewright._methods.registry import Registry, using_registry
from ratewright._studies.cases import Case
from ratewright.laws._case_data import trials_in
from ratewright.laws._findings import Finding
from ratewright.laws._generating import generated_inputs
from ratewright.laws._matching import matched
from ratewright.laws._narrowing import Narrowing, choices_of, crash, declined
from ratewright.laws._settings import by_segment, plain_value, settings_of
from ratewright.laws._trials import Trial, is_free, kinds_of, trials, words_of

AGREES = "it agrees with the bundled class"
_RUNS_FOR_AN_OPTION = 24
_RUNS_TOGETHER = 16
_EXACT, _SEARCHED = 1e-8, 1e-5
# An input, and the options to set on it in the terms of the second class.
Setting = tuple[Trial, Mapping[str, Any]]


@attrs.frozen(eq=False)
class Difference:
    """Where two classes part, in words, and the run of each: `own` and `bundled`."""

    told: str
    own: Trial
    bundled: Trial

    def __str__(self) -> str:
        return self.told


@attrs.frozen
class Tally:
    """What came of some runs of both classes."""

    runs: int = 0
    figures: int = 0
    declined: tuple[str, ...] = ()
    differences: tuple[Difference, ...] = ()

    def __add__(self, other: Tally) -> Tally:
        return Tally(
            self.runs + other.runs,
            self.figures + other.figures,
            self.declined + other.declined,
            self.differences + other.differences,
        )


@attrs.frozen(slots=False)
class Comparison:
    """Runs both classes on the same inputs, with only those choices that both offer."""

    terms: Narrowing
    registry: Registry
    cases: Sequence[Case]
    _plain: dict[Trial, Tally] = attrs.field(factory=dict, init=False)

    @property
    def groups(self) -> list[str]:
        """The ends of the checks' names: one for each set of inputs, and one for each option."""
        options = [f"with {name}" for name in self._options]
        together = ["with options together"] if len(options) > 1 else []
        return ["on generated inputs", "on the data of examples and cases", *options, *together]

    def finding(self, group: str) -> Finding:
        cls, name = self.terms.cls, group.removeprefix("with ")
        for key in (AGREES, f"{AGREES}: {name}"):
            if key in cls.exemptions():
                raise UnsupportedError(f"it is exempt: {cls.exemptions()[key]}")
        tally = self.tally(group)
        if found := tally.differences:
            raise AssertionError(f"{found[0]} ({len(found)} of {tally.runs} runs differ)")
        reasons = some(dict.fromkeys(tally.declined), 3)
        if not tally.figures:
            unlike = "its result has no column of the bundled class" if tally.runs else ""
            cause = unlike or (f"every run needs {reasons}" if reasons else "no run could be made")
            return Finding(0, cause)
        rest = f"; {len(tally.declined)} more need {reasons}" if reasons else ""
        return Finding(tally.figures, f"{tally.figures:,} figures in {tally.runs} runs{rest}")

    def tally(self, group: str) -> Tally:
        with using_registry(self.registry):
            settings = self._settings(group)
            each = (self._compared(t, o) if o else self._as_it_stands(t) for t, o in settings)
            return sum(each, Tally())

    def _as_it_stands(self, trial: Trial) -> Tally:
        if trial not in self._plain:
            self._plain[trial] = self._compared(trial, {})
        return self._plain[trial]

    @functools.cached_property
    def _options(self) -> list[str]:
        shared = {*self.terms.bundled.options(), *self.terms.holders}
        return [name for name in self.terms.cls.options() if name in shared]

    @functools.cached_property
    def _generated(self) -> list[Trial]:
        return generated_inputs(self.terms.bundled)

    @functools.cached_property
    def _in_use(self) -> list[Trial]:
        bundled = self.terms.bundled
        found = [
            attrs.evolve(each, label=f"the example, {each.label}") if each.varied else each
            for each in trials(bundled)
        ]
        for case in self.cases:
            found += trials_in(case, lambda cls: cls is bundled, self.registry)
        return found

    @functools.cached_property
    def _agreeing(self) -> list[Trial]:
        """The inputs on which to try options: where the two differ already, none is to blame."""
        found = [each for each in self._generated if not self._as_it_stands(each).differences]
        return [each for each in found if self._as_it_stands(each).runs] or found

    def _values(self, name: str) -> list[Any]:
        bundled, seen = self.terms.bundled, [each.method for each in self._in_use]
        if holder := self.terms.holders.get(name):
            bundled = type(bundled.options()[holder].default)
            seen = [getattr(each, holder) for each in seen] + [t.method for t in trials(bundled)]
            seen = [each for each in seen if type(each) is bundled]
        values = settings_of(bundled, name, seen, self.registry)
        words = [str(each) for each in words_of(self.terms.cls.options()[name].kind)]
        return [v for v in values if not words or not isinstance(v, str) or str(v) in words]

    def _settings(self, group: str) -> list[Setting]:
        if group.startswith("on "):
            return [(t, {}) for t in (self._generated if "generated" in group else self._in_use)]
        draw = random.Random(group)
        if group != "with options together":
            return list(self._for_option(group.removeprefix("with "), draw))
        names = [name for name in self._options if not is_free(self.terms.cls, AGREES, name)]
        values = {name: found for name in names if (found := self._values(name))}
        pairs = [draw.sample(list(values), 2) for _ in range(_RUNS_TOGETHER) if len(values) > 1]
        return [
            (draw.choice(self._agreeing), {name: draw.choice(values[name]) for name in pair})
            for pair in pairs
            if self._agreeing
        ]

    def _for_option(self, name: str, draw: random.Random) -> Iterator[Setting]:
        values = self._values(name)
        each_gets = max(_RUNS_FOR_AN_OPTION // max(len(values), 1), 2)
        for value in values:
            chosen = draw.sample(self._agreeing, min(each_gets, len(self._agreeing)))
            yield from ((trial, {name: value}) for trial in chosen)
        # Some options are read only beside others, which these runs have.
        using = [t for t in self._in_use if name in self.terms.narrowed(choices_of(t.method))[0]]
        for trial in using[:3]:
            yield trial, {}
            yield from ((trial, {name: v}) for v in draw.sample(values, min(len(values), 3)))
        if Figures in kinds_of(self.terms.cls.options()[name]):
            for trial in self._agreeing[:2]:
                with contextlib.suppress(InputError):
                    if (keyed := by_segment(trial, values)) is not None:
                        yield trial, {name: keyed}

    def _compared(self, trial: Trial, options: Mapping[str, Any]) -> Tally:
        terms, cls = self.terms, self.terms.cls
        needed = {n: v for n, v in cls.trial.items() if n in self._options}
        needed = {n: v for n, v in needed.items() if cls.options()[n].required}
        choices = needed | terms.narrowed(choices_of(trial.method))[0] | dict(options)
        for name, holder in terms.holders.items():
            if name in choices and holder in choices:  # Nothing says which of the two prevails.
                del choices[holder]
        if any(is_free(cls, AGREES, name) for name in (trial.label, *choices)):
            return Tally()
        inputs = {name: value for name, value in trial.inputs.items() if name in cls.inputs()}
        try:
            method = terms.bundled.configured(terms.widened(choices))
            theirs = Trial(method, inputs, trial.by, trial.label)
            due = theirs.result
        except InputError:
            return Tally()
        ours, figures = theirs, 0
        try:
            ours = attrs.evolve(theirs, method=cls.configured(choices))
            result = ours.result
        except (Exception, SystemExit) as error:
            if reason := declined(error):
                return Tally(declined=(reason,))
            found = crash(error)
        else:
            tolerance = _SEARCHED if cls.iterative or terms.bundled.iterative else _EXACT
            match = matched(result, due, tolerance, lambda column: is_free(cls, AGREES, column))
            figures, found = match.figures, match.difference
        if not found:
            return Tally(1, figures)
        told = f'on "{trial.label}", with {_in_words(choices) or "no option set"}: {found}'
        return Tally(1, figures, differences=(Difference(told, ours, theirs),))


def _in_words(choices: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {_shown(value)}" for name, value in choices.items())


def _shown(value: Any) -> str:
    value = plain_value(value)
    if isinstance(value, Method) and value.earlier is None:
        value = {"technique": value.technique, **choices_of(value)}
    if isinstance(value, Figures) and value.frame.height <= 12:
        value = {" ".join(map(str, row[:-1])): row[-1] for row in value.table.rows()}
    if isinstance(value, Mapping):
        return f"{{ {_in_words(value)} }}"
    if isinstance(value, float):
        return f"{value:.12g}"
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return text if "\n" not in text and len(text) <= 60 else "(a table)"
