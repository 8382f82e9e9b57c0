"""The segments and periods of the experience."""

from __future__ import annotations

import polars as pl

from ratewright import Exhibit, Figures, InputError, Periods, describe, in_order, positions, warn


def experience_rows(
    base: Figures, losses: Figures, name: str, periods: Periods | None, latest: int | None
) -> Exhibit:
    """A row for each period that is used, each of which has both losses and the base, `name`."""
    sheet = Exhibit.over("Projected experience", base, losses)
    if sheet.keys == sheet.by:
        return sheet
    key = sheet.keys[-1]
    if key == "key":
        labels = sheet.rows[key].cast(pl.Int64, strict=False)
        rows = sheet.rows.with_columns(period=sheet.rows[key] if labels.null_count() else labels)
        sheet, key = sheet.with_rows(rows.drop(key), (*sheet.keys[:-1], "period")), "period"
    rows = sheet.rows if key in sheet.by else in_order(sheet.rows, sheet.keys)
    if periods is not None:
        wanted = periods.labels.alias(key).to_frame()
        for label in wanted.filter(~_among(wanted, rows.select(key)))[key]:
            raise InputError(f"there is no {name} for {label}", where="periods")
        rows = rows.filter(_among(rows, wanted))
    if latest is not None:
        rows = rows.filter(pl.int_range(pl.len(), 0, -1).over(sheet.by or pl.lit(1)) <= latest)
    sheet = sheet.with_rows(rows)
    if len(losses.keys) > len(losses.by):
        _account_for_others(sheet, losses, name, periods, latest)
    elif rows.height > rows.select(sheet.by or pl.lit(1)).n_unique():
        warn(f"The losses have no {key}, and are counted again in each one. Give them by {key}.")
    unmatched = sheet.take("_losses", losses, missing="unknown").rows
    for row in (
        unmatched.filter(pl.col("_losses").is_null()).select(sheet.keys).iter_rows(named=True)
    ):
        cause = (
            f"the losses and the {name} cover different periods: there are no losses for "
            f"{describe(row)}"
        )
        raise InputError(cause, fix="Name the experience periods with periods, or add a zero.")
    return sheet


def _account_for_others(
    sheet: Exhibit, losses: Figures, name: str, periods: Periods | None, latest: int | None
) -> None:
    """Set aside the losses of periods that were not asked for, and refuse the rest that have no
    row. Those of a segment that has none at all are left for the warning with their total.
    """
    key, rows = sheet.keys[-1], sheet.rows
    by = [each for each in sheet.by if each in losses.keys]
    theirs = losses.frame.select(*by, pl.col(losses.keys[-1]).alias(key))
    asked = pl.repeat(True, theirs.height, eager=True)
    if periods is not None:
        asked = _among(theirs, periods.labels.alias(key).to_frame())
    known = _among(theirs, rows.select(by)) if by else pl.repeat(True, theirs.height, eager=True)
    has_row = _among(theirs, rows.select(*by, key))
    if latest is not None:
        ordered = in_order(theirs.with_columns(_used=has_row).with_row_index("_at"), [*by, key])
        used = pl.col("_used").cast(pl.Int8)
        inside = (used.cum_max() & used.cum_max(reverse=True)).over(by or pl.lit(1)) == 1
        asked &= ordered.select("_at", _inside=inside).sort("_at")["_inside"] | ~known
    losses.filter(~asked).set_aside()
    lost = asked & known & ~has_row & (losses.values != 0).fill_null(False)
    for row in theirs.filter(lost).iter_rows(named=True):
        cause = (
            f"the losses and the {name} cover different periods: there is no {name} for "
            f"{describe(row) if by else row[key]}"
        )
        raise InputError(
            cause, fix="Add it, or name the experience periods with periods or latest."
        )


def _among(rows: pl.DataFrame, others: pl.DataFrame) -> pl.Series:
    return pl.Series(positions(rows, others.unique()) >= 0)
