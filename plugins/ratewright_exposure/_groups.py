"""Transactions on a row that stands for many policies, which may be for only some of them.

Those that are cancelled together are set apart as a policy of their own, with their share of all
that came before.
"""

from __future__ import annotations

import polars as pl

from ratewright import Table
from ratewright_exposure._transactions import AUDITS, CANCELS, OPENS, RANK, REINSTATES, TERM

_COUNT, _SIZE, _RUNNING = pl.col("policy_count"), pl.col("_size"), pl.col("_running")
_OPENING, _SPLIT = pl.col("_opening"), pl.col("_split")
_APART = "Give the policies that it is for a number and an inception of their own."
# Counts may be fractions, whose sums are not exact.
_SLACK = 1e-9


def counted(table: Table, rows: pl.DataFrame, amount: str, replaces: bool) -> pl.DataFrame:
    """Each transaction with its `policy_count`. A blank or zero is all that are still in force."""
    rows = rows.sort(*TERM, "date", RANK, maintain_order=True)
    opening = OPENS & (~pl.col("guessed") | (pl.col("date") == pl.min("date").over(TERM)))
    # A ledger may count a cancellation as minus so many policies.
    stated = pl.when(opening).then(_COUNT).when(_COUNT != 0).then(_COUNT.abs())
    rows = rows.with_columns(_opening=opening, policy_count=stated)
    size = pl.when(_OPENING).then(_COUNT).max()
    segment = dict.fromkeys([*TERM, *(key for key in table.by if key in rows.columns)])
    rows = rows.with_columns(_size=pl.coalesce(size.over(*segment), size.over(TERM)))
    rows = rows.with_columns(_split=(CANCELS & (_COUNT < _SIZE)).any().over(TERM))
    ended = pl.when(CANCELS & _SPLIT).then(_COUNT).fill_null(0.0)
    running = _SIZE - (ended.cum_sum() - ended).over(TERM)
    rows = rows.with_columns(_running=pl.when(AUDITS).then(_SIZE).otherwise(running))
    rows = rows.with_columns(
        _COUNT.fill_null(_RUNNING),
        policies=pl.when(_OPENING).then(_COUNT).otherwise(pl.coalesce(_SIZE, _COUNT)),
    )
    _check(table, rows, amount, replaces)
    return rows


def _check(table: Table, rows: pl.DataFrame, amount: str, replaces: bool) -> None:
    for_some = ~_OPENING & (_COUNT < _RUNNING - _SLACK)
    table.refuse(
        rows,
        _SPLIT & ~_OPENING & ~REINSTATES & ((_COUNT > _RUNNING + _SLACK) | (_RUNNING < _SLACK)),
        "the transaction on {date} is for {policy_count:,.10g} of the policies of {policy}, and "
        "{_running:,.10g} are in force",
        "Correct its policy_count.",
    )
    table.refuse(
        rows,
        _SPLIT & (REINSTATES | (CANCELS & (_OPENING.sum().over(TERM) > 1))),
        "only some of the policies of {policy} are cancelled, and it is not known which of them "
        "the transaction on {date} is for",
        _APART,
    )
    if replaces:
        cause = "the new amount on {date} is for only some of the policies of {policy}"
        table.refuse(rows, for_some & ~CANCELS, cause, _APART)
    table.warn(
        rows,
        for_some & pl.col("guessed") & (pl.col(amount).fill_null(-1) < 0),
        "the return on {date} for {policy_count:,.10g} of the policies of {policy} is read as an "
        "endorsement, so they stay in force",
        "If they are cancelled, say so in a column action.",
    )


def set_apart(rows: pl.DataFrame, amounts: list[str]) -> pl.DataFrame:
    """The `counted` rows, with a policy for each part of a group. See `rejoined`."""
    if "_split" not in rows.columns or not rows["_split"].any():
        return rows
    rows = rows.with_columns(pl.col("policy").cast(pl.String), _group="policy")
    split = rows.filter(_SPLIT).with_row_index("_place")
    if "cancelled" in rows.columns:
        # The day of a part's cancellation may be repeated on the rows of the whole group.
        of_part = CANCELS.any().over(*TERM, pl.col("cancelled"))
        days = split.filter(CANCELS).select(*TERM, cancelled="date", _of_part=True).unique()
        split = split.join(days, [*TERM, "cancelled"], "left", maintain_order="left")
        kept = ~of_part & pl.col("_of_part").is_null()
        split = split.with_columns(cancelled=pl.when(kept).then("cancelled"))
    number = pl.int_range(1, pl.len() + 1).over(TERM)
    cancelled = split.filter(CANCELS).select(
        *TERM, _held=_COUNT, _until="_place", _name=pl.format(", part {}", number)
    )
    rest = split.group_by(TERM, maintain_order=True).agg(
        _held=_SIZE.first() - _COUNT.filter(CANCELS).sum(), _name=pl.lit("")
    )
    parts = pl.concat([cancelled, rest.filter(pl.col("_held") > _SLACK)], how="diagonal")
    place, until = pl.col("_place"), pl.col("_until")
    shared = AUDITS | (~CANCELS & (until.is_null() | (place < until)))
    share = pl.when(CANCELS).then(1.0).otherwise(pl.col("_held") / _RUNNING)
    split = split.join(parts, TERM, maintain_order="left_right").filter(shared | (place == until))
    split = split.with_columns(
        pl.col(amounts) * share, policy=pl.col("policy") + pl.col("_name"), policies="_held"
    )
    return pl.concat([rows.filter(~_SPLIT), split.select(rows.columns)], how="vertical_relaxed")


def rejoined(rows: pl.DataFrame) -> pl.DataFrame:
    """The parts of each group under its own number again."""
    return rows.with_columns(policy="_group") if "_group" in rows.columns else rows
