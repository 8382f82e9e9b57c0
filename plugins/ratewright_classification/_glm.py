"""Generalised linear models, fitted by glum."""

from __future__ import annotations

import warnings
from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright import Exhibit, Floats, InputError, Table, UnknownNameError, choice
from ratewright_classification._cells import Cells, check_variables
from ratewright_classification._holdout import held_out, judged
from ratewright_classification._relativities import (
    GIVEN,
    _Rated,
    base_mask,
    current_or_one,
    refuse_losses_by_level,
)
from ratewright_classification._response import (
    DEFAULT_POWER,
    Family,
    Observations,
    Response,
    library,
)

_WITH_HOLDOUT = """territory,age,later,exposure,claim_count
rural,adult,0,400,30
rural,adult,0,200,14
rural,youth,0,160,13
urban,adult,0,300,31
urban,youth,0,240,62
rural,adult,1,580,40
urban,youth,1,150,38
urban,youth,1,100,30
"""


@attrs.frozen
class Glm(_Rated):
    """Fits all variables together under a log link, with standard errors and tests.

    **Assumes** that effects multiply, and that observations are independent.

    **Misleads** when thin levels are taken at face value: a GLM gives all data full credibility.
    """

    technique = "glm"
    label = "Generalised linear model"
    reference = "Werner & Modlin, chapter 10 and appendix F"
    example = GIVEN + '    technique = "glm"\n    response = "frequency"'
    iterative = True
    gives = {
        "estimate": "The logarithm of the relativity, as fitted or as held by an offset.",
        "std_error": "The standard error of that logarithm.",
        "model": "The fit as a whole.",
        "model.base": "The fitted value of the base cell.",
        "model.deviance": "The deviance of the rows that were fitted.",
        "model.freedom": "The number of those rows, less the number of parameters.",
        "model.dispersion": "The scale of the variance: 1 for frequency, or else Pearson's "
        "estimate.",
        "tests": "Whether each variable earns its place.",
        "tests.freedom": "The number of parameters that the variable has.",
        "tests.deviance": "The deviance that leaving the variable out would add.",
        "tests.p_value": "The chance of adding that much, were the variable of no effect.",
        "holdout": "The fit on the rows that are held out. Its own part `lift` has their actual "
        "and fitted averages, by fifths.",
        "holdout.deviance": "The deviance of the held-out rows.",
        "holdout.cell_deviance": "The deviance of the held-out cells, each as one observation.",
        "holdout.gini": "The Gini index, which is higher the better the fit ranks the cells.",
    }
    variations = (
        {"response": "pure-premium", "power": 1.7},
        {"offsets": ["age"]},
        {"experience": _WITH_HOLDOUT, "holdout": "later"},
    )
    exempt = {"every option and input counts, or is refused: losses": "it is always refused"}

    response: Response = choice(
        "What is modelled: claims per exposure, losses per claim, or losses per exposure.",
        "pure-premium",
    )
    power: float = choice(
        "The power of the mean with which the variance of pure premium grows (the Tweedie power). "
        "It is left out for frequency, where it is 1, and for severity, where it is 2.",
        DEFAULT_POWER,
        at_least=1,
        at_most=2,
    )
    offsets: tuple[str, ...] = choice(
        "The variables that are held at their `current` relativities. If it is left out, all are "
        "fitted.",
        (),
    )
    holdout: str | None = choice(
        "The name of a column of `experience` that has 1 in the rows to judge the fit on, and 0 "
        "in those to fit. If it is left out, all rows are fitted.",
        None,
    )

    def check(self) -> None:
        super().check()
        check_variables(self.variables, self.holdout)
        Family.of(self.response, self.power)
        for name in self.offsets:
            if name not in self.variables:
                raise UnknownNameError("variable", name, self.variables, where="offsets")

    def _cells(self, experience: Table, current: Table | None, losses: Table | None) -> Cells:
        refuse_losses_by_level(losses)
        apart = (self.holdout,) if self.holdout else ()
        return Family.of(self.response, self.power).cells(experience, self.variables, apart)

    def _indicated(self, sheet: Exhibit, cells: Cells) -> Exhibit:
        fixed = cells.levels["variable"].is_in(self.offsets).to_numpy()
        if fixed.any() and (
            "current" not in sheet or sheet.rows["current"].filter(fixed).null_count()
        ):
            raise InputError("an offset needs its 'current' relativities")
        data = Observations.of(cells, Family.of(self.response, self.power))
        held, is_base, power = held_out(cells, self.holdout), base_mask(sheet), data.power
        weight = np.where(held, 0.0, data.weight)
        empty = pl.Series(~fixed & (cells.by_level(weight * data.average) <= 0))
        sheet.refuse(pl.lit(empty), "the level has no claims to fit", "Merge it with another.")
        nil = pl.lit(pl.Series((data.average <= 0) & (data.weight > 0)))
        if power == 2 and (named := cells.named(nil)):
            fix = "Count only the claims that cost something, or merge levels."
            if self.response != "severity":
                fix = "Set a power below 2, or merge levels."
            cause = f"a gamma model needs losses in every cell, and there are none for {named}"
            raise InputError(cause, where="experience", fix=fix)
        cells.refuse_aliases(is_base, weight, self.offsets)
        logs = np.where(fixed, np.log(current_or_one(sheet)), 0.0)
        errors, fitted = np.full(len(fixed), np.nan), np.zeros(len(weight))
        offset, models, tests = np.log(cells.product(np.exp(logs))), [], []
        for segment in range(cells.segment.max() + 1):
            own, columns, matrix = cells.design(segment, is_base, self.offsets)
            used = weight[own] > 0
            seen, shift = data.among(own[used]), offset[own[used]]
            if not seen.average.any():
                where = ", ".join(filter(None, ["experience", cells.segment_name(segment)]))
                raise InputError("there are no claims to fit", where=where)
            estimates, means = _fit(matrix[used], seen, shift)
            fitted[own] = np.exp(matrix @ estimates + offset[own])
            freedom = int(seen.count.sum()) - matrix.shape[1]
            if self.response == "frequency":
                dispersion = 1.0
            else:
                dispersion = seen.pearson(means) / freedom if freedom else np.nan
            working = seen.weight * means ** (2 - power)
            covariance = np.linalg.inv(matrix[used].T @ (matrix[used] * working[:, None]))
            logs[columns] = estimates[1:]
            errors[columns] = np.sqrt(dispersion * np.diag(covariance))[1:]
            # An offset's base level need not have a relativity of one.
            base = estimates[0] + logs[is_base & (cells.level_segment == segment)].sum()
            full = seen.deviance(means)
            models.append((np.exp(base), full, freedom, dispersion))
            for name in (name for name in self.variables if name not in self.offsets):
                smaller = cells.design(segment, is_base, (*self.offsets, name))[2][used]
                added = seen.deviance(_fit(smaller, seen, shift)[1]) - full
                tests.append(
                    (segment, name, matrix.shape[1] - smaller.shape[1], max(added, 0.0), dispersion)
                )
        sheet = sheet.value("estimate", logs, "Log relativity", "factor").value(
            "std_error", errors, "Standard error", "factor", optional=True
        )
        parts = _summaries(sheet, models, tests)
        if self.holdout:
            parts["holdout"] = judged("GLM", cells, held, data, fitted)
        return sheet.formula("indicated", "exp(estimate)", shown=False).with_parts(**parts)


