"""Reduces policy records to spans of cover at one full-term amount, summed by their dates."""

from __future__ import annotations

import datetime
import re

import attrs
import polars as pl

from ratewright import Clock, Earning, InputError, Table, note
from ratewright_exposure._groups import counted, rejoined, set_apart
from ratewright_exposure._headers import own_header
from ratewright_exposure._ledger import AMOUNTS, Ledger
from ratewright_exposure._renewals import (
    LATER,
    with_later_cancellations,
    without_later_transactions,
)
from ratewright_exposure._signs import signed
from ratewright_exposure._spans import Cover
from ratewright_exposure._strays import may_repeat, warn_of_extracts, warn_of_statuses
from ratewright_exposure._transactions import (
    AUDITS,
    CANCELS,
    OPENS,
    TERM,
    differs,
    in_their_terms,
    refuse_outside,
    warn_of_copies,
    with_kinds,
    with_terms,
)
from ratewright_exposure._usual_terms import UsualTerms, with_expirations

ROW = Table.ROW
_NO_DAY = pl.lit(None, pl.Date)
# What systems count their days from, and write for no day.
_ZERO_DAYS = [datetime.date(year, 1, 1) for year in (1901, 1904, 1960, 1970)]
_SPAN = ["booked", "start", "unbooked", "ends"]


