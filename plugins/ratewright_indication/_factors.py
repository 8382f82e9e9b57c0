"""On-level and trend factors for the experience's own periods."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from ratewright import (
    DAY,
    Calendar,
    Exhibit,
    Figures,
    InputError,
    Method,
    OnLeveler,
    Periods,
    Table,
    Trender,
    describe,
    note,
    positions,
    some,
    warn,
)
from ratewright_indication._time import Time

LABELS = {
    "on_level": "On-level factor",
    "premium_trend": "Premium trend",
    "exposure_trend": "Exposure trend",
    "benefit_level": "Benefit level",
    "loss_trend": "Loss trend",
    "loss_load": "Large loss load",
}
# The inputs that an adjustment's method is offered: its own name for each, and the indication's.
_OFFERED = {
    "on_level": {"changes": "changes", "policies": "policies"},
    "benefit_level": {"changes": "benefit_changes"},
}
_RESTATED = ("amounts", "premium", "losses")
_BY_WRITING = ("policy", "written")


def earlier_result(given: Any) -> Exhibit | None:
    """The on-level or trend step that was given whole, or whose column of factors was."""
    if isinstance(given, Method):
        return given.earlier
    source = given.source if isinstance(given, Figures) else None
    if source is None or not isinstance(source.method, OnLeveler | Trender):
        return None
    return source if given.name == "factor" and given == source["factor"] else None


def with_factor(
    sheet: Exhibit, role: str, given: Any, time: Time, data: Mapping[str, Any]
) -> Exhibit:
    """Add the adjustment called `role`: a method, an earlier result, or plain factors."""
    earlier = earlier_result(given)
    method = given if earlier is None else earlier.method
    offered = {}
    for theirs, ours in _OFFERED.get(role, {}).items():
        if data[ours] is not None:
            if not isinstance(method, Method) or theirs not in method.inputs():
                raise InputError(f"it does not read {ours}", fix="Leave one of them out.")
            offered[theirs] = data[ours]
    if not isinstance(method, Method):
        sheet = sheet.take(
            role, given if earlier is None else earlier["factor"], LABELS[role], "factor"
        )
        _warn_of_other_periods(sheet, role, time)
        return sheet
    if earlier is None:
        method = _by_segment(method, sheet)
    factors = [
        _factors(role, method, earlier, offered, _periods(time, role, date)) for date in time.dates
    ]
    if offered:
        _tell_of_other_segments(sheet, role, factors[0], _OFFERED[role][next(iter(offered))])
    if len(factors) == 1:
        return sheet.take(role, factors[0], LABELS[role], "factor")
    each = [sheet.take(role, one).rows[role].to_numpy() for one in factors]
    own = pl.Series(time.runs_to).replace_strict(time.dates, range(len(each))).to_numpy()
    values = np.array(each)[own, np.arange(len(own))]
    return sheet.value(role, values, LABELS[role], "factor", note="to each segment's own valuation")


def _by_segment(method: Method, sheet: Exhibit) -> Method:
    """A method that is handed only periods cannot tell which column a mapping's labels are of."""
    named = {}
    for name in method.options():
        given = getattr(method, name)
        if isinstance(given, Figures) and given.keys == ("key",):
            labels = given.frame["key"]
            found = {
                key: (
                    positions(labels.alias(key).to_frame(), sheet.rows[[key]].unique()) >= 0
                ).sum()
                for key in sheet.keys
            }
            key = max(found, key=found.__getitem__, default="")
            if key in sheet.by and found[key]:
                frame = pl.DataFrame({key: labels, name: given.values})
                named[name] = Figures.from_table(Table.of(frame).with_by([key]), name)
    return method.with_choices(**named) if named else method


