"""Methods that estimate counts and average sizes apart."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import attrs
import polars as pl

from ratewright import (
    Amounts,
    Developer,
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
from ratewright_development import Footing, LinkRatios, aligned
from ratewright_reserving._ages import developed_ratio
from ratewright_reserving._incomplete import (
    developed,
    footing_of,
    take_on_footing,
    whole,
    with_shares,
)
from ratewright_reserving._origins import TAILED, among, by_origin, years_to
from ratewright_reserving._run_off import PayingReserveMethod

_GIVEN = '''
    [given]
    reported = """
    origin,exposure,12,24,36
    2021,2000,1000,1500,1650
    2022,2100,1100,1760,
    2023,2250,1250,,
    """
    counts = """
    origin,12,24,36
    2021,100,112,114
    2022,104,118,
    2023,111,,
    """
'''


@attrs.frozen
class _Apart(PayingReserveMethod):
    takes = {
        "ultimate_counts": Amounts("origin", time="reconciled"),
        "count_developer": Option(spare="given ultimate_counts take its place"),
    }
    variations: ClassVar[Sequence[Mapping[str, Any]]] = (
        {"count_developer": TAILED},
        {"severity_developer": TAILED},
        {"ultimate_counts": {2021: 115, 2022: 121, 2023: 130}},
        {
            "losses": "origin,6,18,30\n2021,300,1300,1600\n2022,330,1450,\n2023,380,,",
            "reported_counts": "origin,6,18,30\n2021,40,108,114\n2022,42,113,\n2023,46,,",
            "incomplete_origin": "to-date",
        },
    )

    count_developer: Developer = choice("Develops the counts.", attrs.Factory(LinkRatios))
    severity_developer: Developer = choice(
        "Develops the severities.", attrs.Factory(lambda: LinkRatios(average="simple"))
    )

    def _with_counts(
        self,
        sheet: Exhibit,
        counts: Triangle | None,
        given: Figures | None,
        footing: Footing | None,
    ) -> Exhibit:
        """Add `ultimate_counts` on the footing, as given or else developed, if either can be."""
        name, label = "ultimate_counts", "Ultimate counts"
        if given is not None and counts is not None:
            note("The ultimate counts are those given, so reported_counts are not developed.")
        if given is not None and footing is not None:
            theirs = footing_of(given, footing.triangle, self.incomplete_origin)
            return take_on_footing(sheet, name, given, label, theirs, footing, missing="unknown")
        if given is not None:
            return sheet.take(name, given, label, "amount", missing="unknown")
        if counts is None or footing is None:
            return sheet
        working = developed("counts", counts, self.count_developer)
        return take_on_footing(
            sheet.with_parts(counts=working),
            name,
            working["ultimate"],
            label,
            whole(footing.triangle),
            footing,
            missing="unknown",
        )

    def _with_severity(self, sheet: Exhibit, losses: Triangle, counts: Triangle) -> Exhibit:
        """Add `ultimate_severity`, as developed."""
        cells = aligned("Severity", losses=losses, counts=counts)
        severities = Triangle.of(cells.formula("severity", "losses / counts")["severity"])
        label = "Ultimate severity"
        working = developed_ratio(label, severities, counts, self.severity_developer)
        working = working.formula("ultimate", "latest * cumulative_factor", label)
        return sheet.with_parts(severity=working).take(
            "ultimate_severity", working["ultimate"], label, "amount", missing="unknown"
        )


@attrs.frozen
class FrequencySeverity(_Apart):
    r"""Develops claim counts and average claim sizes apart, and multiplies them.

    $$\text{ultimate} = (\text{counts} \times F_N) \times
    \left(\frac{\text{claims}}{\text{counts}} \times F_S\right)$$

    **Assumes** that a claim is counted alike in every year, and that the mix of claims is steady.

    **Misleads** after a change in how small or nil claims are counted, or in case adequacy.
    """

    technique = "frequency-severity"
    label = "Frequency-severity"
    reference = "Friedland, chapter 11"
    example = (
        _GIVEN
        + """
    [[step]]
    id = "reserves"
    technique = "frequency-severity"
    losses = "=reported"
    reported_counts = "=counts"
    """
    )
    gives = {
        "ultimate_counts": "The number of claims that the origin will have in the end.",
        "ultimate_severity": "Their average cost in the end.",
        "counts": "The development of the counts, to those of whole periods.",
        "severity": "The development of the severities.",
    }

    def compute(
        self, losses: Triangle, reported_counts: Triangle, ultimate_counts: Figures | None = None
    ) -> Exhibit:
        """Develop both parts.

        Args:
            losses: Cumulative reported claims.
            reported_counts: The counts behind them.
            ultimate_counts: Selected counts by origin, in place of the developed ones.
        """
        if ultimate_counts is None or self.incomplete_origin is not None:
            footing = self.footing(losses)
        else:
            footing = footing_of(ultimate_counts, losses, None)
        sheet = with_shares(losses.diagonal("Frequency-severity"), footing)
        sheet = self._with_counts(sheet, reported_counts, ultimate_counts, footing)
        sheet = self._with_severity(sheet, losses, reported_counts)
        return sheet.formula("ultimate", "ultimate_counts * ultimate_severity").total(
            "ultimate_counts"
        )


@attrs.frozen
class FrequencySeverityExposure(_Apart):
    r"""Multiplies exposure by a frequency and a severity, each selected from trended past origins.

    $$\text{ultimate}_i = \text{exposure}_i \times \text{frequency}_i \times \text{severity}_i$$

    The selections are at one level, and are taken back to each origin by the same trends. With
    premium as the base, the on-level factor takes the place of an exposure trend.

    **Assumes** that the trends are known, and that older origins speak for the newest.

    **Misleads** when a trend is a little off: it compounds over every year between.
    """

    technique = "frequency-severity-exposure"
    label = "Frequency-severity on exposure"
    reference = "Friedland, chapter 11"
    example = (
        _GIVEN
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
        "past": "Each origin's `trended_frequency` and `trended_severity`.",
    }
    variations = (
        {"level_origin": 2024},
        {"selected_frequency": 0.06},
        {"selected_severity": 17},
        {"ultimate_severity": {2021: 14.5, 2022: 16, 2023: 16.5}},
        {"exposure": None, "premium": {2021: 2500, 2022: 2700, 2023: 3000}},
    )

    count_trend: Keyed = choice("The yearly trend in counts.", 0, above=-1)
    severity_trend: Keyed = choice("The yearly trend in severity.", 0, above=-1)
    exposure_trend: Keyed = choice("The yearly trend in an exposure such as payroll.", 0, above=-1)
    on_level_factor: Keyed = choice("Brings premium, used as the base, to one level.", 1, above=0)
    reform_factor: Keyed = choice("Brings each origin's severity under one law.", 1, above=0)
    level_origin: str | None = choice(
        "The origin that trends run to. By default the last of the triangle, or else of the base.",
        None,
    )
    origins: tuple[str, ...] = choice("The origins to average. By default all.", ())
    selected_frequency: Keyed | None = choice(
        "In place of the mean trended frequency.", None, at_least=0
    )
    selected_severity: Keyed | None = choice(
        "In place of the mean trended severity.", None, at_least=0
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
            exposure: Exposure by origin.
            premium: Earned premium by origin, if there is no exposure.
            losses: Cumulative reported claims.
            reported_counts: The counts behind them.
            ultimate_counts: Counts by origin, in place of the developed ones.
            ultimate_severity: Severities by origin, in place of the developed ones.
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
