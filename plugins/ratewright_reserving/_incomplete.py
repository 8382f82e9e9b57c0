"""Puts ultimates, a method's own and those that it is given, on one footing."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

from ratewright import Exhibit, Figures, Floats, Triangle, positions
from ratewright_development import Footing

Reading = Literal["to-date", "whole-period"]
SHARE = "share_counted"


def with_shares(sheet: Exhibit, footing: Footing) -> Exhibit:
    """State the footing, with `share_counted` if some origin is not counted whole."""
    if not footing.is_whole and SHARE not in sheet:
        shares = _on_rows(sheet, footing.triangle, footing.shares)
        sheet = sheet.value(SHARE, shares, "Share of the period counted", "percent")
    return footing.stated_on(sheet)


def with_ultimate(sheet: Exhibit, whole: str, footing: Footing) -> Exhibit:
    """Add `ultimate` on the footing, given the formula for that of the whole period."""
    if footing.is_whole:
        return footing.stated_on(sheet).formula("ultimate", whole)
    sheet = sheet.formula("whole_ultimate", whole, "Ultimate of the whole period")
    return with_shares(sheet, footing).formula("ultimate", f"whole_ultimate * {SHARE}")


def footing_of(figures: Figures, triangle: Triangle, chosen: Reading | None) -> Footing:
    """The footing that given ultimates say they are on. If they do not say, it is `chosen`."""
    source = figures.source
    if source is not None and SHARE in source and "origin" in source.keys:
        rows = triangle.latest_ages(figures.name)
        if set(source.keys) <= set(rows.keys):
            shares = rows.take(SHARE, source[SHARE], missing="unknown").rows[SHARE]
            return Footing(triangle, shares.fill_null(1).to_numpy(), True)
    if figures.calendar is not None and figures.calendar.runs_to is not None:
        return Footing.of(triangle, figures)
    return Footing.of(triangle, figures, chosen)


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
    return (
        sheet.take(f"given_{name}", figures, f"{label}, as given", "amount", shown=False, **more)
        .value(
            f"scale_{name}",
            _on_rows(sheet, ours.triangle, scale),
            "Share of the period wanted, over the share given",
            "factor",
            shown=False,
        )
        .formula(name, f"given_{name} * scale_{name}", label)
    )


def _on_rows(sheet: Exhibit, triangle: Triangle, values: Floats) -> Floats:
    """Figures in the order of the triangle's diagonal, in that of the rows. Others get one."""
    at = positions(sheet.rows, triangle.keys_at(*np.nonzero(triangle.present)))
    return np.where(at >= 0, values[at], 1.0)
