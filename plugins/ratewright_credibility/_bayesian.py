"""Bayesian credibility."""

from __future__ import annotations

from typing import Literal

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
    Rows,
    Table,
    choice,
)
from ratewright_credibility._amounts import check_cover, over_time, refuse_negative, warn_if_unknown
from ratewright_credibility._classical import Credibility

# The log likelihood of a mean, less what does not depend on it; and the conjugate prior's k.
_MODELS = {
    "poisson": ("where(losses, losses * ln(mean), 0) - exposure * mean", "mean / variance"),
    "binomial": (
        "where(losses, losses * ln(mean), 0) + where(exposure - losses, (exposure - losses) "
        "* ln(1 - mean), 0)",
        "mean * (1 - mean) / variance - 1",
    ),
    "exponential": ("-exposure * ln(mean) - losses / mean", "mean ^ 2 / variance + 1"),
    "normal": (
        "mean * (losses - exposure * mean / 2) / process_variance",
        "process_variance / variance",
    ),
}


@attrs.frozen
class BayesianCredibility(Credibility):
    r"""Updates a prior belief about a risk's mean with its experience.

    $$E[\mu \mid \text{data}] = \frac{\sum_j \pi_j \, L(\mu_j) \, \mu_j}{\sum_j \pi_j \, L(\mu_j)}$$

    for a discrete prior. A conjugate prior (gamma for Poisson counts, beta for binomial, inverse
    gamma for exponential sizes, normal for normal) is given by its mean and variance, and its
    posterior mean is a credibility-weighted average.

    **Assumes** that the likelihood and the prior are right.

    **Misleads** when a discrete prior leaves out the risk's true kind: no data can then reach it.
    """

    technique = "bayesian-credibility"
    reference = "Werner & Modlin, chapter 12"
    example = '''
        [given]
        drivers = """
        share,mean
        0.7,0.05
        0.3,0.25
        """

        [[step]]
        id = "posterior"
        technique = "bayesian-credibility"
        prior = "=drivers"
        exposure = 3
        losses = 2
    '''
    takes = {
        "exposure": Amounts(("period", "*")),
        "losses": Amounts(("period", "*")),
        "prior": Rows(
            {
                "share": Field("number", "The chance of this type of risk. Shares add up to one."),
                "mean": Field("number", "The type's mean per exposure."),
            }
        ),
        "mean": Judgment("*", not_with="prior"),
        "variance": Judgment("*", not_with="prior"),
        "process_variance": Judgment("*", only_with="likelihood=normal"),
    }
    gives = {
        "exposure": "The exposure, trials or observations of all periods.",
        "losses": "The claims or amounts of all periods.",
        "mean": "The prior mean per exposure.",
        "variance": "The variance of the conjugate prior.",
        "process_variance": "The variance of one normal observation.",
        "observed": "The losses per exposure.",
        "k": "The exposure at which the experience gets half the weight.",
        "credibility": "The weight that the estimate gives the experience. Under a discrete prior "
        "it is implied, and may lie outside zero to one.",
        "estimate": "The posterior mean per exposure.",
        "posterior": "For a discrete prior, the chance of each type given the experience.",
    }
    variations = (
        {"exposure": {"2022": 1, "2023": 2}, "losses": {"2022": 1, "2023": 1}},
        {"prior": "share,mean\n0.5,0.1\n0.3,0.2\n0.2,0.6"},
        {"prior": None, "mean": 0.1, "variance": 0.01},
        {"prior": None, "variance": 0.01, "mean": 0.1},
        {"likelihood": "normal", "process_variance": 0.2},
    )

    likelihood: Literal["poisson", "binomial", "exponential", "normal"] = choice(
        "How observations vary about the mean.", "poisson"
    )
    prior: Table | None = choice("A discrete prior, with a row for each type of risk.", None)
    mean: Keyed | None = choice("A conjugate prior's mean.", None)
    variance: Keyed | None = choice("A conjugate prior's variance.", None, above=0)
    process_variance: Keyed | None = choice(
        "The variance of one normal observation.", None, above=0
    )

    def check(self) -> None:
        if (self.prior is None) == (self.mean is None or self.variance is None):
            raise InputError("bayesian-credibility needs either 'prior', or 'mean' and 'variance'")
        if self.likelihood == "normal" and self.process_variance is None:
            raise InputError("a normal likelihood needs 'process_variance'")

    def compute(self, exposure: Figures, losses: Figures) -> Exhibit:
        """Find the posterior mean. Periods are summed.

        Args:
            exposure: The exposure, trials or number of observations.
            losses: The total of the claims or amounts observed.
        """
        check_cover(losses, exposure, "losses", "exposure")
        sheet = Exhibit.of_inputs(
            "Bayesian credibility",
            exposure=over_time("exposure", exposure),
            losses=over_time("losses", losses),
            mean=(self.mean, "number", "Prior mean"),
            variance=(self.variance, "number", "Prior variance"),
            process_variance=(self.process_variance, "number"),
        ).formula("observed", "losses / exposure", format="number")
        self._refuse_impossible(sheet)
        if self.prior is not None:
            return self._discrete(sheet, self.prior)
        if self.likelihood != "normal":
            sheet.refuse(pl.col("mean") <= 0, "the prior mean is not above zero")
        sheet = sheet.formula("k", _MODELS[self.likelihood][1], "k", "number").refuse(
            pl.col("k") <= 0, "no such prior has this mean and variance"
        )
        sheet = sheet.formula("credibility", "exposure / (exposure + k)", format="percent")
        sheet = sheet.formula(
            "estimate", "(losses + k * mean) / (exposure + k)", "Posterior mean", "number"
        )
        return warn_if_unknown(sheet, "estimate")

    def _refuse_impossible(self, sheet: Exhibit) -> None:
        losses, exposure = pl.col("losses"), pl.col("exposure")
        refuse_negative(sheet, "exposure")
        sheet.refuse((exposure == 0) & (losses != 0), "there are losses and no exposure")
        if self.likelihood != "normal":
            refuse_negative(sheet, "losses")
        if self.likelihood == "binomial":
            sheet.refuse(losses > exposure, "there are more claims than trials")

    def _discrete(self, sheet: Exhibit, table: Table) -> Exhibit:
        kinds = (
            table.with_by(()).typed(share="number", mean="number").with_row_index("type", offset=1)
        )
        table.refuse(
            kinds,
            ((pl.sum("share") - 1).abs() > 1e-9) | (pl.col("share") < 0),
            "the shares are not probabilities that add up to one",
        )
        if self.likelihood != "normal":
            table.refuse(kinds, pl.col("mean") < 0, "the mean is negative")
        if self.likelihood == "binomial":
            table.refuse(kinds, pl.col("mean") > 1, "the chance of a claim is above one")
        for name in ("exposure", "losses", "process_variance"):
            if name in sheet:
                sheet.refuse(pl.col(name).is_null(), f"{name} is blank", "Fill it in.")
        prior = (
            Exhibit("Prior", kinds, ("type",))
            .given("share", format="percent")
            .given("mean", format="number")
        )
        rows = sheet.rows.select(*sheet.keys, _into=pl.int_range(pl.len())).join(
            kinds.select("type"), how="cross", maintain_order="left_right"
        )
        cells = (
            Exhibit("Posterior", rows, (*sheet.keys, "type"), by=sheet.keys)
            .take("share", prior["share"])
            .take("mean", prior["mean"])
        )
        for name in ("exposure", "losses", "process_variance"):
            cells = cells.take(name, sheet[name], shown=False) if name in sheet else cells
        cells = (
            cells.formula(
                "log",
                f"first_known({_MODELS[self.likelihood][0]}, -1e300)",
                "Log likelihood",
                shown=False,
            )
            .formula(
                "weight",
                "share * exp(max(log - highest(log), -700))",
                "Prior x relative likelihood",
                "factor",
            )
            .formula("posterior", "weight / sum(weight)", format="percent")
            .formula("term", "posterior * mean", "Posterior x mean", "number")
            .formula("prior_term", "share * mean", shown=False)
        )
        possible = ((pl.col("log") > -1e300) & (pl.col("share") > 0)).any()
        cells.refuse(
            ~possible.over(sheet.keys or pl.lit(1)),
            "no type of the prior could have had this experience",
        )
        sheet = sheet.gather(
            "mean", cells["prior_term"], "Prior mean", "number", into=rows["_into"]
        )
        sheet = sheet.gather(
            "estimate", cells["term"], "Posterior mean", "number", into=rows["_into"]
        ).with_parts(posterior=cells)
        return sheet.formula(
            "credibility", "(estimate - mean) / (observed - mean)", "Implied credibility", "percent"
        )
