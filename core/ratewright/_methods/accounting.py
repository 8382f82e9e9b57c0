"""Sees that all that a method was given is used, refused or told of. It runs for every method."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import attrs
import polars as pl

from ratewright._base.errors import InputError, some
from ratewright._base.notes import note, warn
from ratewright._exhibits.accounts import Account
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.figures import Figures
from ratewright._exhibits.keying import (
    ANY_KEY,
    AT,
    AXES,
    POSITION,
    VALUE,
    keyed_alike,
    with_named_keys,
)
from ratewright._exhibits.lookup import counterpart, row_names
from ratewright._methods.declarations import ANY, Amounts, Judgment, KeyedBy, Option, Rows, either
from ratewright._tables.headers import missing_column
from ratewright._tables.keys import positions
from ratewright._tables.periods import TIME_KEYS
from ratewright._tables.table import Table
from ratewright._triangles.triangle import Triangle


def refuse_conflicts(
    takes: Mapping[str, Option], given: Collection[str], choices: Mapping[str, Any]
) -> None:
    """Refuse what the other choices would leave unread. `given` leaves out the defaults."""

    def holds(condition: str) -> bool:
        name, equals, value = condition.partition("=")
        return str(choices.get(name)).lower() == value if equals else name in given

    for name in given:
        declared = takes.get(name, Option())
        if declared.only_with and not any(map(holds, declared.only_with)):
            wanted = either(declared.only_with)
            raise InputError(
                f"it is read only with {wanted}", where=name, fix="Give that too, or leave it out."
            )
        for other in filter(holds, declared.not_with):
            raise InputError(
                f"it is not read with {either([other])}", where=name, fix="Leave one of them out."
            )


def refuse_unread(takes: Mapping[str, Option], unread: Collection[str], technique: str) -> None:
    for name in unread:
        if not takes.get(name, Option()).spare:
            cause = f"{technique} does not read it with these choices and inputs"
            raise InputError(cause, where=name, fix="Leave it out, or give what it goes with.")


def all_as_declared(takes: Mapping[str, Option], given: Mapping[str, Any]) -> dict[str, Any]:
    """As `as_declared`. Figures that may have any key take those of the others that they can."""
    free = [
        name
        for name, value in given.items()
        if isinstance(value, Figures) and ANY in getattr(takes.get(name), "keys", ())
    ]
    alike = dict(zip(free, keyed_alike([given[name] for name in free]), strict=True))
    return {
        name: as_declared(name, value, takes.get(name))
        for name, value in {**given, **alike}.items()
    }


def as_declared(name: str, value: Any, declared: Option | None) -> Any:
    """Figures keyed as declared, with an account of their use; a table with its columns checked."""
    if isinstance(value, Mapping) and isinstance(declared, KeyedBy):
        return {key: as_declared(name, each, declared) for key, each in value.items()}
    if isinstance(value, Figures) and isinstance(declared, KeyedBy):
        return _keyed(name, value, declared)
    if isinstance(value, Table) and isinstance(declared, Rows):
        return _with_columns(name, value, declared)
    return value


def _keyed(name: str, figures: Figures, declared: KeyedBy) -> Figures:
    keys = declared.keys
    if set(keys) & set(TIME_KEYS):
        keys = (*keys, *TIME_KEYS)
    if figures.keys or figures.provenance is not None:
        figures = with_named_keys(figures, [*keys, *(["age"] if ANY in keys else [])])
    if isinstance(declared, Judgment) and ANY in keys and figures.provenance and not figures.keys:
        # A judgment for one state is not for all, though its table has only the one row.
        figures = with_named_keys(figures, figures.provenance.lone_label)
    for key in figures.keys:
        if key in AXES and key not in keys and ANY not in keys and key not in figures.by:
            _refuse_axis(name, figures, key, declared)
    sparse = isinstance(declared, Amounts) and declared.sparse
    return attrs.evolve(figures, account=Account(keys, sparse, figures.account))


def _refuse_axis(name: str, figures: Figures, key: str, declared: KeyedBy) -> None:
    others = [each for each in figures.keys if each != key]
    if figures.frame.select(others or pl.lit(1)).n_unique() == figures.frame.height:
        # One figure for each row, as on a latest diagonal, whatever its age or period.
        return
    wanted = " and ".join(declared.keys) or "segment"
    if key == "age" and set(TIME_KEYS) & set(others):
        fix = "Give its last diagonal (.latest) or its movements (.by_calendar_period())."
        raise InputError(
            f"it is a triangle, where figures by {wanted} are wanted", where=name, fix=fix
        )
    raise InputError(f"it varies by {key}, and may vary only by {wanted}", where=name)


def _with_columns(name: str, table: Table, declared: Rows) -> Table:
    table = table.with_other_names(declared.fields)
    for column, field in declared.needed.items():
        if not table.has(column):
            error = missing_column(column, table.columns, table.name)
            error.fix = f"{error.fix} In {name} it is: {field.meaning}".strip()
            raise error
    return table


def settle(takes: Mapping[str, Option], given: Mapping[str, Any]) -> None:
    """After the calculation: tell of, or refuse, the figures that found no row."""
    for name, figures in _accounted(given):
        account, declared = figures.account, takes.get(name)
        if account is None or not account.used or not isinstance(declared, Amounts | Judgment):
            continue
        idle = figures.frame.filter(~pl.col(AT).is_in(pl.concat(account.used).implode()))
        if isinstance(declared, Amounts):
            idle = idle.filter(pl.col(VALUE) != 0)
        if idle.is_empty():
            continue
        places = row_names(idle, figures.keys)
        if isinstance(declared, Amounts):
            warn(
                f"{name}: {idle[VALUE].sum():,.10g} belongs to no row, and is left out ({places}). "
                "Correct its keys, give the other inputs for it, or remove it."
            )
        elif account.left_gaps:
            raise InputError(f"{places} matches no row", where=name, fix="Correct or remove it.")
        else:
            note(f"{name}: {places} matches no row, and is not used.")


def _accounted(given: Mapping[str, Any]) -> Iterator[tuple[str, Figures]]:
    for name, value in given.items():
        for each in value.values() if isinstance(value, Mapping) else [value]:
            if isinstance(each, Figures) and each.keys:
                yield name, each


def warn_of_shared_amounts(
    takes: Mapping[str, Option], given: Mapping[str, Any], data: Mapping[str, Any], result: Exhibit
) -> None:
    """An amount that lacks a key by which other data is split counts in full under each label.

    A key that only choices have, and no `data`, makes scenarios, which share one book's amounts.
    """
    amounts = {
        name: value.latest() if isinstance(value, Triangle) else value
        for name, value in given.items()
        if isinstance(value, Figures | Triangle) and getattr(takes.get(name), "split", False)
    }
    known = {key for each in amounts.values() for key in each.keys}
    known |= {key for each in data.values() for key in getattr(each, "by", ())}
    chosen = {
        key
        for name, value in given.items()
        if isinstance(value, Figures) and name not in data
        for key in value.keys
    }
    unnamed = {ANY_KEY, POSITION} - {key for each in amounts.values() for key in each.by}
    keys = [key for key in result.keys if key not in (*AXES, *unnamed)]
    for name, figures in amounts.items():
        if key := _shared_by(figures, [each for each in keys if each in known], result):
            warn(
                f"{name} is not split by {key}, so all of it is counted in each. Give it a "
                f"column for {key}, with its figures repeated if each does have them all; or "
                "sum the other amounts."
            )
        elif key := _shared_by(figures, [each for each in keys if each in known | chosen], result):
            note(
                f"only the choices differ by {key}, so each {key} is a scenario that has all of "
                f"{name}. Their results do not add up."
            )


def _shared_by(figures: Figures, keys: list[str], result: Exhibit) -> str:
    """The first of the result's keys that has several labels for one of the figures, if any."""
    if set(keys) <= set(figures.keys) or not (figures.values != 0).any():
        return ""
    named = with_named_keys(figures, [*result.keys, *figures.keys])
    own = {counterpart(named, key, result.rows, result.keys) for key in named.keys}
    if ANY_KEY in named.keys:
        # A mapping of periods is split by no segment, though the result may have no other key.
        labels = named.frame[ANY_KEY]
        own = {key for key in own if key in named.keys or _has_any(result.rows, key, labels)}
    segments = result.rows.select(keys).unique()
    within = [key for key in keys if key in own] or pl.lit(1)
    for key in (key for key in keys if key not in own):
        if segments.select((pl.col(key).n_unique().over(within) > 1).any()).item():
            return key
    return ""


