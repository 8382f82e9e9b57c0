"""What a listing of claims has that a ledger has not: days of closing, and days left blank."""

from __future__ import annotations

import datetime

import polars as pl

from ratewright import Table, note
from ratewright_losses._claim_columns import words
from ratewright_losses._reserves import RESERVE

_DATES = ("accident_date", "report_date", "effective")


def valued(table: Table, rows: pl.DataFrame, as_of: datetime.date | None) -> pl.DataFrame:
    """A loss run has no dates of transactions, and one row for each claim or reserve."""
    keys = [name for name in ("claim", RESERVE) if name in rows.columns]
    if rows.select(keys).is_duplicated().any():
        table.column("date")
    return rows.with_columns(date=pl.lit(as_of, pl.Date))


def dated(
    table: Table, rows: pl.DataFrame, amounts: list[str], as_of: datetime.date | None
) -> pl.DataFrame:
    """A claim on which nothing is paid has no day of payment."""
    if not rows["date"].null_count():
        return rows
    blank = pl.col("date").is_null()
    moved = {name: pl.col(name).fill_null(0.0) != 0 for name in amounts}
    reserved = moved.pop("case", pl.lit(False))
    table.refuse(
        rows, blank & pl.any_horizontal(False, *moved.values()), "the date is empty", "Fill it in."
    )
    if as_of is None:
        cause = "the case reserve has no date"
        table.refuse(rows, blank & reserved, cause, "Fill it in, or set as_of to its valuation.")
    table.warn(
        rows,
        blank & reserved,
        f"the case reserve has no date, so it stands from {as_of} and is in no earlier diagonal",
        "For a triangle of reported losses, give each change of reserve with its date.",
    )
    known = pl.max_horizontal(pl.lit(None, pl.Date), *(name for name in _DATES if name in rows))
    day = pl.when(reserved).then(pl.max_horizontal(pl.lit(as_of, pl.Date), known)).otherwise(known)
    note("A row with no date and no amount counts as a claim, and moves nothing.")
    rows = rows.with_columns(date=pl.coalesce("date", day))
    table.refuse(rows, blank, "the date is empty", "Fill it in.")
    return rows


def check_closings(table: Table, rows: pl.DataFrame) -> None:
    closed = pl.col("close_date")
    for name in (name for name in _DATES if name in rows.columns):
        cause = f"the claim closes on {{close_date}}, before its {name.replace('_', ' ')}"
        table.refuse(rows, closed < pl.col(name), cause, "Correct the dates.")
    if "status" in rows.columns:
        last = rows.sort("date", maintain_order=True).with_columns(closed.max().over("claim"))
        table.warn(
            last.unique("claim", keep="last"),
            pl.col("status").str.contains("(?i)^c") != closed.is_not_null(),
            "claim {claim} is '{status}', which its close date belies, and is counted by that date",
            "Correct the date, or leave out that column to count by status.",
        )


def closings(rows: pl.DataFrame, by: tuple[str, ...], as_of: datetime.date | None) -> pl.DataFrame:
    """A row for the day on which each claim last closed."""
    kept = [name for name in (*by, *_DATES) if name in rows.columns and name != "claim"]
    closed = rows.group_by("claim").agg(pl.col(kept).first(), date=pl.max("close_date"))
    closed = closed.filter(pl.col("date") <= (as_of or datetime.date.max))
    return closed.with_columns(closed_counts=1.0)


def warn_of_copies(table: Table, rows: pl.DataFrame, flows: list[str]) -> None:
    """Of payments that are given twice, unless another row of that day takes one back."""
    if not flows:
        return
    keys = ["claim", "date", *flows]
    moving = rows.filter(pl.col("claim").is_not_null(), pl.any_horizontal(pl.col(flows) != 0))
    again = table.copies(moving, keys)
    if again.height:
        taken_back = moving.select("claim", "date", -pl.col(flows))
        table.warn(
            again.join(taken_back, keys, "anti", nulls_equal=True),
            pl.lit(True),
            "claim {claim} repeats an earlier row in every cell, and both are counted",
            "Remove one, or add a column that tells them apart.",
        )


def warn_of_totals(table: Table, rows: pl.DataFrame) -> None:
    """`Total Paid` may be a row's loss and expense together, or all that is paid so far."""
    if not table.has("paid") or words(table.column("paid")) != "total paid":
        return
    keys = [name for name in ("claim", RESERVE) if name in rows.columns]
    paid = pl.col("paid").fill_null(0.0)
    rows = rows.drop_nulls("claim").sort("date", maintain_order=True)
    rows = rows.with_columns(_before=paid.shift().over(keys))
    if rows.select((paid >= pl.col("_before")).all()).item():
        table.warn(
            rows,
            pl.col("_before") > 0,
            "the payments of claim {claim} are added up, though each could be its total to date",
            "Set paid_to_date if they are, and call that column paid if not.",
        )


def warn_of_balances(table: Table, rows: pl.DataFrame) -> None:
    """Beside each payment, a claims system often shows all that is incurred so far."""
    several = rows.filter(pl.col("claim").is_duplicated())
    paid = pl.col("paid").fill_null(0.0).cum_sum().over("claim")
    covers = ((pl.col("reported") > 0) & (pl.col("reported") >= paid - 0.005)).fill_null(False)
    if several.select(covers.all() & (paid > 0).any()).item():
        table.warn(
            several,
            ~pl.col("_opens"),
            "the reported amounts of claim {claim} are added up, though each could be its total "
            "to date",
            "If so, give the case reserve in their place.",
        )
