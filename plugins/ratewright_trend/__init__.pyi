# Written by tests/types/stubs.py from the classes' own fields. Change those, and run it.
import typing
from collections import abc

import ratewright as rw
import ratewright_trend._fit
import ratewright_trend._leveraged
import ratewright_trend._one_step
import ratewright_trend._two_step

__all__ = ["LeveragedTrend", "OneStepTrend", "TrendFit", "TwoStepTrend"]

class LeveragedTrend(ratewright_trend._leveraged.LeveragedTrend):
    def __init__(
        self,
        *,
        rate: rw.FiguresLike,
        limits: abc.Sequence[float | str | rw.Figures] | float | str | rw.Figures,
    ) -> None: ...

class OneStepTrend(ratewright_trend._one_step.OneStepTrend):
    def __init__(
        self,
        *,
        effective: rw.DateLike | None = ...,
        in_effect_months: rw.FiguresLike = ...,
        to_date: rw.DateLike | None = ...,
        to_period: rw.PeriodsLike | None = ...,
        term_months: rw.FiguresLike = ...,
        basis: typing.Literal["calendar", "accident", "policy", "written"] | None = ...,
        as_of: rw.DateLike | None = ...,
        dates: typing.Literal["earned", "written"] = ...,
        writing: rw.Writing | rw.TableLike = ...,
        future_writing: rw.Writing | rw.TableLike | None = ...,
        clock: rw.Clock | typing.Literal["days", "months", "half-months"] = ...,
        compounding_months: int = ...,
        rate: rw.FiguresLike,
        years: rw.FiguresLike | None = ...,
    ) -> None: ...

class TrendFit(ratewright_trend._fit.TrendFit):
    def __init__(
        self, *, points: abc.Sequence[int] | int = ..., rolling: bool = ..., seasonal: bool = ...
    ) -> None: ...

class TwoStepTrend(ratewright_trend._two_step.TwoStepTrend):
    def __init__(
        self,
        *,
        effective: rw.DateLike | None = ...,
        in_effect_months: rw.FiguresLike = ...,
        to_date: rw.DateLike | None = ...,
        to_period: rw.PeriodsLike | None = ...,
        term_months: rw.FiguresLike = ...,
        basis: typing.Literal["calendar", "accident", "policy", "written"] | None = ...,
        as_of: rw.DateLike | None = ...,
        dates: typing.Literal["earned", "written"] = ...,
        writing: rw.Writing | rw.TableLike = ...,
        future_writing: rw.Writing | rw.TableLike | None = ...,
        clock: rw.Clock | typing.Literal["days", "months", "half-months"] = ...,
        compounding_months: int = ...,
        current_rate: rw.FiguresLike | None = ...,
        projected_rate: rw.FiguresLike | None = ...,
        latest_period: rw.PeriodsLike | None = ...,
        step_date: rw.DateLike | None = ...,
        rates: rw.TableLike | None = ...,
    ) -> None: ...
