"""A mix of policy terms, for all the blocks or for each segment's."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Business,
    Clock,
    Exhibit,
    Figures,
    InputError,
    Keyed,
    Whole,
    Writing,
    describe,
    note,
    positions,
)

_FIX = "Write it like { 6 = 0.75, 12 = 0.25 }, or as a table of segment, term_months and share."


@attrs.frozen(eq=False)
class Mix:
    """The `share` of each `term_months`, in each segment that `by` tells apart."""

    rows: pl.DataFrame
    by: list[str]

    @classmethod
    def of(cls, terms: Keyed, segments: pl.DataFrame) -> Mix:
        mix = Figures.of(terms, "terms")
        key = "key" if "key" in mix.keys else "term_months"
        if key not in mix.keys:
            raise InputError("it is not keyed by term_months", where="terms", fix=_FIX)
        by = [each for each in mix.keys if each != key]
        for other in (each for each in by if each not in segments.columns):
            cause = f"it differs by {other}, and the blocks are not split by it"
            raise InputError(
                cause, where="terms", fix=f"Give the blocks a {other}, and name it in by."
            )
        months = mix.frame[key].cast(pl.Float64, strict=False)
        rows = mix.frame.select(*by, term_months=months, share=mix.values)
        whole = (months.is_between(1, 1200) & (months % 1 == 0)).fill_null(False)
        if not whole.all() or rows.drop("share").is_duplicated().any():
            cause = "each term must be given once, in whole months from 1 to 1,200"
            raise InputError(cause, where="terms", fix=_FIX)
        totals = rows.with_columns(pl.sum("share").over(by or pl.lit(1)))["share"]
        if mix.values.null_count() or (totals == 0).any():
            raise InputError("every term needs a share, and not all zero", where="terms", fix=_FIX)
        if len(off := totals.filter((totals - 1).abs() > 1e-9)):
            note(f"The weights of terms add up to {off[0]:g}, and are scaled to add up to one.")
        rows = rows.with_columns(pl.col("term_months").cast(pl.Int64), pl.col("share") / totals)
        if by:
            lacking = segments.filter(pl.Series(positions(segments, rows.select(by).unique()) < 0))
            for row in lacking.select(by).iter_rows(named=True):
                raise InputError(
                    f"there are none for {describe(row)}", where="terms", fix="Add them."
                )
            stray = pl.Series(positions(rows, segments.select(by).unique()) < 0)
            for row in rows.filter(stray).select(by).head(1).iter_rows(named=True):
                cause = f"{describe(row)} matches no block"
                raise InputError(cause, where="terms", fix="Correct or remove it.")
        return cls(rows, by)

    def business(
        self, writing: Writing, segments: pl.DataFrame, dates: Any, clock: Clock, measure: str
    ) -> tuple[Business, Whole]:
        """As `Writing.business`, with each block once for each term."""
        pieces = []
        for (months,), rows in self.rows.group_by("term_months", maintain_order=True):
            business, book = writing.business(segments, months, dates, clock, measure)
            at = positions(segments, rows.select(self.by)) if self.by else 0
            share = np.zeros((len(business.amount), 1))
            share[book, 0] = np.append(rows["share"].to_numpy(), 0.0)[at]
            # A pace gives only the shape of a block's writing, so it is left as it is.
            pieces.append(attrs.evolve(business, amount=business.amount * share))
        grids: dict[str, Any] = {
            name: np.concatenate([getattr(each, name) for each in pieces], axis=1)
            for name in ("start", "end", "amount", "term", "pace")
            if getattr(business, name) is not None
        }
        return attrs.evolve(business, **grids), book

    def shown(self) -> Exhibit:
        sheet = Exhibit("Terms", self.rows.drop("share"), (*self.by, "term_months"), by=self.by)
        return sheet.value("share", self.rows["share"], "Share written", "percent")
