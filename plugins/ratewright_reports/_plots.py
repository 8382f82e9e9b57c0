"""`plot` and a notebook's pictures: a result's own chart, or else a plain one of its figures."""

from __future__ import annotations

import functools
import io
from typing import Any

import numpy as np
import polars as pl

from ratewright import Exhibit, Figures, InputError
from ratewright_reports._charts import (
    STYLE,
    Drawing,
    Rows,
    as_svg,
    drawing_of,
    label_axis,
    rows_of,
)

_MOST_PANELS, _MOST_IN_LEGEND = 24, 12


def pictures(result: Exhibit) -> list[str]:
    return as_svg(result, _own_drawing(result))


def plot(result: Exhibit | Figures) -> Any:
    """A matplotlib figure with a panel for each segment."""
    import matplotlib

    if isinstance(result, Figures):
        sheet = Exhibit.over(result.name, result)
        result = sheet.take("figure", result, result.name[:1].upper() + result.name[1:])
    title, draw = _own_drawing(result) or _plain_drawing(result)
    apart = result.by if result.keys != result.by or draw is not _bars else ()
    segments = result.table.select(apart).unique(maintain_order=True).to_dicts() or [{}]
    if len(segments) > _MOST_PANELS:
        cause = f"{len(segments):,} segments are too many to plot"
        raise InputError(cause, fix=f"Filter or sum them to {_MOST_PANELS} or fewer.")
    across = min(len(segments), 2)
    down = -(-len(segments) // across)
    with matplotlib.rc_context(STYLE):
        size = (6.4 if across == 1 else 11.0, 3.2 * down)
        figure = _notebook_figure()(figsize=size, layout="constrained")
        for place, segment in enumerate(segments, start=1):
            axes = figure.add_subplot(down, across, place)
            draw(axes, result, functools.partial(rows_of, segment))
            axes.set_title(", ".join([title, *map(str, segment.values())]), loc="left")
    return figure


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


def _own_drawing(result: Exhibit) -> tuple[str, Drawing] | None:
    chosen = drawing_of(result)
    is_reserve = all(name in result for name in ("latest", "reserve", "ultimate"))
    if chosen is None and is_reserve and result.keys == (*result.by, "origin"):
        return "Latest and reserve", _reserves
    return chosen


def _plain_drawing(result: Exhibit) -> tuple[str, Drawing]:
    figures = result.as_figures()
    if not figures.values.dtype.is_numeric():
        raise InputError(f"'{figures.name}' is not a number", fix="Plot one of its columns.")
    by_age = result.keys == (*result.by, "origin", "age")
    return result.column(figures.name).label, _by_age if by_age else _bars


def _reserves(axes: Any, result: Exhibit, rows: Rows) -> None:
    origins = rows(result)
    latest, reserve = (origins[name].cast(pl.Float64).to_numpy() for name in ("latest", "reserve"))
    places = np.arange(origins.height)
    axes.bar(places, latest, color="#9db4d6", label=result.column("latest").label)
    axes.bar(places, reserve, bottom=latest, color="#174a8b", label="Reserve")
    label_axis(axes.set_xticks, origins["origin"])
    _with_separators(axes)
    # A stacked bar of no height would pin the axis, and leave no room for the legend.
    for bar in axes.patches:
        bar.sticky_edges.y[:] = [0]
    axes.margins(y=0.2)
    axes.legend(frameon=False, ncols=2, loc="upper left")


def _by_age(axes: Any, result: Exhibit, rows: Rows) -> None:
    name, origins = result.as_figures().name, rows(result).partition_by("origin")
    every = result.table["origin"].unique().sort().to_list()
    for cells in origins:
        line = cells["age"].to_numpy(), cells[name].cast(pl.Float64).to_numpy()
        colour = f"C{every.index(cells['origin'][0])}"
        axes.plot(*line, marker=".", linewidth=1, color=colour, label=str(cells["origin"][0]))
    ages = rows(result)["age"].unique().sort()
    axes.set_xticks(ages.gather_every(-(-len(ages) // _MOST_IN_LEGEND)))
    axes.set_xlabel("age in months")
    _with_separators(axes)
    if len(origins) <= _MOST_IN_LEGEND:
        axes.legend(frameon=False, fontsize=7, loc="center left", bbox_to_anchor=(1, 0.5))


def _bars(axes: Any, result: Exhibit, rows: Rows) -> None:
    shown, name = rows(result), result.as_figures().name
    keys = [key for key in result.keys if key not in result.by] or result.by
    axes.bar(np.arange(shown.height), shown[name].cast(pl.Float64).to_numpy(), color="#174a8b")
    if len(keys) == 1:
        label_axis(axes.set_xticks, shown[keys[0]])
    else:
        labels = pl.concat_str(keys, separator=", ") if keys else pl.lit("")
        label_axis(axes.set_xticks, shown.select(labels).to_series())
    _with_separators(axes)


def _with_separators(axes: Any) -> None:
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
