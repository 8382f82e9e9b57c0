"""The credibility of the experience, and its complement."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import polars as pl

from ratewright import Exhibit, Figures, Indicator, InputError, note, positions, some, warn
from ratewright_credibility import Complement, Credibility


def weight_of(
    given: Credibility | Figures, volume: Mapping[str, Any], years: Exhibit | None
) -> Figures:
    """The credibility of the periods that are used, whose claims and exposure are the `volume`."""
    if isinstance(given, Figures):
        weight, earlier = given, given.source if given.name == "credibility" else None
    else:
        weight, earlier = given.run(**volume)["credibility"], given.earlier
    if earlier is None or years is None or not isinstance(earlier.method, Credibility):
        return weight
    for name in Credibility.vocabulary:
        if name not in earlier or not (others := _left_out(earlier.inputs.get(name), years)):
            continue
        cause = f"it counts {others}, which the indication leaves out"
        if name not in volume:
            warn(
                f"credibility comes from '{earlier.title}', and {cause}. Give the indication "
                f"{name}, or give that step the same periods."
            )
            return weight
        note(f"credibility: '{earlier.title}' is run again, since {cause}.")
        again = earlier.method.run(**{**earlier.inputs, name: volume[name]})
        return again.with_title(earlier.title)["credibility"]
    return weight


def _left_out(counts: Any, years: Exhibit) -> str:
    """The periods in which the experience's segments have counts, and no row."""
    if not isinstance(counts, Figures) or years.keys == years.by:
        return ""
    key, theirs = years.keys[-1], counts.time_key or "key"
    if theirs not in counts.keys:
        return ""
    by = [each for each in years.by if each in counts.keys]
    rows = counts.frame.filter(counts.values != 0).select(*by, pl.col(theirs).alias(key))
    used = positions(rows, years.rows.select(*by, key).unique()) >= 0
    if not used.any() and not counts.time_key:  # The labels of this mapping are not periods.
        return ""
    if by:
        used |= positions(rows, years.rows.select(by).unique()) < 0
    others = rows[key].filter(pl.Series(~used)).unique().sort()
    return some(others) if len(others) else ""


def complement_of(given: Complement | Figures | None, base: str, as_change: bool) -> Figures | None:
    """The complement, unless the step that it comes from says that it is in another unit."""
    rest = given.run()["complement"] if isinstance(given, Complement) else given
    if rest is None or rest.source is None:
        return rest
    if not isinstance(rest.source.method, Complement | Indicator):
        return rest
    is_change = getattr(rest.root, "format", "") == "change"
    if as_change and not is_change:
        fix = (
            'Give a rate change (no present); or, for a loss ratio, credibility_on = "experience".'
        )
        raise InputError("it is not a rate change, and is weighted with one", fix=fix)
    if is_change and not as_change:
        wanted = "loss ratio" if base == "premium" else "pure premium"
        fix = f"Give a {wanted}, as trended-present-rates does with present"
        if base == "premium":
            fix += '; or set credibility_on = "change"'
        raise InputError(f"it is a rate change, and is weighted with a {wanted}", fix=f"{fix}.")
    return rest
