"""Studies: TOML files of givens and steps."""

from __future__ import annotations

import keyword
import os
import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs

from ratewright._base.errors import InputError, UnknownNameError, located
from ratewright._base.progress import progress
from ratewright._base.toml import check_format, parse_toml, read_toml
from ratewright._databases.urls import refuse_url
from ratewright._exhibits.report import Report
from ratewright._methods.method import study_parser
from ratewright._methods.registry import Registry, current_registry
from ratewright._studies.runner import Run
from ratewright._tables import surroundings
from ratewright._tables.convert import convert

FORMAT = 1
_MOST_STEPS = 5000
# The built-in steps' keys whose formulas need no "=".
_FORMULA_KEYS = ("formulas", "show", "target", "equals", "vary")
_STUDY_KEYS = ("format", "title", "by", "given", "step")
_CASE_KEYS = ("id", "topic", "kind", "needs", "task", "assumes", "source", "answer", "mistake")


@attrs.frozen(eq=False)
class Study:
    """Givens, and steps that each name a technique, its choices and its inputs.

    A value that starts with `=` refers to a given or to another step, or is a formula on them.

    Attributes:
        content: The file's TOML, as read.
        name: What messages call it.
        folder: Where its files are found from.
        path: Its file, if it has one.
        settings: What `with_settings` has changed.
    """

    content: Mapping[str, Any]
    name: str = "the study"
    folder: Path = Path()
    path: Path | None = None
    settings: Mapping[str, Any] = attrs.field(factory=dict)

    def __attrs_post_init__(self) -> None:
        with located(self.name):
            _check(self.content)

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Study:
        """Read a study's file."""
        path = Path(path)
        kept = surroundings.rereadable(path)
        content = read_toml(kept, FORMAT, name=str(path))
        return cls(content, str(path), path.parent, kept)._as_typed()

    @classmethod
    def parse(cls, text: str, name: str = "the study", folder: Path = Path()) -> Study:
        """Read a study from its text. Its files are found from `folder`."""
        with located(name):
            return cls(parse_toml(text), name, folder)._as_typed()

    def _as_typed(self) -> Study:
        """In TOML, a key meant for the whole study belongs to whichever heading is above it."""
        if "by" in self.givens and "by" not in _names_in(dict(self.content)):
            cause = "by stands under [given], where it would split nothing into segments"
            raise InputError(cause, where=self.name, fix="Move it to the top of the file.")
        return self

    @property
    def title(self) -> str:
        """Its title, which may be blank."""
        return str(self.content.get("title", ""))

    @property
    def givens(self) -> Mapping[str, Any]:
        """The givens by name, as written."""
        givens: Mapping[str, Any] = self.content.get("given", {})
        return givens

    @property
    def steps(self) -> dict[str, Mapping[str, Any]]:
        """The steps by id, as written."""
        return {step["id"]: step for step in self.content["step"]}

    @cached_property
    def techniques(self) -> list[str]:
        """Every technique that the study names, nested ones too."""
        return list(dict.fromkeys(_techniques([self.givens, self.content["step"]])))

    def with_settings(self, settings: Mapping[str, Any]) -> Study:
        """A copy with other values. A key is a given's name, or a path like `step.option`."""
        content = _copied(self.content)
        for key, value in settings.items():
            with located(key):
                holder, last = self._place(content, key)
                holder[last] = value
        return attrs.evolve(self, content=content, settings={**self.settings, **settings})

    def setting(self, key: str) -> Any:
        """The value that the study has for a key of `with_settings`, if any."""
        holder, last = self._place(_copied(self.content), key)
        return holder[last] if isinstance(holder, list) else holder.get(last)

    def _place(self, content: dict[str, Any], key: str) -> tuple[Any, Any]:
        head, *rest = key.removeprefix("given.").split(".")
        if head in self.givens:
            holder, rest = content["given"], [head, *rest]
        elif head in self.steps and rest:
            holder = content["step"][list(self.steps).index(head)]
        elif head in self.steps:
            raise InputError(f"'{head}' is a step", fix=f"Name one of its options: {head}.OPTION.")
        else:
            raise UnknownNameError("given or step", head, [*self.givens, *self.steps])
        return place_in(holder, rest)

    def only(self, step: str) -> Study:
        """The study cut down to one step, the steps that it refers to, and their goal seeks."""
        if step not in self.steps:
            raise UnknownNameError("step", step, self.steps)
        everything: dict[str, Any] = {**self.givens, **self.steps}
        goals = {n: _varied(s) for n, s in self.steps.items() if s["technique"] == "goal-seek"}
        needed, waiting = set(), [step]
        while waiting:
            needed.add(name := waiting.pop())
            named = {each for each in _names_in(everything[name]) if each in everything}
            named |= {goal for goal, varied in goals.items() if name in varied}
            waiting += named - needed
        steps = [each for name, each in self.steps.items() if name in needed]
        return attrs.evolve(self, content={**self.content, "step": steps})

    def run(self, registry: Registry | None = None) -> Report:
        """Run every step. The report's `results` are keyed by step."""
        # Around the reruns of goal seeks and sensitivities too.
        with (
            surroundings.read_once.using(surroundings.ReadOnce()) as once,
            surroundings.files_read.using([]) as read,
        ):
            run = Run.solved(self, registry or current_registry())
            results = {name: run.value(name) for name in progress(self.steps, "Step")}
        facts = {f"{name} version": version for name, version in run.versions.items() if version}
        facts |= {f"Set {key}": str(value) for key, value in self.settings.items()}
        files = [*([self.path] if self.path else []), *read]
        return Report(results, self.title, facts=facts, files=files, queries=once.queries)


