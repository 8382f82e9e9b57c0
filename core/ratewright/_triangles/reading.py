"""Finds the origin, age and amount of every cell in a long or a wide table."""

from __future__ import annotations

import datetime
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import attrs
import numpy as np
import polars as pl

from ratewright._base.errors import InputError, located, some
from ratewright._base.notes import collecting, note
from ratewright._exhibits.figures import Figures
from ratewright._exhibits.keying import ANY_KEY
from ratewright._tables import cells as _cells
from ratewright._tables.cells import BadCellError
from ratewright._tables.frames import ROW
from ratewright._tables.keys import plain_name
from ratewright._tables.labels import named_period
from ratewright._tables.periods import Calendar, Grain, closing_date, read_periods
from ratewright._tables.table import Table, prepared_or_same
from ratewright._tables.unread import unwatched
from ratewright._time.clock import DAY, Whole, month_number, month_start
from ratewright._triangles.building import Cells, assemble

if TYPE_CHECKING:
    from ratewright._triangles.triangle import Triangle

UNDATED = "Amounts with no ages are taken as valued at the end of the last origin."
_UNIT_MONTHS = {"months": 1, "quarters": 3, "years": 12}
_AGE_HEADER = r"(?i)(?:age|dev|lag)?[ _]?([0-9]{1,3})(?:[.,]00?)? ?(?:months?|mos?\.?|m)?"
_NOT_AMOUNTS = ("premium", "earned_premium", "exposure")


@attrs.frozen
class Reading:
    """The user's word on how a table holds a triangle."""

    value: str | None = None
    origin: str | None = None
    age: str | None = None
    valuation: str | None = None
    incremental: bool = False
    as_of: Any = None
    grain: Grain | None = None
    year_end: int | None = None
    age_unit: Literal["months", "quarters", "years"] | None = None


def read(
    cls: type[Triangle],
    source: Any,
    by: str | Sequence[str],
    reading: Reading,
    options: Mapping[str, Any],
) -> Triangle:
    source = prepared_or_same(source)
    figures = source.as_figures() if hasattr(source, "as_figures") else source
    if isinstance(source, int | float) or (isinstance(source, Mapping) and _is_flat(source)):
        figures = Figures.of(source, "amount")
    known = None
    if isinstance(figures, Figures):
        if reading.value and hasattr(source, "column"):
            figures = source[reading.value]
        if not figures.keys:
            figures = figures.with_keys(origin=pl.lit(1), age=pl.lit(12))
        elif figures.keys == (ANY_KEY,):
            figures = figures.with_keys(ANY_KEY, origin=pl.col(ANY_KEY))
        known, reading = figures.calendar, attrs.evolve(reading, value=figures.table.columns[-1])
        axes = ("origin", "period", "age")
        by = [key for key in figures.keys if key not in axes]
        source = Table(figures.table, figures.name, notes=figures.notes)
    wanted = None
    if reading.grain or reading.year_end:
        year_end = reading.year_end or (known.year_end if known else 12)
        wanted = Calendar(reading.grain or "year", year_end)
    with collecting() as notes, unwatched():
        table = Table.read(source, by=by, **options)
        with located(table.name):
            cells = _cells_of(table, reading, known, wanted)
            triangle = assemble(cls, cells, reading.incremental)
    # Increments are added up here, so the cells are no longer those of the source.
    linked = isinstance(figures, Figures) and not reading.incremental and not reading.age_unit
    linked = linked and not reading.grain
    triangle = attrs.evolve(
        triangle, notes=tuple(notes), source=figures if linked else None, undated=cells.undated
    )
    own = triangle.calendar
    if wanted is None or own.naming == "numbers" or _are_alike(own, wanted):
        return triangle
    with located(table.name):
        return triangle.regroup(wanted.grain, wanted.year_end)


def _are_alike(one: Calendar, other: Calendar) -> bool:
    return one.grain == other.grain and (one.year_end - other.year_end) % one.months == 0


def _origins(
    labels: pl.Series, table: Table, known: Calendar | None, wanted: Calendar | None, summed: bool
) -> tuple[Calendar, Whole]:
    """The calendar in which to lay the cells out, and the first month of each one's origin.

    Origins that are shorter than those `wanted` keep their own, from which their ages are counted,
    and are regrouped afterwards. Only movements with dates of their own are `summed` at once.
    """
    if wanted is not None and not summed:
        with collecting() as notes:
            own, first = read_periods(labels, known, table.spelling)
        if own.months < wanted.months:
            note(*notes)
            return own, first
    return read_periods(labels, wanted or known, table.spelling)


def _is_flat(mapping: Mapping[Any, Any]) -> bool:
    return not any(isinstance(each, list | tuple) for each in mapping.values())


