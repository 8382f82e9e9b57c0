# Written by tests/types/stubs.py from the classes' own fields. Change those, and run it.
import typing
from collections import abc

import ratewright as rw
import ratewright_exposure._policy_records
import ratewright_exposure._ratios
import ratewright_exposure._written_blocks
from ratewright_exposure._ledger import Ledger

__all__ = ["BasicRatios", "Ledger", "PolicyRecords", "WrittenBlocks"]

class BasicRatios(ratewright_exposure._ratios.BasicRatios):
    def __init__(self) -> None: ...

class PolicyRecords(ratewright_exposure._policy_records.PolicyRecords):
    def __init__(
        self,
        *,
        as_of: rw.DateLike | None = ...,
        basis: typing.Literal["calendar", "policy"] = ...,
        grain: typing.Literal["year", "half-year", "quarter", "month"] = ...,
        year_end: int = ...,
        periods: rw.PeriodsLike | None = ...,
        earning: rw.Earning | rw.TableLike | None = ...,
        in_force_on: abc.Sequence[rw.DateLike] | rw.DateLike = ...,
        clock: rw.Clock | typing.Literal["days", "months", "half-months"] = ...,
        term_months: rw.FiguresLike | None = ...,
        endorsement: typing.Literal["replacement", "change", "pro-rata"] | None = ...,
        last_day_covered: bool = ...,
        net_of_cancellations: bool | None = ...,
        audit_change: float | str | rw.Figures | None = ...,
        audit_lag_months: int = ...,
        renewal_share: float | str | rw.Figures | None = ...,
        listing: bool = ...,
        per_policy: bool = ...,
    ) -> None: ...

class WrittenBlocks(ratewright_exposure._written_blocks.WrittenBlocks):
    def __init__(
        self,
        *,
        as_of: rw.DateLike | None = ...,
        basis: typing.Literal["calendar", "policy"] = ...,
        grain: typing.Literal["year", "half-year", "quarter", "month"] = ...,
        year_end: int = ...,
        periods: rw.PeriodsLike | None = ...,
        earning: rw.Earning | rw.TableLike | None = ...,
        in_force_on: abc.Sequence[rw.DateLike] | rw.DateLike = ...,
        term_months: rw.FiguresLike = ...,
        clock: rw.Clock | typing.Literal["days", "months", "half-months"] = ...,
        placement: typing.Literal["even", "middle", "start"] = ...,
        starts: rw.DateLike | None = ...,
        stops: rw.DateLike | None = ...,
        cancelled: rw.DateLike | None = ...,
        terms: rw.FiguresLike | None = ...,
        turnover: bool = ...,
    ) -> None: ...
