"""Periods whose year is in one column, and whose half, quarter or month is in another."""

from __future__ import annotations

import calendar
from collections.abc import Collection

import attrs

from ratewright._tables import cells as _cells
from ratewright._tables.frames import collected
from ratewright._tables.keys import plain_name
from ratewright._tables.table import Table

_MONTH_NUMBERS = {"sept": "9"} | {
    names[number].lower(): str(number)
    for names in (calendar.month_name, calendar.month_abbr)
    for number in range(1, 13)
}
# The last word of the second column's header, its cells, and how a label is made of the two.
_PARTS = (
    (("quarter", "qtr"), r"(?i)^Q?0?([1-4])$", "Q", 1),
    (("month",), r"^0?([1-9]|1[0-2])$", "-", 2),
    (("half",), r"(?i)^H?([12])$", "H", 1),
)


def with_whole_periods(table: Table, spared: Collection[str]) -> Table:
    """The table with `year` and `quarter` as one column, where a year has several quarters.

    The headers must start alike, since `accident_year` beside `development_quarter` is no date.
    """
    headers = {plain_name(each): each for each in table.columns if each not in spared}
    for name, year in headers.items():
        if name.rpartition("_")[2] != "year":
            continue
        found = [
            (headers[name.removesuffix("year") + word], shape, mark, digits)
            for words, shape, mark, digits in _PARTS
            for word in words
            if name.removesuffix("year") + word in headers
        ]
        if len(found) == 1:
            return _joined(table, year, *found[0])
    return table


def _joined(table: Table, year: str, part: str, shape: str, mark: str, digits: int) -> Table:
    cells = collected(table.frame.lazy().select(year, part), table.name)
    years = _cells.text(cells[year]).str.extract(r"^(\d{4})$")
    words = _cells.text(cells[part])
    if mark == "-":
        words = words.str.to_lowercase().replace(_MONTH_NUMBERS)
    parts = words.str.extract(shape)
    labels = years + mark + parts.str.zfill(digits)
    if labels.has_nulls() or labels.n_unique() == years.n_unique():
        return table
    told = f"{table.name}: '{year}' and '{part}' are read as one period, such as {labels[0]}."
    frame = table.frame.with_columns(labels.alias(year)).drop(part)
    return attrs.evolve(table, frame=frame, notes=(*table.notes, told))
