"""What the columns of every reserve method's result say of their time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ratewright._base.notes import warn
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.lineage import estimate_behind
from ratewright._triangles.triangle import Triangle

_TO_DATE = ("latest", "paid", "reported", "case")


def with_valuation(result: Exhibit, data: Mapping[str, Any]) -> Exhibit:
    """Put the claims' valuation date in the calendar, so that it outlasts any arithmetic."""
    triangles = (data.get("losses"), *data.values())
    claims = next((each for each in triangles if isinstance(each, Triangle)), None)
    if claims is None or result.calendar is None:
        return result
    calendar = result.calendar.with_facts(valued=claims.valuation)
    # How much of a period is counted is a fact of the estimates, and not of the claims so far.
    so_far = calendar.with_facts(runs_to=None)
    return result.with_calendar(calendar).with_calendar(so_far, *_TO_DATE)


def warn_of_second_development(result: Exhibit, data: Mapping[str, Any]) -> None:
    losses = data.get("losses")
    if not isinstance(losses, Triangle) or losses.source is None:
        return
    earlier = estimate_behind(losses.source)
    if earlier is not None and "cumulative_factor" in result:
        warn(
            f"losses is brought to ultimate by '{earlier.title}' already, and is developed again. "
            "Give the losses from before that step, or leave the development out."
        )
