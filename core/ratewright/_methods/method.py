"""What every technique is: frozen choices, and one calculation on named inputs."""

from __future__ import annotations

import functools
import inspect
import operator
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Self, cast

import attrs
import polars as pl

from ratewright._base.ambient import Ambient
from ratewright._base.errors import InputError, UnknownNameError, located
from ratewright._base.notes import collecting, note
from ratewright._exhibits.columns import heading
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.figures import Figures
from ratewright._methods.registry import BUILT_IN_STEPS, current_registry
from ratewright._tables.convert import convert, described, hints
from ratewright._tables.surroundings import segment_columns
from ratewright._tables.table import Table
from ratewright._triangles.triangle import Triangle


def _no_studies() -> Callable[[str, str], Any]:
    raise RuntimeError("the room of studies has not handed down its parser")


# Makes a `Study` of its text and its name. Studies live in the room above, which sets this.
study_parser: Ambient[Callable[[str, str], Any]] = Ambient("study parser", _no_studies)

_BOUNDS = {
    "above": operator.gt,
    "at_least": operator.ge,
    "below": operator.lt,
    "at_most": operator.le,
}


def choice(
    doc: str,
    default: Any = attrs.NOTHING,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
) -> Any:
    """Declare one of the actuary's choices: its help text, its default and its range."""
    limits = {"above": above, "at_least": at_least, "below": below, "at_most": at_most}
    bounds = {name: limit for name, limit in limits.items() if limit is not None}
    return attrs.field(default=default, kw_only=True, metadata={"doc": doc, "bounds": bounds})


@attrs.frozen
class Parameter:
    """One choice or input of a method, for help text and the catalogue."""

    name: str
    kind: Any
    doc: str
    required: bool
    default: Any = None

    @property
    def accepts(self) -> str:
        """The annotation, in a user's words."""
        return described(self.kind)

    @property
    def status(self) -> str:
        if self.required or self.default in (None, (), {}):
            return "needed" if self.required else ""
        default = getattr(self.default, "technique", self.default)
        return f"default {str(default).lower() if isinstance(default, bool) else default}"


