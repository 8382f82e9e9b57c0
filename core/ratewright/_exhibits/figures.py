"""Figures: one number, or a table of numbers keyed by segment, period or age."""

from __future__ import annotations

import datetime
import numbers
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs
import numpy as np
import polars as pl

from ratewright._base.errors import InputError, UnknownNameError
from ratewright._base.notes import collecting
from ratewright._exhibits import arithmetic, plotting
from ratewright._exhibits.lookup import ANY_KEY, AT, POSITION, VALUE, position
from ratewright._tables import cells as _cells
from ratewright._tables.cells import BadCellError
from ratewright._tables.convert import Numbers
from ratewright._tables.frames import ROW
from ratewright._tables.keys import comparable, in_order
from ratewright._tables.periods import TIME_KEYS, Calendar, Periods, read_periods
from ratewright._tables.table import Table, TableLike

if TYPE_CHECKING:
    from ratewright._exhibits.exhibit import Exhibit


@attrs.frozen(repr=False, hash=False)
class Figures(Numbers):
    """One number, or numbers keyed by any of segment, origin, period, age or level.

    Figures taken from an exhibit remember its column, so a workbook can link to their cells.
    `Figures.of` takes a number, a mapping, a list, a table or a file.
    """

    frame: pl.DataFrame = attrs.field(eq=attrs.cmp_using(pl.DataFrame.equals))
    name: str = attrs.field(default="value", eq=False)
    by: tuple[str, ...] = attrs.field(default=(), eq=False)
    source: Exhibit | None = attrs.field(default=None, eq=False)
    calendar: Calendar | None = attrs.field(default=None, eq=False)
    notes: tuple[str, ...] = attrs.field(default=(), eq=False)
    # Shared by every selection from the same figures; with the column AT it identifies a cell.
    root: object = attrs.field(factory=object, eq=False)

    # So that numpy leaves `np.float64(2) * figures` to this class.
    __array_ufunc__ = None

    @classmethod
    def of(cls, value: Any, name: str = "value") -> Figures:
        if isinstance(value, Figures):
            return value
        if hasattr(value, "as_figures"):
            figures: Figures = value.as_figures()
            return figures
        if isinstance(value, Mapping) and not {"file", "rows"} & set(value):
            if any(isinstance(each, list | tuple) for each in value.values()):
                return cls.from_table(Table.of(value), name)
            cells = {ANY_KEY: [str(key) for key in value], VALUE: _numbers(list(value.values()))}
            return cls(pl.DataFrame(cells).with_row_index(AT), name)
        if isinstance(value, list | tuple) and not any(isinstance(v, Mapping) for v in value):
            listed = {POSITION: range(1, len(value) + 1), VALUE: _numbers(value)}
            return cls(pl.DataFrame(listed).with_row_index(AT), name)
        if isinstance(value, int | float) or _is_number_text(value) or hasattr(value, "is_integer"):
            return cls(pl.DataFrame({VALUE: _numbers([value])}).with_row_index(AT), name)
        return cls.from_table(Table.of(value), name)

    @classmethod
    def from_table(cls, table: Table, name: str, keys: Sequence[str] | None = None) -> Figures:
        """The column `name` of a table, or else its last column keyed by all the others."""
        if not table.columns:
            raise InputError("the table is empty", where=table.name)
        column = table.column(name) if table.has(name) else table.columns[-1]
        others = [header for header in table.columns if header != column]
        with collecting() as notes:
            named = _key_columns(table, others, every=not table.has(name))
            if keys is not None:
                named = {key: table.column(key) for key in keys}
            named = {key: header for key, header in named.items() if header != column}
            kinds = {key: "age" if key == "age" else "key" for key in named}
            rows = attrs.evolve(table, by=()).typed(**kinds, **{column: "number?"})
            rows, calendar = _with_period_labels(rows, table)
        rows = rows.rename({column: VALUE})
        by = [key for key in named if key in table.by]
        if calendar is not None or "age" in named:
            by = [key for key in named if key not in (*TIME_KEYS, "age")]
        if calendar is not None or "age" in named or keys is not None:
            table.refuse_repeats(rows, list(named), "Keep one row, or name the segments in by.")
        elif rows.height > 1 and (not named or rows.select(list(named)).is_duplicated().any()):
            rows, named = rows.with_columns(position(by)), dict.fromkeys([*by, POSITION], "")
        frame = rows.select(*named, VALUE).with_row_index(AT)
        return cls(frame, name, tuple(by), calendar=calendar, notes=tuple(notes))

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(name for name in self.frame.columns if name not in (VALUE, AT))

    @property
    def values(self) -> pl.Series:
        return self.frame[VALUE].alias(self.name)

    @property
    def table(self) -> pl.DataFrame:
        """The keys and the figures, as a frame."""
        name = "value" if self.name in self.keys else self.name
        return self.frame.select(*self.keys, pl.col(VALUE).alias(name))

    def item(self) -> Any:
        """The one figure. It is an error if there are several."""
        if self.frame.height != 1:
            fix = f"Pick one by its {' and '.join(self.keys)}, or sum them."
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
        frame = self.frame if keep is None else self.frame.filter(keep)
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
        """Add up each segment's figures, over its origins, periods or levels."""
        return arithmetic.summed(self, self.by)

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

    def key(self, name: str) -> str:
        """The figures' own name for a key: `origin` and `period` stand in for each other."""
        for each in (name, *(TIME_KEYS if name in (*TIME_KEYS, "year") else ())):
            if each in self.keys:
                return each
        raise UnknownNameError("key", name, self.keys, where=self.name)

    def at(self, *values: object, **named: object) -> Figures:
        """Pick by key. Unnamed values go to the keys in order, after the segment's if fewer."""
        inner = [key for key in self.keys if key not in self.by]
        order = inner if len(values) <= len(inner) else self.keys
        if len(values) > len(order):
            raise InputError(f"{self.name} has the keys ({', '.join(self.keys)}) and no more")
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


