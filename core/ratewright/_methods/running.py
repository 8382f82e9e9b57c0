"""One run of a method: its inputs are converted, it computes, and all is accounted for."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import polars as pl

from ratewright._base.ambient import Ambient
from ratewright._base.errors import InputError, UnknownNameError, located
from ratewright._base.notes import collecting, note, warn
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.figures import Figures
from ratewright._exhibits.keying import AT, AXES, declared_keys
from ratewright._exhibits.lineage import are_increments
from ratewright._methods import accounting, reflection, timing
from ratewright._methods.declarations import Rows
from ratewright._methods.segment_names import minding_segment_names
from ratewright._tables.convert import convert
from ratewright._tables.surroundings import segment_columns
from ratewright._tables.table import Table, prepared_or_same
from ratewright._tables.unread import watching
from ratewright._triangles.oddities import warn_of_doubts
from ratewright._triangles.triangle import Triangle

if TYPE_CHECKING:
    from ratewright._methods.method import Method


@attrs.define
class _Run:
    """The method whose calculation is running, and the attributes that it has read."""

    method: Method | None = None
    read: set[str] = attrs.field(factory=set)


_IDLE = _Run()
now: Ambient[_Run] = Ambient("method running", lambda: _IDLE)


def run(method: Method, by: Any, inputs: Mapping[str, Any]) -> Exhibit:
    given = {name: prepared_or_same(each) for name, each in inputs.items() if each is not None}
    declared = method.inputs()
    for name in given:
        if name not in declared and name not in method.vocabulary:
            raise UnknownNameError("input", name, [*declared, *method.vocabulary])
    named = convert(by, tuple[str, ...])
    # A plain table takes on the segments of any input that has been read already.
    lent = [key for value in given.values() for key in _segments_of(value)]
    by = named or tuple(dict.fromkeys([*segment_columns.get(), *lent]))
    words = {
        column: field.words
        for each in method.declared_inputs().values()
        if isinstance(each, Rows)
        for column, field in each.fields.items()
    }
    with collecting() as notes, segment_columns.using(by), watching(words):
        data = _converted(method, method.supply(given))
        if now.get().method is None:
            _warn_of_increments(given, data)
        known = [key for value in data.values() for key in _segment_keys(value)]
        for key in named:
            if key not in known:
                tables = [c for v in data.values() for c in getattr(v, "columns", ())]
                raise UnknownNameError("column", key, [*known, *tables], where="by")
        data = {name: _split_by(named, value) for name, value in data.items()}
        everything = attrs.asdict(method, recurse=False) | data
        with minding_segment_names(everything.values()):
            result = _accounted_for(method, given, data, known)
    answer = result.answer or (method.answer if method.answer and method.answer in result else None)
    inputs = {name: data[name] for name in given if name in data}
    result = attrs.evolve(result, answer=answer, method=method, inputs=inputs).with_notes(*notes)
    # A method that another is running leaves that one to tell of its gaps.
    return accounting.warned_of_blanks(everything, result) if now.get().method is None else result


def _accounted_for(
    method: Method, given: Mapping[str, Any], data: dict[str, Any], segments: Sequence[str]
) -> Exhibit:
    """The calculation, between the checks that the class's declarations call for."""
    takes, choices = method.declared_inputs(), attrs.asdict(method, recurse=False)
    chosen = method._chosen()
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
    watched = copy.copy(method)
    for name in choices:
        if name not in data:
            object.__setattr__(watched, name, declared[name])
    with now.using(_Run(watched)) as watch:
        result = watched.complete(_computed(watched, data, segments), data)
    if method._declares_its_own():
        unread = [name for name in chosen if name not in watch.read]
        accounting.refuse_unread(takes, unread, method.technique)
    own = {n: v for n, v in declared.items() if n in (*chosen, *given)}
    accounting.settle(takes, own)
    accounting.warn_of_shared_amounts(takes, own, data, result)
    if now.get().method is None:
        accounting.note_not_needed(method.technique, [n for n in given if n not in data])
    return result


def _computed(method: Method, data: Mapping[str, Any], known: Sequence[str]) -> Exhibit:
    wanted = reflection.signature(type(method)).parameters
    result = method.compute(**{name: data[name] for name in wanted if name in data})
    if isinstance(result, pl.DataFrame):
        segments = [key for key in result.columns if key in known and key not in method.keys]
        keys = [*segments, *(key for key in method.keys if key in result.columns)]
        return Exhibit.from_frame(method.title(), result, keys, by=segments)
    if not isinstance(result, Exhibit):
        raise TypeError(f"{type(method).__name__}.compute must return an Exhibit or a frame")
    return result


def _converted(method: Method, given: Mapping[str, Any]) -> dict[str, Any]:
    data = {}
    for name, parameter in method.inputs().items():
        if name in given:
            keys = getattr(parameter.declared, "keys", ())
            with located(name if _is_nameless(given[name]) else ""), declared_keys.using(keys):
                data[name] = convert(given[name], parameter.kind, name)
            note(*(getattr(data[name], "notes", ()) if _is_data(data[name]) else ()))
            if isinstance(data[name], Triangle):
                warn_of_doubts(data[name], name)
        elif parameter.required:
            fix = f"Give it: {parameter.doc}" if parameter.doc else "Give it."
            raise InputError(f"{method.technique} needs '{name}'", fix=fix)
    return data


def _warn_of_increments(given: Mapping[str, Any], data: Mapping[str, Any]) -> None:
    """Increments are meant where they stay cells, or are added up by calendar period."""
    for name, value in given.items():
        cells, read = value.source if isinstance(value, Triangle) else value, data.get(name)
        if isinstance(cells, Exhibit) and cells.answer:
            cells = cells[cells.answer]
        if not isinstance(cells, Figures) or "age" not in cells.keys:
            continue
        is_diagonal = isinstance(read, Figures) and read.calendar and read.calendar.valued
        if (isinstance(read, Triangle) or is_diagonal) and are_increments(cells):
            warn(
                f"{name} is a triangle's increments, and they are read as amounts to date. "
                "Give the triangle itself, without .increments."
            )


def _split_by(named: Sequence[str], value: Any) -> Any:
    """Figures that were read before the run named its segments have them only as plain keys."""
    if not isinstance(value, Figures):
        return value
    new = [key for key in named if key in value.keys and key not in (*value.by, *AXES)]
    if not new:
        return value
    by = (*value.by, *new)
    return attrs.evolve(value, frame=value.frame.select(AT, *by, pl.exclude(AT, *by)), by=by)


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
