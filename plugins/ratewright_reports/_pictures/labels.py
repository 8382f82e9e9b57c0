"""Words and figures as a picture shows them, and the room that they take, in points."""

from __future__ import annotations

import datetime
import unicodedata
from collections.abc import Sequence

# A picture is as many points wide as a phone's column is pixels, so text keeps its size there.
WIDTH = 360.0
SIZE = 11.0
LINE = 13.0
GAP = 6.0
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def width(*lines: str, size: float = SIZE) -> float:
    """The widest line in DejaVu Sans, near enough. A browser's other fonts are narrower."""
    return size * max(sum(map(_ems, line)) for line in lines)


def _ems(character: str) -> float:
    if character in " .,:;'()-/fijlrtIJ":
        return 0.35
    if character in "%+\N{MULTIPLICATION SIGN}<mwMW…→":
        return 0.95
    if unicodedata.east_asian_width(character) in "WF":
        return 1.0
    return 0.72 if character.isupper() else 0.635


def cut(label: object, room: float, size: float = SIZE) -> str:
    """A user's label on one line, without its middle if it is too long."""
    text = "".join(filter(str.isprintable, " ".join(str(label).split())))
    kept, shown = min(len(text), 120), text
    while kept > 2 and width(shown, size=size) > room:
        kept -= 1
        shown = f"{text[: kept - kept // 2]}…{text[-(kept // 2) :]}"
    return shown


def wrapped(text: str, room: float, size: float = SIZE) -> list[str]:
    lines: list[str] = []
    for word in (cut(word, room, size) for word in text.split()):
        if lines and width(f"{lines[-1]} {word}", size=size) <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def fit_side_by_side(widths: Sequence[float]) -> bool:
    return sum(widths) + GAP * len(widths) <= WIDTH


def spread(wanted: Sequence[float], widths: Sequence[float], right: float = WIDTH) -> list[float]:
    """Centres for labels along a line, in the order given, near those wanted and apart."""
    centres, edge = [], 0.0
    for centre, each in zip(wanted, widths, strict=True):
        centres.append(max(centre, edge + (each + GAP) / 2))
        edge = centres[-1] + (each + GAP) / 2
    edge = right
    for place in reversed(range(len(centres))):
        centres[place] = min(centres[place], edge - (widths[place] + GAP) / 2)
        edge = centres[place] - (widths[place] + GAP) / 2
    return centres


def day(date: datetime.date) -> str:
    return f"{date.day} {_MONTHS[date.month - 1]} {date.year}"


def share(value: float) -> str:
    """Halves go up, so that two areas of 6.25% read alike whatever their last bits."""
    if 0 < value < 0.0005:
        return "<0.1%"
    return ">99.9%" if 0.9995 <= value < 1 - 1e-9 else f"{value + 1e-12:.1%}"


def change(value: float) -> str:
    return f"{value:+.2%}".replace("0%", "%")


def factor(value: float) -> str:
    return f"{value:,.4f}"


def years(value: float) -> str:
    text = f"{round(value, 3) + 0.0:g}"
    return f"{text} year" if text == "1" else f"{text} years"


def times(value: float) -> str:
    return f"\N{MULTIPLICATION SIGN}{factor(value)}"


def amount(value: float) -> str:
    """In full under a hundred thousand, and to three figures or so beyond."""
    for unit, suffix in ((1e9, "bn"), (1e6, "m")):
        if abs(value) >= unit:
            return f"{value / unit:,.4g}{suffix}"
    if abs(value) >= 1e5:
        return f"{value / 1e3:.4g}k"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value + 0.0:.4g}"
