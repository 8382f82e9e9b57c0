# Written by tests/types/stubs.py from the classes' own fields. Change those, and run it.
import ratewright as rw
import ratewright_commercial._iso
import ratewright_commercial._judgment
import ratewright_commercial._large_deductible
import ratewright_commercial._ncci
import ratewright_commercial._retrospective

__all__ = [
    "CompositeRating",
    "IsoExperienceRating",
    "LargeDeductible",
    "NcciExperienceRating",
    "RetrospectiveRating",
    "ScheduleRating",
]

class CompositeRating(ratewright_commercial._judgment.CompositeRating):
    def __init__(
        self,
        *,
        per: rw.FiguresLike = ...,
        modification: rw.FiguresLike = ...,
        expected_ratio: rw.FiguresLike | None = ...,
        loss_factor: rw.FiguresLike = ...,
        exposure_factor: rw.FiguresLike = ...,
        audited_exposure: rw.FiguresLike | None = ...,
    ) -> None: ...

class IsoExperienceRating(ratewright_commercial._iso.IsoExperienceRating):
    def __init__(
        self,
        *,
        credibility: rw.FiguresLike,
        expected_experience_ratio: rw.FiguresLike,
        unreported_share: rw.FiguresLike = ...,
        detrend_factor: rw.FiguresLike = ...,
        basic_limit: rw.FiguresLike | None = ...,
        maximum_single_loss: rw.FiguresLike | None = ...,
    ) -> None: ...

class LargeDeductible(ratewright_commercial._large_deductible.LargeDeductible):
    def __init__(
        self,
        *,
        elimination_ratio: rw.FiguresLike | None = ...,
        deductible: float | str | rw.Figures | None = ...,
        alae_ratio: rw.FiguresLike = ...,
        handling_ratio: rw.FiguresLike = ...,
        credit_risk_ratio: rw.FiguresLike = ...,
        risk_margin_ratio: rw.FiguresLike = ...,
        fixed_expense: rw.FiguresLike = ...,
        variable_expense_ratio: rw.FiguresLike = ...,
        profit_provision: rw.FiguresLike = ...,
    ) -> None: ...

class NcciExperienceRating(ratewright_commercial._ncci.NcciExperienceRating):
    def __init__(
        self,
        *,
        split_point: rw.FiguresLike,
        expected_loss_rate: rw.FiguresLike,
        d_ratio: rw.FiguresLike,
        weight: rw.FiguresLike | None = ...,
        ballast: rw.FiguresLike | None = ...,
        primary_credibility: rw.FiguresLike | None = ...,
        excess_credibility: rw.FiguresLike | None = ...,
        claim_limit: rw.FiguresLike | None = ...,
        medical_only_share: rw.FiguresLike = ...,
    ) -> None: ...

class RetrospectiveRating(ratewright_commercial._retrospective.RetrospectiveRating):
    def __init__(
        self,
        *,
        basic_premium: rw.FiguresLike | None = ...,
        basic_ratio: rw.FiguresLike | None = ...,
        expense_allowance: rw.FiguresLike | None = ...,
        expected_ratio: rw.FiguresLike | None = ...,
        conversion_factor: rw.FiguresLike = ...,
        tax_multiplier: rw.FiguresLike = ...,
        net_insurance_charge: rw.FiguresLike | None = ...,
        insurance_charge: rw.FiguresLike = ...,
        insurance_savings: rw.FiguresLike = ...,
        minimum_ratio: rw.FiguresLike = ...,
        maximum_ratio: rw.FiguresLike | None = ...,
        accident_limit: rw.FiguresLike | None = ...,
    ) -> None: ...

class ScheduleRating(ratewright_commercial._judgment.ScheduleRating):
    def __init__(
        self, *, limits: rw.FiguresLike | None = ..., cap: rw.FiguresLike | None = ...
    ) -> None: ...
