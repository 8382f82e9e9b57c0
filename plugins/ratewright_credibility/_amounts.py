"""Amounts summed over their periods, and the checks that two of them cover the same ground."""

from __future__ import annotations

import polars as pl

from ratewright import Exhibit, Figures, InputError, describe, note, positions, some, warn


def over_time(name: str, figures: Figures | None) -> Figures | None:
    """The figures summed over their periods, if they have any."""
    if figures is None or figures.time_key is None or figures.time_key in figures.by:
        return figures
    time = [key for key in figures.keys if key in (figures.time_key, "origin", "period")]
    if figures.time_key not in ("origin", "period"):
        labels = some(figures.frame[figures.time_key])
        note(f"{name}: {labels} are read as periods, and summed. Give classes as a table.")
    if _is_diagonal(name, figures, time):
        time.append("age")
    title = f"{name.replace('_', ' ').capitalize()} in all"
    sheet = Exhibit.over(title, figures.with_keys(*time))
    sheet = sheet.with_rows(sheet.rows.unique(maintain_order=True))
    into = positions(figures.frame, sheet.rows.select(sheet.keys))
    return sheet.gather(name, figures, into=into)[name]


def _is_diagonal(name: str, figures: Figures, time: list[str]) -> bool:
    """Whether `age` only says how mature each period is. It may also be a class of risk."""
    if "age" not in figures.keys or not figures.frame["age"].dtype.is_numeric():
        return False
    others = [key for key in figures.keys if key != "age"]
    ages = figures.frame.group_by(others).len()["len"]
    if (ages == 1).all():
        return True
    if ages.n_unique() > 1 and (figures.frame["age"] % 3 == 0).all():
        raise InputError(
            f"it is a triangle, where figures by {time[0]} are wanted",
            where=name,
            fix="Give its last diagonal (.latest). If age is a class, give it another name.",
        )
    return False


def check_cover(losses: Figures | None, exposure: Figures | None, *names: str) -> None:
    """Once they are summed, a period that only one of the two has can no longer be seen."""
    if losses is None or exposure is None:
        return
    for one, other, name in ((losses, exposure, names[1]), (exposure, losses, names[0])):
        # A list, or a mapping of numbered years, would meet the other's total row by row.
        if one.keys == (one.time_key,) and not other.time_key and {"key", "row"} & set(other.keys):
            cause = f"it does not name its periods, and {one.name} is by period"
            raise InputError(cause, where=name, fix="Give it as a table with a column period.")
    refuse_beyond(losses, exposure, *names)
    if losses.time_key and exposure.time_key and (quiet := _beyond(exposure, losses)):
        warn(
            f"{names[1]} has {quiet}, for which {names[0]} has no figure, and so counts as zero. "
            f"Give the figure, even if it is zero, or take that out of {names[1]}."
        )


def refuse_beyond(part: Figures | None, whole: Figures | None, *names: str) -> None:
    if part is not None and whole is not None and (lone := _beyond(part, whole)):
        raise InputError(
            f"it has {lone}, for which {names[1]} has no figure",
            where=names[0],
            fix="Give both the same segments and periods.",
        )


def _beyond(ours: Figures, theirs: Figures) -> str:
    """Name those of our figures, other than zeros, whose keys the others lack."""
    apart = ("age", ours.time_key, theirs.time_key)
    shared = {key: key for key in ours.keys if key in theirs.keys and key not in apart}
    if ours.time_key and theirs.time_key:
        shared[ours.time_key] = theirs.time_key
    elif not ours.time_key and not theirs.time_key:
        # Nothing is summed, so the look-up accounts for every figure.
        return ""
    if not shared:
        return ""
    known = theirs.frame.select(**shared).unique()
    stray = pl.Series(positions(ours.frame, known) < 0) & (ours.values != 0)
    lone = ours.frame.filter(stray).select(list(shared)).unique(maintain_order=True)
    return some(describe(row).removeprefix("key ") for row in lone.iter_rows(named=True))


def refuse_negative(sheet: Exhibit, *names: str) -> Exhibit:
    for name in names:
        if name in sheet:
            sheet.refuse(pl.col(name) < 0, f"{name} is negative")
    return sheet


def warn_if_unknown(sheet: Exhibit, name: str) -> Exhibit:
    return sheet.warn(
        pl.col(name).is_null(),
        f"The {name} is unknown, since a figure that it needs is blank or a divisor is zero",
        "Give the figure, or leave the row out.",
    )
