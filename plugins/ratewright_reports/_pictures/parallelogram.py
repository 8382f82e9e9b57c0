"""The parallelogram diagram, with each area's share and level. Many periods take several strips."""

from __future__ import annotations

import math

import attrs

from ratewright import Exhibit
from ratewright_reports._pictures import labels
from ratewright_reports._pictures.areas import (
    Change,
    Period,
    centre,
    changes_of,
    periods_of,
    room_for,
)
from ratewright_reports._pictures.labels import LINE, WIDTH
from ratewright_reports._pictures.panel import (
    BLUE,
    GREY,
    INK,
    RED,
    TINTS,
    NothingToDrawError,
    Panel,
    Picture,
    Point,
    has,
)
from ratewright_reports._pictures.spans import as_of

_LEFT, _RIGHT = 20.0, WIDTH - 4
_MOST_STRIPS, _MOST_IN_A_STRIP, _MOST_OUTSIDE = 4, 5, 4
_BAR = 5.0
_TITLES = {
    "calendar": "Earned in each period, by level",
    "accident": "Accidents of each period, by level",
    "policy": "Policies of each period, by level",
    "written": "Written in each period, by level",
    "in-force": "In force at each period's end, by level",
}


@attrs.frozen
class _Label:
    lines: tuple[str, ...]
    at: Point
    color: str = INK

    @property
    def width(self) -> float:
        return labels.width(*self.lines)


def picture(result: Exhibit) -> Picture | None:
    levels, regions = result.parts.get("levels"), result.parts.get("regions")
    if (
        result.facts.get("Basis") in _TITLES
        and has(result, "period", "term_months")
        and has(levels, "date", "change")
        and has(regions, "period", "written_from", "share", "level")
    ):
        return Picture(_TITLES[result.facts["Basis"]], _draw)
    return None


class _Strip:
    """Some periods side by side. Its points are measured down from the top of its shapes."""

    def __init__(self, periods: list[Period], changes: list[Change], basis: str, years: float):
        self.periods, self.basis = periods, basis
        self.tall = 70.0 if basis == "written" else 160.0
        self.start, self.end = _extent(periods, basis)
        self.scale = (_RIGHT - _LEFT - (46 if basis == "in-force" else 0)) / years
        self.lines = [(each, ends) for each in changes for ends in self._lines(each)]
        self.inside: list[_Label] = []
        self.outside: list[_Label] = []
        for period in periods:
            for area in (each for each in period.areas if each.corners):
                self._label((labels.share(area.share), labels.factor(area.level)), area.corners)
        self.outside.sort(key=lambda label: label.at)
        self.names = [_Label((each.name,), self._top(each)) for each in periods]
        feet = {change: foot for change, (foot, _) in reversed(self.lines)}
        self.dates = [
            _Label((labels.day(each.date), labels.change(each.size)), feet[each], self.color(each))
            for each in changes
            if each in feet
        ]

    def color(self, change: Change) -> str:
        return RED if change.upright and self.basis != "written" else BLUE

    def points(self, corners: list[Point]) -> list[Point]:
        return [(_LEFT + (x - self.start) * self.scale, (1 - y) * self.tall) for x, y in corners]

    def shape(self, corners: list[Point]) -> list[Point]:
        """Business in force has no width, and is drawn as a bar."""
        points = self.points(corners)
        if self.basis != "in-force":
            return points
        x, top, foot = points[0][0], min(y for _, y in points), max(y for _, y in points)
        return [(x - _BAR, top), (x + _BAR, top), (x + _BAR, foot), (x - _BAR, foot)]

    def _label(self, lines: tuple[str, str], corners: list[Point]) -> None:
        shape, wide = self.shape(corners), labels.width(*lines)
        place = room_for(shape, wide, 2 * LINE - 2)
        if self.basis == "in-force" and shape[2][1] - shape[0][1] >= 2 * LINE:
            place = shape[1][0] + 2 + wide / 2, centre(shape)[1]
        if place is None:
            self.outside.append(_Label(lines, centre(shape)))
        else:
            self.inside.append(_Label(lines, place))

    def _top(self, period: Period) -> Point:
        points = self.points(period.corners)
        top = min(y for _, y in points)
        return centre([(x, y) for x, y in points if y < top + 1e-6])

    def _lines(self, change: Change) -> list[list[Point]]:
        """The two ends of a change's line, foot first, for each stretch of one policy term."""
        stretches = [(self.start, self.end, self.periods[0].term)]
        if len({period.term for period in self.periods}) > 1:
            last = self.periods[-1]
            stretches = [
                (*_extent([each], self.basis), each.term)
                for each in self.periods
                if self.basis != "policy"
                or each is last
                or each.corners[0][0] <= change.time < max(x for x, y in each.corners if y == 0)
            ][: 1 if self.basis == "policy" else None]
        lines = []
        for start, end, term in stretches:
            lean = 0 if change.upright else term
            first, last_time = max(change.time, start), min(change.time + lean, end)
            if lean == 0 and start <= change.time < end:
                lines.append(self.points([(change.time, 0), (change.time, 1)]))
            elif first < last_time:
                ends = [(time, (time - change.time) / lean) for time in (first, last_time)]
                lines.append(self.points(ends))
        return lines

    @property
    def is_legible(self) -> bool:
        lanes = (self.outside, self.names, self.dates)
        fit = all(labels.fit_side_by_side([each.width for each in lane]) for lane in lanes)
        return fit and len(self.outside) <= _MOST_OUTSIDE


