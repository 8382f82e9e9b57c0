"""The credibility of the experience, and its complement."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import polars as pl

from ratewright import (
    Exhibit,
    Figures,
    Indicator,
    InputError,
    Periods,
    Table,
    located,
    note,
    positions,
    some,
    warn,
)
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
    if isinstance(experience := earlier.inputs.get("experience"), Table):
        return _on_periods_used(weight, earlier, experience, years)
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


def _on_periods_used(
    weight: Figures, earlier: Exhibit, experience: Table, years: Exhibit
) -> Figures:
    """The credibility from a table of risks and periods, with only the periods that are used."""
    if years.keys == years.by:
        return weight
    key = years.keys[-1]
    if not experience.has("period"):
        count = years.rows[key].n_unique()
        if "periods" in earlier and (earlier.rows["periods"] > count).any():
            warn(
                f"credibility comes from '{earlier.title}', which counts more periods than the "
                f"indication's {count}. Give its experience a column for the period."
            )
        return weight
    by = [each for each in years.by if experience.has(each)]
    experience = experience.in_memory().numbered()
    rows = experience.with_by(()).typed(**dict.fromkeys([*by, "period"], "key"))
    rows = rows.with_columns(_as_labelled(rows["period"], years).alias(key))
    used = positions(rows, years.rows.select(*by, key).unique()) >= 0
    if by:
        # A risk that is not indicated still tells of the variances, over the same periods.
        other = positions(rows, years.rows.select(by).unique()) < 0
        used |= other & (positions(rows, years.rows.select(key).unique()) >= 0)
    if used.all():
        return weight
    others = some(rows[key].filter(~used).unique().sort())
    cause = f"it counts {others}, which the indication leaves out"
    if not used.any():
        warn(f"credibility comes from '{earlier.title}', and {cause}. Give it the same periods.")
        return weight
    note(f"credibility: '{earlier.title}' is run again, since {cause}.")
    kept = pl.col(Table.ROW).is_in(rows[Table.ROW].filter(used).implode())
    inputs = {**earlier.inputs, "experience": experience.with_frame(experience.frame.filter(kept))}
    with located(f"'{earlier.title}' on the indication's periods"):
        again: Exhibit = earlier.method.run(**inputs)
    return again.with_title(earlier.title)["credibility"]


def _as_labelled(periods: pl.Series, years: Exhibit) -> pl.Series:
    """Periods as the experience spells them: AY2022 as 2022."""
    try:
        year_end = None if years.calendar is None else years.calendar.year_end
        labels = {each: Periods.of([each], year_end).labels[0] for each in periods.unique()}
    except InputError:
        return periods
    return periods.replace_strict(labels)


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