def _key_columns(table: Table, others: Sequence[str], every: bool) -> dict[str, str]:
    """Key name to header: the segments, any period and age, and any other column of words."""
    named = {key: table.column(key) for key in table.by}
    time_key = "period" if "period" in table.columns or not table.has("origin") else "origin"
    axes = {key: table.column(key) for key in (time_key, "age") if table.has(key)}
    taken = {*named.values(), *axes.values()}
    for place, header in enumerate(others):
        if header not in taken and (every or _is_key(table, header, place == 0 and not axes)):
            named[header] = header
    return named | axes


def _is_key(table: Table, header: str, leads: bool) -> bool:
    cells = table.frame.lazy().select(header).collect().to_series()
    if cells.null_count():
        return False
    if leads and header == table.columns[0]:
        return len(cells) > 1
    if cells.dtype != pl.String:
        return not cells.dtype.is_numeric() and not cells.dtype.is_temporal()
    return not cells.str.contains(r"^[\s$(+-]*\.?\d").any()


def _with_period_labels(rows: pl.DataFrame, table: Table) -> tuple[pl.DataFrame, Calendar | None]:
    for key in TIME_KEYS:
        if key in rows.columns and rows.height:
            try:
                calendar, first = read_periods(rows[key], None, table.spelling)
            except BadCellError as bad:
                if rows[key].cast(str).str.contains(r"^\d{4}$").any():
                    where = table.place(rows[ROW][bad.index])
                    raise InputError(bad.cause, where=where, fix=bad.fix) from None
                return rows, None
            return rows.with_columns(calendar.labels(first).alias(key)), calendar
    return rows, None


def period_rows(periods: Periods, *others: object) -> tuple[pl.DataFrame, tuple[str, ...]]:
    """A row for each period of each segment that any of `others` tells apart, and the `by`."""
    rows = pl.DataFrame({"period": periods.labels})
    by: list[str] = []
    for other in others:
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
