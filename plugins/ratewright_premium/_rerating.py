"""Puts the premium of a rate manual in place of each record's own."""

from __future__ import annotations

import functools

import polars as pl

from ratewright import Table
from ratewright_exposure import Ledger
from ratewright_rating import RatingAlgorithm


def at_rates(table: Table, rater: RatingAlgorithm, ledger: Ledger | None) -> Table:
    """`ledger` is how the records are read, if they may be transactions."""
    frame = table.frame if table.has("premium") else table.frame.with_columns(premium=pl.lit(None))
    rerate = functools.partial(_rerated, rater, ledger)
    return table.with_frame(frame).with_prepare(rerate)


def _rerated(rater: RatingAlgorithm, ledger: Ledger | None, table: Table) -> Table:
    name = table.column("premium") if table.has("premium") else "premium"
    table = table.in_memory().numbered()
    rows = table.frame.lazy().collect()
    if table.has("return_premium"):
        # At current rates a cancellation is pro rata.
        rows = rows.with_columns(pl.lit(None).alias(table.column("return_premium")))
    if ledger is None:
        return table.with_frame(rows.with_columns(rater.premiums(table).alias(name)))
    kinds = ledger.kinds(table)
    # A cancellation describes no risk, and a reinstatement brings back the one before.
    rated = ~kinds.is_in(["cancel", "flat", "reinstate"])
    if ledger.meaning == "pro-rata":
        rated = _booked_rows(rater, table, kinds, rated)
    premiums = rater.premiums(table.with_frame(rows.filter(rated)))
    cells = pl.repeat(None, rows.height, dtype=pl.Float64, eager=True)
    cells = cells.scatter(rated.arg_true(), premiums)
    return table.with_frame(rows.with_columns(cells.alias(name)))


def _booked_rows(
    rater: RatingAlgorithm, table: Table, kinds: pl.Series, rated: pl.Series
) -> pl.Series:
    """The rows to rate in a ledger, where a later one holds only the exposure that it moves."""
    later = kinds.is_in(["change", "audit"])
    if not later.any():
        return rated
    rows = table.with_by(()).typed(premium="number??", exposure="number??")
    moves = rows["exposure"].fill_null(0.0) != 0
    fix = "Give each transaction with the whole risk, and set endorsement to replacement."
    table.refuse(
        rows,
        pl.lit(later & ~moves) & (pl.col("premium") != 0),
        "the transaction books premium and no exposure, so it cannot be re-rated",
        fix,
    )
    if (later & moves).any():
        moved, size = rows.filter(later & moves), table.column("exposure")
        risks = table.frame.lazy().collect().filter(later & moves)
        once, twice = (
            rater.premiums(
                table.with_frame(risks.with_columns((moved["exposure"] * n).alias(size)))
            )
            for n in (1, 2)
        )
        # Rounding to whole units is no fee or minimum.
        uneven = (twice - 2 * once).abs() > 1.5 + 1e-6 * once.abs()
        cause = "the manual's premium is not in proportion to the exposure that is booked here"
        table.refuse(moved, pl.lit(uneven), cause, fix)
    return rated & (~later | moves)
