"""Expense provisions and the overall rate indication."""

from ratewright import Method, hookimpl
from ratewright_indication._expense_methods import (
    AllVariableExpenses,
    ExposureBasedExpenses,
    PremiumBasedExpenses,
)
from ratewright_indication._expenses import ExpenseProvision
from ratewright_indication._indications import LossRatioIndication, PurePremiumIndication

__all__ = [
    "AllVariableExpenses",
    "ExpenseProvision",
    "ExposureBasedExpenses",
    "LossRatioIndication",
    "PremiumBasedExpenses",
    "PurePremiumIndication",
]


@hookimpl
def register_methods() -> list[type[Method]]:
    return [
        AllVariableExpenses,
        PremiumBasedExpenses,
        ExposureBasedExpenses,
        LossRatioIndication,
        PurePremiumIndication,
    ]
