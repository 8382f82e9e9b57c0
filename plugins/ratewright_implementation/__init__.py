"""From an indication to a rate manual: fees, base rates, minimums and caps."""

from ratewright import Method, hookimpl
from ratewright_implementation._base_rate import BaseRateMethod
from ratewright_implementation._capping import RateCapping
from ratewright_implementation._charges import ExpenseFee, MinimumPremium
from ratewright_implementation._differentials import (
    BaseRateAverageDifferential,
    BaseRateDifferentialChange,
)
from ratewright_implementation._extension import BaseRateExtension
from ratewright_implementation._lifetime import LifetimeValue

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


@hookimpl
def register_methods() -> list[type[Method]]:
    return [
        ExpenseFee,
        MinimumPremium,
        BaseRateExtension,
        BaseRateAverageDifferential,
        BaseRateDifferentialChange,
        RateCapping,
        LifetimeValue,
    ]
