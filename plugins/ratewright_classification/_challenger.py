"""Any scikit-learn regressor against the GLM."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from ratewright import Exhibit, Floats, InputError, Method, Table, UnknownNameError, choice
from ratewright_classification._cells import Cells
from ratewright_classification._glm import Glm
from ratewright_classification._holdout import (
    Response,
    held_out,
    judged,
    library,
    power_of,
    response_of,
)


@attrs.frozen
class ChallengerModel(Method):
    r"""Fits any scikit-learn regressor, and judges it beside the GLM on the same hold-out.

    $$\text{improvement} = 1 - \frac{\text{challenger's deviance}}{\text{GLM's deviance}}$$

    Levels are coded as indicators. A `numeric` variable is passed as a number, or as splines. A
    prediction is held above a thousandth of the mean, so that it has a deviance. It needs the
    extra `models`.

    **Assumes** that the hold-out is large, and had no part in choosing the model.

    **Misleads** when many models are tried on one hold-out: the best of them was partly lucky.
    """

    technique = "challenger-model"
    reference = "Werner & Modlin, chapter 10"
    example = '''
        [given]
        cells = """
        territory,age,later,exposure,claim_count
        rural,adult,0,600,44
        rural,youth,0,160,13
        urban,adult,0,300,31
        urban,youth,0,240,62
        rural,adult,1,580,40
        rural,youth,1,170,15
        urban,adult,1,320,30
        urban,youth,1,250,68
        """

        [[step]]
        id = "tree"
        technique = "challenger-model"
        experience = "=cells"
        variables = ["territory", "age"]
        response = "frequency"
        holdout = "later"
        model = "DecisionTreeRegressor"
        parameters = { max_depth = 2 }
    '''
    iterative = True

    variables: tuple[str, ...] = choice("The rating variables: columns of the experience.")
    holdout: str = choice("A column that marks with 1 the rows to judge the fits on.")
    model: Any = choice(
        "The name of a scikit-learn regressor, or in Python any such object.",
        "GradientBoostingRegressor",
    )
    parameters: Mapping[str, Any] = choice("Its parameters.", attrs.Factory(dict))
    response: Response = choice("What is modelled.", "pure-premium")
    power: float = choice(
        "The Tweedie power of the deviance, for pure premium.", 1.5, at_least=1, at_most=2
    )
    numeric: tuple[str, ...] = choice("The variables that are numbers.", ())
    spline_knots: int | None = choice(
        "Pass those as cubic splines with so many knots.", None, at_least=2, at_most=100
    )
    seed: int = choice("For a model that draws at random.", 1, at_least=0)

    def compute(self, experience: Table) -> Exhibit:
        """Fit both models and compare them.

        Args:
            experience: Cells or records with the variables, the hold-out column and the response.
        """
        cells = Cells.of(experience, self.variables, (self.holdout,))
        (observed, weight), held = response_of(cells, self.response), held_out(cells, self.holdout)
        features, fitted = self._features(cells), np.zeros(len(weight))
        for segment in range(cells.segment.max() + 1):
            own = cells.segment == segment
            train = own & ~held & (weight > 0)
            if not observed[train].any():
                raise InputError(
                    "there are no claims to fit outside the hold-out", where=experience.name
                )
            floor = np.average(observed[train], weights=weight[train]) / 1000
            fitted[own] = np.maximum(
                self._fitted(features[train], observed[train], weight[train]).predict(
                    features[own]
                ),
                floor,
            )
        ours = judged(
            "Challenger", cells, held, observed, weight, fitted, power_of(self.response, self.power)
        )
        champion = Glm(
            variables=self.variables, response=self.response, power=self.power, holdout=self.holdout
        )
        theirs = champion.run(experience=experience).parts["holdout"]
        sheet = ours.by_segment("Challenger against the GLM").with_parts(
            challenger=ours, glm=theirs
        )
        for name in ("deviance", "gini"):
            sheet = sheet.take(f"glm_{name}", theirs[name], f"GLM's {name}").take(
                name, ours[name], f"Challenger's {name}"
            )
        return sheet.formula("improvement", "1 - deviance / glm_deviance", format="change")

    def _features(self, cells: Cells) -> Floats:
        for name in self.numeric:
            if name not in self.variables:
                raise UnknownNameError("variable", name, self.variables, where="numeric")
        numbers = Table(cells.rows, "experience").typed(**dict.fromkeys(self.numeric, "number"))
        columns = []
        for name in self.variables:
            column = (
                numbers.select(name) if name in self.numeric else cells.rows[name].to_dummies()
            ).to_numpy()
            if name in self.numeric and self.spline_knots:
                column = (
                    library("sklearn.preprocessing")
                    .SplineTransformer(self.spline_knots)
                    .fit_transform(column)
                )
            columns.append(column)
        return np.hstack(columns).astype(float)

    def _fitted(self, features: Floats, observed: Floats, weight: Floats) -> Any:
        model = self.model
        if not isinstance(model, str) and not hasattr(model, "get_params"):
            raise InputError("it is not a scikit-learn regressor or the name of one", where="model")
        if isinstance(model, str):
            # Only scikit-learn's own regressors can be named, since a study holds no code.
            known = dict(library("sklearn.utils").all_estimators(type_filter="regressor"))
            if model not in known:
                raise UnknownNameError("regressor", model, known, where="model")
        try:
            model = (
                known[model]() if isinstance(model, str) else library("sklearn.base").clone(model)
            )
            seeded = {"random_state": self.seed} if "random_state" in model.get_params() else {}
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return model.set_params(**seeded | dict(self.parameters)).fit(
                    features, observed, sample_weight=weight
                )
        except (TypeError, ValueError) as error:
            raise InputError(
                f"it cannot be fitted with weights as given: {error}", where="model"
            ) from None
