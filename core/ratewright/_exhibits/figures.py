"""Figures: one number, or a table of numbers keyed by segment, period or age."""

from __future__ import annotations

import contextlib
import datetime
import numbers
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs
import numpy as np
import polars as pl

from ratewright._base.errors import InputError, UnknownNameError
from ratewright._exhibits import arithmetic, plotting
from ratewright._exhibits.accounts import Account
from ratewright._exhibits.keying import (
    ANY_KEY,
    AT,
    AXES,
    POSITION,
    VALUE,
    Provenance,
    keyed_column,
    with_named_keys,
)
from ratewright._tables import cells as _cells
from ratewright._tables.convert import Numbers, build
from ratewright._tables.keys import comparable, in_order
from ratewright._tables.periods import TIME_KEYS, Calendar, Grain, Periods
from ratewright._tables.queries import names_a_source
from ratewright._tables.table import Table, TableLike, prepared_or_same
from ratewright._tables.unread import unwatched

if TYPE_CHECKING:
    from ratewright._exhibits.exhibit import Exhibit


@attrs.frozen(repr=False, hash=False)
class Figures(Numbers):
    """One number, or numbers keyed by any of segment, origin, period, age or level.

    Figures taken from an exhibit remember its column, so a workbook can link to their cells.
    `Figures.of` takes a number, a mapping, a list, a table or a file.

    Attributes:
        name: What messages and headings call them.
        by: Those of the `keys` that are segments.
        source: The exhibit that they are a column of, if any.
        calendar: The grain, year end and dates of their origins or periods.
        notes: What a reviewer should know of how they were read.
    """

    frame: pl.DataFrame = attrs.field(eq=attrs.cmp_using(pl.DataFrame.equals))
    name: str = attrs.field(default="value", eq=False)
    by: tuple[str, ...] = attrs.field(default=(), eq=False)
    source: Exhibit | None = attrs.field(default=None, eq=False)
    calendar: Calendar | None = attrs.field(default=None, eq=False)
    notes: tuple[str, ...] = attrs.field(default=(), eq=False)
    # Shared by every selection from the same figures; with the column AT it identifies a cell.
    root: object = attrs.field(factory=object, eq=False)
    provenance: Provenance | None = attrs.field(default=None, eq=False, kw_only=True)
    account: Account | None = attrs.field(default=None, eq=False, kw_only=True)

    # So that numpy leaves `np.float64(2) * figures` to this class.
    __array_ufunc__ = None

    @classmethod
    def of(cls, value: Any, name: str = "value") -> Figures:
        """Read a number, a mapping, a list, a table, a file or a result."""
        if isinstance(value, Figures):
            return value
        if hasattr(value := prepared_or_same(value), "as_figures"):
            figures: Figures = value.as_figures()
            return figures
        if isinstance(value, Mapping) and not names_a_source(value):
            if any(isinstance(each, list | tuple) for each in value.values()):
                return cls.from_table(Table.of(value), name)
            labels = pl.Series([str(key) for key in value], dtype=pl.String)
            cells = {ANY_KEY: labels, VALUE: _numbers(list(value.values()))}
            return cls(pl.DataFrame(cells).with_row_index(AT), name)
        if isinstance(value, list | tuple) and not any(isinstance(v, Mapping) for v in value):
            listed = {POSITION: pl.int_range(1, len(value) + 1, eager=True), VALUE: _numbers(value)}
            return cls(pl.DataFrame(listed).with_row_index(AT), name)
        if isinstance(value, int | float) or _is_number_text(value) or hasattr(value, "is_integer"):
            return cls(pl.DataFrame({VALUE: _numbers([value])}).with_row_index(AT), name)
        if getattr(value, "ndim", 0) == 1 and hasattr(value, "index") and not value.index.name:
            return cls.of(dict(value.dropna().items()), name)  # A pandas series is a mapping.
        return cls.from_table(Table.of(value), name)

    @classmethod
    def from_table(cls, table: Table, name: str, keys: Sequence[str] | None = None) -> Figures:
        """The column `name` of a table, or else its last column keyed by all the others."""
        # Keys that are named are a method's reading of its table; else this is one column's.
        with unwatched() if keys is None else contextlib.nullcontext():
            read = keyed_column(table, name, keys)
        return cls(
            read.frame, name, read.by, None, read.calendar, read.notes, provenance=read.provenance
        )

    @property
    def keys(self) -> tuple[str, ...]:
        """The names of the keys. One number has none."""
        return tuple(name for name in self.frame.columns if name not in (VALUE, AT))

    @property
    def time_key(self) -> str | None:
        """The key that holds origins or periods, if any. A mapping's may, once a method has it."""
        keys = [*TIME_KEYS, *([ANY_KEY] if self.calendar else [])]
        return next((key for key in keys if key in self.keys), None)

    @property
    def values(self) -> pl.Series:
        """The numbers, in the order of the rows. An unknown one is null."""
        return self.frame[VALUE].alias(self.name)

    @property
    def table(self) -> pl.DataFrame:
        """The keys and the figures, as a frame."""
        name = next(each for each in (self.name, "value", "figure") if each not in self.keys)
        return self.frame.select(*self.keys, pl.col(VALUE).alias(name))

    def item(self) -> Any:
        """The one figure. It is an error if there are several."""
        if self.frame.height != 1:
            fix = ""
            if self.frame.height:
                first = ", ".join(repr(label) for label in self.frame.select(self.keys).row(0))
                fix = f"Pick one, as in [{first}], or sum them."
            raise InputError(f"{self.name} has {self.frame.height} figures, not one", fix=fix)
        return self.frame[VALUE][0]

    def __float__(self) -> float:
        if self.item() is None:
            raise InputError(f"{self.name} is unknown")
        return _cells.number(self.item())

    def filter(self, keep: pl.Expr | pl.Series | None = None, **keys: Any) -> Figures:
        """The figures with these keys, as in `line="auto"` or `origin=[2022, 2023]`, or those for
        which a polars expression holds.
        """
        if keys and (keyed := with_named_keys(self, [*keys, *self.keys])).keys != self.keys:
            return keyed.filter(keep, **keys)
        frame = (
            self.frame
            if keep is None
            else self.frame.filter(arithmetic.rows_where(self.frame, keep, self.name))
        )
        if keys:
            wanted = {self.key(name): value for name, value in keys.items()}
            frame = frame.filter(arithmetic.chosen_rows(frame, wanted, self.name))
        return attrs.evolve(self, frame=frame)

    def sum(self, by: str | Sequence[str] = ()) -> Figures:
        """Add the segments together, but for those columns named in `by`. Other keys stay."""
        inner = [key for key in self.keys if key not in self.by]
        kept = arithmetic.segment_columns_among(by, self.by, self.name)
        return arithmetic.summed(self, [*kept, *inner])

    def total(self) -> Figures:
        """Add up each segment's figures. A result's whole column gives its own total."""
        source = self.source
        has_total = source is not None and self.name in source.parts.get("totals", ())
        if source is not None and has_total and self == source[self.name]:
            return source.parts["totals"][self.name]
        return arithmetic.summed(self, self.by)

    def regroup(self, grain: Grain = "year", year_end: int | None = None) -> Figures:
        """Add periods up into longer ones, as quarters' premium into years'."""
        closes = year_end or (self.calendar.year_end if self.calendar else 12)
        return arithmetic.regrouped(self, build(Calendar, {"grain": grain, "year_end": closes}))

    def pick(self, positions: Any) -> Figures:
        """The figures at these positions, which may repeat."""
        return attrs.evolve(self, frame=self.frame[positions])

    def renamed(self, name: str) -> Figures:
        """The same figures under the name that messages and headings will give them."""
        return attrs.evolve(self, name=name)

    def with_keys(self, *drop: str, **keys: pl.Expr | pl.Series) -> Figures:
        """The same figures under other keys, as when looking up the next age."""
        frame = self.frame.with_columns(**keys).drop(drop)
        return attrs.evolve(self, frame=frame, by=tuple(k for k in self.by if k not in drop))

    def with_calendar(self, calendar: Calendar | None) -> Figures:
        """The same figures, whose periods follow this calendar."""
        return attrs.evolve(self, calendar=calendar)

    def set_aside(self) -> None:
        """Count these figures as left out on purpose, so that no warning tells of them."""
        if self.account is not None:
            self.account.enter(self.frame[AT])

    def key(self, name: str) -> str:
        """The figures' own name for a key: `origin` and `period` stand in for each other."""
        for each in (name, *(TIME_KEYS if name in (*TIME_KEYS, "year") else ())):
            if each in self.keys:
                return each
        if ANY_KEY in self.keys and name in (*AXES, "year"):
            return ANY_KEY
        raise UnknownNameError("key", name, self.keys, where=self.name)

    def at(self, *values: object, **named: object) -> Figures:
        """Pick by key. Unnamed values go to the keys in order, after the segment's if fewer.

        A result's column that is the same on several rows may be picked by any of those rows.
        """
        try:
            return self._at(*values, **named)
        except InputError:
            if (shown := self._as_shown()) is None:
                raise
            if not self.keys:
                return shown._at(*values, **named)
            with contextlib.suppress(InputError):
                return shown._at(*values, **named)
            raise

    def _as_shown(self) -> Figures | None:
        """A whole column with all the keys of its exhibit, if it varies by fewer."""
        source, column = self.source, self.root
        if source is None or column not in source.columns or self.keys == source.keys:
            return None
        if not source[column.name].frame.equals(self.frame):
            return None
        return attrs.evolve(self, frame=source._numbered(source.keys, column.name), by=source.by)

    def _at(self, /, *values: object, **named: object) -> Figures:
        if any(name not in self.keys for name in named):
            keyed = with_named_keys(self, [*named, *self.keys])
            if keyed.keys != self.keys:
                return keyed._at(*values, **named)
        inner = [key for key in self.keys if key not in self.by]
        order = inner if len(values) <= len(inner) else self.keys
        if len(values) > len(order):
            if not self.keys:
                cause = f"{self.name} is one figure, so there is nothing to pick from it"
                raise InputError(cause, fix="Leave out the square brackets.")
            cause = f"{self.name} has {len(self.keys)} key(s), and {len(values)} are given"
            first = ", ".join(repr(label) for label in self.frame.select(self.keys).row(0))
            raise InputError(cause, fix=f"Give its {' and '.join(self.keys)}, as in [{first}].")
        picked = self
        for name, value in (dict(zip(order, values, strict=False)) | named).items():
            key = picked.key(name)
            if not isinstance(value, str | int | float | datetime.date | np.generic):
                raise InputError(f"one {key} must pick from it", where=self.name)
            labels, wanted = comparable(picked.frame[key], pl.Series([value]))
            if not (labels == wanted[0]).any():
                raise UnknownNameError(key, value, labels, where=self.name)
            picked = picked.filter(labels == wanted[0]).with_keys(key)
        return picked

    def _with(self, other: Any, symbol: str, reverse: bool = False) -> Figures:
        if hasattr(other, "on_grid"):
            return NotImplemented  # type: ignore[no-any-return]  # A triangle gives a triangle.
        figures = operand(other)
        left, right = (figures, self) if reverse else (self, figures)
        return arithmetic.combined(left, symbol, right)

    def __add__(self, other: Operand) -> Figures:
        return self._with(other, "+")

    def __radd__(self, other: Operand) -> Figures:
        return self._with(other, "+", reverse=True)

    def __sub__(self, other: Operand) -> Figures:
        return self._with(other, "-")

    def __rsub__(self, other: Operand) -> Figures:
        return self._with(other, "-", reverse=True)

    def __mul__(self, other: Operand) -> Figures:
        return self._with(other, "*")

    def __rmul__(self, other: Operand) -> Figures:
        return self._with(other, "*", reverse=True)

    def __truediv__(self, other: Operand) -> Figures:
        return self._with(other, "/")

    def __rtruediv__(self, other: Operand) -> Figures:
        return self._with(other, "/", reverse=True)

    def __neg__(self) -> Figures:
        return self * -1

    def plot(self) -> Any:
        """A matplotlib figure of the figures, with a panel for each segment."""
        return plotting.plotted(self)

    def to_pandas(self) -> Any:
        """The `table` as a pandas frame."""
        return plotting.as_pandas(self.table)

    def _repr_html_(self) -> str:
        return self.table._repr_html_()

    def __repr__(self) -> str:
        return repr(self.item()) if not self.keys and self.frame.height == 1 else repr(self.table)


