"""What a method has declared of some figures, and which of them have found a row so far."""

from __future__ import annotations

import attrs
import polars as pl


@attrs.define(eq=False)
class Account:
    """One input of one run. `keys` are those that it may have beside the segments.

    A method that hands its input on to another opens a new account, whose `outer` is its own.
    """

    keys: tuple[str, ...]
    sparse: bool = False
    outer: Account | None = None
    # The figures that were used, by their numbers; empty if none was ever looked up.
    used: list[pl.Series] = attrs.field(factory=list)
    left_gaps: bool = False

    def enter(self, used: pl.Series, left_gaps: bool = False) -> None:
        self.used.append(used.unique() if len(self.used) > 3 else used)
        self.left_gaps |= left_gaps
        if self.outer is not None:
            self.outer.enter(used, left_gaps)
