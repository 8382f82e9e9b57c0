"""Finds a long table's origins and times by what its columns hold, and how they relate.

A header is taken at its word where it has a usual name and its cells bear that out. Otherwise a
valuation is a column of periods that never come before the origin, and a lag is a column of
counts that cut off in a triangle's edge.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Sequence
from typing import Literal

import attrs
import numpy as np
import polars as pl

from ratewright._base.errors import InputError, some
from ratewright._base.notes import collecting
from ratewright._tables import cells as _cells
from ratewright._tables.cells import BadCellError
from ratewright._tables.frames import ROW
from ratewright._tables.headers import words_of
from ratewright._tables.labels import ages_in, named_period
from ratewright._tables.periods import read_periods
from ratewright._tables.table import Table
from ratewright._time.clock import Whole, month_number
from ratewright._triangles.choices import Reading

Axis = Literal["age", "valuation"]
_LENGTHS = {"year", "half", "quarter", "month", "period", "date"}
_OF_ORIGINS = {"accident", "origin", "loss", "occurrence", "underwriting", "policy", "injury"}
_OF_TIME = {"development", "valuation", "evaluation", "calendar", "lag", "age", "maturity", "delay"}
_SHORT_TIMES = {"cy", "dy", "dq", "cq", "devyear", "devlag"}
_ROWS_SAMPLED, _OLDEST_AGE = 200, 1800


@attrs.frozen
class Layout:
    """The headers of the origins and the times. `twins` give the same times in another way."""

    origin: str
    time: str | None = None
    axis: Axis | None = None
    twins: tuple[str, ...] = ()

    @property
    def flags(self) -> str:
        return f'--origin "{self.origin}" --{self.axis} "{self.time}"'


@attrs.frozen(eq=False)
class _Times:
    """A column as months: where each period starts and ends, or each lag's count in both."""

    header: str
    axis: Axis
    starts: Whole
    ends: Whole


@attrs.define
class _Columns:
    table: Table
    seen: dict[str, _Times | None] = attrs.field(factory=dict)

    def times(self, header: str) -> _Times | None:
        if header not in self.seen:
            # Most columns are ruled out by their first rows.
            top = self.table.with_frame(self.table.frame.head(_ROWS_SAMPLED))
            self.seen[header] = _times(top, header) and _times(self.table, header)
        return self.seen[header]


def long_layout(table: Table, reading: Reading) -> Layout:
    """The layout, which has no `time` if the table is one diagonal."""
    columns = _Columns(table.with_by(()))
    taken = {table.column(name) for name in (*table.by, reading.value) if name}
    free = [header for header in table.columns if header not in taken]
    given = reading.age or reading.valuation
    origin = named_origin(table, reading)
    if given:
        time, axis = table.column(given), "age" if reading.age else "valuation"
        if origin:
            return Layout(origin, time, axis)  # type: ignore[arg-type]
        return _unnamed(columns, free, [time])
    if origin is None:
        return _unnamed(columns, free, free)
    return _with_time(columns, origin, [header for header in free if header != origin])


def named_origin(table: Table, reading: Reading) -> str | None:
    """The column of origins, if the user or a header names it."""
    if reading.origin:
        return table.column(reading.origin)
    taken = {table.column(name) for name in (*table.by, reading.age, reading.valuation) if name}
    usual = table.column("origin") if table.has("origin") else None
    worded = [
        header
        for header in table.columns
        if (words := words_of(header)) & _OF_ORIGINS
        and words & _LENGTHS
        and words <= _OF_ORIGINS | _LENGTHS | {"ending", "ended", "fiscal"}
        and header not in taken
    ]
    # Beside `Accident Date`, a bare `Year` is not the origin.
    if usual and usual not in taken and not (worded and words_of(usual) <= _LENGTHS):
        return usual
    if len(worded) > 1:
        flags = " or ".join(f'--origin "{header}"' for header in worded)
        raise InputError(f"the origins could be in {some(worded)}", fix=f"Say which: {flags}.")
    return worded[0] if worded else None


