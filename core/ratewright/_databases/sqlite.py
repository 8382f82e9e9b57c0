"""Runs a query on a SQLite file, which is opened read-only and allowed nothing but to select."""

from __future__ import annotations

import contextlib
import datetime
import re
import sqlite3
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import Any

import polars as pl

from ratewright._base.errors import InputError
from ratewright._base.notes import warn
from ratewright._databases.sql import Statement, not_reading

_READING = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_FUNCTION, sqlite3.SQLITE_RECURSIVE)
_STEPS_BETWEEN_SIGNALS = 1_000_000
_DAY = "[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]"
# A bare column, a comparison, and a parameter or a text.
_COMPARED = (
    r"(?i)(?:(\w+)|[`\[]([^`\[\]]+)[`\]])\s*(<=|>=|<>|!=|==?|<|>|\b(?:not\s+)?(?:between|in))"
    r"[\s(]*(?:\?(\d+)|'([^']*)')"
)


def rows_from(
    path: Path, statement: Statement, read: Callable[[Any], pl.DataFrame], timeout: float, name: str
) -> pl.DataFrame:
    """The query's rows, which `read` takes from a cursor."""
    used: set[tuple[str, str]] = set()
    denied: list[int] = []

    def authorize(action: int, table: str | None, column: str | None, *_: object) -> int:
        if action == sqlite3.SQLITE_READ:
            used.add((str(table), str(column)))
        # SQLite asks to update its schema when it sets up json_each and the like, and never does.
        elif action not in _READING and (action, table) != (sqlite3.SQLITE_UPDATE, "sqlite_master"):
            denied.append(action)
            return sqlite3.SQLITE_DENY
        return sqlite3.SQLITE_OK

    try:
        uri = f"{path.absolute().as_uri()}?mode=ro"
        connection = sqlite3.connect(uri, timeout, uri=True, isolation_level=None)
        with contextlib.closing(connection):
            # Read-only mode alone would still let ATTACH and VACUUM INTO make other files.
            connection.set_authorizer(authorize)
            # Python sees Ctrl-C only while it runs code of its own.
            connection.set_progress_handler(lambda: 0, _STEPS_BETWEEN_SIGNALS)
            cursor = connection.execute(statement.text, [_stored(v) for v in statement.values])
            if cursor.description is None:
                raise not_reading()
            frame = read(cursor)
            _warn_of_dates(connection, statement, sorted(used), name)
            return frame
    except (sqlite3.Error, OverflowError) as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_INTERRUPT:
            raise KeyboardInterrupt from None
        if denied:
            raise not_reading() from None
        raise _worded(code, str(error), path, statement, timeout) from None


def _stored(value: Any) -> Any:
    """SQLite has no dates, and its own functions write them so."""
    if isinstance(value, datetime.date):
        return str(value)
    return float(value) if isinstance(value, Decimal) else value


def _worded(code: int, reason: str, path: Path, statement: Statement, timeout: float) -> InputError:
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        cause = f"another program has kept the file locked for {timeout:g} s"
        return InputError(cause, where=str(path), fix="Try again, or raise timeout.")
    if code == sqlite3.SQLITE_NOTADB:
        fix = "A query needs a SQLite file, or url_env for PostgreSQL."
        return InputError("it is not a SQLite database", where=str(path), fix=fix)
    if code in (
        sqlite3.SQLITE_CANTOPEN,
        sqlite3.SQLITE_CORRUPT,
        sqlite3.SQLITE_IOERR,
        sqlite3.SQLITE_READONLY,
    ):
        return InputError(f"the file cannot be read: {reason}", where=str(path))
    error = statement.refusal(reason)
    if f"`{reason.removeprefix('no such column: ')}`" in statement.text:
        error.fix = "Correct the name, or put it in single quotes if it is text."
    return error


def _warn_of_dates(
    connection: sqlite3.Connection, statement: Statement, used: list[tuple[str, str]], name: str
) -> None:
    """SQLite compares dates as text, so that 2023-12-31 09:00 comes after 2023-12-31."""
    values = {str(number): value for number, value in enumerate(statement.values, start=1)}
    for bare, quoted, test, number, text in re.findall(_COMPARED, statement.text):
        header, value = bare or quoted, values.get(number, text)
        if not re.fullmatch(r"\d{4}-\d\d-\d\d", str(value)):
            continue
        shape = f"{_DAY}*" if test in ("<", ">=") else _DAY
        for table, column in used:
            if column.lower() != header.lower():
                continue
            source, cell = (f"`{each.replace('`', '``')}`" for each in (table, column))
            odd = f"SELECT {cell} FROM {source} WHERE {cell} <> '' AND {cell} NOT GLOB ? LIMIT 1"
            for (found,) in connection.execute(odd, [shape]).fetchall():
                timed = re.match(r"\d{4}-\d\d-\d\d", str(found))
                fix = f"Compare date({column})" if timed else "Turn it into year-month-day first"
                warn(
                    f"{name}: the query compares {column} with a date, as text, but it holds such "
                    f"as '{found}', so the wrong rows may be kept. {fix}."
                )
