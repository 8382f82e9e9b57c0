"""A development pattern that the actuary gives."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import Exhibit, Figures, InputError, Keyed, Triangle, choice, in_order
from ratewright_development._patterns import _Pattern


@attrs.frozen
class SelectedPattern(_Pattern):
    r"""Uses factors that you give, age to age or to ultimate, such as an industry benchmark.

    The factor to ultimate at an age is the product of the age-to-age factors from there on:

    $$F_k = f_k \, f_{k+1} \cdots f_n \times \text{tail}$$

    Key the factors by age, or the factors to ultimate by origin. A plain list runs from
    `first_age` in steps of `age_step`. Other ages are interpolated.

    **Assumes** that the pattern was drawn from business like yours.

    **Misleads** when the benchmark's limits, reserving practice or legal setting differ.
    """

    technique = "selected-pattern"
    reference = "Friedland, chapter 7"
    example = """
        [[step]]
        id = "pattern"
        technique = "selected-pattern"
        factors = [1.8, 1.25, 1.1]
        tail = 1.04
    """
    trial = {"factors": [1.8, 1.25, 1.1, 1.05, 1.03, 1.02, 1.01]}

    factors: Keyed | None = choice(
        "Age-to-age factors, each keyed by the age that it starts from.", None, above=0
    )
    cumulative_factors: Keyed | None = choice(
        "Factors to ultimate, by age or by origin.", None, above=0
    )
    tail: Keyed = choice("The factor after the last of `factors`.", 1.0, above=0)
    first_age: int = choice("The age of a list's first factor, in months.", 12, at_least=0)
    age_step: int = choice("The months between a list's factors.", 12, at_least=1)

    def check(self) -> None:
        if (self.factors is None) == (self.cumulative_factors is None):
            raise InputError("selected-pattern needs either factors or cumulative_factors")

    def compute(self, triangle: Triangle | None = None) -> Exhibit:
        """Lay the pattern out.

        Args:
            triangle: Not needed; the pattern is the same for any triangle.
        """
        given = self._by_age(
            Figures.of(self.cumulative_factors if self.factors is None else self.factors)
        )
        if self.factors is not None and "age" not in given.keys:
            raise InputError("they are not keyed by age", where="factors")
        by = [key for key in given.keys if key not in ("origin", "period", "age")]
        keys = [*by, *(key for key in given.keys if key not in by)]
        rows = in_order(given.table.select(keys), keys)
        if self.factors is None:
            pattern = Exhibit("Selected pattern", rows, keys, by=by)
            return self._chained(pattern, given)
        step = pl.col("age").diff().fill_null(self.age_step)
        last = rows.with_columns(age=pl.col("age") + (step.over(keys[:-1]) if keys[:-1] else step))
        last = last.group_by(keys[:-1], maintain_order=True).last() if keys[:-1] else last.tail(1)
        pattern = (
            Exhibit("Selected pattern", in_order(pl.concat([rows, last]), keys), keys, by=by)
            .take("selected", given, "Selected", "factor", missing="unknown")
            .take("tail", self.tail, "Tail", "factor")
            .formula("factor", "first_known(selected, tail)", "Age to age", "factor")
        )
        return self._chained(pattern)

    def _by_age(self, given: Figures) -> Figures:
        if "row" in given.keys:
            ages = self.first_age + (pl.col("row") - 1) * self.age_step
            return given.with_keys("row", age=ages)
        if not given.keys:
            return given.with_keys(age=pl.lit(self.first_age, pl.Int64))
        if "key" in given.keys:
            labels = given.frame["key"].cast(pl.Int64, strict=False)
            if labels.null_count():
                return given.with_keys("key", origin=pl.col("key"))
            return given.with_keys("key", **{"age" if (labels < 1900).all() else "origin": labels})
        return given
