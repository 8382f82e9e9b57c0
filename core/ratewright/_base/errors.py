"""Errors that say what is wrong, where, and how to fix it."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_MOST_NAMES_LISTED = 25


class InputError(ValueError):
    """Data or a choice that cannot be used. The command line prints it and exits with 2.

    `cause` says what is wrong, `where` names the place, and `fix` says what to try.
    """

    def __init__(self, cause: str, *, where: str = "", fix: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.where = where
        self.fix = fix

    def __str__(self) -> str:
        message = f"{self.where}: {self.cause}" if self.where else self.cause
        return f"{message.rstrip('.')}. {self.fix}".rstrip()


class UnsupportedError(InputError):
    """Raised by a method to decline valid work that it does not do."""


class UnknownNameError(InputError):
    """A name that is not among the valid ones. The message offers the nearest."""

    def __init__(self, kind: str, name: object, known: Iterable[object], where: str = "") -> None:
        names = list(dict.fromkeys(str(each) for each in known))
        by_lower = {each.lower(): each for each in names}
        nearest = difflib.get_close_matches(str(name).lower(), by_lower, n=1)
        fix = f"Did you mean '{by_lower[nearest[0]]}'? " if nearest else ""
        if names and (not nearest or len(names) <= _MOST_NAMES_LISTED):
            fix += f"Choose from: {some(names, _MOST_NAMES_LISTED)}."
        super().__init__(f"there is no {kind} '{name}'", where=where, fix=fix.strip())
        self.kind, self.name = kind, str(name)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of the location of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        if place and not error.where.startswith(place):
            error.where = f"{place}, {error.where}" if error.where else place
        raise


def some(items: Iterable[object], most: int = 5) -> str:
    """List the first few items and count the rest, to keep a message short."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
