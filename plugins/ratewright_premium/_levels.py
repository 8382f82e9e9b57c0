"""The average level of a period's business: what the parallelogram and benefit levels share."""

from __future__ import annotations

import datetime
from typing import Any, ClassVar

import attrs
import numpy as np
import polars as pl

from ratewright import (
    DAY,
    Calendar,
    Clock,
    Earning,
    Exhibit,
    Experience,
    Figures,
    Floats,
    InputError,
    Judgment,
    Keyed,
    OnLeveler,
    Periods,
    Reference,
    Region,
    Whole,
    Writing,
    add_months,
    choice,
    note,
    period_rows,
    positions,
)
from ratewright_premium._new_business import blended, writings
from ratewright_premium._period_changes import as_history
from ratewright_premium._regions import cut_at_changes, ranks
from ratewright_premium._unmatched import told_of_segments
from ratewright_rating import RateHistory

# For the laws to try.
UNEVEN_WRITING = """start,end,exposure
2019-01-01,2022-06-30,350
2022-07-01,2023-03-31,150
2023-04-01,2025-03-31,400
2025-04-01,2026-12-31,600"""
_UNEVEN = 0.002
_KINDS = (" of new business", " of renewals")
_NOT_EARNED = ("policy", "written", "in-force")


@attrs.frozen
class AreaLeveler(OnLeveler):
    """Base of the on-levellers that weight each level by its area in the plane of time."""

    noun: ClassVar[str] = "rate"
    reaches_in_force: ClassVar[bool] = False
    takes = {
        "changes": RateHistory.declared,
        "term_months": Judgment("period"),
        "period_changes": Reference("period", time="reconciled", not_with="changes"),
    }
    gives = {
        "term_months": "The policy term, in months.",
        "exposure": "The period's share of the writing, in its unit: a year of level writing is 1.",
        "average_level": "The mean level of the period's business.",
        "current_level": "The level to which the period is brought.",
        "levels": "The level after each change, starting from 1.",
        "levels.date": "The day on which the change takes effect.",
        "levels.change": "The change in the level.",
        "levels.level": "The level after the change.",
        "levels.reaches": "1 if the change reaches policies in force, and 0 if only renewals.",
        "levels.in_force_level": "The level from the changes that reach policies in force.",
        "levels.renewal_level": "The level from the changes made at renewal.",
        "regions": "Each period, cut at the changes.",
        "regions.written_from": "The date of the change at renewal that opens the region.",
        "regions.earned_from": "The date of the change for policies in force that opens it.",
        "regions.exposure": "The business in the region, in the writing's unit.",
        "regions.share": "The region's share of the period's business.",
        "regions.by_written": "The region's level from the changes made at renewal.",
        "regions.by_earned": "The region's level from the changes that reach policies in force.",
        "regions.level": "The level of the business in the region.",
        "regions.weighted": "The region's share times its level.",
    }

    term_months: Keyed = choice(
        "The length of a policy's term, in months.", 12, above=0, at_most=1200
    )
    writing: Writing = choice(
        "When the policies are written: a pattern of writing, or the policy records themselves. "
        "Left out, they are written at an even pace.",
        attrs.Factory(Writing),
    )
    earning: Earning | None = choice(
        "How a policy earns, as a table of `share` by `quarter`, `month` or policy `age`. Left "
        "out, it earns evenly over its term.",
        None,
    )
    clock: Clock = choice(
        "How the time between two dates is measured: in actual days, in months that are each a "
        "twelfth of a year, or to the nearest half month.",
        Clock.MONTHS,
    )
    as_of: datetime.date | None = choice(
        "Count only what is written and earned by the end of this day. By default as the amounts "
        "say, or else whole periods.",
        None,
    )
    to_date: datetime.date | None = choice(
        "Bring the amounts to the level in force on this date. Left out, they go to the level "
        "after the last change.",
        None,
    )
    to_period: Periods | None = choice(
        "Bring the amounts to the average level of this one period, in place of the level after "
        "the last change.",
        None,
    )
    period_changes: Keyed | None = choice(
        "The change in each period's average level from the period before, such as 0.02 or 2%, in "
        "place of dated `changes`. It reaches all of that period's business. A period that is left "
        "out has no change. One number is the change in every period up to the last or the target.",
        None,
        above=-1,
    )

    def check(self) -> None:
        if self.to_period is not None and (self.to_date is not None or len(self.to_period) != 1):
            raise InputError("give one to_period, or a to_date")

    def levelled(
        self,
        changes: RateHistory | None,
        periods: Periods | None,
        basis: str | None,
        amounts: Figures | None,
    ) -> Exhibit:
        """Each period's `average_level`, the `current_level` and their ratio, the `factor`.

        With no `periods` each segment has those of its amounts, and with no `basis` theirs too.
        """
        experience = Experience.of(periods or Periods.of(amounts), amounts, basis, self.as_of)
        if changes is None:
            if self.period_changes is None:
                raise InputError(f"{self.technique} needs 'changes', or else 'period_changes'")
            changes = as_history(self.period_changes, experience, self._target_day(experience))
        share = self._new_business_share() if changes.has_two_dates else None
        others = (amounts, changes.segments, self.writing.segments, self.term_months, share)
        rows, by = period_rows(experience.periods, *others)
        if periods is None and amounts is not None:
            rows = Experience.own_rows(rows, amounts)
        segments = rows.select(by).unique(maintain_order=True) if by else rows.head(1)
        if changes.has_two_dates:
            books = writings(self.writing, share, changes)
            histories = [
                self._levels(changes.of_business(renewals), segments, by, whose)
                for renewals, whose in zip((False, True), _KINDS, strict=True)
            ]
        else:
            books, histories = [self.writing], [self._levels(changes, segments, by)]
        levels, segment = histories[0]
        result = self._of_all_business(rows, experience, histories, books)
        if self.to_period is not None:
            future = Experience(
                self.to_period.with_calendar(experience.calendar),
                experience.basis,
                self.as_of,
                stated=False,
            )
            target, _ = period_rows(future.periods, segments.select(by))
            average = self._of_all_business(target, future, histories, books)
            average = average.with_title(f"Average {self.noun} level of the target period")
            current = average["average_level"].with_keys("period")
        else:
            known = np.append(segment[1:] != segment[:-1], True)
            if self.to_date is not None:
                come = (levels.rows["effective"] <= self.to_date).fill_null(True).to_numpy()
                _note_change_under_way(changes, self.to_date)
                known = come & (known | ~np.append(come[1:], False))
            current = levels["level"].filter(pl.Series(known)).with_keys("step")
        result = result.take(
            "current_level",
            current,
            f"Target {self.noun} level"
            if self.to_date or self.to_period
            else f"Current {self.noun} level",
            "factor",
        )
        result = result.formula(
            "factor", "current_level / average_level", "On-level factor", "factor"
        )
        result = Experience.with_dated_factor(result).warn(
            pl.col("factor").is_null(),
            "A period with no business has no factor",
            "Leave it out, or check as_of and the writing.",
        )
        if self.writing.span is None or changes.has_two_dates:
            return result
        even = self._averaged(rows, experience, levels, segment, Writing(terms=self.writing.terms))
        bias = (pl.col("average_level") / even.rows["average_level"] - 1).abs()
        worst = result.rows.select(bias.max()).item() or 0
        return result.flag(
            bias > _UNEVEN,
            "Even writing is a poor assumption for this book: it would put a factor out by "
            f"up to {worst:.1%}",
        )

    def _target_day(self, experience: Experience) -> datetime.date | None:
        if self.to_period is None:
            return self.to_date
        day: datetime.date = self.to_period.with_calendar(experience.calendar).starts[0].item()
        return day

    def _new_business_share(self) -> Keyed | None:
        cause = f"{self.technique} takes one date for each change"
        raise InputError(cause, where="changes", fix="Leave out the dates for renewals.")

    def _of_all_business(
        self,
        rows: pl.DataFrame,
        experience: Experience,
        histories: list[tuple[Exhibit, Whole]],
        books: list[Writing],
    ) -> Exhibit:
        """The average level of the one book, or of new business and renewals together."""
        if len(books) == 1:
            return self._averaged(rows, experience, *histories[0], books[0])
        new, renewed = (
            self._averaged(rows, experience, levels, segment, book, whose)
            for (levels, segment), book, whose in zip(histories, books, _KINDS, strict=True)
        )
        sheet = Exhibit(
            "On-level factors", rows, new.keys, by=new.by, calendar=new.calendar, facts=new.facts
        )
        sheet = sheet.value("term_months", new.rows["term_months"], "Term in months")
        return blended(sheet, new, renewed, self._new_business_share())

    def _levels(
        self, changes: RateHistory, segments: pl.DataFrame, by: tuple[str, ...], whose: str = ""
    ) -> tuple[Exhibit, Whole]:
        """Each segment's changes after a row for the level before them, and each row's segment."""
        own = changes.segments
        history = positions(segments, own)
        numbered = segments.select(
            *by, _segment=pl.int_range(segments.height), _history=pl.Series(history)
        )
        dated = changes.rows.select(
            "effective",
            "change",
            pl.col("in_force").fill_null(self.reaches_in_force),
            _history=positions(changes.rows, own),
        )
        rows = pl.concat(
            [
                numbered.with_columns(change=0.0, in_force=False),
                numbered.join(dated, "_history", maintain_order="left_right"),
            ],
            how="diagonal_relaxed",
        )
        rows = rows.sort("_segment", maintain_order=True)
        segment = rows["_segment"].to_numpy()
        rows = rows.with_columns(step=ranks(segment))
        mid_term = rows["in_force"].any()
        sheet = Exhibit(f"{self.noun.title()} levels{whose}", rows, (*by, "step"), by=by)
        sheet = sheet.value("date", pl.col("effective"), "Effective", optional=True).given(
            "change", format="change"
        )
        sheet = sheet.formula("level", "running_product(1 + change)", "Level", "factor")
        if mid_term:
            sheet = sheet.value(
                "reaches", pl.col("in_force").cast(pl.Int8), "Reaches policies in force (1)"
            )
            sheet = sheet.formula(
                "in_force_level",
                "running_product(1 + change * reaches)",
                "By earned date",
                "factor",
            )
            sheet = sheet.formula(
                "renewal_level", "level / in_force_level", "By written date", "factor"
            )
        by_period = self.period_changes is not None
        return told_of_segments(sheet, changes, segments, by_period), segment

    def _averaged(
        self,
        rows: pl.DataFrame,
        experience: Experience,
        levels: Exhibit,
        segment: Whole,
        writing: Writing,
        whose: str = "",
    ) -> Exhibit:
        by, periods = levels.by, experience.periods
        basis = experience.basis if experience.basis in _NOT_EARNED else "calendar"
        facts = {"Basis": basis, "Writing": repr(writing), "Clock": self.clock.value}
        facts |= experience.facts
        sheet = Exhibit(
            f"Average {self.noun} level{whose}" if whose else "On-level factors",
            rows,
            (*by, "period"),
            by=by,
            calendar=experience.calendar,
            facts=facts,
        )
        sheet = sheet.value(
            "term_months", sheet.take("term", self.term_months).rows["term"], "Term in months"
        )
        sheet.refuse(pl.col("term_months").is_null(), "term_months is blank", "Fill it in.")
        terms = sheet.rows["term_months"].to_numpy()
        if _hangs_on_term(levels, basis, periods, terms):
            experience.warn_of_other_terms(sheet, terms, writing)
        business, book = writing.business(rows, terms, [*periods.starts, *periods.ends], self.clock)
        business = business.with_earning((self.earning or Earning()).on(self.clock))
        period = positions(rows, periods.labels.alias("period").to_frame())
        window = [
            np.broadcast_to(bound, len(periods))[period]
            for bound in self._window(experience, basis, business.term.max())
        ]
        owner = positions(rows, levels.rows.select(by).unique(maintain_order=True))
        row, steps, bounds = cut_at_changes(levels, segment, owner, window, self.clock, basis)
        region = Region(*bounds).of_book(book[row])
        measure = {"written": business.written, "in-force": business.in_force}.get(
            basis, business.earned
        )
        amount = measure(region)
        keep = np.abs(amount) > 1e-13 * np.abs(amount).max(initial=0)
        row, steps, amount = row[keep], [each[keep] for each in steps], amount[keep]
        total = np.bincount(row, amount, rows.height)
        regions = self._shown(
            sheet,
            row,
            steps,
            amount,
            amount / np.where(total == 0, np.nan, total)[row],
            levels,
            basis,
        )
        regions = regions.with_title(regions.title + whose) if whose else regions
        sheet = sheet.value("exposure", total, "Exposure", "number", shown=writing.span is not None)
        sheet = sheet.gather(
            "average_level", regions["weighted"], f"Average {self.noun} level", "factor", into=row
        )
        return sheet.with_parts(levels=levels, regions=regions)

    def _window(
        self, experience: Experience, basis: str, longest: float
    ) -> tuple[Any, Any, Any, Any]:
        """Each period's bounds on the written and the earned time."""
        periods, closing = experience.periods, experience.closing(self.clock)
        start, end = self.clock.time(periods.starts), self.clock.time(periods.ends)
        stop = np.minimum(end, closing)
        if basis == "in-force":
            day = self.clock.time(periods.ends - DAY)
            if experience.runs_to is not None and experience.runs_to != Calendar.WHOLE:
                day = np.where(
                    start < closing, np.minimum(day, self.clock.time(experience.runs_to)), day
                )
            return day - longest, day + 1e-6, day, day + 1e-6
        if basis == "calendar":
            return start - longest, stop, start, stop
        return start, stop, start, np.minimum(end + longest, closing)

    def _shown(
        self,
        sheet: Exhibit,
        row: Whole,
        steps: list[Whole],
        amount: Floats,
        share: Floats,
        levels: Exhibit,
        basis: str,
    ) -> Exhibit:
        rows = sheet.rows.select(sheet.keys)[row].with_columns(region=ranks(row) + 1)
        regions = Exhibit(
            f"Share of each period at each {self.noun} level",
            rows,
            (*sheet.keys, "region"),
            by=sheet.by,
        )
        dates = levels.rows["effective"]
        regions = regions.value("written_from", dates.gather(steps[0]), optional=True)
        if len(steps) > 1:
            regions = regions.value("earned_from", dates.gather(steps[1]), optional=True)
        regions = regions.value("exposure", amount, format="number", shown=False)
        regions = regions.value(
            "share", share, format="percent", note="an exact area, weighted by the writing"
        )
        if len(steps) == 1:
            regions = regions.pick("level", levels["level"], steps[0])
        else:
            regions = regions.pick("by_written", levels["renewal_level"], steps[0]).pick(
                "by_earned", levels["in_force_level"], steps[1]
            )
            regions = regions.formula("level", "by_written * by_earned", format="factor")
        return regions.formula("weighted", "share * level", "Share x level", "factor")


def _note_change_under_way(changes: RateHistory, day: datetime.date) -> None:
    if changes.has_two_dates:
        rows = changes.rows
        if ((rows["effective"] <= day) != (rows["renewal_effective"] <= day)).any():
            note(f"On {day} new business and renewals differ in level. That of the first is used.")


def _hangs_on_term(levels: Exhibit, basis: str, periods: Periods, terms: Floats) -> bool:
    """Not if every change cuts the periods along their own edges, or is earned before them."""
    known = periods.calendar.terms if periods.calendar else None
    if known is None:
        return False
    longest = np.ceil(np.nanmax([*terms, *known[known.columns[-1]].drop_nulls()]))
    since = add_months(periods.starts.min(keepdims=True), -int(longest))
    reaches = levels.rows.filter(pl.col("effective") > pl.Series(since)[0])["in_force"]
    return bool((reaches if basis in ("policy", "written") else ~reaches).any())
