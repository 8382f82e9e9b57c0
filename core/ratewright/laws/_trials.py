"""The runs on which a law is tried: a class's example, with each option switched on in turn."""

from __future__ import annotations

import contextlib
import enum
import functools
import typing
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs
import polars as pl

from ratewright._base.errors import InputError, UnsupportedError
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.figures import Figures
from ratewright._methods.hooks import hookimpl
from ratewright._methods.interfaces import Developer, ReserveMethod
from ratewright._methods.method import Method
from ratewright._methods.parameters import Parameter
from ratewright._methods.registry import Implementation, Registry, current_registry
from ratewright._studies.runner import Run
from ratewright._tables.convert import convert
from ratewright._tables.periods import Periods
from ratewright._tables.surroundings import segment_columns
from ratewright._tables.table import Table
from ratewright._triangles.triangle import Triangle
from ratewright.laws import _samples
from ratewright.laws._changes import Data, can_change


@attrs.frozen(eq=False)
class Trial:
    """A method and the data to run it on. `varied` names what was switched on, if anything was."""

    method: Method
    inputs: Mapping[str, Any]
    by: tuple[str, ...] = ()
    label: str = "the example"
    varied: str = ""

    def run(self) -> Exhibit:
        with segment_columns.using(self.by):
            return self.method.run(**self.inputs)

    def outcome(self) -> Exhibit | InputError:
        """The result, or the refusal."""
        try:
            return self.run()
        except InputError as error:
            return error

    @functools.cached_property
    def result(self) -> Exhibit:
        return self.run()

    @property
    def data(self) -> dict[str, Any]:
        """The inputs, and those of the choices that are figures or tables."""
        choices = attrs.asdict(self.method, recurse=False).items()
        return {n: v for n, v in choices if isinstance(v, Figures | Table)} | dict(self.inputs)

    def having(self, **values: Any) -> Trial:
        """The same trial with other inputs or choices."""
        inputs = {name: value for name, value in values.items() if name in self.method.inputs()}
        choices = {name: value for name, value in values.items() if name not in inputs}
        method = self.method.with_choices(**choices) if choices else self.method
        return attrs.evolve(self, method=method, inputs={**self.inputs, **inputs})


def trials(cls: type[Method]) -> list[Trial]:
    """Every run of a class that is not refused: its example as it stands and with each of its
    `variations` and each word of its options, and generated data valued in June.
    """
    return list(_trials(typing.cast(Any, cls)))


# One class's laws are checked together, and share its trials.
@functools.lru_cache(maxsize=2)
def _trials(cls: Any) -> list[Trial]:
    found = [first_trial(cls)]
    for variation in (*variations(cls), *guessed_variations(cls, found[0])):
        with contextlib.suppress(InputError):
            trial = varied_trial(cls, variation)
            _ = trial.result
            found.append(trial)
    if issubclass(cls, Developer | ReserveMethod):
        with contextlib.suppress(InputError):
            trial = generated_trial(cls, {}, months_early=6)
            _ = trial.result
            found.append(attrs.evolve(trial, label="generated data valued in June"))
    return found


def first_trial(cls: type[Method]) -> Trial:
    return varied_trial(cls, {})


def variations(cls: type[Method]) -> list[Mapping[str, Any]]:
    """Those of the class and its bases that name only what it has."""
    own = {*cls.options(), *cls.inputs()}
    inherited = [each for base in cls.__mro__[1:] for each in vars(base).get("variations", ())]
    return [*vars(cls).get("variations", ()), *(each for each in inherited if set(each) <= own)]


def guessed_variations(cls: type[Method], first: Trial) -> Iterator[Mapping[str, Any]]:
    """Each other word of an option that takes words, and a triangle for each that is not given."""
    for name, option in cls.options().items():
        for word in words_of(option.kind):
            if word != getattr(first.method, name):
                yield {name: word}
    triangles = [each for each in first.inputs.values() if isinstance(each, Triangle)]
    for name, parameter in cls.inputs().items():
        if triangles and name not in first.inputs and Triangle in kinds_of(parameter):
            yield {name: (triangles[0] * 1.25).renamed(name)}


