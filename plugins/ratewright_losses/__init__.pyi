# Written by tests/types/stubs.py from the classes' own fields. Change those, and run it.
import typing
from collections import abc

import ratewright as rw
import ratewright_losses._benefits
import ratewright_losses._catastrophes
import ratewright_losses._claim_records
import ratewright_losses._claims_made
import ratewright_losses._excess

__all__ = [
    "BenefitChange",
    "BenefitLevel",
    "CatastropheLoad",
    "ClaimRecords",
    "ClaimsMade",
    "ExcessLossLoad",
]

class BenefitChange(ratewright_losses._benefits.BenefitChange):
    def __init__(
        self,
        *,
        rate: rw.FiguresLike = ...,
        minimum: rw.FiguresLike = ...,
        maximum: rw.FiguresLike | None = ...,
        new_rate: rw.FiguresLike | None = ...,
        new_minimum: rw.FiguresLike | None = ...,
        new_maximum: rw.FiguresLike | None = ...,
        average_wage: rw.FiguresLike = ...,
    ) -> None: ...

class BenefitLevel(ratewright_losses._benefits.BenefitLevel):
    def __init__(
        self,
        *,
        term_months: rw.FiguresLike = ...,
        writing: rw.Writing | rw.TableLike = ...,
        earning: rw.Earning | rw.TableLike | None = ...,
        clock: rw.Clock | typing.Literal["days", "months", "half-months"] = ...,
        as_of: rw.DateLike | None = ...,
        to_date: rw.DateLike | None = ...,
        to_period: rw.PeriodsLike | None = ...,
        period_changes: rw.FiguresLike | None = ...,
        basis: typing.Literal["accident", "policy"] | None = ...,
    ) -> None: ...

class CatastropheLoad(ratewright_losses._catastrophes.CatastropheLoad):
    def __init__(
        self,
        *,
        projected_base: rw.FiguresLike = ...,
        average: typing.Literal["simple", "volume"] = ...,
        selected_ratio: rw.FiguresLike | None = ...,
        ulae_ratio: rw.FiguresLike = ...,
        modelled: rw.FiguresLike = ...,
    ) -> None: ...

class ClaimRecords(ratewright_losses._claim_records.ClaimRecords):
    def __init__(
        self,
        *,
        basis: typing.Literal["accident", "policy", "report", "calendar"] = ...,
        as_of: rw.DateLike | None = ...,
        grain: typing.Literal["year", "half-year", "quarter", "month"] = ...,
        age_grain: typing.Literal["year", "half-year", "quarter", "month"] | None = ...,
        year_end: int = ...,
        partial_diagonal: bool = ...,
        paid_to_date: bool = ...,
        case_changes: bool | None = ...,
        net_of_recoveries: bool = ...,
        deductible: rw.FiguresLike | None = ...,
        limit: rw.FiguresLike | None = ...,
        retained_share: rw.FiguresLike | None = ...,
        counts: bool = ...,
        reserves_by: abc.Sequence[str | int] | str | int | None = ...,
    ) -> None: ...

class ClaimsMade(ratewright_losses._claims_made.ClaimsMade):
    def __init__(
        self,
        *,
        trend: rw.FiguresLike | None = ...,
        report_year: int | None = ...,
        retroactive_year: int | None = ...,
        years: abc.Sequence[int] | int = ...,
    ) -> None: ...

class ExcessLossLoad(ratewright_losses._excess.ExcessLossLoad):
    def __init__(
        self,
        *,
        threshold: rw.FiguresLike | None = ...,
        trend_factor: rw.FiguresLike | None = ...,
        periods: rw.PeriodsLike | None = ...,
        selected_ratio: rw.FiguresLike | None = ...,
        development: rw.FiguresLike | None = ...,
        frequency_factor: rw.FiguresLike | None = ...,
        alae_trend_factor: rw.FiguresLike | None = ...,
    ) -> None: ...
