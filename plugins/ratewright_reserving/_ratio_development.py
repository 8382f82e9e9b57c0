"""Development of an amount as a ratio to paid claims."""

from __future__ import annotations

from typing import Literal

import attrs

from ratewright import Developer, Exhibit, Figures, Keyed, Method, Triangle, choice
from ratewright_development import LinkRatios, aligned, developed_diagonal
from ratewright_reserving._frequency_severity import developed
from ratewright_reserving._origins import ages_of, mean_by_age


@attrs.frozen
class RatioDevelopment(Method):
    """How much will an amount that follows paid claims come to? By origin, its `ultimate`."""

    form: Literal["multiplicative", "additive"] = choice(
        "Develop the ratio by factors or by differences.", "multiplicative"
    )
    developer: Developer = choice(
        "Gives the factors.", attrs.Factory(lambda: LinkRatios(average="simple"))
    )
    differences: Keyed | None = choice(
        "Selected rises in the ratio, by the age that each starts from; the last age's is "
        "the tail.",
        None,
    )
    selected_ratio: Keyed | None = choice(
        "Ultimate ratios that replace the developed ones, by origin.", None
    )
    claims_developer: Developer = choice(
        "Develops paid claims, if ultimates are not given.", attrs.Factory(LinkRatios)
    )

    def through_ratio(
        self, title: str, amounts: Triangle, paid: Triangle, ultimates: Figures | None
    ) -> Exhibit:
        """By origin: the `ultimate_ratio`, and the amount's `ultimate` and `reserve`."""
        cells = aligned("Ratio to paid claims", amount=amounts, paid=paid).formula(
            "ratio", "amount / paid", format="factor"
        )
        ratios = Triangle.of(cells["ratio"])
        if self.form == "multiplicative":
            sheet, text = (
                developed_diagonal(title, ratios, self.developer),
                "latest * cumulative_factor",
            )
        else:
            cells = cells.formula(
                "rise",
                "following(ratio, origin) - ratio",
                "Rise to the next age",
                "factor",
                optional=True,
            )
            pattern = mean_by_age(
                ages_of("Rises in the ratio", ratios, self.differences),
                cells,
                "rise",
                None,
                self.differences,
            )
            pattern = pattern.formula(
                "to_come",
                "sum_onward(first_known(selected_rise, mean_rise, 0))",
                "Rise to ultimate",
                "factor",
            )
            sheet, text = (
                ratios.diagonal(title)
                .take("to_come", pattern["to_come"], missing="unknown")
                .with_parts(pattern=pattern),
                "latest + to_come",
            )
        if self.selected_ratio is not None:
            sheet = sheet.take(
                "selected", self.selected_ratio, "Selected", "factor", missing="override"
            )
            text = f"first_known(selected, {text})"
        if ultimates is None:
            ultimates = developed("claims", paid, self.claims_developer)["ultimate"]
        sheet = (
            sheet.formula("ultimate_ratio", text, format="factor")
            .take("ultimate_claims", ultimates, "Ultimate claims", "amount", missing="unknown")
            .formula("ultimate", "ultimate_ratio * ultimate_claims")
            .take("to_date", amounts.latest(), "To date", "amount", missing="unknown")
            .formula("reserve", "ultimate - to_date", "Still to come")
        )
        return sheet.with_answer("ultimate").total(
            "ultimate_claims", "ultimate", "to_date", "reserve"
        )


@attrs.frozen
class SalvageRatio(RatioDevelopment):
    r"""Develops the ratio of salvage and subrogation to paid claims, and applies it to ultimates.

    $$\text{ultimate recoveries} = \frac{\text{recoveries}}{\text{paid}} \times F_{\text{ratio}}
    \times \text{ultimate claims}$$

    The ratio's factors are steadier than those of recoveries alone, and may be under one.

    **Assumes** that recoveries keep their proportion to gross claims.

    **Misleads** when ultimate claims are off, since the error carries straight through.
    """

    technique = "salvage-ratio"
    reference = "Friedland, chapter 14"
    example = '''
        [given]
        paid = """
        origin,12,24,36
        2021,1000,1150,1180
        2022,1100,1270,
        2023,1250,,
        """
        recoveries = """
        origin,12,24,36
        2021,180,340,365
        2022,205,380,
        2023,225,,
        """

        [[step]]
        id = "salvage"
        technique = "salvage-ratio"
        paid = "=paid"
        recoveries = "=recoveries"
    '''

    def compute(
        self, recoveries: Triangle, paid: Triangle, ultimates: Figures | None = None
    ) -> Exhibit:
        """Develop the ratio.

        Args:
            recoveries: Cumulative salvage and subrogation received.
            paid: Cumulative paid claims, gross of them.
            ultimates: Ultimate gross claims by origin.
        """
        sheet = self.through_ratio("Salvage and subrogation by ratio", recoveries, paid, ultimates)
        return sheet.formula("net", "ultimate_claims - ultimate", "Net ultimate claims").total(
            "net"
        )
