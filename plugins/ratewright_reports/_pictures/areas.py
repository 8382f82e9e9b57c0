"""The shapes of a parallelogram diagram, in the plane of time and share of the term gone."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np

from ratewright import DAY
from ratewright_reports._pictures.panel import Panel, Point
from ratewright_reports._pictures.spans import closing, period_dates, time_of

Span = tuple[float, float]
ALWAYS = (-math.inf, math.inf)
# Business in force is a line of the diagram. This much time gives the line an area to share out.
_INSTANT = 1e-6


@attrs.frozen
class Change:
    """A change's line is `upright` if it reaches all business at once."""

    date: Any
    time: float
    size: float
    upright: bool


@attrs.frozen
class Area:
    share: float
    level: float
    corners: list[Point]


@attrs.frozen
class Period:
    """`term` is in years, and is nothing for premium that counts when it is written."""

    name: str
    term: float
    corners: list[Point]
    areas: list[Area]

    @property
    def is_to_scale(self) -> bool:
        """Whether the shares are those of the areas drawn, as they are if writing is level."""
        whole = size(self.corners)
        return all(abs(size(a.corners) - a.share * whole) <= 5e-4 * whole for a in self.areas)


def changes_of(panel: Panel) -> list[Change]:
    written = panel.result.facts["Basis"] == "written"
    rows = panel.rows(panel.result.parts["levels"]).drop_nulls("date").iter_rows(named=True)
    return [
        Change(
            row["date"],
            time_of(panel.result, row["date"]),
            row["change"],
            written or bool(row.get("reaches")),
        )
        for row in rows
    ]


def periods_of(panel: Panel, changes: list[Change]) -> list[Period]:
    """The segment's periods that have business, each cut into the result's regions."""
    result, dates = panel.result, period_dates(panel.result)
    basis = result.facts["Basis"]
    regions = panel.rows(result.parts["regions"]).drop_nulls(["share", "level"])
    own = regions.partition_by("period", as_dict=True)
    by_writing = [each for each in changes if basis == "written" or not each.upright]
    by_earning = [each for each in changes if each not in by_writing]
    periods = []
    for name, months in panel.rows().select("period", "term_months").iter_rows():
        if (name,) not in own or str(name) not in dates:
            continue
        term = 0.0 if basis == "written" else months / 12
        whole = _outline(panel, *dates[str(name)], term)
        areas = []
        for row in own[name,].iter_rows(named=True):
            # Where every change reaches policies in force, none opens a region by writing.
            written = _until_next(row["written_from"], by_writing)
            earned = _until_next(row.get("earned_from"), by_earning)
            areas.append(Area(row["share"], row["level"], within(whole, term, written, earned)))
        if whole:
            periods.append(Period(str(name), term, whole, areas))
    return periods


def _outline(panel: Panel, first: Any, after: Any, term: float) -> list[Point]:
    result, basis = panel.result, panel.result.facts["Basis"]
    start, end, stop = time_of(result, first), time_of(result, after), closing(result)
    # Amounts that run to a date say nothing of a later period, which is taken whole.
    stop = stop if start < stop else math.inf
    if basis == "in-force":
        start = time_of(result, after - DAY if end <= stop else result.facts["As of"])
        end = start + _INSTANT
    lean = term if basis == "policy" else 0
    corners = [(start, 0.0), (end, 0.0), (end + lean, 1.0), (start + lean, 1.0)]
    return within(corners, term, ALWAYS, (-math.inf, math.inf if basis == "in-force" else stop))


def _until_next(opened: Any, changes: list[Change]) -> Span:
    """From the change of that date, or from before them all, to the next change."""
    start = next((each.time for each in changes if each.date == opened), -math.inf)
    later = (each.time for each in changes if opened is None or each.date > opened)
    return start, min(later, default=math.inf)


def within(corners: list[Point], term: float, written: Span, earned: Span) -> list[Point]:
    """The part of a convex shape that is written in one span of time and earned in another."""
    for lean, (start, end) in ((term, written), (0.0, earned)):
        for sign, bound in ((1, start), (-1, end)):
            if math.isfinite(bound):
                corners = _cut(corners, [sign * (x - lean * y - bound) for x, y in corners])
    return corners if size(corners) > 1e-13 else []


def _cut(corners: list[Point], inside: list[float]) -> list[Point]:
    """Keep the side of a line on which `inside`, given for each corner, is positive."""
    kept = []
    for place, (x, y) in enumerate(corners):
        (x0, y0), before, here = corners[place - 1], inside[place - 1], inside[place]
        if before * here < 0:
            part = before / (before - here)
            kept.append((x0 + part * (x - x0), y0 + part * (y - y0)))
        if here >= 0:
            kept.append((x, y))
    return kept


def size(corners: list[Point]) -> float:
    if len(corners) < 3:
        return 0.0
    x, y = (np.array(corners) - corners[0]).T
    return float(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2)


def centre(corners: list[Point]) -> Point:
    x, y = np.mean(corners, axis=0)
    return float(x), float(y)


def room_for(corners: list[Point], wide: float, tall: float) -> Point | None:
    """The centre of a box of that size, as deep within a convex shape as it goes, if it fits."""
    points = np.array(corners)
    sides = np.roll(points, -1, axis=0) - points
    lengths = np.hypot(*sides.T)
    real = lengths > 1e-6
    if real.sum() < 3:
        return None
    normals = sides[real, ::-1] * (-1, 1) / lengths[real, None]
    normals *= np.sign(((centre(corners) - points[real]) * normals).sum(axis=1))[:, None]
    across, down = np.linspace(points.min(axis=0), points.max(axis=0), 41).T
    tried = np.stack(np.meshgrid(across, down), axis=-1).reshape(-1, 2)
    needed = (points[real] * normals).sum(axis=1) + np.abs(normals) @ (wide / 2, tall / 2)
    spare = (tried @ normals.T - needed).min(axis=1)
    if spare.max() < 0:
        return None
    x, y = tried[spare >= spare.max() - 0.5].mean(axis=0)
    return float(x), float(y)
