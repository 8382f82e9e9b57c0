"""Which ultimate an incomplete origin has: that of its accidents to date, or the whole period's."""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from typing import Literal

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Calendar,
    Clock,
    Exhibit,
    ExposureSource,
    Figures,
    Floats,
    InputError,
    Triangle,
    note,
    warn,
)

Reading = Literal["to-date", "whole-period"]
_OPTION = "incomplete_origin"
_USUAL_TERM = 12


@attrs.frozen(eq=False)
class Footing:
    """How much of each origin's period its ultimate is for, in the order of `Triangle.diagonal`.

    A pattern takes an origin to the ultimate of its whole period. At 30 June the latest year has
    had half of its accidents, so the ultimate of those is half of that. A policy period has had
    all of its accidents only once its last policy has run out.
    """

    triangle: Triangle
    shares: Floats
    incomplete: bool

    @classmethod
    def of(
        cls, triangle: Triangle, base: Figures | None = None, chosen: Reading | None = None
    ) -> Footing:
        """The footing that is `chosen`, or else the one that matches the premium or exposure."""
        segment, origin = np.nonzero(triangle.present)
        first, months = triangle.first_months[origin], triangle.calendar.months
        ages, theirs = (
            triangle.valuation_months[segment] - first,
            None if base is None else base.calendar,
        )
        by_policy = "policy" in (triangle.calendar.basis, theirs and theirs.basis)
        gone = _earned(ages, months) if by_policy else np.clip(ages / months, 0.0, 1.0)
        whole, incomplete = np.ones(len(gone)), bool((gone < 1).any())
        if base is not None and theirs is not None and (runs_to := theirs.runs_to) is not None:
            shares = _covered(triangle, base, runs_to, first, ages, by_policy)
            if chosen == "to-date" and by_policy and runs_to != Calendar.WHOLE:
                # Short policies may all have run out, though annual ones would not have.
                chosen = None
            if chosen is not None and incomplete and (chosen == "to-date") != (shares < 1).any():
                state = "is for whole periods" if chosen == "to-date" else f"runs only to {runs_to}"
                raise InputError(f"{base.name} {state}", where=_OPTION, fix="Leave it out.")
            return cls(triangle, shares, incomplete or bool((shares < 1).any()))
        if chosen is not None or not incomplete:
            shares = gone if chosen == "to-date" else whole
        elif base is not None:
            shares = _borne_out(triangle, base, gone)
        else:
            shares = whole
            note(
                f"The ultimate of {_named(triangle, gone < 1)} is for the whole period, and so "
                f"includes accidents still to happen. {_OPTION} = to-date leaves them out."
            )
        if by_policy:
            _warn_of_term(triangle, shares)
        return cls(triangle, shares, incomplete)

    @property
    def is_whole(self) -> bool:
        return bool((self.shares == 1).all())

    @property
    def calendar(self) -> Calendar:
        """That of ultimates on this footing."""
        runs_to = Calendar.WHOLE if self.is_whole else self.triangle.valuation
        return self.triangle.calendar.with_facts(runs_to=runs_to)

    def stated_on(self, sheet: Exhibit) -> Exhibit:
        """Say on an exhibit, and in its calendar, which ultimate it gives."""
        sheet = sheet.with_calendar(self.calendar)
        if not self.incomplete:
            return sheet
        words = "the whole period" if self.is_whole else "accidents to date"
        return sheet.with_facts({"Incomplete origin": words})