def _fit(matrix: Floats, data: Observations, offset: Floats) -> tuple[Floats, Floats]:
    glum, observed, weight, power = library("glum"), data.average, data.weight, data.power
    # On a scale of one, so that the unit of money does not bear on when the search stops.
    scale = float(np.average(observed, weights=weight))
    model = glum.GeneralizedLinearRegressor(
        family=glum.TweedieDistribution(power),
        link="log",
        alpha=0,
        fit_intercept=False,
        gradient_tol=1e-11,
        max_iter=200,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model.fit(matrix, observed / scale, sample_weight=weight, offset=offset)
    estimates = np.array(model.coef_) + np.log(scale) * np.eye(matrix.shape[1])[0]
    fitted = np.exp(matrix @ estimates + offset)
    score = matrix.T @ (weight * (observed - fitted) * fitted ** (1 - power))
    if not np.abs(score).max() < 1e-6 * weight.sum() * scale ** (2 - power):
        raise InputError(
            "the GLM does not converge", fix="Merge thin levels, or leave a variable out."
        )
    return estimates, fitted


def _summaries(sheet: Exhibit, models: list[Any], tests: list[Any]) -> dict[str, Exhibit]:
    from scipy.special import chdtrc

    model = sheet.by_segment("Fit of the model")
    for name, values in zip(
        ("base", "deviance", "freedom", "dispersion"), zip(*models, strict=True), strict=True
    ):
        model = model.value(
            name,
            np.array(values),
            {"base": "Base cell", "freedom": "Degrees of freedom"}.get(name, ""),
        )
    if not tests:
        return {"model": model}
    segment, names, freedom, added, dispersion = (
        np.array(each) for each in zip(*tests, strict=True)
    )
    rows = model.rows[segment].with_columns(variable=names).select(*sheet.by, "variable")
    table = Exhibit("Deviance tests", rows, rows.columns, by=sheet.by).value(
        "freedom", freedom, "Parameters"
    )
    table = table.value("deviance", added, "Deviance added by leaving it out")
    return {
        "model": model,
        "tests": table.value(
            "p_value", chdtrc(freedom, added / dispersion), "Chi-square p value", "factor"
        ),
    }
