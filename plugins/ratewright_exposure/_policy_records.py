"""Written, earned, unearned and in-force amounts from policy records."""

from __future__ import annotations

import re
from typing import Any

import attrs
import polars as pl

from ratewright import (
    DAY,
    Clock,
    Exhibit,
    InputError,
    Judgment,
    Keyed,
    Option,
    Rows,
    Table,
    add_months,
    choice,
    in_order,
    note,
    positions,
    term_months,
    warn,
)
from ratewright_exposure._entries import Entries
from ratewright_exposure._headers import own_header, settled
from ratewright_exposure._ledger import (
    ENDORSEMENTS,
    POLICIES,
    Ledger,
    Meaning,
    warn_of_unread_cancellations,
    warn_of_unread_returns,
)
from ratewright_exposure._renewals import Renewals
from ratewright_exposure._reporting import MEASURES, _Source, refuse_too_many
from ratewright_exposure._terms import Reading, refuse_transactions_twice
from ratewright_exposure._usual_terms import UsualTerms
from ratewright_rating import RateHistory


@attrs.frozen
class PolicyRecords(_Source):
    """Writes and earns each policy, with its endorsements, cancellation and audits.

    **Assumes** pro rata cancellation where no return is booked, and even earning unless a pattern
    is given.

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
    takes = {
        "policies": POLICIES,
        "endorsements": ENDORSEMENTS,
        "changes": Rows(
            RateHistory.declared.needed, RateHistory.declared.optional, only_with="renewal_share"
        ),
        "term_months": Judgment("*"),
        "audit_lag_months": Option(only_with="audit_change"),
    }
    gives = {
        "in_force.policies": "The number of policies in force.",
        "in_force.policy_years": "The policies in force, each times its term in years.",
        "terms": "The term of each kind of policy, where `term_months` differs between them.",
        "terms.term_months": "The term in months, for records with none of their own.",
        "records": "With `listing`, each policy's accounting entries.",
        "records.policy": "The number of the policy.",
        "records.date": "The day on which the entry is booked.",
        "records.entry": "Its kind: cover, a reversal of cover, an audit, or premium retained.",
        "records.share": "The share of the term that the entry covers; 100% for an audit.",
        "records.premium": "The entry's premium for a full term, negative for a reversal.",
        "records.exposure": "The entry's exposure for a full term, negative for a reversal.",
        "records.written_premium": "The premium booked: the full-term premium times the share.",
        "records.written_exposure": "The exposure booked: the full-term exposure times the share.",
    }
    exempt = {
        "moving every date changes nothing: last_day_covered": "it adds a day to each term of the "
        "example, and a day is a larger share of some months than of others"
    }
    variations = (
        {"policies": "policy,effective,units,premium\nA,2022-10-01,1,800", "term_months": 9},
        {
            "policies": "effective,term,premium,cancelled\n2023-01-01,12,400,2023-07-01",
            "endorsements": None,
            "net_of_cancellations": True,
        },
        {
            "policies": "effective,term,policy_count,premium\n2023-01-01,12,30,400",
            "endorsements": None,
            "per_policy": True,
        },
        {"audit_change": 0.1},
        {"audit_change": 0.1, "audit_lag_months": 6},
        {"renewal_share": 0.8},
        {"renewal_share": 0.8, "changes": "effective,change\n2023-06-01,10%"},
    )

    clock: Clock = choice(
        "How the time between two dates is measured: in actual days, in months that are each a "
        "twelfth of a year, or to the nearest half month.",
        Clock.DAYS,
    )
    term_months: Keyed | None = choice(
        "The policy term in whole months, for records with no expiration or term of their own. It "
        "may be keyed by any column of the policies, such as the product.",
        None,
        at_least=1,
    )
    endorsement: Meaning | None = choice(
        "What a transaction's amount is: the new full-term amount (for an audit, the audited "
        "total), a change to the full-term amount, or the amount booked (pro-rata). By default "
        "the last, if the headers show a ledger.",
        None,
    )
    last_day_covered: bool = choice(
        "Read expiration and cancellation dates as the last day of cover, and not as the first day "
        "without it.",
        False,
    )
    net_of_cancellations: bool | None = choice(
        "In a listing, a cancelled policy's premium is what is left after the return. By default "
        "it is so under a header like Net Written Premium or Booked Premium.",
        None,
    )
    audit_change: float | None = choice(
        "Expect an audit of every policy that adds this share of its premium and exposure, such as "
        "0.05. Left out, only the audits in the records count.",
        None,
        above=-1,
    )
    audit_lag_months: int = choice(
        "The number of months from a policy's expiration to the audit that `audit_change` expects.",
        0,
        at_least=0,
    )
    renewal_share: float | None = choice(
        "Project renewals up to `as_of`, with this share of the policies renewing at each "
        "expiration. Left out, only the terms in the records count.",
        None,
        at_least=0,
        at_most=1,
    )
    listing: bool = choice(
        "Also list each policy's accounting entries, in the part `records`.", False
    )
    per_policy: bool = choice(
        "Where a row stands for many like policies, read its premium, exposure and units as those "
        "of one policy, and multiply them by its `policy_count`. Otherwise they are the row's "
        "totals.",
        False,
    )

    def check(self) -> None:
        if self.renewal_share is not None and self.as_of is None:
            raise InputError("renewals go on for ever", fix="Set as_of.")

    def compute(
        self, policies: Table, endorsements: Table | None = None, changes: RateHistory | None = None
    ) -> Exhibit:
        """Earn the records.

        Args:
            policies: A row for each policy, with at least one of premium, exposure and units. With
                `policy` and `date`, each row is a transaction.
            endorsements: Mid-term changes, cancellations and audits that are kept apart from the
                policies. Left out, there are none but those among the policies.
            changes: Rate changes, which reach the renewals that `renewal_share` projects. Left out,
                a policy renews at the same premium.
        """
        earning = self._earning(self.clock)
        policies, endorsements = settled(policies), endorsements and settled(endorsements)
        ledger = self._ledger(policies, endorsements)
        reading = Reading(
            ledger,
            UsualTerms.of(self.term_months, policies),
            self.last_day_covered,
            self.clock,
            earning,
            endorsements and endorsements.in_memory(),
            self.listing,
            self.renewal_share is not None,
            self.basis == "policy",
            self._is_net(policies, not ledger.has_transactions and endorsements is None),
            self._is_per_policy(policies),
        )
        whole = "policy" if reading.needs_whole_policies(policies) else None
        spans, audits, used = policies.summed(reading.reduce, whole)
        if spans.is_empty():
            raise InputError("there are no policies", where=policies.name)
        if endorsements is not None:
            rows = endorsements.typed(policy="key", date="date")
            unused = ~pl.col(Table.ROW).is_in(used[Table.ROW].implode())
            endorsements.refuse(rows, unused, "policy {policy} has no term begun by {date}")
            for key in set(endorsements.by) - set(policies.by):
                cause = f"the endorsements are split by {key}, and the policies are not"
                raise InputError(cause, where=policies.name, fix=f"Give the policies a {key}.")
        spans = self._completed_spans(spans)
        if self.renewal_share is not None:
            renewals = Renewals(self.renewal_share, self.as_of, changes, self.last_day_covered)
            spans = renewals.added_to(spans, policies.by)
        entries = Entries.of(spans, self._audits(spans, audits))
        segments = in_order(entries.rows.select(policies.by).unique(), policies.by)
        refuse_too_many(segments.height, 1 if self.periods is None else len(self.periods))
        result = self._summed(entries, positions(entries.rows, segments), segments)
        parts = reading.terms.shown() if reading.terms else {}
        if self.listing:
            parts["records"] = entries.listed(policies.by, earning)
        return result.with_parts(**parts)

    def _ledger(self, policies: Table, endorsements: Table | None) -> Ledger:
        ledger = Ledger.of(policies, self.endorsement)
        if endorsements is not None:
            refuse_transactions_twice(policies, ledger)
            return Ledger(ledger.headers, False, self.endorsement)
        if ledger.has_transactions and ledger.meaning != self.endorsement:
            note(
                f"{policies.name} is read as a ledger of booked amounts; endorsement changes that."
            )
        warn_of_unread_returns(policies)
        if not ledger.has_transactions:
            warn_of_unread_cancellations(policies)
        return ledger

    def _is_per_policy(self, policies: Table) -> bool:
        if self.per_policy and not policies.has("policy_count"):
            cause = f"{policies.name} does not say how many policies each row stands for"
            raise InputError(cause, where="per_policy", fix="Give it a column policy_count.")
        if not self.per_policy and policies.has("policy_count"):
            note(
                f"{policies.name}: a row's amounts are read as the totals of its policies. If they "
                "are for one policy, set per_policy."
            )
        return self.per_policy

    def _is_net(self, policies: Table, is_listing: bool) -> bool:
        """Whether the premium of a cancelled policy has had its return taken off."""
        if self.net_of_cancellations and not is_listing:
            cause = "it is for a listing with no transactions"
            raise InputError(cause, where="net_of_cancellations", fix="Leave it out.")
        if self.net_of_cancellations is not None or not policies.has("cancelled"):
            return bool(self.net_of_cancellations)
        header = own_header(policies, "premium")
        is_net = bool(re.search(r"(?i)net.*wr|wr.*net|nwp|book", header))
        if is_net and is_listing:
            note(
                f"'{header}' is read as what is left after a cancellation's return. If it is for "
                "the full term, set net_of_cancellations to false."
            )
        elif is_listing and re.search(r"(?i)\bnet|writ|[gd]wp|charged", header):
            tell = warn if re.search(r"(?i)\bnet", header) else note
            tell(
                f"'{header}' is read as for the full term, before a cancellation's return. Set "
                "net_of_cancellations to true if it is after that, and to false if not."
            )
        return is_net and is_listing

    def _completed_spans(self, spans: pl.DataFrame) -> pl.DataFrame:
        never, effective = pl.lit(None, pl.Date), pl.col("effective")
        usual = {"booked": effective, "start": effective, "unbooked": never, "ends": never}
        spans = spans.with_columns(**{k: v for k, v in usual.items() if k not in spans.columns})
        terms = spans.group_by("effective", "expiration").agg(pl.sum("policies"))
        start, end = terms["effective"].to_numpy(), terms["expiration"].to_numpy()
        short = terms["policies"].filter(pl.Series(term_months(start, end + DAY) % 3 == 0)).sum()
        if not self.last_day_covered and short > terms["policies"].sum() / 2:
            warn(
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

    def _audits(self, spans: pl.DataFrame, audits: pl.DataFrame) -> pl.DataFrame:
        if (
            "units" in audits.columns
            and "exposure" not in audits.columns
            and audits["units"].abs().sum()
        ):
            raise InputError("an audit cannot be counted in units", fix="Give it as exposure.")
        if self.audit_change is None:
            return audits
        if audits["audit"].any():
            warn(
                "audit_change adds an audit to every policy, even to those that have one in the "
                "records. Leave out one or the other."
            )
        days = [spans[name] for name in ("effective", "expiration", "start")]
        days.append(spans["ends"].fill_null(spans["expiration"]))
        share = self._earning(self.clock).share(*(self.clock.time(d.to_numpy()) for d in days))
        expected = spans.with_columns(
            *(pl.col(m) * share * self.audit_change for m in MEASURES if m in spans.columns),
            booked=add_months(spans["expiration"].to_numpy(), self.audit_lag_months),
            audit=True,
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
        in_force = entries.in_force(segment, count, self._days_in_force(), self.as_of)
        years = entries.mean_terms(segment, count)
        return self._exhibit(segments, periods, self.clock, amounts, in_force, years)
