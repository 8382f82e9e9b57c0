"""Written, earned, unearned and in-force amounts from totals or from a rate of writing."""

from __future__ import annotations

import datetime
from collections.abc import Collection
from typing import Any, Literal

import attrs
import numpy as np
import polars as pl

from ratewright import (
    DAY,
    Amounts,
    Business,
    Clock,
    Exhibit,
    Field,
    Figures,
    Floats,
    InputError,
    Judgment,
    Keyed,
    Periods,
    Region,
    Rows,
    Table,
    Writing,
    choice,
    note,
    period_rows,
    warn,
)
from ratewright_exposure._mixes import Mix
from ratewright_exposure._reporting import MEASURES, _Source, grid, refuse_too_many
from ratewright_exposure._seasons import by_season, implied_pattern

_BLOCKS = Rows(
    optional={
        "period": Field("key", "The period in which the block is written, such as 2023Q1."),
        "start": Field("date", "The first day of the block, in place of a period."),
        "end": Field("date", "The last day of the block, in place of a period."),
        "effective": Field("date", "The one day on which the block is written."),
        "quarter": Field("whole", "The quarter, 1 to 4, of a block that is written every year."),
        "month": Field("whole", "The month, 1 to 12, of a block that is written every year."),
        "day": Field("whole", "The day of that month, if the block is written on one day."),
        "premium": Field("number", "The premium written, for the full term."),
        "exposure": Field("number", "The exposure written, for the full term."),
        "share": Field("number", "The block's share of a year's exposure."),
        "rate": Field("number", "The exposure written a year, at the start of the block."),
        "linear": Field("number", "What the rate gains with each year since the block's start."),
        "quadratic": Field("number", "What the rate gains with the square of those years."),
        "growth": Field("number", "The yearly growth of writing within the block, such as 5%."),
        "term_months": Field("number", "The term of the block's policies, in months."),
        "expiration": Field("date", "The day on which a block written on one day expires."),
    }
)


