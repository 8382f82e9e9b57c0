"""Keeps a database's URL, and so its password, out of studies and messages.

No message quotes any part of a URL: in a malformed one, the password may be read as any of them.
"""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from typing import Any

from ratewright._base.errors import InputError

_SCHEMES = "postgres|postgresql|sqlite|mysql|mariadb|mssql|sqlserver|oracle|snowflake|redshift"
# A path drops the second slash of a URL.
_URL = re.compile(
    rf"(?i)^\s*(jdbc:\w+:|({_SCHEMES})(\+\w+)?:/|[\w+]{{2,}}:/+[^\s/:]*:\S*@)"
    r"|^[^\n]*\b(host|server|user|uid|dsn)=[^\n]*\b(password|pwd)="
)
_SECRET_KEYS = ("url", "password", "dsn", "connection")


def url_refused(cause: str = "a database's URL cannot stand here", where: str = "") -> InputError:
    fix = (
        "Keep the URL, with its password, in an environment variable, and name that beside the "
        'query: url_env = "WAREHOUSE_URL".'
    )
    return InputError(cause, where=where, fix=fix)


def refuse_url(value: Any) -> None:
    """Raise if there is a database's URL in a text, or anywhere in a study's tables and lists."""
    if isinstance(value, str) and _URL.match(value):
        raise url_refused()
    if isinstance(value, Mapping):
        if isinstance(value.get("query"), str) and any(key in value for key in _SECRET_KEYS):
            raise url_refused()
        value = list(value.values())
    if isinstance(value, list):
        for each in value:
            refuse_url(each)


def url_in(variable: str) -> str:
    url = os.environ.get(variable, "").strip()
    if not url:
        fix = "Set it to the database's URL, like postgresql://USER:PASSWORD@HOST:5432/DATABASE."
        raise InputError(f"the environment variable {variable} is not set", fix=fix)
    return url


def sqlite_file_in(variable: str) -> str | None:
    """The file, if the variable holds a URL like sqlite:///book.db."""
    found = re.fullmatch(r"(?i)sqlite(?:\+pysqlite)?:///([^?]+)", url_in(variable))
    return found[1] if found else None