@attrs.frozen(eq=False)
class Reading:
    """How to read the records. It goes to each part of them, on a Spark executor too."""

    ledger: Ledger
    terms: UsualTerms | None
    last_day_covered: bool
    clock: Clock
    earning: Earning
    endorsements: Table | None
    listing: bool
    renewing: bool
    by_policy_period: bool
    net_of_cancellations: bool
    per_policy: bool

    def needs_whole_policies(self, table: Table) -> bool:
        """Even a plain listing does, if a policy may stand in it twice."""
        if self._has_transactions or not table.has("policy"):
            return self._has_transactions
        return self.renewing or self.by_policy_period or may_repeat(table, self.ledger.headers)

    @property
    def _has_transactions(self) -> bool:
        return self.ledger.has_transactions or self.endorsements is not None

    def reduce(self, table: Table) -> list[pl.DataFrame]:
        """Spans and what is earned at once, summed by their dates; and the `endorsements` used.

        A term is `continued` if its renewal is there.
        """
        rows = self._policies(table)
        amounts = [name for name in AMOUNTS if name in rows.columns]
        read = [*self.ledger.headers.values(), *map(table.column, table.by)]
        if self.ledger.meaning != "replacement" and self.ledger.has_transactions:
            rows = signed(table, rows, amounts)
        warn_of_statuses(table, rows, amounts[0], read)
        warn_of_extracts(table, rows, amounts, self.ledger.has_transactions)
        if "policy" in rows.columns:
            warn_of_copies(table, rows, amounts)
        used = pl.DataFrame(schema={ROW: pl.Int64})
        later = table if self.endorsements is None else self.endorsements
        cover = Cover(
            table,
            later,
            amounts,
            self.ledger.meaning,
            self.last_day_covered,
            self.clock,
            self.earning,
            _other_columns(table, read),
        )
        if self.endorsements is not None:
            rows, used = self._endorsed(table, rows, self.endorsements, amounts)
        elif self.ledger.has_transactions:
            rows = self._ledger(table, rows)
        if self._has_transactions and "policy_count" in rows.columns:
            rows = counted(later, rows, amounts[0], self.ledger.meaning == "replacement")
        each = [name for name in (*amounts, "return_premium") if name in rows.columns]
        if self.per_policy:
            rows = rows.with_columns(pl.col(each) * pl.col("policy_count"))
        keys = [*table.by, "effective", "expiration", *(["policy"] if self.listing else [])]
        marks = []
        if self.renewing and "policy" in rows.columns:
            last_begun = pl.col("effective").max().over("policy")
            rows = rows.with_columns(continued=last_begun >= pl.col("expiration"))
            marks.append("continued")
        if self.renewing and "renewal" in rows.columns:
            renewal = pl.col("renewal")
            rows = rows.with_columns(renewal.max().over(TERM) if "date" in rows else renewal)
            marks.append("renewal")
        if LATER in rows.columns:
            rows = rows.with_columns(pl.max(LATER).over(TERM)) if "date" in rows else rows
            marks.append(LATER)
        if {LATER, "continued"} <= set(marks):
            table.refuse(
                rows,
                pl.col("continued") & pl.col(LATER).is_not_null(),
                "policy {policy} is cancelled after the term that ends on {expiration}, and has a "
                "later term in the records",
                "Put the cancellation on the policy's last term.",
            )
        if self._has_transactions:
            rows, at_once = cover.spans(self._dated(later, set_apart(rows, each), amounts))
            _warn_of_overlaps(table, rows)
            rows, at_once = rejoined(rows), rejoined(at_once)
        else:
            rows, at_once = self._listed(cover, rows)
        dates = [name for name in _SPAN if name in rows.columns]
        return [
            _summed(rows, [*keys, *marks, *dates], amounts),
            _summed(at_once, [*keys, "booked", "audit"], amounts),
            used,
        ]

    def _policies(self, table: Table) -> pl.DataFrame:
        ledger, blank = self.ledger, "?" if self.ledger.has_transactions else ""
        kinds = {name: f"number{blank}" for name in AMOUNTS if table.has(name)}
        if not kinds:
            table.column("premium")
        if self.listing or self._has_transactions:
            kinds["policy"] = "key"
        elif table.has("policy"):
            kinds["policy"] = "key" if self.renewing else "key?"
        if ledger.has_transactions or "action" in ledger.headers:
            kinds["action"] = "text??"
        kinds |= {name: "date?" for name in ("date", "booked") if name in ledger.headers}
        if table.has("policy_count"):
            kinds["policy_count"] = "number"
        if table.has("cancelled"):
            kinds["cancelled"] = "date?"
            if table.has("return_premium") and "premium" in kinds:
                kinds["return_premium"] = "number?"
        kinds["effective"] = f"date{blank}"
        has_terms = self.terms is not None or table.has("term_months")
        if table.has("expiration") or not has_terms:
            kinds["expiration"] = "date?" if has_terms else f"date{blank}"
        rows = ledger.typed(table, **kinds)
        if self.last_day_covered and "expiration" in kinds:
            rows = rows.with_columns(pl.col("expiration") + pl.duration(days=1))
        if "action" in kinds:
            rows = with_kinds(rows, "new")
        if has_terms:
            rows = with_expirations(table, rows, self.terms, ledger.has_transactions)
        if "cancelled" in kinds:
            rows = _without_zero_days(rows)
            if self.renewing and not ledger.has_transactions:
                rows = with_later_cancellations(table, rows, self.last_day_covered)
        if not ledger.has_transactions:
            _check_terms(table, rows)
        if re.search(r"(?i)annual", own_header(table, "premium")):
            days = (pl.col("expiration") - pl.col("effective")).dt.total_days()
            table.warn(
                rows,
                ~days.is_between(360, 370) & (OPENS if "kind" in rows.columns else True),
                "the term from {effective} to {expiration} is not a year, and its annual premium "
                "is earned in full over it",
                "Derive the term's premium in a prepare step, or rename the column if it is that.",
            )
        if "policy_count" in kinds:
            return rows.with_columns(policies="policy_count")
        return rows.with_columns(policies=1.0) if self._has_transactions else rows

    def _ledger(self, table: Table, rows: pl.DataFrame) -> pl.DataFrame:
        if "date" not in rows.columns:
            rows = rows.with_columns(date="effective")
            if "cancelled" in rows.columns:
                day = pl.when(CANCELS).then("cancelled").fill_null(pl.col("date"))
                rows = rows.with_columns(date=day)
        if "booked" not in rows.columns:
            rows = rows.with_columns(booked=_NO_DAY)
        is_booked = self.ledger.meaning == "pro-rata"
        if is_booked and not table.has("expiration"):
            # A term counted from a transaction's own day would end too late.
            rows = rows.with_columns(expiration=pl.when(OPENS).then("expiration"))
        rows = in_their_terms(table, rows, is_booked)
        _check_terms(table, rows)
        # A transaction that is entered ahead of its term waits for it.
        rows = rows.with_columns(pl.max_horizontal("date", "effective").alias("date"))
        if self.renewing:
            rows = without_later_transactions(table, rows, self.last_day_covered)
        after_term = AUDITS | (pl.col("guessed") & is_booked)
        refuse_outside(table, rows, "date", "transaction", ~after_term)
        return rows

    def _endorsed(
        self, table: Table, policies: pl.DataFrame, source: Table, amounts: list[str]
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        # A policy's number and dates may be segments, and no transaction moves those.
        movable = [key for key in table.by if key not in (*TERM, "expiration")]
        if not any(map(source.has, [*amounts, "action", *movable])):
            source.column(amounts[0])
        kinds = dict.fromkeys(amounts, "number??") | dict.fromkeys(movable, "key??")
        if table.has("policy_count"):
            kinds["policy_count"] = "number??"
        rows = Ledger.of(source).typed(
            source.with_by(()), policy="key", date="date", booked="date??", action="text??", **kinds
        )
        rows = with_kinds(rows, "change").cast({"policy": pl.String})
        if self.ledger.meaning != "replacement":
            rows = signed(source, rows, amounts)
        warn_of_statuses(source, rows.drop("policy"), amounts[0], [])
        numbers = policies.schema["policy"]
        if "kind" not in policies.columns:
            policies = with_kinds(policies.with_columns(_kind=pl.lit(None, pl.String)), "new")
        policies = policies.with_columns(pl.col("policy").cast(pl.String), guessed=False)
        own = [name for name in rows.columns if name != "policy"]
        rows = with_terms(rows, policies.drop(own, strict=False)).drop_nulls("effective")
        touched = policies.join(rows, TERM, "semi")
        fix = "Give each risk that is endorsed a number of its own."
        table.refuse_repeats(touched, TERM, fix)
        if self.ledger.meaning != "replacement":
            warn_of_copies(source, rows, amounts)
        rows = rows.with_columns(pl.col(key).cast(policies.schema[key]) for key in movable)
        both = [policies.with_columns(date="effective"), rows]
        joined = pl.concat(both, how="diagonal_relaxed").cast({"policy": numbers})
        if self.renewing:
            joined = without_later_transactions(source, joined, self.last_day_covered)
        refuse_outside(source, joined, "date", "transaction", ~AUDITS)
        return joined, rows.select(pl.col(ROW).cast(pl.Int64))

    def _dated(self, later: Table, rows: pl.DataFrame, amounts: list[str]) -> pl.DataFrame:
        """With a row for each day `cancelled`, and nothing written before it takes effect."""
        if "cancelled" in rows.columns:
            # A ledger that gives the day on only some of a term's inceptions cancels only those.
            blank = pl.col("cancelled").is_null()
            spared = OPENS & blank & (OPENS & ~blank).any().over(TERM)
            rows = rows.with_columns(
                pl.max("cancelled").over(TERM),
                _spared=spared,
                _dated=~blank,
                _whole=pl.lit(None, pl.Boolean),
            )
            # In a ledger, the day is often repeated on the row that books the cancellation.
            due = pl.col("cancelled").is_not_null() & ~CANCELS.any().over(TERM)
            cause = "policy {policy} is changed on {date}, after its cancellation"
            is_ledger = self.ledger.meaning == "pro-rata" and self.endorsements is None
            if is_ledger:
                due &= pl.col("_dated") | ~pl.col("_spared").any().over(TERM)
            later.refuse(rows, due & ~AUDITS & (pl.col("date") > pl.col("cancelled")), cause)
            ended = rows.filter(due & ~AUDITS).sort("date", maintain_order=True)
            added = ended.unique(TERM, keep="last", maintain_order=True)
            if "return_premium" in rows.columns:
                added = added.with_columns(
                    _whole=pl.when(pl.col("return_premium").is_not_null()).then(True)
                )
            if is_ledger:
                # With no return to share out, each coverage and segment is cancelled pro rata.
                priced = added.drop_nulls("_whole")
                ended = ended.join(priced, TERM, "anti")
                if "return_premium" in rows.columns:
                    ended = ended.with_columns(return_premium=pl.lit(None, pl.Float64))
                added = pl.concat([priced, ended])
            added = added.with_columns(
                *(pl.lit(None, pl.Float64).alias(name) for name in amounts),
                kind=pl.lit("cancel"),
                date="cancelled",
                booked=_NO_DAY,
            )
            if "return_premium" in rows.columns:
                added = added.with_columns(premium=-pl.col("return_premium").abs())
            rows = pl.concat([rows, added])
        return rows.with_columns(booked=pl.max_horizontal("booked", "date"))

    def _listed(self, cover: Cover, rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The spans of a row for each policy, and what its cancellation kept beyond pro rata."""
        table = cover.table
        if "kind" in rows.columns:
            table.warn(
                rows,
                ~OPENS,
                "with no policy numbers, a later transaction counts as a policy of its own",
                "Add the column policy.",
            )
        if self.by_policy_period and "policy" in rows.columns:
            first = pl.col("effective").min().over("policy", "expiration")
            table.warn(
                rows,
                pl.col("policy").is_not_null() & (pl.col("effective") > first),
                "policy {policy} has a row from {effective} that ends with an earlier one, and is "
                "counted as a term of its own",
                "If such rows are booked transactions, set endorsement to pro-rata.",
            )
        if "booked" in rows.columns:
            rows = rows.with_columns(booked=pl.max_horizontal("booked", "effective"))
        if "cancelled" in rows.columns:
            ends = pl.col("cancelled") + pl.duration(days=int(self.last_day_covered))
            unbooked = pl.max_horizontal("cancelled", "booked") if "booked" in rows else "cancelled"
            rows = rows.with_columns(ends=ends, unbooked=pl.when(ends.is_not_null()).then(unbooked))
        if self.net_of_cancellations and {"cancelled", "premium"} <= set(rows.columns):
            rows = _before_cancellations(cover, rows)
        if "return_premium" not in rows.columns:
            return rows, rows.clear().with_columns(booked=_NO_DAY, audit=False)
        returned = pl.col("return_premium").abs()
        cause = "premium is returned, and there is no day of cancellation"
        table.refuse(rows, (returned > 0) & pl.col("cancelled").is_null(), cause, "Fill it in.")
        kept = rows.drop_nulls(["cancelled", "return_premium"])
        premium = pl.col("premium") * cover.unexpired(kept, "ends") - returned
        kept = kept.with_columns(pl.col(cover.amounts) * 0.0).with_columns(
            kept.select(premium).to_series(), booked="unbooked", audit=False
        )
        return rows, kept


def _other_columns(table: Table, read: list[str]) -> list[str]:
    names = (*AMOUNTS, "policy", "expiration", "cancelled")
    own = [*read, *(table.column(name) for name in names if table.has(name))]
    codes = (pl.String, pl.Categorical, pl.Enum)
    return [
        header
        for header, dtype in table.frame.collect_schema().items()
        if header not in (*own, ROW) and (dtype in codes or dtype.is_numeric())
        if not re.search(r"(?i)commis|tax|fee|prem|amount|amt|refund", header)
    ]


def _without_zero_days(rows: pl.DataFrame) -> pl.DataFrame:
    day = pl.col("cancelled")
    never = day.is_in(_ZERO_DAYS) & (day < pl.col("effective"))
    if not (found := rows.filter(never)).height:
        return rows
    note(f"A cancellation on {found['cancelled'][0]} is read as none.")
    return rows.with_columns(pl.when(never).then(None).otherwise(day).alias("cancelled"))


def _before_cancellations(cover: Cover, rows: pl.DataFrame) -> pl.DataFrame:
    """The full-term premium and the return, of which a cancelled policy shows the difference."""
    covered = 1 - pl.lit(cover.unexpired(rows, pl.coalesce("ends", "expiration")))
    kept = pl.col("premium")
    returned = pl.when(covered > 0).then(kept / covered - kept).otherwise(0.0)
    returned = pl.when(pl.col("cancelled").is_not_null()).then(returned)
    if "return_premium" in rows.columns:
        returned = pl.coalesce(pl.col("return_premium").abs(), returned)
        return rows.with_columns(
            premium=kept + returned.fill_null(0.0), return_premium=returned.clip(0)
        )
    # With no cover there is nothing to earn over, so what was kept is earned at once.
    flat = pl.when(covered <= 0, pl.col("cancelled").is_not_null()).then(0.0)
    return rows.with_columns(premium=kept + returned.fill_null(0.0), return_premium=flat)


def refuse_transactions_twice(policies: Table, ledger: Ledger) -> None:
    if "date" in ledger.headers:
        cause = "it holds transactions, so endorsements cannot be given apart"
        raise InputError(cause, where=policies.name)


def _check_terms(table: Table, rows: pl.DataFrame) -> None:
    cause = "the expiration is not after the effective date {effective}"
    table.refuse(rows, pl.col("expiration") <= pl.col("effective"), cause, "Correct the dates.")
    if "cancelled" in rows.columns:
        refuse_outside(table, rows, "cancelled", "cancellation", pl.lit(True))


def _warn_of_overlaps(table: Table, spans: pl.DataFrame) -> None:
    """A file may put an endorsement's own date under `effective`, which makes it a new term."""
    by_term = spans.filter(pl.col("policies") > 0).group_by(TERM)
    terms = by_term.agg(pl.min(ROW), _ends=pl.coalesce("ends", "expiration").max()).sort(TERM)
    table.warn(
        terms,
        ~differs("policy") & (pl.col("effective") < pl.col("_ends").shift()),
        "policy {policy} starts a term on {effective} before its last has ended, and both count "
        "in full",
        "Give every transaction the effective date of its term.",
    )


def _summed(rows: pl.DataFrame, keys: list[str], amounts: list[str]) -> pl.DataFrame:
    count = pl.sum("policies") if "policies" in rows.columns else pl.len()
    return rows.group_by(list(dict.fromkeys(keys))).agg(
        pl.sum(*amounts), policies=count.cast(pl.Float64)
    )
