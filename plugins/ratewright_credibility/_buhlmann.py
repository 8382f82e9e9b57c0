"""Least-squares credibility."""

from __future__ import annotations

from typing import Literal

import attrs
import polars as pl

from ratewright import Exhibit, Figures, InputError, Keyed, Table, choice, in_order
from ratewright_credibility._classical import Credibility, over_time


@attrs.frozen
class BuhlmannCredibility(Credibility):
    r"""Weights experience by how much risks truly differ, against how much each varies by chance.

    $$Z = \frac{n}{n + k}, \qquad k = \frac{\text{expected process variance}}
    {\text{variance of hypothetical means}}$$

    The variances are given, follow from a table of risk types, or are estimated from several risks'
    experience with unequal weights (Buhlmann-Straub). A negative estimate of the variance between
    risks is shown as it is, and gives every risk zero credibility.

    **Assumes** that each risk's true mean stays the same over time.

    **Misleads** with few risks, since the variance between them is then very uncertain.
    """

    technique = "buhlmann-credibility"
    label = "Bühlmann credibility"
    reference = "Werner & Modlin, chapter 12"
    example = '''
        [given]
        fleets = """
        risk,year,exposure,losses
        A,2021,40,5200
        A,2022,45,7100
        A,2023,50,6400
        B,2022,120,9800
        B,2023,110,11300
        C,2021,15,2900
        C,2022,18,2100
        """

        [[step]]
        id = "weights"
        technique = "buhlmann-credibility"
        experience = "=fleets"
        complement = "balanced"
    '''

    process_variance: Keyed | None = choice(
        "The expected process variance of one exposure.", None, at_least=0
    )
    variance_of_means: Keyed | None = choice("The variance of the hypothetical means.", None)
    mean: Keyed | None = choice("The prior mean per exposure.", None)
    types: Table | None = choice(
        "In place of those three: each risk type's `share`, `mean` and `variance`.", None
    )
    poisson: bool = choice(
        "Estimate the process variance by the mean, as for Poisson counts.", False
    )
    complement: Literal["mean", "balanced"] = choice(
        "From experience: the overall mean, or the credibility-weighted one that keeps the total.",
        "mean",
    )

    def compute(
        self,
        experience: Table | None = None,
        exposure: Figures | None = None,
        losses: Figures | None = None,
    ) -> Exhibit:
        """Work out the credibility and the estimate.

        Args:
            experience: Rows of `risk`, `exposure`, and `losses` or `claim_count`, one for each
                period; `policy_count` says how many like risks a risk stands for.
            exposure: With given variances, the exposure or years observed.
            losses: With given variances, the total losses or claims observed.
        """
        if experience is not None:
            sheet, structure = self._estimated(experience)
        elif exposure is None:
            raise InputError("buhlmann-credibility needs 'experience' or 'exposure'")
        else:
            structure = self._given()
            sheet = Exhibit.over(
                "Buhlmann credibility",
                total := over_time("exposure", exposure),
                structure["process_variance"],
            )
            sheet = sheet.take_all(exposure=total, losses=over_time("losses", losses))
            sheet = (
                sheet
                if losses is None
                else sheet.formula("observed", "losses / exposure", format="number")
            )
        structure = structure.formula(
            "k",
            "where(variance_of_means > 0, process_variance / variance_of_means, 0)",
            "k",
            "number",
        )
        structure = structure.flag(
            pl.col("variance_of_means") <= 0,
            "The variance between risks is not above zero, so credibility is zero.",
        )
        sheet = (
            sheet.take("k", structure["k"])
            .take("between", structure["variance_of_means"], shown=False)
            .with_parts(structure=structure)
        )
        sheet = sheet.formula(
            "credibility", "where(between > 0, exposure / (exposure + k), 0)", format="percent"
        )
        if "observed" not in sheet or "mean" not in structure:
            return sheet
        sheet = sheet.take("mean", structure["mean"])
        balanced = (
            "first_known(sum(policy_count * credibility * observed) / sum(policy_count * "
            "credibility), mean)"
        )
        sheet = sheet.formula(
            "complement",
            balanced if experience is not None and self.complement == "balanced" else "mean",
            format="number",
        )
        return sheet.formula(
            "estimate", "credibility * observed + (1 - credibility) * complement", format="number"
        )

    def _given(self) -> Exhibit:
        if self.types is None:
            if self.process_variance is None or self.variance_of_means is None:
                raise InputError("give 'types', or 'process_variance' and 'variance_of_means'")
            names = ("process_variance", "variance_of_means", "mean")
            return Exhibit.of_inputs(
                "Structure of the risks",
                **{name: (getattr(self, name), "number") for name in names},
            )
        rows = self.types.typed(share="number", mean="number", variance="number").with_row_index(
            "type", offset=1
        )
        types = Exhibit("Risk types", rows, (*self.types.by, "type"), by=self.types.by)
        types = (
            types.given("share", format="percent")
            .given("mean", format="number")
            .given("variance", format="number")
        )
        self.types.refuse(
            rows,
            (pl.sum("share").over(self.types.by or pl.lit(1)) - 1).abs() > 1e-9,
            "the shares do not add up to one",
        )
        types = types.formula("overall", "sum(share * mean)", "Overall mean", "number")
        types = types.formula(
            "within", "sum(share * variance)", "Process variance", "number"
        ).formula("apart", "sum(share * (mean - overall) ^ 2)", "Variance of means", "number")
        return types.by_segment("Structure of the risks").take_all(
            process_variance=(types["within"], "number"),
            variance_of_means=(types["apart"], "number"),
            mean=(types["overall"], "number"),
        )

    def _estimated(self, table: Table) -> tuple[Exhibit, Exhibit]:
        name = "losses" if table.has("losses") or not table.has("claim_count") else "claim_count"
        rows = table.typed(
            risk="key", exposure="number", policy_count="number??", **{name: "number"}
        )
        table.refuse(
            rows,
            (pl.col("exposure") < 0) | ((pl.col("exposure") == 0) & (pl.col(name) != 0)),
            "there is no exposure for this row's claims",
        )
        keys, exposure = [*table.by, "risk"], pl.col("exposure")
        squares = (exposure * (pl.col(name) / exposure - pl.sum(name) / exposure.sum()) ** 2).sum()
        risks = (
            rows.filter(exposure > 0)
            .group_by(keys)
            .agg(
                pl.first("policy_count").fill_null(1.0),
                periods=pl.len(),
                exposure=exposure.sum(),
                losses=pl.sum(name),
                squares=squares,
            )
        )
        sheet = Exhibit("Buhlmann-Straub credibility", in_order(risks, keys), keys, by=table.by)
        sheet = (
            sheet.given("policy_count", "Like risks", shown=table.has("policy_count"))
            .given("periods")
            .given("exposure")
            .given("losses", name.replace("_", " ").capitalize())
        )
        sheet = sheet.formula("observed", "losses / exposure", format="number").value(
            "squares", pl.col("squares"), "Squares within the risk"
        )
        mean, weight = (
            "sum(policy_count * losses) / sum(policy_count * exposure)",
            "sum(policy_count * exposure)",
        )
        within = (
            "overall"
            if self.poisson
            else "sum(policy_count * squares) / sum(policy_count * (periods - 1))"
        )
        apart = (
            "(sum(policy_count * exposure * (observed - overall) ^ 2) - (sum(policy_count) - 1) "
            f"* within) / ({weight} - sum(policy_count * exposure ^ 2) / {weight})"
        )
        sums = Exhibit.over("Variances", sheet["exposure"])
        for each in ("policy_count", "periods", "exposure", "losses", "observed", "squares"):
            sums = sums.take(each, sheet[each], shown=False)
        sums = (
            sums.formula("overall", mean, "Overall mean", "number")
            .formula("within", within, "Process variance", "number")
            .formula("apart", apart, "Variance of means", "number")
        )
        sums.refuse(
            pl.col("apart").is_null(),
            "the variances need two or more risks, and one with two or more periods",
        )
        return sheet, sheet.by_segment("Structure of the risks").take_all(
            process_variance=(sums["within"], "number"),
            variance_of_means=(sums["apart"], "number"),
            mean=(sums["overall"], "number"),
        )