def _covered(
    triangle: Triangle,
    base: Figures,
    runs_to: datetime.date,
    first: np.ndarray,
    ages: np.ndarray,
    by_policy: bool,
) -> Floats:
    """The share of each origin that premium to a date is for. It must cover the claims so far."""
    if runs_to == Calendar.WHOLE:
        return np.ones(len(first))
    end = 12 * (1970 + float(Clock.MONTHS.time(runs_to + datetime.timedelta(1))))
    months, reached = triangle.calendar.months, np.round(end - first, 9)
    shares = np.clip(reached / months, 0.0, 1.0)
    if by_policy:
        earned = _earned_of_written(triangle, base)
        shares = _earned(reached, months) if earned is None else shares * earned
        if earned is None:
            _warn_of_term(triangle, shares)
    # Ages are whole months, so a date in the valuation's month is as good as its end.
    needed = ages if by_policy else np.minimum(ages, months)
    if (short := (shares < 1) & (np.ceil(reached) < needed)).any():
        cause = f"{base.name} runs only to {runs_to}, and {triangle.name} has later accidents"
        raise InputError(cause, where=_named(triangle, short), fix="Give both the same as_of.")
    return np.asarray(shares)


def _earned(ages: np.ndarray, months: int) -> Floats:
    """The share of a policy period that is earned at each age, if annual policies come evenly."""

    def ramp(start: int) -> Floats:
        return np.asarray(np.maximum(ages - start, 0.0) ** 2 / 2)

    area = ramp(0) - ramp(months) - ramp(_USUAL_TERM) + ramp(months + _USUAL_TERM)
    return np.where(ages >= months + _USUAL_TERM, 1.0, area / (months * _USUAL_TERM))


def _earned_of_written(triangle: Triangle, base: Figures) -> Floats | None:
    """The part of each origin's written business that `base` is for, if policies tell of it."""
    measures = list(_measures_behind(base))
    if len({(id(each.source), each.name.partition("_")[0]) for each in measures}) != 1:
        return None
    source, name = measures[0].source, getattr(measures[0].root, "name", "")
    written = "written_" + name.partition("_")[2]
    if source is None or written not in source or not set(source.by) <= set(triangle.by):
        return None
    sheet = triangle.latest_ages(base.name).take("part", source[name], missing="unknown")
    rows = sheet.take("written", source[written], missing="unknown").rows
    part = (rows["part"] / rows["written"]).fill_nan(None).fill_null(1.0)
    return np.asarray(part.round(12).clip(0.0, 1.0).to_numpy())


def _measures_behind(figures: Figures) -> Iterator[Figures]:
    """The columns of an `ExposureSource` that figures were taken or worked out from."""
    source, name = figures.source, getattr(figures.root, "name", "")
    if source is None or name not in source:
        return
    column = source.column(name)
    if isinstance(source.method, ExposureSource):
        yield source[name]
    elif column.link is not None:
        yield from _measures_behind(column.link.figures)
    elif column.formula is not None:
        for each in column.formula.columns:
            yield from _measures_behind(source[each])


def _warn_of_term(triangle: Triangle, shares: Floats) -> None:
    if (shares < 1).any():
        warn(
            f"The share of {_named(triangle, shares < 1)} that is earned is that of annual "
            "policies, written evenly. For any others, give the earned premium of policy-records, "
            f"or the whole period's premium with {_OPTION} = whole-period."
        )


def _borne_out(triangle: Triangle, base: Figures, gone: Floats) -> Floats:
    """Plain premium is to date if it is nearer to that share of the origin before than to all."""
    rows = triangle.latest_ages(base.name).take("base", base, missing="unknown").rows
    before = pl.col("base").shift().forward_fill().over(triangle.by or pl.lit(1))
    ratio = rows.select(pl.col("base") / before).to_series().to_numpy()
    to_date = (gone < 1) & (ratio < np.sqrt(gone))
    for chosen, reading, word in (
        (to_date, "earned to the valuation date", "to-date"),
        ((gone < 1) & ~to_date, "for the whole period", "whole-period"),
    ):
        if chosen.any():
            warn(
                f"{_named(triangle, chosen)} is not complete at the valuation, and its {base.name} "
                f"is taken as {reading}. Set {_OPTION} = {word} if so, and the other if not."
            )
    return np.where(to_date, gone, 1.0)


def _named(triangle: Triangle, among: np.ndarray) -> str:
    origins = triangle.origins.gather(np.nonzero(triangle.present)[1][among])
    return "origin " + ", ".join(origins.unique(maintain_order=True).cast(pl.String))
