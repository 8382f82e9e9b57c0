"""The time of the experience: its calendar, and how much of each period the premium is for."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from typing import Literal

import attrs
import numpy as np

from ratewright import (
    DAY,
    Calendar,
    Clock,
    Exhibit,
    ExposureSource,
    Figures,
    Floats,
    InputError,
    Periods,
    Region,
    Triangle,
    Writing,
    positions,
    warn,
)
from ratewright_development import Footing

Reading = Literal["to-date", "whole-period"]


@attrs.frozen(eq=False)
class Time:
    """For each row of the experience: its period, the share of it that counts, and the date that
    its segment runs to. `periods` is None where the rows are not periods of the calendar.
    """

    base: Figures
    periods: Periods | None
    shares: Floats
    runs_to: Sequence[datetime.date | None]

    @classmethod
    def of(
        cls,
        sheet: Exhibit,
        base: Figures,
        triangle: Triangle | None,
        chosen: Reading | None,
    ) -> Time:
        """As the premium or exposure, the `base`, says; or else as its `Footing` on the claims."""
        count, periods = sheet.rows.height, _periods(sheet)
        known = base.calendar.runs_to if base.calendar else None
        whole = cls(base, periods, np.ones(count), [known] * count)
        if known is not None and periods is not None:
            if triangle is not None:
                # Only to refuse premium that stops short of the claims, or an option at odds.
                Footing.of(_up_to_last(triangle, sheet), base, chosen)
            return attrs.evolve(whole, shares=whole.shares_to(sheet, known))
        if triangle is None or sheet.keys == sheet.by:
            if chosen == "to-date":
                cause = "nothing says at what date the experience is valued"
                raise InputError(cause, where="incomplete_origin", fix="Give losses their ages.")
            return whole
        triangle = _up_to_last(triangle, sheet)
        footing = Footing.of(triangle, base, chosen)
        if not footing.incomplete:
            return whole
        segment, origin = np.nonzero(triangle.present)
        keys = triangle.keys_at(segment, origin).rename({"origin": sheet.keys[-1]})
        at = positions(sheet.rows, keys)
        shares = np.where(at >= 0, footing.shares[at], 1.0)
        if periods is None:
            return attrs.evolve(whole, shares=shares)
        cut = np.isin(segment[at], segment[at][shares < 1])
        days = triangle.calendar.starting(triangle.valuation_months[segment[at]]).starts - DAY
        dates = np.where(cut, days, np.datetime64(Calendar.WHOLE)).tolist()
        return cls(base, periods, shares, dates)

    @property
    def is_whole(self) -> bool:
        return bool((self.shares == 1).all())

    @property
    def dates(self) -> list[datetime.date | None]:
        """The different dates that the segments run to."""
        return list(dict.fromkeys(self.runs_to))

    @property
    def calendar(self) -> Calendar | None:
        if self.periods is None or self.periods.calendar is None:
            return None
        only = self.dates[0] if len(self.dates) == 1 else None
        return self.periods.calendar.with_facts(runs_to=only)

    def stated_on(self, sheet: Exhibit) -> Exhibit:
        """Say on an exhibit, and in its calendar, how far the experience runs."""
        sheet = sheet.with_calendar(self.calendar or sheet.calendar)
        if self.is_whole:
            return sheet
        return sheet.with_facts({"Incomplete origin": "accidents to date"})

    def shares_to(self, sheet: Exhibit, date: datetime.date) -> Floats:
        """The share of each row's whole period that has been earned by the end of a day."""
        if date == Calendar.WHOLE or self.periods is None:
            return np.ones(sheet.rows.height)
        at = positions(sheet.rows, self.periods.labels.alias(sheet.keys[-1]).to_frame())
        clock, closing = Clock.MONTHS, Clock.MONTHS.time(np.datetime64(date) + DAY)
        start, end = clock.time(self.periods.starts[at]), clock.time(self.periods.ends[at])
        gone = np.clip(np.round((closing - start) / (end - start), 12), 0.0, 1.0)
        calendar = self.periods.calendar
        if calendar is None or calendar.basis != "policy" or self.base.name.startswith("written"):
            return np.asarray(gone)
        earned = _earned_shares(sheet, self.base)
        if earned is not None:
            return np.asarray(gone * earned)
        dates = [*self.periods.starts, *self.periods.ends]
        business, _ = Writing().business(sheet.rows, 12, dates, clock)
        shares = np.round(
            business.earned(Region(start, end, earned_to=closing)) / (end - start), 12
        )
        if (shares < 1).any():
            warn(
                f"{self.base.name} of policy periods is earned only to {date}, and policies are "
                "taken as annual. Give the premium of whole periods, as from premium-development."
            )
        return shares


def _periods(sheet: Exhibit) -> Periods | None:
    if sheet.keys == sheet.by:
        return None
    calendar = sheet.calendar
    labels = sheet.rows[sheet.keys[-1]].unique()
    if calendar is not None and (calendar.naming == "dates" or calendar.grain != "year"):
        # Periods that are off the calendar's own quarters or years are named by their first days.
        days = labels.cast(str).str.to_date("%Y-%m-%d", strict=False)
        if not days.has_nulls():
            return calendar.starting(np.unique(calendar.first_month(days.to_numpy())))
    stated = calendar is not None and not calendar.assumed
    try:
        periods = Periods.of(labels, calendar.year_end if calendar and stated else None)
    except InputError:
        return None
    return periods.with_calendar(calendar)


def _up_to_last(triangle: Triangle, sheet: Exhibit) -> Triangle:
    """Later origins are no part of the experience, so it does not matter if they are complete."""
    used = positions(triangle.origins.to_frame(), sheet.rows.select(origin=sheet.keys[-1]).unique())
    last = int(np.flatnonzero(used >= 0).max(initial=0))
    if last == len(used) - 1:
        return triangle
    return triangle.filter(origin=triangle.origins.head(last + 1).to_list())


def _earned_shares(sheet: Exhibit, base: Figures) -> Floats | None:
    """How much of what each policy period has written is earned, from the records behind it."""
    for records in base.source.working() if base.source is not None else ():
        for measure in ("premium", "exposure"):
            if isinstance(records.method, ExposureSource) and f"earned_{measure}" in records:
                rows = sheet.take_sums(
                    _earned=records[f"earned_{measure}"], _written=records[f"written_{measure}"]
                ).rows
                shares = (rows["_earned"] / rows["_written"]).round(12).fill_nan(None)
                return np.asarray(shares.fill_null(1.0).to_numpy())
    return None
