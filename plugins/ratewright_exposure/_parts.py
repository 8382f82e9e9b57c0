"""Finds what a ledger's cancellation ends: one coverage or car, or later endorsements too.

Rows of a term that differ in `_part` are covered and cancelled apart, as segments are.
"""

from __future__ import annotations

import polars as pl

from ratewright import Table, note
from ratewright_exposure._transactions import AUDITS, CANCELS, CHANGES, OPENS, REINSTATES, TERM

ROW = Table.ROW
# How far a return may be from what was unearned, for rounding and a difference of clocks.
_SLACK = 0.02
_VALUE, _AMOUNT = pl.col("_value"), pl.col("_amount")


def with_parts(
    table: Table, rows: pl.DataFrame, amounts: list[str], others: list[str]
) -> pl.DataFrame:
    """Tell a term's parts apart by those of the `others` columns whose value is cancelled alone."""
    rows = rows.with_columns(_part=pl.lit(""))
    ends = CANCELS & pl.col("_whole").is_null() if "_whole" in rows.columns else CANCELS
    terms = rows.filter(ends).group_by(TERM).agg(_on=pl.min("date"))
    held = rows.join(terms, TERM).filter(~AUDITS)
    held = held.filter((OPENS | CHANGES).sum().over(TERM) > 1)
    if held.is_empty():
        return rows
    policy = list(dict.fromkeys([*TERM, *table.by]))
    # Re-rated records have no premium on a cancellation, and then the exposure tells.
    given = [pl.when((CANCELS & pl.col(n).is_not_null()).any().over(TERM)).then(n) for n in amounts]
    amount = pl.coalesce(*given, amounts[0])
    held = held.select(
        *dict.fromkeys([ROW, *policy, "expiration"]), "date", "kind", "_on", _amount=amount
    )
    wanted = pl.col(ROW).is_in(held[ROW].implode())
    cells = table.numbered().frame.lazy().select(ROW, *others).filter(wanted).collect()
    held = held.join(cells.select(ROW, _at=pl.int_range(pl.len())), ROW)
    for header in others:
        values = cells[header].cast(pl.String).str.strip_chars().replace("", None)
        valued = held.with_columns(_value=values.gather(held["_at"]))
        apart = valued.join(_cancelled_apart(valued), TERM, "semi").select(ROW, "_value").unique()
        if apart.height:
            named = table.column(header)
            note(f"{table.name}: a cancellation of one '{named}' leaves the others in force.")
            rows = rows.join(apart, ROW, "left", maintain_order="left")
            part = pl.concat_str("_part", _VALUE.fill_null(""), separator="\x1f")
            rows = rows.with_columns(_part=part).drop("_value")
    whole = rows.filter(pl.col("_part").str.contains(r"[^\x1f]")).select(TERM)
    _warn_of_unnamed_parts(table, held.join(whole, TERM, "anti"), policy)
    return _counted_once(rows, policy) if whole.height else rows


def _unearned(on: pl.Expr) -> pl.Expr:
    """About what is left of a row's amount on a day."""
    left, term = ((pl.col("expiration") - day).dt.total_days() for day in (on, pl.col("date")))
    return _AMOUNT * (left / term.clip(1)).clip(0, 1)


def _cancelled_apart(rows: pl.DataFrame) -> pl.DataFrame:
    """The terms in which each cancellation names a value, and returns no more than is its own."""
    covers, ended = OPENS | CHANGES, pl.col("_ended")
    rows = rows.filter(pl.when(covers).then(_VALUE).n_unique().over(TERM) > 1)
    rows = rows.with_columns(_ended=pl.when(CANCELS).then("date").min().over(*TERM, "_value"))
    returns = CANCELS & (pl.col("date") == ended)
    values = rows.group_by(*TERM, "_value").agg(
        ended.first(),
        opened=OPENS.any(),
        covered=covers.any(),
        priced=(returns & _AMOUNT.is_not_null()).any(),
        written=pl.when(covers).then(_AMOUNT).sum(),
        unearned=pl.when(covers).then(_unearned(ended)).sum(),
        returned=pl.when(returns).then(_AMOUNT).sum().abs(),
    )
    written, unearned, returned = pl.col("written"), pl.col("unearned"), pl.col("returned")
    own = (returned <= unearned + _SLACK * written) | ((returned - written).abs() < 0.005)
    # A value that came with an endorsement may be the whole policy's new territory or agent.
    from_start = pl.col("opened") & (pl.col("opened").sum().over(TERM) > 1)
    own &= from_start | (pl.col("priced") & (returned > unearned / 2))
    fits = ended.is_null() | (own & pl.col("covered") & _VALUE.is_not_null())
    values = values.with_columns(fits=fits).filter(pl.col("fits").all().over(TERM))
    days = values.filter("covered", _VALUE.is_not_null()).group_by(TERM).agg(ended.n_unique())
    return days.filter(ended > 1)


