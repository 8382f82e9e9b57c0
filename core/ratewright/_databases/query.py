"""A query as the user gives it."""

from __future__ import annotations

import datetime
import decimal
import os
import re
from collections.abc import Mapping
from typing import Any

import attrs

from ratewright._base.errors import InputError
from ratewright._databases.urls import refuse_url, url_refused

_SCALARS = (str, bool, int, float, decimal.Decimal, datetime.date, type(None))
_LONGEST_WAIT = 86_400
_ZONE_NAME = r"[A-Za-z]+(/[\w+-]+)*"


@attrs.frozen(eq=False)
class Query:
    """One SELECT on a SQLite `file`, or on the database whose URL is in the variable `url_env`.

    It serves wherever a file's path does. Each `:name` in it is bound to that one of `parameters`.
    `timeout` is the seconds to wait for a connection or a lock, 10 if not given. `timezone` is the
    zone in which PostgreSQL's timestamps fall on their days.
    """

    query: str
    file: str | os.PathLike[str] | None = attrs.field(default=None, kw_only=True)
    url_env: str | None = attrs.field(default=None, kw_only=True)
    parameters: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)
    timeout: float | None = attrs.field(default=None, kw_only=True)
    timezone: str | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if (self.file is None) == (self.url_env is None):
            fix = "Give either file, a SQLite file, or url_env, the variable that holds a URL."
            raise InputError("a query needs one database", fix=fix)
        if self.file is not None:
            if not isinstance(self.file, str | os.PathLike):
                raise InputError("it is not a file's name", where="file")
            refuse_url(os.fspath(self.file))
        elif not isinstance(self.url_env, str) or not self.url_env.isidentifier():
            raise url_refused("it is not the name of an environment variable", "url_env")
        if not isinstance(self.query, str):
            raise InputError("it is not text", where="query")
        if not isinstance(self.parameters, Mapping):
            fix = 'Write them like { line = "auto" }.'
            raise InputError("they are not names and values", where="parameters", fix=fix)
        if self.timeout is not None and (
            not isinstance(self.timeout, int | float) or not 0 < self.timeout <= _LONGEST_WAIT
        ):
            cause = f"it must be more than 0 seconds, and at most {_LONGEST_WAIT:,}"
            raise InputError(cause, where="timeout")
        # PostgreSQL would take +02:00 and UTC+2 for two hours west of Greenwich.
        if self.timezone is not None and not re.fullmatch(_ZONE_NAME, str(self.timezone)):
            fix = "Name one like Europe/Berlin, America/New_York or UTC."
            raise InputError(f"'{self.timezone}' is not a time zone", where="timezone", fix=fix)


def bound_values(query: Query) -> dict[str, Any]:
    """The parameters, each as a plain value or a tuple of them."""
    return {str(name): _bound(str(name), value) for name, value in query.parameters.items()}


def _bound(name: str, value: Any) -> Any:
    if not isinstance(value, list | tuple | range | set | frozenset):
        return _scalar(name, value)
    if not value:
        raise InputError(f"the parameter '{name}' is an empty list", fix="Give it a value.")
    items = sorted(value, key=str) if isinstance(value, set | frozenset) else value
    return tuple(_scalar(name, each) for each in items)


def _scalar(name: str, value: Any) -> Any:
    plain = value.item() if type(value).__module__ == "numpy" and not value.ndim else value
    if not isinstance(plain, _SCALARS):
        cause = f"the parameter '{name}' is not a number, text, a date or a list of those"
        raise InputError(cause)
    return plain