def varied_trial(cls: type[Method], variation: Mapping[str, Any]) -> Trial:
    study = cls.example_study() if cls.example else None
    steps = study.steps.values() if study else ()
    step = next((each for each in steps if each["technique"] == cls.technique), None)
    if study is None or step is None:
        trial = generated_trial(cls, variation)
    else:
        values = {k: v for k, v in {**step, **variation}.items() if v is not None}
        run = Run.solved(study, registry_with(cls, current_registry()))
        with run.at(f"step '{step['id']}'"):
            trial = read_trial(*run.prepared(values))
    if not variation:
        return trial
    return attrs.evolve(trial, label=f"with {_in_words(variation)}", varied=list(variation)[-1])


def registry_with(cls: type[Method], registry: Registry) -> Registry:
    """A registry in which this class is the default for its technique, installed or not."""
    found = [each for each in registry.implementations if each.method is cls]
    if not found:
        offer = type("Offer", (), {"register_methods": staticmethod(hookimpl(lambda: [cls]))})
        registry = registry.with_plugin("on trial", offer)
    return registry.preferring(found[0] if found else Implementation(cls, registry.plugins[-1]))


def kinds_of(parameter: Parameter) -> tuple[Any, ...]:
    return (parameter.kind, *typing.get_args(parameter.kind))


def generated_trial(
    cls: type[Method], variation: Mapping[str, Any], months_early: int = 0
) -> Trial:
    if not issubclass(cls, _samples.INTERFACES):
        raise UnsupportedError("it has no example to run", fix="Give the class an `example` study.")
    choices, inputs = _samples.choices_and_inputs(cls, 1, variation)
    for name, frame in inputs.items():
        if isinstance(frame, pl.DataFrame) and "age" in frame.columns:
            inputs[name] = frame.with_columns(pl.col("age") - months_early)
    with segment_columns.using(("line",)):
        trial = read_trial(cls.configured(choices), inputs, ("line",))
    return attrs.evolve(trial, label="generated data")


def read_trial(method: Method, inputs: Mapping[str, Any], by: tuple[str, ...]) -> Trial:
    """Each input as the triangle, figures or table that it is, so that a law can change it."""
    read = {}
    with segment_columns.using(by):
        for name, value in inputs.items():
            parameter = method.inputs()[name]
            is_table = isinstance(value, Table | pl.DataFrame) or "\n" in str(value)[:2000]
            if {Triangle, Figures, Table, Periods} & set(kinds_of(parameter)):
                value = convert(value, parameter.kind, name)
            elif is_table and isinstance(value, Table | pl.DataFrame | str):
                value = Table.of(value)
            read[name] = value
    return Trial(method, read, by)


def words_of(kind: Any) -> list[Any]:
    if kind is bool:
        return [False, True]
    if typing.get_origin(kind) is typing.Literal:
        return list(typing.get_args(kind))
    if isinstance(kind, type) and issubclass(kind, enum.Enum):
        return list(kind)
    is_union = typing.get_origin(kind) not in (None, tuple, Mapping, dict)
    return [word for each in typing.get_args(kind) if is_union for word in words_of(each)]


def _in_words(variation: Mapping[str, Any]) -> str:
    def shown(name: str, value: Any) -> str:
        plain = isinstance(value, int | float | str) and "\n" not in str(value)
        return f"{name} = {value}" if plain else name

    return ", ".join(shown(*each) for each in variation.items() if each[1] is not None)


def is_free(cls: type[Method], law: str, name: str) -> bool:
    return f"{law}: {name}" in cls.exemptions()


def bound_trials(cls: type[Method], law: str) -> list[Trial]:
    return [each for each in trials(cls) if not is_free(cls, law, each.varied)]


def changeable(trial: Trial, law: str, data: Any) -> dict[str, Data]:
    cls = type(trial.method)
    return {n: v for n, v in data.items() if can_change(v) and not is_free(cls, law, n)}


def outcome_of(make: Callable[..., Trial], *arguments: Any, **named: Any) -> Exhibit | InputError:
    try:
        return make(*arguments, **named).outcome()
    except InputError as error:
        return error
