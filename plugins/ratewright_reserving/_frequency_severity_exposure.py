"""A selected frequency and severity, applied to exposure."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import (
    Amounts,
    Exhibit,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Option,
    Reference,
    Triangle,
    choice,
    note,
    positions,
    warn,
    warn_of_percents,
)
from ratewright_reserving._frequency_severity import GIVEN, _Apart
from ratewright_reserving._incomplete import (
    with_shares,
)
from ratewright_reserving._origins import HIGHEST_FACTOR, among, by_origin, years_to


@attrs.frozen
class FrequencySeverityExposure(_Apart):
    """Multiplies exposure by a frequency and a severity, each selected from trended past origins.

    **Assumes** that the trends are known, and that older origins speak for the newest.

    **Misleads** when a trend is a little off: it compounds over every year between.
    """

    technique = "frequency-severity-exposure"
    label = "Frequency-severity on exposure"
    reference = "Friedland, chapter 11"
    example = (
        GIVEN
        + """
    [[step]]
    id = "reserves"
    technique = "frequency-severity-exposure"
    losses = "=reported"
    reported_counts = "=counts"
    exposure = "=reported.exposure"
    severity_trend = 0.05
    origins = [2021, 2022]
    """
    )
    takes = {
        **dict.fromkeys(("count_trend", "severity_trend", "exposure_trend"), Judgment("origin")),
        **dict.fromkeys(("on_level_factor", "reform_factor"), Reference("origin")),
        **dict.fromkeys(("selected_frequency", "selected_severity"), Judgment("origin")),
        "ultimate_severity": Amounts("origin", time="reconciled", split=False),
        "severity_developer": Option(not_with="ultimate_severity"),
    }
    gives = {
        "base": "The origin's exposure, or its premium.",
        "level_frequency": "Claims for each unit of the base, at the common level.",
        "level_severity": "The average cost of a claim, at the common level.",
        "frequency_factor": "The factor that brings the origin's frequency to the common level.",
        "severity_factor": "The factor that brings the origin's severity to the common level.",
        "frequency": "The selected frequency at the origin's own level.",
        "severity": "The selected severity at the origin's own level.",
        "past": "Each origin's own frequency and severity, brought to the common level.",
        "past.base": "The origin's exposure, or its premium.",
        "past.ultimate_counts": "Its ultimate number of claims.",
        "past.ultimate_severity": "Its ultimate average claim.",
        "past.years": "Years from the origin to the common level.",
        "past.*_trend": "The yearly trend in counts, exposure or severity.",
        "past.on_level_factor": "The given factor to the common level of rates.",
        "past.reform_factor": "The given factor to the common law.",
        "past.frequency_factor": "All that brings its frequency to the common level.",
        "past.severity_factor": "All that brings its severity to the common level.",
        "past.trended_frequency": "Its frequency at the common level.",
        "past.trended_severity": "Its severity at the common level.",
    }
    variations = (
        {"level_origin": 2024},
        {"selected_frequency": 0.06},
        {"selected_severity": 17},
        {"ultimate_severity": {2021: 14.5, 2022: 16, 2023: 16.5}},
        {"exposure": None, "premium": {2021: 2500, 2022: 2700, 2023: 3000}},
    )

    count_trend: Keyed = choice(
        "The yearly trend in the number of claims for the same real exposure, such as -0.01 for a "
        "fall of 1%.",
        0,
        above=-1,
    )
    severity_trend: Keyed = choice(
        "The yearly trend in the average claim, such as 0.05 for 5%.", 0, above=-1
    )
    exposure_trend: Keyed = choice(
        "The yearly trend in an exposure that grows with inflation, such as 0.02 for payroll.",
        0,
        above=-1,
    )
    on_level_factor: Keyed = choice(
        "Factors that bring each origin's premium to one rate level, where premium is the base.",
        1,
        above=0,
    )
    reform_factor: Keyed = choice(
        "Factors that bring each origin's severity under one law.", 1, above=0
    )
    level_origin: str | None = choice(
        "The origin that trends run to. By default the last of the triangle, or else of the base.",
        None,
    )
    origins: tuple[str, ...] = choice(
        "The origins whose trended frequencies and severities are averaged. By default all.", ()
    )
    selected_frequency: Keyed | None = choice(
        "The number of claims for each unit of the base, at the common level. Left out, it is the "
        "mean trended frequency.",
        None,
        at_least=0,
    )
    selected_severity: Keyed | None = choice(
        "The average claim in money, at the common level. Left out, it is the mean trended "
        "severity.",
        None,
        at_least=0,
    )

    def compute(
        self,
        exposure: Figures | None = None,
        premium: Figures | None = None,
        losses: Triangle | None = None,
        reported_counts: Triangle | None = None,
        ultimate_counts: Figures | None = None,
        ultimate_severity: Figures | None = None,
    ) -> Exhibit:
        """Trend, select and multiply.

        Args:
            exposure: Earned exposure by origin, which is the base for frequency.
            premium: Earned premium by origin, as the base if there is no exposure.
            losses: Cumulative reported claims, in money, from which severities are developed.
            reported_counts: The cumulative number of claims behind `losses`.
            ultimate_counts: The ultimate number of claims, by origin. Left out, `reported_counts`
                are developed.
            ultimate_severity: The ultimate average claim in money, by origin. Left out, it is
                developed.
        """
        base = exposure if exposure is not None else premium
        if base is None:
            raise InputError("'exposure' or 'premium' is needed", fix="Give it by origin.")
        if exposure is not None and premium is not None:
            note("The frequency is to exposure. To set counts against premium, give that alone.")
        triangle = losses or reported_counts
        footing = None if triangle is None else self.footing(triangle, base)
        calendar = None if footing is None else footing.calendar
        past = by_origin("Trended frequency and severity", base, calendar)
        past = past.take("base", base, "Premium" if exposure is None else "Exposure")
        _warn_of_unmatched(past, base, triangle, ultimate_counts)
        past = self._with_counts(past, reported_counts, ultimate_counts, footing)
        if ultimate_severity is not None:
            past = past.take(
                "ultimate_severity",
                ultimate_severity,
                "Ultimate severity",
                "amount",
                missing="unknown",
            )
        elif losses is not None and reported_counts is not None:
            past = self._with_severity(past, losses, reported_counts)
        warn_of_percents(
            count_trend=self.count_trend,
            severity_trend=self.severity_trend,
            exposure_trend=self.exposure_trend,
        )
        warn_of_percents(
            HIGHEST_FACTOR, on_level_factor=self.on_level_factor, reform_factor=self.reform_factor
        )
        past = past.value("years", self._years(past, triangle), "Years of trend")
        for name in (
            "count_trend",
            "exposure_trend",
            "on_level_factor",
            "severity_trend",
            "reform_factor",
        ):
            past = past.take(
                name, getattr(self, name), format="change" if "trend" in name else "factor"
            )
        past = past.formula(
            "frequency_factor",
            "((1 + count_trend) / (1 + exposure_trend)) ^ years / on_level_factor",
            format="factor",
        )
        past = past.formula(
            "severity_factor", "(1 + severity_trend) ^ years * reform_factor", format="factor"
        )
        sheet = by_origin("Frequency-severity on exposure", base, calendar).take(
            "base", past["base"]
        )
        if footing is not None:
            sheet = with_shares(sheet, footing)
        for name, source, text in (
            ("frequency", "counts", "ultimate_counts / base"),
            ("severity", "severity", "ultimate_severity"),
        ):
            selected = getattr(self, f"selected_{name}")
            if f"ultimate_{source}" in past:
                past = past.formula(f"trended_{name}", f"{text} * {name}_factor", format="number")
                trended = past[f"trended_{name}"]
                used = among(past, self.origins) & trended.values.is_not_null()
                mean = past.by_segment(f"Mean trended {name}").gather(
                    "mean", trended.filter(used), how="mean"
                )
                selected = mean["mean"] if selected is None else selected
            elif selected is None:
                raise InputError(
                    f"there is nothing to draw a {name} from",
                    fix=f"Give reported_counts and losses, or selected_{name}.",
                )
            sheet = sheet.take(f"level_{name}", selected, f"Selected {name}", "number").take(
                f"{name}_factor", past[f"{name}_factor"]
            )
            sheet = sheet.formula(name, f"level_{name} / {name}_factor", format="number")
        if triangle is not None:
            sheet = sheet.flag(
                pl.lit(~_in_triangle(sheet, triangle)),
                "An origin with no claims gets an ultimate, which is in the total, and no reserve",
            )
        return sheet.formula("ultimate", "base * frequency * severity").with_parts(past=past)

    def _years(self, past: Exhibit, triangle: Triangle | None) -> pl.Series:
        """Years of trend. Exposure may run on past the claims, and that must not move the level."""
        years = years_to(past, self.level_origin)
        if self.level_origin is not None or triangle is None:
            return years
        rows = past.rows.with_columns(_years=years, _known=_in_triangle(past, triangle))
        spare = pl.col("_years").filter("_known").min().over(past.by or pl.lit(1)).fill_null(0)
        if rows.select((spare > 0).any()).item():
            note(
                "The base runs on past the claims. Trends and selections are at the level of the "
                "last origin with claims; level_origin changes that."
            )
        return rows.select(pl.col("_years") - spare).to_series()


def _in_triangle(sheet: Exhibit, triangle: Triangle) -> pl.Series:
    origins = triangle.latest_ages(triangle.name)
    known = origins.rows.select(key for key in origins.keys if key in sheet.keys).unique()
    return pl.Series(positions(sheet.rows, known) >= 0)


def _warn_of_unmatched(
    sheet: Exhibit, base: Figures, triangle: Triangle | None, counts: Figures | None
) -> None:
    """The rows are those of the base, so claims may have none, or be for other dates."""
    if triangle is not None:
        claims = triangle.diagonal()
        shared = sheet.rows.select(key for key in claims.keys if key in sheet.keys).unique()
        lone = pl.lit(pl.Series(positions(claims.rows, shared) < 0)) & (pl.col("latest") != 0)
        cause = f"{triangle.name} has claims with no {base.name}, which get no ultimate"
        note(*claims.warn(lone, cause, f"Give their {base.name}, or leave them out.").warnings)
    elif counts is not None and counts.calendar is not None and base.calendar is not None:
        ends = {counts.calendar.runs_to, base.calendar.runs_to}
        if len(ends) > 1 and None not in ends:
            warn(
                f"ultimate_counts and {base.name} do not run to the same date. Give "
                "reported_counts too, so that they can be put on one footing."
            )
