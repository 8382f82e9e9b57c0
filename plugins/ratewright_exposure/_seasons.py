"""Finds the seasonal pattern by which written business has earned some known amounts."""

from __future__ import annotations

import numpy as np
import polars as pl

from ratewright import (
    Business,
    Clock,
    Earning,
    Exhibit,
    Experience,
    Figures,
    Floats,
    InputError,
    Periods,
    Region,
    Whole,
    describe,
    period_rows,
    positions,
)

_SEASONS = {3: "quarter", 1: "month"}
# How far from a whole year the shares may add up, for rounding and the odd cancellation.
_SLACK = 0.02


def implied_pattern(
    earned: Figures, business: Business, book: Whole, segments: pl.DataFrame, clock: Clock
) -> Exhibit:
    """Each segment's `share` of a year's earning, by quarter or by month.

    A policy of whole years meets each season equally often, so a season's share is in proportion
    to what it earned over what it would have earned with no seasons.
    """
    periods = Periods.of(earned)
    if periods.calendar is None or periods.calendar.months not in _SEASONS:
        fix = "Key it by periods such as 2023Q1 or 2023-01."
        raise InputError("it is not by quarter or by month", where="earned", fix=fix)
    months = periods.calendar.months
    season, count, by = _SEASONS[months], 12 // months, tuple(segments.columns)
    first_months = pl.Series(periods.starts).dt.month().to_numpy() - 1
    if (first_months % months).any():
        raise InputError("its quarters are not the calendar's", where="earned", fix="Give months.")
    years = business.term[business.amount != 0]
    if (np.abs(years - np.maximum(years.round(), 1)) > 0.01).any():
        cause = "a pattern can be found only where every term is one or more whole years"
        raise InputError(cause, where="earned", fix="Give the pattern itself, as earning.")
    experience = Experience.of(periods, earned, "calendar", None)
    rows = Experience.own_rows(period_rows(periods, segments)[0], earned)
    at = positions(rows, periods.labels.alias("period").to_frame())
    rows = rows.with_columns(pl.Series(season, first_months[at] // months + 1, pl.Int64))
    ends = np.minimum(clock.time(periods.ends), experience.closing(clock))
    region = Region(earned_from=clock.time(periods.starts)[at], earned_to=ends[at])
    flat = business.with_earning(Earning(monthly=np.ones(12)).on(clock))
    evenly = flat.earned(region.of_book(book[positions(rows, segments)]))
    history = (
        Exhibit("Earned, with and without seasons", rows, (*by, "period"), by=by)
        .take("earned", earned, format="amount")
        .value("evenly", evenly, "If earned evenly", "amount")
    )
    seasons = pl.DataFrame({season: range(1, count + 1)})
    seasons = segments.join(seasons, how="cross", maintain_order="left_right") if by else seasons
    into = positions(rows, seasons)
    sheet = (
        Exhibit("Earning pattern", seasons, (*by, season), by=by, answer="share")
        .gather("earned", history["earned"], "Earned", "amount", into=into)
        .gather("evenly", history["evenly"], "If earned evenly", "amount", into=into)
    )
    usable = ((pl.col("evenly") > 0) & (pl.col("earned") >= 0)).fill_null(False)
    for row in sheet.rows.filter(~usable).select(sheet.keys).iter_rows(named=True):
        fix = f"Give what was earned in every {season} of a year in which policies were running."
        raise InputError(f"it tells nothing of {describe(row)}", where="earned", fix=fix)
    sheet = sheet.formula("implied", f"earned / evenly / {count}", "Implied share", "percent")
    sheet = sheet.formula("share", "implied / sum(implied)", "Share of the year", "percent")
    sheet.refuse(pl.col("share").is_null(), "nothing at all was earned")
    return sheet.warn(
        (pl.sum("implied").over(by or pl.lit(1)) - 1).abs() > _SLACK,
        "The shares that earned implies are far from adding up to one, and are scaled to do so",
        "Check that the blocks hold all the business that earned it, in the same unit.",
    )


def by_season(pattern: Exhibit, clock: Clock) -> list[tuple[Earning, Floats]]:
    """For each season, the pattern that earns only then, and a column of each segment's share.

    With terms of whole years, what a segment earns is the sum of these, weighted by its shares.
    """
    count = pattern.rows[pattern.keys[-1]].n_unique()
    shares = pattern.rows["share"].to_numpy().reshape(-1, count)
    alone = np.eye(count).repeat(12 // count, axis=1) * count / 12
    return [(Earning(monthly=alone[n]).on(clock), shares[:, [n]]) for n in range(count)]
