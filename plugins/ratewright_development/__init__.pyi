# Written by tests/types/stubs.py from the classes' own fields. Change those, and run it.
import typing
from collections import abc

import ratewright as rw
import ratewright_development._diagnostics
import ratewright_development._link_ratios
import ratewright_development._selected_pattern
import ratewright_development._tail_curve
from ratewright_development._diagnostics import aligned
from ratewright_development._footing import Footing
from ratewright_development._patterns import developed_diagonal, factors_at

__all__ = [
    "Diagnostics",
    "Footing",
    "LinkRatios",
    "SelectedPattern",
    "TailCurve",
    "aligned",
    "developed_diagonal",
    "factors_at",
]

class Diagnostics(ratewright_development._diagnostics.Diagnostics):
    def __init__(self, *, tolerance: float | str | rw.Figures = ...) -> None: ...

class LinkRatios(ratewright_development._link_ratios.LinkRatios):
    def __init__(
        self,
        *,
        floor: rw.FiguresLike | None = ...,
        round_cumulative: int | None = ...,
        interpolation: typing.Literal["linear", "exponential"] = ...,
        average: typing.Literal["volume", "simple", "medial", "geometric", "regression"] = ...,
        latest: rw.FiguresLike | None = ...,
        drop_extremes: bool = ...,
        exclude: rw.TableLike | None = ...,
        seasonal_ages: abc.Sequence[int] | int = ...,
        benchmark: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit | None = ...,
        benchmark_weight: rw.FiguresLike = ...,
        fewest_ratios: int = ...,
        selected: rw.FiguresLike | None = ...,
        tail: rw.FiguresLike | None = ...,
        known_ultimates: rw.FiguresLike | None = ...,
        round_factors: int | None = ...,
    ) -> None: ...

class SelectedPattern(ratewright_development._selected_pattern.SelectedPattern):
    def __init__(
        self,
        *,
        floor: rw.FiguresLike | None = ...,
        round_cumulative: int | None = ...,
        interpolation: typing.Literal["linear", "exponential"] = ...,
        factors: rw.FiguresLike | None = ...,
        cumulative_factors: rw.FiguresLike | None = ...,
        tail: rw.FiguresLike = ...,
        first_age: int = ...,
        age_step: int = ...,
    ) -> None: ...

class TailCurve(ratewright_development._tail_curve.TailCurve):
    def __init__(
        self,
        *,
        floor: rw.FiguresLike | None = ...,
        round_cumulative: int | None = ...,
        interpolation: typing.Literal["linear", "exponential"] = ...,
        curve: typing.Literal["exponential", "inverse-power", "bondy"] = ...,
        developer: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
        from_age: int = ...,
        threshold: float | str | rw.Figures = ...,
        steps: int | None = ...,
        attach_age: int | None = ...,
        bondy_exponent: rw.FiguresLike = ...,
    ) -> None: ...
