"""The average rate level where changes reach new business and renewals on different days."""

from __future__ import annotations

import functools
from collections.abc import Callable

import polars as pl

from ratewright import Exhibit, InputError, Keyed, Table, Writing
from ratewright_rating import RateHistory

_ROWS_LOOKED_AT = 100_000
_AMOUNTS = ("exposure", "written_exposure", "rate", "premium", "written_premium")
_BLEND = "new_business_share * new_business_level + (1 - new_business_share) * renewals_level"


def writings(writing: Writing, share: Keyed | None, changes: RateHistory) -> list[Writing]:
    """The writing of new business, and that of renewals."""
    if share is not None:
        return [writing, writing]
    blocks = writing.blocks
    if blocks is not None and writing.span is not None:
        first = blocks.with_frame(blocks.frame.lazy().head(_ROWS_LOOKED_AT))
        if RateHistory.renewals_among(first) is not None:
            keep = (functools.partial(_only, blocks.prepare, each) for each in (False, True))
            return [writing.with_blocks(blocks.with_prepare(each)) for each in keep]
    raise InputError(
        "new business and renewals have their own dates, and the share of each is not known",
        where=changes.name,
        fix="Set new_business_share, or give as writing the policies with a column action.",
    )


def _only(earlier: Callable[[Table], Table] | None, renewals: bool, table: Table) -> Table:
    """The same rows with nothing written by the other business, so that no segment goes missing."""
    table = table if earlier is None else earlier(table)
    table = table.in_memory().numbered()
    marks = RateHistory.renewals_among(table)
    rows = table.frame.lazy().collect()
    rows = rows.with_columns(_renews=pl.lit(None, pl.Boolean) if marks is None else marks)
    if not renewals:
        table.warn(
            rows,
            pl.col("_renews").is_null(),
            "the row is neither new business nor a renewal, and is left out of the writing",
            "Mark it, or keep only the rows that begin a term.",
        )
    amounts = {table.column(name) for name in _AMOUNTS if table.has(name)}
    ours = pl.col("_renews") == renewals
    rows = rows.with_columns(
        pl.when(ours).then(name).otherwise(pl.lit(0).cast(rows.schema[name])) for name in amounts
    )
    return table.with_frame(rows.drop("_renews"))


def blended(sheet: Exhibit, new: Exhibit, renewed: Exhibit, share: Keyed | None) -> Exhibit:
    """`sheet` with the two kinds' average levels, weighted by their shares of each period."""
    label, formula = "New business share", _BLEND
    if share is None:
        sheet = sheet.take("new_business_exposure", new["exposure"], "New business", "number")
        sheet = sheet.take("renewals_exposure", renewed["exposure"], "Renewals", "number")
        sheet = sheet.formula("exposure", "new_business_exposure + renewals_exposure")
        sheet = sheet.formula(
            "new_business_share", "new_business_exposure / exposure", label, "percent"
        )
        # A period with only one kind of business has no level for the other.
        formula = f"where(new_business_share == 1, new_business_level, {formula})"
        formula = f"where(new_business_share == 0, renewals_level, {formula})"
    else:
        sheet = sheet.value("exposure", new.rows["exposure"], format="number", shown=False)
        sheet = sheet.take("new_business_share", share, label, "percent")
    sheet = sheet.take("new_business_level", new["average_level"], "New business level", "factor")
    sheet = sheet.take("renewals_level", renewed["average_level"], "Renewals' level", "factor")
    sheet = sheet.formula("average_level", formula, "Average rate level", "factor")
    return sheet.with_parts(new_business=new, renewals=renewed)
