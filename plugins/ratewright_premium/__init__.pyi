# Written by tests/types/stubs.py from the classes' own fields. Change those, and run it.
import typing
from collections import abc

import ratewright as rw
import ratewright_premium._development
import ratewright_premium._extension
import ratewright_premium._parallelogram
import ratewright_rating._manual
from ratewright_premium._levels import AreaLeveler

__all__ = ["AreaLeveler", "ExtensionOfExposures", "Parallelogram", "PremiumDevelopment"]

class ExtensionOfExposures(ratewright_premium._extension.ExtensionOfExposures):
    def __init__(
        self,
        *,
        manual: ratewright_rating._manual.RateManual | rw.TableLike,
        source: rw.ExposureSource | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
        to_date: rw.DateLike = ...,
    ) -> None: ...

class Parallelogram(ratewright_premium._parallelogram.Parallelogram):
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
        basis: typing.Literal["calendar", "policy", "written", "in-force"] | None = ...,
        new_business_share: rw.FiguresLike | None = ...,
    ) -> None: ...

class PremiumDevelopment(ratewright_premium._development.PremiumDevelopment):
    def __init__(
        self,
        *,
        audit_change: rw.FiguresLike | None = ...,
        audit_lag_months: rw.FiguresLike = ...,
        term_months: rw.FiguresLike = ...,
        basis: typing.Literal["written", "earned"] | None = ...,
        writing: rw.Writing | rw.TableLike = ...,
        ages: abc.Sequence[int] | int = ...,
        developer: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
    ) -> None: ...