@attrs.frozen
class WrittenBlocks(_Source):
    """Earns business that is known only by its totals, or by the rate at which it is written.

    **Assumes** that within a block writing follows `placement`, and that no policy is changed.

    **Misleads** when blocks are longer than the term and placed at their middle, or when renewals
    crowd on to one day of a block.
    """

    technique = "written-blocks"
    reference = "Werner & Modlin, chapter 4"
    example = '''
        [given]
        written = """
        period,exposure,premium
        2023Q1,100,52000
        2023Q2,140,74000
        2023Q3,120,64000
        2023Q4,160,87000
        """

        [[step]]
        id = "earned"
        technique = "written-blocks"
        blocks = "=written"
        placement = "middle"
    '''
    takes = {
        "blocks": _BLOCKS,
        "earned": Amounts("period", time="own", only_with="blocks", not_with="earning"),
        "term_months": Judgment(not_with="terms"),
        "terms": Judgment("term_months"),
    }
    gives = {
        "dates": "The average dates of what each period earns, unless earning is uneven.",
        "dates.written": "The average date on which the period's earnings were written.",
        "dates.earned": "The average date on which the period's earnings are earned.",
        "dates.*_years": "The average date, in years from the period's start.",
        "terms": "The terms of blocks that give none, where they are mixed or differ by segment.",
        "terms.term_months": "The term, in months.",
        "terms.share": "With `terms`: the term's share of the amounts written.",
        "turnover": "With `turnover`: the units that are written and that expire in each calendar "
        "period, up to the last expiry.",
        "turnover.written": "The cars, homes or other units whose terms start in the period.",
        "turnover.expiring": "The units whose terms end in the period, and so come up for renewal.",
        "pattern": "With `earned`: the earning pattern that it implies, by quarter or month.",
        "pattern.earned": "What was earned in the season, over all the years given.",
        "pattern.evenly": "What the blocks would have earned then, had there been no seasons.",
        "pattern.implied": "The share of a year's earning that the season's own figures imply.",
        "pattern.share": "The season's share of a year's earning, scaled so that all add to one.",
    }
    variations = (
        {"starts": "2023-04-01"},
        {"stops": "2023-09-30"},
        {"cancelled": "2023-09-30"},
        {"terms": {"6": 0.75, "12": 0.25}},
        {"turnover": True},
        {"earned": {"2023Q1": 5, "2023Q2": 68, "2023Q3": 120, "2023Q4": 44}},
    )

    term_months: Keyed = choice(
        "The policy term in months, for blocks that give none of their own.",
        12,
        above=0,
        at_most=1200,
    )
    clock: Clock = choice(
        "How the time between two dates is measured: in actual days, in months that are each a "
        "twelfth of a year, or to the nearest half month.",
        Clock.MONTHS,
    )
    placement: Literal["even", "middle", "start"] = choice(
        "Whether a block is spread over its span, or written at its middle or its start.", "even"
    )
    starts: datetime.date | None = choice(
        "The first day of writing, for a new book. Left out, writing starts as the blocks say.",
        None,
    )
    stops: datetime.date | None = choice(
        "The last day of writing, after which the book runs off. Left out, writing goes on as the "
        "blocks say.",
        None,
    )
    cancelled: datetime.date | None = choice(
        "Every policy is cancelled pro rata, and writing stops, at the end of this day. Left out, "
        "every policy runs its term.",
        None,
    )
    terms: Keyed | None = choice(
        "A mix of terms, for blocks that give none: each term in months with its share of the "
        "amounts written, such as `{ 6 = 0.75, 12 = 0.25 }`. Weights such as 3 and 1 are scaled to "
        "add up to one. In a steady book, the units in force are in the same proportion.",
        None,
        at_least=0,
    )
    turnover: bool = choice(
        "Also count the units, such as cars, that are written and that come up for renewal in each "
        "period. The blocks must give exposure.",
        False,
    )

    def compute(self, blocks: Table | None = None, earned: Figures | None = None) -> Exhibit:
        """Earn the blocks.

        Args:
            blocks: Amounts by span, by day or by season, or rates of writing, as for any writing
                pattern. By default one unit a year, written evenly.
            earned: What the blocks are known to have earned, by quarter or month, from which a
                seasonal earning pattern is found and then used. It is exposure, unless its name or
                header says premium or the blocks have only premium. Terms must be whole years.
                Left out, earning is as `earning` says.
        """
        stops = min(filter(None, [self.stops, self.cancelled]), default=None)
        writing = Writing(blocks, self.placement, starts=self.starts, stops=stops)
        mix = None if self.terms is None else Mix.of(self.terms, writing.segments)
        self._warn_of_named_years(blocks)
        rows, by = period_rows(Periods.of(2000), writing.segments, self.term_months)
        segments = rows.select(by) if by else pl.DataFrame()
        if blocks is not None:
            _check_split(blocks, by)
        each = (
            Exhibit("Terms", segments, segments.columns, by=by)
            if segments.columns
            else Exhibit.single("Terms")
        )
        each = each.take("term_months", self.term_months, "Term in months")
        each.refuse(pl.col("term_months").is_null(), "term_months is blank", "Fill it in.")
        if not by and Figures.of(self.term_months).keys == ("key",):
            warn("term_months names a segment, and is used for every block. Set by.")
        terms = each.rows["term_months"].to_numpy()
        span = writing.span
        if span is None and self.periods is None:
            raise InputError("this writing has no end", fix="Name the periods.")
        dates = [*(span or ()), *self._days_in_force()]
        dates += [] if self.periods is None else [*self.periods.starts, *self.periods.ends]
        dates += [] if earned is None else [*Periods.of(earned).starts, *Periods.of(earned).ends]
        days = np.array(dates, "datetime64[D]")
        books = {
            name: writing.business(each.rows, terms, days, self.clock, name)
            if mix is None
            else mix.business(writing, each.rows, days, self.clock, name)
            for name in MEASURES
            if name in writing.measures
        }
        business, book = next(iter(books.values()))
        first, last = span or (None, None)
        if last is not None and self.basis == "calendar":
            ends = (business.end + business.term)[business.amount != 0]
            last = pl.Series(self.clock.date([ends.max(initial=self.clock.time(last))]) - DAY)[0]
        periods = self._periods(first, last)
        refuse_too_many(len(book), len(periods))
        parts = {"terms": each} if len(set(terms)) > 1 else {}
        if mix is not None:
            parts["terms"] = mix.shown()
        if (parts or (terms != 12).any()) and blocks is not None and _have_terms(blocks):
            option = "terms" if mix else "term_months"
            note(f"{option} is not used, since each row of {blocks.name} has its own term.")
            parts = {}
        earnings = [(self._earning(self.clock), np.ones(1))]
        if earned is not None:
            known = books.get(_measure_of(earned, books))
            pattern = implied_pattern(earned, *(known or (business, book)), segments, self.clock)
            earnings = by_season(pattern, self.clock)
            parts["pattern"] = pattern
        amounts: dict[str, Any] = {}
        in_force: dict[str, Any] = {}
        for name, (business, _) in books.items():
            for earning, share in earnings:
                found = self._amounts(business.with_earning(earning), book[:, None], periods, name)
                amounts |= {key: amounts.get(key, 0) + share * found[key] for key in found}
            in_force |= self._in_force(business, book[:, None], name)
        years = _mean_terms(business)[book]
        result = self._exhibit(segments, periods, self.clock, amounts, in_force, years)
        if self.earning is None and earned is None:
            parts["dates"] = self._dates(result, business, book[:, None], periods)
        if self.turnover:
            if "exposure" not in books:
                cause = "units cannot be counted from premium"
                raise InputError(cause, where="turnover", fix="Give the blocks their exposure.")
            parts["turnover"] = self._turnover(result, segments, business, book[:, None], periods)
        return result.with_parts(**parts)

    def _warn_of_named_years(self, blocks: Table | None) -> None:
        if self.year_end == 12 or blocks is None or blocks.has("start") or blocks.has("effective"):
            return
        if blocks.calendar is None and blocks.has("period"):
            labels = blocks.typed(period="text")["period"]
            if labels.str.contains(r"^\D*\d{4}$").all():
                warn(
                    f"{blocks.name}: its years are read as ending in December, though year_end is "
                    f"{self.year_end}. Give each block a start and an end."
                )

    def _end_of_cover(self) -> Any:
        return (
            np.inf
            if self.cancelled is None
            else self.clock.time(np.datetime64(self.cancelled) + DAY)
        )

    def _earned_in(self, book: Any, periods: Periods) -> Region:
        start, end = self.clock.time(periods.starts), self.clock.time(periods.ends)
        stop = np.minimum(self._closing(self.clock), self._end_of_cover())
        if self.basis == "policy":
            return Region(start, end, earned_to=stop, book=book)
        return Region(earned_from=start, earned_to=np.minimum(end, stop), book=book)

    def _amounts(
        self, business: Business, book: Any, periods: Periods, name: str
    ) -> dict[str, Any]:
        start, end = self.clock.time(periods.starts), self.clock.time(periods.ends)
        closing, cancelled = self._closing(self.clock), self._end_of_cover()
        now = np.minimum(end, closing)
        written = business.written(Region(start, now, book=book))
        if self.basis == "policy":
            refunds = Region(start, now, earned_from=cancelled, book=book)
            written -= business.earned(refunds) * (cancelled <= closing)
            left = business.earned(Region(start, now, closing, book=book)) * (closing < cancelled)
        else:
            refunds = Region(earned_from=cancelled, book=book)
            written -= business.earned(refunds) * ((start < cancelled) & (cancelled <= now))
            left = business.earned(Region(written_to=now, earned_from=now, book=book)) * (
                now < cancelled
            )
        earned = business.earned(self._earned_in(book, periods))
        return {f"written_{name}": written, f"earned_{name}": earned, f"unearned_{name}": left}

    def _in_force(self, business: Business, book: Any, name: str) -> dict[str, Any]:
        days = np.array(self._days_in_force(), "datetime64[D]")
        # Real days, so that the last day of a month is not taken for the first of the next.
        now = (Clock.MONTHS if self.clock is Clock.HALF_MONTHS else self.clock).time(days)
        region, running = Region(earned_from=now, book=book), now < self._end_of_cover()
        found = {name: business.in_force(region) * running}
        if name == "exposure":
            found["units"] = business.in_force(region, per_term=True) * running
        return found

    def _dates(self, result: Exhibit, business: Business, book: Any, periods: Periods) -> Exhibit:
        region = self._earned_in(book, periods)
        sheet = Exhibit(
            "Average dates of what is earned",
            result.rows.select(result.keys),
            result.keys,
            by=result.by,
            calendar=result.calendar,
        )
        for name, mean in (("written", business.mean_written), ("earned", business.mean_earned)):
            times = mean(region)
            days = pl.Series(self.clock.date(np.nan_to_num(times)).ravel())
            sheet = sheet.value(
                name, days.set(pl.Series(np.isnan(times).ravel()), None), f"Average {name} date"
            )
            years = (times - self.clock.time(periods.starts)).ravel()
            sheet = sheet.value(f"{name}_years", years, "Years from the period's start")
        return sheet

    def _through_last_expiry(self, periods: Periods, business: Business) -> Periods:
        """Units come up for renewal after their policy period, and the day after their cover."""
        written = business.amount != 0
        if self.periods is not None or periods.calendar is None or not written.any():
            return periods
        expiries = self.clock.date((business.end + business.term)[written])
        last = (expiries - (business.end > business.start)[written] * DAY).max()
        stops = [np.datetime64(day) for day in (self.as_of, self.cancelled) if day]
        return periods.calendar.periods(
            periods.starts[0], max(min([last, *stops]), periods.starts[-1])
        )

    def _turnover(
        self,
        result: Exhibit,
        segments: pl.DataFrame,
        business: Business,
        book: Any,
        periods: Periods,
    ) -> Exhibit:
        periods = self._through_last_expiry(periods, business)
        units, stop = business.in_units(), min(self._closing(self.clock), self._end_of_cover())
        start, end = (np.minimum(self.clock.time(d), stop) for d in (periods.starts, periods.ends))
        before, after = (units.expired(Region(earned_from=t, book=book)) for t in (start, end))
        written = units.written(Region(start, end, book=book))
        calendar = result.calendar and result.calendar.with_facts(basis="written")
        return (
            grid("Units written and expiring", segments, periods.labels.alias("period"))
            .with_calendar(calendar)
            .value("written", written.ravel(), "Units written", "amount")
            .value("expiring", (after - before).ravel(), "Units up for renewal", "amount")
        )


