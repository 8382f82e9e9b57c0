# Written by tests/types/stubs.py from the classes' own fields. Change those, and run it.
from collections import abc

import ratewright as rw
import ratewright_implementation._capping
import ratewright_implementation._charges
import ratewright_implementation._differentials
import ratewright_implementation._extension
import ratewright_implementation._lifetime
from ratewright_implementation._base_rate import BaseRateMethod

__all__ = [
    "BaseRateAverageDifferential",
    "BaseRateDifferentialChange",
    "BaseRateExtension",
    "BaseRateMethod",
    "ExpenseFee",
    "LifetimeValue",
    "MinimumPremium",
    "RateCapping",
]

class BaseRateAverageDifferential(
    ratewright_implementation._differentials.BaseRateAverageDifferential
):
    def __init__(
        self,
        *,
        target_premium: rw.FiguresLike | None = ...,
        current_premium: rw.FiguresLike | None = ...,
        overall_change: rw.FiguresLike | None = ...,
        fee: rw.FiguresLike = ...,
        additive: abc.Sequence[str | int] | str | int = ...,
    ) -> None: ...

class BaseRateDifferentialChange(
    ratewright_implementation._differentials.BaseRateDifferentialChange
):
    def __init__(
        self,
        *,
        target_premium: rw.FiguresLike | None = ...,
        current_premium: rw.FiguresLike | None = ...,
        overall_change: rw.FiguresLike | None = ...,
        fee: rw.FiguresLike = ...,
        additive: abc.Sequence[str | int] | str | int = ...,
        current_base_rate: rw.FiguresLike | None = ...,
        current_fee: rw.FiguresLike = ...,
    ) -> None: ...

class BaseRateExtension(ratewright_implementation._extension.BaseRateExtension):
    def __init__(
        self,
        *,
        target_premium: rw.FiguresLike | None = ...,
        current_premium: rw.FiguresLike | None = ...,
        overall_change: rw.FiguresLike | None = ...,
        fee: rw.FiguresLike = ...,
        additive: abc.Sequence[str | int] | str | int = ...,
        seed_rate: rw.FiguresLike = ...,
        minimum_premium: rw.FiguresLike | None = ...,
        renewal_cap: rw.FiguresLike | None = ...,
        renewal_floor: rw.FiguresLike | None = ...,
    ) -> None: ...

class ExpenseFee(ratewright_implementation._charges.ExpenseFee):
    def __init__(
        self,
        *,
        fixed_expense: rw.FiguresLike,
        variable_expense_ratio: rw.FiguresLike,
        profit_provision: rw.FiguresLike = ...,
        exposure_per_policy: rw.FiguresLike | None = ...,
    ) -> None: ...

class LifetimeValue(ratewright_implementation._lifetime.LifetimeValue):
    def __init__(
        self,
        *,
        persistency: rw.FiguresLike = ...,
        discount_rate: rw.FiguresLike = ...,
        variable_expense_ratio: rw.FiguresLike = ...,
    ) -> None: ...

class MinimumPremium(ratewright_implementation._charges.MinimumPremium):
    def __init__(
        self, *, minimum: rw.FiguresLike, base_rate: rw.FiguresLike | None = ...
    ) -> None: ...

class RateCapping(ratewright_implementation._capping.RateCapping):
    def __init__(
        self,
        *,
        cap: rw.FiguresLike | None = ...,
        floor: rw.FiguresLike | None = ...,
        overall_change: rw.FiguresLike | None = ...,
        base_level: str | int | None = ...,
        bands: abc.Sequence[float | str | rw.Figures] | float | str | rw.Figures = ...,
        classes: abc.Sequence[str | int] | str | int = ...,
    ) -> None: ...
