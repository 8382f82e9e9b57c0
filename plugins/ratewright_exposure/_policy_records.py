"""Written, earned, unearned and in-force amounts from policy records."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright import (
    DAY,
    Clock,
    Exhibit,
    InputError,
    Table,
    add_months,
    choice,
    in_order,
    note,
    positions,
    term_months,
)
from ratewright_exposure._entries import Entries
from ratewright_exposure._reporting import MEASURES, _Source, refuse_too_many
from ratewright_exposure._terms import Meaning, Reading
from ratewright_rating import RateHistory


@attrs.frozen
class PolicyRecords(_Source):
    r"""Writes and earns each policy, with its endorsements, cancellation and audits.

    A policy with full-term amount $P$, covering $[s, e)$, earns in the period $[a, b)$

    $$P \times \frac{\max(0,\ \min(e, b) - \max(s, a))}{e - s}$$

    A mid-term change is written on its own date, for the unexpired share of the term. An audit is
    written and earned on its date. Both belong to the policy period of their policy. `exposure` is
    for the full term, like `premium`; `units` are cars or homes, and write units times years.

    **Assumes** pro rata cancellation, and even earning unless a pattern is given.

    **Misleads** when calendar periods hold audits of other years' policies, or a young policy
    period is read as complete.
    """

    technique = "policy-records"
    reference = "Werner & Modlin, chapters 4 and 5"
    example = '''
        [given]
        policies = """
        policy,effective,expiration,units,premium,cancelled
        A,2022-10-01,2023-10-01,1,800,
        B,2023-01-01,2023-07-01,2,700,
        C,2023-04-01,2024-04-01,1,900,2023-10-01
        """
        endorsements = """
        policy,date,units,premium
        A,2023-04-01,2,1500
        """

        [[step]]
        id = "earned"
        technique = "policy-records"
        policies = "=policies"
        endorsements = "=endorsements"
        endorsement = "replacement"
        as_of = 2023-12-31
        in_force_on = 2023-06-15
        clock = "months"
    '''
    trial = {"as_of": "2023-12-31"}

    clock: Clock = choice("How time is measured.", Clock.DAYS)
    term_months: int | None = choice("The term, for records that give none.", None, at_least=1)
    endorsement: Meaning | None = choice(
        "What a transaction's amount is: the new full-term amount (for an audit, the audited "
        "total), a change to the full-term amount, or an amount already pro rata.",
        None,
    )
    last_day_covered: bool = choice(
        "Read expiration and cancellation dates as the last day of cover.", False
    )
    audit_change: float | None = choice("An audit of every policy adds this share.", None, above=-1)
    audit_lag_months: int = choice("The months from expiration to that audit.", 0, at_least=0)
    renewal_share: float | None = choice(
        "Project renewals up to `as_of`: this share of policies renews at each expiration.",
        None,
        at_least=0,
        at_most=1,
    )
    listing: bool = choice("Also list each policy's accounting records.", False)

    def check(self) -> None:
        if self.renewal_share is not None and self.as_of is None:
            raise InputError("renewals go on for ever", fix="Set as_of.")

    def compute(
        self, policies: Table, endorsements: Table | None = None, changes: RateHistory | None = None
    ) -> Exhibit:
        """Earn the records.

        Args:
            policies: `effective`; `expiration` or `term_months`; `premium`, `exposure` or `units`;
                and perhaps `cancelled`, and `policy_count` for a group. With `policy` and `date`,
                each row is a transaction, whose `action` may be `cancellation` or `audit`.
            endorsements: Transactions kept apart from the policies: `policy`, `date`, and amounts.
            changes: Rate changes, which reach the renewals that `renewal_share` projects.
        """
        earning = self._earning(self.clock)
        reading = Reading(
            self.term_months,
            self.endorsement,
            self.last_day_covered,
            self.clock,
            earning,
            endorsements and endorsements.in_memory(),
            self.listing,
        )
        whole = "policy" if policies.has("date") or endorsements is not None else None
        spans, audits, used = policies.summed(reading.reduce, whole)
        if spans.is_empty():
            raise InputError("there are no policies", where=policies.name)
        if endorsements is not None:
            rows = endorsements.typed(policy="key", date="date")
            unused = ~pl.col(Table.ROW).is_in(used[Table.ROW].implode())
            endorsements.refuse(rows, unused, "policy {policy} has no term begun by {date}")
        spans = self._renewed(self._completed_spans(spans), changes)
        segments = in_order(spans.select(policies.by).unique(), policies.by)
        refuse_too_many(segments.height, 1 if self.periods is None else len(self.periods))
        entries = Entries.of(spans, self._audits(spans, audits), self.last_day_covered)
        result = self._summed(entries, positions(entries.rows, segments), segments)
        return (
            result.with_parts(records=entries.listed(policies.by, earning))
            if self.listing
            else result
        )

    def _completed_spans(self, spans: pl.DataFrame) -> pl.DataFrame:
        if "date" not in spans.columns:
            spans = spans.with_columns(date="effective", cancels=True)
        if "until" not in spans.columns:
            spans = spans.with_columns(until=pl.lit(None, pl.Date))
        terms = spans.group_by("effective", "expiration").agg(pl.sum("policies"))
        start, end = terms["effective"].to_numpy(), terms["expiration"].to_numpy()
        short = terms["policies"].filter(pl.Series(term_months(start, end + DAY) % 3 == 0)).sum()
        if not self.last_day_covered and short > terms["policies"].sum() / 2:
            note(
                "Most policies end the day before an anniversary. If that is the last day "
                "covered, set last_day_covered."
            )
        if self.clock is Clock.HALF_MONTHS and (self.clock.years(start, end) <= 0).any():
            raise InputError("a policy is too short for the half-months clock", fix="Use days.")
        years = term_months(start, end) / 12
        years = self.clock.years(start, end) if self.clock is Clock.HALF_MONTHS else years
        terms = terms.select("effective", "expiration", years=pl.Series(years))
        spans = spans.join(terms, ["effective", "expiration"], maintain_order="left")
        if "units" in spans.columns and "exposure" not in spans.columns:
            return spans.with_columns(exposure=pl.col("units") * pl.col("years"))
        if "exposure" in spans.columns and "units" not in spans.columns:
            return spans.with_columns(units=pl.col("exposure") / pl.col("years"))
        return spans

    def _renewed(self, spans: pl.DataFrame, changes: RateHistory | None) -> pl.DataFrame:
        if self.renewal_share is None:
            if changes is not None:
                raise InputError("rate changes reach only renewals", fix="Set renewal_share.")
            return spans
        found, due = [spans], spans.filter(pl.col("until").is_null())
        amounts = [name for name in (*MEASURES, "units", "policies") if name in spans.columns]
        while (due := due.filter(pl.col("expiration") <= self.as_of)).height:
            if changes is not None and "premium" in amounts:
                moved = changes.level(due, due["expiration"]) / changes.level(due, due["effective"])
                due = due.with_columns(pl.col("premium") * moved)
            months = np.maximum(np.rint(due["years"].to_numpy() * 12), 1).astype(np.int64)
            due = due.with_columns(
                pl.col(amounts) * self.renewal_share,
                effective="expiration",
                date="expiration",
                expiration=add_months(due["expiration"].to_numpy(), months),
            )
            found.append(due)
        return pl.concat(found)

    def _audits(self, spans: pl.DataFrame, audits: pl.DataFrame) -> pl.DataFrame:
        if "units" in audits.columns and "exposure" not in audits.columns and audits.height:
            raise InputError("an audit cannot be counted in units", fix="Give it as exposure.")
        if self.audit_change is None:
            return audits
        days = [spans[name] for name in ("effective", "expiration", "date")]
        days.append(spans["until"].fill_null(spans["expiration"]))
        share = self._earning(self.clock).share(*(self.clock.time(d.to_numpy()) for d in days))
        expected = spans.with_columns(
            *(pl.col(m) * share * self.audit_change for m in MEASURES if m in spans.columns),
            date=add_months(spans["expiration"].to_numpy(), self.audit_lag_months),
        )
        return pl.concat([expected, *([audits] if audits.height else [])], how="diagonal_relaxed")

    def _summed(self, entries: Entries, segment: Any, segments: pl.DataFrame) -> Exhibit:
        rows, count = entries.rows, max(segments.height, 1)
        last = pl.max_horizontal("booked", pl.col("expiration") - pl.duration(days=1)).max()
        first, final = rows.select(
            pl.min("effective"), last=pl.max("effective") if self.basis == "policy" else last
        ).row(0)
        periods = self._periods(first, final)
        refuse_too_many(count, len(periods))
        amounts = entries.by_period(
            segment, count, periods, self.basis, self.as_of, self._earning(self.clock)
        )
        in_force = entries.in_force(segment, count, self._days_in_force())
        return self._exhibit(segments, periods, self.clock, amounts, in_force)
