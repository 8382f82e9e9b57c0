"""Runs a query on PostgreSQL, as a cursor in a read-only transaction that is never committed.

The server takes nothing but a single SELECT for a cursor, so no statement can end the transaction
or change its mode.
"""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Callable
from typing import Any

import polars as pl

from ratewright._base.errors import InputError
from ratewright._base.notes import note, warn
from ratewright._databases.sql import Statement, not_reading
from ratewright._databases.urls import url_in

_SCHEME = r"(?i)^postgres(ql)?(\+\w+)?://"
# Every other type, such as an interval, an array or JSON, comes as the server writes it.
_TYPED = {"bool", "int2", "int4", "int8", "float4", "float8", "numeric"}
_TYPED |= {"date", "timestamp", "timestamptz"}
_READ_ONLY, _LOCKED = "25006", "55P03"
_ZONED = 1184  # The type timestamptz.
# The driver's words, and ours in their place: its own quote parts of the URL.
_FAILURES = (
    (
        "password authentication failed|authentication failed for user|role .* does not exist",
        "the server refused the user name or the password in {variable}",
        "Correct them. In a URL, write @ as %40, / as %2F and % as %25.",
    ),
    (
        "no password supplied",
        "the server wants a password, and {variable} has none",
        "Add it to the URL, or to your .pgpass file.",
    ),
    (
        "database .* does not exist|permission denied for database",
        "the server has no database of the name in {variable} that this user may read",
        "Correct the name, which ends the URL.",
    ),
    (
        "pg_hba.conf",
        "the server in {variable} does not admit this user from this machine",
        "Ask its administrator, or try sslmode=require in the URL.",
    ),
    (
        "timeout expired|timed out",
        "the server in {variable} did not answer within {timeout} s",
        "Check that it is running and can be reached, or raise timeout.",
    ),
    (
        "resolve host|translate host name",
        "the host in {variable} is not known",
        "Correct its name.",
    ),
    (
        "connection refused|is the server running|system is (starting|shutting)|server closed",
        "the server in {variable} is not accepting connections",
        "Check that it is running, and the host and port.",
    ),
    (
        "too many (clients|connections)|connection slots",
        "the server in {variable} has too many connections",
        "Try again later.",
    ),
    (
        r"\bssl|certificate",
        "no secure connection could be made to the server in {variable}",
        "Check sslmode and the certificates.",
    ),
    (
        "",
        "no connection could be made to the server in {variable}",
        "Try the URL with psql, whose message may quote it.",
    ),
)


def rows_from(
    variable: str,
    statement: Statement,
    read: Callable[[Any], pl.DataFrame],
    timeout: float,
    timezone: str | None,
    name: str,
) -> pl.DataFrame:
    """The query's rows, which `read` takes from a cursor."""
    connection = _connection(variable, timeout)
    if isinstance(connection, InputError):
        raise connection
    import psycopg

    with contextlib.closing(connection):
        hidden = _hider(connection)
        try:
            _set_up(connection, timeout, timezone)
            with psycopg.RawServerCursor(connection, "ratewright") as cursor:
                cursor.execute(statement.text, statement.values)
                if not cursor.description:
                    raise InputError("the query gives no columns", fix="Name some after SELECT.")
                zoned = [each.name for each in cursor.description if each.type_code == _ZONED]
                frame = read(cursor)
            # Some versions let a read-only transaction write large objects.
            if connection.execute("SELECT txid_current_if_assigned()").fetchone()[0] is not None:
                raise not_reading()
            zone = connection.info.parameter_status("TimeZone")
            for header in zoned:
                _tell_of_zone(frame[header], zone, timezone is not None, name)
            return frame
        except psycopg.Error as error:
            reason = hidden(error.diag.message_primary or str(error).partition("\n")[0])
            failure = _worded(error.sqlstate, reason, connection.broken, statement, timeout)
            if error.diag.message_hint and failure.fix == "Correct it.":
                failure.fix = hidden(error.diag.message_hint)
    # Raised out here, so that the driver's error, which holds the connection, is not its context.
    raise failure


