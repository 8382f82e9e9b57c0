"""Timestamps that were saved in UTC, where a local midnight may fall on the day before."""

from __future__ import annotations

import datetime
import re

import polars as pl

from ratewright import InputError, note, warn

_ROWS_SAMPLED = 100_000
_UTC = ("UTC", "Etc/UTC", "+00:00")
# When a row was stored has no bearing on any figure.
_HOUSEKEEPING = r"(?i)creat|updat|modif|load|ingest|insert|etl"


def in_local_time(rows: pl.LazyFrame, name: str, zone: str | None, in_utc: bool) -> pl.LazyFrame:
    """`in_utc` says that the file's writer saves UTC even where it names no zone, as Spark does."""
    zones = {
        column: kind.time_zone
        for column, kind in rows.collect_schema().items()
        if isinstance(kind, pl.Datetime)
    }
    if not zones:
        if zone is not None:
            raise InputError("it has no timestamps", fix="Leave out the option timezone.")
        return rows
    sample = rows.select(pl.col(column) for column in zones).head(_ROWS_SAMPLED).collect()
    timed = {
        cells.name: cells.filter(cells.dt.time() != datetime.time()).drop_nulls()
        for cells in sample
    }
    if zone is None:
        for column, cells in timed.items():
            if cells.is_empty() or re.search(_HOUSEKEEPING, column):
                continue
            unzoned = zones[column] is None
            if zones[column] in _UTC or (unzoned and (in_utc or _are_shifted_midnights(cells))):
                warn(
                    f"{name}: the column '{column}' has times such as {cells[0]:%Y-%m-%d %H:%M}. "
                    "If they are in UTC, their local dates may differ. Name the local zone with "
                    "the option timezone (--timezone), like Europe/Berlin, or UTC to keep them."
                )
        return rows
    try:
        pl.Series([0], dtype=pl.Datetime("us", "UTC")).dt.convert_time_zone(zone)
    except pl.exceptions.PolarsError:
        fix = "Name one like Europe/Berlin, America/New_York or UTC."
        raise InputError(f"'{zone}' is not a time zone", where="timezone", fix=fix) from None
    # A column of midnights with no zone holds plain dates.
    moved = [column for column in zones if zones[column] or in_utc or len(timed[column])]
    note(f"{name}: timestamps are read as times in {zone}.")
    return rows.with_columns(
        pl.col(column).dt.convert_time_zone(zone).dt.replace_time_zone(None) for column in moved
    )


def _are_shifted_midnights(cells: pl.Series) -> bool:
    """Whether all fall at one time of day, or at two, for summer and winter."""
    times = cells.dt.time().unique()
    return len(times) <= 2 and all(time.minute % 15 == time.second == 0 for time in times)
