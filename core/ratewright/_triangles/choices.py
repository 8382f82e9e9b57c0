"""The user's word on how a table holds a triangle."""

from __future__ import annotations

from typing import Any, Literal

import attrs

from ratewright._tables.periods import Grain


@attrs.frozen
class Reading:
    """The arguments of `Triangle.read`. What is None is left for the table to show."""

    value: str | None = None
    origin: str | None = None
    age: str | None = None
    valuation: str | None = None
    incremental: bool = False
    as_of: Any = None
    grain: Grain | None = None
    year_end: int | None = None
    age_unit: Literal["months", "quarters", "years"] | None = None
    blanks: Literal["zero", "unknown"] | None = None
