"""What came of one check that gives figures."""

from __future__ import annotations

from collections.abc import Callable, Set
from typing import Literal

import attrs


@attrs.frozen
class Finding:
    """How many `figures` were scored, a sentence about them, and what any others would need."""

    figures: int
    told: str = ""
    needs: Set[str] = frozenset()


@attrs.frozen
class Probe:
    """A check that gives a `Finding`, or raises AssertionError for a wrong figure.

    A `case` scores published figures, a `comparison` those of the bundled class, and a `run` shows
    only that a new technique gives figures.
    """

    kind: Literal["case", "comparison", "run"]
    name: str
    run: Callable[[], Finding]