Keyed: TypeAlias = Figures | float
"""The type of a numeric choice that may differ by segment, origin or age."""


FiguresLike: TypeAlias = Figures | float | Sequence[float | str | None] | TableLike
"""A number, its text (`"5%"`), a mapping or a list of numbers, a table, or a result's column."""

Operand: TypeAlias = Figures | float | Mapping[Any, float]


def operand(value: Any) -> Figures:
    """One side of an operator, with a name for the working."""
    if isinstance(value, numbers.Real):
        return Figures.of(value, f"{float(value):g}")
    return Figures.of(value, "figures")


def _numbers(values: Sequence[Any]) -> pl.Series:
    return pl.Series([None if v is None else _cells.number(v) for v in values], dtype=pl.Float64)


def _is_number_text(value: Any) -> bool:
    """Text is a number unless it looks like inline CSV or a file's name."""
    return isinstance(value, str) and not re.search(r"\n|\.[A-Za-z]+$", value)


def period_rows(periods: Periods, *others: object) -> tuple[pl.DataFrame, tuple[str, ...]]:
    """A row for each period of each segment that any of `others` tells apart, and the `by`.

    Each is figures, a table, a frame of segments, or something with `segments`, as a triangle is.
    """
    rows = pl.DataFrame({"period": periods.labels})
    by: list[str] = []
    for other in others:
        if isinstance(other, Table):
            other = other.typed().select(other.by) if other.by else None
        other = getattr(other, "segments", other)
        if isinstance(other, Figures):
            axes = (*TIME_KEYS, "age", ANY_KEY, POSITION)
            other = other.frame.select(key for key in other.keys if key not in axes)
        if not isinstance(other, pl.DataFrame) or set(other.columns) <= set(by):
            continue
        shared = [key for key in other.columns if key in by]
        by += [key for key in other.columns if key not in by]
        other = other.unique().with_columns(pl.col(k).cast(rows.schema[k]) for k in shared)
        rows = rows.join(other, on=shared, how="left") if shared else rows.join(other, how="cross")
    return in_order(rows.select(*by, "period"), [*by, "period"]), tuple(by)
