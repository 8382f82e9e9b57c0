"""What every operation on a table has."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs
import polars as pl

from ratewright import Exhibit, Method
from ratewright_preparation._ledger import Ledger
from ratewright_preparation._part import Part


@attrs.frozen(eq=False)
class Turn:
    """One operation's turn at a part. There is a `ledger` only when the rows are first read."""

    part: Part
    number: int
    values: Mapping[str, Any]
    ledger: Ledger | None

    def drop(self, words: str, dropped: Mapping[str, pl.Series]) -> None:
        """Drop rows, for one or more reasons, each of which adds its own words to the line."""
        kept = ~pl.select(pl.any_horizontal(dropped.values())).to_series()
        if self.ledger is not None:
            self.ledger.drop(self._line(words), dropped, kept)
        self.part.rows = self.part.rows.filter(kept)

    def made(self, words: str, *columns: str) -> None:
        if self.ledger is not None:
            self.ledger.change(self._line(words), self.part, *columns)

    def detail(self, **labels: pl.Series) -> None:
        if self.ledger is not None:
            self.ledger.detail(self.number, **labels)

    def count(self, what: str, rows: pl.Series) -> None:
        if self.ledger is not None:
            self.ledger.counts[self.number, what] += int(rows.sum())

    def _line(self, words: str) -> str:
        return f"{self.number}. {' '.join(words.split())}"


@attrs.frozen
class Operation(Method):
    """It is a `Method` so that its choices are read and checked as any method's are."""

    def apply(self, turn: Turn) -> None:
        """Change the rows of one part. No row's fate may depend on the others."""
        raise NotImplementedError

    def review(self, number: int, ledger: Ledger) -> dict[str, Exhibit]:
        """Once all rows are seen: refuse or tell of what was found, and give any working."""
        return {}
