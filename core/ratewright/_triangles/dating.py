"""Gives each listed cell its origin's first month and its age in months."""

from __future__ import annotations

import contextlib
import datetime
from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright._base.errors import InputError, some
from ratewright._base.notes import collecting, note
from ratewright._tables import cells as _cells
from ratewright._tables.cells import BadCellError
from ratewright._tables.frames import ROW
from ratewright._tables.labels import are_split_years, named_period, plain_labels
from ratewright._tables.periods import Calendar, Grain, closing_date, read_periods
from ratewright._tables.table import Table
from ratewright._time.clock import DAY, Whole, month_number, month_start
from ratewright._triangles.building import Cells
from ratewright._triangles.choices import Reading
from ratewright._triangles.listing import Listing

UNDATED = "Amounts with no ages are taken as valued at the end of the last origin."
_UNIT_MONTHS = {"months": 1, "quarters": 3, "years": 12}
_GRAINS: dict[int, Grain] = {1: "month", 3: "quarter", 6: "half-year", 12: "year"}


def dated(
    listing: Listing,
    table: Table,
    reading: Reading,
    known: Calendar | None,
    wanted: Calendar | None,
) -> Cells:
    rows, axis = listing.rows, listing.axis
    if rows.is_empty():
        raise InputError("the table has no cells", fix="Give at least one origin and amount.")
    if reading.age_unit and axis != "age":
        note(f"{table.name}: age_unit is not used, since the table has no ages.")
    try:
        summed = reading.incremental and axis == "valuation"
        known = known or _split_years(listing, table, reading)
        calendar, first = origins_of(rows["origin"], table, known, wanted, summed)
        as_of = None if reading.as_of is None else _month_closed(reading.as_of, calendar)
        if not axis and as_of is None and calendar.valued is not None:
            as_of = calendar.valued.year * 12 + calendar.valued.month
        if axis == "valuation":
            ages = _valued(rows, calendar, first, table, reading, as_of)
            # Ages that come of dates hang on the year end.
            by_date = not named_period(str(rows["valuation"][0]))
            calendar = attrs.evolve(calendar, assumed=calendar.assumed and not by_date)
        elif axis == "age":
            calendar, first, ages = _aged(listing, calendar, first, reading)
        else:
            ages = _one_diagonal(calendar, first, as_of)
    except BadCellError as bad:
        raise InputError(bad.cause, where=table.place(rows[ROW][bad.index]), fix=bad.fix) from None
    calendar = calendar.with_facts(valued=None, runs_to=None)
    calendar = attrs.evolve(calendar, assumed=calendar.assumed and reading.as_of is None)
    undated = not axis and as_of is None
    cells = Cells(listing.name, table, rows, calendar, first, ages, as_of, undated)
    if axis == "valuation":
        # Under valuations, the cells before an origin starts are often filled with zeros.
        early = (ages <= 0) & (rows["_amount"].fill_null(0) == 0).to_numpy()
        return cells.only(~early) if not early.all() else cells
    return cells


def _split_years(listing: Listing, table: Table, reading: Reading) -> Calendar | None:
    """Years such as 2020-21 do not end in December, but in the month of their valuations."""
    if reading.year_end or listing.axis != "valuation":
        return None
    with collecting(), contextlib.suppress(BadCellError):
        if are_split_years(listing.rows["origin"]):
            months = _cells.dates(listing.rows["valuation"], table.spelling).dt.month().unique()
            return Calendar(year_end=months[0]) if len(months) == 1 else None
    return None


