"""Triangles: cumulative amounts by segment, origin and age."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Literal, TypeAlias, cast

import attrs
import numpy as np
import polars as pl

from ratewright._base.errors import InputError
from ratewright._exhibits.arithmetic import segment_columns_among
from ratewright._exhibits.columns import heading
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.figures import Figures, FiguresLike, Operand, operand
from ratewright._exhibits.plotting import as_pandas
from ratewright._exhibits.report import Report
from ratewright._tables.cells import DateLike
from ratewright._tables.convert import build
from ratewright._tables.keys import positions
from ratewright._tables.periods import TIME_KEYS, Calendar, Grain, closing_date
from ratewright._tables.queries import names_a_source, source_and_options
from ratewright._tables.surroundings import segment_columns
from ratewright._tables.table import Table, TableLike
from ratewright._time.clock import DAY, Floats, Whole, month_start
from ratewright._triangles import algebra, arithmetic
from ratewright._triangles.beside import by_origin, roles_in
from ratewright._triangles.building import Flags, last_true
from ratewright._triangles.choices import Reading
from ratewright._triangles.dating import UNDATED
from ratewright._triangles.reading import read


def _index(places: Whole) -> pl.Series:
    return pl.Series(np.asarray(places).astype(np.uint32))


@attrs.frozen(eq=False, repr=False)
class Triangle:
    """Cumulative amounts for any number of segments. Ages are months from an origin's start.

    `values` is indexed by segment, origin and age. A zero in it is a zero. NaN is an unknown cell
    where `observed` is true, and otherwise a cell that is in the future or not the segment's own.
    Each segment keeps its own origins (`present`), ages (`on_grid`) and valuation date, so it
    gives the same answer in a batch as alone. Make one with `Triangle.read`.

    Attributes:
        name: What the amounts are, such as `paid`.
        values: The amounts, by segment, origin and age.
        segments: A row for each segment, in the order of the first axis.
        ages: The ages in months, in the order of the last axis.
        calendar: The grain, year end and basis of the origins.
        first_months: Each origin's first month, January 2020 being 2020 x 12.
        valuation_months: For each segment, the month after its valuation, counted in the same way.
        present: By segment and origin, whether the segment has that origin.
        on_grid: By segment and age, whether the segment has that age.
        notes: What a reviewer should know of how it was read.
    """

    name: str
    segments: pl.DataFrame
    calendar: Calendar
    first_months: Whole
    ages: Whole
    values: Floats
    present: Flags
    on_grid: Flags
    valuation_months: Whole
    notes: tuple[str, ...] = ()
    source: Figures | None = None
    # True for a diagonal that came with no ages and no date, whose valuation is a guess.
    undated: bool = attrs.field(default=False, kw_only=True)
    # Warnings that hold unless the amounts are balances, which a wide table does not say.
    doubts: tuple[str, ...] = attrs.field(default=(), kw_only=True)

    # So that numpy leaves `np.float64(2) * triangle` to this class.
    __array_ufunc__ = None

    @classmethod
    def read(
        cls,
        source: TriangleLike,
        value: str | None = None,
        *,
        by: str | Sequence[str] = (),
        origin: str | None = None,
        age: str | None = None,
        valuation: str | None = None,
        incremental: bool = False,
        as_of: DateLike | int | None = None,
        grain: Grain | None = None,
        year_end: int | None = None,
        age_unit: Literal["months", "quarters", "years"] | None = None,
        blanks: Literal["zero", "unknown"] | None = None,
        **options: Any,
    ) -> Triangle:
        """Read a long or a wide triangle from anything that `Table.read` takes.

        A long table has `origin`, `age` or `valuation`, and `value` columns. A wide one has a
        column for each age or valuation. Columns that are not named are found by what they hold.
        In `incremental` data an absent row is no movement, and so is an empty cell unless
        `blanks` is `unknown`.
        `as_of` cuts off later cells. `grain` and `year_end` group origins into longer periods.
        """
        chosen = {"value": value, "origin": origin, "age": age, "valuation": valuation}
        chosen |= {"grain": grain, "age_unit": age_unit, "blanks": blanks}
        timing = {"incremental": incremental, "as_of": as_of, "year_end": year_end}
        return read(cls, source, by, build(Reading, chosen | timing), options)

    @staticmethod
    def read_by_origin(source: TableLike, column: str, **shape: Any) -> Figures:
        """A column that stands beside a triangle with one figure for each origin, such as premium.

        `shape` is `by` and the other arguments with which `read` takes the triangle itself.
        """
        table = Table.read(source, by=shape.pop("by", ()))
        return by_origin(table, column, build(Reading, shape))

    @staticmethod
    def columns_in(table: Table) -> dict[str, str]:
        """The headers that `read` would take as `origin`, `age`, `valuation` or wide `cells`."""
        return roles_in(table, Reading())

    @classmethod
    def of(cls, value: Any) -> Triangle:
        """As `read`; also takes its arguments as a mapping with `file`, `rows` or `query`."""
        if isinstance(value, Triangle):
            return value
        if names_a_source(value):
            source, options = source_and_options(value)
            return cls.read(source, **options)
        return cls.read(value)

    @property
    def by(self) -> tuple[str, ...]:
        """The names of the segment columns."""
        return tuple(self.segments.columns)

    @property
    def origins(self) -> pl.Series:
        """The origins' labels, in the order of the second axis of `values`."""
        return self.calendar.labels(self.first_months).alias("origin")

    @property
    def valuation(self) -> datetime.date | None:
        """The valuation date, if the segments have the same one and it was not guessed."""
        if self.undated or np.ptp(self.valuation_months) or self.calendar.naming == "numbers":
            return None
        return cast(datetime.date, (month_start(self.valuation_months[0]) - DAY).item())

    @cached_property
    def observed(self) -> Flags:
        """Which cells are the segment's own and not in the future, known or not."""
        age_now = self.valuation_months[:, None] - self.first_months
        reached = np.searchsorted(self.ages, age_now, "right") * self.present
        past = np.tri(len(self.ages) + 1, len(self.ages), -1, dtype=bool).take(reached, axis=0)
        if not self.on_grid.all():
            past &= self.on_grid[:, None, :]
        return np.asarray(past | ~np.isnan(self.values))

    @cached_property
    def latest_index(self) -> Whole:
        """For each segment and origin, the place in `ages` of its latest known cell, or -1."""
        return last_true(~np.isnan(self.values))

    @cached_property
    def next_index(self) -> Whole:
        """For each segment and age on its grid, the place of the next such age, or -1."""
        count = len(self.ages)
        places = np.where(self.on_grid, np.arange(count), count)
        later = np.minimum.accumulate(places[:, ::-1], axis=1)[:, ::-1]
        later = np.column_stack([later[:, 1:], np.full(len(places), count)])
        return np.where(self.on_grid & (later < count), later, -1)

    def equals(self, other: Triangle) -> bool:
        """Whether the two have the same cells at the same dates, whatever their names."""
        arrays = ("first_months", "ages", "valuation_months", "values")
        return self is other or (
            self.calendar == other.calendar
            and self.segments.equals(other.segments)
            and all(
                np.array_equal(getattr(self, n), getattr(other, n), equal_nan=True) for n in arrays
            )
        )

    def renamed(self, name: str) -> Triangle:
        """The same triangle under the name that exhibits will give it, such as `paid`."""
        return attrs.evolve(self, name=name)

    def until(self, as_of: DateLike | int) -> Triangle:
        """The triangle as it stood at an earlier valuation."""
        return attrs.evolve(Triangle.read(self, as_of=as_of), name=self.name, notes=self.notes)

    def filter(self, keep: pl.Expr | None = None, **keys: Any) -> Triangle:
        """Some segments or origins: `line="auto"`, `origin=range(2019, 2024)`, or a polars
        expression such as `pl.col("origin") >= 2019`. The valuation date stays as it is.
        """
        return algebra.filtered(self, keep, keys)

    def sum(self, by: str | Sequence[str] = ()) -> Triangle:
        """Add the segments together, but for those columns named in `by`.

        A segment adds nothing to an origin that it lacks, and an unknown cell leaves its sum
        unknown. Segments of different valuation dates are refused.
        """
        return algebra.summed(self, segment_columns_among(by, self.by, self.name))

    def regroup(
        self, grain: Grain = "year", year_end: int | None = None, age_grain: Grain | None = None
    ) -> Triangle:
        """Longer origins, with ages counted from the start of each.

        Valuations step back from the latest by `age_grain`, which is by default the `grain`.
        `year_end` is the last month of a fiscal year, and by default the triangle's own.
        """
        closes = self.calendar.year_end if year_end is None else year_end
        calendar = build(Calendar, {"grain": grain, "year_end": closes})
        step = build(Calendar, {"grain": age_grain or grain}).months
        return algebra.regrouped(self, calendar, step)

    def append(self, newer: TriangleLike, *, restate: bool = False) -> Triangle:
        """Add a new diagonal, or the new cells of a later copy of the whole.

        An old cell that differs is refused by name. With `restate` the newer figure is taken, and
        a note names it. An interim diagonal gives way to the next regular one.
        """
        with segment_columns.using(self.by):
            later = self._read_alike(newer)
        return algebra.appended(self, later, restate)

    def _read_alike(self, source: Any) -> Triangle:
        """Read a table with this triangle's column of amounts and its year end."""
        if isinstance(source, Triangle | Figures | Exhibit | Mapping):
            return Triangle.of(source)
        table = Table.read(source)
        fiscal = self.calendar.grain == "year" and self.calendar.naming == "names"
        year_end = self.calendar.year_end if fiscal and not self.calendar.assumed else None
        return Triangle.read(table, self.name if table.has(self.name) else None, year_end=year_end)

    def link_ratios(self) -> Triangle:
        """Each cell's ratio to the next, at the age that it starts from. A last diagonal that
        falls between the regular ages makes none.
        """
        return algebra.link_ratios(self)

    def by_calendar_period(self) -> Figures:
        """The movements, summed by segment and calendar `period`.

        Where the valuations are not at the ends of the origins' own periods, as for years valued
        each June, the periods end at the valuations, and a note says so.
        """
        return algebra.by_calendar_period(self)

    def _with(self, other: Any, symbol: str, reverse: bool = False) -> Triangle:
        if not isinstance(other, Triangle):
            figures = operand(other)
            if "age" not in figures.keys or not set(TIME_KEYS) & set(figures.keys):
                terms = [self.as_figures(), figures]
                left, right = reversed(terms) if reverse else terms
                return arithmetic.with_figures(self, left, symbol, right)
            other = Triangle.of(figures).renamed(figures.name)
        first, second = (other, self) if reverse else (self, other)
        return arithmetic.with_triangle(first, symbol, second)

    def __add__(self, other: Triangle | Operand) -> Triangle:
        return self._with(other, "+")

    def __radd__(self, other: Triangle | Operand) -> Triangle:
        return self._with(other, "+", reverse=True)

    def __sub__(self, other: Triangle | Operand) -> Triangle:
        return self._with(other, "-")

    def __rsub__(self, other: Triangle | Operand) -> Triangle:
        return self._with(other, "-", reverse=True)

    def __mul__(self, other: Triangle | Operand) -> Triangle:
        return self._with(other, "*")

    def __rmul__(self, other: Triangle | Operand) -> Triangle:
        return self._with(other, "*", reverse=True)

    def __truediv__(self, other: Triangle | Operand) -> Triangle:
        return self._with(other, "/")

    def __rtruediv__(self, other: Triangle | Operand) -> Triangle:
        return self._with(other, "/", reverse=True)

    def __neg__(self) -> Triangle:
        return self * -1

    def increments(self) -> Floats:
        """Movement since the origin's previous age. Both sides of an unknown cell are unknown."""
        places = np.where(self.observed, np.arange(1, len(self.ages) + 1), 0)
        before = np.maximum.accumulate(places, axis=2)
        before = np.concatenate([np.zeros_like(before[:, :, :1]), before[:, :, :-1]], axis=2)
        padded = np.concatenate([np.zeros_like(self.values[:, :, :1]), self.values], axis=2)
        return np.asarray(self.values - np.take_along_axis(padded, before, axis=2))

    def where(self, flags: Flags) -> tuple[Whole, Whole, Whole]:
        """The segment, origin and age of each flagged cell: `numpy.nonzero`, but quicker."""
        _, origins, ages = self.values.shape
        place = np.flatnonzero(flags).astype(np.int32)
        row = place // ages
        segment = row // origins
        return cast(
            tuple[Whole, Whole, Whole], (segment, row - segment * origins, place - row * ages)
        )

    def keys_at(
        self, segment: Whole, origin: Whole | None = None, age: Whole | None = None
    ) -> pl.DataFrame:
        """Key columns for places in the array, as from `numpy.nonzero`."""
        columns = self.segments[_index(segment)].get_columns() if self.by else []
        if origin is not None:
            columns.append(self.origins.gather(_index(origin)))
        if age is not None:
            columns.append(pl.Series("age", self.ages.take(age)))
        return pl.DataFrame(columns)

    @cached_property
    def exhibit(self) -> Exhibit:
        """The observed cells as an exhibit, one row each, with the column `amount`."""
        rows = self.keys_at(*self.where(self.observed))
        title, keys = f"{heading(self.name)} triangle", (*self.by, "origin", "age")
        shown = Exhibit(title, rows, keys, by=self.by, across="age", calendar=self.calendar)
        few = self.ages.size > 1 and rows.height <= self.present.size
        if few and rows.height == np.count_nonzero(self.observed.any(axis=2)):
            shown = attrs.evolve(shown, title=heading(self.name), across=None)
        shown = shown.with_notes(*self.notes)
        if self.source is not None:
            source = self.source
            if "age" not in source.keys:
                # A diagonal stands at its own ages alone.
                at = positions(
                    source.frame,
                    self.keys_at(*np.nonzero(self.present)).rename(
                        {"origin": source.key("origin")}
                    ),
                )
                now = self.valuation_months[:, None] - self.first_months
                source = source.with_keys(age=pl.Series(now[self.present][at]))
            return shown.take(
                "amount",
                source,
                heading(self.name),
                missing="unknown",
                optional=source is not self.source,
            )
        amounts = pl.Series("amount", self.values[self.observed], nan_to_null=True)
        shown = attrs.evolve(shown, rows=rows.with_columns(amounts))
        return shown.given("amount", heading(self.name))

    @cached_property
    def _cells(self) -> tuple[Figures, Whole]:
        places: Any = np.full(self.values.size, -1, dtype=np.int32)
        places[self.observed.reshape(-1)] = np.arange(self.exhibit.rows.height, dtype=np.int32)
        whole = self.source is not None and self.source.frame.height == self.exhibit.rows.height
        link = self.exhibit.columns[0].link
        if whole and link and self.source and self.source.source and "age" in self.source.keys:
            # Link straight to the exhibit that made the cells, and do not show them twice.
            cells = self.exhibit["amount"]
            frame = cells.frame.with_columns(link.pairs.to_series(1))
            return attrs.evolve(self.source, frame=frame, notes=self.notes), places
        return self.exhibit["amount"], places

    def as_figures(self) -> Figures:
        """The observed cells, keyed by segment, origin and age."""
        return attrs.evolve(self._cells[0], name=self.name, by=self.by, calendar=self.calendar)

    def positions(self, segment: Whole, origin: Whole, age: Whole) -> Whole:
        """Where cells stand among `as_figures()`, for `Exhibit.pick`. An age of -1 gives -1."""
        _, origins, ages = self.values.shape
        found = self._cells[1].take((segment * origins + origin) * ages + age)
        return np.where(age >= 0, found, -1) if age.min(initial=0) < 0 else found

    def latest(self) -> Figures:
        """The latest known cell of each origin that has one, keyed by segment and origin."""
        segment, origin = np.nonzero(self.latest_index >= 0)
        places = self.positions(segment, origin, self.latest_index[segment, origin])
        cells = self.as_figures()
        calendar = self.calendar.with_facts(valued=self.valuation)
        return cells.pick(places).with_keys("age").with_calendar(calendar)

    def _valued_before(self, month: int) -> Triangle:
        """An undated diagonal, valued at the end of the month before this one."""
        later = month - int(self.valuation_months.max())
        if not later or self.ages.min() + later <= 0:
            return self
        notes = tuple(each for each in self.notes if each != UNDATED)
        return attrs.evolve(
            self,
            ages=self.ages + later,
            valuation_months=self.valuation_months + later,
            notes=notes,
            undated=False,
        )

    def valued_at(self, as_of: DateLike) -> Triangle:
        """A diagonal that is `undated`, with the ages that it has at this month's end."""
        if not self.undated:
            raise InputError("it has a valuation date already", where=self.name)
        day = closing_date(as_of)
        return self._valued_before(day.year * 12 + day.month)

    def cells(self, title: str) -> Exhibit:
        """An exhibit by segment, origin and age with no column yet, for a method to extend."""
        return Exhibit.over(
            title, self.as_figures(), by=self.by, across="age", calendar=self.calendar
        )

    def latest_ages(self, title: str) -> Exhibit:
        """An exhibit by segment and origin with each one's `age`, for a method to extend."""
        rows, keys = self.keys_at(*np.nonzero(self.present)), (*self.by, "origin")
        age = self.latest_index[self.present]
        ages = pl.Series(self.ages[age]).set(pl.Series(age < 0), None)
        sheet = Exhibit(title, rows, keys, by=self.by, calendar=self.calendar)
        return sheet.value("age", ages, "Age in months")

    def diagonal(self, title: str = "") -> Exhibit:
        """As `latest_ages`, with the `latest` amount too."""
        label = "Latest " + self.name.replace("_", " ")
        segment, origin = np.nonzero(self.present)
        places = self.positions(segment, origin, self.latest_index[self.present])
        sheet = self.latest_ages(title or label)
        return sheet.pick("latest", self.as_figures(), places, label, "amount")

    @property
    def table(self) -> pl.DataFrame:
        """The observed cells in long form. An unknown cell is null; a future one has no row."""
        return self.as_figures().table

    def plot(self) -> Any:
        """A matplotlib figure with a line for each origin, and a panel for each segment."""
        return self.exhibit.plot()

    def to_pandas(self, wide: bool = False) -> Any:
        """The `table` as a pandas frame; or, if `wide`, with a column for each age."""
        cells = as_pandas(self.table)
        if not wide:
            return cells
        return cells.pivot(index=[*self.by, "origin"], columns="age", values=cells.columns[-1])

    def _report(self) -> Report:
        return Report([self.exhibit], working=False)

    def __repr__(self) -> str:
        return repr(self._report())

    def _repr_html_(self) -> str:
        return self._report()._repr_html_()


TriangleLike: TypeAlias = Triangle | FiguresLike
"""A triangle, a table in long or wide form, a column of a result, or a diagonal by origin."""
