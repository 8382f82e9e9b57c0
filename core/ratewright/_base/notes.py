"""Notes and warnings, which travel with the result that is being worked out.

A note tells how something was read. A warning says that a figure may not mean what the user
thinks. Both are text, so that they share every list and field that holds notes.
"""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import AbstractContextManager

from ratewright._base.ambient import Ambient

_told: Ambient[list[str]] = Ambient("notes", list)


class Caution(str):
    """The text of a warning."""


class ReadAs(str):
    """A note that a table's column was read under another name. A table's are told as one."""

    table: str
    reading: str

    @classmethod
    def of(cls, table: str, header: str, name: str) -> ReadAs:
        told = cls(f"{table}: the column '{header}' is read as {name}.")
        told.table, told.reading = table, f"'{header}' as {name}"
        return told


class QueryNote(str):
    """A note that a table came from a database, with the names and values that outputs record."""

    table: str
    record: tuple[tuple[str, str], ...]


def collecting() -> AbstractContextManager[list[str]]:
    """Gather the notes and warnings made inside."""
    return _told.using([])


def note(*texts: str) -> None:
    """Tell the reviewer how something was read. The note travels with the result."""
    told = _told.get()
    told.extend(text for text in texts if text not in told)


def told_so_far() -> list[str]:
    return list(_told.get())


def warn(*texts: str) -> None:
    """Say that a figure may not mean what the user thinks, and how to settle it.

    A warning stands first in every output, and stops a run under `--strict`. Sound data must
    raise none.
    """
    note(*map(Caution, texts))


def warnings_among(texts: Iterable[str]) -> list[str]:
    return [text for text in texts if isinstance(text, Caution)]


def arranged(texts: Iterable[str]) -> list[str]:
    """Warnings first, and one line for all the columns of a table that were read as others."""
    distinct = list(dict.fromkeys(texts))
    readings: dict[str, list[ReadAs]] = {}
    for text in distinct:
        if isinstance(text, ReadAs):
            readings.setdefault(text.table, []).append(text)
    lines = warnings_among(distinct)
    for text in distinct:
        if not isinstance(text, Caution | ReadAs):
            lines.append(text)
        elif isinstance(text, ReadAs) and text is readings[text.table][0]:
            together = ", ".join(each.reading for each in readings[text.table])
            alone = len(readings[text.table]) == 1
            lines.append(text if alone else f"{text.table}: columns are read so: {together}.")
    return lines
