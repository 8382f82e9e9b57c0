"""How a book is written over time, as the user describes it."""

from __future__ import annotations

import datetime
import math
from collections.abc import Mapping
from typing import Any, Literal

import attrs
import numpy as np
import polars as pl

from ratewright._base.errors import InputError
from ratewright._tables import blocks as _blocks
from ratewright._tables.convert import build
from ratewright._tables.earning import Earning
from ratewright._tables.keys import describe, positions
from ratewright._tables.queries import names_a_source
from ratewright._tables.table import Table
from ratewright._time.business import Business, paced_amount
from ratewright._time.clock import DAY, Clock, Floats, Whole, add_months, month_number


@attrs.frozen(eq=False, repr=False)
class Writing:
    """A pattern of writing. The default is level, one unit of exposure a year.

    `blocks` is a table with `exposure`, `premium` or `share`, and one of: `start` and `end` (the
    last day), or `period`, for amounts spread over a span; `effective`, for amounts written on one
    day, such as policy records; or `quarter`, `month`, or `month` and `day`, for what repeats each
    year, where shares that fall short of one leave the rest level. A row may have its own
    `term_months` or `expiration`. In place of an amount, a span may have a yearly `rate`, which
    moves by `linear` and `quadratic` terms in the years since its start and by a yearly `growth`.

    `placement` puts a span's amount at its `middle` or `start`. `terms` maps terms in months to
    their shares of the exposure. `term_changes` has the `effective` dates from which a steady book
    renews for a new `term_months`. Nothing is written before `starts` or after `stops`.
    """

    blocks: Table | None = None
    placement: Literal["even", "middle", "start"] = "even"
    terms: Mapping[int, float] | None = None
    term_changes: Table | None = None
    starts: datetime.date | None = None
    stops: datetime.date | None = None

    def __attrs_post_init__(self) -> None:
        if self.terms and (abs(sum(self.terms.values()) - 1) > 1e-9 or min(self.terms) < 1):
            raise InputError("give terms in months, and shares that add up to one", where="terms")
        if self.term_changes is not None and (self.blocks is not None or self.terms):
            raise InputError("term_changes is for a level book", fix="Give each block its term.")

    def with_blocks(self, blocks: Table) -> Writing:
        """The same terms and dates, for other written business."""
        return attrs.evolve(self, blocks=blocks)

    @classmethod
    def of(cls, value: Any) -> Writing:
        """Take a table of blocks, or a mapping of the fields."""
        if isinstance(value, Writing):
            return value
        if isinstance(value, Mapping) and not names_a_source(value):
            return build(cls, value)
        return cls(Table.of(value))

    def __repr__(self) -> str:
        return "level" if self.is_level else "as given"

    @property
    def is_level(self) -> bool:
        """Whether it is the default pattern."""
        return all(each in (None, "even") for each in attrs.astuple(self, recurse=False))

    @property
    def span(self) -> tuple[datetime.date, datetime.date] | None:
        """The first and the last day of writing, if the blocks have dates."""
        if self.blocks is None or _blocks.repeats(self.blocks):
            return None
        rows = _blocks.dated(self.blocks, self.measures[0])
        return rows.select(
            pl.min("start"), (pl.col("end") - pl.duration(days=1)).clip("start").max()
        ).row(0)

    @property
    def measures(self) -> list[str]:
        """Which of `exposure` and `premium` the blocks give."""
        return ["exposure"] if self.blocks is None else _blocks.measures(self.blocks)

    @property
    def segments(self) -> pl.DataFrame:
        """The segments that the blocks tell apart."""
        if self.blocks is None or not self.blocks.by:
            return pl.DataFrame()
        return self.blocks.typed().select(self.blocks.by).unique(maintain_order=True)

    def business(
        self,
        rows: pl.DataFrame,
        term_months: Any,
        dates: Any,
        clock: Clock,
        measure: str | None = None,
    ) -> tuple[Business, Whole]:
        """The business that can bear on any of `dates`, and the book of each of `rows`.

        `rows` has the segment columns, and `term_months` is one term, or one for each row.
        """
        by = list(self.segments.columns)
        terms = pl.Series("_term", np.broadcast_to(term_months, rows.height), pl.Float64)
        keyed = pl.DataFrame([*rows.select(by).get_columns(), terms])
        books = keyed.unique(maintain_order=True)
        longest = math.ceil(max([*books["_term"], *(self.terms or ())]))
        months = month_number(dates)
        first, last = int(months.min()) - longest - 1, int(months.max()) + 2
        blocks = self._for_books(books, first, last, measure or self.measures[0], clock)
        return self._placed(blocks, books.height, clock), positions(keyed, books)

    def _for_books(
        self, books: pl.DataFrame, first: int, last: int, measure: str, clock: Clock
    ) -> pl.DataFrame:
        if self.term_changes is not None:
            made = [_blocks.renewing(self.term_changes, t, first, last) for t in books["_term"]]
            return pl.concat(each.with_columns(_book=n) for n, each in enumerate(made))
        if self.blocks is None:
            # A term's count of days depends on the month in which it starts.
            blocks = _blocks.level(first, last, monthly=clock is Clock.DAYS)
        elif _blocks.repeats(self.blocks):
            blocks = _blocks.yearly(self.blocks, measure, first, last)
        else:
            blocks = _blocks.dated(self.blocks, measure)
        segments = self.segments
        books = books.with_row_index("_book").with_columns(_segment=positions(books, segments))
        if (lacking := books.filter(pl.col("_segment") < 0)).height:
            name = describe(lacking.select(segments.columns).row(0, named=True))
            raise InputError(f"nothing is written for {name}", where="writing")
        blocks = blocks.with_columns(_segment=positions(blocks, segments))
        blocks = books.select("_book", "_segment", "_term").join(blocks, on="_segment")
        if self.terms:
            mix = pl.DataFrame({"_term": list(self.terms), "_share": list(self.terms.values())})
            blocks = blocks.drop("_term").join(mix, how="cross")
            scaled = (name for name in ("amount", "a", "b", "c") if name in blocks.columns)
            blocks = blocks.with_columns(pl.col(name) * pl.col("_share") for name in scaled)
        return blocks.with_columns(term_months=pl.coalesce("term_months", "_term"))

    def _placed(self, blocks: pl.DataFrame, count: int, clock: Clock) -> Business:
        blocks = blocks.sort("_book", "start", "end", "term_months", "amount")
        days, months = blocks["start"].to_numpy(), blocks["term_months"].to_numpy().astype(float)
        start, end, term = clock.time(days), clock.time(blocks["end"].to_numpy()), months / 12
        if clock is Clock.DAYS:
            exact = clock.years(days, add_months(days, months.astype(np.int64)))
            term = np.where(months % 1 == 0, exact, term)
        amount, pace = blocks["amount"].to_numpy(), None
        if "a" in blocks.columns:
            pace = blocks.select("a", "b", "c", "k").to_numpy()
            amount = np.where(np.isnan(amount), paced_amount(pace.T, end - start), amount)
        if self.placement != "even":
            start = end = start if self.placement == "start" else (start + end) / 2
        book = blocks["_book"].to_numpy().astype(np.int64)
        place = np.arange(len(book)) - np.searchsorted(book, book)

        def padded(values: Floats, filler: float) -> Floats:
            grid = np.full((count, place.max() + 1, *values.shape[1:]), filler)
            grid[book, place] = values
            return grid

        grids = padded(start, 0.0), padded(end, 0.0), padded(amount, 0.0), padded(term, 1.0)
        opens = -np.inf if self.starts is None else clock.time(self.starts)
        closes = np.inf if self.stops is None else clock.time(np.datetime64(self.stops) + DAY)
        paces = None if pace is None else padded(pace, 1.0)
        return Business(*grids, paces, Earning(), window=(opens, closes))
