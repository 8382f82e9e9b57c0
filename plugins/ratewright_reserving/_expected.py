"""Methods that rest on a claim ratio drawn from the origins themselves."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal

import attrs
import polars as pl

from ratewright import (
    Amounts,
    Developer,
    Exhibit,
    Figures,
    Judgment,
    Keyed,
    Option,
    Triangle,
    choice,
    warn_of_percents,
)
from ratewright_development import LinkRatios, developed_diagonal
from ratewright_reserving._ages import without_extremes
from ratewright_reserving._incomplete import footing_of, take_on_footing, with_shares
from ratewright_reserving._origins import (
    BASES,
    DEVELOPED,
    HIGHEST_RATIO,
    LEVELS,
    _Levelled,
    among,
    base_of,
    in_part,
    with_base,
    with_ratio,
    years_to,
)
from ratewright_reserving._run_off import works_on_paid

_EXAMPLE = '''
    [given]
    paid = """
    origin,premium,12,24,36
    2021,2500,1000,1500,1650
    2022,2700,1100,1760,
    2023,3000,1250,,
    """

    [[step]]
    id = "reserves"
    technique = "{}"
    losses = "=paid"
    premium = "=paid.premium"
    loss_trend = 0.03
    on_level_factor = {{ 2021 = 1.08, 2022 = 1.05, 2023 = 1.0 }}
'''


@attrs.frozen
class ExpectedClaims(_Levelled):
    """Takes the ultimate to be premium or exposure times an expected ratio.

    **Assumes** that the expectation is a better guide than the claims seen so far.

    **Misleads** as origins mature, since it ignores their claims: IBNR can turn negative.
    """

    technique = "expected-claims"
    reference = "Friedland, chapter 8"
    example = _EXAMPLE.format(technique)
    takes = {
        "expected_ratio": Judgment("origin"),
        "selected_ratio": Judgment("origin", not_with="expected_ratio"),
        "average": Option(not_with="expected_ratio"),
        "origins": Option(not_with="expected_ratio"),
        "ultimates": Amounts("origin", time="reconciled", not_with="expected_ratio"),
    }
    gives = {
        "to_own": "The factor that takes a ratio from the common level to the origin's own.",
        "past": "Each origin's claim ratio, brought to the common level.",
        "average": "The average of the adjusted ratios.",
        "past.age": "The origin's latest age, in months.",
        "past.latest": "Its latest amount of `losses`.",
        "past.cumulative_factor": "The factor from that age to ultimate.",
        "past.whole_factor": "The factor to the ultimate of the origin's whole period.",
        "past.share_counted": "The share of the origin's period that the estimate is for.",
        "past.reason": "Why the origin has no first estimate, if it has none.",
        "past.estimate": "The first estimate of its ultimate.",
        **in_part("past", BASES | LEVELS),
        "past.adjusted_claims": "The first estimate at the common level.",
        "past.adjusted_base": "Premium or exposure at the common level.",
        "past.adjusted_ratio": "The adjusted claims over the adjusted premium or exposure.",
        "average.adjusted_claims": "For a volume average, the sum of the adjusted claims.",
        "average.adjusted_base": (
            "For a volume average, the sum of the adjusted premium or exposure."
        ),
        "average.average": "The average ratio, at the common level.",
    }
    variations = (
        {"loss_trend": None, "on_level_factor": None, "expected_ratio": 0.7},
        {"selected_ratio": 0.7},
        {"origins": [2021, 2022]},
        {"ultimates": {2021: 1700, 2022: 1900, 2023: 2200}},
    )

    expected_ratio: Keyed | None = choice(
        "The claim ratio, such as 0.7, or the money per exposure, at each origin's own level. "
        "Left out, it is drawn from the past origins.",
        None,
        at_least=0,
    )
    selected_ratio: Keyed | None = choice(
        "The claim ratio, or money per exposure, at the common level. Left out, it is the average "
        "of the past origins.",
        None,
        at_least=0,
    )
    average: Literal["simple", "volume", "medial"] = choice(
        "How the origins' adjusted ratios are averaged. Volume weights them by adjusted premium "
        "or exposure; medial is simple without the highest and lowest of three or more.",
        "simple",
    )
    origins: tuple[str, ...] = choice(
        "The origins whose ratios are averaged, such as the older ones. By default all.", ()
    )
    developer: Developer = choice(
        "The method that develops first estimates, if `ultimates` are not given. On paid claims "
        "it also times future payments.",
        attrs.Factory(LinkRatios),
    )

    def compute(
        self,
        losses: Triangle,
        premium: Figures | None = None,
        exposure: Figures | None = None,
        ultimates: Figures | None = None,
    ) -> Exhibit:
        """Apply the ratio.

        Args:
            losses: Cumulative paid or reported claims, in money.
            premium: Earned premium by origin, in money.
            exposure: Earned exposure by origin, to use if there is no premium.
            ultimates: First estimates of each origin's ultimate, in money. Left out, `losses` are
                developed.
        """
        footing = self.footing(losses, base_of(premium, exposure))
        sheet = with_shares(losses.diagonal("Expected claims"), footing)
        if self.expected_ratio is not None:
            sheet, base, format = with_base(sheet, premium, exposure)
            sheet = with_ratio(sheet, self.expected_ratio, format)
            return sheet.formula("ultimate", f"{base} * expected_ratio").total(base)
        if ultimates is None:
            past = developed_diagonal("Past claim ratios", losses, self.developer, footing)
            past = past.formula("estimate", "latest * cumulative_factor", "First estimate")
        else:
            theirs = footing_of(ultimates, losses, self.incomplete_origin)
            past = footing.stated_on(losses.diagonal("Past claim ratios"))
            past = take_on_footing(
                past, "estimate", ultimates, "First estimate", theirs, footing, missing="unknown"
            )
        past, base, format = with_base(past, premium, exposure)
        past = (
            self._with_levels(past)
            .formula("adjusted_claims", "estimate * claims_factor")
            .formula("adjusted_base", f"{base} * premium_factor", f"Adjusted {base}")
            .formula("adjusted_ratio", "adjusted_claims / adjusted_base", format=format)
        )
        past = past.warn(
            pl.lit(among(past, self.origins)) & (pl.col(base) == 0) & (pl.col("estimate") != 0),
            f"Claims that have no {base} are left out of the average, and get no ultimate",
            f"Give their {base}.",
        )
        if base == "premium":
            warn_of_percents(HIGHEST_RATIO, selected_ratio=self.selected_ratio)
        mean = self._mean(past, format)
        sheet = sheet.with_parts(past=past, average=mean)
        sheet = sheet.take(
            "level_ratio",
            mean["average"] if self.selected_ratio is None else self.selected_ratio,
            "Ratio at the common level",
            format,
        )
        sheet = sheet.take(base, past[base]).take(
            "to_own",
            past.formula(
                "to_own", "premium_factor / claims_factor", "Back to its own level", "factor"
            )["to_own"],
        )
        sheet = sheet.formula(
            "expected_ratio", "level_ratio * to_own", "Expected claim ratio", format
        )
        return sheet.formula("ultimate", f"{base} * expected_ratio").total(base)

    def paid_pattern(self, result: Exhibit, data: Mapping[str, Any]) -> Exhibit | None:
        return self.developer.develop(data["losses"]) if works_on_paid(data) else None

    def _mean(self, past: Exhibit, format: Any) -> Exhibit:
        used = among(past, self.origins) & past.rows["adjusted_ratio"].is_not_null()
        if self.average == "medial":
            used = without_extremes(past, "adjusted_ratio", used, past.by)
        mean = past.by_segment(f"{self.average.title()} average of the adjusted ratios")
        if self.average != "volume":
            return mean.gather(
                "average", past["adjusted_ratio"].filter(used), "Average", how="mean"
            )
        for name in ("adjusted_claims", "adjusted_base"):
            mean = mean.gather(name, past[name].filter(used))
        return mean.formula("average", "adjusted_claims / adjusted_base", format=format)


@attrs.frozen
class CapeCod(_Levelled):
    """Bornhuetter-Ferguson, with the claim ratio drawn from the claims so far and used-up premium.

    **Assumes** that, once adjusted, all origins have the same expected claim ratio.

    **Misleads** when premium is not on-level, or the data is too thin to give a ratio; a change in
    case adequacy distorts it more than it does Bornhuetter-Ferguson.
    """

    technique = "cape-cod"
    label = "Cape Cod"
    reference = "Friedland, chapter 10"
    example = _EXAMPLE.format(technique)
    takes = {"decay": Judgment("origin")}
    gives = {
        **DEVELOPED,
        **LEVELS,
        "adjusted_claims": "Its latest amount at the common level.",
        "used_up": "Its premium or exposure at the common level, times the share developed.",
    }
    variations = ({"decay": 0.75},)

    developer: Developer = choice(
        "The method that gives the development factors, or an earlier step that did.",
        attrs.Factory(LinkRatios),
    )
    decay: Keyed | None = choice(
        "The weight of an origin one year away in each origin's ratio, such as 0.75; two years "
        "away it is squared. Left out, all origins share one ratio.",
        None,
        at_least=0,
        at_most=1,
    )

    def compute(
        self, losses: Triangle, premium: Figures | None = None, exposure: Figures | None = None
    ) -> Exhibit:
        """Estimate the ratio and apply it.

        Args:
            losses: Cumulative paid or reported claims, in money.
            premium: Earned premium by origin, in money.
            exposure: Earned exposure by origin, to use if there is no premium.
        """
        footing = self.footing(losses, base_of(premium, exposure))
        sheet = developed_diagonal(
            f"Cape Cod on {losses.name.replace('_', ' ')}", losses, self.developer, footing
        )
        sheet, base, format = with_base(sheet, premium, exposure)
        sheet = self._with_levels(sheet).formula("adjusted_claims", "latest * claims_factor")
        sheet = sheet.formula(
            "used_up", f"{base} * premium_factor / cumulative_factor", f"Used-up {base}"
        )
        sheet = sheet.warn(
            (pl.col(base) == 0) & (pl.col("latest") != 0),
            f"Claims that have no {base} count in the expected ratio, and get no reserve",
            f"Give their {base}, or leave the origin out.",
        )
        counted = sheet.rows["adjusted_claims"].is_not_null() & sheet.rows["used_up"].is_not_null()
        sums = self._sums(sheet, counted).formula(
            "ratio", "adjusted_claims / used_up", "Ratio at the common level", format
        )
        return (
            sheet.take("level_ratio", sums["ratio"])
            .formula(
                "expected_ratio",
                "level_ratio * premium_factor / claims_factor",
                "Expected claim ratio",
                format,
            )
            .formula("ultimate", f"latest + {base} * expected_ratio * (1 - 1 / cumulative_factor)")
            .warn(
                pl.col("expected_ratio") < 0,
                "The expected claim ratio is negative",
                f"Check the signs of the claims and the {base}.",
            )
            .total(base, "adjusted_claims", "used_up")
        )

    def _sums(self, sheet: Exhibit, counted: pl.Series) -> Exhibit:
        names = ("adjusted_claims", "used_up")
        if self.decay is None:
            sums = sheet.by_segment("Cape Cod ratio")
            for name in names:
                sums = sums.gather(name, sheet[name].filter(counted))
            return sums
        ours = sheet.rows.select(
            *sheet.keys, _row=pl.int_range(pl.len()), _years=years_to(sheet, None), _one=1
        )
        rows = ours.join(
            ours.filter(counted), [*sheet.by, "_one"], suffix="_other", maintain_order="left_right"
        )
        pairs = Exhibit(
            "Weights between origins",
            rows.rename({"origin_other": "other"}),
            (*sheet.keys, "other"),
            by=sheet.by,
        )
        pairs = pairs.value(
            "distance", (pl.col("_years") - pl.col("_years_other")).abs(), "Years apart"
        )
        pairs = pairs.take_all(decay=(self.decay, "number")).formula(
            "weight", "where(distance, decay ^ distance, 1)", format="factor"
        )
        sums = Exhibit("Cape Cod ratios", sheet.rows.select(sheet.keys), sheet.keys, by=sheet.by)
        for name in names:
            pairs = pairs.pick(name, sheet[name], rows["_row_other"].to_numpy()).formula(
                f"weighted_{name}", f"weight * {name}"
            )
            sums = sums.gather(name, pairs[f"weighted_{name}"], into=rows["_row"])
        return sums
