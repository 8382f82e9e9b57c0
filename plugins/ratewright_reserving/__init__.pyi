# Written by tests/types/stubs.py from the classes' own fields. Change those, and run it.
import typing
from collections import abc

import ratewright as rw
import ratewright_reserving._actual_vs_expected
import ratewright_reserving._berquist_sherman
import ratewright_reserving._bornhuetter_ferguson
import ratewright_reserving._case_outstanding
import ratewright_reserving._chain_ladder
import ratewright_reserving._disposal
import ratewright_reserving._expected
import ratewright_reserving._frequency_severity
import ratewright_reserving._frequency_severity_exposure
import ratewright_reserving._ratio_development
import ratewright_reserving._reinsurance
import ratewright_reserving._review
import ratewright_reserving._settlement
from ratewright_reserving._command import add_triangle_arguments, triangles_from
from ratewright_reserving._ratio_development import RatioDevelopment
from ratewright_reserving._reinsurance import Treaty
from ratewright_reserving._run_off import PayingReserveMethod

__all__ = [
    "ActualVsExpected",
    "Benktander",
    "BerquistShermanCase",
    "BerquistShermanSettlement",
    "BornhuetterFerguson",
    "CapeCod",
    "CaseOutstanding",
    "CaseOutstandingFactor",
    "ChainLadder",
    "DisposalRate",
    "ExpectedClaims",
    "FrequencySeverity",
    "FrequencySeverityExposure",
    "PayingReserveMethod",
    "RatioDevelopment",
    "Reinsurance",
    "SalvageRatio",
    "SelectedUltimates",
    "Treaty",
    "add_triangle_arguments",
    "triangles_from",
]

class ActualVsExpected(ratewright_reserving._actual_vs_expected.ActualVsExpected):
    def __init__(
        self,
        *,
        developer: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
        months: int | None = ...,
        incomplete_origin: typing.Literal["to-date", "whole-period"] | None = ...,
    ) -> None: ...

class Benktander(ratewright_reserving._bornhuetter_ferguson.Benktander):
    def __init__(
        self,
        *,
        run_off: bool = ...,
        discount_rate: rw.FiguresLike | None = ...,
        payment_pattern: rw.Developer
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | None = ...,
        incomplete_origin: typing.Literal["to-date", "whole-period"] | None = ...,
        expected_ratio: rw.FiguresLike | None = ...,
        expected_claims: rw.FiguresLike | None = ...,
        developer: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
        iterations: int = ...,
    ) -> None: ...

class BerquistShermanCase(ratewright_reserving._berquist_sherman.BerquistShermanCase):
    def __init__(self, *, severity_trend: rw.FiguresLike) -> None: ...

class BerquistShermanSettlement(ratewright_reserving._settlement.BerquistShermanSettlement):
    def __init__(
        self,
        *,
        interpolation: typing.Literal["linear", "exponential"] = ...,
        disposal_rates: rw.FiguresLike | None = ...,
        restated_counts: rw.FiguresLike | None = ...,
        curves: rw.TableLike | None = ...,
        count_developer: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
        incomplete_origin: typing.Literal["to-date", "whole-period"] | None = ...,
    ) -> None: ...

class BornhuetterFerguson(ratewright_reserving._bornhuetter_ferguson.BornhuetterFerguson):
    def __init__(
        self,
        *,
        run_off: bool = ...,
        discount_rate: rw.FiguresLike | None = ...,
        payment_pattern: rw.Developer
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | None = ...,
        incomplete_origin: typing.Literal["to-date", "whole-period"] | None = ...,
        expected_ratio: rw.FiguresLike | None = ...,
        expected_claims: rw.FiguresLike | None = ...,
        developer: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
    ) -> None: ...

class CapeCod(ratewright_reserving._expected.CapeCod):
    def __init__(
        self,
        *,
        run_off: bool = ...,
        discount_rate: rw.FiguresLike | None = ...,
        payment_pattern: rw.Developer
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | None = ...,
        incomplete_origin: typing.Literal["to-date", "whole-period"] | None = ...,
        loss_trend: rw.FiguresLike | None = ...,
        trend_factor: rw.FiguresLike | None = ...,
        reform_factor: rw.FiguresLike | None = ...,
        on_level_factor: rw.FiguresLike | None = ...,
        premium_trend: rw.FiguresLike | None = ...,
        level_origin: str | int | None = ...,
        developer: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
        decay: rw.FiguresLike | None = ...,
    ) -> None: ...

class CaseOutstanding(ratewright_reserving._case_outstanding.CaseOutstanding):
    def __init__(
        self,
        *,
        run_off: bool = ...,
        discount_rate: rw.FiguresLike | None = ...,
        payment_pattern: rw.Developer
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | None = ...,
        incomplete_origin: typing.Literal["to-date", "whole-period"] | None = ...,
        latest: int | None = ...,
        case_ratios: rw.FiguresLike | None = ...,
        paid_ratios: rw.FiguresLike | None = ...,
        final_ratio: rw.FiguresLike = ...,
    ) -> None: ...

