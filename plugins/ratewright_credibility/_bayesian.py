"""Bayesian credibility."""

from __future__ import annotations

from typing import Literal

import attrs
import polars as pl

from ratewright import Amounts, Exhibit, Figures, InputError, Judgment, Keyed, Table, choice
from ratewright_credibility._amounts import check_cover, over_time, refuse_negative, warn_if_unknown
from ratewright_credibility._classical import Credibility
from ratewright_credibility._priors import DECLARED, conjugate, of_types, types_of

_WAYS = (("prior",), ("mean", "variance"), ("shape", "scale"), ("alpha", "beta"))
_WITH_GAMMA = ("likelihood=poisson", "likelihood=exponential")


@attrs.frozen
class BayesianCredibility(Credibility):
    """Updates a prior belief about a risk's mean with its experience.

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
        "prior": DECLARED,
        "mean": Judgment("*", not_with="prior"),
        "variance": Judgment("*", not_with="prior"),
        **dict.fromkeys(("shape", "scale"), Judgment("*", only_with=_WITH_GAMMA)),
        **dict.fromkeys(("alpha", "beta"), Judgment("*", only_with="likelihood=binomial")),
        "process_variance": Judgment("*", only_with="likelihood=normal"),
        "next_exposure": Judgment("*"),
    }
    gives = {
        "exposure": "The exposure, trials or observations of all periods.",
        "losses": "The claims or amounts of all periods.",
        "mean": "The prior mean: the claims or losses per exposure expected before any experience.",
        "variance": "The variance of the conjugate prior, in the unit of its mean squared.",
        "shape": "The shape of the gamma or inverse gamma prior.",
        "scale": "The scale of the gamma or inverse gamma prior.",
        "alpha": "The first parameter of the beta prior.",
        "beta": "The second parameter of the beta prior.",
        "process_variance": "The variance of one normal observation about the risk's true mean.",
        "observed": "The risk's own claims or losses per exposure.",
        "k": "Under a conjugate prior, the exposure at which experience gets half the weight.",
        "credibility": "The weight that the estimate gives the experience. Under a table of types "
        "it is implied, and may lie outside zero to one.",
        "estimate": "The posterior mean: the claims or losses per exposure that are now expected.",
        "next_exposure": "The exposure, trials or observations of the period to be predicted.",
        "expected": "The claims or losses expected in all from next_exposure.",
        "posterior": "For a table of types, the working for each. Types are numbered from 1 in the "
        "order of the table, within each segment.",
        "posterior.share": "The type's chance before any experience.",
        "posterior.mean": "The type's mean per exposure before any experience.",
        "posterior.variance": "In a mixture, the variance of the true mean within the type.",
        "posterior.shape": "In a mixture, the shape of the type's gamma or inverse gamma prior.",
        "posterior.scale": "In a mixture, the scale of the type's gamma or inverse gamma prior.",
        "posterior.alpha": "In a mixture, the first parameter of the type's beta prior.",
        "posterior.beta": "In a mixture, the second parameter of the type's beta prior.",
        "posterior.k": "In a mixture, the exposure that the type's prior is worth.",
        "posterior.credibility": "In a mixture, the weight of the experience within the type.",
        "posterior.updated": "In a mixture, the posterior mean if the risk is of this type.",
        "posterior.log": "The log likelihood of the experience under the type, less a constant.",
        "posterior.weight": "The share times the likelihood, relative to that of the likeliest "
        "type.",
        "posterior.posterior": "The type's chance given the experience.",
        "posterior.term": "What the type adds to the posterior mean.",
    }
    variations = (
        {"exposure": {"2022": 1, "2023": 2}, "losses": {"2022": 1, "2023": 1}},
        {"prior": "share,mean\n0.5,0.1\n0.3,0.2\n0.2,0.6"},
        {"prior": None, "mean": 0.1, "variance": 0.01},
        {"prior": None, "variance": 0.01, "mean": 0.1},
        {"likelihood": "normal", "process_variance": 0.2},
        {"prior": None, "shape": 2, "scale": 0.05},
        {"prior": None, "scale": 0.05, "shape": 2},
        {"prior": None, "likelihood": "binomial", "alpha": 1, "beta": 9},
        {"prior": None, "likelihood": "binomial", "beta": 9, "alpha": 1},
        {"prior": "share,shape,scale\n0.7,1,0.05\n0.3,2,0.2"},
        {"next_exposure": 2},
    )

    likelihood: Literal["poisson", "binomial", "exponential", "normal"] = choice(
        "How observations vary about the risk's true mean: poisson for claim counts, binomial for "
        "trials with at most one claim each, exponential for claim sizes, or normal.",
        "poisson",
    )
    prior: Table | None = choice(
        "A table with a row for each type that the risk may be: its share, and its mean or its own "
        "conjugate prior. Each segment may have its own types. If it is left out, give one "
        "conjugate prior by the other options.",
        None,
    )
    mean: Keyed | None = choice(
        "The mean of a conjugate prior, in claims or losses per exposure; above 0 unless the "
        "likelihood is normal. Give it with variance, or give the prior in another way.",
        None,
    )
    variance: Keyed | None = choice(
        "The variance of a conjugate prior, in the unit of its mean squared. Give it with mean, or "
        "give the prior in another way.",
        None,
        above=0,
    )
    shape: Keyed | None = choice(
        "The shape of a gamma prior for Poisson counts, or of an inverse gamma prior for "
        "exponential sizes, where it must be above 1. Give it with scale, in place of mean and "
        "variance.",
        None,
        above=0,
    )
    scale: Keyed | None = choice(
        "The scale (not the rate) of a gamma or inverse gamma prior, in claims or losses per "
        "exposure. Give it with shape, in place of mean and variance.",
        None,
        above=0,
    )
    alpha: Keyed | None = choice(
        "The first parameter of a beta prior, which counts like earlier trials with a claim. Give "
        "it with beta, in place of mean and variance.",
        None,
        above=0,
    )
    beta: Keyed | None = choice(
        "The second parameter of a beta prior, which counts like earlier trials with no claim. "
        "Give it with alpha, in place of mean and variance.",
        None,
        above=0,
    )
    process_variance: Keyed | None = choice(
        "The variance of one observation about the risk's true mean, in the unit of losses "
        "squared. A normal likelihood needs it.",
        None,
        above=0,
    )
    next_exposure: Keyed | None = choice(
        "The exposure of the period to be predicted, in the unit of exposure. If it is left out, "
        "the result stops at the estimate per exposure.",
        None,
        at_least=0,
    )

    def check(self) -> None:
        given = tuple(name for way in _WAYS for name in way if getattr(self, name) is not None)
        if given not in _WAYS:
            raise InputError(
                "bayesian-credibility needs either 'prior', or 'mean' and 'variance', or 'shape' "
                "and 'scale', or 'alpha' and 'beta'",
                fix="Give the prior in just one of these ways.",
            )
        if self.likelihood == "normal" and self.process_variance is None:
            raise InputError("a normal likelihood needs 'process_variance'")

    def compute(self, exposure: Figures, losses: Figures) -> Exhibit:
        """Find the posterior mean. Periods are summed.

        Args:
            exposure: The risk's exposure, trials or number of observations, in total or by period.
            losses: The number of claims, or the amount of losses, that the exposure had: in total
                or by period.
        """
        check_cover(losses, exposure, "losses", "exposure")
        amounts = over_time("exposure", exposure), over_time("losses", losses)
        keys = [key for each in amounts if each is not None for key in each.keys]
        prior = None
        if self.prior is not None:
            prior = types_of(self.prior, self.likelihood, keys, self.process_variance)
        segments = None
        if prior is not None and not set(prior.by) <= set(keys):
            # The same experience is set against the prior of each segment.
            segments = prior.by_segment().gather("share", prior["share"])["share"]
        names = ("shape", "scale", "alpha", "beta", "process_variance")
        options = [getattr(self, name) for name in ("mean", "variance", *names)]
        sheet = Exhibit.over("Bayesian credibility", *amounts, *options, segments).take_all(
            exposure=amounts[0],
            losses=amounts[1],
            mean=(self.mean, "number", "Prior mean"),
            variance=(self.variance, "number", "Prior variance"),
            **{name: (getattr(self, name), "number") for name in names},
        )
        sheet = sheet.formula("observed", "losses / exposure", format="number")
        self._refuse_impossible(sheet)
        if prior is None:
            sheet = conjugate(sheet, self.likelihood, "estimate")
        else:
            sheet = of_types(sheet, prior, self.likelihood)
        if self.next_exposure is not None:
            sheet = sheet.take("next_exposure", self.next_exposure).formula(
                "expected", "estimate * next_exposure", "Expected next period", "number"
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
