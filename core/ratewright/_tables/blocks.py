"""Reads each way of describing written business into blocks.

A block has `start`, `end` (the day after its last, or its start if it is written at once),
`amount` and `term_months`, and may have the pace columns `a`, `b`, `c` and `k`.
"""

from __future__ import annotations

import itertools

import numpy as np
import polars as pl

from ratewright._base.errors import InputError
from ratewright._tables.cells import BadCellError
from ratewright._tables.frames import ROW
from ratewright._tables.periods import read_periods
from ratewright._tables.table import Table
from ratewright._time.clock import DAY, Clock, add_months, month_start, term_months

_AMOUNTS = {
    "exposure": ("exposure", "written_exposure", "share", "rate"),
    "premium": ("premium", "written_premium"),
}
_NO_TERM = pl.lit(None, pl.Float64).alias("term_months")


def measures(table: Table) -> list[str]:
    found = [measure for measure, names in _AMOUNTS.items() if any(map(table.has, names))]
    return found or [table.column("exposure")]


def repeats(table: Table) -> bool:
    """Whether the table is of months or quarters of any year."""
    seasons = [name for name in ("month", "quarter") if table.has(name)]
    if not seasons or table.has("start") or table.has("effective"):
        return False
    labels = table.typed(**{seasons[0]: "text"})[seasons[0]]
    return labels.str.contains(r"^\d\d?$").all()


def _amounts(table: Table, measure: str, **kinds: str) -> tuple[pl.DataFrame, str]:
    name = next(name for name in _AMOUNTS[measure] if table.has(name))
    rows = table.typed(**kinds, **{name: "number"}, term_months="number??")
    if rows.is_empty():
        raise InputError("the table has no rows", where=table.name)
    table.refuse(rows, pl.col("term_months") <= 0, "the term is not above zero")
    return rows.with_columns(amount=name), name


def level(first: int, last: int, monthly: bool) -> pl.DataFrame:
    """One unit a year between two months."""
    months = np.arange(first, last + 1) if monthly else np.array([first, last])
    edges = month_start(months)
    years = Clock.DAYS.years(edges[:-1], edges[1:]) if monthly else np.diff(months) / 12
    blocks = pl.DataFrame({"start": edges[:-1], "end": edges[1:], "amount": years})
    return blocks.with_columns(_NO_TERM)


def dated(table: Table, measure: str) -> pl.DataFrame:
    if table.has("effective") and not table.has("start"):
        return table.summed(lambda part: [_on_single_days(part, measure)])[0].cast(
            {"term_months": pl.Float64}
        )
    pace = dict.fromkeys(("linear", "quadratic", "growth"), "number??")
    if table.has("start") or not table.has("period"):
        rows, name = _amounts(table, measure, start="date", end="date", **pace)
        table.refuse(rows, pl.col("end") < pl.col("start"), "the block ends before it starts")
        rows = rows.with_columns(pl.col("end") + pl.duration(days=1))
    else:
        rows, name = _amounts(table, measure, period="key", **pace)
        try:
            calendar, months = read_periods(rows["period"], table.calendar, table.spelling)
        except BadCellError as bad:
            where = table.place(rows[ROW][bad.index])
            raise InputError(bad.cause, where=where, fix=bad.fix) from None
        if calendar.naming == "numbers":
            cause, fix = "a period is not one of the calendar", "Write it like 2023 or 2023Q1."
            raise InputError(cause, where=table.place(rows[ROW][0]), fix=fix)
        periods = calendar.starting(months)
        rows = rows.with_columns(start=periods.starts, end=periods.ends)
    kept = [*table.by, "start", "end", "term_months"]
    if name != "rate" and not any(rows[each].count() for each in pace):
        return rows.select(*kept, "amount")
    table.refuse(rows, pl.col("growth") <= -1, "the growth is -100% or less")
    moving = (pl.col("linear").fill_null(0) != 0) | (pl.col("quadratic").fill_null(0) != 0)
    if name != "rate":
        table.refuse(rows, moving, "a linear or quadratic term needs a rate in place of an amount")
    rows = rows.select(
        *kept,
        amount=pl.lit(None, pl.Float64) if name == "rate" else "amount",
        a="amount" if name == "rate" else pl.lit(1.0),
        b=pl.col("linear").fill_null(0),
        c=pl.col("quadratic").fill_null(0),
        k=pl.col("growth").fill_null(0).log1p(),
    )
    idle = pl.all_horizontal(pl.col(each) == 0 for each in "abc")
    return rows.with_columns(
        amount=pl.when(idle).then(0.0).otherwise("amount"), a=pl.col("a") + idle
    )


