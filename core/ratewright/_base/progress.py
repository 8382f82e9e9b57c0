"""Shows how long work is going, on a terminal only."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

T = TypeVar("T")
_QUIET_SECONDS = 1.0
_CLEAR_LINE = "\r\x1b[K"


def progress(items: Iterable[T], label: str) -> Iterator[T]:
    """Yield the items. After a second, count them off on one line of stderr, then clear it."""
    started, shown = time.monotonic(), False
    total = f" of {len(items):,}" if isinstance(items, Sized) else ""
    try:
        for count, item in enumerate(items, start=1):
            if time.monotonic() - started > _QUIET_SECONDS and sys.stderr.isatty():
                print(f"{_CLEAR_LINE}{label} {count:,}{total}", end="", file=sys.stderr, flush=True)
                shown = True
            yield item
    finally:
        if shown:
            print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)
