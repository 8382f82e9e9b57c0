"""The inputs that each interface's verb takes by name, so that a type checker can tell a slip.

They are those of the bundled techniques. `run` takes any others that a plugin's class has.
"""

from collections.abc import Sequence
from typing import Protocol, TypeAlias, TypedDict

import polars as pl

from ratewright._exhibits.figures import FiguresLike
from ratewright._tables.table import TableLike
from ratewright._triangles.triangle import TriangleLike


class _History(Protocol):
    """A `RateHistory`, which is a plugin's."""

    @property
    def rows(self) -> pl.DataFrame: ...


ChangesLike: TypeAlias = TableLike | _History


class _Segments(TypedDict, total=False):
    by: str | Sequence[str]


class ExposureInputs(_Segments, total=False):
    endorsements: TableLike | None
    blocks: TableLike | None
    earned: FiguresLike | None
    changes: ChangesLike | None


class OnLevelInputs(_Segments, total=False):
    premium: FiguresLike | None
    losses: FiguresLike | None
    policies: TableLike | None
    endorsements: TableLike | None


class TrendInputs(_Segments, total=False):
    averages: FiguresLike | None
    latest_average: FiguresLike | None


class DevelopmentInputs(_Segments, total=False):
    ratios: TriangleLike | None


class IndicationInputs(_Segments, total=False):
    exposure: FiguresLike | None
    claim_count: FiguresLike | None
    other_losses: FiguresLike | None
    loss_ratio: FiguresLike | None
    pure_premium: FiguresLike | None
    triangle: TriangleLike | None
    changes: TableLike | None
    benefit_changes: TableLike | None
    policies: TableLike | None


class ReserveInputs(_Segments, total=False):
    paid: TriangleLike | None
    reported: TriangleLike | None
    case: TriangleLike | None
    reported_counts: TriangleLike | None
    closed_counts: TriangleLike | None
    exposure: FiguresLike | None
    ultimates: FiguresLike | None
    ultimate_counts: FiguresLike | None
    ultimate_severity: FiguresLike | None
