"""Something that a calculation can reach without being handed it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Generic, TypeVar

T = TypeVar("T")


class Ambient(Generic[T]):
    """A value that a caller sets for the work inside a `with` block, and `default` gives outside.

    Use it only where the value must get past code that cannot pass it on, such as a constructor
    or a plugin's own `of`. Each thread sees its own.
    """

    def __init__(self, name: str, default: Callable[[], T]) -> None:
        self.default = default
        self._set: ContextVar[T | None] = ContextVar(name, default=None)

    def get(self) -> T:
        value = self._set.get()
        return self.default() if value is None else value

    @contextmanager
    def using(self, value: T) -> Iterator[T]:
        token = self._set.set(value)
        try:
            yield value
        finally:
            self._set.reset(token)
