"""Projects the renewals of policies, at changing rates, until they are cancelled."""

from __future__ import annotations

import datetime

import attrs
import numpy as np
import polars as pl

from ratewright import InputError, Table, add_months, note, warn
from ratewright_exposure._reporting import MEASURES
from ratewright_exposure._transactions import AUDITS, CANCELS, OPENS, TERM
from ratewright_rating import RateHistory

# The day of a cancellation that falls after its row's term, and so in a projected renewal.
LATER = "cancelled_later"


def with_later_cancellations(
    table: Table, rows: pl.DataFrame, last_day_covered: bool
) -> pl.DataFrame:
    """The rows, with any day `cancelled` that is after their term moved to `LATER`."""
    later = pl.col("cancelled") + pl.duration(days=int(last_day_covered)) > pl.col("expiration")
    if "return_premium" in rows.columns:
        table.refuse(
            rows,
            later & pl.col("return_premium").is_not_null(),
            "the cancellation on {cancelled} is of a projected renewal, whose return is pro rata",
            "Leave return_premium blank, or give that term a row of its own.",
        )
    return rows.with_columns(
        pl.when(later).then("cancelled").alias(LATER),
        pl.when(~later.fill_null(False)).then("cancelled").alias("cancelled"),
    )


def without_later_transactions(
    table: Table, rows: pl.DataFrame, last_day_covered: bool
) -> pl.DataFrame:
    """The transactions, with a cancellation that is after its term moved to that term's `LATER`."""
    ends = pl.col("date") + pl.duration(days=int(last_day_covered))
    later = CANCELS & (ends > pl.col("expiration"))
    table.refuse(
        rows,
        (pl.col("date") > pl.col("expiration")) & ~(CANCELS | AUDITS | pl.col("guessed") & OPENS),
        "the transaction on {date} is after the term that ends on {expiration}, and a projected "
        "renewal can only be cancelled",
        "Correct the date, or give that term a row of its own.",
    )
    if not rows.select(later.any()).item():
        return rows
    priced = pl.any_horizontal(pl.col(name) != 0 for name in MEASURES if name in rows.columns)
    table.refuse(
        rows,
        later & (priced | pl.col("flat")),
        "the cancellation on {date} is of a projected renewal, whose return is pro rata",
        "Leave its amounts blank, or give that term a row of its own.",
    )
    if "policy_count" in rows.columns:
        size = pl.when(OPENS).then("policy_count").max().over(TERM)
        table.refuse(
            rows,
            later & pl.col("policy_count").abs().is_between(0, size, "none"),
            "the cancellation on {date} is of only some of the policies of a projected renewal",
            "Give those policies a number of their own.",
        )
    days = [pl.when(later).then("date"), *([LATER] if LATER in rows.columns else [])]
    return rows.with_columns(pl.min_horizontal(days).min().over(TERM).alias(LATER)).filter(~later)


@attrs.frozen
class Renewals:
    """A `share` of the policies renews at each expiration up to `as_of`."""

    share: float
    as_of: datetime.date | None
    changes: RateHistory | None
    last_day_covered: bool

    def added_to(self, spans: pl.DataFrame, by: tuple[str, ...]) -> pl.DataFrame:
        found, due = [spans], spans.filter(pl.col("ends").is_null())
        if "continued" in spans.columns:
            due = due.filter(~pl.col("continued"))
            _warn_of_lapses(spans, by)
        elif spans.select(pl.max("effective") >= pl.min("expiration")).item():
            note("With no policy numbers, each row is taken as a policy that has not yet renewed.")
        if self.changes is not None and "premium" not in spans.columns:
            raise InputError("there is no premium for them to change", where="changes")
        amounts = [name for name in (*MEASURES, "units", "policies") if name in spans.columns]
        renews = (pl.col("expiration") <= self.as_of) & pl.col("ends").is_null()
        while (due := due.filter(renews)).height:
            months = np.maximum(np.rint(due["years"].to_numpy() * 12), 1).astype(np.int64)
            due = self._at_new_rates(due).with_columns(
                pl.col(amounts) * self.share,
                effective="expiration",
                booked="expiration",
                start="expiration",
                expiration=add_months(due["expiration"].to_numpy(), months),
            )
            due = self._cancelled(due)
            found.append(due)
        return pl.concat(found, how="diagonal")

    def _at_new_rates(self, due: pl.DataFrame) -> pl.DataFrame:
        if self.changes is None:
            return due
        before = self.changes.level(due, due["effective"], due.get_column("renewal", default=None))
        due = due.with_columns(renewal=True)
        after = self.changes.level(due, due["expiration"], due["renewal"])
        return due.with_columns(pl.col("premium") * after / before)

    def _cancelled(self, terms: pl.DataFrame) -> pl.DataFrame:
        if LATER not in terms.columns:
            return terms
        ends = pl.col(LATER) + pl.duration(days=int(self.last_day_covered))
        within = pl.when(ends <= pl.col("expiration"))
        return terms.with_columns(ends=within.then(ends), unbooked=within.then(LATER))


def _warn_of_lapses(spans: pl.DataFrame, by: tuple[str, ...]) -> None:
    overdue = pl.col("expiration") < pl.col("effective").max().over(by or pl.lit(1))
    lapsed = spans.filter(overdue, ~pl.col("continued"), pl.col("ends").is_null())
    if LATER in lapsed.columns:  # A policy that is cancelled in a later term did renew.
        lapsed = lapsed.filter(pl.col(LATER).is_null())
    if lapsed.height:
        warn(
            f"{lapsed['policies'].sum():,.0f} policy term(s) ended before the newest began, have "
            "no renewal in the records, and are projected to renew. Leave out any that lapsed, or "
            "that renewed under another number."
        )
