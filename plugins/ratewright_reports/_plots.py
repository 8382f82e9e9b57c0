"""`plot`: a result's own picture as a matplotlib figure, or else a plain one of its figures."""

from __future__ import annotations

import functools
import io
from typing import Any

import numpy as np
import polars as pl

from ratewright import Exhibit, Figures, InputError
from ratewright_reports._charts import POINTS_AN_INCH, picture_of
from ratewright_reports._pictures.labels import WIDTH
from ratewright_reports._pictures.panel import (
    BLUE,
    STYLE,
    NothingToDrawError,
    Panel,
    Picture,
    is_keyed_by,
    numbers,
)

_MOST_PANELS, _MOST_IN_KEY = 24, 10


def plot(result: Exhibit | Figures) -> Any:
    """A matplotlib figure with a panel for each segment."""
    import matplotlib

    if isinstance(result, Figures):
        sheet = Exhibit.over(result.name, result)
        result = sheet.take("figure", result, result.name[:1].upper() + result.name[1:])
    with matplotlib.rc_context(STYLE):
        own = picture_of(result)
        figure = _figure(own, result) if own else None
        return figure or _figure(_plain_picture(result), result)


def _figure(picture: Picture, result: Exhibit) -> Any:
    """None if a plain picture should be drawn in its place."""
    apart = result.by if result.keys != result.by or picture.draw is not _bars else ()
    segments = result.table.select(apart).unique(maintain_order=True).to_dicts() or [{}]
    if len(segments) > _MOST_PANELS:
        if result.keys == result.by:
            return None  # A bar for each segment will do.
        cause = f"{len(segments):,} segments are too many to plot"
        raise InputError(cause, fix=f"Filter or sum them to {_MOST_PANELS} or fewer.")
    figure, blanks = _notebook_figure()(dpi=128), 0
    panels = [Panel(figure, result, segment) for segment in segments]
    for panel in panels:
        try:
            panel.draw(picture)
        except NothingToDrawError:
            panel.draw(Picture(picture.title, _blank))
            blanks += 1
    if blanks == len(panels):
        return None
    across, tall = min(len(panels), 2), max(panel.height for panel in panels)
    whole = (WIDTH * across, tall * -(-len(panels) // across))
    figure.set_size_inches(np.divide(whole, POINTS_AN_INCH))
    for number, panel in enumerate(panels):
        panel.place((WIDTH * (number % across), tall * (number // across)), whole)
    return figure


def _blank(panel: Panel) -> None:
    panel.as_diagram(1)
    panel.caption("There is nothing to draw.")


@functools.cache
def _notebook_figure() -> Any:
    from matplotlib.figure import Figure

    class Chart(Figure):
        """A figure that a notebook shows without pyplot having been set up."""

        def _repr_png_(self) -> bytes:
            picture = io.BytesIO()
            self.savefig(picture, format="png")
            return picture.getvalue()

    return Chart


def _plain_picture(result: Exhibit) -> Picture:
    figures = result.as_figures()
    if not figures.values.dtype.is_numeric():
        raise InputError(f"'{figures.name}' is not a number", fix="Plot one of its columns.")
    draw = _by_age if is_keyed_by(result, "origin", "age") else _bars
    return Picture(result.column(figures.name).label, draw)


def _by_age(panel: Panel) -> None:
    name, rows = panel.result.as_figures().name, panel.rows()
    every, entries = panel.result.table["origin"].unique().sort().to_list(), []
    for cells in rows.partition_by("origin"):
        color = f"C{every.index(cells['origin'][0])}"
        panel.axes.plot(cells["age"], numbers(cells, name), marker=".", linewidth=1, color=color)
        entries.append(("●", color, str(cells["origin"][0])))
    ages = rows["age"].unique().sort()
    panel.scale_up()
    panel.scale_across(ages, ages, "age in months")
    if len(entries) <= _MOST_IN_KEY:
        panel.key(*entries)


def _bars(panel: Panel) -> None:
    result, rows = panel.result, panel.rows()
    keys = [key for key in result.keys if key not in result.by] or result.by
    panel.axes.bar(np.arange(rows.height), numbers(rows, result.as_figures().name), color=BLUE)
    names = rows.select(pl.concat_str(keys, separator=", ")).to_series() if keys else [""]
    panel.scale_up()
    panel.scale_across(range(rows.height), names)
