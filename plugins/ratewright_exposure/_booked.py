"""Brings a ledger's booked rows to one transaction for each risk, day and kind."""

from __future__ import annotations

import polars as pl

from ratewright import Table, note
from ratewright_exposure._transactions import (
    AUDITS,
    CANCELS,
    CHANGES,
    OPENS,
    REINSTATES,
    TERM,
)

CENT = 0.005


def netted(table: Table, rows: pl.DataFrame, risk: list[str], amounts: list[str]) -> pl.DataFrame:
    """Rows for several cars or coverages add up, and so does a day's cancelling and undoing."""
    rows = _without_inceptions(table, _with_kinds_by_date(rows, amounts), amounts)
    rows = _cancelled_in_every_segment(rows, risk, amounts)
    day = [*risk, "date", "booked"]
    if rows.select(CANCELS.any()).item():
        ends, undone, opened = (each.sum().over(day) for each in (CANCELS, REINSTATES, OPENS))
        reissued = (opened > ends) & (pl.sum(amounts[0]).over(day) > CENT)
        both = (CANCELS | REINSTATES) & (ends > 0) & (undone > 0)
        rows = rows.with_columns(
            kind=pl.when(CANCELS & reissued)
            .then(pl.lit("new"))
            .when(both & (ends == undone))
            .then(pl.lit("change"))
            .when(both)
            .then(pl.when(ends > undone).then(pl.lit("cancel")).otherwise(pl.lit("reinstate")))
            .otherwise("kind")
        )
    keys = [*day, "kind"]
    return rows.group_by(keys, maintain_order=True).agg(
        *(pl.when(pl.col(name).count() > 0).then(pl.sum(name)) for name in amounts),
        pl.exclude(*keys, *amounts).first(),
    )


def _with_kinds_by_date(rows: pl.DataFrame, amounts: list[str]) -> pl.DataFrame:
    """A row that names no kind opens its term on the first day, and is an audit after the last."""
    guessed = pl.col("guessed")
    late = guessed & (pl.col("date") >= pl.col("expiration"))
    if rows.select(late.any()).item():
        note("A transaction of no stated kind that is dated after its term is read as an audit.")
    later = (pl.col("date") > pl.col("date").min().over(TERM)) | (pl.col(amounts[0]) < 0)
    return rows.with_columns(
        kind=pl.when(late)
        .then(pl.lit("audit"))
        .when(guessed & OPENS & later)
        .then(pl.lit("change"))
        .otherwise("kind")
    )


def _without_inceptions(table: Table, rows: pl.DataFrame, amounts: list[str]) -> pl.DataFrame:
    """An extract by booking date holds the later transactions of terms that began before it."""
    amount = pl.col(amounts[0])
    opening = OPENS | (CHANGES & (pl.col("date") == pl.col("effective")) & (amount > 0))
    rows = rows.with_columns(_bare=~AUDITS & ~opening.any().over(TERM))
    bare = pl.col("_bare")
    table.refuse(
        rows, bare & CANCELS & amount.is_null(), "policy {policy} is cancelled but never written"
    )
    table.warn(
        rows,
        bare,
        "policy {policy} has no inception for its term from {effective}, so that term counts only "
        "what was booked later",
        "Add the inception, or ask only for periods after such terms have ended.",
    )
    # An extension of the term, or a charge for a part of it, is no further policy.
    counted = ~bare & opening.any().over(*TERM, "expiration")
    return rows.with_columns(
        policies=pl.when(counted).then("policies").otherwise(0.0),
        kind=pl.when(bare).then(pl.lit("change")).otherwise("kind"),
        guessed=pl.col("guessed") & ~bare,
    ).drop("_bare")


def _cancelled_in_every_segment(
    rows: pl.DataFrame, risk: list[str], amounts: list[str]
) -> pl.DataFrame:
    """A cancellation with no amount ends all the segments that its policy has spread to."""
    blank = CANCELS & pl.all_horizontal(pl.col(amounts).is_null())
    segment = [key for key in risk if key not in (*TERM, "expiration")]
    if not segment or not rows.select(blank.any()).item():
        return rows
    began_as_one = rows.filter(OPENS).unique([*TERM, *segment]).unique(TERM, keep="none")
    rows = rows.join(began_as_one.select(*TERM, _one=True), TERM, "left", maintain_order="left")
    rows = rows.with_columns(_spreads=blank & pl.col("_one").is_not_null())
    everywhere = rows.filter("_spreads").drop(segment).join(rows.select(risk).unique(), TERM)
    return pl.concat([rows.filter(~pl.col("_spreads")), everywhere.select(rows.columns)])
