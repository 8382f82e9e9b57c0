"""Changes that are given by period, and not by date."""

from __future__ import annotations

import datetime

import numpy as np
import polars as pl

from ratewright import Experience, Figures, InputError, Keyed, Periods, Table, describe
from ratewright_rating import RateHistory

_NAME = "period_changes"


def as_history(changes: Keyed, experience: Experience, target: datetime.date | None) -> RateHistory:
    """A history in which each change reaches all of its period's business, and none earlier."""
    changes = Figures.of(changes, _NAME)
    if changes.time_key is None and (changes.keys != changes.by or experience.calendar is None):
        fix = "Key each by its period, as in { 2022 = 0.02, 2023 = 0.01 }."
        raise InputError("the changes are not by period", where=_NAME, fix=fix)
    for row in changes.frame.filter(changes.values.is_null()).select(changes.keys).to_dicts():
        fix = "Write 0 for no change."
        raise InputError(
            f"the change is blank for {describe(row) or 'every period'}", where=_NAME, fix=fix
        )
    rows = changes.frame.select(*changes.by, change=changes.values)
    if changes.time_key is None:
        rows = rows.join(_every_start(experience, target), how="cross", maintain_order="left_right")
    else:
        labels = changes.frame[changes.time_key]
        starts = {
            label: Periods.of([label]).with_calendar(experience.calendar).starts[0].item()
            for label in labels.unique()
        }
        rows = rows.with_columns(effective=labels.replace_strict(starts, return_dtype=pl.Date))
    by_writing = experience.basis in ("policy", "written")
    rows = rows.with_columns(applies=pl.lit("renewal" if by_writing else "in-force"))
    return RateHistory.of(Table.of(rows).with_by(changes.by).renamed(_NAME))


def _every_start(experience: Experience, target: datetime.date | None) -> pl.DataFrame:
    """The first day of each period from the first to the last or the target, gaps included."""
    starts, calendar = experience.periods.starts, experience.calendar
    assert calendar is not None
    last = starts.max() if target is None else max(starts.max(), np.datetime64(target))
    return pl.DataFrame({"effective": calendar.periods(starts.min(), last).starts})