def sounds_like_time(header: str) -> bool:
    words = words_of(header)
    return bool(words & _OF_TIME or (len(words) == 1 and words & _SHORT_TIMES))


def _with_time(columns: _Columns, origin: str, free: Sequence[str]) -> Layout:
    table = columns.table
    usual = {table.column(n): n for n in ("age", "valuation") if table.has(n)}
    usual = {header: axis for header, axis in usual.items() if header in free}
    worded = [header for header in free if header in usual or sounds_like_time(header)]
    if len(worded) == 1 and usual:
        return Layout(origin, worded[0], _axis_of(table, origin, worded[0], usual[worded[0]]))
    origins = columns.times(origin)
    if origins is None:
        # Reading the origins will name the cell that is at fault.
        time = next(iter([*usual, *worded]), None)
        return Layout(origin, time, "age" if time else None)
    found = _fitting(columns, origins, worded, named=True)
    if not found and not usual:
        paid = [table.column("date")] if table.has("date") else []
        found = _fitting(columns, origins, paid, named=True)
        found = found or _fitting(columns, origins, free, named=False)
    if not found:
        time = next((h for h in worded if h in usual or words_of(h) <= _OF_TIME | _LENGTHS), None)
        return Layout(origin, time, time and _axis_of(table, origin, time, usual.get(time, "age")))  # type: ignore[arg-type]
    # The date of an extract, the same on every row, says nothing beside a column that varies.
    varied = [each for each in found if np.ptp(each.ends)] or found
    chosen = _one_of(table, origins, varied)
    twins = tuple(each.header for each in found if each is not chosen)
    return Layout(origin, chosen.header, chosen.axis, twins)


def _axis_of(table: Table, origin: str, time: str, by_name: str) -> Axis:
    """`development` may hold years of valuation, and `evaluation` may hold ages."""
    top = table.with_by(()).with_frame(table.frame.head(_ROWS_SAMPLED))
    times, origins = _times(top, time), _times(top, origin)
    if times is None or origins is None or origins.axis == "age":
        return by_name  # type: ignore[return-value]
    return times.axis


def _unnamed(columns: _Columns, origins: Sequence[str], times: Sequence[str]) -> Layout:
    """With no header to say which column holds the origins, the pair that makes a triangle."""
    readings = []
    for header in origins:
        first = None if sounds_like_time(header) else columns.times(header)
        if first is None:
            continue
        others = [each for each in times if each != header]
        worded = [each for each in others if sounds_like_time(each) or len(times) == 1]
        found = _fitting(columns, first, worded, named=True)
        found = found or _fitting(columns, first, others, named=False)
        if found:
            chosen = _one_of(columns.table, first, found)
            twins = tuple(each.header for each in found if each is not chosen)
            readings.append(
                (first.axis == "age", Layout(header, chosen.header, chosen.axis, twins))
            )
    # Origins that are periods come before origins that are mere numbers.
    best = [layout for numbered, layout in readings if numbered == min(n for n, _ in readings)]
    if len(best) > 1:
        flags = "; or ".join(each.flags for each in best[:4])
        raise InputError("the table can be read in more than one way", fix=f"Say which: {flags}.")
    if not best:
        raise InputError(
            f"there is no column 'origin', and none of {some(columns.table.columns, 12)} holds "
            "the origins of a triangle",
            fix="Name it with origin (--origin), and the ages with age or valuation.",
        )
    return best[0]


def _fitting(
    columns: _Columns, origins: _Times, headers: Iterable[str], named: bool
) -> list[_Times]:
    """Those columns that can be the origins' times. A `named` one need not show a triangle."""
    found = []
    for times in filter(None, map(columns.times, headers)):
        if times.axis == "age":
            fits = named or (_are_steps(times.ends) and _has_edge(origins.starts, times.ends))
        elif origins.axis == "age":
            fits = False
        else:
            lags = times.ends - origins.starts
            fits = (lags > 0).mean() > 0.5 if named else lags.min() > 0 and _start_young(lags)
        if fits:
            found.append(times)
    return found


def _are_steps(counts: Whole) -> bool:
    distinct = np.unique(counts)
    steps = np.diff(distinct)
    return len(steps) > 0 and not np.ptp(steps) and steps[0] <= 12 and distinct[0] <= 2 * steps[0]


