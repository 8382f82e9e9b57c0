"""Reduces claim transactions to movements, summed by month of origin and month of booking."""

from __future__ import annotations

import datetime
from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright import Calendar, InputError, Table, warn
from ratewright_losses import _claim_columns, _claim_rows, _reserves
from ratewright_losses._claim_terms import Terms
from ratewright_losses._reserves import RESERVE

_ORIGIN_DATES = {"accident": "accident_date", "report": "report_date", "policy": "effective"}
_SHARED = ("accident_date", "report_date", "effective")
# Rows that are summed at a time: few enough to stay in the processor's cache.
_BLOCK = 131_072
COUNTS = ("reported_counts", "closed_counts", "reopened_counts")


@attrs.frozen(eq=False)
class Reading:
    """How to read the transactions. It goes to each part of them, on a Spark executor too."""

    basis: str
    as_of: datetime.date | None
    paid_to_date: bool
    case_changes: bool | None
    net_of_recoveries: bool
    terms: Terms
    counts: bool
    claims: Table | None
    reserves_by: tuple[str, ...] | None

    def has(self, table: Table, name: str) -> bool:
        """Whether the rows give this amount, in a column of its own or by their type."""
        return table.has(name) or _claim_columns.has_one_amount(table)

    def needs_whole_claims(self, table: Table) -> bool:
        balances = (self.has(table, "case") and not self.case_changes) or has_reported(table)
        return balances or self.paid_to_date or self.counts or bool(self.terms.given)

    def segments_of(self, table: Table) -> tuple[str, ...]:
        """A claim's segments may be kept with its dates."""
        return tuple(dict.fromkeys([*table.by, *(self.claims.by if self.claims else ())]))

    def reduce(self, table: Table) -> list[pl.DataFrame]:
        """The movements by `origin` and `month`; a tally of the rows after `as_of` and of the
        claims that are counted; the `places` at which the terms were looked up; and the reserves
        that are `standing` in snapshots.
        """
        every, by = self._typed(table), self.segments_of(table)
        late = 0 if self.as_of is None else (every["date"] > self.as_of).sum()
        rows = every.filter(pl.col("date") <= self.as_of) if late else every
        amounts: list[str] = [
            name for name in ("paid", "case", "recoveries") if name in rows.columns
        ]
        origin, places = _ORIGIN_DATES.get(self.basis, "date"), self.terms.places(rows, by)
        counted, standing = 0, pl.DataFrame(schema={"month": pl.Int64})
        if self.paid_to_date and "case" in amounts:
            standing = _reserves.standing(rows)
        falls = (rows["case"] < 0).sum() if "case" in amounts else 0
        if self.needs_whole_claims(table):
            rows = self._by_claim(table, rows, amounts)
            if self.counts:
                reports = self._reports(every, by)
                rows, counted = pl.concat([rows, reports], how="diagonal"), reports.height
                if "close_date" in every.columns:
                    closings = _claim_rows.closings(every, by, self.as_of)
                    rows = pl.concat([rows, closings], how="diagonal")
                amounts += COUNTS
        elif self.net_of_recoveries:
            rows = rows.with_columns(
                pl.col("paid").fill_null(0.0) - pl.col("recoveries").fill_null(0.0)
            )
        tally = pl.DataFrame({"late": [late], "counted": [counted], "falls": [falls]}).cast(
            pl.Float64
        )
        return [_by_month(rows, by, amounts, origin), tally, places, standing]

    def _reports(self, rows: pl.DataFrame, by: tuple[str, ...]) -> pl.DataFrame:
        """A row for each claim's report, which may come before `as_of` and its first movement."""
        day = "report_date" if "report_date" in rows.columns else "date"
        kept = [name for name in (*by, *_SHARED) if name in rows.columns and name != "claim"]
        reports = rows.group_by("claim").agg(pl.col(kept).first(), date=pl.min(day))
        if self.as_of is not None:
            reports = reports.filter(pl.col("date") <= self.as_of)
        return reports.with_columns(reported_counts=1.0)

    def _typed(self, table: Table) -> pl.DataFrame:
        names = [name for name in ("paid", "case", "recoveries") if self.has(table, name)]
        by_type = _claim_columns.has_one_amount(table)
        names += ["reported"] if has_reported(table) and "case" not in names else []
        if not {"paid", "case", "reported"} & set(names):
            table.column("paid")
        if self.net_of_recoveries and not by_type:
            table.column("recoveries")
            if "reported" not in names:
                table.column("paid")
        kinds = (
            {"amount": "number?", "type": "text"} if by_type else dict.fromkeys(names, "number?")
        )
        is_loss_run = not table.has("date")
        if not is_loss_run:
            kinds["date"] = "date?"
        if self.needs_whole_claims(table) or self.claims is not None:
            kinds["claim"] = "key"
        elif table.has("claim"):
            kinds["claim"] = "key?"
        source = self.claims or table
        closes = self.counts and source.has("close_date")
        if self.counts and table.has("status"):
            kinds["status"] = "text"
        needed = {_ORIGIN_DATES.get(self.basis)}
        if self.terms.vary_in_time:
            needed.add(self.terms.dated_by)
        if self.counts and source.has("report_date"):
            needed.add("report_date")
        dates = {name: "date" for name in _SHARED if name in needed}
        if closes:
            dates["close_date"] = "date?"
        if self.claims is None:
            rows = table.typed(**kinds, **dates)
        else:
            claims = self.claims.with_by(
                key for key in self.claims.by if key not in table.by
            ).typed(claim="text", **dates)
            self.claims.refuse_repeats(claims, ["claim"], "Give each claim one row.")
            rows = table.typed(**kinds | {"claim": "text"})
            table.refuse(
                rows,
                ~pl.col("claim").is_in(claims["claim"].implode()),
                "claim {claim} is not among the claims",
            )
            rows = rows.join(claims.drop(Table.ROW), "claim", maintain_order="left")
        if by_type:
            rows = _claim_columns.split(table, rows)
        elif names == ["paid"]:
            _claim_columns.warn_of_other_types(table, rows)
        _claim_columns.warn_of_voids(table, rows, names)
        rows = self._with_reserves(table, rows)
        if is_loss_run:
            rows = _claim_rows.valued(table, rows, self.as_of)
        if (is_loss_run or self.paid_to_date) and {"paid", "case"} <= set(names):
            self._check_totals(table, rows)
        rows = _claim_rows.dated(table, rows, names, self.as_of)
        if "claim" in rows.columns and not self.paid_to_date:
            flows = [name for name in names if name != "case" or self.case_changes]
            _claim_rows.warn_of_copies(table, rows, flows)
            _claim_rows.warn_of_totals(table, rows)
        if closes:
            _claim_rows.check_closings(table, rows)
        for name in (name for name in dates if name != "close_date"):
            cause = (
                f"the transaction on {{date}} is before its {name.replace('_', ' ')}, {{{name}}}"
            )
            table.refuse(rows, pl.col("date") < pl.col(name), cause, "Correct the dates.")
        if "reported" in names:
            rows = rows.with_columns(case=pl.lit(None, pl.Float64))
        return rows

    def _reserve_columns(self, table: Table) -> tuple[str, ...]:
        if self.reserves_by is None:
            return _claim_columns.reserve_columns(table)
        return tuple(map(table.column, self.reserves_by))

    def _with_reserves(self, table: Table, rows: pl.DataFrame) -> pl.DataFrame:
        """With a label for each reserve of a claim, such as each claimant's."""
        headers = self._reserve_columns(table)
        if not headers or not self.needs_whole_claims(table):
            return rows
        cells = pl.DataFrame([_claim_columns.labels(table, each) for each in headers])
        label = pl.concat_str(pl.all().fill_null("").str.to_lowercase(), separator="\t")
        rows = rows.with_columns(cells.select(label.str.strip_chars_end().alias(RESERVE)))
        apart = [key for key in table.by if table.column(key) in headers and key != "claim"]
        if apart and not self.terms.given:
            # By coverage, a claim is one claim in each. No rule would share a limit among them.
            rows = rows.with_columns(claim=pl.concat_str("claim", *apart, separator=", "))
        return rows

    def _check_totals(self, table: Table, rows: pl.DataFrame) -> None:
        if table.has("reported") and not self.case_changes:
            totals = table.with_by(()).typed(reported="number?")["reported"]
            _reserves.warn_of_mismatch(table, rows.with_columns(_total=totals))

    def _check_balances(self, table: Table, rows: pl.DataFrame) -> None:
        """Where the user has not said whether the reserves are balances or changes."""
        if "type" in rows.columns:
            table.refuse(
                rows.filter(pl.col("case").is_not_null()),
                pl.col("claim") == pl.col("claim").shift(),
                "the '{type}' of {case:,.2f} could be the reserve's change, or its new balance",
                "Set case_changes = true for changes, or case_changes = false for balances.",
            )
        _reserves.warn_of_negatives(table, rows)

    def _by_claim(self, table: Table, rows: pl.DataFrame, amounts: list[str]) -> pl.DataFrame:
        """Each claim's position after each transaction, under its terms, and then the movements."""
        rows = rows.sort("claim", "date", maintain_order=True)
        opens = pl.col("claim").ne_missing(pl.col("claim").shift())
        rows = rows.with_columns(_opens=opens)
        for key in (*table.by, *(name for name in _SHARED if name in rows.columns)):
            differs = ~pl.col("_opens") & (pl.col(key) != pl.col(key).shift())
            fix = "Give each claim a number of its own."
            table.refuse(rows, differs, f"claim {{claim}} has another {key} on an earlier row", fix)
        several = _reserves.has_several(rows)
        self._warn_of_ties(table, _by_reserve(rows) if several else rows)
        if self.case_changes is None and "case" in amounts:
            self._check_balances(table, rows)
        if {"paid", "reported"} <= set(rows.columns) and not self.paid_to_date:
            _claim_rows.warn_of_balances(table, rows)

        def balance(name: str) -> pl.Expr:
            return (
                pl.when("_opens")
                .then(pl.col(name).fill_null(0.0))
                .otherwise(name)
                .forward_fill()
                .alias(name)
            )

        def to_date(name: str, is_balance: bool) -> pl.Expr:
            return (
                balance(name) if is_balance else pl.col(name).fill_null(0.0).cum_sum().over("claim")
            )

        kinds = {
            "paid": self.paid_to_date,
            "recoveries": self.paid_to_date,
            "case": not self.case_changes,
            "reported": self.paid_to_date,
        }
        if several and (held := [n for n in kinds if kinds[n] and n in rows.columns]):
            if self.reserves_by is None:
                _reserves.tell_of_several(table, rows, self._reserve_columns(table))
            rows = _reserves.added_up(rows, held)
        rows = rows.with_columns(
            to_date(name, is_balance) for name, is_balance in kinds.items() if name in rows.columns
        )
        paid = pl.col("paid") if "paid" in amounts else pl.lit(0.0)
        if "reported" in rows.columns:
            rows = rows.with_columns(case=pl.col("reported") - paid)
        if self.counts:
            rows = rows.with_columns(closed_counts=self._closed(table, rows).cast(pl.Float64))
            if several:
                rows = _closed_as_a_whole(rows)
        rows = self.terms.looked_up(rows, self.segments_of(table))
        if self.net_of_recoveries:
            paid = paid - pl.col("recoveries")
        net = self.terms.net
        stated = {"paid": net(paid), "case": net(paid + pl.col("case"))}
        if "paid" in amounts:
            stated["case"] -= stated["paid"]
        rows = rows.with_columns(
            **{name: value for name, value in stated.items() if name in amounts}
        )
        rows = rows.with_columns(
            pl.col(name) - pl.when("_opens").then(0.0).otherwise(pl.col(name).shift())
            for name in (*amounts, "closed_counts")
            if name in rows.columns
        )
        if not self.counts:
            return rows
        return rows.with_columns(reopened_counts=(pl.col("closed_counts") < 0).cast(pl.Float64))

    def _warn_of_ties(self, table: Table, rows: pl.DataFrame) -> None:
        """Of a claim's balances on one day the last listed stands, which may not be the latest."""
        tied = ~pl.col("_opens") & (pl.col("date") == pl.col("date").shift())
        if not rows.select(tied.any()).item():
            return
        balances = ["status"] if self.case_changes else ["status", "case"]
        if self.paid_to_date:
            balances += ["paid", "reported"]
        moves = [pl.col(name) != pl.col(name).shift() for name in balances if name in rows.columns]
        doubtful = tied & pl.any_horizontal(False, *moves)
        if not self.paid_to_date:
            # A ledger that is in order of date is taken to be in order within a day too.
            backward = ~pl.col("_opens") & (pl.col(Table.ROW) < pl.col(Table.ROW).shift())
            doubtful &= backward.any().over("claim")
        for claim, day in rows.filter(doubtful).select("claim", "date").head(1).rows():
            fix = "Give one row a claim and day." if self.paid_to_date else "List the oldest first."
            warn(
                f"{table.name}: claim {claim} has two balances on {day}, and the one listed last "
                f"is taken. {fix}"
            )

    def _closed(self, table: Table, rows: pl.DataFrame) -> pl.Expr:
        if "close_date" in rows.columns:
            return pl.lit(False)
        if "status" not in rows.columns:
            if not self.has(table, "case") and not (table.has("reported") and table.has("paid")):
                raise InputError("counts need a status or a case reserve", where=table.name)
            return pl.col("case").abs() < 1e-6
        status = pl.col("status").str.to_lowercase()
        known = status.str.contains(r"^(o|c|r|open|closed?|re-?open(ed)?)$")
        fix = "Write open, closed or reopened. Leave out void rows with a keep in a prepare step."
        table.refuse(rows, ~known, "'{status}' is not a status", fix)
        return status.str.starts_with("c")