@attrs.frozen
class Method:
    """A technique with its choices made. It changes nothing and prints nothing.

    Subclass this or an interface as an `attrs.frozen` class. Its fields are the choices, converted
    to their annotated types when it is made. The parameters of `compute` are the inputs that it
    needs. The docstrings are its catalogue page.
    """

    technique: ClassVar[str] = ""
    """The textbook recipe that the class implements, such as `cape-cod`."""
    label: ClassVar[str] = ""
    """Its name in a heading, where the technique's own words will not do: `Cape Cod`."""
    reference: ClassVar[str] = ""
    """Where a textbook teaches it."""
    example: ClassVar[str] = ""
    """A small study in TOML that uses it, for the catalogue, the snapshot and the laws."""
    trial: ClassVar[Mapping[str, Any]] = {}
    """Choices for the laws to use, where the defaults and the usual names are not enough."""
    iterative: ClassVar[bool] = False
    """Whether its figures come from a search, and so are scored to 1e-6."""

    # Set by an interface: the inputs that its implementations may be handed, the column that
    # answers its question, and the keys of its result.
    vocabulary: ClassVar[tuple[str, ...]] = ()
    answer: ClassVar[str | None] = None
    keys: ClassVar[tuple[str, ...]] = ()

    def __attrs_post_init__(self) -> None:
        for field in attrs.fields(type(self)):
            with located(field.name):
                kind = hints(type(self)).get(field.name, Any)
                value = convert(getattr(self, field.name), kind, field.name)
                if isinstance(value, tuple) and not value and field.default is attrs.NOTHING:
                    raise InputError("the list is empty", fix="Give at least one.")
                _check_bounds(value, field.metadata.get("bounds", {}))
            object.__setattr__(self, field.name, value)
        self.check()

    @classmethod
    def __attrs_init_subclass__(cls) -> None:
        """Put each choice's meaning where `help` and a notebook look for it."""
        lines = ["Make the method with these choices.", "", "Args:"]
        for field in attrs.fields(cls):
            meaning = f"{field.name}: {field.metadata.get('doc', '')}"
            lines += textwrap.wrap(meaning, 88, initial_indent=" " * 4, subsequent_indent=" " * 8)
        if "__init__" in vars(cls):
            cls.__init__.__doc__ = "\n".join(lines)

    def check(self) -> None:
        """Override to refuse choices that do not go together."""

    def compute(self, *args: Any, **kwargs: Any) -> Exhibit | pl.DataFrame:
        """Override with the calculation. Each parameter is an input, and is annotated."""
        raise NotImplementedError

    def run(self, *, by: Any = (), **inputs: Any) -> Exhibit:
        """Work out the result. `by` names the segment columns of any tables among the inputs."""
        given = {name: value for name, value in inputs.items() if value is not None}
        declared = self.inputs()
        for name in given:
            if name not in declared and name not in self.vocabulary:
                raise UnknownNameError("input", name, [*declared, *self.vocabulary])
        named = convert(by, tuple[str, ...])
        # A plain table takes on the segments of any input that has been read already.
        lent = [key for value in given.values() for key in _segments_of(value)]
        by = named or tuple(dict.fromkeys([*segment_columns.get(), *lent]))
        with collecting() as notes, segment_columns.using(by):
            data = self._converted(self.supply(given))
            known = [key for value in data.values() for key in _segment_keys(value)]
            for key in named:
                if key not in known:
                    tables = [c for v in data.values() for c in getattr(v, "columns", ())]
                    raise UnknownNameError("column", key, [*known, *tables], where="by")
            wanted = _signature(type(self)).parameters
            result = self.compute(**{name: data[name] for name in wanted if name in data})
            if isinstance(result, pl.DataFrame):
                segments = [key for key in result.columns if key in known]
                keys = [*segments, *(key for key in self.keys if key in result.columns)]
                result = Exhibit.from_frame(self.title(), result, keys, by=segments)
            if not isinstance(result, Exhibit):
                raise TypeError(f"{type(self).__name__}.compute must return an Exhibit or a frame")
            result = self.complete(result, data)
        answer = result.answer or (self.answer if self.answer and self.answer in result else None)
        return attrs.evolve(result, answer=answer, method=self).with_notes(*notes)

    def with_choices(self, **choices: Any) -> Self:
        """The same method with some of its choices changed."""
        for name in choices:
            if name not in self.options():
                raise UnknownNameError("option", name, self.options())
        return attrs.evolve(self, **choices)

    def supply(self, given: dict[str, Any]) -> dict[str, Any]:
        """An interface may fill in one input from another."""
        return given

    def complete(self, result: Exhibit, data: Mapping[str, Any]) -> Exhibit:
        """An interface may add the columns that all its results have."""
        return result

    def _converted(self, given: Mapping[str, Any]) -> dict[str, Any]:
        data = {}
        for name, parameter in self.inputs().items():
            if name in given:
                with located(name if _is_nameless(given[name]) else ""):
                    data[name] = convert(given[name], parameter.kind, name)
                note(*(getattr(data[name], "notes", ()) if _is_data(data[name]) else ()))
            elif parameter.required:
                fix = f"Give it: {parameter.doc}" if parameter.doc else "Give it."
                raise InputError(f"{self.technique} needs '{name}'", fix=fix)
        return data

    @classmethod
    def of(cls, value: Any) -> Self:
        """A method from a technique's name, a mapping of `technique` and choices, or a result."""
        if isinstance(value, cls):
            return value
        if isinstance(value, Exhibit):
            return cast(Self, _already_run(cls, value))
        if isinstance(value, str | Mapping):
            choices = {"technique": value} if isinstance(value, str) else dict(value)
            if "technique" not in choices:
                raise InputError("'technique' is needed", fix=f"Name a {cls.__name__}.")
            found = current_registry().implementation(
                choices.pop("technique"), choices.pop("plugin", None)
            )
            if issubclass(found.method, cls):
                return found.method.configured(choices)
            value = found.technique
        raise InputError(f"{getattr(value, 'technique', value)!r} is not a {cls.__name__}")

    @classmethod
    def configured(cls, choices: Mapping[str, Any]) -> Self:
        """Make the method from named choices, with a clear error for a wrong or missing one."""
        options, chosen = cls.options(), dict(choices)
        for name, value in choices.items():
            if name not in options:
                raise UnknownNameError("option", name, [*options, *cls.inputs()])
            default = options[name].default
            if isinstance(default, Method) and isinstance(value, Mapping):
                chosen[name] = {"technique": default.technique, **value}
        for name, option in options.items():
            if option.required and name not in chosen:
                raise InputError(f"{cls.technique} needs '{name}'", fix=f"Set it: {option.doc}")
        return cls(**chosen)

    @classmethod
    def example_study(cls) -> Any:
        """The `example`, as a `Study`."""
        parse = study_parser.get()
        return parse(inspect.cleandoc(cls.example), f"the example of {cls.technique}")

    @classmethod
    def _check_on_offer(cls) -> None:
        name = cls.technique
        well_formed = isinstance(name, str) and re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", name)
        if not well_formed or name in BUILT_IN_STEPS:
            raise ValueError(f"{cls.__name__}.technique must be a name of its own, like 'cape-cod'")
        if cls.compute is Method.compute:
            raise TypeError(f"{cls.__name__} has no compute method")

    @classmethod
    def title(cls) -> str:
        return vars(cls).get("label") or heading(cls.technique.replace("-", " "))

    @classmethod
    def summary(cls) -> str:
        """The docstring's first paragraph."""
        return " ".join(inspect.cleandoc(cls.__doc__ or "").partition("\n\n")[0].split())

    @classmethod
    def interface(cls) -> type[Method]:
        """The interface that the class implements: its base just below `Method`."""
        public = (base for base in reversed(cls.__mro__) if not base.__name__.startswith("_"))
        bases = [b for b in public if issubclass(b, Method) and b is not Method and not b.technique]
        return bases[0] if bases else Method

    @classmethod
    def options(cls) -> dict[str, Parameter]:
        found = {}
        # A class's own options come before those that it shares with others.
        order = [name for base in cls.__mro__ for name in inspect.get_annotations(base)]
        for field in sorted(attrs.fields(cls), key=lambda f: [*order, f.name].index(f.name)):
            default: Any = field.default
            required = default is attrs.NOTHING
            default = default.factory() if hasattr(default, "factory") else default
            kind, doc = hints(cls).get(field.name, Any), field.metadata.get("doc", "")
            found[field.name] = Parameter(
                field.name, kind, doc, required, None if required else default
            )
        return found

    @classmethod
    def inputs(cls) -> dict[str, Parameter]:
        """The data that the class takes, described under `Args:` in the docstring of `compute`."""
        listed = inspect.cleandoc(cls.compute.__doc__ or "").partition("Args:")[2]
        entries = re.findall(r"^ {0,4}(\w+): (.*(?:\n {6,}.*)*)", listed, re.MULTILINE)
        docs = {name: " ".join(doc.split()) for name, doc in entries}
        return {
            name: Parameter(
                name, hints(cls.compute).get(name, Any), docs.get(name, ""), p.default is p.empty
            )
            for name, p in _signature(cls).parameters.items()
            if name != "self" and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        }


