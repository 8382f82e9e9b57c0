# Written by tests/types/stubs.py from the classes' own fields. Change those, and run it.
from collections import abc

import ratewright as rw
import ratewright_limits._deductibles
import ratewright_limits._increased_limits
import ratewright_limits._property
import ratewright_limits._size_of_risk
from ratewright_limits._severity import Severity

__all__ = [
    "Coinsurance",
    "IncreasedLimits",
    "InsuranceToValue",
    "LossElimination",
    "Severity",
    "SizeOfRisk",
]

class Coinsurance(ratewright_limits._property.Coinsurance):
    def __init__(
        self,
        *,
        face_amount: rw.FiguresLike,
        value: rw.FiguresLike,
        requirement: rw.FiguresLike,
        deductible: rw.FiguresLike = ...,
    ) -> None: ...

class IncreasedLimits(ratewright_limits._increased_limits.IncreasedLimits):
    def __init__(
        self,
        *,
        basic_limit: float | str | rw.Figures,
        limits: abc.Sequence[float | str | rw.Figures] | float | str | rw.Figures,
        alae: rw.FiguresLike = ...,
        selected: rw.FiguresLike | None = ...,
    ) -> None: ...

class InsuranceToValue(ratewright_limits._property.InsuranceToValue):
    def __init__(
        self,
        *,
        frequency: rw.FiguresLike,
        face_amounts: abc.Sequence[float | str | rw.Figures] | float | str | rw.Figures,
        per: float | str | rw.Figures = ...,
    ) -> None: ...

class LossElimination(ratewright_limits._deductibles.LossElimination):
    def __init__(
        self,
        *,
        deductibles: abc.Sequence[float | str | rw.Figures] | float | str | rw.Figures = ...,
        base_deductible: float | str | rw.Figures = ...,
        policy_limit: float | str | rw.Figures | None = ...,
        selected: rw.FiguresLike | None = ...,
    ) -> None: ...

class SizeOfRisk(ratewright_limits._size_of_risk.SizeOfRisk):
    def __init__(
        self,
        *,
        layers: rw.TableLike | None = ...,
        taxes: rw.FiguresLike = ...,
        profit_provision: rw.FiguresLike = ...,
        fixed_expense: rw.FiguresLike | None = ...,
        target_loss_ratio: rw.FiguresLike | None = ...,
    ) -> None: ...
