"""Notes, which travel with the result that is being worked out."""

from __future__ import annotations

from contextlib import AbstractContextManager

from ratewright._base.ambient import Ambient

_told: Ambient[list[str]] = Ambient("notes", list)


def collecting() -> AbstractContextManager[list[str]]:
    """Gather the notes made inside."""
    return _told.using([])


def note(*texts: str) -> None:
    """Tell the reviewer something. The note travels with the result being worked out."""
    told = _told.get()
    told.extend(text for text in texts if text not in told)