def _check_split(blocks: Table, by: tuple[str, ...]) -> None:
    """Terms may tell segments apart that the blocks do not, and each then gets all the blocks."""
    for key in (key for key in by if key not in blocks.by):
        cause = f"term_months differs by {key}, and {blocks.name} is not split by it"
        if blocks.has(key):
            raise InputError(cause, where="term_months", fix=f"Add {key} to by.")
        if not blocks.has("share"):
            warn(f"{cause}, so each {key} counts all of it. Give the blocks a {key}.")


def _have_terms(blocks: Table) -> bool:
    own = [blocks.column(name) for name in ("term_months", "expiration") if blocks.has(name)]
    if not own:
        return False
    given = pl.any_horizontal(pl.col(own).cast(pl.String).str.strip_chars() != "")
    return bool(blocks.frame.lazy().select(given.fill_null(False).all()).collect().item())


def _mean_terms(business: Business) -> Floats:
    """Each book's term in years, weighted by the amounts written."""
    weights = np.abs(business.amount)
    total = weights.sum(axis=1)
    return np.asarray((weights * business.term).sum(axis=1) / np.where(total > 0, total, np.nan))


def _measure_of(earned: Figures, written: Collection[str]) -> str:
    """Whether what was earned is premium or exposure, as its name or its header says."""
    header = earned.provenance.column if earned.provenance else ""
    said = f"{earned.name} {header}".lower()
    if len(written) > 1 and "prem" not in said and "expos" not in said:
        note("earned is read as exposure. If it is premium, head its column earned_premium.")
    return "premium" if "prem" in said else "exposure"