def _has_any(rows: pl.DataFrame, key: str | None, labels: pl.Series) -> bool:
    if key is None:
        return False
    return bool((positions(labels.alias(key).to_frame(), rows[[key]].unique()) >= 0).any())


def warned_of_blanks(given: Mapping[str, Any], result: Exhibit) -> Exhibit:
    """A blank that leaves the result unknown, where the method itself has warned of nothing."""
    blanks = {
        name: each
        for name, each in given.items()
        if isinstance(each, Figures) and "age" not in each.keys and each.values.has_nulls()
    }
    if not blanks or not result.columns or result.warnings:
        return result
    ends = [result.column(result.answer or result.columns[-1].name), result.columns[-1]]
    lost = [end.name for end in ends if not end.optional and result.rows[end.name].has_nulls()]
    for name, figures in blanks.items() if lost else ():
        if _is_blank_where_taken(figures, result):
            rows = figures.frame.filter(pl.col(VALUE).is_null())
            places = f" ({row_names(rows, figures.keys)})" if figures.keys else ""
            result = result.with_warnings(
                f"{name} is blank{places}, and {lost[0]} is unknown. Fill it in."
            )
    return result


def _is_blank_where_taken(figures: Figures, result: Exhibit) -> bool:
    """Data may go beyond the rows asked for, and be blank there."""
    blank = figures.frame.filter(pl.col(VALUE).is_null())[AT].implode()
    links = (column.link for each in result.working() for column in each.columns if column.link)
    return any(
        link.figures.root is figures.root and link.pairs[AT].is_in(blank).any() for link in links
    )


def warn_of_lone_rows(triangles: Mapping[str, Triangle]) -> None:
    """A segment or an origin that only some of a method's triangles have is in no whole row."""
    distinct = {id(each): (name, each) for name, each in reversed(list(triangles.items()))}
    if len(distinct) < 2:
        return
    origins = {name: each.latest() for name, each in distinct.values()}
    for name, ours in origins.items():
        for other, theirs in origins.items():
            if other != name and set(ours.keys) == set(theirs.keys):
                lone = pl.Series(positions(ours.frame, theirs.frame.select(theirs.keys)) < 0)
                rows = ours.frame.filter(lone, pl.col(VALUE) != 0)
                if rows.height:
                    warn(
                        f"{name} has {rows[VALUE].sum():,.10g} where {other} has nothing "
                        f"({row_names(rows, ours.keys)}). Give both the same segments and origins."
                    )


def note_not_needed(technique: str, names: Collection[str]) -> None:
    if names:
        note(f"{technique} has no use for {some(names)}.")