def _extent(periods: list[Period], basis: str) -> tuple[float, float]:
    times = [x for period in periods for x, _ in period.corners]
    # What is in force was written in the term before.
    return min(times) - (periods[0].term if basis == "in-force" else 0), max(times)


def _strips(periods: list[Period], changes: list[Change], basis: str) -> list[_Strip]:
    """The latest periods, as many to a strip as leave its labels room."""
    for most in range(min(len(periods), _MOST_IN_A_STRIP), 0, -1):
        shown = periods[-most * _MOST_STRIPS :]
        each = math.ceil(len(shown) / math.ceil(len(shown) / most))
        groups = [shown[first : first + each] for first in range(0, len(shown), each)]
        years = max(end - start for start, end in (_extent(group, basis) for group in groups))
        strips = [_Strip(group, changes, basis, years) for group in groups]
        if all(strip.is_legible for strip in strips):
            break
    return strips


def _draw(panel: Panel) -> None:
    changes = changes_of(panel)
    periods = periods_of(panel, changes)
    if not periods:
        raise NothingToDrawError
    strips = _strips(periods, changes, panel.result.facts["Basis"])
    shown = [period for strip in strips for period in strip.periods]
    levels = dict.fromkeys(labels.factor(a.level) for period in shown for a in period.areas)
    tints = {level: TINTS[number % len(TINTS)] for number, level in enumerate(levels)}
    top, marked = 0.0, 0
    for strip in strips:
        top += LINE + 5 + (2 * LINE + 4 if strip.outside else 0)
        _draw_shapes(panel, strip, top, tints)
        marked += len(strip.inside) + _draw_labels(panel, strip, top, tints)
        top += strip.tall + (2 * LINE + 16 if strip.dates else 8)
    panel.as_diagram(top - 4)
    _explain(panel, strips, len(periods))
    if marked < sum(len(period.areas) for period in shown):
        panel.caption("The table has the areas and changes that there is no room to mark.")
    for period in shown:
        parts = (f"{labels.share(a.share)} at {labels.factor(a.level)}" for a in period.areas)
        panel.described.append(f"{period.name}: {', '.join(parts)}.")


