# Written by tests/types/stubs.py from the classes' own fields. Change those, and run it.
import ratewright as rw
import ratewright_rating._algorithm
import ratewright_rating._manual
from ratewright_rating._history import RateHistory
from ratewright_rating._manual import RateManual

__all__ = ["MANUAL_FILE", "RateHistory", "RateManual", "RatingAlgorithm"]
MANUAL_FILE: str

class RatingAlgorithm(ratewright_rating._algorithm.RatingAlgorithm):
    def __init__(
        self,
        *,
        manual: ratewright_rating._manual.RateManual | rw.TableLike,
        rates_of: rw.DateLike | None = ...,
    ) -> None: ...
