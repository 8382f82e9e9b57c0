"""What a program, a plugin or a study may rely on, as lines of plain facts.

Run it on a release to pin that release: `python tests/release/surface.py > tests/release/X.txt`.
A later version may add facts, and may lose none.
"""

import argparse
import enum
import importlib
import inspect
import typing
from pathlib import Path

import attrs

from ratewright import Case, Method, Registry, Study
from ratewright.cli._commands import METHODS, RUN

ROOT = Path(__file__).parents[2]
PACKAGES = sorted(
    [
        *(
            path.parent.name
            for folder in ("core", "plugins", "corpus")
            for path in (ROOT / folder).glob("*/__init__.py")
        ),
        "ratewright.cli",
        "ratewright.laws",
    ]
)
SPECIAL = ("__getitem__", "__contains__", "__len__", "__float__", "_repr_html_")


def names():
    """Each package's `__all__`, with the members and parameters of what it names."""
    for package in PACKAGES:
        module = importlib.import_module(package)
        for name in getattr(module, "__all__", ()):
            value, path = getattr(module, name), f"{package}.{name}"
            yield path
            if inspect.isclass(value) and value.__module__.startswith("ratewright"):
                yield from _members(path, value)
            elif inspect.isfunction(value):
                yield from _parameters(path, value)
            yield from (f"{path} may be {each}" for each in _choices(value))
    registry = Registry.installed()
    # These two are handed out, though no package names them.
    yield from _members("Plugin", type(registry.plugins[0]), made=False)
    parameter = registry.implementation("chain-ladder").method.inputs()["losses"]
    yield from _members("Parameter", type(parameter))
    for plugin in registry.plugins:
        if plugin.bundled:
            yield f"plugin {plugin.name}"
            yield from (f"hook register_{kind}" for kind in plugin.offers)
            for reader in plugin.offers["readers"]:
                options = list(inspect.signature(reader.read).parameters)[1:]
                for suffix in reader.suffixes:
                    yield f"reader {suffix}"
                    yield from (f"reader {suffix} option {option}" for option in options)


def _members(path, cls, made=True):
    is_technique = issubclass(cls, Method) and cls.technique
    for base in cls.__mro__[1:]:
        if base.__module__.startswith("ratewright") and not base.__name__.startswith("_"):
            yield f"{path} is a {base.__name__}"
    if is_technique:
        # Its options and inputs are pinned by technique, and what it inherits by its interface.
        yield f"{path} is the technique {cls.technique}"
        inherited = set(dir(cls.interface())) | set(cls.options())
    else:
        foreign = [base for base in cls.__mro__ if not base.__module__.startswith("ratewright")]
        inherited = {name for base in foreign for name in dir(base)} - set(vars(cls))
        if made and not issubclass(cls, enum.Enum):
            yield from _parameters(path, cls.__init__)
    fields = attrs.fields_dict(cls) if attrs.has(cls) else {}
    for name in sorted({*dir(cls), *vars(cls), *fields} - inherited):
        if not name.startswith("_") or name in SPECIAL:
            yield f"{path}.{name}"
            member = getattr(cls, name, None)
            if inspect.isfunction(member) or inspect.ismethod(member):
                yield from _parameters(f"{path}.{name}", member)


def _parameters(path, function):
    if not inspect.isroutine(function) or inspect.ismethoddescriptor(function):
        return
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    # A new parameter must have a default, so the needed ones are pinned as a whole.
    yield f"{path} needs ({', '.join(p.name for p in named if p.default is p.empty)})"
    for place, parameter in enumerate(parameters, start=1):
        if parameter.kind is parameter.VAR_POSITIONAL:
            yield f"{path} takes more by position"
        elif parameter.kind is parameter.VAR_KEYWORD:
            yield f"{path} takes more by name"
        elif parameter.kind is parameter.KEYWORD_ONLY:
            yield f"{path} takes {parameter.name}"
        else:
            yield f"{path} takes {parameter.name} at {place}"


def _choices(kind):
    if typing.get_origin(kind) is typing.Literal:
        return list(typing.get_args(kind))
    if inspect.isclass(kind) and issubclass(kind, enum.Enum):
        return [member.value for member in kind]
    return [each for member in typing.get_args(kind) for each in _choices(member)]


def techniques():
    """Each technique's options and inputs, and which of them may be left out."""
    for found in Registry.installed().implementations:
        if found.plugin.bundled:
            cls = found.method
            for kind, parameters in (("option", cls.options()), ("input", cls.inputs())):
                for name, parameter in parameters.items():
                    path = f"{cls.technique} {kind} {name}"
                    yield path
                    yield from (f"{path} may be {each}" for each in _choices(parameter.kind))
                    if not parameter.required:
                        yield f"{path} may be left out"


def results():
    """The keys, columns and parts that each technique gives in its example and in the corpus.

    Some keys are named after the data, so `rewritten` keeps the released form of an example or a
    case that has since been given other data or other steps.
    """
    methods = [e.method for e in Registry.installed().implementations if e.plugin.bundled]
    studies = [*(m.example_study() for m in methods), *(c.study for c in Case.installed())]
    studies += map(Study.read, sorted(Path(__file__).with_name("rewritten").glob("*.toml")))
    for study in studies:
        for name, result in study.run().results.items():
            technique = study.steps[name]["technique"]
            if technique not in ("formula", "sensitivity"):
                yield from _columns(f"{technique} result", result)


def _columns(path, exhibit):
    yield from (f"{path} column {name}" for name in exhibit.table.columns)
    for name, part in exhibit.parts.items():
        yield from _columns(f"{path}.{name}", part)


def commands():
    """Each command's arguments and flags."""
    for command in (RUN, METHODS, *Registry.installed().commands):
        parser = argparse.ArgumentParser(add_help=False)
        command.add_arguments(parser)
        yield f"command {command.name}"
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                yield f"command {command.name} {flag}"
                if not action.required:
                    yield f"command {command.name} {flag} may be left out"


KINDS = (names, techniques, results, commands)

if __name__ == "__main__":
    for kind in KINDS:
        print(f"[{kind.__name__}]", *sorted(set(kind())), sep="\n")
