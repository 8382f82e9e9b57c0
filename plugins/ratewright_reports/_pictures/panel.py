"""One segment's picture: axes with a title above them, and a key and captions below."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright import Exhibit, Floats
from ratewright_reports._pictures import labels
from ratewright_reports._pictures.labels import GAP, LINE, SIZE, WIDTH

# Each of these has a contrast of 4.5 or more against white and against the tints.
INK, GREY, BLUE, RED = "#1c2430", "#4c5666", "#174a8b", "#9e3522"
TINTS = ("#e3ebf7", "#fbeccd", "#d9eedd", "#eee0f0")
# For bars and rules, which need a contrast of 3.
PALE_BLUE, PALE_GREY = "#7395c6", "#88909c"
_TITLE_SIZE = 12.5
STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    # A user's "$100 to $200" is not mathematics.
    "text.parse_math": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "font.size": SIZE,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.color": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-5, 10),
    "axes.formatter.useoffset": False,
}
Point = tuple[float, float]


@attrs.frozen
class Picture:
    """A title, and the function that draws one segment under it."""

    title: str
    draw: Callable[[Panel], None]


class Panel:
    """Lengths are in points. Margins are worked out from the labels, which takes half the time
    of matplotlib's own layout.
    """

    def __init__(self, figure: Any, result: Exhibit, segment: dict[str, Any]) -> None:
        self.result, self.segment = result, segment
        self.axes = figure.add_axes((0, 0, 1, 1))
        self.left, self.right, self.above, self.below = 0.0, 0.0, 0.0, 0.0
        self.inner_height = 170.0
        self.described: list[str] = []
        self._taken: list[tuple[float, float, float, float]] = []

    def rows(self, exhibit: Exhibit | None = None) -> pl.DataFrame:
        """This segment's rows of the result, or of one of its parts."""
        exhibit = self.result if exhibit is None else exhibit
        own = (key for key in self.segment if key in exhibit.keys)
        return exhibit.table.filter(True, *(pl.col(k).eq_missing(self.segment[k]) for k in own))

    @property
    def height(self) -> float:
        return self.above + self.inner_height + self.below + GAP

    @property
    def inner_width(self) -> float:
        return WIDTH - self.left - self.right

    def draw(self, picture: Picture) -> None:
        picture.draw(self)
        name = ", ".join([picture.title, *map(str, self.segment.values())])
        lines = labels.wrapped(name, WIDTH - GAP, _TITLE_SIZE)[:3]
        self.axes.set_title(
            "\n".join(lines),
            loc="left",
            x=(GAP / 2 - self.left) / self.inner_width,
            y=1,
            pad=self.above + 10,
            fontsize=_TITLE_SIZE,
        )
        self.above += 10 + 15 * len(lines)
        self.described.insert(0, f"{name}.")

    def place(self, corner: Point, whole: Point) -> None:
        """Put the top left corner so far across and down a figure of the `whole` size."""
        bottom = whole[1] - corner[1] - self.above - self.inner_height
        box = (corner[0] + self.left, bottom, self.inner_width, self.inner_height)
        self.axes.set_position(np.divide(box, whole * 2))

    def as_diagram(self, height: float) -> None:
        """Have no scales: positions are points across and down from the top left corner."""
        self.inner_height = height
        self.axes.set_axis_off()
        self.axes.set(xlim=(0, WIDTH), ylim=(height, 0))

    def write(self, x: float, y: float, *lines: str, ha: str = "center", **style: Any) -> None:
        """Lines of text, the first with its top at `y`, in a diagram."""
        for number, line in enumerate(lines):
            self.axes.text(x, y + LINE * number + 10, line, ha=ha, **style)

    def line(self, *points: Point, color: str = INK, width: float = 1, **style: Any) -> None:
        across, down = zip(*points, strict=True)
        self.axes.plot(across, down, color=color, linewidth=width, clip_on=False, **style)

    def shape(self, corners: Iterable[Point], color: str, edge: str = "none", **style: Any) -> None:
        across, down = zip(*corners, strict=True)
        self.axes.fill(
            across, down, facecolor=color, edgecolor=edge, linewidth=1, clip_on=False, **style
        )

    def scale_up(self, written: Callable[[float], str] = labels.amount) -> None:
        """Label the upright axis, and fix its range. Call it when the data has been drawn."""
        self.axes.locator_params(axis="y", nbins=5, steps=[1, 2, 5, 10])
        low, high = self.axes.get_ylim()
        ticks = [tick for tick in self.axes.get_yticks() if low <= tick <= high]
        self.name_rows(ticks, [written(tick) for tick in ticks])
        self.axes.set_ylim(low, high)

    def name_rows(self, places: Sequence[float], names: Sequence[str]) -> None:
        self.axes.set_yticks(places, names)
        self.left, self.right = labels.width("", *names) + 12, 12.0

    def scale_across(self, places: Iterable[Any], names: Iterable[Any], title: str = "") -> None:
        """Name as many of the places as there is room for. Call it after `scale_up`."""
        limits, edge = self.axes.get_xlim(), 0.0
        ticks = {}
        for place, name in zip(places, names, strict=True):
            text = labels.cut(name, 90)
            centre, half = self.left + self._point(place, 0)[0], labels.width(text) / 2
            if centre - half >= edge and centre + half <= WIDTH:
                ticks[place], edge = text, centre + half + GAP
        self.axes.set_xticks(list(ticks), list(ticks.values()))
        self.axes.set_xlim(limits)
        self.below += 22
        if title:
            self._beneath(self.left + self.inner_width / 2, title, ha="center")
            self.below += LINE + 3

    def scale_amounts_across(self, title: str) -> None:
        self.axes.locator_params(axis="x", nbins=5, steps=[1, 2, 5, 10])
        low, high = self.axes.get_xlim()
        ticks = [tick for tick in self.axes.get_xticks() if low <= tick <= high]
        self.scale_across(ticks, map(labels.amount, ticks), title)

    def mark(self, x: float, y: float, text: str, *sides: Point, color: str = INK) -> None:
        """Label a point on the first of the `sides` where there is room, such as (0, 1) for
        above it; or not at all. Call it after the scales.
        """
        across, up = self._point(x, y)
        wide = labels.width(text)
        for side in sides:
            left = across + side[0] * (wide / 2 + 3) - wide / 2
            low = up + side[1] * 9 - SIZE / 2
            box = (left, low, left + wide, low + SIZE)
            inside = left >= 1 and box[2] <= self.inner_width + self.right and low >= 0
            if inside and box[3] <= self.inner_height + 6 and not self._overlaps(box):
                self._taken.append(box)
                self._text(left + wide / 2, low + 1.5, text, ha="center", color=color)
                return

    def _overlaps(self, box: tuple[float, float, float, float]) -> bool:
        return any(
            box[0] < right + 3 and left < box[2] + 3 and box[1] < top + 1 and low < box[3] + 1
            for left, low, right, top in self._taken
        )

    def key(self, *entries: tuple[str, str, str]) -> None:
        """A legend: a symbol, its colour and its meaning, for each entry."""
        across = GAP / 2
        for symbol, color, meaning in entries:
            text = labels.cut(meaning, WIDTH - 30)
            if across > GAP and across + 16 + labels.width(text) > WIDTH:
                across, self.below = GAP / 2, self.below + LINE + 2
            self._beneath(across, symbol, color=color)
            self._beneath(across + 16, text)
            across += 16 + labels.width(text) + 12
        self.below += LINE + 3

    def caption(self, text: str) -> None:
        self.described.append(text)
        for line in labels.wrapped(text, WIDTH - GAP):
            self._beneath(GAP / 2, line, color=GREY)
            self.below += LINE

    def _beneath(self, across: float, text: str, **style: Any) -> None:
        self._text(across - self.left, -self.below - 12, text, **style)

    def _text(self, across: float, up: float, text: str, **style: Any) -> None:
        place = across / self.inner_width, up / self.inner_height
        self.axes.text(*place, text, transform=self.axes.transAxes, **style)

    def _point(self, x: float, y: float) -> Point:
        """How far a point of the data is from the axes' bottom left corner."""
        (left, right), (low, high) = self.axes.get_xlim(), self.axes.get_ylim()
        across, up = (x - left) / (right - left), (y - low) / (high - low)
        return across * self.inner_width, up * self.inner_height


def numbers(rows: pl.DataFrame, name: str) -> Floats:
    """A column with NaN for what is unknown, which matplotlib leaves out."""
    return np.asarray(rows[name].cast(pl.Float64).to_numpy())


def has(exhibit: Exhibit | None, *names: str) -> bool:
    """Whether each name is a key or a declared column."""
    return exhibit is not None and all(name in exhibit or name in exhibit.keys for name in names)


def is_keyed_by(exhibit: Exhibit, *keys: str) -> bool:
    return exhibit.keys == (*exhibit.by, *keys)


def technique(exhibit: Exhibit) -> str:
    return str(getattr(exhibit.method, "technique", ""))


class NothingToDrawError(Exception):
    """The segment has no known figure of those that the picture shows."""


def known(rows: pl.DataFrame, *names: str) -> pl.DataFrame:
    """The rows that have these figures, of which there must be some."""
    rows = rows.drop_nulls(names)
    if rows.is_empty():
        raise NothingToDrawError
    return rows