study_parser.default = lambda: Study.parse


def place_in(holder: Any, path: list[str]) -> tuple[Any, Any]:
    """The table or list at the end of a dotted path, and the last key. Lists count from 1."""
    for depth, part in enumerate(path, start=1):
        key: Any = part
        if isinstance(holder, list):
            if not part.isdecimal() or not 1 <= int(part) <= len(holder):
                raise InputError(f"'{part}' is not an item from 1 to {len(holder)}")
            key = int(part) - 1
        elif not isinstance(holder, dict):
            raise InputError(f"'{path[depth - 2]}' has no parts", fix="Set it as a whole.")
        if depth == len(path):
            break
        inner = holder.setdefault(key, {}) if isinstance(holder, dict) else holder[key]
        if isinstance(inner, str) and not inner.startswith("=") and "\n" not in inner:
            inner = holder[key] = {"file" if "." in inner else "technique": inner}
        holder = inner
    return holder, key


def _copied(value: Any) -> Any:
    """A copy of the tables and lists, which shares any data frames inside."""
    if isinstance(value, Mapping):
        return {key: _copied(each) for key, each in value.items()}
    return [_copied(each) for each in value] if isinstance(value, list) else value


def _varied(step: Mapping[str, Any]) -> list[str]:
    return str(step.get("vary", "")).removeprefix("given.").split(".")[:1]


def _names_in(value: Any, is_formula: bool = False) -> Iterator[str]:
    """Every word of the formulas in a given or a step, which includes all that it refers to."""
    if isinstance(value, str) and (is_formula or value.startswith("=")):
        yield from re.findall(r"(?<![\w.])[^\W\d]\w*", value.removeprefix("given."))
    elif isinstance(value, Mapping):
        for key, each in value.items():
            yield from _names_in(each, is_formula or key in _FORMULA_KEYS)
    elif isinstance(value, list):
        for each in value:
            yield from _names_in(each, is_formula)


def _techniques(value: Any) -> Iterator[str]:
    if isinstance(value, Mapping):
        if isinstance(value.get("technique"), str):
            yield value["technique"]
        value = list(value.values())
    if isinstance(value, list):
        for each in value:
            yield from _techniques(each)


def _check(content: Mapping[str, Any]) -> None:
    check_format(content, FORMAT)
    for key in content:
        if key not in (*_STUDY_KEYS, *_CASE_KEYS):
            raise UnknownNameError("key", key, _STUDY_KEYS)
    with located("by"):
        convert(content.get("by", ()), tuple[str, ...])
    givens, steps = content.get("given", {}), content.get("step")
    if not isinstance(givens, Mapping):
        raise InputError("given is not a table", fix="Start it with [given].")
    if not steps or not isinstance(steps, list) or not all(isinstance(s, Mapping) for s in steps):
        raise InputError("there are no steps", fix="Start each one with [[step]].")
    for name, given in givens.items():
        with located(f"given '{name}'"):
            refuse_url(given)
    for number, step in enumerate(steps, start=1):
        with located(f"step {number}"):
            refuse_url(step)
    if len(steps) > _MOST_STEPS:
        raise InputError(f"a study may have at most {_MOST_STEPS:,} steps")
    names = set(givens)
    for number, step in enumerate(steps, start=1):
        for key in ("id", "technique"):
            if not isinstance(step.get(key), str):
                raise InputError(f"'{key}' is needed, as text", where=f"step {number}")
        name = step["id"]
        if not name.isidentifier() or keyword.iskeyword(name):
            fix = "Use letters, digits and underscores, like paid_factors."
            raise InputError(
                f"'{name}' cannot be used in a formula", where=f"step {number}", fix=fix
            )
        if name in names:
            cause = f"'{name}' is already the name of a given or a step"
            raise InputError(cause, where=f"step {number}", fix="Give it another id.")
        names.add(name)
