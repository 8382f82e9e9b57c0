"""Development of an amount as a ratio to paid claims."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Literal

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Amounts,
    Developer,
    Exhibit,
    Figures,
    Judgment,
    Keyed,
    Method,
    Option,
    Reference,
    Triangle,
    choice,
    positions,
    warn_of_percents,
)
from ratewright_development import Footing, LinkRatios, aligned
from ratewright_reserving._ages import (
    ages_of,
    developed_ratio,
    is_regular,
    mean_by_age,
    ratio_steps,
)
from ratewright_reserving._incomplete import (
    ONLY_IF_INCOMPLETE,
    Reading,
    developed,
    stated_footing,
    take_on_footing,
    with_shares,
)
from ratewright_reserving._origins import DEVELOPED, TAILED

_FAR_ABOVE = 5


@attrs.frozen
class RatioDevelopment(Method):
    """How much will an amount that follows paid claims come to? By origin, its `ultimate`."""

    takes = {
        "paid": Amounts(("origin", "age")),
        "ultimates": Reference("origin", time="reconciled", split=True),
        "developer": Option(not_with="form=additive"),
        "differences": Judgment("age", only_with="form=additive"),
        "selected_ratio": Judgment("origin"),
        "claims_developer": Option(not_with="ultimates"),
    }
    gives = {
        **DEVELOPED,
        "age": "The origin's latest age, in months.",
        "latest": "Its latest ratio to paid claims.",
        "pattern_age": "The age at which the pattern is read, for an origin between two ages.",
        "pattern": "The factors, or the rises in the ratio, by age.",
        "reason": "Why the origin has no factor, if it has none.",
        "to_come": "The rise in the ratio that is still to come.",
        "selected": "The selected ultimate ratio.",
        "ultimate_ratio": "The ratio to claims in the end.",
        "share_counted": "The share of the origin's period whose accidents the ultimate is for.",
        "ultimate_claims": "The origin's ultimate claims.",
        "ultimate": "What the amount will come to in the end.",
        "to_date": "The amount so far.",
        "reserve": "The ultimate less the amount so far.",
        "pattern.mean_rise": "In the additive form, the mean rise in the ratio to the next age.",
        "pattern.selected_rise": "The rise that was selected in place of the mean.",
        "pattern.to_come": "The sum of the rises from this age to ultimate.",
    }
    variations: ClassVar[Sequence[Mapping[str, Any]]] = (
        {"form": "multiplicative", "developer": TAILED},
        {"form": "additive", "differences": {12: 0.02}},
        {"selected_ratio": {2023: 0.2}},
        {"claims_developer": TAILED},
        {"ultimates": {2021: 1700, 2022: 1900, 2023: 2200}},
    )
    exempt = ONLY_IF_INCOMPLETE

    form: Literal["multiplicative", "additive"] = choice(
        "Whether the ratio to paid claims is developed by multiplying by factors, or by adding "
        "differences.",
        "multiplicative",
    )
    developer: Developer = choice(
        "The method that gives the ratio's development factors. By default a simple average of "
        "its link ratios.",
        attrs.Factory(lambda: LinkRatios(average="simple")),
    )
    differences: Keyed | None = choice(
        "Selected rises in the ratio to paid claims, such as 0.02, by the age that each starts "
        "from; the last age's is the tail. An age that is left out gets the mean of its past "
        "rises.",
        None,
    )
    selected_ratio: Keyed | None = choice(
        "Ultimate ratios to claims, by origin. An origin that is left out keeps its developed "
        "ratio.",
        None,
    )
    claims_developer: Developer = choice(
        "The method that develops paid claims to ultimate, if `ultimates` are not given.",
        attrs.Factory(LinkRatios),
    )
    incomplete_origin: Reading | None = choice(
        "Whether an origin that is not complete at the valuation gets the ultimate of its "
        "accidents to date, or of its whole period. By default the one that `ultimates` are for, "
        "and without them the whole period's.",
        None,
    )

    def through_ratio(
        self, title: str, amounts: Triangle, paid: Triangle, ultimates: Figures | None
    ) -> Exhibit:
        """By origin: the `ultimate_ratio`, and the amount's `ultimate` and `reserve`."""
        cells = aligned("Ratio to paid claims", amount=amounts, paid=paid).formula(
            "ratio", "amount / paid", format="factor"
        )
        ratios = Triangle.of(cells["ratio"])
        # ALAE may be more than the claims, so a selection is judged by the ratios so far.
        warn_of_percents(
            max(1, round(_FAR_ABOVE * ratios.latest().values.to_numpy().max(initial=0))),
            selected_ratio=self.selected_ratio,
            differences=self.differences,
        )
        if self.form == "multiplicative":
            sheet = developed_ratio(title, ratios, paid, self.developer)
            text = "latest * cumulative_factor"
        else:
            sheet, text = (
                self._with_rises(ratios.diagonal(title), cells, ratios, paid),
                "latest + to_come",
            )
        if self.selected_ratio is not None:
            sheet = sheet.take(
                "selected", self.selected_ratio, "Selected", "factor", missing="override"
            )
            text = f"first_known(selected, {text})"
        sheet = sheet.formula("ultimate_ratio", text, format="factor")
        sheet = (
            self._with_claims(sheet, paid, ultimates)
            .formula("ultimate", "ultimate_ratio * ultimate_claims")
            .take("to_date", amounts.latest(), "To date", "amount", missing="unknown")
            .formula("reserve", "ultimate - to_date", "Still to come")
        )
        return (
            sheet.with_answer("ultimate")
            .total("ultimate_claims", "ultimate", "to_date", "reserve")
            .warn(
                pl.col("ultimate").is_null(),
                "Some origins have no ultimate, for want of a ratio or of ultimate claims",
                "Give selected_ratio or ultimates for them.",
            )
        )

    def _with_rises(
        self, sheet: Exhibit, cells: Exhibit, ratios: Triangle, paid: Triangle
    ) -> Exhibit:
        """Add `to_come`, the sum of the rises in the ratio from each origin's age on."""
        cells = cells.formula(
            "rise",
            "following(ratio, origin) - ratio",
            "Rise to the next age",
            "factor",
            optional=True,
        )
        # A rise to a last diagonal that is between two ages is no whole step.
        whole_steps = is_regular(cells, paid).shift(-1, fill_value=True)
        pattern = ages_of("Rises in the ratio", ratios, self.differences)
        pattern = mean_by_age(pattern, cells, "rise", self.differences, whole_steps)
        rise = "first_known(selected_rise, mean_rise, 0)"
        is_inner = pl.col("age") < pl.col("age").max().over(pattern.by or pl.lit(1))
        pattern = pattern.formula(
            "to_come", f"sum_onward({rise})", "Rise to ultimate", "factor"
        ).warn(
            is_inner & pl.col("selected_rise").is_null() & pl.col("mean_rise").is_null(),
            "No rise in the ratio is known from an age, so none is counted",
            "Select one in differences.",
        )
        sheet = sheet.with_parts(pattern=pattern)
        around, along = ratio_steps(sheet, pattern, paid)
        ages = pattern.rows.select(pattern.keys)
        below, above = (positions(sheet.rows.with_columns(age=each), ages) for each in around[:2])
        # Past the last age the tail stands.
        below = np.where(sheet.rows["age"].is_null(), -1, np.where(below < 0, above, below))
        if not along.any():
            return sheet.pick("to_come", pattern["to_come"], below)
        above = np.where(along > 0, above, below)
        return (
            sheet.pick("before", pattern["to_come"], below, "From the age before", shown=False)
            .pick("after", pattern["to_come"], above, "From the age after", shown=False)
            .value("along", along, "Part of the way", shown=False)
            .formula("to_come", "before + along * (after - before)", "Rise to ultimate", "factor")
        )

    def _with_claims(self, sheet: Exhibit, paid: Triangle, ultimates: Figures | None) -> Exhibit:
        """Add `ultimate_claims`, whose footing is that of the result."""
        name, label, chosen = "ultimate_claims", "Ultimate claims", self.incomplete_origin
        if ultimates is None:
            footing = Footing.of(paid, None, chosen)
            ultimates = developed("claims", paid, self.claims_developer, footing)["ultimate"]
        theirs = stated_footing(ultimates, paid)
        ours = theirs if chosen is None else Footing.of(paid, None, chosen)
        if ours is None:
            return sheet.take(name, ultimates, label, "amount", missing="unknown")
        sheet = with_shares(sheet, ours)
        return take_on_footing(
            sheet, name, ultimates, label, theirs or ours, ours, missing="unknown"
        )


@attrs.frozen
class SalvageRatio(RatioDevelopment):
    """Develops the ratio of salvage and subrogation to paid claims, and applies it to ultimates.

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
    takes = {"recoveries": Amounts(("origin", "age"))}
    gives = {"net": "Ultimate claims less ultimate recoveries."}

    def compute(
        self, recoveries: Triangle, paid: Triangle, ultimates: Figures | None = None
    ) -> Exhibit:
        """Develop the ratio.

        Args:
            recoveries: Cumulative salvage and subrogation received, in money.
            paid: Cumulative paid claims, in money, before any recoveries.
            ultimates: Ultimate claims by origin, before any recoveries. Left out, `paid` is
                developed.
        """
        sheet = self.through_ratio("Salvage and subrogation by ratio", recoveries, paid, ultimates)
        return sheet.formula("net", "ultimate_claims - ultimate", "Net ultimate claims").total(
            "net"
        )
