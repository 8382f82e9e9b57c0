"""Limits, deductibles, insurance to value and the size of a risk."""

from ratewright import Method, hookimpl
from ratewright_limits._deductibles import LossElimination
from ratewright_limits._increased_limits import IncreasedLimits
from ratewright_limits._property import Coinsurance, InsuranceToValue
from ratewright_limits._severity import Severity
from ratewright_limits._size_of_risk import SizeOfRisk

__all__ = [
    "Coinsurance",
    "IncreasedLimits",
    "InsuranceToValue",
    "LossElimination",
    "Severity",
    "SizeOfRisk",
]


@hookimpl
def register_methods() -> list[type[Method]]:
    return [IncreasedLimits, LossElimination, Coinsurance, InsuranceToValue, SizeOfRisk]
