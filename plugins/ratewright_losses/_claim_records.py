"""Triangles and totals from claim transactions."""

from __future__ import annotations

import datetime
from typing import Any, Literal

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Calendar,
    Exhibit,
    Floats,
    Grain,
    InputError,
    Keyed,
    Method,
    Table,
    choice,
    in_order,
    note,
    positions,
)
from ratewright_losses._movements import COUNTS, Reading

_DAY = datetime.timedelta(1)
_MOST_CELLS = 50_000_000
_AMOUNTS = ("paid", "case", "recoveries", *COUNTS)


@attrs.frozen
class ClaimRecords(Method):
    r"""Sums claim transactions or snapshots into triangles, or into calendar periods.

    $$\text{reported} = \text{paid to date} + \text{case reserve}$$

    so a calendar period's reported losses are its payments plus its change in case reserves. A
    deductible, a limit and a retained share apply, in that order, to each claim's amounts to date.
    Each amount is a column by origin and age, and the part `latest` has the last diagonal.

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

    basis: Literal["accident", "policy", "report", "calendar"] = choice(
        "Which date gives a claim's period.", "accident"
    )
    as_of: datetime.date | None = choice(
        "The valuation date. By default the end of the last transaction's month.", None
    )
    grain: Grain = choice("The length of a period.", "year")
    age_grain: Grain | None = choice("The step between ages. By default the same.", None)
    year_end: int = choice("The last month of a fiscal year.", 12, at_least=1, at_most=12)
    partial_diagonal: bool = choice(
        "Value at period ends and then at `as_of`. By default valuations step back from `as_of`.",
        False,
    )
    paid_to_date: bool = choice("Each row is a snapshot, with amounts to date.", False)
    case_changes: bool = choice("`case` is the change in the reserve, not its balance.", False)
    net_of_recoveries: bool = choice("Take the `recoveries` off the payments.", False)
    deductible: Keyed | None = choice(
        "Taken off each claim; may vary by accident period.", None, at_least=0
    )
    limit: Keyed | None = choice(
        "The cap on each claim; may vary by accident period.", None, above=0
    )
    retained_share: Keyed | None = choice(
        "The share kept after quota share.", None, at_least=0, at_most=1
    )
    counts: bool = choice(
        "Also count claims: reported, closed, open and reopened. A claim is closed by its "
        "`status`, "
        "or else when its case reserve is zero.",
        False,
    )

    def compute(self, transactions: Table, claims: Table | None = None) -> Exhibit:
        """Sum the records.

        Args:
            transactions: `date`; `paid`, and `case` or `reported`; `accident_date`, `report_date`
                or the policy's `effective` date, as the basis needs; and `claim`.
            claims: Each claim's dates, if they are kept apart from its transactions.
        """
        calendar = Calendar(self.grain, self.year_end)
        terms = {name: getattr(self, name) for name in ("deductible", "limit", "retained_share")}
        reading = Reading(
            self.basis,
            calendar,
            self.as_of,
            self.paid_to_date,
            self.case_changes,
            self.net_of_recoveries,
            {name: each for name, each in terms.items() if each is not None},
            self.counts,
            claims and claims.in_memory(),
        )
        sums, late = transactions.summed(
            reading.reduce, "claim" if reading.needs_whole_claims(transactions) else None
        )
        if sums.is_empty():
            raise InputError(
                "there are no transactions" + f" by {self.as_of}" * bool(self.as_of),
                where=transactions.name,
            )
        if late.item():
            note(f"{late.item():,.0f} transaction(s) after {self.as_of} are left out.")
        closing = self._closing(int(sums["month"].to_numpy().max()))
        sums = sums.with_columns(
            pl.col("origin") - (pl.col("origin") - self.year_end) % calendar.months
        )
        segments = in_order(sums.select(transactions.by).unique(), transactions.by)
        sums = sums.with_columns(_segment=positions(sums, segments))
        valued = self.as_of or datetime.date(closing // 12, closing % 12 + 1, 1) - _DAY
        calendar = calendar.with_facts(basis=self.basis, valued=valued, runs_to=valued)
        if self.basis == "calendar":
            return self._by_calendar(sums, segments, calendar, closing)
        return self._triangles(sums, segments, calendar, closing)

    def _closing(self, last_month: int) -> int:
        """The first month after the valuation date."""
        if self.as_of is None:
            note(
                "Claims are valued at the end of "
                f"{last_month // 12}-{last_month % 12 + 1:02}; as_of changes that."
            )
            return last_month + 1
        if (self.as_of + _DAY).day != 1 and self.basis != "calendar":
            note(
                f"Ages are whole months, so the cells at {self.as_of} carry the age of that "
                "month's end."
            )
        return self.as_of.year * 12 + self.as_of.month

    def _triangles(
        self, sums: pl.DataFrame, segments: pl.DataFrame, calendar: Calendar, closing: int
    ) -> Exhibit:
        segment, origin, month = (sums[name].to_numpy() for name in ("_segment", "origin", "month"))
        origins = np.arange(origin.min(), closing, calendar.months)
        step = Calendar(self.age_grain or self.grain).months
        if self.partial_diagonal:
            valuations = np.append(np.arange(origins[0] + step, closing, step), closing)
        else:
            valuations = np.arange(closing, origins[0], -step)[::-1]
        shape = (max(segments.height, 1), len(origins), len(valuations))
        if np.prod(shape, dtype=float) > _MOST_CELLS:
            cause = "{:,} segments, {:,} origins and {:,} ages".format(*shape)
            raise InputError(
                f"{cause} make more than {_MOST_CELLS:,} cells",
                fix="Check the dates, or use a coarser grain.",
            )
        place = np.ravel_multi_index(
            (
                segment,
                np.searchsorted(origins, origin),
                np.searchsorted(valuations, month, "right"),
            ),
            shape,
        )
        first = np.full(shape[0], closing)
        np.minimum.at(first, segment, origin)
        past = (origins >= first[:, None])[:, :, None] & (valuations > origins[:, None])
        at = np.nonzero(past)
        rows = pl.DataFrame(
            {key: segments[key].gather(at[0]) for key in segments.columns}
            | {
                "origin": calendar.labels(origins).gather(at[1]),
                "age": valuations[at[2]] - origins[at[1]],
            }
        )
        by = tuple(segments.columns)
        sheet = Exhibit(
            f"Claims by {self.basis} period",
            rows,
            (*by, "origin", "age"),
            by=by,
            across="age",
            calendar=calendar,
        )
        for name in (name for name in _AMOUNTS if name in sums.columns):
            moved = np.bincount(place, sums[name].to_numpy(), past.size).reshape(shape)
            sheet = sheet.value(name, _accumulated(moved)[past], format="amount")
        sheet = _with_derived(sheet, "paid + case", "reported_counts - closed_counts")
        newest = at[2] == len(valuations) - 1
        latest = Exhibit(
            "Claims at the valuation date",
            rows.filter(newest).drop("age"),
            (*by, "origin"),
            by=by,
            calendar=calendar,
        )
        for column in sheet.columns:
            latest = latest.pick(column.name, sheet[column.name], np.flatnonzero(newest))
        return sheet.with_parts(latest=latest.total(*(column.name for column in sheet.columns)))

    def _by_calendar(
        self, sums: pl.DataFrame, segments: pl.DataFrame, calendar: Calendar, closing: int
    ) -> Exhibit:
        origin = sums["origin"].to_numpy()
        months = np.arange(origin.min(), closing, calendar.months)
        rows, by = calendar.labels(months).alias("period").to_frame(), tuple(segments.columns)
        rows = segments.join(rows, how="cross", maintain_order="left_right") if by else rows
        place = sums["_segment"].to_numpy() * len(months) + np.searchsorted(months, origin)
        sheet = Exhibit(
            "Claims by calendar period", rows, (*by, "period"), by=by, calendar=calendar
        )
        for name in (name for name in _AMOUNTS if name in sums.columns):
            moved = np.bincount(place, sums[name].to_numpy(), rows.height)
            sheet = sheet.value("case_change" if name == "case" else name, moved, format="amount")
        flows = [column.name for column in sheet.columns]
        if "case_change" in sheet:
            sheet = sheet.formula("case", "running_sum(case_change)", "Case at the end")
        sheet = _with_derived(
            sheet, "paid + case_change", "running_sum(reported_counts - closed_counts)"
        )
        if "reported" in sheet:
            sheet, flows = (
                sheet.formula("reported_to_date", "running_sum(reported)"),
                [*flows, "reported"],
            )
        return sheet.total(*flows)


def _accumulated(moved: Any) -> Floats:
    """What rounding leaves of reserves that have all been taken down is nothing."""
    balances = moved.cumsum(axis=2)
    return np.where(np.abs(balances) < 1e-11 * np.abs(moved).cumsum(axis=2), 0.0, balances)


def _with_derived(sheet: Exhibit, reported: str, still_open: str) -> Exhibit:
    if "case" in sheet:
        sheet = sheet.formula(
            "reported", reported if "paid" in sheet else reported.removeprefix("paid + ")
        )
    if "closed_counts" in sheet:
        sheet = sheet.formula("open_counts", still_open)
    return sheet.with_answer("reported" if "reported" in sheet else "paid")
