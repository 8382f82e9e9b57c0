"""Accounting entries, and their sums by period."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright import DAY, Earning, Exhibit, Floats, Periods, Whole, in_order
from ratewright_exposure._reporting import MEASURES

_IN_FORCE = ("premium", "exposure", "units", "policies", "policy_years")


@attrs.frozen(eq=False)
class Entries:
    """Full-term amounts that are `booked` on one day and cover from `start` to the expiration.

    A span of cover is one entry that opens it and, if it ends early, one that takes it back.
    An audit, or what a cancellation retains, is written and earned at once.
    """

    rows: pl.DataFrame

    @classmethod
    def of(cls, spans: pl.DataFrame, at_once: pl.DataFrame) -> Entries:
        spans = spans.with_columns(policy_years=pl.col("policies") * pl.col("years"))
        amounts = [name for name in _IN_FORCE if name in spans.columns]
        ended = spans.drop_nulls("ends")
        pieces = [
            spans.with_columns(kind=0),
            ended.with_columns(-pl.col(amounts), booked="unbooked", start="ends", kind=-1),
        ]
        if at_once.height:
            kind = pl.when("audit").then(1).otherwise(2)
            pieces.append(at_once.with_columns(start="booked", kind=kind))
        return cls(pl.concat(pieces, how="diagonal_relaxed").drop("unbooked", "ends"))

    @property
    def measures(self) -> list[str]:
        return [name for name in MEASURES if name in self.rows.columns]

    def by_period(
        self,
        segment: Whole,
        count: int,
        periods: Periods,
        basis: str,
        as_of: datetime.date | None,
        earning: Earning,
    ) -> dict[str, Floats]:
        """Written, earned and unearned amounts, indexed by segment and period."""
        known = (
            np.ones(self.rows.height, bool)
            if as_of is None
            else (self.rows["booked"] <= as_of).to_numpy()
        )
        rows, segment = self.rows.filter(known), segment[known]
        # Periods may overlap or leave gaps, so work in the slots between all their edges.
        edges = np.unique([periods.starts, periods.ends])
        closing = np.inf if as_of is None else earning.clock.time(np.datetime64(as_of) + DAY)
        effective, expiration, start = (
            _times(rows[name], earning) for name in ("effective", "expiration", "start")
        )
        audit = (rows["kind"] > 0).to_numpy()
        slot = _each_day(
            rows["effective" if basis == "policy" else "booked"],
            lambda days: np.searchsorted(edges, days, "right"),
        )
        values = {name: rows[name].fill_null(0.0).to_numpy() for name in self.measures}
        shape = (count, len(edges) + 1)
        written, earned = ({name: np.zeros(shape) for name in values} for _ in "ab")

        def add(sums: dict[str, Floats], at: Any, slots: Whole, share: Any) -> None:
            place = segment[at] * shape[1] + slots
            for name, amounts in values.items():
                sums[name] += np.bincount(place, amounts[at] * share, count * shape[1]).reshape(
                    shape
                )

        every = slice(None)
        add(
            written,
            every,
            slot,
            np.where(audit, 1.0, earning.share(effective, expiration, start, np.inf)),
        )
        if basis == "policy":
            add(
                earned,
                every,
                slot,
                np.where(audit, 1.0, earning.share(effective, expiration, start, closing)),
            )
        else:
            add(earned, audit, slot[audit], 1.0)
            times = np.minimum(
                np.concatenate([[-np.inf], earning.clock.time(edges), [np.inf]]), closing
            )
            at = np.flatnonzero(~audit)
            # What is booked late catches up, in its first slot, with all that it has earned.
            slot, since = slot[at], start[at]
            while at.size:
                until, ends = times[slot + 1], expiration[at]
                add(earned, at, slot, earning.share(effective[at], ends, since, until))
                running = (until < ends) & (until < closing)
                at, slot = at[running], slot[running] + 1
                since = np.maximum(times[slot], start[at])
        first, last = np.searchsorted(edges, periods.starts), np.searchsorted(edges, periods.ends)
        amounts: dict[str, Floats] = {}
        for name in values:
            sums = [each[name].cumsum(axis=1) for each in (written, earned)]
            flows = [
                np.where(
                    last == first + 1, each[name][:, last], to_date[:, last] - to_date[:, first]
                )
                for each, to_date in zip((written, earned), sums, strict=True)
            ]
            unearned = flows[0] - flows[1] if basis == "policy" else (sums[0] - sums[1])[:, last]
            amounts |= {
                f"written_{name}": flows[0],
                f"earned_{name}": flows[1],
                f"unearned_{name}": unearned,
            }
        return amounts

    def in_force(
        self, segment: Whole, count: int, days: Sequence[datetime.date], as_of: datetime.date | None
    ) -> dict[str, Floats]:
        """Full-term amounts in force, as known at `as_of`, indexed by segment and day."""
        sums = {
            name: np.zeros((count, len(days))) for name in _IN_FORCE if name in self.rows.columns
        }
        for place, day in enumerate(days):
            running = (
                (self.rows["kind"] < 1)
                & (self.rows["start"] <= day)
                & (self.rows["expiration"] > day)
            )
            if as_of is not None:
                running &= self.rows["booked"] <= max(as_of, day)
            for name, grid in sums.items():
                amounts = self.rows[name].filter(running).to_numpy()
                grid[:, place] = np.bincount(segment[running.to_numpy()], amounts, count)
        return sums

    def mean_terms(self, segment: Whole, count: int) -> Floats:
        """Each segment's term in years, weighted by the amounts of its policies."""
        cover = (self.rows["kind"] == 0).to_numpy()
        weights = self.rows[self.measures[0]].fill_null(0.0).abs().to_numpy()[cover]
        years = self.rows["years"].to_numpy()[cover]
        top, bottom = (np.bincount(segment[cover], w, count) for w in (weights * years, weights))
        return np.asarray(top / np.where(bottom > 0, bottom, np.nan))

    def listed(self, by: Sequence[str], earning: Earning) -> Exhibit:
        """The entries of each policy as a database would hold them."""
        rows = in_order(self.rows, ["policy", "booked", "kind"]).with_row_index("record", offset=1)
        effective, expiration, start = (
            _times(rows[name], earning) for name in ("effective", "expiration", "start")
        )
        share = np.where(
            rows["kind"].to_numpy() > 0, 1.0, earning.share(effective, expiration, start, np.inf)
        )
        kinds = rows["kind"].replace_strict({-1: "reversal", 0: "cover", 1: "audit", 2: "retained"})
        sheet = Exhibit("Accounting records", rows, ("record",))
        for name in dict.fromkeys([*by, "policy"]):
            sheet = sheet.given(name, format="text")
        sheet = sheet.value("date", rows["booked"]).value("entry", kinds)
        sheet = sheet.value("share", share, "Unexpired share", "percent")
        for name in self.measures:
            sheet = sheet.given(name, f"Full-term {name}").formula(
                f"written_{name}", f"{name} * share"
            )
        return sheet


def _each_day(days: pl.Series, work: Any) -> Any:
    """Do slow calendar work once for each day of the range, and not once for each entry."""
    numbers = days.to_physical().to_numpy()
    if not numbers.size:
        return work(days.to_numpy())
    first = numbers.min()
    return work(np.arange(first, numbers.max() + 1).astype("datetime64[D]"))[numbers - first]


def _times(days: pl.Series, earning: Earning) -> Floats:
    return np.asarray(_each_day(days, earning.clock.time))
