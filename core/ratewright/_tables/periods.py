"""Calendars, and the periods that they cut time into."""

from __future__ import annotations

import datetime
import re
from calendar import month_name
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, Literal, TypeAlias

import attrs
import numpy as np
import polars as pl

from ratewright._base.errors import InputError, UnknownNameError
from ratewright._base.notes import collecting, note
from ratewright._tables import cells as _cells
from ratewright._tables.cells import BadCellError, Spelling
from ratewright._tables.convert import call
from ratewright._tables.labels import Grain as Grain
from ratewright._tables.labels import named_period, plain_labels
from ratewright._tables.table import Table, TableLike
from ratewright._tables.unread import unwatched
from ratewright._time.clock import (
    DAY,
    FIRST_YEAR,
    LAST_YEAR,
    Dates,
    Whole,
    month_number,
    month_start,
)

Basis = Literal["calendar", "accident", "policy", "report", "written"]
_FACTS = ("basis", "valued", "runs_to", "terms")
TIME_KEYS = ("origin", "period")
_MONTHS: dict[Grain, int] = {"year": 12, "half-year": 6, "quarter": 3, "month": 1}
_LABEL_FIX = "Write periods like 2023, 2023H1, 2023Q1 or 2023-04, or give their first days."


def _month_of_year(_: Any, __: Any, month: int) -> None:
    if not 1 <= month <= 12:
        raise InputError(f"{month} is not a month from 1 to 12", where="year_end")


