"""Which ultimate an incomplete origin has: that of its accidents to date, or the whole period's."""

from __future__ import annotations

import datetime
from typing import Literal

import attrs
import numpy as np
import polars as pl

from ratewright import Calendar, Clock, Exhibit, Figures, Floats, InputError, Triangle, note, warn

Reading = Literal["to-date", "whole-period"]
_OPTION = "incomplete_origin"


@attrs.frozen(eq=False)
class Footing:
    """How much of each origin's period its ultimate is for, in the order of `Triangle.diagonal`.

    A pattern takes an origin to the ultimate of its whole period. At 30 June the latest year has
    had half of its accidents, so the ultimate of those is half of that.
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
        gone = np.clip((triangle.valuation_months[segment] - first) / months, 0.0, 1.0)
        whole, incomplete = np.ones(len(gone)), bool((gone < 1).any())
        runs_to = base.calendar.runs_to if base is not None and base.calendar else None
        if base is not None and runs_to is not None:
            shares = _covered(triangle, base.name, runs_to, first, gone)
            if chosen is not None and incomplete and (chosen == "to-date") != (shares < 1).any():
                state = "is for whole periods" if chosen == "to-date" else f"runs only to {runs_to}"
                raise InputError(f"{base.name} {state}", where=_OPTION, fix="Leave it out.")
            return cls(triangle, shares, incomplete or bool((shares < 1).any()))
        if chosen is not None or not incomplete:
            return cls(triangle, gone if chosen == "to-date" else whole, incomplete)
        if base is None:
            note(
                f"The ultimate of {_named(triangle, gone < 1)} is for the whole period, and so "
                f"includes accidents still to happen. {_OPTION} = to-date leaves them out."
            )
            return cls(triangle, whole, incomplete)
        return cls(triangle, _borne_out(triangle, base, gone), incomplete)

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
    triangle: Triangle, name: str, runs_to: datetime.date, first: np.ndarray, gone: Floats
) -> Floats:
    """The share of each origin that premium to a date is for. It must cover the claims so far."""
    if runs_to == Calendar.WHOLE:
        return np.ones(len(first))
    end = 12 * (1970 + float(Clock.MONTHS.time(runs_to + datetime.timedelta(1))))
    months = triangle.calendar.months
    shares = np.clip(np.round(end - first, 9) / months, 0.0, 1.0)
    # Ages are whole months, so a date in the valuation's month is as good as its end.
    if (short := np.ceil(shares * months) < np.round(gone * months)).any():
        cause = f"{name} runs only to {runs_to}, and {triangle.name} has later accidents"
        raise InputError(cause, where=_named(triangle, short), fix="Give both the same as_of.")
    return np.asarray(shares)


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
