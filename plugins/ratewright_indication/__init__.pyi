# Written by tests/types/stubs.py from the classes' own fields. Change those, and run it.
import typing
from collections import abc

import ratewright as rw
import ratewright_credibility._classical
import ratewright_credibility._complements
import ratewright_indication._expense_methods
import ratewright_indication._expenses
import ratewright_indication._indications
from ratewright_indication._expenses import ExpenseProvision

__all__ = [
    "AllVariableExpenses",
    "ExpenseProvision",
    "ExposureBasedExpenses",
    "LossRatioIndication",
    "PremiumBasedExpenses",
    "PurePremiumIndication",
]

class AllVariableExpenses(ratewright_indication._expense_methods.AllVariableExpenses):
    def __init__(
        self,
        *,
        profit_provision: rw.FiguresLike = ...,
        latest: rw.FiguresLike | None = ...,
        selected: rw.FiguresLike | None = ...,
    ) -> None: ...

class ExposureBasedExpenses(ratewright_indication._expense_methods.ExposureBasedExpenses):
    def __init__(
        self,
        *,
        profit_provision: rw.FiguresLike = ...,
        latest: rw.FiguresLike | None = ...,
        selected: rw.FiguresLike | None = ...,
        trend_factor: rw.FiguresLike = ...,
    ) -> None: ...

class LossRatioIndication(ratewright_indication._indications.LossRatioIndication):
    def __init__(
        self,
        *,
        periods: rw.PeriodsLike | None = ...,
        latest: int | None = ...,
        on_level: rw.OnLeveler
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | rw.FiguresLike
        | None = ...,
        premium_trend: rw.Trender
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | rw.FiguresLike
        | None = ...,
        modification: rw.FiguresLike | None = ...,
        projected_modification: rw.FiguresLike | None = ...,
        exposure_trend: rw.Trender
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | rw.FiguresLike
        | None = ...,
        development: rw.ReserveMethod
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | rw.Developer
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | rw.FiguresLike
        | None = ...,
        incomplete_origin: typing.Literal["to-date", "whole-period"] | None = ...,
        benefit_level: rw.OnLeveler
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | rw.FiguresLike
        | None = ...,
        loss_trend: rw.Trender
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | rw.FiguresLike
        | None = ...,
        loss_load: rw.FiguresLike | None = ...,
        ulae_ratio: rw.FiguresLike = ...,
        weights: typing.Literal["volume", "equal"] | rw.FiguresLike = ...,
        expenses: ratewright_indication._expenses.ExpenseProvision
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | None = ...,
        variable_expense_ratio: rw.FiguresLike | None = ...,
        fixed_expense_ratio: rw.FiguresLike | None = ...,
        fixed_expense: rw.FiguresLike | None = ...,
        profit_provision: rw.FiguresLike | None = ...,
        catastrophe: rw.FiguresLike | None = ...,
        reinsurance: rw.FiguresLike | None = ...,
        reinsurance_cost: rw.FiguresLike | None = ...,
        reinsurance_base: rw.FiguresLike | None = ...,
        average_premium: rw.FiguresLike | None = ...,
        credibility: ratewright_credibility._classical.Credibility
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | rw.FiguresLike
        | None = ...,
        complement: ratewright_credibility._complements.Complement
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | rw.FiguresLike
        | None = ...,
        credibility_on: typing.Literal["change", "experience"] = ...,
        catastrophe_per_exposure: rw.FiguresLike | None = ...,
    ) -> None: ...

class PremiumBasedExpenses(ratewright_indication._expense_methods.PremiumBasedExpenses):
    def __init__(
        self,
        *,
        profit_provision: rw.FiguresLike = ...,
        latest: rw.FiguresLike | None = ...,
        selected: rw.FiguresLike | None = ...,
        average_premium: rw.FiguresLike | None = ...,
    ) -> None: ...

class PurePremiumIndication(ratewright_indication._indications.PurePremiumIndication):
    def __init__(
        self,
        *,
        periods: rw.PeriodsLike | None = ...,
        latest: int | None = ...,
        on_level: rw.OnLeveler
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | rw.FiguresLike
        | None = ...,
        premium_trend: rw.Trender
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | rw.FiguresLike
        | None = ...,
        modification: rw.FiguresLike | None = ...,
        projected_modification: rw.FiguresLike | None = ...,
        exposure_trend: rw.Trender
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | rw.FiguresLike
        | None = ...,
        development: rw.ReserveMethod
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | rw.Developer
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | rw.FiguresLike
        | None = ...,
        incomplete_origin: typing.Literal["to-date", "whole-period"] | None = ...,
        benefit_level: rw.OnLeveler
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | rw.FiguresLike
        | None = ...,
        loss_trend: rw.Trender
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | rw.FiguresLike
        | None = ...,
        loss_load: rw.FiguresLike | None = ...,
        ulae_ratio: rw.FiguresLike = ...,
        weights: typing.Literal["volume", "equal"] | rw.FiguresLike = ...,
        expenses: ratewright_indication._expenses.ExpenseProvision
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | None = ...,
        variable_expense_ratio: rw.FiguresLike | None = ...,
        fixed_expense_ratio: rw.FiguresLike | None = ...,
        fixed_expense: rw.FiguresLike | None = ...,
        profit_provision: rw.FiguresLike | None = ...,
        catastrophe: rw.FiguresLike | None = ...,
        reinsurance: rw.FiguresLike | None = ...,
        reinsurance_cost: rw.FiguresLike | None = ...,
        reinsurance_base: rw.FiguresLike | None = ...,
        average_premium: rw.FiguresLike | None = ...,
        credibility: ratewright_credibility._classical.Credibility
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | rw.FiguresLike
        | None = ...,
        complement: ratewright_credibility._complements.Complement
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | rw.FiguresLike
        | None = ...,
    ) -> None: ...