def _warn_of_unnamed_parts(table: Table, rows: pl.DataFrame, policy: list[str]) -> None:
    rows = rows.filter(OPENS.sum().over(policy) > 1, CANCELS.sum().over(policy) == 1)
    rows = rows.filter(pl.when(CANCELS).then("date").max().over(policy) > pl.col("effective"))
    returned = pl.when(CANCELS).then(_AMOUNT.abs()).max().over(policy)
    unearned = pl.when(OPENS | CHANGES).then(_unearned(pl.col("_on")))
    rows = rows.with_columns(_returned=returned, _own=unearned, _all=unearned.sum().over(policy))
    fits = OPENS & ((pl.col("_own") - pl.col("_returned")).abs() < 0.005 * _AMOUNT)
    table.warn(
        rows,
        CANCELS & fits.any().over(policy) & (pl.col("_returned") < 0.85 * pl.col("_all")),
        "policy {policy} is cancelled for what was unearned on just one of its rows, and the whole "
        "policy ends",
        "If the rest stays in force, add a column coverage, or write endorsement as the action.",
    )


def _counted_once(rows: pl.DataFrame, policy: list[str]) -> pl.DataFrame:
    """A policy is in force while the longest lasting of the parts that it began with is."""
    last = rows.filter(~AUDITS, ~CHANGES).group_by(*policy, "_part", maintain_order=True)
    parts = last.agg(_until=pl.when(CANCELS.last()).then(pl.last("date")), _opened=OPENS.any())
    lead = parts.sort("_opened", "_until", nulls_last=True, maintain_order=True)
    lead = lead.unique(policy, keep="last").select(*policy, _lead="_part")
    rows = rows.join(lead, policy, "left", maintain_order="left")
    other = pl.col("_part") != pl.col("_lead")
    return rows.with_columns(policies=pl.when(other).then(0.0).otherwise("policies")).drop("_lead")


def with_undone_changes(rows: pl.DataFrame, risk: list[str], amounts: list[str]) -> pl.DataFrame:
    """A backdated cancellation also takes back the endorsements that it has overtaken."""
    late = rows.filter(CANCELS, pl.col("booked") > pl.col("date"))
    if late.is_empty():
        return rows
    late = late.join(rows.filter(REINSTATES), risk, "anti").unique(risk, keep="first")
    late = late.select(*risk, _cancel=ROW, _on="date", _by="booked", _returned=amounts[0])
    overtaken = rows.join(late, risk).filter(
        CHANGES, pl.col("date") > pl.col("_on"), pl.col("booked") <= pl.col("_by")
    )
    left = pl.col("_returned") + pl.sum(amounts[0]).over(risk)
    overtaken = overtaken.filter(left.is_null() | ((left <= 0) & (pl.col("_returned") < 0)))
    if overtaken.is_empty():
        return rows
    flows = [name for name in amounts if name != "units"]
    sums = overtaken.group_by(pl.col("_cancel").alias(ROW)).agg(
        pl.sum(name).alias(f"_undone_{name}") for name in flows
    )
    rest = rows.join(overtaken, [ROW, "kind"], "anti").join(sums, ROW, "left")
    rest = rest.with_columns(
        pl.col(name) + pl.when(CANCELS, pl.col(name) < 0).then(f"_undone_{name}").fill_null(0.0)
        for name in flows
    )
    apart = overtaken.with_columns(pl.col("_part") + "\x1e", policies=0.0, guessed=False)
    reversals = apart.with_columns(-pl.col(amounts), booked="_by")
    return pl.concat(each.select(rows.columns) for each in (rest, apart, reversals))
