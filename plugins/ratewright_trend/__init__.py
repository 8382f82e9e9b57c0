"""What premium and losses will be when new rates apply."""

from ratewright import Method, hookimpl
from ratewright_trend._fit import TrendFit
from ratewright_trend._leveraged import LeveragedTrend
from ratewright_trend._one_step import OneStepTrend
from ratewright_trend._two_step import TwoStepTrend

__all__ = ["LeveragedTrend", "OneStepTrend", "TrendFit", "TwoStepTrend"]


@hookimpl
def register_methods() -> list[type[Method]]:
    return [TrendFit, OneStepTrend, TwoStepTrend, LeveragedTrend]
