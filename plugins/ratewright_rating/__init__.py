"""Rate manuals, rate histories, and the rating of risks."""

from ratewright import Method, hookimpl
from ratewright_rating._algorithm import RatingAlgorithm
from ratewright_rating._history import RateHistory
from ratewright_rating._manual import MANUAL_FILE, RateManual

__all__ = ["MANUAL_FILE", "RateHistory", "RateManual", "RatingAlgorithm"]


@hookimpl
def register_methods() -> list[type[Method]]:
    return [RatingAlgorithm]