def _tell_of_zone(times: pl.Series, zone: str, chosen: bool, name: str) -> None:
    if not times.count():
        return
    told = f"{name}: '{times.name}' is read as the time in {zone}"
    if chosen or (times == times.dt.truncate("1d")).all():
        note(f"{told}.")
    else:
        warn(
            f"{told}, and in another zone some may fall on another day. Name the business's own, "
            'as in timezone = "Europe/Berlin".'
        )


def _connection(variable: str, timeout: float) -> Any:
    """The connection, or else the error, which is returned so that no traceback has this frame."""
    url = url_in(variable)
    if not re.match(_SCHEME, url):
        cause = f"the URL in {variable} starts with neither postgresql:// nor sqlite:///"
        fix = "Only those can be held to reading. From another database, export Parquet or CSV."
        return InputError(cause, fix=fix)
    try:
        import psycopg
    except ImportError:
        fix = 'Install it with pip install "ratewright[databases]".'
        return InputError("reading from PostgreSQL needs psycopg", fix=fix)
    url = re.sub(_SCHEME, "postgresql://", url)
    try:
        parts = psycopg.conninfo.conninfo_to_dict(url)
    except (psycopg.Error, ValueError):
        parts = None
    if parts is None or _is_misread(url, str(parts.get("port", ""))):
        fix = (
            "Write it like postgresql://USER:PASSWORD@HOST:5432/DATABASE, with any @ in the "
            "password as %40, / as %2F, % as %25 and a space as %20."
        )
        return InputError(f"the URL in {variable} is malformed", fix=fix)
    # The driver counts whole seconds, and no fewer than two.
    seconds = max(math.ceil(timeout), 2)
    # Probes end the wait for a server that goes silent in the middle of a query.
    usual = {"application_name": "ratewright", "keepalives_idle": 30, "keepalives_interval": 10}
    settings: dict[str, Any] = usual | parts | {"connect_timeout": seconds}
    settings["client_encoding"] = "utf8"
    try:
        return psycopg.connect(**settings)
    except (psycopg.Error, ValueError, OSError) as error:
        cause, fix = next(rest for sign, *rest in _FAILURES if re.search(sign, str(error), re.I))
        return InputError(cause.format(variable=variable, timeout=seconds), fix=fix)


def _is_misread(url: str, port: str) -> bool:
    """Whether a bare @ or / in the password would send a part of it out as the host's name."""
    place = re.split(r"\?\w+=", url.removeprefix("postgresql://"))[0]
    authority, _, database = place.partition("/")
    at_in_options = "/" not in place and "@" in url and "@" not in place
    return (
        authority.count("@") > 1
        or "@" in database
        or at_in_options
        or not re.fullmatch(r"[\d,]*", port)
    )


def _hider(connection: Any) -> Callable[[str], str]:
    """A function that takes the connection's password out of a text."""
    password = connection.info.password
    return lambda text: text.replace(password, "***") if password else text


def _set_up(connection: Any, timeout: float, timezone: str | None) -> None:
    from psycopg.types.string import TextLoader

    for kind in connection.adapters.types:
        for oid in (kind.array_oid, *([] if kind.name in _TYPED else [kind.oid])):
            connection.adapters.register_loader(oid, TextLoader)
    connection.read_only = True
    settings = {
        "lock_timeout": f"{math.ceil(timeout * 1000)}ms",
        "DateStyle": "ISO",
        "extra_float_digits": "1",
        "standard_conforming_strings": "on",
        # Plan for all the rows, and not for a cursor's first few.
        "cursor_tuple_fraction": "1",
    }
    for setting, value in (settings | ({"TimeZone": timezone} if timezone else {})).items():
        connection.execute("SELECT set_config(%s, %s, true)", [setting, value])


def _worded(
    state: str | None, reason: str, broken: bool, statement: Statement, timeout: float
) -> InputError:
    if broken:
        cause = "the connection was lost before all the rows had come"
        return InputError(cause, fix="Check that the server is running, and try again.")
    if state == _READ_ONLY:
        return not_reading()
    if state == _LOCKED:
        cause = f"another session has kept a table locked for {timeout:g} s"
        return InputError(cause, fix="Try again, or raise timeout.")
    if state is None and "infinity" in reason:
        fix = "Make it blank in the query, as with NULLIF(expiration, 'infinity')."
        return InputError("the result has an infinite date", fix=fix)
    return statement.refusal(reason)
