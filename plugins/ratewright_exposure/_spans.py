"""Turns a policy's transactions into spans of cover, and amounts that are earned at once.

A span holds its full-term amounts from `start` up to `ends`, or to the expiration. It is written
on `booked`, and what is left of it is taken back on `unbooked`.
"""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright import Clock, Earning, InputError, Table, note
from ratewright_exposure._booked import CENT, netted
from ratewright_exposure._ledger import Meaning
from ratewright_exposure._parts import with_parts, with_undone_changes
from ratewright_exposure._transactions import (
    AUDITS,
    CANCELS,
    CHANGES,
    OPENS,
    RANK,
    REINSTATES,
    TERM,
    differs,
)

# How far a refund may be from pro rata, as a share of the premium, for a difference of clocks.
_REFUND_SLACK = 0.01
# A row of no stated kind that leaves no more of the unearned premium than this is a cancellation.
# The usual short rate leaves a tenth.
_MOST_LEFT = 0.15
_FIRST, _LEFT = pl.col("_first"), pl.col("_left")
# Whether the row before ended the cover.
_AFTER_CANCEL = ~_FIRST & CANCELS.shift(fill_value=False)
_LAST = _FIRST.shift(-1, fill_value=True)


@attrs.frozen(eq=False)
class Cover:
    """The transactions of one part of `table`. Those that are kept apart come from `later`."""

    table: Table
    later: Table
    amounts: list[str]
    meaning: Meaning | None
    last_day_covered: bool
    clock: Clock
    earning: Earning
    # The columns that are not read, one of which may name a coverage or a car.
    others: list[str]

    @property
    def _booked(self) -> bool:
        return self.meaning == "pro-rata"

    @property
    def _risk(self) -> list[str]:
        """In a ledger each segment keeps what is booked to it. Elsewhere a policy moves whole."""
        own = ["expiration", *self.table.by, "_part"] if self._is_ledger else []
        return list(dict.fromkeys([*TERM, *own]))

    @property
    def _is_ledger(self) -> bool:
        return self._booked and self.later is self.table

    @property
    def _flows(self) -> list[str]:
        return [name for name in self.amounts if name != "units"]

    def spans(self, rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The spans, and the audits and retained amounts, which `audit` tells apart."""
        rows = rows.sort(*TERM, "date", RANK, maintain_order=True)
        rows = rows.with_columns(pl.col(key).forward_fill().over(TERM) for key in self.table.by)
        if self._is_ledger:
            rows = with_parts(self.table, rows, self._flows or self.amounts, self.others)
        if self._booked:
            rows = netted(self.later, rows, self._risk, self.amounts)
        if self._is_ledger:
            rows = with_undone_changes(rows, self._risk, self.amounts)
        audits, rows = rows.filter(AUDITS), self._in_order(rows.filter(~AUDITS))
        self._check(rows, audits)
        late = rows.clear()
        if self._booked:
            rows, late = self._apart_from_cover(self._with_cancellations(self._closed(rows)))
        rows = self._without_false_lapses(self._with_refunds(rows))
        rows = self._with_full_terms(rows)
        rows = rows.with_columns(
            ends=pl.when(~_LAST).then(pl.col("start").shift(-1)),
            unbooked=pl.when(~_LAST).then(pl.col("booked").shift(-1)),
        )
        rows = rows.with_columns(_share=_LEFT - pl.when(_LAST).then(0.0).otherwise(_LEFT.shift(-1)))
        voided = self._voided(rows)
        spans = pl.concat([rows.filter(~CANCELS), voided, late], how="diagonal_relaxed")
        retained = self._retained(rows, voided)
        if self.meaning == "replacement" and audits.height:
            audits = self._adjustments(spans, retained, audits)
        at_once = [audits.with_columns(audit=True), retained.with_columns(audit=False)]
        return spans, pl.concat(at_once, how="diagonal_relaxed")

    def unexpired(self, rows: pl.DataFrame, day: Any) -> pl.Series:
        start, end, now = (
            self.clock.time(rows.select(each).to_series().to_numpy())
            for each in ("effective", "expiration", day)
        )
        return pl.Series(self.earning.share(start, end.clip(start + 1e-9), now, end + 1))

    def _in_order(self, rows: pl.DataFrame) -> pl.DataFrame:
        rows = rows.sort(*self._risk, "date", "booked", RANK, maintain_order=True)
        first = pl.any_horizontal(map(differs, self._risk))
        return self._timed(rows.with_columns(_first=first, _term=first.cum_sum()))

    def _timed(self, rows: pl.DataFrame) -> pl.DataFrame:
        start = pl.col("date")
        if self.last_day_covered:
            start = pl.when(CANCELS).then(start + pl.duration(days=1)).otherwise(start)
            start = start.cum_max().over("_term")
        rows = rows.with_columns(start=start)
        return rows.with_columns(_left=self.unexpired(rows, "start"))

    def _check(self, rows: pl.DataFrame, audits: pl.DataFrame) -> None:
        table, changed = self.table, ~_FIRST & (OPENS | CHANGES)
        # After a return that was booked, a reinstatement's amount is plainly booked too.
        first = pl.col(self.amounts[0])
        priced = REINSTATES & first.is_not_null() & ~(first.shift() < 0).fill_null(False)
        if self.meaning is None and (audits.height or rows.select((changed | priced).any()).item()):
            fix = (
                "Set endorsement to pro-rata (the amount booked), replacement (the new full-term "
                "amount) or change."
            )
            cause = "it is not said what an endorsement's amount is"
            raise InputError(cause, where=table.name, fix=fix)
        opening = _FIRST & (OPENS if self._booked else ~CANCELS)
        for name in self.amounts:
            table.refuse(rows, opening & pl.col(name).is_null(), f"the {name} is empty")
        if not self._booked:
            table.refuse(rows, _FIRST & CANCELS, "policy {policy} is cancelled but never written")
            tied = changed & ~differs("date") & ~differs("kind")
            self.later.warn(
                rows,
                tied & pl.any_horizontal(self.meaning == "replacement", *map(differs, table.by)),
                "policy {policy} has two transactions on {date}, and the one listed last stands "
                "for the whole policy",
                "If they are two risks, give each a number of its own; if not, keep one.",
            )
        elif {"premium", "exposure"} <= set(self.amounts):
            self._warn_of_whole_exposures(rows)

    def _warn_of_whole_exposures(self, rows: pl.DataFrame) -> None:
        """Some ledgers repeat the policy's exposure on each row, beside the premium that moved."""
        exposure, rate = pl.col("exposure"), pl.col("premium") / pl.col("exposure")
        whole, usual = (pl.when(_FIRST).then(each).forward_fill() for each in (exposure, rate))
        repeats = exposure == pl.when(CANCELS).then(-whole).otherwise(whole)
        unlike = (rate / usual - 1).abs() > 0.1
        self.later.warn(
            rows,
            ~_FIRST & ~OPENS & (_LEFT < 0.9) & (whole > 0) & repeats & unlike,
            "policy {policy} books a whole term's exposure on {date}, but not a term's premium",
            "Give the exposure that the transaction adds or takes back, or leave it blank.",
        )

    def _closed(self, rows: pl.DataFrame) -> pl.DataFrame:
        """A change to a cancelled policy brings it back only if it charges something."""
        idle = ~_FIRST & CHANGES & (pl.col(self.amounts[0]).fill_null(0.0) <= 0)
        cancelled = pl.when(~idle).then(CANCELS).forward_fill()
        kind = pl.when(idle & cancelled).then(pl.lit("cancel")).otherwise("kind")
        return rows.with_columns(kind=kind)

    def _with_cancellations(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Find, among rows of no stated kind, those that take back about all that is unearned."""
        if not rows.select((pl.col("guessed") & CHANGES).any()).item():
            return rows
        # Exposure is returned in full at any rate, so it is the better sign where it is given.
        for _ in range(rows.height):
            full = self._with_full_terms(self._without_false_lapses(rows))
            gone = [
                pl.when(pl.col(f"_{name}") != 0).then(
                    (pl.col(f"_{name}") < 0) & (pl.col(name) <= most * pl.col(name).shift())
                )
                for name, most in (("units", 0), ("exposure", 0.02), ("premium", _MOST_LEFT))
                if name in self.amounts
            ]
            covered = ~_FIRST & ~_AFTER_CANCEL & pl.col("guessed") & CHANGES
            ends = covered & pl.coalesce(*gone, False)
            terms = full.select(pl.when(ends).then("_term")).to_series()
            found = terms.is_not_null() & terms.is_first_distinct()
            if not found.any():
                break
            note(
                "A transaction of no stated kind that returns about all that is unearned is read "
                "as a cancellation. A column action would say which are."
            )
            kind = pl.when(found).then(pl.lit("cancel")).otherwise("kind")
            rows = self._closed(self._timed(rows.with_columns(kind=kind)))
        return rows

    def _apart_from_cover(self, rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """A change that is booked after the final cancellation pays for cover only up to that."""
        # The rows of a term that no cover follows are its final cancellation.
        ending = pl.when(~CANCELS).then(False).when(_LAST).then(True).backward_fill()
        final = rows.filter(ending).unique("_term", keep="first")
        final = final.select("_term", ends="start", unbooked="booked", _unused="_left")
        rows = rows.join(final, "_term", "left", maintain_order="left")
        share = _LEFT - pl.col("_unused")
        is_late = CHANGES & ~_FIRST & (pl.col("booked") > pl.col("unbooked")) & (share > 0)
        is_late = is_late.fill_null(False)
        late = rows.filter(is_late).with_columns(
            (pl.col(self._flows) / share), unbooked="booked", policies=0.0
        )
        return rows.filter(~is_late), late.with_columns(pl.col(self.amounts).fill_null(0.0))

    def _with_refunds(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Keep of a cancellation's amounts those that were booked, and do not restate the cover."""
        if not rows.select(CANCELS.any()).item():
            return rows
        before = self._with_full_terms(rows).select(pl.col(self.amounts).shift())
        ends = CANCELS & ~_AFTER_CANCEL & ~_FIRST
        for name in self._flows:
            value, whole = pl.col(name), before[name]
            restates = value <= 0 if name == "premium" and self._booked else value < 0
            booked = restates & ~((self.meaning == "change") & ((value + whole).abs() < CENT))
            if name == "premium":
                unsigned = ends & (value > 0) & (self._booked | ((value - whole).abs() > CENT))
                self.later.warn(
                    rows,
                    unsigned,
                    "policy {policy} is cancelled for {premium:,.10g}, which is read as returned",
                    "Write return premium with a minus sign, or leave it blank for pro rata.",
                )
                value, booked = pl.when(unsigned).then(-value).otherwise(value), booked | unsigned
            kept = ~CANCELS | booked | (~ends & self._booked)
            rows = rows.with_columns(pl.when(kept).then(value).alias(name))
        return rows

    def _without_false_lapses(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Mark the reinstatements that undo a cancellation, which leave no gap in the cover."""
        if not self._flows:
            return rows.with_columns(_undoes=False)
        value = pl.col(self._flows[0])
        undoes = _AFTER_CANCEL & ~CANCELS & (value > 0) & ((value + value.shift()).abs() < CENT)
        rows = rows.with_columns(_undoes=undoes.fill_null(False))
        return rows.with_columns(
            pl.when("_undoes").then(pl.col(name).shift()).otherwise(name).alias(name)
            for name in ("start", "_left")
        )

    def _with_full_terms(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The full-term amounts after each row, with the row's own as `_premium` and so on."""
        if "_undoes" not in rows.columns:
            rows = self._without_false_lapses(rows)
        rows = rows.with_columns(pl.col(name).alias(f"_{name}") for name in self.amounts)
        for name in self.amounts:
            rows = self._with_full_term(rows, name)
        return rows

    def _with_full_term(self, rows: pl.DataFrame, name: str) -> pl.DataFrame:
        value = pl.col(name)
        comes_back = _AFTER_CANCEL & (~CANCELS if self._booked else REINSTATES)
        restores = pl.col("_undoes") | (comes_back & value.is_null())
        if name != "units" and self.meaning in (None, "pro-rata"):
            is_booked = (REINSTATES | self._booked) & (_LEFT > 0)
            value = pl.when(is_booked).then(value / _LEFT).when(not self._booked).then(value)
        value = pl.when(~CANCELS & ~restores).then(value).alias(name)
        if self.meaning in (None, "replacement"):
            return rows.with_columns(value.forward_fill())
        # After a cancellation, a reinstatement with an amount of its own starts again from nothing.
        anew = _FIRST | (_AFTER_CANCEL & ~CANCELS & ~restores)
        rows = rows.with_columns(value.fill_null(0.0), _anew=anew)
        return rows.with_columns(_running_sums(rows[name], rows["_anew"]))

    def _voided(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The reversal of all cover of a term that is cancelled flat, though on a later day."""
        flat = pl.col("flat")
        if "premium" in self.amounts:
            earned = pl.when(~CANCELS).then(pl.col("premium") * pl.col("_share"))
            rows = rows.with_columns(_earned=earned).with_columns(pl.sum("_earned").over("_term"))
            kept = pl.col("_earned") + self._unearned("premium") + pl.col("_premium")
            flat |= (pl.col("_earned") > 0) & (kept.abs() < CENT)
        voids = rows.filter(CANCELS & _LAST & flat).select("_term", _voided="booked")
        covers = rows.filter(~CANCELS).join(voids, "_term")
        return covers.with_columns(
            -pl.col(*self.amounts, "policies"), booked="_voided", unbooked="_voided"
        )

    def _unearned(self, name: str) -> pl.Expr:
        """What was unearned just before the row."""
        return pl.when(_FIRST | _AFTER_CANCEL).then(0.0).otherwise(pl.col(name).shift() * _LEFT)

    def _retained(self, rows: pl.DataFrame, voided: pl.DataFrame) -> pl.DataFrame:
        """What a row booked beyond the cover that it bought or gave up, such as a short rate."""
        if not self._flows:
            return rows.clear()
        undone = voided.group_by("_term").agg(
            (pl.col(name) * pl.col("_share")).sum().alias(f"_voided_{name}") for name in self._flows
        )
        rows = rows.join(undone, "_term", "left", maintain_order="left")
        is_booked = CANCELS | pl.col("_undoes") | self._booked
        beyond = {}
        for name in self._flows:
            bought = pl.when(CANCELS).then(0.0).otherwise(pl.col(name) * _LEFT)
            bought += pl.when(_LAST).then(f"_voided_{name}").fill_null(0.0) - self._unearned(name)
            gap = pl.when(is_booked).then(pl.col(f"_{name}") - bought).fill_null(0.0)
            # Less than this is the rounding of the arithmetic.
            beyond[name] = pl.when(gap.abs() > 1e-12 * bought.abs()).then(gap).otherwise(0.0)
        if "premium" in beyond:
            self._tell_of_refunds(rows, beyond["premium"])
        rows = rows.with_columns(**beyond).drop("units", strict=False)
        return rows.filter(pl.any_horizontal(pl.col(self._flows) != 0))

    def _tell_of_refunds(self, rows: pl.DataFrame, beyond: pl.Expr) -> None:
        ends, slack = CANCELS & ~_AFTER_CANCEL, _REFUND_SLACK * pl.col("premium").abs()
        if rows.select((ends & (beyond > slack)).any()).item():
            note("What a cancellation returns short of pro rata is earned on its date.")
        if self._booked and rows.select((ends & pl.col("_premium").is_null()).any()).item():
            note("A cancellation with no premium of its own returns it pro rata.")
        self.later.warn(
            rows,
            ends & (beyond < -slack),
            "policy {policy} is cancelled on {date} for {_premium:,.10g}, which is more than was "
            "unearned; the excess comes off earned premium then",
            "Check the day from which it is cancelled, and that all its premium is in the records.",
        )

    def _adjustments(
        self, spans: pl.DataFrame, retained: pl.DataFrame, audits: pl.DataFrame
    ) -> pl.DataFrame:
        """What each audited total adds to the amount written before it."""
        amounts = self.amounts
        written = spans.select(*TERM, pl.col(amounts) * pl.col("_share"))
        written = pl.concat([written, retained.select(*TERM, *self._flows)], how="diagonal")
        written = written.group_by(TERM).agg(pl.sum(*amounts))
        audits = audits.join(written, TERM, "left", suffix="_written", maintain_order="left")
        before = {
            n: pl.col(n).shift().forward_fill().over(TERM).fill_null(pl.col(f"{n}_written"))
            for n in amounts
        }
        return audits.with_columns(pl.col(name) - before[name] for name in amounts)


def _running_sums(values: pl.Series, anew: pl.Series) -> pl.Series:
    """Sums that start again where `anew` holds. A window is slow on many short spells."""
    sums, goes_on = values.to_numpy().copy(), np.append(~anew.to_numpy(), False)
    at = np.flatnonzero(anew.to_numpy())
    while (at := at[goes_on[at + 1]] + 1).size:
        sums[at] += sums[at - 1]
    return pl.Series(values.name, sums)