def _cells_of(
    table: Table, reading: Reading, known: Calendar | None, wanted: Calendar | None
) -> Cells:
    if reading.age and reading.valuation:
        raise InputError("both an age and a valuation column are named", fix="Name one of them.")
    origin = reading.origin or "origin"
    if not reading.origin and not table.has(origin) and _wide_headers(table.columns[1:]):
        origin = next(header for header in table.columns if header not in table.by)
    table.column(origin)
    axis = "valuation" if reading.valuation else "age"
    if not (reading.age or reading.valuation) and not table.has("age"):
        axis = "valuation" if table.has("valuation") else ""
    if axis:
        name, rows = _long(table, origin, reading.age or reading.valuation or axis, axis, reading)
    else:
        name, rows, axis = _wide(table, origin, reading)
    if rows.is_empty():
        raise InputError("the table has no cells", fix="Give at least one origin and amount.")
    try:
        summed = reading.incremental and axis == "valuation"
        calendar, first = _origins(rows["origin"], table, known, wanted, summed)
        as_of = None if reading.as_of is None else _month_closed(reading.as_of, calendar)
        if not axis and as_of is None and calendar.valued is not None:
            as_of = calendar.valued.year * 12 + calendar.valued.month
        if axis == "valuation":
            ages = _valued(rows, calendar, first, table, reading, as_of)
            # Ages that come of dates hang on the year end.
            dated = not named_period(str(rows["valuation"][0]))
            calendar = attrs.evolve(calendar, assumed=calendar.assumed and not dated)
        elif axis == "age":
            calendar, first, ages = _aged(rows, calendar, first, reading)
        else:
            ages = _one_diagonal(calendar, first, as_of)
    except BadCellError as bad:
        raise InputError(bad.cause, where=table.place(rows[ROW][bad.index]), fix=bad.fix) from None
    calendar = calendar.with_facts(valued=None, runs_to=None)
    calendar = attrs.evolve(calendar, assumed=calendar.assumed and reading.as_of is None)
    return Cells(name, table, rows, calendar, first, ages, as_of, not axis and as_of is None)


def _amount_column(table: Table, taken: Sequence[str], reading: Reading) -> str:
    if reading.value:
        return table.column(reading.value)
    used = {table.column(name) for name in (*taken, *table.by)}
    free = [header for header in table.columns if header not in used]
    amounts = [header for header in free if plain_name(header) not in _NOT_AMOUNTS] or free
    if len(amounts) != 1:
        cause = (
            f"the amounts could be in any of {some(amounts, 12)}"
            if amounts
            else "no column is left for the amounts"
        )
        raise InputError(cause, fix="Name the column with value, and any segments with by.")
    return amounts[0]


def _long(
    table: Table, origin: str, time: str, axis: str, reading: Reading
) -> tuple[str, pl.DataFrame]:
    value = _amount_column(table, [origin, time], reading)
    if len({origin, time, value, *table.by}) < 3 + len(table.by):
        raise InputError("one column is named for two jobs", fix="Check value, by, origin and age.")
    rows = table.typed(**{origin: "key", time: "age" if axis == "age" else "key", value: "number?"})
    picked = rows.select(*table.by, ROW, origin=origin, **{axis: time}, _amount=value)
    return plain_name(value) or "amount", picked


def _wide_headers(headers: Sequence[str]) -> dict[str, str]:
    """Each header that is an age or a valuation, and which of the two it is."""
    found = {}
    for header in headers:
        if re.fullmatch(_AGE_HEADER, header.strip()):
            found[header] = "age"
        elif named_period(header) or re.fullmatch(r"\d+[-/.]\d+[-/.]\d+", header):
            found[header] = "valuation"
    return found


def _wide(table: Table, origin: str, reading: Reading) -> tuple[str, pl.DataFrame, str]:
    used = {table.column(name) for name in (origin, *table.by)}
    headers = _wide_headers([header for header in table.columns if header not in used])
    if not headers:
        value = _amount_column(table, [origin], reading)
        rows = table.typed(**{origin: "key", value: "number?"})
        fix = (
            "Name the column of ages (age) or of valuation dates (valuation), or the segments (by)."
        )
        table.refuse_repeats(rows, [*table.by, origin], fix)
        return plain_name(value), rows.select(*table.by, ROW, origin=origin, _amount=value), ""
    axis, *others = dict.fromkeys(headers.values())
    if others:
        raise InputError(f"the headers mix ages and valuations: {some(headers)}")
    _check_spare_columns([header for header in table.columns if header not in used], [*headers])
    rows = table.typed(**{origin: "key"}, **dict.fromkeys(headers, "number?"))
    rows = rows.rename({origin: "origin"}).unpivot(
        list(headers), index=[*table.by, ROW, "origin"], variable_name=axis, value_name="_amount"
    )
    if axis == "age":
        rows = rows.with_columns(pl.col("age").str.extract(r"(\d+)").cast(pl.Int64))
    name = reading.value or (table.name if table.name.isidentifier() else "amount")
    return name, rows, axis