def _start_young(lags: Whole) -> bool:
    """Amounts such as 2050 and 2140 pass for years, but not for the years after an origin."""
    distinct = np.unique(lags)
    return bool(len(distinct) > 1 and distinct[0] <= 24 and np.diff(distinct).max() <= 12)


def _has_edge(origins: Whole, counts: Whole) -> bool:
    """Whether later origins stop sooner, by even steps, until the last has only its first few."""
    rows = pl.DataFrame({"origin": origins, "count": counts}).unique()
    last = rows.group_by("origin").agg(pl.max("count")).sort("origin")["count"].to_numpy()
    steps = np.trim_zeros(-np.diff(last), "f")
    if not len(steps) or np.ptp(steps) or steps[0] < 0:
        return False
    return bool(rows.height > len(last) and last[-1] < counts.min() + steps[0])


def _one_of(table: Table, origins: _Times, found: Sequence[_Times]) -> _Times:
    """Of columns that agree, ages in months, else a valuation. Two that differ are refused."""
    for other in found[1:]:
        if (row := _first_disagreement(origins, found[0], other)) is not None:
            flags = " or ".join(f'--{each.axis} "{each.header}"' for each in found)
            with collecting():
                place = table.place(table.typed(**{other.header: "key?"})[ROW][row])
            cause = f"'{found[0].header}' and '{other.header}' could each give the cells' times"
            raise InputError(f"{cause}, and do not agree", where=place, fix=f"Say which: {flags}.")

    def rank(times: _Times) -> tuple[int, int]:
        if times.axis == "valuation":
            return 1, int((times.ends - times.starts).max())
        return (0 if times.ends.min() > 1 else 2), 0

    return min(found, key=rank)


def _first_disagreement(origins: _Times, one: _Times, other: _Times) -> int | None:
    """They agree if the one is the other in another unit, or counted from another start."""
    scale = 12 if origins.axis == "age" else 1
    a, b = (t.ends - origins.starts * scale * (t.axis == "valuation") for t in (one, other))
    if one.axis == other.axis == "valuation":
        inside = (a > other.starts - origins.starts) & (b > one.starts - origins.starts)
        return None if inside.all() else int(inside.argmin())
    if one.axis == "age" and (other.axis == "valuation" or a.max() < b.max()):
        a, b = b, a
    gaps = [-(-a // step) - b for step in (1, 2, 3, 4, 6, 12)]
    odd = min((gap != np.median(gap) for gap in gaps), key=np.count_nonzero)
    return int(odd.argmax()) if odd.any() else None


def _times(table: Table, header: str) -> _Times | None:
    with collecting(), contextlib.suppress(BadCellError, InputError, pl.exceptions.PolarsError):
        cells = table.typed(**{header: "key"})[header]
        with contextlib.suppress(BadCellError):
            counts = ages_in(cells, table.spelling)[0].to_numpy()
            if len(counts) and counts.min() >= 0 and counts.max() <= _OLDEST_AGE:
                return _Times(header, "age", counts, counts)
        if cells.is_empty() or _could_be_amounts(cells, header):
            return None
        calendar, first = read_periods(cells, None, table.spelling)
        if named_period(str(cells[0])) is None:
            with contextlib.suppress(BadCellError):
                if calendar.grain == "year" or not str(cells[0]).isdigit():
                    month = month_number(_cells.dates(cells, table.spelling).to_numpy())
                    return _Times(header, "valuation", month, month + 1)
        return _Times(header, "valuation", first, first + calendar.months)
    return None


def _could_be_amounts(cells: pl.Series, header: str) -> bool:
    """Five digits are a spreadsheet's date only under a header that speaks of time."""
    said = sounds_like_time(header) or bool(words_of(header) & (_LENGTHS | _OF_ORIGINS - {"loss"}))
    serial = _cells.text(cells.head(_ROWS_SAMPLED)).str.contains(r"^\d{5}(\.\d+)?$").any()
    return bool(serial) and not said and words_of(header) != {"ay"}
