"""An earlier result in the place of a method, and running it again on other data."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from ratewright._base.errors import InputError, located
from ratewright._exhibits.arithmetic import Working
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.figures import Figures

Change = Callable[[Any], Any]


def stand_in(interface: Any, result: Exhibit) -> Any:
    """A method that gives this result whatever it is run on, as a benchmark or a selection must.

    A method that needs the other's work on data of its own asks for `on_other_data`, or runs the
    `method` of the stand-in's `earlier` result.
    """
    if interface.answer and interface.answer not in result:
        raise InputError(f"'{result.title}' is not the result of a {interface.__name__}")
    members = {
        "run": lambda self, **_: result,
        "earlier": property(lambda self: result),
        "__repr__": lambda self: result.title,
    }
    return type(f"_Given{interface.__name__}", (interface,), members)()


def choices_on_other_data(method: Any, change: Change, done: dict[int, Exhibit]) -> Any:
    if method.earlier is not None:
        again = _result_on_other_data(method.earlier, change, done)
        return method if again is method.earlier else stand_in(method.interface(), again)
    changed = {}
    for name in method.options():
        with located(name):
            value = _on_other_data(getattr(method, name), change, done)
        if value is not getattr(method, name):
            changed[name] = value
    return method.with_choices(**changed) if changed else method


def _on_other_data(value: Any, change: Change, done: dict[int, Exhibit]) -> Any:
    if hasattr(value, "on_other_data"):
        return choices_on_other_data(value, change, done)
    if isinstance(value, Mapping):
        changed = {key: _on_other_data(each, change, done) for key, each in value.items()}
        return value if all(changed[key] is value[key] for key in value) else changed
    if isinstance(value, Figures) and isinstance(value.root, Working):
        if any(_on_other_data(each, change, done) is not each for each in value.root.operands):
            raise _not_again(value)
    elif isinstance(value, Figures) and value.source is not None:
        return _figures_on_other_data(value, value.source, change, done)
    return value


def _figures_on_other_data(
    figures: Figures, source: Exhibit, change: Change, done: dict[int, Exhibit]
) -> Figures:
    results = [each for each in source.working() if each.method is not None]
    if all(_result_on_other_data(each, change, done) is each for each in results):
        return figures
    name = getattr(figures.root, "name", "")
    if source.method is None or figures.frame.height != source[name].frame.height:
        raise _not_again(figures)
    return _result_on_other_data(source, change, done)[name]


def _not_again(figures: Figures) -> InputError:
    fix = "Give the method itself, or a whole column of its result."
    return InputError(f"{figures.name} was worked out from data that must change", fix=fix)


def _result_on_other_data(result: Exhibit, change: Change, done: dict[int, Exhibit]) -> Exhibit:
    if result.method is None:
        if any(
            _result_on_other_data(each, change, done) is not each
            for each in result.working()
            if each.method is not None
        ):
            fix = "Give the method itself."
            raise InputError(f"'{result.title}' cannot be worked out again on other data", fix=fix)
        return result
    if id(result) not in done:
        method = choices_on_other_data(result.method, change, done)
        inputs = {
            name: change(_on_other_data(v, change, done)) for name, v in result.inputs.items()
        }
        same = method is result.method and all(inputs[n] is v for n, v in result.inputs.items())
        done[id(result)] = result if same else method.run(**inputs).with_title(result.title)
    return done[id(result)]
