"""Reads the TOML that people type, and says in their words what is wrong with it."""

from __future__ import annotations

import codecs
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ratewright._base.errors import InputError, located

_PATH_FIX = (
    "In double quotes a backslash starts an escape. Put a Windows path in single quotes, as in "
    "'C:\\data\\paid.csv', or write it with forward slashes."
)
# A path whose backslashes all happened to be escapes, as in "data\new.csv".
_MANGLED_PATH = (
    r"[^,;|]*[\t\n\r\f\x08][^,;|]*\.(csv|tsv|txt|xls[xmb]?|ods|parquet|pq|gz|toml|sqlite3?)"
    r"|[a-z]:[\t\n\r\f\x08][^,;|]*"
)
_END = r"\s*($|[,\]}#])"
# What the line at fault looks like without its quoted text, and what to do about it.
_SLIPS = (
    ("[\u201c\u201d\u2018\u2019]", "Use straight quotes, not the curly ones of a word processor."),
    ("[\u00a0\u200b\ufeff]", "The line has an invisible character. Type its spaces again."),
    ("[\"']", "Close the quotes. A table of several lines goes between triple quotes."),
    (r"=\s*=", 'Put a reference in quotes: losses = "=paid".'),
    (r"\d\s*%", 'Put a percentage in quotes, "4%", or write 0.04.'),
    (r"\d[/.]\d\d?[/.]\d|\b\d{4}-(\d-\d|\d\d-\d\b)", "Write a date like 2024-07-01."),
    (r"\b\d{4}([QH]\d|-\d{4}|-\d\d(?![-\d]))", 'Put periods in quotes: "2019-2023", "2023Q1".'),
    (r"[=\[,]\s*[+-]?\.\d", "Put a zero before the point: 0.5."),
    (r"^[^=]*=\s*[$+-]?[\d.]+,\s*\d", "Write a number like 1000.5, and a list like [1, 2]."),
    (rf"=\s*(True|TRUE|False|FALSE){_END}", "Write true or false in small letters."),
    (r"^[^=]*:|\{[^=]*:", "Write = between a name and its value, not a colon."),
    (r"^[^=]*=\s*(#|$)", "Give it a value, or leave the line out."),
    (r"^\s*\w+( +\w+)+\s*=", "Put a name that has spaces in quotes, or use underscores."),
    (r"[=\[]\s*(?!(true|false)\b)[^\W\d]", 'Put text in quotes: technique = "chain-ladder".'),
)


def read_toml(path: Path, format: int, *, name: str = "") -> dict[str, Any]:
    """The content of a file that a user types, such as a study, in this `format` or with none."""
    with located(name or str(path)):
        try:
            data = path.read_bytes()
            is_wide = data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
            text = data.decode("utf-16" if is_wide else "utf-8-sig")
        except OSError as error:
            cause = f"{error.strerror}" if path.exists() else "there is no such file"
            raise InputError(cause, fix="Check the path.") from None
        except UnicodeError:
            raise InputError("the file is not text in UTF-8", fix="Save it as UTF-8.") from None
        content = parse_toml(text)
        check_format(content, format)
        return content


def parse_toml(text: str) -> dict[str, Any]:
    try:
        content = tomllib.loads(text)
        texts = list(_texts(content, ""))
    except ValueError as error:
        raise _explained(str(error), text) from None
    except RecursionError:
        raise InputError("this is not valid TOML: it is nested too deeply") from None
    for key, value in texts:
        # A real line break, between triple quotes, stands in the file as it does in the value.
        if re.fullmatch(_MANGLED_PATH, value, re.I) and value not in text.replace("\r\n", "\n"):
            cause = f"the path {value!r} has lost its backslashes"
            raise InputError(cause, where=key, fix=_PATH_FIX)
    return content


def check_format(content: Mapping[str, Any], known: int) -> None:
    version = content.get("format", known)
    if version in (known, str(known)):
        return
    if str(version).isdecimal() and int(version) > known:
        cause = f"it is in format {version}, and this ratewright reads format {known}"
        raise InputError(cause, fix="Upgrade ratewright.")
    cause = f"format is the number of the file's own layout, and cannot be {version!r}"
    raise InputError(cause, fix=f"Write format = {known}.")


def _texts(value: Any, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, str) and len(value) < 1000:
        yield key, value
    elif isinstance(value, dict | list):
        for name, each in value.items() if isinstance(value, dict) else enumerate(value, start=1):
            yield from _texts(each, f"{key}.{name}".lstrip("."))


def _explained(complaint: str, text: str) -> InputError:
    lines = text.split("\n")
    at = re.search(r"\(at line (\d+)", complaint)
    line = (lines[int(at[1]) - 1] if at else lines[-1]).strip(" \t\r")
    # The line itself is not shown, since it could hold a password.
    return InputError(f"this is not valid TOML: {complaint}", fix=_fix(complaint, line))


def _fix(complaint: str, line: str) -> str:
    if re.search("hex value|Unescaped|Escaped character", complaint) or '\\"' in line:
        return _PATH_FIX
    if complaint.startswith("Cannot"):
        if re.match(r"\[+step\]", line):
            return "Start every step with [[step]], in double brackets."
        return "It is given twice. Keep one, or put [[step]] before a new step."
    if "end of document" in complaint and complaint.startswith(("Unterminated", "Expected \"'")):
        return "Close the quotes that were opened above."
    if complaint.startswith("Unclosed array"):
        return "Put commas between a list's items, and ] after the last."
    bare = re.sub(r"\"[^\"]*\"|'[^']*'|#.*", lambda m: "#" if m[0][0] == "#" else "0", line)
    if bare.count("{") > bare.count("}"):
        return "Keep all that is between { and } on one line."
    if re.search(r",\s*}", bare):
        return "Leave out the comma before }."
    return next((fix for looks, fix in _SLIPS if re.search(looks, bare)), "")
