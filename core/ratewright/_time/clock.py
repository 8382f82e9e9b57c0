"""Clocks: the ways of measuring the time between two dates."""

from __future__ import annotations

import enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
"""An array of numbers, with NaN for what is unknown."""
Whole = NDArray[np.int64]
"""An array of whole numbers, such as positions or months."""
Dates = NDArray[np.datetime64]

DAY = np.timedelta64(1, "D")
"""One day, to add to an array of dates."""
FIRST_YEAR, LAST_YEAR = 1900, 2200
_DAYS_A_YEAR = 365.25
_EPOCH_MONTH = 1970 * 12
_MANY_DATES = 1000


def as_dates(dates: Any) -> Dates:
    return np.asarray(dates, dtype="datetime64[D]")


def month_number(dates: Any) -> Whole:
    """Months since the start of year 0, so that January 2020 is 2020 x 12."""
    return as_dates(dates).astype("datetime64[M]").astype(np.int64) + _EPOCH_MONTH


def month_start(months: Any) -> Dates:
    return as_dates((np.asarray(months) - _EPOCH_MONTH).astype("datetime64[M]"))


def add_months(dates: Any, months: Any) -> Dates:
    """The same day of a later month, or that month's last day if it is shorter."""
    month = month_number(dates)
    day = as_dates(dates) - month_start(month)
    return np.minimum(month_start(month + months) + day, month_start(month + months + 1) - DAY)


def term_months(effective: Any, expiration: Any) -> Floats:
    """A term's length in months: whole if it ends on the day of the month on which it starts."""
    whole = month_number(expiration) - month_number(effective)
    measured = 12 * Clock.MONTHS.years(effective, expiration)
    return np.where(add_months(effective, whole) == as_dates(expiration), whole, measured)


class Clock(enum.StrEnum):
    """Measures time in years.

    `days` counts actual days, 365.25 to a year. `months` counts twelfths of a year, a day being
    a share of its month. `half-months` is the textbooks' clock: it moves a date to the nearest
    start, middle (the 15th) or end of its month.
    """

    DAYS = "days"
    MONTHS = "months"
    HALF_MONTHS = "half-months"

    def time(self, dates: Any) -> Floats:
        """The time at the start of each date, in years since 1970."""
        days = as_dates(dates)
        if self is Clock.DAYS:
            return days.astype(np.int64) / _DAYS_A_YEAR
        if days.size > _MANY_DATES and days.max() - days.min() < days.size // 2 * DAY:
            # Dates repeat, and the calendar is slow: time each day of their range once.
            each_day = self.time(np.arange(days.min(), days.max() + DAY))
            return np.asarray(each_day[(days - days.min()).astype(np.intp)])
        month = month_number(days)
        gone = (days - month_start(month)) / DAY
        if self is Clock.MONTHS:
            share = gone / ((month_start(month + 1) - month_start(month)) / DAY)
        else:
            share = np.select([gone < 7, gone < 22], [0.0, 0.5], 1.0)
        return np.asarray((month - _EPOCH_MONTH + share) / 12)

    def years(self, start: Any, end: Any) -> Floats:
        """The length from the start of one date to the start of another; negative if reversed."""
        return self.time(end) - self.time(start)

    def date(self, times: Any) -> Dates:
        """The date whose start is nearest to each time."""
        years = np.asarray(times, dtype=np.float64)
        if self is Clock.DAYS:
            return as_dates(np.rint(years * _DAYS_A_YEAR).astype(np.int64))
        whole = np.floor(years * 12 + 1e-9)
        share = years * 12 - whole
        month = whole.astype(np.int64) + _EPOCH_MONTH
        gone = np.rint(share * ((month_start(month + 1) - month_start(month)) / DAY))
        if self is Clock.HALF_MONTHS:
            gone = np.where(np.abs(share - 0.5) < 1e-9, 14, gone)
        return as_dates(month_start(month) + gone.astype(np.int64) * DAY)
