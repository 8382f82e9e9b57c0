"""Triangles and totals from claim transactions."""

from __future__ import annotations

import datetime
import re
from typing import Literal

import attrs
import polars as pl

from ratewright import (
    Calendar,
    Exhibit,
    Field,
    Grain,
    InputError,
    Judgment,
    Keyed,
    Method,
    Option,
    Rows,
    Table,
    choice,
    in_order,
    note,
    positions,
    warn,
)
from ratewright_losses import _claim_columns as columns
from ratewright_losses import _reserves
from ratewright_losses._claim_fields import DATES, TRANSACTIONS
from ratewright_losses._claim_sums import as_triangles, by_calendar_period
from ratewright_losses._claim_terms import Terms
from ratewright_losses._movements import Reading

_DAY = datetime.timedelta(1)
_TERMS = ("deductible", "limit", "retained_share")
_RECOVERED = """claim,accident_date,date,paid,recoveries
1,2022-03-10,2022-04-01,900,0
1,2022-03-10,2023-02-15,1000,200"""
_CLAIMANTS = """claim,claimant,accident_date,date,paid,case
1,1,2022-03-10,2022-04-01,0,600
1,2,2022-03-10,2023-02-15,100,900"""


@attrs.frozen
class ClaimRecords(Method):
    """Sums claim transactions or snapshots into triangles, or into calendar periods.

    **Assumes** that the file is complete to `as_of`, so that no row means no movement.

    **Misleads** when history was lost in a change of systems: early diagonals then look like zeros.
    """

    technique = "claim-records"
    reference = "Friedland, chapter 5; Werner & Modlin, chapter 6"
    example = '''
        [given]
        transactions = """
        claim,accident_date,date,paid,case
        1,2022-03-10,2022-04-01,0,5000
        1,2022-03-10,2023-02-15,6200,0
        2,2022-11-20,2023-01-09,1000,9000
        3,2023-06-05,2023-06-30,2500,1500
        """

        [[step]]
        id = "claims"
        technique = "claim-records"
        transactions = "=transactions"
        as_of = 2023-12-31
    '''
    takes = {
        "transactions": TRANSACTIONS,
        "claims": Rows(
            {"claim": Field("key", "The claim's number.", also="claim_no")}, DATES, reference=True
        ),
        **dict.fromkeys(_TERMS, Judgment(("origin", "claim"))),
        "age_grain": Option(not_with="basis=calendar"),
        "partial_diagonal": Option(not_with="basis=calendar"),
    }
    gives = {
        "paid": "Payments to the age, or in the calendar period.",
        "case": "Case reserves at the age, or at the calendar period's end.",
        "case_change": "The rise in case reserves in the calendar period.",
        "reported": "Paid plus case reserves; in a calendar period, plus their rise.",
        "reported_to_date": "Reported losses of this and all earlier calendar periods.",
        "recoveries": "Salvage and subrogation received, before any deductible, limit or share.",
        "reported_counts": "The number of claims reported.",
        "closed_counts": "The number of claims closed, less those reopened.",
        "reopened_counts": "The number of times that a closed claim was reopened.",
        "open_counts": "The number of claims that are reported and not closed.",
        "latest": "The same amounts by origin at the valuation date: the last diagonal.",
        "latest.paid": "The origin's payments to the valuation date.",
        "latest.case": "The origin's case reserves at that date.",
        "latest.reported": "The origin's payments plus its case reserves.",
        "latest.recoveries": "The origin's salvage and subrogation to that date.",
        "latest.*_counts": "The origin's reported, closed, reopened or open claims at that date.",
    }
    variations = (
        {"year_end": 6},
        {"as_of": "2023-06-30"},
        {"as_of": "2023-06-30", "partial_diagonal": True},
        {"deductible": 500},
        {"transactions": _CLAIMANTS, "reserves_by": ["claim"]},
        {"transactions": _RECOVERED, "paid_to_date": True},
        {"limit": {2022: 5500, 2023: 3000}},
        {"grain": "quarter", "limit": {2022: 5500, 2023: 3000}},
        {"retained_share": {2022: 0.8, 2023: 0.6}},
        {"claims": "claim,accident_date\n1,2022-03-10\n2,2023-01-02\n3,2023-06-05"},
        {"transactions": _RECOVERED, "net_of_recoveries": True},
    )

    basis: Literal["accident", "policy", "report", "calendar"] = choice(
        "Which date puts a claim in a period: its accident, the start of its policy, or its "
        "report. With `calendar`, each transaction goes by its own date, and there is no triangle.",
        "accident",
    )
    as_of: datetime.date | None = choice(
        "The valuation date, after which transactions are left out. By default it is the end of "
        "the last transaction's month.",
        None,
    )
    grain: Grain = choice("The length of each origin or calendar period.", "year")
    age_grain: Grain | None = choice(
        "The step from one age to the next, such as a quarter. By default it is the `grain`.", None
    )
    year_end: int = choice(
        "The number of the last month of the year, such as 6 for years that end in June.",
        12,
        at_least=1,
        at_most=12,
    )
    partial_diagonal: bool = choice(
        "Whether to value at the ends of periods and then once more at `as_of`. By default the "
        "valuations step back from `as_of`, so that all origins have the same ages.",
        False,
    )
    paid_to_date: bool = choice(
        "Whether each row is a snapshot, with a claim's amounts to date. By default `paid` is one "
        "payment.",
        False,
    )
    case_changes: bool | None = choice(
        "Whether `case` is the change in the reserve, and not its balance. By default it is a "
        "change only under a header like `Reserve Change`.",
        None,
    )
    net_of_recoveries: bool = choice(
        "Whether to take the `recoveries` off the payments. By default the losses are gross of "
        "them.",
        False,
    )
    deductible: Keyed | None = choice(
        "The money that is taken off each claim's amount to date, before any limit. It may vary by "
        "claim or by accident period. By default there is none.",
        None,
        at_least=0,
    )
    limit: Keyed | None = choice(
        "The most money that counts of each claim, after any deductible. It may vary by claim or "
        "by accident period. By default claims are not capped.",
        None,
        above=0,
    )
    retained_share: Keyed | None = choice(
        "The share of each claim that is kept after quota share reinsurance, such as 0.8. It "
        "applies after any deductible and limit. By default all is kept.",
        None,
        at_least=0,
        at_most=1,
    )
    counts: bool = choice(
        "Whether to count claims too: reported, closed, open and reopened. A claim is closed by "
        "its `close_date`, by its `status`, or else when its case reserve is zero.",
        False,
    )
    reserves_by: tuple[str, ...] | None = choice(
        "The columns that tell apart the balances of one claim, which are added up. By default "
        'those named like claimant or coverage; `["claim"]` if each balance is the whole claim\'s.',
        None,
    )

    def compute(self, transactions: Table, claims: Table | None = None) -> Exhibit:
        """Sum the records.

        Args:
            transactions: A row for each movement or snapshot, with at least one amount.
            claims: Each claim's dates and segments, if they are kept apart from its transactions.
        """
        calendar = Calendar(self.grain, self.year_end)
        terms = self._terms(calendar, claims or transactions)
        transactions = columns.with_amounts(transactions, self.paid_to_date, self.case_changes)
        self._check_loss_run(transactions)
        reading = Reading(
            self.basis,
            self.as_of,
            self.paid_to_date,
            self._case_changes(transactions),
            self.net_of_recoveries,
            terms,
            self.counts,
            claims and claims.in_memory(),
            self.reserves_by,
        )
        by = reading.segments_of(transactions)
        # A repeated row is found only if a claim's rows are together.
        whole = reading.needs_whole_claims(transactions) or transactions.has("claim")
        sums, tally, places, standing = transactions.summed(
            reading.reduce, "claim" if whole else None
        )
        if sums.is_empty():
            by_then = f" by {self.as_of}" if self.as_of else ""
            raise InputError(f"there are no transactions{by_then}", where=transactions.name)
        if late := tally["late"].item():
            note(f"{late:,.0f} transaction(s) after {self.as_of} are left out.")
        warn(*terms.warnings(places, by))
        self._warn_of_readings(transactions, sums)
        if standing.height:
            _reserves.warn_of_dropped(transactions, standing, _named_as_snapshots(transactions))
        if columns.has_one_amount(transactions):
            sums = self._of_types(transactions, sums, int(tally["falls"].item()))
        elif not transactions.has("paid") and not transactions.has("case"):
            # With only reported amounts, nothing says how much of them is still reserved.
            sums = sums.rename({"case": "reported"})
        closing = self._closing(int(sums["month"].to_numpy().max()))
        sums = sums.with_columns(
            pl.col("origin") - (pl.col("origin") - self.year_end) % calendar.months
        )
        segments = in_order(sums.select(by).unique(), by)
        sums = sums.with_columns(_segment=positions(sums, segments))
        valued = self.as_of or datetime.date(closing // 12, closing % 12 + 1, 1) - _DAY
        if claims is not None and self.counts:
            _warn_of_uncounted(claims, valued, int(tally["counted"].item()))
        calendar = calendar.with_facts(basis=self.basis, valued=valued, runs_to=valued)
        if self.basis == "calendar":
            return by_calendar_period(sums, segments, calendar, closing)
        known_from, step = self._known_from(transactions, sums), self.age_grain or self.grain
        return as_triangles(
            sums, segments, calendar, closing, known_from, step, self.partial_diagonal
        )

    def _check_loss_run(self, transactions: Table) -> None:
        """A file with no dates is read only as each claim's position at `as_of`."""
        if transactions.has("date"):
            return
        listed = transactions.has("claim") and any(map(transactions.has, ("case", "reported")))
        if not listed or self.as_of is None or self.basis == "calendar":
            try:
                transactions.column("date")
            except InputError as error:
                error.fix += " It is the day of the transaction, or of the snapshot."
                if listed and self.basis != "calendar":
                    error.fix += " If this is a loss run, set as_of to its valuation date instead."
                raise
        note(f"{transactions.name} has no date, so it is read as a loss run at {self.as_of}.")

    def _case_changes(self, transactions: Table) -> bool | None:
        if self.case_changes is None and transactions.has("case"):
            header = transactions.column("case")
            if re.search(r"change|\bchg\b|movement", columns.words(header)):
                note(f"{transactions.name}: '{header}' is read as changes in the case reserve.")
                return True
        return self.case_changes

    def _of_types(self, transactions: Table, sums: pl.DataFrame, falls: int) -> pl.DataFrame:
        """Without the amounts that no row's type gave."""
        absent = [name for name in ("case", "recoveries") if not sums[name].abs().sum()]
        if self.case_changes and not falls and "case" not in absent and sums["paid"].sum():
            warn(
                f"{transactions.name}: no reserve is ever taken down, and a payment leaves it as "
                "it was. If payments draw on the reserve, derive paid and case in a prepare step, "
                "with each payment as a negative case too."
            )
        return sums.drop(absent)

    def _known_from(self, transactions: Table, sums: pl.DataFrame) -> int:
        """The month of the first snapshot. Before it the amounts are unknown, and not zero."""
        months = sums.filter(pl.any_horizontal(pl.col("^(paid|case|reported)$") != 0))["month"]
        if months.is_empty() or not _named_as_snapshots(transactions):
            return 0
        if not self.paid_to_date and months.n_unique() > 1:
            return 0
        return int(months.to_numpy().min())

    def _terms(self, calendar: Calendar, dates: Table) -> Terms:
        given = {name: term for name in _TERMS if (term := getattr(self, name)) is not None}
        terms = Terms(given, calendar, "accident_date")
        if terms.vary_in_time and self.basis == "policy" and not dates.has("accident_date"):
            return Terms(given, calendar, "effective")
        if terms.vary_in_time and self.basis != "accident":
            note(f"Terms that vary by period follow the accident, not the {self.basis} period.")
        return terms

    def _warn_of_readings(self, transactions: Table, sums: pl.DataFrame) -> None:
        """Tell where the records look like another kind than they are read as."""
        if not transactions.has("date"):
            return
        name, header = transactions.name, transactions.column("date")
        has_flows = transactions.has("paid") or not transactions.has("case")
        like_snapshots = _named_as_snapshots(transactions) and sums["month"].n_unique() > 1
        if like_snapshots and has_flows and not self.paid_to_date:
            warn(
                f"{name}: its rows are added up as movements, though '{header}' suggests "
                "snapshots. Set paid_to_date if they are, and call that column date if not."
            )
        amounts = [transactions.column(n) for n in ("paid", "reported") if transactions.has(n)]
        to_date = [each for each in amounts if re.search(r"(?i)to[ _-]?date|cum|itd", each)]
        if to_date and not _named_as_snapshots(transactions) and not self.paid_to_date:
            warn(
                f"{name}: its rows are added up as movements, though '{to_date[0]}' suggests "
                "amounts to date. Set paid_to_date if they are."
            )
        if not has_flows:
            warn(f"{name} has no payments, so reported is the case reserve alone. Give it paid.")
        if (
            self.case_changes
            and not transactions.has("case")
            and not columns.has_one_amount(transactions)
        ):
            note(f"{name} has no case reserves, so case_changes does nothing.")
        if self.net_of_recoveries and sums["recoveries"].sum() < 0:
            warn(
                f"{name}: the recoveries are negative, so they add to the losses. Change the sign."
            )

    def _closing(self, last_month: int) -> int:
        """The first month after the valuation date."""
        if self.as_of is None:
            note(
                "Claims are valued at the end of "
                f"{last_month // 12}-{last_month % 12 + 1:02}; as_of changes that."
            )
            return last_month + 1
        if (self.as_of + _DAY).day != 1 and self.basis != "calendar":
            warn(
                f"Ages are whole months, so the cells at {self.as_of} carry the age of that "
                "month's end, and are less mature than it says. Set as_of to a month's end."
            )
        return self.as_of.year * 12 + self.as_of.month


def _named_as_snapshots(transactions: Table) -> bool:
    header = transactions.column("date") if transactions.has("date") else "snapshot"
    return bool(re.match(r"(?i)e?val|as[ _-]?(of|at)|snapshot", header))


def _warn_of_uncounted(claims: Table, valued: datetime.date, counted: int) -> None:
    if not claims.has("report_date"):
        return
    reported = int((claims.typed(report_date="date")["report_date"] <= valued).sum())
    if reported > counted:
        warn(
            f"{claims.name}: {reported - counted:,} reported claim(s) have no transaction, and are "
            "not counted. Give each a transaction, if only of zero, or remove it."
        )
