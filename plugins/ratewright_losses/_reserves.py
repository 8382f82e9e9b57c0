"""Case reserves: several on one claim, and those that cannot be what they are read as."""

from __future__ import annotations

import polars as pl

from ratewright import Table, note, warn

RESERVE = "_reserve"
_CENT = 0.005


def has_several(rows: pl.DataFrame) -> bool:
    """Whether any claim has more than one reserve. The rows are in order of claim."""
    if RESERVE not in rows.columns:
        return False
    return bool(rows.select((~pl.col("_opens") & _is_another()).any()).item())


def _is_another() -> pl.Expr:
    return pl.col(RESERVE) != pl.col(RESERVE).shift()


def over_claim(balance: pl.Expr) -> pl.Expr:
    """The sum of the latest balance of each of a claim's reserves, after each row."""
    own = balance.forward_fill().fill_null(0)
    return (own - own.shift(fill_value=0)).over("claim", RESERVE)


def added_up(rows: pl.DataFrame, balances: list[str]) -> pl.DataFrame:
    rows = rows.with_columns(over_claim(pl.col(name)) for name in balances)
    return rows.with_columns(pl.col(balances).cum_sum().over("claim"))


def tell_of_several(table: Table, rows: pl.DataFrame, headers: tuple[str, ...]) -> None:
    """The balance on a claimant's row may yet be that of the whole claim."""
    named = " and ".join(f"'{each}'" for each in headers)
    note(f"{table.name}: a claim's balances are kept for each {named}, and added up.")
    if not {"paid", "case"} <= set(rows.columns):
        return
    paid, case = pl.col("paid"), pl.col("case")
    own = case.forward_fill().shift().over("claim", RESERVE)
    runs_on = ((case.shift() - paid - case).abs() < _CENT) & (paid > 0)
    runs_on &= ((own - paid - case).abs() >= _CENT).fill_null(True)
    unlabelled = (pl.col(RESERVE) == "") & case.is_not_null()
    table.warn(
        rows,
        ~pl.col("_opens") & _is_another() & (runs_on | unlabelled | unlabelled.shift()),
        "the case reserve of claim {claim} may be that of the whole claim, but is added to its "
        "others",
        f'If it is, set reserves_by = ["claim"]. If not, set reserves_by = {list(headers)}.',
    )


def warn_of_negatives(table: Table, rows: pl.DataFrame) -> None:
    table.warn(
        rows,
        pl.col("case") < -_CENT,
        "the case reserve is {case:,.2f}, below zero, and is read as a balance",
        "If the column holds changes in the reserve, set case_changes = true. If it holds "
        "balances, set case_changes = false.",
    )


def warn_of_mismatch(table: Table, rows: pl.DataFrame) -> None:
    """A loss run's own total tells whether the columns that are read are all of the claim."""
    gap = pl.col("_sum") - pl.col("_total")
    agrees = gap.abs() <= 1
    if "recoveries" in rows.columns:
        agrees |= (gap - pl.col("recoveries").abs()).abs().fill_null(2) <= 1
    table.warn(
        rows.with_columns(_sum=pl.col("paid") + pl.col("case")),
        ~agrees,
        "paid plus case is {_sum:,.2f}, which is taken as reported, but the row's incurred is "
        "{_total:,.2f}",
        "If expenses or recoveries are apart, derive paid and case in a prepare step.",
    )


def standing(rows: pl.DataFrame) -> pl.DataFrame:
    """The reserves of snapshots, by their `month` and that of the `next` row of the same one."""
    keys = ["claim", RESERVE] if RESERVE in rows.columns else ["claim"]
    day = pl.col("date")
    month = day.dt.year().cast(pl.Int64) * 12 + day.dt.month() - 1
    case = pl.col("case")
    if "reported" in rows.columns:
        case = pl.col("reported") - (pl.col("paid") if "paid" in rows.columns else 0)
    rows = rows.sort("claim", "date", maintain_order=True).select(
        "claim",
        month=month,
        next=month.shift(-1).over(keys),
        reserve=case.fill_null(0.0),
        ends_quarter=(day == day.dt.month_end()) & (day.dt.month() % 3 == 0),
    )
    return rows.group_by("month", "next", "ends_quarter", open=pl.col("reserve").abs() > _CENT).agg(
        pl.min("claim"), pl.sum("reserve"), rows=pl.len().cast(pl.Float64)
    )


def warn_of_dropped(table: Table, reserves: pl.DataFrame, named_as_snapshots: bool) -> None:
    """An open claim that a later snapshot lacks may have been closed and purged."""
    months = reserves["month"].unique().sort()
    due = pl.col("month").replace_strict(months, months.shift(-1))
    held = reserves.with_columns(due=due).filter("open", pl.col("due").is_not_null())
    lost = held.filter(pl.col("next").is_null() | (pl.col("next") > pl.col("due")))
    # Running totals that are listed only when they move are no snapshots.
    recur = reserves["ends_quarter"].all() and lost["rows"].sum() <= held["rows"].sum() / 2
    if lost.height and (named_as_snapshots or recur):
        claim, month = lost.sort("due", "claim").select("claim", "due").row(0)
        count = lost["rows"].sum()
        more = f" ({count - 1:,.0f} more like it)" if count > 1 else ""
        warn(
            f"{table.name}: claim {claim} is open, and is not in the snapshot of {month // 12}-"
            f"{month % 12 + 1:02}{more}, so reserves of {lost['reserve'].sum():,.2f} are carried "
            "forward. Give each a row in that snapshot, with a case reserve of 0 if it has closed."
        )
