"""Long-run provisions in place of a period's own large claims and catastrophes."""

from __future__ import annotations

from typing import Literal

import attrs
import polars as pl

from ratewright import (
    Exhibit,
    Figures,
    InputError,
    Keyed,
    Method,
    Periods,
    Table,
    choice,
    positions,
)


@attrs.frozen
class ExcessLossLoad(Method):
    r"""Takes out the part of each claim above a threshold, and puts back a long-run average.

    $$\text{factor} = 1 + \frac{\sum \text{excess losses}}{\sum \text{non-excess losses}}$$

    The first part of a large claim stays in. With `trend_factor`, all losses are trended before
    the threshold is applied, which is the same as a threshold that is lower in earlier periods.

    **Assumes** that the history is long enough to show large claims at their true rate.

    **Misleads** when a fixed threshold meets years of inflation: old periods then look too light.
    """

    technique = "excess-loss-load"
    reference = "Werner & Modlin, chapter 6"
    example = '''
        [given]
        large = """
        origin,amount
        2020,1400
        2022,1150
        2022,2300
        """

        [[step]]
        id = "load"
        technique = "excess-loss-load"
        losses = { 2020 = 9400, 2021 = 8700, 2022 = 12100, 2023 = 9900 }
        large_claims = "=large"
        threshold = 1000
    '''

    threshold: Keyed | None = choice(
        "Where a claim's excess starts; may vary by period.", None, above=0
    )
    trend_factor: Keyed | None = choice(
        "Brings each period's losses to the threshold's cost level.", None, above=0
    )
    periods: Periods | None = choice("The periods that give the ratio. By default all.", None)
    selected_ratio: Keyed | None = choice("In place of the long-run ratio.", None, at_least=0)

    def compute(
        self,
        losses: Figures,
        large_claims: Table | None = None,
        excess: Figures | None = None,
        capped: Figures | None = None,
    ) -> Exhibit:
        """Find the load from one of three views of the large claims.

        Args:
            losses: Unlimited losses by period.
            large_claims: Each one's `origin` and `amount`, or totals with their `claim_count`.
            excess: The excess losses by period.
            capped: The losses by period with each claim capped.
        """
        if sum(each is not None for each in (large_claims, excess, capped)) != 1:
            raise InputError("excess-loss-load needs one of 'large_claims', 'excess' or 'capped'")
        sheet = Exhibit.of_inputs(
            "Excess loss load", losses=losses, trend_factor=(self.trend_factor, "factor")
        )
        trend = " * trend_factor" * (self.trend_factor is not None)
        if large_claims is not None:
            sheet = self._with_claims(sheet, large_claims).formula(
                "excess", "first_known(large_excess, 0)"
            )
        elif trend:
            raise InputError(
                "only single claims can be trended past a threshold", fix="Give large_claims."
            )
        elif excess is not None:
            sheet = sheet.take("excess", excess, "Excess")
        else:
            sheet = sheet.take_all(capped=capped).formula("excess", "losses - capped")
        sheet = sheet.formula("non_excess", f"losses{trend} - excess", "Non-excess")
        sheet = sheet.refuse(pl.col("non_excess") < 0, "the excess is more than all the losses")
        sheet = sheet.formula("own_ratio", "excess / non_excess", "Excess ratio", "percent")
        used = pl.repeat(True, sheet.rows.height, eager=True)
        if self.periods is not None:
            used = pl.Series(
                positions(sheet.rows, self.periods.labels.alias(sheet.keys[-1]).to_frame()) >= 0
            )
        history = sheet.by_segment("Long-run excess ratio")
        for name in ("excess", "non_excess"):
            history = history.gather(name, sheet[name].filter(used))
        history = history.formula("ratio", "excess / non_excess", "Long-run ratio", "percent")
        sheet = sheet.take(
            "ratio",
            history["ratio"] if self.selected_ratio is None else self.selected_ratio,
            "Ratio used",
            "percent",
        )
        sheet = sheet.formula("factor", "1 + ratio", format="factor").formula(
            "loaded", "non_excess * factor", "Loaded losses"
        )
        return sheet.with_answer("factor").with_parts(history=history)

    def _with_claims(self, sheet: Exhibit, table: Table) -> Exhibit:
        if self.threshold is None:
            raise InputError("large claims need a 'threshold'")
        kinds = {"origin": "key"} if sheet.keys != sheet.by else {}
        rows = table.typed(**kinds, amount="number", claim_count="number??").with_row_index(
            "line", offset=1
        )
        rows = rows.with_columns(pl.col("claim_count").fill_null(1.0))
        keyed = rows.rename({"origin": sheet.keys[-1]} if kinds else {})
        into = positions(keyed, sheet.rows.select(sheet.keys))
        table.refuse(
            rows, pl.lit(pl.Series(into < 0)), "there are no losses for this claim's period"
        )
        claims = (
            Exhibit("Large claims", rows, (*table.by, *kinds, "line"), by=table.by)
            .given("amount")
            .given("claim_count")
        )
        claims = claims.take_all(
            threshold=self.threshold, trend_factor=(self.trend_factor, "factor")
        )
        trend = " * trend_factor" * (self.trend_factor is not None)
        claims = claims.formula("excess", f"max(amount{trend} - claim_count * threshold, 0)")
        return sheet.gather(
            "large_excess", claims["excess"], "Excess of the large claims", into=into, shown=False
        )