@attrs.frozen
class Calendar:
    """Cuts time into periods of one grain. A fiscal year is named for the year in which it ends.

    Periods are counted by the number of their first month, January 2020 being 2020 x 12.

    The calendar of some amounts also says what is known of them, and goes with them through every
    step. `basis` is the kind of period. `valued` is the date at which claims stand. `runs_to` is
    the last day of the exposure or the accidents that are counted, or `Calendar.WHOLE` if every
    period is counted whole. `terms` has a row for each segment, whose last column is the mean term
    of its policies in months. Each is None where nothing has said.
    """

    WHOLE: ClassVar[datetime.date] = datetime.date.max

    grain: Grain = "year"
    year_end: int = attrs.field(default=12, validator=_month_of_year)
    naming: Literal["names", "dates", "numbers"] = "names"
    # True where years were only named, as 2023, so that December is no more than a guess.
    assumed: bool = attrs.field(default=False, kw_only=True, eq=False, repr=False)
    basis: Basis | None = attrs.field(default=None, kw_only=True, eq=False)
    valued: datetime.date | None = attrs.field(default=None, kw_only=True, eq=False)
    runs_to: datetime.date | None = attrs.field(default=None, kw_only=True, eq=False)
    terms: pl.DataFrame | None = attrs.field(default=None, kw_only=True, eq=False, repr=False)

    def with_facts(self, **facts: Any) -> Calendar:
        """The same calendar with another `basis`, `valued`, `runs_to` or `terms`."""
        for name in facts:
            if name not in _FACTS:
                raise UnknownNameError("fact of a calendar", name, _FACTS)
        return attrs.evolve(self, **facts)

    def with_facts_of(self, others: Iterable[Calendar | None]) -> Calendar:
        """The same calendar, with what it does not know taken from the first that does."""
        alike = [self, *(each for each in others if each and each.grain == self.grain)]
        known = [(n, getattr(each, n)) for each in reversed(alike) for n in _FACTS]
        facts = {name: fact for name, fact in known if fact is not None}
        stated = next((c for c in alike if not c.assumed and c.naming == "names"), None)
        if self.assumed and stated is not None:
            facts |= {"year_end": stated.year_end, "assumed": False}
        return attrs.evolve(self, **facts)

    @property
    def in_words(self) -> str:
        """`quarters`, or `years to June`."""
        if self.grain == "year" and not self.assumed:
            return f"years to {month_name[self.year_end]}"
        return f"{self.grain}s" + (
            f" to {month_name[self.year_end]}" if self.year_end % self.months else ""
        )

    @property
    def months(self) -> int:
        """The length of a period, in months."""
        return _MONTHS[self.grain]

    def first_month(self, dates: Any) -> Whole:
        """The first month of the period that holds each date."""
        month = month_number(dates)
        return month - (month - self.year_end) % self.months

    def labels(self, first_months: Any) -> pl.Series:
        """The names of the periods that start in these months."""
        first = np.asarray(first_months, dtype=np.int64)
        if self.naming == "numbers":
            return pl.Series(first // self.months)
        if self.naming == "names" and self.grain == "year":
            return pl.Series((first + 11) // 12)
        starts = pl.Series(month_start(first))
        if self.naming == "dates" or self.year_end % self.months:
            return starts.cast(pl.String)
        if self.grain == "month":
            return starts.dt.strftime("%Y-%m")
        part = pl.Series(first % 12 // self.months + 1).cast(pl.String)
        return starts.dt.strftime("%Y") + self.grain[0].upper() + part

    def periods(self, first: Any, last: Any) -> Periods:
        """Every period from the one that holds the date `first` to the one that holds `last`."""
        months = np.arange(
            int(self.first_month(first)), int(self.first_month(last)) + 1, self.months
        )
        return self.starting(months)

    def starting(self, first_months: Whole) -> Periods:
        """The periods that start in these months."""
        starts, ends = month_start(first_months), month_start(first_months + self.months)
        return Periods(self.labels(first_months), starts, ends, self)


def shared_calendar(calendars: Mapping[str, Calendar | None]) -> Calendar | None:
    """The one calendar of named amounts that are to be set side by side; two are refused.

    Years that were only named take the year end of the others.
    """
    known = [(name, each) for name, each in calendars.items() if each is not None]
    known.sort(key=lambda pair: (pair[1] == Calendar(naming="numbers"), pair[1].assumed))
    for name, other in known[1:]:
        first, calendar = known[0]
        if other == Calendar(naming="numbers"):  # Bare numbers say nothing of their length.
            continue
        shifted = (other.year_end - calendar.year_end) % calendar.months and not other.assumed
        if other.grain != calendar.grain or shifted:
            cause = f"{first} is in {calendar.in_words} and {name} in {other.in_words}"
            raise InputError(cause, fix="Give them the same grain and year_end.")
    return known[0][1].with_facts_of(each for _, each in known[1:]) if known else None


@attrs.frozen(eq=False)
class Periods:
    """Labelled spans of time. Each runs from its start up to, and not including, its end.

    Attributes:
        labels: Each period's name.
        starts: Each period's first day.
        ends: The day after each period's last.
        calendar: The calendar that they follow, if they follow one.
    """

    labels: pl.Series
    starts: Dates
    ends: Dates
    calendar: Calendar | None = None

    @classmethod
    def of(cls, value: Any, year_end: int | None = None) -> Periods:
        """Take `2020`, `"2020-2022"`, `"2023Q1-2024Q4"`, a list of periods, anything keyed by
        period, `{"labels": "2020-2022", "year_end": 6}`, a table of `start` and `end` (the
        first and the last day), or a date for that one day.
        """
        if isinstance(value, Periods):
            return value
        if isinstance(value, Mapping) and "labels" in value:
            return call(_fiscal, value)
        value = value.item() if getattr(value, "keys", None) == () else value
        value = int(value) if isinstance(value, float) and value.is_integer() else value
        if isinstance(value, datetime.date):
            day = np.array([value], "datetime64[D]")
            return Periods(pl.Series([str(value)]), day, day + DAY)
        known = Calendar(year_end=year_end) if year_end else getattr(value, "calendar", None)
        if isinstance(value, str) and "\n" not in value:
            return _listed(value, known)
        if isinstance(value, int | range | pl.Series) or _is_label_list(value):
            labels = [value] if isinstance(value, int) else list(value)
            written = pl.Series([str(label) for label in labels], dtype=pl.String)
            return _labelled(written, _own_grain(written, known) if year_end else known)
        if getattr(value, "keys", None) == ("key",):
            return _labelled(value.frame["key"], known)
        with unwatched():
            return cls._of_table(value, known)

    @staticmethod
    def _of_table(value: Any, known: Calendar | None) -> Periods:
        table = Table.of([value] if isinstance(value, Mapping) and "start" in value else value)
        if table.has("start") and table.has("end"):
            return _spans(table)
        return _labelled(table.typed(period="key")["period"], known)

    def with_year_end(self, year_end: int) -> Periods:
        """Years that were only named, as fiscal years. Any other periods keep their dates."""
        if self.calendar is None or not self.calendar.assumed:
            return self
        fiscal = attrs.evolve(self.calendar, year_end=year_end, assumed=False)
        return fiscal.starting(month_number(self.starts) - self.calendar.year_end + year_end)

    def with_calendar(self, calendar: Calendar | None) -> Periods:
        """The same periods, known to be as the calendar of some amounts says."""
        if self.calendar is None or calendar is None or calendar.grain != self.calendar.grain:
            return self
        periods = self if calendar.assumed else self.with_year_end(calendar.year_end)
        assert periods.calendar is not None
        return attrs.evolve(periods, calendar=periods.calendar.with_facts_of([calendar]))

    def __len__(self) -> int:
        return len(self.labels)


PeriodsLike: TypeAlias = Periods | int | datetime.date | Sequence[int | str] | pl.Series | TableLike
"""`2020`, `"2020-2022"`, a list of periods, or anything else that `Periods.of` takes."""


def _fiscal(labels: Any, year_end: int = 12) -> Periods:
    return Periods.of(labels, year_end)


def _is_label_list(value: Any) -> bool:
    return isinstance(value, list | tuple) and not any(isinstance(v, Mapping) for v in value)


def _listed(text: str, known: Calendar | None) -> Periods:
    labels: list[str] = []
    for piece in (piece.strip() for piece in text.split(",")):
        ends = re.fullmatch(r"(\d{4}\S*?)\s*(?:-|\.\.|:| to )\s*(\d{4}\S*)", piece)
        if ends is None:
            labels.append(piece)
            continue
        calendar, (first, last) = _first_months(pl.Series(ends.groups()), known)
        if last < first:
            raise InputError(f"'{piece}' ends before it starts", fix="Put the earlier first.")
        labels += calendar.labels(np.arange(first, last + 1, calendar.months)).cast(str).to_list()
    return _labelled(pl.Series(labels, dtype=pl.String), known)


def _own_grain(labels: pl.Series, known: Calendar | None) -> Calendar | None:
    """A year end alone does not make years of the first days of its quarters."""
    with collecting():
        own, _ = _first_months(labels, None)
    if known is None or own.naming != "dates" or (known.year_end - own.year_end) % own.months:
        return known
    return Calendar(own.grain, known.year_end)


def _labelled(labels: pl.Series, known: Calendar | None) -> Periods:
    calendar, first = _first_months(labels, known)
    return calendar.starting(np.unique(first))


def _first_months(labels: pl.Series, known: Calendar | None) -> tuple[Calendar, Whole]:
    if labels.is_empty() or _cells.text(labels).has_nulls():
        raise InputError("a period is missing", fix=_LABEL_FIX)
    try:
        calendar, first = read_periods(labels, known, Spelling())
    except BadCellError as bad:
        raise InputError(bad.cause, fix=bad.fix) from None
    if calendar.naming == "numbers":
        raise InputError(f"'{labels[0]}' is not a period of the calendar", fix=_LABEL_FIX)
    return calendar, first


def _spans(table: Table) -> Periods:
    rows = table.typed(start="date", end="date")
    table.refuse(rows, pl.col("end") < pl.col("start"), "the period ends before it starts")
    rows = rows.select("start", "end").unique().sort("start", "end")
    starts, ends = rows["start"].to_numpy(), rows["end"].to_numpy() + DAY
    labels = rows["start"].cast(str) + " to " + rows["end"].cast(str)
    for grain in _MONTHS:
        named = Calendar(grain).starting(Calendar(grain).first_month(starts))
        if (named.starts == starts).all() and (named.ends == ends).all():
            return named
    return Periods(labels, starts, ends)


def read_periods(
    cells: pl.Series, known: Calendar | None, spelling: Spelling
) -> tuple[Calendar, Whole]:
    """The calendar that a column of labels or dates follows, and each cell's first month."""
    distinct, places = _distinct(cells)
    try:
        calendar, first = _read_distinct(plain_labels(distinct, spelling), known, spelling)
    except BadCellError as bad:
        bad.index = int((cells == distinct[bad.index]).arg_true()[0])
        raise
    return calendar.with_facts_of([known]), first[places]


def _distinct(cells: pl.Series) -> tuple[pl.Series, Whole]:
    """The different cells, and each cell's place among them."""
    if cells.dtype.is_integer() and cells.count() == len(cells) > 0:
        years = cells.to_numpy().astype(np.int64, copy=False)
        # Counting is many times quicker than hashing, and years are few.
        if years.min() >= 0 and years.max() <= LAST_YEAR:
            seen = np.zeros(LAST_YEAR + 1, dtype=bool)
            seen[years] = True
            return pl.Series(np.flatnonzero(seen)), (seen.cumsum() - 1).take(years)
    distinct = cells.unique(maintain_order=True)
    return distinct, cells.replace_strict(distinct, pl.Series(np.arange(len(distinct)))).to_numpy()


def _read_distinct(
    labels: pl.Series, known: Calendar | None, spelling: Spelling
) -> tuple[Calendar, Whole]:
    if labels.str.contains(r"^[0-9]{1,3}$").all():
        calendar = Calendar(known.grain if known else "year", naming="numbers")
        return calendar, labels.cast(pl.Int64).to_numpy() * calendar.months
    named = [named_period(label) for label in labels]
    if not any(named):
        numbered = labels.str.contains(r"^[0-9]{1,3}$")
        if numbered.sum() > len(labels) / 2:
            index = int((~numbered).arg_true()[0])
            raise BadCellError(index, f"'{labels[index]}' is not a number as others are", "")
        try:
            return _from_dates(_cells.dates(labels, spelling).to_numpy(), known)
        except BadCellError as bad:
            if "not a date" in bad.cause:
                bad.cause, bad.fix = f"'{labels[bad.index]}' is not a period", _LABEL_FIX
            raise
    grain = next(period[0] for period in named if period)
    year_end = known.year_end if known and grain == "year" else 12
    first = []
    for index, period in enumerate(named):
        if period is None or period[0] != grain:
            raise BadCellError(
                index, f"'{labels[index]}' is not a {grain} as others are", _LABEL_FIX
            )
        if not FIRST_YEAR <= period[1] <= LAST_YEAR:
            cause = f"'{labels[index]}' is outside the years {FIRST_YEAR} to {LAST_YEAR}"
            raise BadCellError(index, cause, "Correct the year.")
        first.append(period[1] * 12 + (period[2] - 1) * _MONTHS[grain] + year_end - 12)
    assumed = grain == "year" and (known is None or known.assumed)
    return Calendar(grain, year_end, assumed=assumed), np.array(first)


def _from_dates(dates: Dates, known: Calendar | None) -> tuple[Calendar, Whole]:
    if known is not None:
        return known, known.first_month(dates)
    month = month_number(dates)
    are_ends = (month_number(dates + DAY) > month).all()
    if not are_ends and (dates != month_start(month)).any():
        note("Dates are grouped into calendar years; `grain` and `year_end` change that.")
        return Calendar(), Calendar().first_month(dates)
    gap = int(np.gcd.reduce(np.append(month - month.min(), 12)))
    grain = next(grain for grain, months in _MONTHS.items() if gap % months == 0)
    first = month + 1 - _MONTHS[grain] if are_ends else month
    if are_ends:
        note(f"Each period's date is read as the last day of a {grain}.")
    offset = int(first[0] % _MONTHS[grain])
    return Calendar(grain, offset or 12, "dates" if offset else "names"), first


def closing_date(value: Any) -> datetime.date:
    """Read a valuation date. A period stands for its last day."""
    if named_period(str(value)):
        last: datetime.date = (Periods.of(str(value)).ends[0] - DAY).item()
        return last
    return _cells.date(value)