def _draw_shapes(panel: Panel, strip: _Strip, top: float, tints: dict[str, str]) -> None:
    def lowered(points: list[Point]) -> list[Point]:
        return [(x, y + top) for x, y in points]

    right, foot = strip.points([(strip.end, 0)])[0]
    for y in (top, top + foot):
        panel.line((_LEFT, y), (right, y), color=GREY, width=0.5)
    edge = INK if strip.basis == "in-force" else "none"
    # Edges go over the labels, which only just fit some areas. A bar's labels stand outside it.
    order = 2 if strip.basis == "in-force" else 4
    for period in strip.periods:
        for area in (each for each in period.areas if each.corners):
            panel.shape(lowered(strip.shape(area.corners)), tints[labels.factor(area.level)], edge)
        panel.shape(lowered(strip.shape(period.corners)), "none", INK, zorder=order)
    for change, ends in strip.lines:
        dashes = "--" if strip.color(change) == RED else "-"
        panel.line(
            *lowered(ends), color=strip.color(change), width=1.8, linestyle=dashes, zorder=order
        )
    if strip.basis != "written":
        words = "share of term gone →"
        panel.axes.text(3, top + foot / 2, words, rotation=90, va="center", color=GREY)


def _draw_labels(panel: Panel, strip: _Strip, top: float, tints: dict[str, str]) -> int:
    """Gives the number of areas that are marked from outside."""
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
    for label in strip.inside:
        # Lines may pass behind: those to other labels, or a change's beside a bar in force.
        behind = backing
        if strip.basis != "in-force":
            behind = {**backing, "facecolor": tints[label.lines[1]], "pad": 0}
        panel.write(label.at[0], top + label.at[1] - LINE, *label.lines, bbox=behind)
    outside = _lane(strip.outside)
    for label, x in outside:
        end = (label.at[0], top + label.at[1])
        panel.write(x, top - 3 * LINE - 9, *label.lines)
        panel.line(end, (x, top - LINE - 8), color=GREY, width=0.7, marker=".", markevery=[0])
    for label, x in _lane(strip.names):
        if abs(x - label.at[0]) > 8 or label.at[1] > 0:
            panel.line((label.at[0], top + label.at[1]), (x, top - 3), color=GREY, width=0.7)
        panel.write(x, top - LINE - 3, *label.lines, weight="bold", bbox=backing)
    foot = top + strip.tall
    for label, x in _lane(strip.dates):
        path = [(label.at[0], top + label.at[1]), (label.at[0], foot + 2), (x, foot + 9)]
        if label.at[1] < strip.tall - 1e-6:
            # The change came before the strip begins, so its line enters from the side.
            path[1:2] = [(label.at[0] - 4, min(path[0][1] + 6, foot)), (label.at[0] - 4, foot + 2)]
        panel.line(*path, color=label.color, width=0.7)
        panel.write(x, foot + 9, *label.lines, color=label.color)
    return len(outside)


def _lane(wanted: list[_Label]) -> list[tuple[_Label, float]]:
    """Labels side by side, each with its centre. If they are too many, every so many."""
    step = 1
    while len(wanted) > step and not labels.fit_side_by_side([e.width for e in wanted[::step]]):
        step += 1
    kept = wanted[::step]
    centres = labels.spread([each.at[0] for each in kept], [each.width for each in kept])
    return list(zip(kept, centres, strict=True))


def _explain(panel: Panel, strips: list[_Strip], count: int) -> None:
    basis, shown = strips[0].basis, [period for strip in strips for period in strip.periods]
    colors = {strip.color(change) for strip in strips for change, _ in strip.lines}
    at_once = "change for all accidents" if basis == "accident" else "change for policies in force"
    entries = [("/", BLUE, "change at renewal"), ("¦", RED, at_once)]
    if basis != "written" and colors:
        panel.key(*(entry for entry in entries if entry[1] in colors))
    part = "part of a bar" if basis == "in-force" else "area"
    words = [f"Each {part} has its share of the period, then its level."]
    if basis != "written":
        terms = dict.fromkeys(f"{12 * period.term:g}" for period in shown)
        words.append(f"Drawn for terms of {' and '.join(terms)} months.")
    if (last := as_of(panel.result)) is not None:
        words.append(f"Counted to {labels.day(last)}.")
    if not all(period.is_to_scale for period in shown):
        cause = "Writing, earning or the term is uneven"
        words.append(f"{cause}, so the shares are not those of the drawing.")
    if len(shown) < count:
        words.append(f"These are the latest {len(shown)} of {count} periods.")
    panel.caption(" ".join(words))
