"""Pieces that several reserve methods share: cost levels, selections and future cells."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Clock,
    Exhibit,
    Figures,
    InputError,
    Keyed,
    Periods,
    Triangle,
    UnknownNameError,
    choice,
    positions,
)
from ratewright_reserving._run_off import PayingReserveMethod

DEVELOPED = {
    "cumulative_factor": "The factor from the origin's latest age to ultimate.",
    "pattern": "The developer's result: the factors by age.",
}
BASES = {"premium": "The origin's earned premium.", "exposure": "The origin's earned exposure."}


def by_origin(title: str, figures: Figures) -> Exhibit:
    """An exhibit with a row for each of the figures, whose last key is taken for the origin."""
    inner = [key for key in figures.keys if key not in figures.by]
    if len(inner) != 1:
        raise InputError("it is not keyed by origin", where=figures.name)
    labels = figures.frame[inner[0]]
    numbers = labels.cast(pl.Int64, strict=False) if labels.dtype == pl.String else labels
    named = figures.with_keys(
        *set(inner) - {"origin"}, origin=labels if numbers.null_count() else numbers
    )
    return Exhibit.over(title, named)


def years_to(sheet: Exhibit, level: str | None) -> pl.Series:
    """Years from each row's origin to the origin `level`, or else to its segment's last."""

    def times(labels: pl.Series) -> Any:
        if labels.dtype.is_integer():
            return labels.to_numpy() * (sheet.calendar.months if sheet.calendar else 12) / 12
        periods = Periods.of(labels.unique(), sheet.calendar.year_end if sheet.calendar else None)
        return Clock.MONTHS.time(periods.starts)[
            positions(labels.to_frame(), periods.labels.alias(labels.name).to_frame())
        ]

    origins = sheet.rows["origin"]
    if level is None:
        time = pl.lit(pl.Series(times(origins)))
        return sheet.rows.select(time.max().over(sheet.by or pl.lit(1)) - time).to_series()
    target = pl.Series("origin", [level]).cast(origins.dtype, strict=False)
    if target.null_count():
        raise UnknownNameError("origin", level, origins, where="level_origin")
    return pl.Series(times(target)[0] - times(origins))


def among(sheet: Exhibit, origins: tuple[str, ...]) -> pl.Series:
    """Which rows are of these origins; all of them if none is named."""
    labels = sheet.rows["origin"].cast(pl.String)
    for origin in origins:
        if origin not in labels:
            raise UnknownNameError("origin", origin, labels, where="origins")
    return labels.is_in(origins) | (not origins)


def future_cells(title: str, diagonal: Exhibit, pattern: Exhibit) -> Exhibit:
    """A row for each origin at each of the pattern's ages that it has still to reach."""
    ours = diagonal.rows.select(*diagonal.keys, _now="age", _origin=pl.int_range(pl.len()), _one=1)
    ages = pattern.rows.select(*pattern.by, "age", _one=1)
    rows = ours.join(ages, [*pattern.by, "_one"], maintain_order="left_right").filter(
        pl.col("age") > pl.col("_now")
    )
    return Exhibit(title, rows, (*diagonal.keys, "age"), by=diagonal.by, across="age")


def ages_of(
    title: str, triangle: Triangle, *selections: Keyed | None, beyond: bool = False
) -> Exhibit:
    """A row for each segment and age of the triangle or the selections, and perhaps one more."""
    segment, age = np.nonzero(triangle.on_grid)
    rows = triangle.keys_at(segment, age=age)
    for figures in selections:
        key = next((k for k in ("age", "key") if k in getattr(figures, "keys", ())), None)
        if isinstance(figures, Figures) and key:
            ages = (
                figures.frame.select(age=pl.col(key).cast(pl.Int64, strict=False))
                .drop_nulls()
                .unique()
            )
            rows = pl.concat(
                [rows, triangle.segments.join(ages, how="cross") if triangle.by else ages]
            )
    rows = (
        rows.with_columns(_segment=positions(rows, triangle.segments))
        .unique()
        .sort("_segment", "age")
    )
    rows = rows.with_columns(_beyond=False)
    if beyond:
        step = pl.col("age").diff().over("_segment").fill_null(triangle.calendar.months)
        last = rows.with_columns(age=pl.col("age") + step, _beyond=True).unique(
            "_segment", keep="last"
        )
        rows = pl.concat([rows, last]).sort("_segment", "age")
    return Exhibit(title, rows, (*triangle.by, "age"), by=triangle.by)


def with_sum_ahead(diagonal: Exhibit, cells: Exhibit) -> Exhibit:
    """Add `future_payments`, the sum of each origin's projected cells."""
    diagonal = diagonal.gather(
        "future_payments", cells["payment"], "Future payments", into=cells.rows["_origin"]
    )
    return diagonal.with_parts(projection=cells)


@attrs.frozen
class _Levelled(PayingReserveMethod):
    loss_trend: Keyed | None = choice("The yearly trend in claims.", None, above=-1)
    trend_factor: Keyed | None = choice(
        "Or factors that bring each origin's claims to one cost level.", None, above=0
    )
    reform_factor: Keyed | None = choice(
        "Factors that bring each origin's claims under one law.", None, above=0
    )
    on_level_factor: Keyed | None = choice(
        "Factors that bring each origin's premium to one rate level.", None, above=0
    )
    premium_trend: Keyed | None = choice("The yearly trend in premium or exposure.", None, above=-1)
    level_origin: str | None = choice("The origin that trends run to. By default the last.", None)

    def _with_levels(self, sheet: Exhibit) -> Exhibit:
        """Add `claims_factor` and `premium_factor`, which bring every origin to one level."""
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
            terms = [f"(1 + {trend}) ^ years"] * (trend in sheet) + [
                n for n in factors if n in sheet
            ]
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
        return sheet.take("premium", premium, "Premium", "amount"), "premium", "percent"
    return (
        sheet.take("exposure", base_of(premium, exposure), "Exposure", "amount"),
        "exposure",
        "number",
    )


def mean_by_age(
    pattern: Exhibit, cells: Exhibit, name: str, latest: int | None, selected: Keyed | None
) -> Exhibit:
    """Add `mean_<name>`, over the latest origins that have the figure, and `selected_<name>`."""
    known = pl.col(name).is_not_null()
    recent = known.cum_sum(reverse=True).over(*cells.by, "age") <= (latest or cells.rows.height)
    column, used = cells.column(name), cells.rows.select(known & recent).to_series()
    label = column.label[:1].lower() + column.label[1:]
    pattern = pattern.gather(
        f"mean_{name}", cells[name].filter(used), f"Mean {label}", how="mean", optional=True
    )
    selections: Any = {} if selected is None else selected
    return pattern.take(
        f"selected_{name}", selections, "Selected", column.format, missing="override"
    )