def _by_reserve(rows: pl.DataFrame) -> pl.DataFrame:
    rows = rows.sort("claim", RESERVE, "date", maintain_order=True)
    return rows.with_columns(_opens=pl.struct("claim", RESERVE).is_first_distinct())


def _closed_as_a_whole(rows: pl.DataFrame) -> pl.DataFrame:
    """A claim is closed when all of its reserves are, at the end of a day."""
    if "status" in rows.columns and "close_date" not in rows.columns:
        rows = rows.with_columns(_open=1 - pl.col("closed_counts"))
        rows = _reserves.added_up(rows, ["_open"])
        rows = rows.with_columns(closed_counts=(pl.col("_open") == 0).cast(pl.Float64))
    reserves = pl.col(RESERVE).n_unique().over("claim")
    closed = pl.col("closed_counts")
    return rows.with_columns(
        pl.when(reserves > 1).then(closed.last().over("claim", "date")).otherwise(closed)
    )


def has_reported(table: Table) -> bool:
    """Beside payments, reported amounts are of use only with the claim's number."""
    return table.has("reported") and (
        table.has("claim")
        or not table.has("paid")
        or table.column("reported").lower() == "reported"
    )


def _by_month(
    rows: pl.DataFrame, by: tuple[str, ...], amounts: list[str], origin: str
) -> pl.DataFrame:
    """Sums by segment, `origin` and `month`, both in months since year 0."""
    origins, bookings = (rows[name].to_physical().to_numpy() for name in (origin, "date"))
    first = min(origins.min(), bookings.min()) if rows.height else 0
    last = max(origins.max(), bookings.max()) if rows.height else 0
    # Looking months up by day is quicker than the calendar, and one key is quicker than two.
    months = Calendar("month").first_month(np.arange(first, last + 1))
    start, span = int(months[0]), int(months[-1] - months[0]) + 1
    months -= months[0]

    def cells(part: slice) -> Any:
        return months.take(origins[part] - first) * span + months.take(bookings[part] - first)

    if by or span**2 > _BLOCK:
        sums = rows.select(*by, *amounts, _cell=cells(slice(None))).group_by(*by, "_cell").sum()
    else:
        seen, totals = np.zeros(span**2, dtype=bool), np.zeros((len(amounts), span**2))
        columns = [rows[name].fill_null(0.0).to_numpy() for name in amounts]
        for at in range(0, rows.height, _BLOCK):
            seen[places := cells(part := slice(at, at + _BLOCK))] = True
            totals += [np.bincount(places, column[part], span**2) for column in columns]
        sums = pl.DataFrame(dict(zip(amounts, totals[:, seen], strict=True)))
        sums = sums.with_columns(_cell=np.flatnonzero(seen))
    cell = pl.col("_cell")
    return sums.select(*by, *amounts, origin=start + cell // span, month=start + cell % span)
