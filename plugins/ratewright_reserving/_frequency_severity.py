"""Methods that estimate counts and average sizes apart."""

from __future__ import annotations

import attrs

from ratewright import Developer, Exhibit, Figures, InputError, Keyed, Triangle, choice
from ratewright_development import LinkRatios, aligned, developed_diagonal
from ratewright_reserving._origins import among, by_origin, years_to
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


def developed(what: str, triangle: Triangle, developer: Developer) -> Exhibit:
    sheet = developed_diagonal(f"Ultimate {what}", triangle, developer)
    return sheet.formula("ultimate", "latest * cumulative_factor", f"Ultimate {what}")


@attrs.frozen
class _Apart(PayingReserveMethod):
    count_developer: Developer = choice("Develops the counts.", attrs.Factory(LinkRatios))
    severity_developer: Developer = choice(
        "Develops the severities.", attrs.Factory(lambda: LinkRatios(average="simple"))
    )

    def _with_parts(
        self,
        sheet: Exhibit,
        losses: Triangle | None,
        counts: Triangle | None,
        given: dict[str, Figures | None],
    ) -> Exhibit:
        """Add `ultimate_counts` and `ultimate_severity`, each as given or else developed."""
        for name, figures in given.items():
            if figures is None and counts is not None and (losses is not None or name == "counts"):
                triangle, developer = counts, self.count_developer
                if losses is not None and name == "severity":
                    cells = aligned("Severity", losses=losses, counts=counts).formula(
                        "severity", "losses / counts"
                    )
                    triangle, developer = Triangle.of(cells["severity"]), self.severity_developer
                working = developed(name, triangle, developer)
                sheet, figures = sheet.with_parts(**{name: working}), working["ultimate"]
            if figures is not None:
                sheet = sheet.take(
                    f"ultimate_{name}", figures, f"Ultimate {name}", "amount", missing="unknown"
                )
        return sheet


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

    def compute(
        self, losses: Triangle, reported_counts: Triangle, ultimate_counts: Figures | None = None
    ) -> Exhibit:
        """Develop both parts.

        Args:
            losses: Cumulative reported claims.
            reported_counts: The counts behind them.
            ultimate_counts: Selected counts by origin, in place of the developed ones.
        """
        given = {"counts": ultimate_counts, "severity": None}
        sheet = self._with_parts(
            losses.diagonal("Frequency-severity"), losses, reported_counts, given
        )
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

    count_trend: Keyed = choice("The yearly trend in counts.", 0, above=-1)
    severity_trend: Keyed = choice("The yearly trend in severity.", 0, above=-1)
    exposure_trend: Keyed = choice("The yearly trend in an exposure such as payroll.", 0, above=-1)
    on_level_factor: Keyed = choice("Brings premium, used as the base, to one level.", 1, above=0)
    reform_factor: Keyed = choice("Brings each origin's severity under one law.", 1, above=0)
    level_origin: str | None = choice("The origin that trends run to. By default the last.", None)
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
        past = by_origin("Trended frequency and severity", base).take(
            "base", base, "Exposure" if exposure else "Premium"
        )
        past = self._with_parts(
            past,
            losses,
            reported_counts,
            {"counts": ultimate_counts, "severity": ultimate_severity},
        )
        past = past.value("years", years_to(past, self.level_origin), "Years of trend")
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
        sheet = by_origin("Frequency-severity on exposure", base).take("base", past["base"])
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
        return sheet.formula("ultimate", "base * frequency * severity").with_parts(past=past)