def _tell_of_other_segments(sheet: Exhibit, role: str, factors: Figures, source: str) -> None:
    """The factors have the segments of the input called `source`, which may not be the sheet's."""
    shared = [key for key in sheet.by if key in factors.by]
    if not shared:
        return
    ours = sheet.rows.select(shared).unique(maintain_order=True)
    theirs = factors.frame.select(shared).unique(maintain_order=True)
    lacking, stray = _names_not_in(ours, theirs), _names_not_in(theirs, ours)
    if lacking and stray:
        cause = f"it has nothing for {lacking}, and there is no experience for its {stray}"
        raise InputError(cause, where=source, fix="If they are one, spell them alike.")
    if stray:
        note(f"{role}: there is no experience for {stray}.")


def _names_not_in(rows: pl.DataFrame, others: pl.DataFrame) -> str:
    lone = rows.filter(pl.Series(positions(rows, others) < 0))
    return some(map(describe, lone.to_dicts())) if lone.height else ""


def _periods(time: Time, role: str, runs_to: datetime.date | None) -> Periods | None:
    if time.periods is None or time.periods.calendar is None:
        return time.periods
    calendar = time.periods.calendar.with_facts(runs_to=runs_to)
    if calendar.basis == "written" and role in ("benefit_level", "loss_trend"):
        calendar = calendar.with_facts(basis=None)
    return calendar.starting(calendar.first_month(time.periods.starts))


def _factors(
    role: str,
    method: Method,
    earlier: Exhibit | None,
    offered: dict[str, Any],
    periods: Periods | None,
) -> Figures:
    named = {"periods": periods} if periods is not None and "periods" in method.inputs() else {}
    if earlier is None:
        return method.run(**named, **offered)["factor"]
    unlike = _unlike(earlier.calendar, periods) if named and "period" in earlier.keys else ""
    if not unlike and not offered:
        return earlier["factor"]
    # Its own amounts are of its own periods, so they stay behind.
    inputs = {name: each for name, each in earlier.inputs.items() if name not in _RESTATED}
    again = method.run(**(inputs | named | offered)).with_title(earlier.title)
    check = (
        again.take("_before", earlier["factor"], missing="unknown")
        if again.by == earlier.by
        else None
    )
    if check is not None and np.allclose(check.rows["_before"], again.rows["factor"], 1e-12, 0):
        return earlier["factor"]
    reason = unlike or f"the indication has its own {' and '.join(offered)}"
    note(f"{role}: '{earlier.title}' is run again, since {reason}.")
    return again["factor"]


def _unlike(theirs: Calendar | None, periods: Periods | None) -> str:
    """How the experience differs from the periods that some factors were worked out for."""
    ours = None if periods is None else periods.calendar
    if theirs is None or periods is None or ours is None or theirs.grain != ours.grain:
        return ""
    if (theirs.year_end - ours.year_end) % ours.months:
        return f"the experience is in {ours.in_words}"
    if ours.basis and (ours.basis in _BY_WRITING) != (theirs.basis in _BY_WRITING):
        return f"the experience is by {ours.basis} period"
    their_date = theirs.runs_to or Calendar.WHOLE
    if ours.runs_to is None or ours.runs_to == their_date:
        return ""
    # A policy period goes on earning after its end.
    end = periods.ends.max() + (366 if ours.basis == "policy" else 0) * DAY
    if np.datetime64(min(ours.runs_to, their_date)) + DAY >= end:
        return ""
    if ours.runs_to == Calendar.WHOLE:
        return "the experience is of whole periods"
    return f"the experience runs to {ours.runs_to}"


def _warn_of_other_periods(sheet: Exhibit, role: str, time: Time) -> None:
    """Factors that came of arithmetic on earlier steps cannot be worked out again."""
    link = sheet.column(role).link
    source = None if link is None else link.figures.source
    for step in () if source is None else source.working():
        if isinstance(step.method, OnLeveler | Trender) and "period" in step.keys:
            for date in time.dates:
                if unlike := _unlike(step.calendar, _periods(time, role, date)):
                    warn(
                        f"{role} comes from '{step.title}', which is for other periods: {unlike}. "
                        "Give that step the same periods, basis and as_of."
                    )
