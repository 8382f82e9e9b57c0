"""What kind of periods some experience is in, and how far it runs."""

from __future__ import annotations

import datetime

import attrs
import numpy as np
import polars as pl

from ratewright._base.errors import InputError
from ratewright._base.notes import warn
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.figures import Figures
from ratewright._tables.keys import describe, positions
from ratewright._tables.periods import Calendar, Periods
from ratewright._tables.writing import Writing
from ratewright._time.clock import DAY, Clock, Floats

# Periods of these kinds hold the policies that start in them; the others, the cover given in them.
_BY_WRITING = ("policy", "written")
# How long after a period of writing its policies are taken to be earning still.
_RUN_OFF = np.timedelta64(366, "D")
# How far a book's mean term may be from its usual one, for a few odd policies.
_TERM_SLACK = 0.1


@attrs.frozen(eq=False)
class Experience:
    """Periods with their `basis`, if anything says it, and the date that they run to."""

    periods: Periods
    basis: str | None
    runs_to: datetime.date | None
    stated: bool

    @classmethod
    def of(
        cls,
        periods: Periods,
        amounts: Figures | None,
        basis: str | None,
        as_of: datetime.date | None,
    ) -> Experience:
        """As the amounts or the periods say. An option may add to that, and not contradict it."""
        name = "the experience" if amounts is None else amounts.name
        if amounts is not None:
            periods = periods.with_calendar(amounts.calendar)
        known = periods.calendar or Calendar()
        if basis and known.basis and (basis in _BY_WRITING) != (known.basis in _BY_WRITING):
            cause = f"it is {basis}, and {name} is by {known.basis} period"
            raise InputError(cause, where="basis", fix="Leave it out.")
        basis = basis or known.basis
        if basis == "policy" and name.startswith("written") and known.runs_to != Calendar.WHOLE:
            # What is written by a date counts in full, though it is not yet earned.
            basis = "written" if known.runs_to else basis
        if as_of is not None and known.runs_to not in (None, as_of):
            end = periods.ends.max() + (_RUN_OFF if basis == "policy" else 0 * DAY)
            if np.datetime64(min(as_of, known.runs_to or as_of)) + DAY < end:
                whole = known.runs_to == Calendar.WHOLE
                state = "is for whole periods" if whole else f"runs to {known.runs_to}"
                cause = f"it is {as_of}, and {name} {state}"
                raise InputError(cause, where="as_of", fix="Leave it out, or make them agree.")
        return cls(periods, basis, as_of or known.runs_to, as_of is not None)

    @property
    def calendar(self) -> Calendar | None:
        """That of factors for this experience, and of the amounts that they restate."""
        calendar = self.periods.calendar
        if calendar is None:
            return None
        basis = calendar.basis or (None if self.basis == "in-force" else self.basis)
        return calendar.with_facts(basis=basis, runs_to=self.runs_to)

    @property
    def facts(self) -> dict[str, str]:
        """The date, for the line under a title, if it can cut a period short."""
        if self.runs_to is None or self.runs_to == Calendar.WHOLE:
            return {}
        cuts = self.basis == "policy" or np.datetime64(self.runs_to) + DAY < self.periods.ends.max()
        return {"As of": str(self.runs_to)} if cuts else {}

    def closing(self, clock: Clock) -> Floats:
        """For each period, the time after which nothing counts."""
        if self.runs_to is None or self.runs_to == Calendar.WHOLE:
            return np.full(len(self.periods), np.inf)
        day = np.datetime64(self.runs_to) + DAY
        # The amounts say nothing of a period that had not begun, so it is taken whole.
        return np.where(self.stated | (self.periods.starts < day), clock.time(day), np.inf)

    def warn_of_other_terms(self, sheet: Exhibit, months: Floats, writing: Writing) -> None:
        """Warn if the amounts were earned on other terms than the `months` of the sheet's rows."""
        known = self.periods.calendar.terms if self.periods.calendar else None
        own = writing.blocks is not None and any(
            map(writing.blocks.has, ("term_months", "expiration"))
        )
        if known is None or own or writing.terms or writing.term_changes is not None:
            return
        *keys, term = known.columns
        by = [key for key in sheet.by if key in keys]

        def ranges(rows: pl.DataFrame, name: str) -> pl.DataFrame:
            ends = {"_least": pl.min(name), "_most": pl.max(name)}
            return rows.group_by(by, maintain_order=True).agg(**ends) if by else rows.select(**ends)

        used = ranges(sheet.rows.with_columns(_used=pl.Series(months)), "_used")
        known = ranges(known, term)
        at = pl.Series(positions(used, known.select(by)) if by else [0])
        at = at.set(at < 0, None)
        both = used.with_columns(_low=known["_least"].gather(at), _high=known["_most"].gather(at))
        too_long = pl.col("_least") > pl.col("_high") * (1 + _TERM_SLACK)
        too_short = pl.col("_most") < pl.col("_low") * (1 - _TERM_SLACK)
        for row in both.filter(too_long | too_short).head(1).iter_rows(named=True):
            place = f" for {describe({key: row[key] for key in by})}" if by else ""
            warn(
                f"term_months is {row['_least']:g}{place}, and the amounts come from policies that "
                f"average {row['_high']:.3g} months. Give their term as term_months, or their mix "
                "of terms in writing."
            )

    @staticmethod
    def with_dated_factor(sheet: Exhibit) -> Exhibit:
        """Mark the `factor` as for the dates that were used, even where the amounts only name
        their years, so that it cannot be applied to other periods of the same names.
        """
        known = sheet.calendar
        if known is None:
            return sheet
        stated = Calendar(known.grain, known.year_end, known.naming).with_facts_of([known])
        dated = stated.with_facts(runs_to=known.runs_to or Calendar.WHOLE)
        return sheet.with_calendar(dated, "factor")

    @staticmethod
    def own_rows(rows: pl.DataFrame, amounts: Figures) -> pl.DataFrame:
        """Of rows for every segment and period, those that the amounts have."""
        if not amounts.by or amounts.time_key is None:
            return rows
        own = amounts.frame.select(*amounts.by, period=amounts.time_key).unique()
        return rows.filter(pl.Series(positions(rows, own) >= 0))
