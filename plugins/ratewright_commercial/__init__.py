"""Rating plans for single commercial risks."""

from ratewright import Method, hookimpl
from ratewright_commercial._iso import IsoExperienceRating
from ratewright_commercial._judgment import CompositeRating, ScheduleRating
from ratewright_commercial._loss_sensitive import LargeDeductible, RetrospectiveRating
from ratewright_commercial._ncci import NcciExperienceRating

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
