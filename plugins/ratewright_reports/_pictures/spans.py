"""When a result's periods start and end, as times on its own clock."""

from __future__ import annotations

import datetime
import math
from typing import Any

from ratewright import Clock, Exhibit, Periods

_DAY = datetime.timedelta(days=1)


def clock_of(result: Exhibit) -> Clock:
    return Clock(result.facts.get("Clock", Clock.MONTHS))


def time_of(result: Exhibit, date: Any) -> float:
    return float(clock_of(result).time(date))


def as_of(result: Exhibit) -> datetime.date | None:
    """The last day that counts, if it cuts a period short."""
    return datetime.date.fromisoformat(result.facts["As of"]) if "As of" in result.facts else None


def closing(result: Exhibit) -> float:
    last = as_of(result)
    return math.inf if last is None else time_of(result, last + _DAY)


def period_dates(result: Exhibit) -> dict[str, tuple[Any, Any]]:
    """By its label, each period's first day and the day after its last."""
    periods = result.inputs.get("periods")
    if result.calendar is not None:
        periods = result.calendar.periods("1900-01-01", "2200-12-31")
    if not isinstance(periods, Periods):
        return {}
    spans = zip(periods.starts, periods.ends, strict=True)
    return dict(zip(periods.labels.cast(str), spans, strict=True))
