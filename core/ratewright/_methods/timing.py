"""Puts a method's inputs on one calendar, and refuses or warns where they cannot be."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import attrs
import polars as pl

from ratewright._base.errors import InputError
from ratewright._base.notes import warn
from ratewright._exhibits.arithmetic import warn_of_spans
from ratewright._exhibits.figures import Figures
from ratewright._exhibits.keying import ANY_KEY
from ratewright._methods.declarations import KeyedBy, Option
from ratewright._tables.cells import BadCellError, Spelling
from ratewright._tables.labels import named_period
from ratewright._tables.periods import (
    TIME_KEYS,
    Calendar,
    Periods,
    read_periods,
    shared_calendar,
)
from ratewright._triangles.arithmetic import unlike_valuations
from ratewright._triangles.triangle import Triangle


def reconciled(takes: Mapping[str, Option], given: Mapping[str, Any]) -> dict[str, Any]:
    """The inputs and choices, with a year end for those that only name their years."""
    timed = {
        name: _with_own_calendar(value, declared)
        for name, value in given.items()
        if isinstance(value, Figures | Triangle | Periods)
        and isinstance(declared := takes.get(name), KeyedBy)
        and declared.time != "own"
    }
    timed = {name: value for name, value in timed.items() if _has_periods(value)}
    calendar = shared_calendar({name: value.calendar for name, value in timed.items()})
    if calendar is None:
        return dict(given)
    _refuse_other_bases(timed)
    # One triangle that is given under two names stays one.
    moved = {id(value): _on(value, calendar) for value in timed.values()}
    timed = {name: moved[id(value)] for name, value in timed.items()}
    timed |= _at_one_valuation({n: v for n, v in timed.items() if isinstance(v, Triangle)})
    amounts = {name: value for name, value in timed.items() if isinstance(value, Figures)}
    warn_of_spans({n: v for n, v in amounts.items() if getattr(takes[n], "time", "") == "shared"})
    for name, value in timed.items():
        if isinstance(value, Periods):
            timed[name] = _of_amounts(value, amounts)
    return {**given, **timed}


def _with_own_calendar(value: Any, declared: KeyedBy) -> Any:
    """A mapping whose labels are periods has the calendar and labels that a table would have."""
    by_time = set(declared.keys) & set(TIME_KEYS)
    if not isinstance(value, Figures) or value.keys != (ANY_KEY,) or value.calendar or not by_time:
        return value
    if value.frame.is_empty() or not all(map(_names_a_period, value.frame[ANY_KEY])):
        return value
    try:
        calendar, first = read_periods(value.frame[ANY_KEY], None, Spelling())
    except BadCellError:
        return value
    labels = calendar.labels(first).cast(pl.String)
    if labels.n_unique() < len(labels):
        return value
    return value.with_keys(**{ANY_KEY: labels}).with_calendar(calendar)


def _names_a_period(label: str) -> bool:
    return bool(named_period(label) or re.fullmatch(r"\d{4}-\d\d-\d\d", label))


def _has_periods(value: Any) -> bool:
    return value.calendar is not None and (not isinstance(value, Figures) or bool(value.time_key))


def _refuse_other_bases(timed: Mapping[str, Any]) -> None:
    bases = {value.calendar.basis: name for name, value in timed.items()}
    for basis in ("calendar", "accident", "report"):
        if basis in bases and "policy" in bases:
            cause = f"{bases['policy']} is by policy period and {bases[basis]} by {basis} period"
            raise InputError(cause, fix="Give them the same basis.")


def _on(value: Any, calendar: Calendar) -> Any:
    own = value.calendar
    if own.naming == "numbers" and isinstance(value, Figures) and calendar.naming == "numbers":
        return value.with_calendar(attrs.evolve(own, grain=calendar.grain))
    if not own.assumed or calendar.assumed or calendar.naming != "names":
        return value
    fiscal = attrs.evolve(own, year_end=calendar.year_end, assumed=False)
    if isinstance(value, Figures):
        return value.with_calendar(fiscal)
    if isinstance(value, Periods):
        return value.with_year_end(calendar.year_end)
    earlier = own.year_end - calendar.year_end
    return (
        value
        if not earlier
        else attrs.evolve(
            value,
            calendar=fiscal,
            first_months=value.first_months - earlier,
            valuation_months=value.valuation_months - earlier,
        )
    )


def _at_one_valuation(triangles: Mapping[str, Triangle]) -> dict[str, Triangle]:
    dated = [(name, each) for name, each in triangles.items() if not each.undated]
    if not dated:
        return {}
    first, leader = dated[0]
    for name, other in dated[1:]:
        if other is not leader and (unlike := unlike_valuations(leader, other, (first, name))):
            warn(f"{unlike}, so what comes of both is of no one date. Give them the same as_of.")
    month = int(leader.valuation_months.max())
    return {name: each._valued_before(month) for name, each in triangles.items() if each.undated}


def _of_amounts(periods: Periods, amounts: Mapping[str, Figures]) -> Periods:
    """Periods that are only named are of the same kind, and run as far, as the amounts in them."""
    calendar = periods.calendar
    if calendar is None:
        return periods
    return attrs.evolve(
        periods, calendar=calendar.with_facts_of(a.calendar for a in amounts.values())
    )
