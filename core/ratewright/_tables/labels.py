"""The ways in which people write a period, such as 2023Q1, 1Q23 and Jan-23, and an age."""

from __future__ import annotations

import re
from typing import Literal

import polars as pl

from ratewright._base.notes import note
from ratewright._tables import cells as _cells
from ratewright._tables.cells import BadCellError, Spelling

Grain = Literal["year", "half-year", "quarter", "month"]
"""The length of a period."""

_MONTH_NAMES = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_MONTH = (
    r"(?P<part>JAN(?:UARY)?|FEB(?:RUARY)?|MAR(?:CH)?|APR(?:IL)?|MAY|JUNE?|JULY?|AUG(?:UST)?"
    r"|SEP(?:T|TEMBER)?|OCT(?:OBER)?|NOV(?:EMBER)?|DEC(?:EMBER)?)\.?"
)
_YEAR, _ANY_YEAR, _GAP = r"(?P<year>\d{4})", r"(?P<year>\d{4}|\d\d)", r"[ ,'_/.-]{0,3}"
_LABELS: tuple[tuple[Grain, re.Pattern[str]], ...] = tuple(
    (grain, re.compile(pattern, re.ASCII))  # type: ignore[misc]
    for grain, pattern in (
        ("year", rf"{_YEAR}"),
        ("year", rf"(?:[ACFPRU]Y|UWY|YE){_GAP}{_ANY_YEAR}"),
        ("half-year", rf"{_ANY_YEAR}{_GAP}[HS](?P<part>[12])"),
        ("half-year", rf"H(?P<part>[12]){_GAP}{_ANY_YEAR}"),
        ("half-year", rf"(?P<part>[12])H{_GAP}{_ANY_YEAR}"),
        ("quarter", rf"{_ANY_YEAR}{_GAP}Q(?:TR)? ?(?P<part>[1-4])"),
        ("quarter", rf"Q(?:TR)? ?(?P<part>[1-4]){_GAP}{_ANY_YEAR}"),
        ("quarter", rf"(?P<part>[1-4])Q{_GAP}{_ANY_YEAR}"),
        ("month", rf"{_YEAR}[-M/]?(?P<part>0[1-9]|1[0-2])"),
        ("month", rf"(?P<part>0?[1-9]|1[0-2])[-/]{_YEAR}"),
        ("month", rf"{_MONTH}{_GAP}{_ANY_YEAR}"),
        ("month", rf"{_YEAR}{_GAP}{_MONTH}"),
    )
)
_SPLIT_YEAR = r"^(?:[ACFPRU]Y ?)?(\d{4}) ?[-/\u2013] ?(\d\d|\d{4})$"
_YEAR_AND_PART = r"^((?:19|20)\d\d)[-./ ]?([1-4])$"

_FROM_AND_TO = r"^(\S*\d[-/.]\w+[-/.]\d+) *(?:to|\u2013| - ) *(\S*\d[-/.]\w+[-/.]\d+)$"
# A footnote's mark, or a word on the figures' standing.
_ASIDE = re.compile(r"(?i)\s*(\*+|\([a-z]\)|\(?(unaudited|audited|restated|actual)\)?)$")
PRIOR = r"(?i)\b(prior|earlier|before|older|pre)(\b|\d)|^\s*[<\u2264]"

_UNITS = {
    1: "months|month|mths|mth|mos|mo|m",
    3: "quarters|quarter|qtrs|qtr|dq|q",
    12: "years|year|yrs|yr|dy|y",
}
_UNIT = "|".join(_UNITS.values())
_AGE = re.compile(
    rf"(?:(?:age|development|dev|lag|delay|period|after|at|x|d)[ _.]*){{0,2}}"
    rf"(?P<before>{_UNIT})?[ _.]*(?P<count>[0-9]{{1,3}})(?:[.,]00?|st|nd|rd|th)?"
    rf"[ _-]?(?P<after>{_UNIT})?\.?(?P<later> later)?"
)
_COUNTS = [
    "one",
    "two",
    "three",
    "four",
    "five",
    "six",
    "seven",
    "eight",
    "nine",
    "ten",
    "eleven",
    "twelve",
]
_FIRST_YEAR_END = re.compile(r"(?:at )?(?:the )?end of (?:the )?(?:\w+ )?year(?: of \w+)?")


def named_period(label: str) -> tuple[Grain, int, int] | None:
    """The grain, year and part of the year that a label such as 2023Q1 names."""
    bare = _ASIDE.sub("", label).upper()
    for grain, pattern in _LABELS:
        if match := pattern.fullmatch(bare):
            year, part = int(match["year"]), match.groupdict().get("part", "1")
            if len(match["year"]) == 2:
                year += 1900 if year >= _cells.CENTURY_PIVOT else 2000
            return grain, year, int(part) if part.isdigit() else _MONTH_NAMES.index(part[:3]) + 1
    return None