class CaseOutstandingFactor(ratewright_reserving._case_outstanding.CaseOutstandingFactor):
    def __init__(
        self,
        *,
        run_off: bool = ...,
        discount_rate: rw.FiguresLike | None = ...,
        payment_pattern: rw.Developer
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | None = ...,
        incomplete_origin: typing.Literal["to-date", "whole-period"] | None = ...,
        reported_developer: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
        paid_developer: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
    ) -> None: ...

class ChainLadder(ratewright_reserving._chain_ladder.ChainLadder):
    def __init__(
        self,
        *,
        run_off: bool = ...,
        discount_rate: rw.FiguresLike | None = ...,
        payment_pattern: rw.Developer
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | None = ...,
        incomplete_origin: typing.Literal["to-date", "whole-period"] | None = ...,
        developer: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
    ) -> None: ...

class DisposalRate(ratewright_reserving._disposal.DisposalRate):
    def __init__(
        self,
        *,
        run_off: bool = ...,
        discount_rate: rw.FiguresLike | None = ...,
        payment_pattern: rw.Developer
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | None = ...,
        incomplete_origin: typing.Literal["to-date", "whole-period"] | None = ...,
        severity_trend: rw.FiguresLike = ...,
        level_origin: str | int | None = ...,
        average: typing.Literal["simple", "medial"] = ...,
        latest: int | None = ...,
        disposal_rates: rw.FiguresLike | None = ...,
        severities: rw.FiguresLike | None = ...,
        tail_age: int | None = ...,
        future_factor: rw.FiguresLike = ...,
        count_developer: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
    ) -> None: ...

class ExpectedClaims(ratewright_reserving._expected.ExpectedClaims):
    def __init__(
        self,
        *,
        run_off: bool = ...,
        discount_rate: rw.FiguresLike | None = ...,
        payment_pattern: rw.Developer
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | None = ...,
        incomplete_origin: typing.Literal["to-date", "whole-period"] | None = ...,
        loss_trend: rw.FiguresLike | None = ...,
        trend_factor: rw.FiguresLike | None = ...,
        reform_factor: rw.FiguresLike | None = ...,
        on_level_factor: rw.FiguresLike | None = ...,
        premium_trend: rw.FiguresLike | None = ...,
        level_origin: str | int | None = ...,
        expected_ratio: rw.FiguresLike | None = ...,
        selected_ratio: rw.FiguresLike | None = ...,
        average: typing.Literal["simple", "volume", "medial"] = ...,
        origins: abc.Sequence[str | int] | str | int = ...,
        developer: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
    ) -> None: ...

class FrequencySeverity(ratewright_reserving._frequency_severity.FrequencySeverity):
    def __init__(
        self,
        *,
        run_off: bool = ...,
        discount_rate: rw.FiguresLike | None = ...,
        payment_pattern: rw.Developer
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | None = ...,
        incomplete_origin: typing.Literal["to-date", "whole-period"] | None = ...,
        count_developer: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
        severity_developer: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
    ) -> None: ...

class FrequencySeverityExposure(
    ratewright_reserving._frequency_severity_exposure.FrequencySeverityExposure
):
    def __init__(
        self,
        *,
        run_off: bool = ...,
        discount_rate: rw.FiguresLike | None = ...,
        payment_pattern: rw.Developer
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | None = ...,
        incomplete_origin: typing.Literal["to-date", "whole-period"] | None = ...,
        count_developer: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
        severity_developer: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
        count_trend: rw.FiguresLike = ...,
        severity_trend: rw.FiguresLike = ...,
        exposure_trend: rw.FiguresLike = ...,
        on_level_factor: rw.FiguresLike = ...,
        reform_factor: rw.FiguresLike = ...,
        level_origin: str | int | None = ...,
        origins: abc.Sequence[str | int] | str | int = ...,
        selected_frequency: rw.FiguresLike | None = ...,
        selected_severity: rw.FiguresLike | None = ...,
    ) -> None: ...

class Reinsurance(ratewright_reserving._reinsurance.Reinsurance):
    def __init__(
        self,
        *,
        treaties: abc.Sequence[
            ratewright_reserving._reinsurance.Treaty | abc.Mapping[str, typing.Any]
        ]
        | ratewright_reserving._reinsurance.Treaty
        | abc.Mapping[str, typing.Any],
    ) -> None: ...

class SalvageRatio(ratewright_reserving._ratio_development.SalvageRatio):
    def __init__(
        self,
        *,
        form: typing.Literal["multiplicative", "additive"] = ...,
        developer: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
        differences: rw.FiguresLike | None = ...,
        selected_ratio: rw.FiguresLike | None = ...,
        claims_developer: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
        incomplete_origin: typing.Literal["to-date", "whole-period"] | None = ...,
    ) -> None: ...

class SelectedUltimates(ratewright_reserving._review.SelectedUltimates):
    def __init__(
        self,
        *,
        run_off: bool = ...,
        discount_rate: rw.FiguresLike | None = ...,
        payment_pattern: rw.Developer
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | None = ...,
        incomplete_origin: typing.Literal["to-date", "whole-period"] | None = ...,
        methods: abc.Mapping[
            typing.Any, rw.ReserveMethod | str | abc.Mapping[str, typing.Any] | rw.Exhibit
        ],
        weights: abc.Mapping[typing.Any, rw.FiguresLike] = ...,
        selected: rw.FiguresLike | None = ...,
    ) -> None: ...
