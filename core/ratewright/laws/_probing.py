"""The checks of a class that give figures: cases, comparisons, and runs on others' data."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from ratewright._base.errors import InputError
from ratewright._methods.method import Method
from ratewright._methods.registry import Registry, current_registry
from ratewright._studies.cases import Case
from ratewright.laws._agreement import AGREES, Comparison, Difference
from ratewright.laws._findings import Probe
from ratewright.laws._narrowing import Narrowing, bundled_class
from ratewright.laws._rehearsing import on_case_data
from ratewright.laws._scoring import scored


def probes(cls: type[Method], cases: Sequence[Case], registry: Registry) -> list[Probe]:
    """Each case that names the technique. Then the comparisons with its bundled class; or, for a
    new technique, a run on the data of each other case of its interface.
    """
    named = [case for case in cases if cls.technique in case.study.techniques]
    found = [Probe("case", f"case {c.id}", partial(scored, c, cls, registry)) for c in named]
    if bundled := bundled_class(cls, registry):
        comparison = Comparison(Narrowing(cls, bundled), registry, named)
        return found + [
            Probe("comparison", f"{AGREES} {group}", partial(comparison.finding, group))
            for group in comparison.groups
        ]
    interface = cls.interface()
    kin = {e.technique for e in registry.implementations if e.method.interface() is interface}
    return found + [
        Probe("run", f"the data of case {case.id}", partial(on_case_data, case, cls, registry))
        for case in cases
        if interface is not Method and case not in named and kin & set(case.study.techniques)
    ]


def differences(cls: type[Method], registry: Registry | None = None) -> list[Difference]:
    """Every run in which a class differs from the bundled one for its technique.

    The class need not be installed. The runs are those of `plugin check`, in the same order.
    """
    registry = registry or current_registry()
    bundled = bundled_class(cls, registry)
    if bundled is None:
        raise InputError(f"{cls.technique} has no other bundled class to be compared with")
    cases = [case for case in Case.installed(registry) if cls.technique in case.study.techniques]
    comparison = Comparison(Narrowing(cls, bundled), registry, cases)
    return [each for group in comparison.groups for each in comparison.tally(group).differences]