def plain_labels(cells: pl.Series, spelling: Spelling) -> pl.Series:
    """Distinct labels, with those that only the whole column can explain put in the usual way."""
    labels = _cells.text(cells)
    if not cells.dtype.is_integer():
        # A spreadsheet's number format can turn a year into 2,021 or 2021.0.
        labels = labels.str.replace(r"^(\d{1,4})[.,]00?$", "$1")
        labels = labels.str.replace(r"^([12])[,.\s'](\d{3})(?:[.,]00?)?$", "$1$2")
        if len(labels) and labels.str.contains(_FROM_AND_TO).all():
            # The ends are read too, since they may show whether the day or the month comes first.
            both = pl.concat([labels.str.extract(_FROM_AND_TO, group) for group in (1, 2)])
            try:
                return _cells.dates(both, spelling).head(len(labels)).cast(pl.String)
            except BadCellError as bad:
                bad.index %= len(labels)
                raise
        if are_split_years(labels):
            ends = labels.str.extract(_SPLIT_YEAR, 1).cast(pl.Int64) + 1
            note(
                f"Years such as {labels[0]} are named for the year in which they end, "
                f"{ends[0]}; year_end says in which month."
            )
            return ends.cast(pl.String)
    if _cross_a_century(labels):
        years = labels.cast(pl.Int64)
        return (years + 1900 + 100 * (years < _cells.CENTURY_PIVOT).cast(pl.Int64)).cast(pl.String)
    if len(labels) > 1 and labels.str.contains(_YEAR_AND_PART).all():
        years, parts = (labels.str.extract(_YEAR_AND_PART, group) for group in (1, 2))
        halves = set(parts) == {"1", "2"} and years.n_unique() > 1
        named = years + ("H" if halves else "Q") + parts
        note(f"Periods such as {labels[0]} are read as {named[0]}.")
        return named
    return labels


def _cross_a_century(labels: pl.Series) -> bool:
    """98, 99, 00 and 01 are years, where 1 to 99 would be mere numbers."""
    if not labels.str.contains(r"^\d\d?$").all():
        return False
    numbers = set(labels.cast(pl.Int64))
    return {99, 0} <= numbers and _cells.CENTURY_PIVOT not in numbers


def are_split_years(labels: pl.Series) -> bool:
    """Whether each is like 2020-21. Alone, 2011-12 is a month."""
    distinct = _cells.text(labels.unique()).drop_nulls()
    if distinct.is_empty() or not distinct.str.contains(_SPLIT_YEAR).all():
        return False
    first, last = (distinct.str.extract(_SPLIT_YEAR, group).cast(pl.Int64) for group in (1, 2))
    follow = ((last - first) % 100 == 1).all()
    return bool(follow) and (len(distinct) > 1 or named_period(distinct[0]) is None)


def named_age(label: str) -> tuple[int, int | None] | None:
    """The count in `24`, `Year 2` or `One year later`, and its unit in months if it names one."""
    bare = " ".join(_ASIDE.sub("", label).lower().split()).rstrip(":")
    if _FIRST_YEAR_END.fullmatch(bare):
        return 1, 12
    first, _, rest = bare.partition(" ")
    match = _AGE.fullmatch(f"{_COUNTS.index(first) + 1} {rest}" if first in _COUNTS else bare)
    if match is None:
        return None
    word = match["before"] or match["after"]
    unit = next((months for months, words in _UNITS.items() if word in words.split("|")), None)
    return int(match["count"]) + bool(match["later"]), unit


def ages_in(cells: pl.Series, spelling: Spelling) -> tuple[pl.Series, int | None]:
    """A column's counts of ages or lags, and their unit in months if the cells name it."""
    try:
        return _cells.ages(cells, spelling), None
    except BadCellError:
        labels = _cells.text(cells)
        named = {}
        for label in labels.unique().drop_nulls():
            if (age := named_age(label)) is None:
                raise
            named[label] = age
        units = {unit for _, unit in named.values() if unit}
        if len(units) > 1:
            raise
        counts = {label: count for label, (count, _) in named.items()}
        return labels.replace_strict(counts, return_dtype=pl.Int64), next(iter(units), None)


def is_prior(label: str) -> bool:
    """Whether it gathers all earlier years, as `2019 & Prior` does."""
    return bool(re.search(PRIOR, label)) and not re.search(r"(?i)ultimate|select|reserve", label)