def _check_spare_columns(headers: list[str], ages: list[str]) -> None:
    """A column of cells whose header is damaged must not drop out of the triangle unseen."""
    among = headers[headers.index(ages[0]) : headers.index(ages[-1])]
    spare = [h for h in headers if h not in ages and plain_name(h) not in _NOT_AMOUNTS]
    for header in spare:
        if header in among or re.search(r"^\W*\d", header):
            raise InputError(f"the header '{header}' is not an age", fix="Write whole months.")
    if spare:
        listed = some(f"'{header}'" for header in spare)
        note(f"These columns are not ages, and are no part of the triangle: {listed}.")


def _month_closed(value: Any, calendar: Calendar) -> int:
    """The number of the first month after a valuation date."""
    if calendar.naming == "numbers":
        return (int(_cells.number(value)) + 1) * calendar.months
    day = closing_date(value)
    if (day + datetime.timedelta(days=1)).day != 1:
        fix = "Ages are whole months, so give the last day of a month."
        raise InputError(f"{day} is not a month end", where="as_of", fix=fix)
    return day.year * 12 + day.month


def _aged(
    rows: pl.DataFrame, calendar: Calendar, first: Whole, reading: Reading
) -> tuple[Calendar, Whole, Whole]:
    ages, distinct = rows["age"].to_numpy(), rows["age"].unique().sort().to_numpy()
    unit = _UNIT_MONTHS[reading.age_unit] if reading.age_unit else 1
    counts_periods = len(distinct) > 1 and distinct[0] <= 1 and (np.diff(distinct) == 1).all()
    # Were these months, an older origin would have reached its successor's start.
    if reading.age_unit is None and counts_periods and calendar.months > 1 and np.ptp(first):
        oldest = ages[first == first.min()].max()
        if oldest + 1 < max(np.ptp(first), calendar.months + 2):
            unit = calendar.months
            note(
                f"Ages {some(distinct, 3)} are read as {calendar.grain}s of development and "
                "shown in months. Set age_unit to months if they are months."
            )
    if unit > 1:
        ages = (ages + (distinct[0] == 0)) * unit
    elif calendar.naming == "numbers" and not reading.grain and len(distinct) > 1:
        step = _origin_length(rows, first // calendar.months) or int(
            np.gcd.reduce(np.diff(distinct))
        )
        grains: dict[int, Grain] = {1: "month", 3: "quarter", 6: "half-year"}
        finer = Calendar(grains.get(step, "year"), naming="numbers")
        calendar, first = finer, first // calendar.months * finer.months
    return calendar, first, ages


def _origin_length(rows: pl.DataFrame, numbers: Whole) -> int:
    """The months by which each numbered origin is younger than the last, at the valuation."""
    known = rows.with_columns(_number=numbers).drop_nulls("_amount")
    latest = known.group_by("_number").agg(pl.max("age")).sort("_number")
    steps = (
        latest.select(-pl.col("age").diff() // pl.col("_number").diff()).to_series().drop_nulls()
    )
    steps = steps.filter(steps.is_in([1, 3, 6, 12]))
    return int(steps.mode().sort()[-1]) if len(steps) else 0


def _valued(
    rows: pl.DataFrame,
    calendar: Calendar,
    first: Whole,
    table: Table,
    reading: Reading,
    as_of: int | None,
) -> Whole:
    cells = rows["valuation"]
    sample = str(cells[0])
    if calendar.naming == "numbers" or named_period(sample):
        fiscal = calendar if calendar.naming != "dates" else None
        valued, months = read_periods(cells, fiscal, table.spelling)
        return months + valued.months - first
    dates = _cells.dates(cells, table.spelling).to_numpy()
    closed = month_number(dates) + 1
    if (month_start(closed) - DAY == dates).all():
        return closed - first
    if reading.incremental:
        # Dated transactions: count them in whole periods back from the valuation date.
        last = int(closed.max()) if as_of is None else as_of
        note(f"Transactions are valued at {month_start(last) - DAY}; as_of changes that.")
        early = closed <= first
        closed = np.where(early, closed, closed + (last - closed) % calendar.months)
    elif (month_start(closed - 1) == dates).all():
        note("Each valuation is the first of a month, and is read as that month's end.")
    else:
        note("Valuations that are not month ends are read as the end of their month.")
    return closed - first


def _one_diagonal(calendar: Calendar, first: Whole, as_of: int | None) -> Whole:
    if as_of is None:
        as_of = int(first.max()) + calendar.months
        note(UNDATED)
    return as_of - first