@attrs.frozen
class CatastropheLoad(Method):
    r"""Gives the provision for catastrophes, from a long history and from a model.

    $$\text{provision} = \text{ratio} \times \text{projected base} \times (1 + \text{ULAE})
    + \text{modelled}$$

    The ratio is of catastrophe losses to other losses, or to amount-of-insurance years. The
    provision is in the unit of the projected base: per exposure, or a share of premium.

    **Assumes** that the history has the same geography, and leaves out the modelled perils.

    **Misleads** for hurricanes and earthquakes, which no history is long enough to show.
    """

    technique = "catastrophe-load"
    reference = "Werner & Modlin, chapter 6 and appendix B"
    example = """
        [[step]]
        id = "catastrophes"
        technique = "catastrophe-load"
        catastrophe_losses = { 2019 = 90, 2020 = 1450, 2021 = 0, 2022 = 380, 2023 = 610 }
        base = { 2019 = 1900, 2020 = 2010, 2021 = 2140, 2022 = 2300, 2023 = 2420 }
        projected_base = 265
        ulae_ratio = 0.02
        modelled = 74
    """

    projected_base: Keyed = choice(
        "The base per exposure, or per unit of premium, under the new rates.", 1, at_least=0
    )
    average: Literal["simple", "volume"] = choice("How the periods' ratios are averaged.", "simple")
    selected_ratio: Keyed | None = choice("In place of the average.", None, at_least=0)
    ulae_ratio: Keyed = choice("ULAE on the non-modelled part.", 0, at_least=0)
    modelled: Keyed = choice(
        "The modelled provision, with its LAE, in the same unit.", 0, at_least=0
    )

    def compute(
        self, catastrophe_losses: Figures | None = None, base: Figures | None = None
    ) -> Exhibit:
        """Add up the provision.

        Args:
            catastrophe_losses: Non-modelled catastrophe losses by period.
            base: Other losses, or amount-of-insurance years, by period.
        """
        ratio = self.selected_ratio
        if (catastrophe_losses is None) != (base is None):
            raise InputError("a history needs both 'catastrophe_losses' and 'base'")
        parts = {}
        if catastrophe_losses is not None:
            history = Exhibit.of_inputs(
                "Catastrophe history", catastrophe_losses=catastrophe_losses, base=base
            )
            history = history.formula("ratio", "catastrophe_losses / base", format="factor")
            mean = (
                "mean(ratio)" if self.average == "simple" else "sum(catastrophe_losses) / sum(base)"
            )
            parts["history"] = history.formula("average", mean, format="factor")
            ratio = parts["history"]["average"] if ratio is None else ratio
        sheet = Exhibit.of_inputs(
            "Catastrophe provision",
            ratio=(0.0 if ratio is None else ratio, "factor"),
            projected_base=(self.projected_base, "number"),
            ulae_ratio=(self.ulae_ratio, "percent"),
            modelled=(self.modelled, "number"),
        )
        sheet = sheet.formula(
            "non_modelled", "ratio * projected_base * (1 + ulae_ratio)", "Non-modelled", "number"
        )
        return sheet.formula("provision", "non_modelled + modelled", format="number").with_parts(
            **parts
        )
