"""The segments and periods of the experience."""

from __future__ import annotations

from collections.abc import Sequence

import polars as pl

from ratewright import (
    Exhibit,
    Figures,
    InputError,
    Periods,
    describe,
    in_order,
    note,
    positions,
    some,
    warn,
)


def experience_rows(
    base: Figures, losses: Figures, name: str, periods: Periods | None, latest: int | None
) -> Exhibit:
    """A row for each period that is used, each of which has both losses and the base, `name`."""
    sheet = Exhibit.over("Projected experience", base, losses)
    _warn_of_other_segments(sheet, losses, name)
    if sheet.keys == sheet.by:
        if periods is not None or latest is not None:
            note("The experience is not by period, so all of it is used.")
        return sheet
    key = sheet.keys[-1]
    if key == "key":
        labels = sheet.rows[key].cast(pl.Int64, strict=False)
        rows = sheet.rows.with_columns(period=sheet.rows[key] if labels.null_count() else labels)
        sheet, key = sheet.with_rows(rows.drop(key), (*sheet.keys[:-1], "period")), "period"
    rows = sheet.rows if key in sheet.by else in_time_order(sheet.rows, sheet.keys)
    if periods is not None:
        wanted = periods.labels.alias(key).to_frame()
        for label in wanted.filter(~_among(wanted, rows.select(key)))[key]:
            raise InputError(f"there is no {name} for {label}", where="periods")
        rows = rows.filter(_among(rows, wanted))
    if latest is not None:
        if periods is None and len(losses.keys) > len(losses.by):
            rows = _up_to_last_losses(rows, key, losses, name)
        rows = rows.filter(pl.int_range(pl.len(), 0, -1).over(sheet.by or pl.lit(1)) <= latest)
    sheet = sheet.with_rows(rows)
    asked = latest or (0 if periods is None else len(periods))
    short = pl.len().over(sheet.by or pl.lit(1)) < asked
    sheet = sheet.flag(short, f"The experience has fewer than the {asked} periods asked for")
    if len(losses.keys) > len(losses.by):
        _refuse_other_periods(sheet, losses, name, periods, latest)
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


def set_aside_other_periods(sheet: Exhibit, amounts: Figures) -> None:
    """Periods that were not asked for are left out on purpose. Segments with no row are not."""
    by = [key for key in sheet.by if key in amounts.keys]
    (amounts.filter(_among(amounts.frame, sheet.rows.select(by))) if by else amounts).set_aside()


def _up_to_last_losses(rows: pl.DataFrame, key: str, losses: Figures, name: str) -> pl.DataFrame:
    """Premium or exposure may run on past the losses. One segment's missing losses are a gap."""
    labels = in_time_order(rows.select(key).unique(), [key])
    theirs = losses.frame.filter(losses.values.is_not_null()).select(**{key: losses.keys[-1]})
    has_losses = _among(labels, theirs)
    later = labels.filter(~has_losses.cum_max(reverse=True))
    if later.is_empty() or not has_losses.any():
        return rows
    note(f"The losses end before {some(later[key])}, so that {name} is not used.")
    return rows.filter(~_among(rows, later))


def _warn_of_other_segments(sheet: Exhibit, losses: Figures, name: str) -> None:
    """Losses are accounted for here, since to develop them is not to use them."""
    by = [key for key in sheet.by if key in losses.keys]
    if by:
        lost = losses.filter(~_among(losses.frame, sheet.rows.select(by)) & (losses.values != 0))
        if lost.frame.height:
            names = some(
                map(describe, lost.frame.select(by).unique(maintain_order=True).to_dicts())
            )
            warn(
                f"Losses of {lost.values.sum():,.10g} have no {name}, and are left out ({names}). "
                f"Correct their keys, give the {name}, or remove them."
            )
    if by or sheet.keys != sheet.by:
        losses.set_aside()


def _refuse_other_periods(
    sheet: Exhibit, losses: Figures, name: str, periods: Periods | None, latest: int | None
) -> None:
    """Refuse losses that have no row, unless their period was not asked for."""
    key, rows = sheet.keys[-1], sheet.rows
    by = [each for each in sheet.by if each in losses.keys]
    theirs = losses.frame.select(*by, pl.col(losses.keys[-1]).alias(key))
    asked = pl.repeat(True, theirs.height, eager=True)
    if periods is not None:
        asked = _among(theirs, periods.labels.alias(key).to_frame())
    known = _among(theirs, rows.select(by)) if by else pl.repeat(True, theirs.height, eager=True)
    has_row = _among(theirs, rows.select(*by, key))
    if latest is not None:
        ordered = in_time_order(
            theirs.with_columns(_used=has_row).with_row_index("_at"), [*by, key]
        )
        used = pl.col("_used").cast(pl.Int8)
        inside = (used.cum_max() & used.cum_max(reverse=True)).over(by or pl.lit(1)) == 1
        asked &= ordered.select("_at", _inside=inside).sort("_at")["_inside"]
    lost = asked & known & ~has_row & (losses.values != 0).fill_null(False)
    for row in theirs.filter(lost).iter_rows(named=True):
        cause = (
            f"the losses and the {name} cover different periods: there is no {name} for "
            f"{describe(row) if by else row[key]}"
        )
        raise InputError(
            cause, fix="Add it, or name the experience periods with periods or latest."
        )


def in_time_order(rows: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """Sort by keys, the last of which holds periods. As text, Q4 2022 would follow Q1 2023."""
    labels = rows[keys[-1]]
    if labels.dtype != pl.String or not labels.count():
        return in_order(rows, keys)
    try:
        starts = {
            each: Periods.of([each]).starts[0].item() for each in labels.drop_nulls().unique()
        }
    except InputError:
        return in_order(rows, keys)
    dated = rows.with_columns(_start=labels.replace_strict(starts, default=None))
    return in_order(dated, [*keys[:-1], "_start", keys[-1]]).drop("_start")


def _among(rows: pl.DataFrame, others: pl.DataFrame) -> pl.Series:
    return pl.Series(positions(rows, others.unique()) >= 0)
