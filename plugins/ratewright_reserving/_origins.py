"""Pieces that several reserve methods share: premium or exposure, and cost levels."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Calendar,
    Clock,
    Exhibit,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Option,
    Periods,
    Reference,
    UnknownNameError,
    choice,
    note,
    positions,
    warn_of_percents,
)
from ratewright_reserving._run_off import PayingReserveMethod

HIGHEST_RATIO = 10
# Decades of trend may make a factor of ten. One that is typed in percent is near a hundred.
HIGHEST_FACTOR = 30
_LONGEST_TREND = 50

DEVELOPED = {
    "cumulative_factor": "The factor from the origin's latest age to ultimate.",
    "cumulative_factor_*": "The steps of interpolation, for an age that the pattern lacks.",
    "pattern": "The developer's result: the factors by age.",
}
BASES = {"premium": "The origin's earned premium.", "exposure": "The origin's earned exposure."}
LEVELS = {
    "years": "Years from the origin to the common level.",
    "loss_trend": "The yearly trend in claims.",
    "premium_trend": "The yearly trend in premium or exposure.",
    "trend_factor": "The given factor to the common level of cost.",
    "reform_factor": "The given factor to the common law.",
    "on_level_factor": "The given factor to the common level of rates.",
    "claims_factor": "All that brings the origin's claims to the common level.",
    "premium_factor": "All that brings its premium or exposure to the common level.",
}
TAILED = {"technique": "link-ratios", "tail": 1.05}
# Trials for the methods whose example sets claims against the premium of 2021 to 2023.
ON_A_BASE: tuple[dict[str, Any], ...] = (
    {"premium": None, "exposure": {2021: 2400, 2022: 2800, 2023: 2900}},
    {
        "losses": "origin,6,18,30\n2021,300,1300,1600\n2022,330,1450,\n2023,380,,",
        "incomplete_origin": "to-date",
    },
)


def in_part(part: str, meanings: Mapping[str, str]) -> dict[str, str]:
    """The meanings of some columns, named as `gives` names those of a part."""
    return {f"{part}.{name}": meaning for name, meaning in meanings.items()}


def by_origin(title: str, figures: Figures, calendar: Calendar | None) -> Exhibit:
    """An exhibit with a row for each of the figures, whose last key is taken for the origin."""
    inner = [key for key in figures.keys if key not in figures.by]
    if len(inner) != 1:
        raise InputError("it is not keyed by origin", where=figures.name)
    labels = figures.frame[inner[0]]
    numbers = labels.cast(pl.Int64, strict=False) if labels.dtype == pl.String else labels
    named = figures.with_keys(
        *set(inner) - {"origin"}, origin=labels if numbers.null_count() else numbers
    )
    return Exhibit.over(title, named, calendar=calendar or figures.calendar)


def years_to(sheet: Exhibit, level: str | None) -> pl.Series:
    """Years from each row's origin to the origin `level`, or else to its segment's last."""

    def times(labels: pl.Series) -> Any:
        if labels.dtype.is_integer():
            return labels.to_numpy() * (sheet.calendar.months if sheet.calendar else 12) / 12
        # Periods that are off the calendar's are labelled by their first days.
        if _is_day(str(labels[0])):
            days = labels.cast(pl.String).str.to_date("%Y-%m-%d", strict=False)
            if days.has_nulls():
                raise InputError(f"{labels[0]} is not a date", where="level_origin")
            return Clock.MONTHS.time(days.to_numpy())
        periods = Periods.of(labels.unique())
        at = positions(labels.to_frame(), periods.labels.alias(labels.name).to_frame())
        return (Clock.MONTHS.time(periods.starts) + Clock.MONTHS.time(periods.ends))[at] / 2

    origins = sheet.rows["origin"]
    if level is None:
        rows, time = sheet.rows.with_columns(_time=pl.Series(times(origins))), pl.col("_time")
        return rows.select(time.max().over(sheet.by or pl.lit(1)) - time).to_series()
    target = pl.Series("origin", [level]).cast(origins.dtype, strict=False)
    if target.null_count() or _is_day(level) != _is_day(str(origins[0])):
        raise UnknownNameError("origin", level, origins, where="level_origin")
    years = times(target)[0] - times(origins)
    if np.abs(years).min() > _LONGEST_TREND:
        cause = f"{level} is more than {_LONGEST_TREND} years from any origin"
        raise InputError(cause, where="level_origin", fix="Write it as the origins are written.")
    return pl.Series(years)


def _is_day(label: str) -> bool:
    return re.fullmatch(r"\d{4}-\d\d-\d\d", label) is not None


def among(sheet: Exhibit, origins: tuple[str, ...]) -> pl.Series:
    """Which rows are of these origins; all of them if none is named."""
    labels = sheet.rows["origin"].cast(pl.String)
    for origin in origins:
        if origin not in labels:
            raise UnknownNameError("origin", origin, labels, where="origins")
    return labels.is_in(origins) | (not origins)


@attrs.frozen
class _Levelled(PayingReserveMethod):
    takes = {
        "loss_trend": Judgment("origin"),
        "premium_trend": Judgment("origin"),
        **dict.fromkeys(("trend_factor", "reform_factor", "on_level_factor"), Reference("origin")),
        "level_origin": Option(only_with=("loss_trend", "premium_trend")),
    }
    gives = {
        **BASES,
        "level_ratio": "The expected claim ratio, or pure premium, at the common level.",
        "expected_ratio": "The expected claim ratio, or pure premium, at the origin's own level.",
    }
    variations: ClassVar[Sequence[Mapping[str, Any]]] = (
        {"trend_factor": {2021: 1.1, 2022: 1.04, 2023: 1}},
        {"reform_factor": {2021: 0.9, 2022: 1, 2023: 1}},
        {"premium_trend": 0.02},
        {"level_origin": 2024},
        {"developer": TAILED},
        *ON_A_BASE,
    )

    loss_trend: Keyed | None = choice(
        "The yearly trend in claims, such as 0.03 for 3%. Left out, there is none.", None, above=-1
    )
    trend_factor: Keyed | None = choice(
        "Factors that bring each origin's claims to one cost level, on top of any `loss_trend`. "
        "Left out, they are 1.",
        None,
        above=0,
    )
    reform_factor: Keyed | None = choice(
        "Factors that bring each origin's claims under one law. Left out, they are 1.",
        None,
        above=0,
    )
    on_level_factor: Keyed | None = choice(
        "Factors that bring each origin's premium to one rate level. Left out, they are 1.",
        None,
        above=0,
    )
    premium_trend: Keyed | None = choice(
        "The yearly trend in premium or exposure, such as 0.02 for 2%. Left out, there is none.",
        None,
        above=-1,
    )
    level_origin: str | None = choice("The origin that trends run to. By default the last.", None)

    def _with_levels(self, sheet: Exhibit) -> Exhibit:
        """Add `claims_factor` and `premium_factor`, which bring every origin to one level."""
        warn_of_percents(loss_trend=self.loss_trend, premium_trend=self.premium_trend)
        warn_of_percents(
            HIGHEST_FACTOR,
            trend_factor=self.trend_factor,
            reform_factor=self.reform_factor,
            on_level_factor=self.on_level_factor,
        )
        if self.loss_trend is not None or self.premium_trend is not None:
            sheet = sheet.value("years", years_to(sheet, self.level_origin), "Years of trend")
        for name, trend, factors in (
            ("claims_factor", "loss_trend", ("trend_factor", "reform_factor")),
            ("premium_factor", "premium_trend", ("on_level_factor",)),
        ):
            sheet = sheet.take_all(
                **{trend: (getattr(self, trend), "change")},
                **{n: (getattr(self, n), "factor") for n in factors},
            )
            terms = [n for n in factors if n in sheet]
            if trend in sheet:
                terms.insert(0, f"(1 + {trend}) ^ years")
            sheet = sheet.formula(
                name, " * ".join(terms) or "1", format="factor", shown=bool(terms)
            )
        return sheet


def base_of(premium: Figures | None, exposure: Figures | None) -> Figures:
    """Premium, or else exposure."""
    if premium is not None:
        return premium
    if exposure is None:
        raise InputError("'premium' or 'exposure' is needed", fix="Give it by origin.")
    return exposure


def with_base(
    sheet: Exhibit, premium: Figures | None, exposure: Figures | None
) -> tuple[Exhibit, str, Any]:
    """Add premium, or else exposure. Also gives its name, and the format of a ratio to it."""
    if premium is not None:
        if exposure is not None:
            note("The claim ratio is to premium. To set claims against exposure, give that alone.")
        return sheet.take("premium", premium, "Premium", "amount"), "premium", "percent"
    return (
        sheet.take("exposure", base_of(premium, exposure), "Exposure", "amount"),
        "exposure",
        "number",
    )


def with_ratio(sheet: Exhibit, ratio: Keyed, format: Any) -> Exhibit:
    """Add the `expected_ratio` that is given, after `with_base`."""
    sheet = sheet.take("expected_ratio", ratio, "Expected claim ratio", format)
    if "premium" not in sheet:
        return sheet
    return sheet.warn(
        pl.col("expected_ratio") > HIGHEST_RATIO,
        f"Expected claims are more than {HIGHEST_RATIO} times premium",
        "Write 65% as 0.65; or, for a pure premium, give exposure in place of premium.",
    )
