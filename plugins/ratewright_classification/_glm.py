"""Generalised linear models, fitted by glum."""

from __future__ import annotations

import warnings
from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright import Exhibit, Floats, InputError, UnknownNameError, choice
from ratewright_classification._cells import Cells
from ratewright_classification._holdout import (
    Response,
    deviance,
    held_out,
    judged,
    library,
    power_of,
    response_of,
)
from ratewright_classification._relativities import GIVEN, _Rated, base_mask, current_or_one


@attrs.frozen
class Glm(_Rated):
    r"""Fits all variables together under a log link, with standard errors and tests.

    $$\ln E[Y] = \beta_0 + \sum_v \beta_{v,\text{level}} + \text{offset}, \qquad
    \text{Var}[Y] = \phi \, E[Y]^p / w$$

    with $p$ 1 for frequency, 2 for severity and between them for pure premium. Records are summed
    to cells first, which changes no estimate; the dispersion $\phi$ is 1 for frequency, and is
    otherwise estimated from the cells. Each variable is tested by the deviance that leaving it out
    would add. It needs the extra `models`.

    **Assumes** that effects multiply, and that observations are independent.

    **Misleads** when thin levels are taken at face value: a GLM gives all data full credibility.
    """

    technique = "glm"
    label = "Generalised linear model"
    reference = "Werner & Modlin, chapter 10 and appendix F"
    example = GIVEN + '    technique = "glm"\n    response = "frequency"'
    iterative = True

    response: Response = choice("What is modelled.", "pure-premium")
    power: float = choice("The Tweedie power, for pure premium.", 1.5, at_least=1, at_most=2)
    offsets: tuple[str, ...] = choice("Variables that are held at their current relativities.", ())
    holdout: str | None = choice("A column that marks with 1 the rows to judge the fit on.", None)

    @property
    def _apart(self) -> tuple[str, ...]:
        return (self.holdout,) if self.holdout else ()

    @classmethod
    def title(cls) -> str:
        return "Generalised linear model"

    def _indicated(self, sheet: Exhibit, cells: Cells) -> Exhibit:
        for name in self.offsets:
            if name not in self.variables:
                raise UnknownNameError("variable", name, self.variables, where="offsets")
        fixed = cells.levels["variable"].is_in(self.offsets).to_numpy()
        if fixed.any() and (
            "current" not in sheet or sheet.rows["current"].filter(fixed).null_count()
        ):
            raise InputError("an offset needs its 'current' relativities")
        (observed, whole), held = response_of(cells, self.response), held_out(cells, self.holdout)
        weight, is_base, power = (
            np.where(held, 0.0, whole),
            base_mask(sheet),
            power_of(self.response, self.power),
        )
        empty = pl.Series(~fixed & (cells.by_level(weight * observed) <= 0))
        sheet.refuse(pl.lit(empty), "the level has no claims to fit", "Merge it with another.")
        if power == 2 and ((observed <= 0) & (whole > 0)).any():
            raise InputError(
                "a gamma model needs losses in every cell that has weight", where="experience"
            )
        cells.refuse_aliases(is_base, weight, self.offsets)
        logs, errors = (
            np.where(fixed, np.log(current_or_one(sheet)), 0.0),
            np.full(len(fixed), np.nan),
        )
        offset, models, tests = np.log(cells.product(np.exp(logs))), [], []
        for segment in range(cells.segment.max() + 1):
            own, columns, matrix = cells.design(segment, is_base, self.offsets)
            data = observed[own], weight[own], offset[own], power
            estimates, fitted = _fit(matrix, *data)
            freedom = int((weight[own] > 0).sum()) - matrix.shape[1]
            pearson = (weight[own] * (observed[own] - fitted) ** 2 / fitted**power).sum()
            dispersion = (
                1.0 if self.response == "frequency" else pearson / freedom if freedom else np.nan
            )
            information = matrix.T @ (matrix * (weight[own] * fitted ** (2 - power))[:, None])
            logs[columns], errors[columns] = (
                estimates[1:],
                np.sqrt(dispersion * np.diag(np.linalg.inv(information)))[1:],
            )
            full = deviance(observed[own], fitted, weight[own], power)
            models.append((np.exp(estimates[0]), full, freedom, dispersion))
            for name in (name for name in self.variables if name not in self.offsets):
                smaller = cells.design(segment, is_base, (*self.offsets, name))[2]
                added = deviance(observed[own], _fit(smaller, *data)[1], weight[own], power) - full
                tests.append(
                    (segment, name, matrix.shape[1] - smaller.shape[1], max(added, 0.0), dispersion)
                )
        sheet = sheet.value("estimate", logs, "Log relativity", "factor").value(
            "std_error", errors, "Standard error", "factor", optional=True
        )
        parts = _summaries(sheet, models, tests)
        if self.holdout:
            fitted = np.array([model[0] for model in models])[cells.segment] * cells.product(
                np.exp(logs)
            )
            parts["holdout"] = judged("GLM", cells, held, observed, whole, fitted, power)
        return sheet.formula("indicated", "exp(estimate)", shown=False).with_parts(**parts)


def _fit(
    matrix: Floats, observed: Floats, weight: Floats, offset: Floats, power: float
) -> tuple[Floats, Floats]:
    glum, used = library("glum"), weight > 0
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
        model.fit(
            matrix[used], observed[used] / scale, sample_weight=weight[used], offset=offset[used]
        )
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
