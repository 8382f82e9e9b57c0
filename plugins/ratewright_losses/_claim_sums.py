"""Summed claim movements, laid out as triangles or by calendar period."""

from __future__ import annotations

from typing import Any

import numpy as np
import polars as pl

from ratewright import (
    Calendar,
    Exhibit,
    Floats,
    Grain,
    InputError,
    note,
)
from ratewright_losses._movements import COUNTS

_MOST_CELLS = 50_000_000
_AMOUNTS = ("paid", "case", "reported", "recoveries", *COUNTS)


def as_triangles(
    sums: pl.DataFrame,
    segments: pl.DataFrame,
    calendar: Calendar,
    closing: int,
    known_from: int,
    age_grain: Grain,
    partial_diagonal: bool,
) -> Exhibit:
    """Amounts to date by origin and age. `closing` and `known_from` are numbers of months."""
    segment, origin, month = (sums[name].to_numpy() for name in ("_segment", "origin", "month"))
    origins = np.arange(origin.min(), closing, calendar.months)
    step = Calendar(age_grain).months
    if partial_diagonal:
        first_end = origins[0] + step - (origins[0] - calendar.year_end) % step
        valuations = np.append(np.arange(first_end, closing, step), closing)
    else:
        valuations = np.arange(closing, origins[0], -step)[::-1]
    shape = (max(segments.height, 1), len(origins), len(valuations))
    if np.prod(shape, dtype=float) > _MOST_CELLS:
        cause = "{:,} segments, {:,} origins and {:,} ages".format(*shape)
        raise InputError(
            f"{cause} make more than {_MOST_CELLS:,} cells",
            fix="Check the dates, or use a coarser grain.",
        )
    place = np.ravel_multi_index(
        (
            segment,
            np.searchsorted(origins, origin),
            np.searchsorted(valuations, month, "right"),
        ),
        shape,
    )
    first = np.full(shape[0], closing)
    np.minimum.at(first, segment, origin)
    past = (origins >= first[:, None])[:, :, None] & (valuations > origins[:, None])
    if (past & (valuations <= known_from)).any():
        note("Ages before the first snapshot are left out, since no row tells of them.")
        past &= valuations > known_from
    at = np.nonzero(past)
    rows = pl.DataFrame(
        {key: segments[key].gather(at[0]) for key in segments.columns}
        | {
            "origin": calendar.labels(origins).gather(at[1]),
            "age": valuations[at[2]] - origins[at[1]],
        }
    )
    by = tuple(segments.columns)
    sheet = Exhibit(
        f"Claims by {calendar.basis} period",
        rows,
        (*by, "origin", "age"),
        by=by,
        across="age",
        calendar=calendar,
    )
    for name in (name for name in _AMOUNTS if name in sums.columns):
        moved = np.bincount(place, sums[name].to_numpy(), past.size).reshape(shape)
        sheet = sheet.value(name, _accumulated(moved)[past], format="amount")
    sheet = _with_derived(sheet, "paid + case", "reported_counts - closed_counts")
    newest = at[2] == len(valuations) - 1
    latest = Exhibit(
        "Claims at the valuation date",
        rows.filter(newest).drop("age"),
        (*by, "origin"),
        by=by,
        calendar=calendar,
    )
    for column in sheet.columns:
        latest = latest.pick(column.name, sheet[column.name], np.flatnonzero(newest))
    return sheet.with_parts(latest=latest.total(*(column.name for column in sheet.columns)))


def by_calendar_period(
    sums: pl.DataFrame, segments: pl.DataFrame, calendar: Calendar, closing: int
) -> Exhibit:
    origin = sums["origin"].to_numpy()
    months = np.arange(origin.min(), closing, calendar.months)
    rows, by = calendar.labels(months).alias("period").to_frame(), tuple(segments.columns)
    rows = segments.join(rows, how="cross", maintain_order="left_right") if by else rows
    place = sums["_segment"].to_numpy() * len(months) + np.searchsorted(months, origin)
    sheet = Exhibit("Claims by calendar period", rows, (*by, "period"), by=by, calendar=calendar)
    for name in (name for name in _AMOUNTS if name in sums.columns):
        moved = np.bincount(place, sums[name].to_numpy(), rows.height)
        sheet = sheet.value("case_change" if name == "case" else name, moved, format="amount")
    flows = [column.name for column in sheet.columns]
    if "case_change" in sheet:
        sheet = sheet.formula("case", "running_sum(case_change)", "Case at the end")
    sheet = _with_derived(
        sheet, "paid + case_change", "running_sum(reported_counts - closed_counts)"
    )
    if "reported" in sheet:
        sheet = sheet.formula("reported_to_date", "running_sum(reported)")
        flows.append("reported")
    return sheet.total(*dict.fromkeys(flows))


def _accumulated(moved: Any) -> Floats:
    """What rounding leaves of reserves that have all been taken down is nothing."""
    balances = moved.cumsum(axis=2)
    return np.where(np.abs(balances) < 1e-11 * np.abs(moved).cumsum(axis=2), 0.0, balances)


def _with_derived(sheet: Exhibit, reported: str, still_open: str) -> Exhibit:
    if "case" in sheet:
        sheet = sheet.formula(
            "reported", reported if "paid" in sheet else reported.removeprefix("paid + ")
        )
    if "closed_counts" in sheet:
        sheet = sheet.formula("open_counts", still_open)
    return sheet.with_answer("reported" if "reported" in sheet else "paid")