_signature: Callable[[Any], inspect.Signature] = functools.cache(
    lambda cls: inspect.signature(cls.compute)
)


def _is_data(value: Any) -> bool:
    """An exhibit's notes stay with it, and are found through the columns that link to it."""
    return not isinstance(value, Exhibit)


def _is_nameless(value: Any) -> bool:
    """An error in a file or a named table already says where it is."""
    return not hasattr(value, "name") and not (isinstance(value, str) and "\n" not in value)


def _segments_of(value: Any) -> Sequence[str]:
    return value.by if isinstance(value, Triangle | Table | Figures | Exhibit) else ()


def _segment_keys(value: Any) -> Sequence[str]:
    return value.keys if isinstance(value, Figures) else getattr(value, "by", ())


def _check_bounds(value: Any, bounds: Mapping[str, float]) -> None:
    numbers = value.values.drop_nulls() if isinstance(value, Figures) else value
    for name, limit in bounds.items():
        for number in numbers if isinstance(numbers, pl.Series | tuple) else [numbers]:
            if isinstance(number, int | float) and not _BOUNDS[name](number, limit):
                fix = ""
                if limit == 1 and name in ("below", "at_most") and number > 1:
                    fix = f"For {number:g} percent write {number:g}% or {number / 100:g}."
                raise InputError(f"{number:g} must be {name.replace('_', ' ')} {limit:g}", fix=fix)


def _already_run(interface: Any, result: Exhibit) -> Any:
    """Stands in for a method with a result that it gave before, such as an earlier step's."""
    if interface.answer and interface.answer not in result:
        raise InputError(f"'{result.title}' is not the result of a {interface.__name__}")
    members = {"run": lambda self, **_: result, "__repr__": lambda self: result.title}
    return type(f"_Given{interface.__name__}", (interface,), members)()
