"""Puts ultimates, a method's own and those that it is given, on one footing."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

from ratewright import Developer, Exhibit, Figures, Floats, Triangle, positions
from ratewright_development import Footing, developed_diagonal

Reading = Literal["to-date", "whole-period"]
SHARE = "share_counted"
ONLY_IF_INCOMPLETE = {
    "every option and input counts, or is refused: incomplete_origin": (
        "it counts only where an origin is not complete, and the example's all are"
    )
}
RESCALED = {
    "given_*": "A figure as it was given, where it is for another share of an incomplete origin.",
    "scale_*": "The share of the period that is wanted, over the share that the figure is for.",
}


def with_shares(sheet: Exhibit, footing: Footing) -> Exhibit:
    """State the footing, with `share_counted` if some origin is not counted whole."""
    if not footing.is_whole and SHARE not in sheet:
        shares = _on_rows(sheet, footing.triangle, footing.shares)
        sheet = sheet.value(SHARE, shares, "Share of the period counted", "percent")
    return footing.stated_on(sheet)


def with_ultimate(sheet: Exhibit, formula: str, footing: Footing) -> Exhibit:
    """Add `ultimate` on the footing, given the formula for that of the whole period."""
    if footing.is_whole:
        return footing.stated_on(sheet).formula("ultimate", formula)
    sheet = sheet.formula("whole_ultimate", formula, "Ultimate of the whole period")
    return with_shares(sheet, footing).formula("ultimate", f"whole_ultimate * {SHARE}")


def whole(triangle: Triangle) -> Footing:
    return Footing.of(triangle, None, "whole-period")


def developed(
    what: str, triangle: Triangle, developer: Developer, footing: Footing | None = None
) -> Exhibit:
    """Chain ladder as a step of another method. By default it is for whole periods."""
    sheet = developed_diagonal(f"Ultimate {what}", triangle, developer, footing or whole(triangle))
    return sheet.formula("ultimate", "latest * cumulative_factor", f"Ultimate {what}")


def stated_footing(figures: Figures, triangle: Triangle) -> Footing | None:
    """The footing that given ultimates say they are on, if they say."""
    source = figures.source
    if source is not None and SHARE in source:
        rows = triangle.latest_ages(figures.name)
        if set(source.keys) <= set(rows.keys):
            shares = rows.take(SHARE, source[SHARE], missing="unknown").rows[SHARE]
            return Footing(triangle, shares.fill_null(1).to_numpy(), True)
    if figures.calendar is not None and figures.calendar.runs_to is not None:
        return Footing.of(triangle, figures)
    return None


def footing_of(figures: Figures, triangle: Triangle, chosen: Reading | None) -> Footing:
    """As `stated_footing`; or else the one `chosen`, or that the neighbouring origins bear out."""
    return stated_footing(figures, triangle) or Footing.of(triangle, figures, chosen)


def take_whole(
    sheet: Exhibit,
    name: str,
    figures: Figures,
    label: str,
    triangle: Triangle,
    chosen: Reading | None,
    **more: Any,
) -> Exhibit:
    """`take` ultimates, as those of whole periods, which is what a pattern leads to."""
    theirs = footing_of(figures, triangle, chosen)
    return take_on_footing(sheet, name, figures, label, theirs, whole(triangle), **more)


def take_on_footing(
    sheet: Exhibit,
    name: str,
    figures: Figures,
    label: str,
    theirs: Footing,
    ours: Footing,
    **more: Any,
) -> Exhibit:
    """`take` ultimates that are on one footing, and scale them to another."""
    if np.array_equal(theirs.shares, ours.shares):
        return sheet.take(name, figures, label, "amount", **more)
    scale = np.divide(
        ours.shares, theirs.shares, np.ones(len(ours.shares)), where=theirs.shares > 0
    )
    shown = more.pop("shown", True)
    return (
        sheet.take(f"given_{name}", figures, f"{label}, as given", "amount", shown=False, **more)
        .value(
            f"scale_{name}",
            _on_rows(sheet, ours.triangle, scale),
            "Share of the period wanted, over the share given",
            "factor",
            shown=False,
        )
        .formula(name, f"given_{name} * scale_{name}", label, shown=shown)
    )


def _on_rows(sheet: Exhibit, triangle: Triangle, values: Floats) -> Floats:
    """Figures in the order of the triangle's diagonal, in that of the rows. Others get one."""
    at = positions(sheet.rows, triangle.keys_at(*np.nonzero(triangle.present)))
    return np.where(at >= 0, values[at], 1.0)
