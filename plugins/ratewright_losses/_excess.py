"""A long-run provision in place of a period's own large claims."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import (
    Amounts,
    Exhibit,
    Field,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Method,
    Periods,
    Reference,
    Rows,
    Table,
    choice,
    positions,
    some,
    warn,
    warn_of_factors,
    warn_of_percents,
)
from ratewright_losses._diagonal import refuse_triangle

_ALAE = {2020: 900, 2021: 850, 2022: 1200, 2023: 950}
_NO_CLAIMS = {"large_claims": None, "threshold": None}


@attrs.frozen
class ExcessLossLoad(Method):
    """Takes out the part of each claim above a threshold, and puts back a long-run average.

    **Assumes** that the history is long enough to show large claims at their true rate.

    **Misleads** when a fixed threshold meets years of inflation: old periods then look too light.
    """

    technique = "excess-loss-load"
    reference = "Werner & Modlin, chapter 6"
    example = '''
        [given]
        years = """
        origin,losses
        2020,9400
        2021,8700
        2022,12100
        2023,9900
        """
        large = """
        origin,amount
        2020,1400
        2022,1150
        2022,2300
        """

        [[step]]
        id = "load"
        technique = "excess-loss-load"
        losses = "=years.losses"
        large_claims = "=large"
        threshold = 1000
    '''
    takes = {
        "losses": Amounts(("origin", "*")),
        "large_claims": Rows(
            {"amount": Field("number", "The whole amount of the claim, or of the group.")},
            {
                "origin": Field("key", "The period of the losses that include it."),
                "claim_count": Field("number", "The number of claims, where a row is a group."),
            },
        ),
        "excess": Amounts(("origin", "*")),
        "capped": Amounts(("origin", "*")),
        "threshold": Reference(("origin", "*"), only_with="large_claims"),
        "trend_factor": Reference(("origin", "*"), only_with="large_claims"),
        "periods": Reference("origin"),
        "selected_ratio": Judgment(("origin", "*")),
        "alae": Amounts(("origin", "*")),
        "development": Reference(("origin", "*"), time="reconciled"),
        "frequency_factor": Reference(("origin", "*"), time="reconciled"),
        "alae_trend_factor": Reference(("origin", "*"), time="reconciled", only_with="alae"),
    }
    gives = {
        "losses": "Unlimited losses.",
        "trend_factor": "The factor that brings the losses to the threshold's cost level.",
        "capped": "The losses with each claim capped, as given.",
        "excess": "The part of the claims that is above the threshold.",
        "non_excess": "The losses, after any trend, less the excess.",
        "own_ratio": "The period's own excess over its non-excess losses.",
        "ratio": "The long-run excess ratio, or the one selected.",
        "factor": "One plus the `ratio`: the load on losses that are capped at the threshold.",
        "loaded": "The non-excess losses times the factor.",
        "development": "The factor that brings the loaded losses, and any ALAE, to ultimate.",
        "frequency_factor": "The factor for the trend in the number of claims.",
        "alae": "The period's ALAE, as given. It is neither capped nor loaded.",
        "alae_trend_factor": "The factor for the trend in ALAE per claim.",
        "projected_losses": "The loaded losses, times any development and frequency factors.",
        "projected_alae": "The ALAE, times any factors for its trend, development and frequency.",
        "projected": "Projected losses plus any projected ALAE. It is given with `development`, "
        "`frequency_factor` or `alae`.",
        "history": "The sums over the `periods`, and the long-run `ratio`.",
        "large_excess": "The excess of the period's `large_claims`. It is blank if there are none.",
        "history.excess": "The excess losses of those periods together.",
        "history.non_excess": "The rest of their losses.",
        "history.ratio": "The long-run ratio of excess to non-excess losses.",
    }
    variations = (
        {"trend_factor": {2020: 1.15, 2021: 1.1, 2022: 1.05, 2023: 1.0}},
        {"threshold": {2020: 900, 2021: 950, 2022: 1000, 2023: 1050}},
        {"periods": "2021-2023"},
        {"selected_ratio": 0.06},
        {"development": {2020: 1.0, 2021: 1.02, 2022: 1.1, 2023: 1.3}},
        {"frequency_factor": 0.98},
        {"alae": _ALAE},
        {"alae": _ALAE, "alae_trend_factor": 1.05},
        {**_NO_CLAIMS, "excess": {2020: 400, 2021: 0, 2022: 1450, 2023: 90}},
        {**_NO_CLAIMS, "capped": {2020: 9000, 2021: 8700, 2022: 10650, 2023: 9810}},
    )

    threshold: Keyed | None = choice(
        "The amount of money at which a claim's excess starts. It is needed with `large_claims`, "
        "and may vary by period.",
        None,
        above=0,
    )
    trend_factor: Keyed | None = choice(
        "The factor, such as 1.15, that brings a period's losses and large claims to the "
        "threshold's cost level. By default they are not trended.",
        None,
        above=0,
    )
    periods: Periods | None = choice(
        "The periods whose sums give the long-run ratio, such as `2010-2023`. By default all are "
        "used.",
        None,
    )
    selected_ratio: Keyed | None = choice(
        "A selected ratio of excess to non-excess losses, such as 0.05. By default the history's "
        "own long-run ratio is used.",
        None,
        at_least=0,
    )
    development: Keyed | None = choice(
        "The factor to ultimate, such as 1.08, that is put on the loaded losses and on any `alae`. "
        "If it is left out, they are not developed.",
        None,
        above=0,
    )
    frequency_factor: Keyed | None = choice(
        "The factor for the trend in the number of claims, such as 0.98. It makes no claim larger, "
        "so it is put on the loaded losses and on any `alae`. By default there is none.",
        None,
        above=0,
    )
    alae_trend_factor: Keyed | None = choice(
        "The factor for the trend in ALAE per claim, such as 1.05. By default the `alae` takes the "
        "`trend_factor` of the losses, if there is one.",
        None,
        above=0,
    )

    def compute(
        self,
        losses: Figures,
        large_claims: Table | None = None,
        excess: Figures | None = None,
        capped: Figures | None = None,
        alae: Figures | None = None,
    ) -> Exhibit:
        """Find the load from one of three views of the large claims.

        Args:
            losses: Each period's losses as money, with every claim at its full size.
            large_claims: The claims that may pass the `threshold`, singly or in groups. Give this,
                `excess` or `capped`.
            excess: Each period's losses above the threshold, as money, in place of `large_claims`.
            capped: Each period's losses with every claim capped at the threshold, as money, in
                place of `large_claims`.
            alae: Allocated loss adjustment expense by period, if it is kept apart from the losses.
                It is projected beside them, with no threshold and no load.
        """
        if sum(each is not None for each in (large_claims, excess, capped)) != 1:
            raise InputError("excess-loss-load needs one of 'large_claims', 'excess' or 'capped'")
        refuse_triangle(losses)
        warn_of_factors(
            trend_factor=self.trend_factor,
            frequency_factor=self.frequency_factor,
            alae_trend_factor=self.alae_trend_factor,
        )
        warn_of_factors(30, development=self.development)
        warn_of_percents(2, selected_ratio=self.selected_ratio)
        sheet = Exhibit.over("Excess loss load", losses).take_all(
            losses=losses, trend_factor=(self.trend_factor, "factor")
        )
        trend = "" if self.trend_factor is None else " * trend_factor"
        if large_claims is not None:
            sheet = self._with_claims(sheet, large_claims).formula(
                "excess", "first_known(large_excess, 0)"
            )
        elif excess is not None:
            sheet = sheet.take("excess", excess, "Excess")
        else:
            sheet = sheet.take_all(capped=capped).formula("excess", "losses - capped")
        sheet = sheet.formula("non_excess", f"losses{trend} - excess", "Non-excess")
        sheet = sheet.refuse(pl.col("non_excess") < 0, "the excess is more than all the losses")
        sheet = sheet.formula("own_ratio", "excess / non_excess", "Excess ratio", "percent")
        sheet = sheet.warn(
            pl.col("excess") < 0, "The excess is negative", "Capped losses cannot pass the whole."
        )
        used = self._in_periods(sheet)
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
        sheet = self._projected(sheet, alae)
        for name in self.takes:
            if name in sheet and sheet.column(name).link is not None:
                sheet = sheet.warn(
                    pl.col(name).is_null(),
                    f"{name} is blank, so what is worked out from it is unknown",
                    "Fill it in, or leave the period out.",
                )
        if self.selected_ratio is not None:
            sheet.refuse(pl.col("ratio").is_null(), "selected_ratio is blank", "Fill it in.")
        return sheet.with_answer("factor").with_parts(history=history)

    def _projected(self, sheet: Exhibit, alae: Figures | None) -> Exhibit:
        """The adjustments that move no claim across the threshold, and so follow the load."""
        sheet = sheet.take_all(
            development=(self.development, "factor", "Factor to ultimate"),
            frequency_factor=(self.frequency_factor, "factor", "Frequency trend"),
        )
        factors = [name for name in ("development", "frequency_factor") if name in sheet]
        if alae is None and not factors:
            return sheet
        sheet = sheet.formula("projected_losses", " * ".join(["loaded", *factors]))
        if alae is None:
            return sheet.formula("projected", "projected_losses", shown=False)
        refuse_triangle(alae)
        if len(alae.keys) - len(alae.by) < len(sheet.keys) - len(sheet.by):
            cause = "it is not split as the losses are, and would count in full on each row"
            raise InputError(cause, where="alae", fix="Give each period's ALAE.")
        trend = self.trend_factor if self.alae_trend_factor is None else self.alae_trend_factor
        sheet = sheet.take_all(
            alae=(alae, "amount", "ALAE"), alae_trend_factor=(trend, "factor", "ALAE trend")
        )
        if trend is not None:
            factors.append("alae_trend_factor")
        sheet = sheet.formula("projected_alae", " * ".join(["alae", *factors]), "Projected ALAE")
        return sheet.formula(
            "projected", "projected_losses + projected_alae", "Projected losses and ALAE"
        )

    def _in_periods(self, sheet: Exhibit) -> pl.Series:
        if self.periods is None:
            return pl.repeat(True, sheet.rows.height, eager=True)
        if sheet.keys == sheet.by:
            raise InputError("the losses are not by period", where="periods", fix="Leave it out.")
        wanted = self.periods.labels.alias(sheet.keys[-1]).to_frame()
        lacking = positions(wanted, sheet.rows.select(wanted.columns).unique()) < 0
        if lacking.all():
            raise InputError("there are no losses for any of them", where="periods")
        if lacking.any():
            warn(
                f"The long-run ratio leaves out {some(self.periods.labels.filter(lacking))}, for "
                "which there are no losses. Give them, or correct periods."
            )
        return pl.Series(positions(sheet.rows, wanted) >= 0)

    def _with_claims(self, sheet: Exhibit, table: Table) -> Exhibit:
        if self.threshold is None:
            raise InputError("large claims need a 'threshold'")
        table = table.with_by(dict.fromkeys([*table.by, *sheet.by]))
        kinds = {"origin": "key"} if sheet.keys != sheet.by else {}
        rows = table.typed(**kinds, amount="number", claim_count="number??")
        number = "claim_line" if "line" in table.by else "line"
        rows = rows.with_row_index(number, offset=1)
        rows = rows.with_columns(pl.col("claim_count").fill_null(1.0))
        table.refuse(rows, pl.col("claim_count") < 0, "the number of claims is negative")
        keyed = rows.rename({"origin": sheet.keys[-1]} if kinds else {})
        into = positions(keyed, sheet.rows.select(sheet.keys))
        table.refuse(
            rows, pl.lit(pl.Series(into < 0)), "there are no losses for this claim's period"
        )
        claims = (
            Exhibit("Large claims", rows, (*table.by, *kinds, number), by=table.by)
            .given("amount")
            .given("claim_count")
        )
        claims = claims.take_all(
            threshold=self.threshold, trend_factor=(self.trend_factor, "factor")
        )
        # An unknown excess would pass for a period with no large claims.
        for name in ("threshold", "trend_factor"):
            if name in claims:
                claims.refuse(pl.col(name).is_null(), f"its {name} is blank", "Fill it in.")
        trend = "" if self.trend_factor is None else " * trend_factor"
        claims = claims.formula("excess", f"max(amount{trend} - claim_count * threshold, 0)")
        return sheet.gather(
            "large_excess", claims["excess"], "Excess of the large claims", into=into, shown=False
        )
