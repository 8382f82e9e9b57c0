"""Calendar payments and today's balances, from figures or from a cumulative triangle."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from typing import Any

import polars as pl

from ratewright import Exhibit, Figures, InputError, Table, Triangle, note, warn

_OF_TIME = {"year", "quarter", "month", "period", "date", "valuation", "evaluation", "as", "ye"}
_OF_ORIGIN = {"origin", "accident", "policy", "report", "underwriting", "loss", "occurrence", "ay"}


def movements(name: str, value: Any) -> Any:
    """What moved in each calendar period: the value itself, unless it is a triangle."""
    triangle = _as_triangle(name, value)
    if triangle is None:
        return value
    note(f"{name} is a triangle, and its movements by calendar period are used.")
    warn(*triangle.doubts)
    moved = triangle.by_calendar_period()
    if moved.calendar is not None and moved.calendar != triangle.calendar:
        warn(
            f"The movements of {name} are by {moved.calendar.in_words}, and so must the other "
            "amounts be. If they are, give its by_calendar_period in place of the triangle."
        )
    return moved


def balances(name: str, value: Any) -> Any:
    """What stands today: the value itself, unless it is a triangle."""
    triangle = _as_triangle(name, value)
    if triangle is None:
        return value
    if (triangle.observed.sum(axis=2) > 1).any():
        note(f"{name} is a triangle, and its latest diagonal is used.")
    return triangle.latest()


def warn_unless_by_calendar_period(name: str, figures: Figures, paid_ulae: Figures | None) -> None:
    calendar = figures.calendar
    if calendar is None or calendar.basis == "calendar":
        return
    if calendar.valued is None and calendar.basis not in ("accident", "policy"):
        warn_if_headed_by_origin(name, figures, paid_ulae)
    else:
        warn(
            f"{name} is each origin's amount to date, and is taken for what moved in the calendar "
            "period of the same name. Give the triangle, or amounts by calendar period."
        )


def warn_if_headed_by_origin(name: str, figures: Figures, paid_ulae: Figures | None) -> None:
    header = _time_header(figures)
    words = set(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", header).lower()))
    # The claims that are opened in a calendar period are those of its report period.
    kinds = words & _OF_ORIGIN - ({"report"} if name == "opened" else set())
    # ULAE has no origin, so where it too is headed by that word, the word means only the period.
    is_loose = kinds == {"origin"} and header == _time_header(paid_ulae)
    if kinds and not is_loose and not words & {"calendar", "cy"}:
        warn(
            f"{name} is by '{header}', and is taken for what moved in the calendar period of the "
            "same name. Give amounts by calendar period; if these are, name that column period."
        )


def _time_header(figures: Figures | None) -> str:
    if figures is None or figures.time_key is None or figures.provenance is None:
        return ""
    table = figures.provenance.table
    return table.column(figures.time_key) if table.has(figures.time_key) else ""


def warn_unless_of_one_date(name: str, figures: Figures, result: Exhibit) -> None:
    """Reserves are added up over origins, which is wrong for those of several year ends."""
    if "period" in figures.keys and figures.frame["period"].n_unique() > 1:
        warn(
            f"{name} is by calendar period, and its figures are added up. Give only the latest "
            "balance; or, if they are by origin, name that column origin."
        )
        return
    for header in _dating_headers(result, name) if name in result else ():
        warn(
            f"{name} has several figures by '{header}', and they are added up. If they are "
            "of different dates, give only the latest balance; if they are by origin, name that "
            "column origin."
        )
        return


def _dating_headers(sheet: Exhibit, name: str) -> Iterator[str]:
    """The headers behind a column that may tell the date of each figure, and not its origin."""
    column = sheet.column(name)
    for each in column.formula.columns if column.formula else ():
        yield from _dating_headers(sheet, each)
    if column.link is None:
        return
    figures = column.link.figures
    source, theirs = figures.source, getattr(figures.root, "name", "")
    filled = figures.frame.filter(figures.values != 0)
    keys = [k for k in figures.keys if k not in figures.by and filled[k].n_unique() > 1]
    if keys and source is not None and source.method is None and theirs in source:
        yield from _dating_headers(source, theirs)
    elif figures.provenance is not None:
        table = figures.provenance.table
        for header in (table.column(key) for key in keys if table.has(key)):
            words = set(re.findall("[a-z]+", header.lower()))
            if words & _OF_TIME and not words & _OF_ORIGIN:
                yield header


def _as_triangle(name: str, value: Any) -> Triangle | None:
    if isinstance(value, Triangle):
        return None if value.undated else value
    if isinstance(value, Figures | Exhibit):
        figures = Figures.of(value)
        has_cells = figures.time_key is not None and "age" in figures.keys
        return Triangle.of(figures) if has_cells else None
    table = None
    # Whatever is no table is read as figures, which says what is wrong with it.
    if not isinstance(value, int | float | list | dict):
        with contextlib.suppress(InputError):
            table = Table.of(value)
    if table is None or not table.has("origin"):
        return None
    if table.has("age") or table.has("valuation"):
        return Triangle.read(table, name if table.has(name) else None)
    is_wide = sum(header.strip()[:1].isdigit() for header in table.columns) > 1
    return Triangle.read(table).renamed(name) if is_wide else None


def by_period(figures: Figures) -> Figures:
    """The same figures with their years, dated or numbered, under the key `period`."""
    key = figures.time_key
    if key is None and "key" in figures.keys and figures.frame["key"].str.contains(r"^\d+$").all():
        key = "key"
    if key is None or key == "period":
        return figures
    return figures.with_keys(key, period=pl.col(key))


def periods_of(figures: Figures) -> set[str]:
    """The labels of the figures' origins or periods, if they have any."""
    key = figures.time_key
    return set(figures.frame[key].cast(pl.String)) if key else set()
