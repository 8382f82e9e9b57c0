"""Any scikit-learn regressor against the GLM."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Exhibit,
    Floats,
    InputError,
    Method,
    Option,
    Table,
    UnknownNameError,
    Whole,
    choice,
    note,
    positions,
)
from ratewright_classification._cells import EXPERIENCE, Cells, check_variables, records
from ratewright_classification._glm import Glm
from ratewright_classification._holdout import held_out, judged
from ratewright_classification._response import (
    DEFAULT_POWER,
    Family,
    Observations,
    Response,
    library,
)

# A regressor holds a segment's rows in memory, and its time grows with them.
_MOST_ROWS = 200_000
_BY_AGE = """territory,age,later,exposure,claim_count
rural,20,0,160,23
rural,40,0,600,44
rural,70,0,200,19
urban,20,0,240,62
urban,40,0,300,31
urban,70,0,100,12
rural,20,1,170,25
urban,40,1,320,30
urban,70,1,90,13
"""


@attrs.frozen
class ChallengerModel(Method):
    """Fits any scikit-learn regressor, and judges it beside the GLM on the same hold-out.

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
    takes = {
        "experience": EXPERIENCE,
        "spline_knots": Option(only_with="numeric"),
        "seed": Option(spare="only some models draw at random"),
    }
    gives = {
        "glm_deviance": "The GLM's deviance on the cells of the hold-out.",
        "deviance": "The challenger's deviance on the cells of the hold-out.",
        "glm_gini": "The GLM's Gini index on the hold-out.",
        "gini": "The challenger's Gini index on the hold-out.",
        "improvement": "The share of the GLM's deviance that the challenger takes away.",
        "challenger": "The challenger on the hold-out. Its own part `lift` has the actual and "
        "fitted averages, by fifths.",
        "challenger.deviance": "The deviance of the held-out rows.",
        "challenger.cell_deviance": "The deviance of the held-out cells, each as one observation.",
        "challenger.gini": "The challenger's Gini index.",
        "glm": "The GLM on the hold-out. Its own part `lift` has the actual and fitted averages, "
        "by fifths.",
        "glm.deviance": "The deviance of the held-out rows.",
        "glm.cell_deviance": "The deviance of the held-out cells, each as one observation.",
        "glm.gini": "The GLM's Gini index.",
    }
    variations = (
        {"variables": ["age"]},
        {"parameters": {"max_depth": 1}},
        {"parameters": None, "model": "LinearRegression"},
        {"model": "RandomForestRegressor", "parameters": {"n_estimators": 3}, "seed": 7},
        {"experience": _BY_AGE.replace("later", "test"), "holdout": "test"},
        {"experience": _BY_AGE.replace("claim_count", "losses"), "response": "pure-premium"},
        {
            "experience": _BY_AGE.replace("claim_count", "losses"),
            "response": "pure-premium",
            "power": 1.2,
        },
        {"experience": _BY_AGE, "model": "Ridge", "parameters": None, "numeric": ["age"]},
        {
            "experience": _BY_AGE,
            "model": "Ridge",
            "parameters": None,
            "numeric": ["age"],
            "spline_knots": 3,
        },
    )

    variables: tuple[str, ...] = choice(
        "The names of the rating variables, each of which is a column of `experience`."
    )
    holdout: str = choice(
        "The name of a column of `experience` that has 1 in the rows to judge the fits on, and 0 "
        "in those to fit."
    )
    model: Any = choice(
        "The name of a scikit-learn regressor, or in Python any such object.",
        "GradientBoostingRegressor",
    )
    parameters: Mapping[str, Any] = choice(
        "The regressor's parameters, by their names in scikit-learn. One that is left out has its "
        "default there.",
        attrs.Factory(dict),
    )
    response: Response = choice(
        "What is modelled: claims per exposure, losses per claim, or losses per exposure.",
        "pure-premium",
    )
    power: float = choice(
        "The Tweedie power of the deviance and of the GLM, for pure premium. It is left out for "
        "frequency, where it is 1, and for severity, where it is 2.",
        DEFAULT_POWER,
        at_least=1,
        at_most=2,
    )
    numeric: tuple[str, ...] = choice(
        "The variables that the regressor gets as numbers. It gets any other as an indicator for "
        "each level.",
        (),
    )
    spline_knots: int | None = choice(
        "The number of knots of the cubic splines in which the `numeric` variables are passed. If "
        "it is left out, they are passed as they are.",
        None,
        at_least=2,
        at_most=100,
    )
    seed: int = choice(
        "The number that seeds a regressor that draws at random, so that a run can be repeated.",
        1,
        at_least=0,
    )

    def check(self) -> None:
        check_variables(self.variables, self.holdout)
        Family.of(self.response, self.power)
        for name in self.numeric:
            if name not in self.variables:
                raise UnknownNameError("variable", name, self.variables, where="numeric")

    def compute(self, experience: Table) -> Exhibit:
        """Fit both models and compare them.

        Args:
            experience: A row for each cell or record, with its level of every variable, its mark
                for the hold-out and its amounts.
        """
        family = Family.of(self.response, self.power)
        cells = family.cells(experience, self.variables, (self.holdout,))
        data, held = Observations.of(cells, family), held_out(cells, self.holdout)
        cell, totals, weights = self._rows(experience, cells, family, data)
        fitted, alike = np.zeros(cells.rows.height), []
        for segment in range(cells.segment.max() + 1):
            own = np.flatnonzero(cells.segment == segment)
            train = (cells.segment[cell] == segment) & ~held[cell]
            if not totals[train].any():
                where = ", ".join(filter(None, [experience.name, cells.segment_name(segment)]))
                raise InputError("there are no claims to fit outside the hold-out", where=where)
            place, total, weight = _bundled(cell[train], totals[train], weights[train])
            features = self._features(cells.rows[own])
            model = self._fitted(features[np.searchsorted(own, place)], total / weight, weight)
            fitted[own] = np.maximum(model.predict(features), total.sum() / weight.sum() / 1000)
            alike.append(bool(np.ptp(fitted[own]) == 0 and np.ptp(data.average[place]) > 0))
        ours = judged("Challenger", cells, held, data, fitted)
        champion = Glm(
            variables=self.variables, response=self.response, power=self.power, holdout=self.holdout
        )
        theirs = champion.run(experience=experience).parts["holdout"]
        sheet = ours.by_segment("Challenger against the GLM").with_parts(
            challenger=ours, glm=theirs
        )
        for name, source in (("deviance", "cell_deviance"), ("gini", "gini")):
            sheet = sheet.take(f"glm_{name}", theirs[source], f"GLM's {name}").take(
                name, ours[source], f"Challenger's {name}"
            )
        return sheet.formula("improvement", "1 - deviance / glm_deviance", format="change").warn(
            pl.lit(pl.Series(alike)),
            "The challenger gives every cell the same figure, as a tree does that cannot split",
            "Give it records in place of cells, or ease its parameters, such as min_samples_leaf.",
        )

    def _rows(
        self, table: Table, cells: Cells, family: Family, data: Observations
    ) -> tuple[Whole, Floats, Floats]:
        """The cell, total and weight of each observation, in an order that is not the file's."""
        keys = [*self.variables, self.holdout]
        (rows,) = table.with_by(cells.by).summed(functools.partial(_alike, keys, family))
        place = positions(rows, cells.rows.select(*cells.by, *keys))
        numbers = rows.select(family.total, family.weight, "_count").cast(pl.Float64)
        split = numbers.with_columns(_cell=place).filter(data.count[place] > 1)
        whole = cells.rows.select(
            family.total, family.weight, _count=1.0, _cell=pl.int_range(pl.len())
        ).filter(data.count == 1)
        both = pl.concat([split, whole]).sort("_cell", family.weight, family.total)
        counts = both["_count"].cast(pl.Int64).to_numpy()
        cell, totals, weights = (
            np.repeat(both[name].to_numpy(), counts)
            for name in ("_cell", family.total, family.weight)
        )
        return cell, totals, weights

    def _features(self, cells: pl.DataFrame) -> Floats:
        numbers = Table(cells, "experience").typed(**dict.fromkeys(self.numeric, "number"))
        columns = []
        for name in self.variables:
            column = (
                numbers.select(name) if name in self.numeric else cells[name].to_dummies()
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


def _alike(keys: Sequence[str], family: Family, table: Table) -> list[pl.DataFrame]:
    """Count the rows that are alike. Their amounts go as text, so that parts do not add them up."""
    rows = records(keys, table).filter(pl.col(family.weight) > 0)
    amounts = [family.total, family.weight]
    counted = rows.group_by(*table.by, *keys, *amounts).agg(_count=pl.len().cast(pl.Float64))
    return [counted.cast(dict.fromkeys(amounts, pl.String))]


def _bundled(cell: Whole, totals: Floats, weights: Floats) -> tuple[Whole, Floats, Floats]:
    """The rows, which come sorted by cell, shuffled; and added up in bundles if they are many."""
    random, size = np.random.default_rng(0), -(-len(cell) // _MOST_ROWS)
    if size > 1:
        note(f"The challenger is fitted to bundles of up to {size} rows of one cell.")
        order = np.lexsort((random.random(len(cell)), cell))
        starts = np.flatnonzero((np.arange(len(cell)) - np.searchsorted(cell, cell)) % size == 0)
        totals, weights = (np.add.reduceat(each[order], starts) for each in (totals, weights))
        cell = cell[starts]
    if len(np.unique(cell)) == len(cell):
        return cell, totals, weights
    # Some regressors validate on runs of rows, which must then be fair samples.
    order = random.permutation(len(cell))
    return cell[order], totals[order], weights[order]