def origins_of(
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
            return _named_by_a_month(own, first, wanted) if known is None else (own, first)
    own, first = read_periods(labels, wanted or known, table.spelling)
    return _named_by_a_month(own, first, wanted) if known is None else (own, first)


def _named_by_a_month(
    calendar: Calendar, months: Whole, wanted: Calendar | None
) -> tuple[Calendar, Whole]:
    """Origins 2021-01, 2022-01 and 2023-01 are years, and 2023-03, 2023-06, ... are quarters."""
    if calendar.grain != "month" or calendar.naming == "numbers":
        return calendar, months
    distinct = np.unique(months)
    length = int(np.gcd.reduce(np.append(np.diff(distinct), 12)))
    unbroken = (np.diff(distinct) == length).all()
    enough = len(distinct) > (1 if wanted else 2) and (unbroken or len(distinct) > 5)
    if length not in (3, 6, 12) or not enough or (wanted and wanted.months < length):
        return calendar, months
    are_last = distinct[0] % 3 == 2
    first = months + 1 - length if are_last else months
    offset = int(first[0] % length)
    longer = Calendar(_GRAINS[length], offset or 12, "dates" if offset else "names")
    note(
        f"The origins are {length} months apart, so each is read as the {longer.grain} that "
        f"{'ends' if are_last else 'starts'} with its month. Set grain to month if they are months."
    )
    return longer, first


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
    listing: Listing, calendar: Calendar, first: Whole, reading: Reading
) -> tuple[Calendar, Whole, Whole]:
    rows = listing.rows
    ages, distinct = rows["age"].to_numpy(), rows["age"].unique().sort().to_numpy()
    unit = _UNIT_MONTHS[reading.age_unit] if reading.age_unit else listing.unit
    counts_periods = len(distinct) > 1 and distinct[0] <= 1 and (np.diff(distinct) == 1).all()
    if unit is None and counts_periods and calendar.months > 1 and np.ptp(first):
        unit = _lag_length(rows, calendar, first)
    if unit and unit > 1 and not reading.age_unit:
        note(
            f"Ages {some(distinct, 3)} are read as {_GRAINS[unit]}s of development and "
            "shown in months. Set age_unit to months if they are months."
        )
    if unit and unit > 1:
        ages = (ages + (distinct[0] == 0)) * unit
    elif calendar.naming == "numbers" and not reading.grain and len(distinct) > 1:
        step = _edge_step(rows, first // calendar.months, [1, 3, 6, 12])
        step = step or int(np.gcd.reduce(np.diff(distinct)))
        finer = Calendar(_GRAINS.get(step, "year"), naming="numbers")
        calendar, first = finer, first // calendar.months * finer.months
    return calendar, first, ages


def _lag_length(rows: pl.DataFrame, calendar: Calendar, first: Whole) -> int:
    """The months in a lag. If each year has four more lags than the next, they are quarters."""
    shares = [calendar.months // months for months in _GRAINS if calendar.months % months == 0]
    lags = _edge_step(
        rows.with_columns(pl.col("_amount").replace(0, None)), first, shares, calendar
    )
    if lags > 1 and calendar.naming != "numbers":
        return calendar.months // lags
    # Were these months, an older origin would have reached its successor's start.
    oldest = rows["age"].to_numpy()[first == first.min()].max()
    return calendar.months if oldest + 1 < max(np.ptp(first), calendar.months + 2) else 1


def _edge_step(
    rows: pl.DataFrame, origins: Whole, allowed: list[int], calendar: Calendar | None = None
) -> int:
    """By how much each origin is mostly younger than the one before, at the valuation, or 0."""
    numbers = origins // calendar.months if calendar else origins
    known = rows.select("age", "_amount").with_columns(_number=numbers).drop_nulls("_amount")
    latest = known.group_by("_number").agg(pl.max("age")).sort("_number")
    steps = latest.select(-pl.col("age").diff() // pl.col("_number").diff()).to_series()
    usual = steps.filter(steps.is_in(allowed))
    if usual.is_empty():
        return 0
    step = int(usual.mode().sort()[-1])
    # Lags are taken as shorter than their origins only where every step says so.
    return step if calendar is None or (steps.filter(steps > 0) == step).all() else 0


def _valued(
    rows: pl.DataFrame,
    calendar: Calendar,
    first: Whole,
    table: Table,
    reading: Reading,
    as_of: int | None,
) -> Whole:
    cells = rows["valuation"]
    if calendar.naming == "numbers" or _are_periods(cells, table):
        fiscal = calendar if calendar.naming != "dates" else None
        valued, months = read_periods(cells, fiscal, table.spelling)
        length = valued.months if valued.months > 1 else _length_named(months, first, rows)
        return months + length - first
    dates = _cells.dates(cells, table.spelling).to_numpy()
    closed = month_number(dates) + 1
    if (month_start(closed) - DAY == dates).all():
        return closed - first
    are_firsts = (month_start(closed - 1) == dates).all()
    if are_firsts and (length := _length_named(closed - 1, first, rows)) > 1:
        return closed - 1 + length - first
    if reading.incremental:
        # Dated transactions: count them in whole periods back from the valuation date.
        last = int(closed.max()) if as_of is None else as_of
        note(f"Transactions are valued at {month_start(last) - DAY}; as_of changes that.")
        early = closed <= first
        closed = np.where(early, closed, closed + (last - closed) % calendar.months)
    elif are_firsts:
        note("Each valuation is the first of a month, and is read as that month's end.")
    else:
        note("Valuations that are not month ends are read as the end of their month.")
    return closed - first


def _are_periods(cells: pl.Series, table: Table) -> bool:
    if named_period(str(cells[0])):
        return True
    with collecting():
        return (
            named_period(str(plain_labels(cells.unique(maintain_order=True), table.spelling)[0]))
            is not None
        )


def _length_named(months: Whole, first: Whole, rows: pl.DataFrame) -> int:
    """Valuations that fall in the origins' first months, 3, 6 or 12 apart, name whole periods."""
    lags = np.unique((months - first)[(rows["_amount"].fill_null(0) != 0).to_numpy()])
    if len(lags) < 2 or lags[0] != 0:
        return 1
    length = int(np.gcd.reduce(np.append(lags, 12)))
    if length not in (3, 6, 12) or length not in lags:
        return 1
    note(
        f"Each valuation is read as the end of the {_GRAINS[length]} that starts with its month. "
        "Write month-end dates if those months' own ends are meant."
    )
    return length


def _one_diagonal(calendar: Calendar, first: Whole, as_of: int | None) -> Whole:
    if as_of is None:
        as_of = int(first.max()) + calendar.months
        note(UNDATED)
    return as_of - first
