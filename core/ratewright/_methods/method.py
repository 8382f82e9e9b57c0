"""What every technique is: frozen choices, and one calculation on named inputs."""

from __future__ import annotations

import copy
import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast

import attrs
import polars as pl

from ratewright._base.ambient import Ambient
from ratewright._base.errors import InputError, UnknownNameError, located
from ratewright._base.notes import collecting, note
from ratewright._exhibits.columns import heading
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.figures import Figures
from ratewright._exhibits.keying import declared_keys
from ratewright._methods import accounting, timing
from ratewright._methods.declarations import Option, Rows
from ratewright._methods.earlier import choices_on_other_data, stand_in
from ratewright._methods.parameters import Parameter, check_bounds, is_default
from ratewright._methods.registry import BUILT_IN_STEPS, current_registry
from ratewright._tables.convert import convert, hints
from ratewright._tables.surroundings import segment_columns
from ratewright._tables.table import Table, prepared_or_same
from ratewright._tables.unread import watching
from ratewright._triangles.triangle import Triangle


def _no_studies() -> Callable[[str, str], Any]:
    raise RuntimeError("the room of studies has not handed down its parser")


# Makes a `Study` of its text and its name. Studies live in the room above, which sets this.
study_parser: Ambient[Callable[[str, str], Any]] = Ambient("study parser", _no_studies)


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

    takes: ClassVar[Mapping[str, Option]] = {}
    """What each input and keyed option is: `Amounts`, `Reference`, `Judgment` or `Rows`; and, as an
    `Option`, when any other is read. A class adds to what its bases declare."""
    gives: ClassVar[Mapping[str, str]] = {}
    """The meaning of each column and part of the result: `ultimate`, `pattern`, `pattern.factor`.
    A name may have `*` in it. A class adds to what its bases declare."""
    variations: ClassVar[Sequence[Mapping[str, Any]]] = ()
    """Options and inputs for the laws to switch on in the `example`. Each mapping is one trial of
    its last entry, with any that it needs before it; None switches one off."""
    exempt: ClassVar[Mapping[str, str]] = {}
    """Laws that do not bind the class, each with the reason. `"LAW: NAME"` frees one input."""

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
                check_bounds(value, field.metadata.get("bounds", {}))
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
        given = {name: prepared_or_same(each) for name, each in inputs.items() if each is not None}
        declared = self.inputs()
        for name in given:
            if name not in declared and name not in self.vocabulary:
                raise UnknownNameError("input", name, [*declared, *self.vocabulary])
        named = convert(by, tuple[str, ...])
        # A plain table takes on the segments of any input that has been read already.
        lent = [key for value in given.values() for key in _segments_of(value)]
        by = named or tuple(dict.fromkeys([*segment_columns.get(), *lent]))
        words = {
            column: field.words
            for each in self.declared_inputs().values()
            if isinstance(each, Rows)
            for column, field in each.fields.items()
        }
        with collecting() as notes, segment_columns.using(by), watching(words):
            data = self._converted(self.supply(given))
            known = [key for value in data.values() for key in _segment_keys(value)]
            for key in named:
                if key not in known:
                    tables = [c for v in data.values() for c in getattr(v, "columns", ())]
                    raise UnknownNameError("column", key, [*known, *tables], where="by")
            result = self._accounted_for(given, data, known)
        answer = result.answer or (self.answer if self.answer and self.answer in result else None)
        inputs = {name: data[name] for name in given if name in data}
        return attrs.evolve(result, answer=answer, method=self, inputs=inputs).with_notes(*notes)

    def _accounted_for(
        self, given: Mapping[str, Any], data: dict[str, Any], segments: Sequence[str]
    ) -> Exhibit:
        """The calculation, between the checks that the class's declarations call for."""
        takes, choices = self.declared_inputs(), attrs.asdict(self, recurse=False)
        chosen = self._chosen()
        accounting.refuse_conflicts(takes, [*chosen, *given], choices)
        declared = accounting.all_as_declared(takes, choices | data)
        declared = timing.reconciled(takes, declared)
        data = {name: declared[name] for name in data}
        accounting.warn_of_lone_rows(
            {
                name: value
                for name, value in data.items()
                if isinstance(value, Triangle) and getattr(takes.get(name), "time", "own") != "own"
            }
        )
        method = copy.copy(self)
        for name in choices:
            if name not in data:
                object.__setattr__(method, name, declared[name])
        with _running.using(_Run(method)) as run:
            result = method.complete(method._computed(data, segments), data)
        if self._declares_its_own():
            unread = [name for name in chosen if name not in run.read]
            accounting.refuse_unread(takes, unread, self.technique)
        accounting.settle(takes, {n: v for n, v in declared.items() if n in (*chosen, *given)})
        if _running.get().method is None:
            accounting.note_not_needed(self.technique, [n for n in given if n not in data])
        return result

    def _computed(self, data: Mapping[str, Any], known: Sequence[str]) -> Exhibit:
        wanted = _signature(type(self)).parameters
        result = self.compute(**{name: data[name] for name in wanted if name in data})
        if isinstance(result, pl.DataFrame):
            segments = [key for key in result.columns if key in known]
            keys = [*segments, *(key for key in self.keys if key in result.columns)]
            return Exhibit.from_frame(self.title(), result, keys, by=segments)
        if not isinstance(result, Exhibit):
            raise TypeError(f"{type(self).__name__}.compute must return an Exhibit or a frame")
        return result

    def _chosen(self) -> list[str]:
        """The options that are not at their defaults."""
        defaults = _defaults(cast(Any, type(self)))
        return [
            name
            for name, value in attrs.asdict(self, recurse=False).items()
            if name not in defaults or not is_default(value, defaults[name])
        ]

    if not TYPE_CHECKING:  # To a type checker this would allow any attribute.

        def __getattribute__(self, name: str) -> Any:
            # An option that was set and never read would be ignored in silence.
            run = _running.get()
            if run.method is self:
                run.read.add(name)
            return object.__getattribute__(self, name)

    @property
    def earlier(self) -> Exhibit | None:
        """The result that it stands in for, where an earlier step was given in a method's place."""
        return None

    def on_other_data(self, change: Callable[[Any], Any]) -> Self:
        """The same method, with every earlier result among its choices worked out again.

        `change` is given each input of those results, and gives it back or gives another.
        """
        return cast(Self, choices_on_other_data(self, change, {}))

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
                keys = getattr(parameter.declared, "keys", ())
                with located(name if _is_nameless(given[name]) else ""), declared_keys.using(keys):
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
            return cast(Self, stand_in(cls, value))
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
    def declared_inputs(cls) -> dict[str, Option]:
        """The `takes` of the class and its bases, for the options and inputs that it has."""
        return dict(_takes(cast(Any, cls)))

    @classmethod
    def declared_results(cls) -> dict[str, str]:
        """The `gives` of the class and its bases."""
        return _inherited(cls, "gives")

    @classmethod
    def exemptions(cls) -> dict[str, str]:
        """The `exempt` of the class and its bases."""
        return _inherited(cls, "exempt")

    @classmethod
    def _declares_its_own(cls) -> bool:
        """A class that declares nothing itself is not held to what its interface declares."""
        return any("takes" in vars(base) for base in _own_classes(cls))

    @classmethod
    def options(cls) -> dict[str, Parameter]:
        return dict(_options(cast(Any, cls)))

    @classmethod
    def inputs(cls) -> dict[str, Parameter]:
        """The data that the class takes, described under `Args:` in the docstring of `compute`."""
        return dict(_inputs(cast(Any, cls)))


