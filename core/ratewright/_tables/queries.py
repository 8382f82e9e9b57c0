"""Runs a query once in a run, and keeps the record of it."""

from __future__ import annotations

import datetime
import difflib
import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import polars as pl

from ratewright._base.errors import InputError, UnknownNameError
from ratewright._base.notes import QueryNote, collecting, note, warn
from ratewright._databases import postgresql, results, sql, sqlite
from ratewright._databases.query import Query, bound_values
from ratewright._databases.urls import refuse_url, sqlite_file_in
from ratewright._tables import surroundings
from ratewright._tables.convert import Numbers
from ratewright._tables.frames import ROW

_TIMEOUT = 10
_KEYS = tuple(attrs.fields_dict(Query))
_SQLITE_SUFFIXES = (".db", ".db3", ".sqlite", ".sqlite3")


def names_a_source(value: Any) -> bool:
    """Whether a value is a mapping of a table's `file`, `rows` or `query`, and its options."""
    return isinstance(value, Mapping) and (
        "file" in value or "rows" in value or "url_env" in value or _has_query(value)
    )


def _has_query(value: Mapping[str, Any]) -> bool:
    # A level may be called query, and have a figure like "5%".
    return isinstance(value.get("query"), str) and any(map(str.isalpha, value["query"]))


def source_and_options(value: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Such a mapping's path, rows or `Query`, and the rest of it."""
    options = dict(value)
    if not is_query(value):
        return options.pop("file" if "file" in value else "rows"), options
    refuse_url(value)
    if "query" not in value:
        raise InputError("a database needs a query", fix='Add query = "SELECT ...".')
    for key in options:
        # Told now, or the first message would be of a parameter that seems to be missing.
        if difflib.get_close_matches(str(key), ["parameters"]) and key != "parameters":
            raise UnknownNameError("option", key, _KEYS)
    own = {key: _plain(options.pop(key)) for key in _KEYS if key in options}
    return Query(**own), options


def is_query(value: Mapping[str, Any]) -> bool:
    """Whether it is for a database of ours. A plugin's reader may take a `query` of its own."""
    file = value.get("file")
    if "url_env" in value or not isinstance(file, str | Path):
        return "url_env" in value or "query" in value
    suffix = Path(file).suffix.lower()
    if "query" not in value and suffix not in _SQLITE_SUFFIXES:
        return False
    try:
        surroundings.readers.get().reader(Path(file))
    except InputError:
        return True
    return not suffix


def _plain(value: Any) -> Any:
    """A study's numbers are figures, all floats, and a year must be bound as a whole number."""
    if isinstance(value, Numbers):
        cells = value.values.to_list()
        cells = [int(c) if isinstance(c, float) and c.is_integer() else c for c in cells]
        return cells[0] if len(cells) == 1 else cells
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    return [_plain(each) for each in value] if isinstance(value, list) else value


def fetched(query: Query, name: str, decimal: str | None) -> tuple[pl.DataFrame, tuple[str, ...]]:
    """A query's rows and the notes on them. Within a run, the same query gives the same rows."""
    query = attrs.evolve(query, parameters=_plain(query.parameters))
    values, point = bound_values(query), decimal or "."
    file = query.file if query.url_env is None else sqlite_file_in(query.url_env)
    path = None if file is None else surroundings.existing(file)
    if path is not None and query.timezone is not None:
        fix = "Remove it, and shift the times in the query."
        raise InputError("SQLite's times have no zone", where="timezone", fix=fix)
    key = (query.query, path or query.url_env, repr(sorted(values.items())), query.timezone, point)
    done = surroundings.read_once.get().results
    if key not in done:
        with collecting() as notes:
            frame = _run(query, values, path, name, point)
        done[key] = frame, tuple(notes)
    return done[key]


def _run(
    query: Query, values: Mapping[str, Any], path: Path | None, name: str, point: str
) -> pl.DataFrame:
    timeout = query.timeout or _TIMEOUT
    dialect: sql.Dialect = "PostgreSQL" if path is None else "SQLite"
    statement = sql.statement(query.query, values, dialect)
    read = functools.partial(results.frame_of, name=name, point=point)
    if path is None:
        variable = str(query.url_env)
        frame = postgresql.rows_from(variable, statement, read, timeout, query.timezone, name)
    else:
        frame = sqlite.rows_from(path, statement, read, timeout, name)
    if ROW in frame.columns:
        raise InputError(f"no column may be named '{ROW}'", fix="Name it otherwise with AS.")
    if frame.is_empty():
        warn(f"{name}: the query gives no rows. Check its conditions and parameters.")
    source = f"{dialect}, {database_of(query)}"
    digest = results.digest(frame, statement.is_ordered)
    record = {
        "database": source,
        "query": query.query.strip(),
        "parameters": ", ".join(f"{key} = {_shown(value)}" for key, value in values.items()),
        "time zone": query.timezone,
        "rows": str(frame.height),
        "SHA-256 of the rows " + ("in order" if statement.is_ordered else "in any order"): digest,
    }
    told = QueryNote(f"{name}: {frame.height:,} row(s) from {source}; SHA-256 {digest[:12]}.")
    told.table, told.record = name, tuple((key, text) for key, text in record.items() if text)
    surroundings.read_once.get().queries.append(told)
    note(told)
    return frame


def database_of(query: Query) -> str:
    """The database as outputs name it, which is never by its URL."""
    return f"${query.url_env}" if query.file is None else Path(query.file).name


def _shown(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_shown, value))}]"
    return str(value) if isinstance(value, datetime.date) else repr(value)