def _on_single_days(table: Table, measure: str) -> pl.DataFrame:
    rows, _ = _amounts(table, measure, effective="date", expiration="date??")
    backwards = pl.col("expiration") <= pl.col("effective")
    table.refuse(rows, backwards, "the expiration is not after the effective date")
    keys = [*table.by, "effective", "expiration", "term_months"]
    rows = rows.group_by(keys, maintain_order=True).agg(pl.sum("amount"))
    ends = rows["expiration"].fill_null(rows["effective"]).to_numpy()
    months = pl.Series(term_months(rows["effective"].to_numpy(), ends))
    # As text, so that the term is a key and not an amount when parts are added up.
    term = rows["term_months"].fill_null(months.set(months == 0, None)).cast(pl.String)
    return rows.select(
        *table.by, start="effective", end="effective", term_months=term, amount="amount"
    )


def yearly(table: Table, measure: str, first: int, last: int) -> pl.DataFrame:
    key, length = ("month", 1) if table.has("month") else ("quarter", 3)
    rows, name = _amounts(table, measure, **{key: "whole"}, day="whole??")
    table.refuse(rows, ~pl.col(key).is_between(1, 12 // length), f"there is no such {key}")
    table.refuse(rows, ~pl.col("day").is_between(1, 31), "there is no such day")
    table.refuse(rows, pl.col("amount") < 0, f"the {name} is negative")
    rows = rows.with_columns(_offset=(pl.col(key) - 1) * length, _length=length)
    if name == "share":
        total = pl.col("amount").cum_sum()
        total = total.over(table.by) if table.by else total
        table.refuse(rows, total > 1 + 1e-9, "the shares add up to more than one by this row")
        rest = (1 - pl.sum("amount")).round(12).alias("amount")
        rest_rows = rows.group_by(table.by).agg(rest) if table.by else rows.select(rest)
        rows = pl.concat(
            [rows, rest_rows.with_columns(_offset=0, _length=12)], how="diagonal_relaxed"
        )
    longest = int(rows.select(pl.max("term_months").fill_null(0).ceil()).item())
    years = pl.DataFrame({"_year": np.arange((first - longest) // 12, last // 12 + 1)})
    rows = rows.join(years, how="cross")
    months = (rows["_year"] * 12 + rows["_offset"]).to_numpy()
    ends = month_start(months + rows["_length"].to_numpy())
    starts = month_start(months) + (rows["day"].fill_null(1).to_numpy() - 1) * DAY
    starts = np.minimum(starts, ends - DAY)
    ends = np.where(rows["day"].is_null().to_numpy(), ends, starts)
    return rows.select(*table.by, "amount", "term_months", start=starts, end=ends)


def renewing(changes: Table, term: float, first: int, last: int) -> pl.DataFrame:
    """A steady book of one unit in force, in which each policy renews for the term of the day."""
    rows = changes.typed(effective="date", term_months="whole").sort("effective")
    changes.refuse_repeats(rows, ["effective"], "Give one term for each date.")
    changes.refuse(rows, pl.col("term_months") < 1, "the term is not above zero")
    dates, terms = rows["effective"].to_numpy(), [max(round(term), 1), *rows["term_months"]]
    start = min(month_start(first), add_months(dates[0], -terms[0]))
    due, blocks = [(start, add_months(start, terms[0]))], []
    while due:
        start, end = due.pop()
        cuts = [start, *dates[(start < dates) & (dates < end)], end]
        for since, until in itertools.pairwise(cuts):
            if since < month_start(last):
                months = terms[int(np.searchsorted(dates, since, side="right"))]
                units = Clock.MONTHS.years(since, until) * 12 / terms[0]
                blocks.append(
                    (since.item(), until.item(), float(units * months / 12), float(months))
                )
                due.append((add_months(since, months), add_months(until, months)))
    return pl.DataFrame(blocks, ["start", "end", "amount", "term_months"], orient="row")