_signature: Callable[[Any], inspect.Signature] = functools.cache(
    lambda cls: inspect.signature(cls.compute)
)


@attrs.define
class _Run:
    """The method whose calculation is running, and the attributes that it has read."""

    method: Method | None = None
    read: set[str] = attrs.field(factory=set)


_IDLE = _Run()
_running: Ambient[_Run] = Ambient("method running", lambda: _IDLE)


def _inherited(cls: type[Method], name: str) -> dict[str, Any]:
    return {k: v for base in reversed(cls.__mro__) for k, v in vars(base).get(name, {}).items()}


def _own_classes(cls: type[Method]) -> list[type]:
    """The class and those of its bases that are of the same package, short of its interface."""
    package = cls.__module__.partition(".")[0]
    return [
        base
        for base in cls.__mro__
        if base.__module__.partition(".")[0] == package and base is not cls.interface()
    ]


@functools.cache
def _options(cls: Any) -> dict[str, Parameter]:
    found, takes = {}, _inherited(cls, "takes")
    # A class's own options come before those that it shares with others.
    order = [name for base in cls.__mro__ for name in inspect.get_annotations(base)]
    for field in sorted(attrs.fields(cls), key=lambda f: [*order, f.name].index(f.name)):
        default: Any = field.default
        required = default is attrs.NOTHING
        default = default.factory() if hasattr(default, "factory") else default
        kind, doc = hints(cls).get(field.name, Any), field.metadata.get("doc", "")
        found[field.name] = Parameter(
            field.name,
            kind,
            doc,
            required,
            None if required else default,
            declared=takes.get(field.name),
        )
    return found


@functools.cache
def _inputs(cls: Any) -> dict[str, Parameter]:
    listed = inspect.cleandoc(cls.compute.__doc__ or "").partition("Args:")[2]
    entries = re.findall(r"^ {0,4}(\w+): (.*(?:\n {6,}.*)*)", listed, re.MULTILINE)
    takes = _inherited(cls, "takes")
    docs = {name: " ".join(doc.split()) for name, doc in entries}
    return {
        name: Parameter(
            name,
            hints(cls.compute).get(name, Any),
            docs.get(name, ""),
            p.default is p.empty,
            declared=takes.get(name),
        )
        for name, p in _signature(cls).parameters.items()
        if name != "self" and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    }


@functools.cache
def _takes(cls: Any) -> dict[str, Option]:
    own = {*attrs.fields_dict(cls), *cls.inputs()}
    return {name: each for name, each in _inherited(cls, "takes").items() if name in own}


@functools.cache
def _defaults(cls: Any) -> dict[str, Any]:
    return {
        name: None if option.default is None else convert(option.default, option.kind, name)
        for name, option in cls.options().items()
        if not option.required
    }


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
