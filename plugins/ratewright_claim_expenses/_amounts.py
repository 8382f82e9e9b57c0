"""Calendar payments and today's balances, from figures or from a cumulative triangle."""

from __future__ import annotations

import contextlib
from typing import Any

import polars as pl

from ratewright import Exhibit, Figures, InputError, Table, Triangle, note, warn


def movements(name: str, value: Any) -> Any:
    """What moved in each calendar period: the value itself, unless it is a triangle."""
    triangle = _as_triangle(name, value)
    if triangle is None:
        return value
    note(f"{name} is a cumulative triangle, and its movements by calendar period are used.")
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


def warn_unless_by_calendar_period(name: str, figures: Figures) -> None:
    calendar = figures.calendar
    if calendar is None or calendar.basis == "calendar":
        return
    if calendar.valued is not None or calendar.basis in ("accident", "policy"):
        warn(
            f"{name} is each origin's amount to date, and is taken for what moved in the calendar "
            "period of the same name. Give the triangle, or amounts by calendar period."
        )


def warn_unless_of_one_date(name: str, figures: Figures) -> None:
    """Reserves are added up over origins, which is wrong for those of several year ends."""
    if "period" in figures.keys and figures.frame["period"].n_unique() > 1:
        warn(
            f"{name} is by calendar period, and its figures are added up. Give only the latest "
            "balance; or, if they are by origin, name that column origin."
        )
    elif _is_beside_paid_ulae(figures):
        warn(
            f"{name} is in one table with paid_ulae, whose years are calendar years, and its "
            "figures are added up. Give only the latest balance; or, if they are by origin, give "
            "them in a table of their own."
        )


def _is_beside_paid_ulae(figures: Figures) -> bool:
    """Whether several years have a figure, under a header that also dates the paid ULAE."""
    if figures.provenance is None or "origin" not in figures.keys:
        return False
    table = figures.provenance.table
    if not table.has("paid_ulae") or not table.has("period"):
        return False
    years = figures.frame["origin"].filter(figures.values != 0)
    return table.column("period") == table.column("origin") and years.n_unique() > 1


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
