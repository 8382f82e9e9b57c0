"""What every technique is: frozen choices, and one calculation on named inputs."""

from __future__ import annotations

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast

import attrs
import polars as pl

from ratewright._base.ambient import Ambient
from ratewright._base.errors import InputError, UnknownNameError, located
from ratewright._exhibits.columns import heading
from ratewright._exhibits.exhibit import Exhibit
from ratewright._methods import reflection, running
from ratewright._methods.declarations import Option
from ratewright._methods.earlier import choices_on_other_data, stand_in
from ratewright._methods.parameters import Parameter, check_bounds, is_default
from ratewright._methods.registry import BUILT_IN_STEPS, current_registry
from ratewright._tables.convert import convert, hints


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

    vocabulary: ClassVar[tuple[str, ...]] = ()
    """Set by an interface: the inputs that its implementations may be handed."""
    answer: ClassVar[str | None] = None
    """The column that answers its question, which a bare reference to the result gives."""
    keys: ClassVar[tuple[str, ...]] = ()
    """Set by an interface: the keys of its result, beside the segments."""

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
        return running.run(self, by, inputs)

    def _chosen(self) -> list[str]:
        """The options that are not at their defaults."""
        defaults = reflection.defaults(cast(Any, type(self)))
        return [
            name
            for name, value in attrs.asdict(self, recurse=False).items()
            if name not in defaults or not is_default(value, defaults[name])
        ]

    if not TYPE_CHECKING:  # To a type checker this would allow any attribute.

        def __getattribute__(self, name: str) -> Any:
            # An option that was set and never read would be ignored in silence.
            run = running.now.get()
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
        """Its name in a heading."""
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
        return dict(reflection.takes(cast(Any, cls)))

    @classmethod
    def declared_results(cls) -> dict[str, str]:
        """The `gives` of the class and its bases."""
        return reflection.inherited(cls, "gives")

    @classmethod
    def exemptions(cls) -> dict[str, str]:
        """The `exempt` of the class and its bases."""
        return reflection.inherited(cls, "exempt")

    @classmethod
    def _declares_its_own(cls) -> bool:
        """A class that declares nothing itself is not held to what its interface declares."""
        return any("takes" in vars(base) for base in reflection.own_classes(cls))

    @classmethod
    def options(cls) -> dict[str, Parameter]:
        """Its choices, by name."""
        return dict(reflection.options(cast(Any, cls)))

    @classmethod
    def inputs(cls) -> dict[str, Parameter]:
        """The data that the class takes, described under `Args:` in the docstring of `compute`."""
        return dict(reflection.inputs(cast(Any, cls)))
