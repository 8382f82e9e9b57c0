"""Reads an accounting month as the day of booking."""

from __future__ import annotations

import contextlib

import polars as pl

from ratewright import InputError, Table, note

# Each spelling of a month, how to rewrite it, and the format of what that gives.
_SPELLINGS = (
    (r"^(\d{4})[-/. ]?[MmPp]?(\d\d?)$", "$1 $2 1", "%Y %m %d"),
    (r"^(\d\d?)[-/. ](\d{4})$", "$2 $1 1", "%Y %m %d"),
    (r"^([A-Za-z]{3})[A-Za-z]*[-/., ]*(\d{4})$", "$2 $1 1", "%Y %b %d"),
    (r"^([A-Za-z]{3})[A-Za-z]*[-/., ]*(\d\d)$", "20$2 $1 1", "%Y %b %d"),
)


def first_days(table: Table, header: str) -> pl.Series:
    """The first day of each row's month. A row that takes effect later in it is written then."""
    rows = table.with_by(()).typed(**{header: "known?"}).rename({header: "month"})
    month, distinct = pl.col("month"), rows.select(pl.col("month").unique().drop_nulls())
    read = [
        pl.when(month.str.contains(form))
        .then(month.str.replace(form, plain))
        .str.to_date(spelt, strict=False)
        for form, plain, spelt in _SPELLINGS
    ]
    days = distinct.with_columns(day=pl.coalesce(read))
    rows = rows.join(days, "month", "left", maintain_order="left")
    if days.height and not days["day"].count():
        # A cell that is no date either is warned of below.
        with contextlib.suppress(InputError):
            rows = rows.with_columns(day=table.with_by(()).typed(**{header: "date?"})[header])
    table.warn(
        rows,
        month.is_not_null() & pl.col("day").is_null(),
        "the accounting month '{month}' is no month of a year, so the row is written when it "
        "takes effect",
        "Write it like 2023-02, or give the day in a column booked.",
    )
    own = table.own_headers.get(header, header)
    note(f"{table.name}: '{own}' is read as the calendar month of booking.")
    return rows["day"].dt.month_start()
