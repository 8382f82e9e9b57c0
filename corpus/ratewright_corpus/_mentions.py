"""The numbers and dates that a text mentions, however it writes them."""

from __future__ import annotations

import calendar
import contextlib
import datetime
import re
from typing import Any, TypeAlias

Figure: TypeAlias = float | datetime.date

_MONTHS = {name: number for number, name in enumerate(calendar.month_name) if name}
_MONTH = f"(?P<month>{'|'.join(_MONTHS)})"
_DATES = (
    re.compile(r"(?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d)"),
    re.compile(rf"(?P<day>\d\d?) {_MONTH} (?P<year>\d{{4}})"),
    re.compile(rf"{_MONTH} (?P<day>\d\d?), (?P<year>\d{{4}})"),
)
_NUMBER = re.compile(r"(?<![\d.])(\d{1,3}(?:,\d{3})+(?!\d)|\d+)(\.\d+)?(%| million| thousand)?")
_SCALES = {"": "", "%": "e-2", " thousand": "e3", " million": "e6"}
_COUNTING = "one two three four five six seven eight nine ten eleven twelve"
_WORDS: dict[str, float] = {
    **{word: number for number, word in enumerate(_COUNTING.split(), start=1)},
    **{name.lower(): number for name, number in _MONTHS.items() if name != "May"},
    "half year": 6,
    "half": 0.5,
    "twice": 2,
    "double": 2,
    "quarter": 0.25,
    "annual": 12,
    "hundred": 100,
    "thousand": 1000,
    "thousands": 1000,
}


def figures_in(value: Any) -> set[Figure]:
    """The dates, and the numbers without their signs, in a text or a single value."""
    if isinstance(value, datetime.date):
        return {value}
    if isinstance(value, int | float):
        return set() if isinstance(value, bool) else {abs(float(value))}
    text, found = str(value), set[Figure]()
    for pattern in _DATES:
        for date in pattern.finditer(text):
            month = _MONTHS.get(date["month"]) or int(date["month"])
            with contextlib.suppress(ValueError):
                found.add(datetime.date(int(date["year"]), month, int(date["day"])))
        text = pattern.sub(" ", text)
    for whole, decimals, scale in _NUMBER.findall(text):
        found.add(float(whole.replace(",", "") + decimals + _SCALES[scale]))
    return found


def numbers_in_words(text: str) -> set[Figure]:
    words = re.findall("half year|[a-z]+", re.sub("[_-]", " ", text.lower()))
    return {_WORDS[word] for word in words if word in _WORDS}


def significant_digits(number: float) -> int:
    return len(f"{abs(number):.9e}".partition("e")[0].replace(".", "").rstrip("0"))


def shown(figure: Figure) -> str:
    return str(figure) if isinstance(figure, datetime.date) else f"{figure:.12g}"
