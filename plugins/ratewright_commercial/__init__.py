"""Rating plans for single commercial risks."""

from ratewright import Method, hookimpl
from ratewright_commercial._iso import IsoExperienceRating
from ratewright_commercial._judgment import CompositeRating, ScheduleRating
from ratewright_commercial._large_deductible import LargeDeductible
from ratewright_commercial._ncci import NcciExperienceRating
from ratewright_commercial._retrospective import RetrospectiveRating

__all__ = [
    "CompositeRating",
    "IsoExperienceRating",
    "LargeDeductible",
    "NcciExperienceRating",
    "RetrospectiveRating",
    "ScheduleRating",
]


@hookimpl
def register_methods() -> list[type[Method]]:
    return [
        IsoExperienceRating,
        NcciExperienceRating,
        ScheduleRating,
        CompositeRating,
        LargeDeductible,
        RetrospectiveRating,
    ]
