"""A result's own picture as SVG, chosen by the columns and parts that it has."""

from __future__ import annotations

import io
import re
import warnings
from html import escape
from typing import Any

from ratewright import Exhibit
from ratewright_reports._pictures import (
    credibility,
    development,
    layers,
    parallelogram,
    pricing,
    reserves,
    trend,
)
from ratewright_reports._pictures.labels import WIDTH
from ratewright_reports._pictures.panel import STYLE, NothingToDrawError, Panel, Picture

_MOST_SEGMENTS = 4
_SUBJECTS = (parallelogram, trend, development, reserves, pricing, layers, credibility)
POINTS_AN_INCH = 72


def charts(result: Exhibit) -> list[str]:
    """SVG pictures of a result, one for each of its first four segments; often none.

    Each has its figures in words as its `aria-label`, and can be read at 360 pixels wide.
    """
    picture = picture_of(result)
    if picture is None or result.rows.is_empty():
        return []
    import matplotlib

    segments = result.rows.select(result.by).unique(maintain_order=True).head(_MOST_SEGMENTS)
    drawn = []
    for segment in segments.to_dicts() or [{}]:
        # The salt keeps the ids of one page's pictures apart, and the same from run to run.
        style: dict[Any, Any] = {**STYLE, "svg.hashsalt": f"{result.title}{segment}"}
        try:
            with matplotlib.rc_context(style):
                drawn.append(_svg(picture, result, segment))
        except NothingToDrawError:
            continue
        except Exception as error:
            # Any plugin's exhibit may come here, and its tables matter more than its picture.
            warnings.warn(f"'{result.title}' has no picture: {error!r}", stacklevel=2)
    return drawn


def picture_of(result: Exhibit) -> Picture | None:
    return next(filter(None, (subject.picture(result) for subject in _SUBJECTS)), None)


def _svg(picture: Picture, result: Exhibit, segment: dict[str, Any]) -> str:
    from matplotlib.figure import Figure

    figure, text = Figure(), io.StringIO()
    panel = Panel(figure, result, segment)
    panel.draw(picture)
    figure.set_size_inches(WIDTH / POINTS_AN_INCH, panel.height / POINTS_AN_INCH)
    panel.place((0, 0), (WIDTH, panel.height))
    with warnings.catch_warnings():
        # The text is drawn by the browser, in its own fonts, and only measured here.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        blank = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        figure.savefig(text, format="svg", metadata=blank)
    svg = text.getvalue().partition("<svg")[2]
    svg = re.sub(r'<g id="[^"]*"', "<g", re.sub(r"<style.*?</style>", "", svg, flags=re.DOTALL))
    return f'<svg role="img" aria-label="{escape(" ".join(panel.described))}"{svg}'
