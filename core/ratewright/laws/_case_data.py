"""The data of the published cases, as runs of the methods that they use."""

from __future__ import annotations

import contextlib
from collections.abc import Callable

import attrs

from ratewright._base.errors import InputError
from ratewright._methods.method import Method
from ratewright._methods.registry import Registry
from ratewright._studies.cases import Case
from ratewright._studies.runner import Run
from ratewright.laws._trials import Trial, read_trial


def trials_in(
    case: Case, wanted: Callable[[type[Method]], bool], registry: Registry
) -> list[Trial]:
    """The case's steps of the wanted classes; or, if it has none, their runs inside other steps."""
    techniques = {each.technique for each in registry.implementations if wanted(each.method)}
    found = []
    # A case that cannot be run, as for want of an extra, has no data to give.
    with contextlib.suppress(InputError):
        run = Run.solved(case.study, registry)
        for name, step in case.study.steps.items():
            if step["technique"] in techniques:
                with run.at(f"step '{name}'"):
                    trial = read_trial(*run.prepared(step))
                found.append(attrs.evolve(trial, label=f"case {case.id}, step {name}"))
        seen: set[int] = set()
        for name in () if found else case.study.steps:
            found += [
                Trial(each.method, each.inputs, tuple(each.by), f"case {case.id}, in step {name}")
                for each in run.value(name).working(seen)
                if each.method is not None and each.method.technique in techniques
            ]
    return found
