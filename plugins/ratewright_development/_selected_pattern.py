"""A development pattern that the actuary gives."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import (
    Exhibit,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Reference,
    Triangle,
    choice,
    in_order,
    note,
    some,
    warn,
    warn_of_percents,
)
from ratewright_development._patterns import HIGHEST_FACTOR, _Pattern


@attrs.frozen
class SelectedPattern(_Pattern):
    """Uses factors that you give, age to age or to ultimate, such as an industry benchmark.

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
    takes = {
        "triangle": Reference(("origin", "age"), time="own"),
        "factors": Judgment(("origin", "age"), time="own"),
        "cumulative_factors": Judgment(("origin", "age"), time="own"),
        "tail": Judgment(("origin", "age"), not_with="cumulative_factors"),
    }
    gives = {
        "selected": "The factor as it was given.",
        "tail": "The factor after the last that was given.",
    }
    variations = ({"factors": None, "tail": None, "cumulative_factors": {"12": 2.5, "24": 1.3}},)
    exempt = {
        "every option and input counts, or is refused: triangle": (
            "the pattern is the same for any triangle, which is only checked against it"
        ),
        "segments of other shapes change nothing": "the triangle's segments all get one pattern",
    }

    factors: Keyed | None = choice(
        "Age-to-age factors, as a list or keyed by the age in months that each starts from. Give "
        "either these or `cumulative_factors`.",
        None,
        above=0,
    )
    cumulative_factors: Keyed | None = choice(
        "Factors to ultimate, as a list or keyed by age in months or by origin. Give either these "
        "or `factors`.",
        None,
        above=0,
    )
    tail: Keyed = choice(
        "The factor to ultimate from the age at which the last of `factors` ends.", 1.0, above=0
    )
    first_age: int = choice("The age of a list's first factor, in months.", 12, at_least=0)
    age_step: int = choice("The months between a list's factors.", 12, at_least=1)

    def check(self) -> None:
        if (self.factors is None) == (self.cumulative_factors is None):
            raise InputError("selected-pattern needs either factors or cumulative_factors")

    def compute(self, triangle: Triangle | None = None) -> Exhibit:
        """Lay the pattern out.

        Args:
            triangle: A triangle against which the pattern's ages are checked. It does not change
                the factors, and may be left out.
        """
        listed = Figures.of(self.cumulative_factors if self.factors is None else self.factors)
        given = self._by_age(listed)
        if triangle is not None and "age" in given.keys:
            self._check_ages(listed, given.frame["age"], triangle)
        if self.factors is not None and "age" not in given.keys:
            raise InputError("they are not keyed by age", where="factors")
        by = [key for key in given.keys if key not in ("origin", "period", "age")]
        keys = [*by, *(key for key in given.keys if key not in by)]
        rows = in_order(given.table.select(keys), keys)
        if given.values.count() and (given.values >= HIGHEST_FACTOR).all():
            name = "cumulative_factors" if self.factors is None else "factors"
            warn_of_percents(HIGHEST_FACTOR, **{name: given})
        if self.factors is None:
            pattern = Exhibit("Selected pattern", rows, keys, by=by)
            return self._chained(pattern, given)
        warn_of_percents(HIGHEST_FACTOR, tail=self.tail)
        pattern = Exhibit("Selected pattern", self._with_last_age(given, keys), keys, by=by)
        within = keys[:-1] or pl.lit(1)
        is_last = (pl.col("age") == pl.col("age").max()).over(within)
        step = pl.col("age").diff(-1).neg()
        skips = (step > 12) | ((step > step.shift()) & (step > step.shift(-1)))
        pattern = pattern.take("selected", given, "Selected", "factor", missing="unknown")
        blank = pl.col("selected").is_null() & ~is_last
        factor = "first_known(selected, tail)"
        if pattern.rows.select(blank.any()).item():
            pattern = pattern.value(
                "is_last", is_last.cast(pl.Int8), "At the last age", shown=False
            )
            factor = "where(is_last, tail, selected)"
        pattern = (
            pattern.take("tail", self.tail, "Tail", "factor")
            .formula("factor", factor, "Age to age", "factor")
            .warn(
                blank,
                "A factor is blank, so those to ultimate are unknown up to its age",
                "Fill it in.",
            )
        )
        if "row" not in listed.keys:
            pattern = pattern.warn(
                (skips & step.shift(-1).is_not_null()).over(within),
                "A factor is taken to span the ages that are skipped after it",
                "Give a factor for each age between, even if it is 1.",
            )
        return self._chained(pattern)

    def _with_last_age(self, given: Figures, keys: list[str]) -> pl.DataFrame:
        """The keys of the factors, and of each tail: after the last factor, or at a last blank."""
        within = keys[:-1] or pl.lit(1)
        rows = in_order(given.frame.select(*keys, _blank=given.values.is_null()), keys)
        ends = rows.with_columns(_step=pl.col("age").diff().over(within)).filter(
            (pl.col("age") == pl.col("age").max()).over(within)
        )
        if ages := ends.filter("_blank")["age"].unique().sort().to_list():
            note(f"The last factor, at age {some(ages)}, is blank, so the tail starts there.")
        ends = ends.filter(~pl.col("_blank"))
        step = (
            ends["_step"].fill_null(self.age_step) if ends["_step"].has_nulls() else ends["_step"]
        )
        ends = ends.with_columns(age=pl.col("age") + step)
        return in_order(pl.concat([rows.select(keys), ends.select(keys)]), keys)

    def _check_ages(self, listed: Figures, ages: pl.Series, triangle: Triangle) -> None:
        """Ages that were counted in years, or left to a default, may not be the triangle's."""
        theirs, ours = triangle.ages[triangle.on_grid.any(axis=0)], ages.unique().sort().to_list()
        if len(ours) > 1 and ours == list(range(1, len(ours) + 1)) and (theirs > 1).all():
            if triangle.calendar.months > 1 and (theirs % triangle.calendar.months == 0).all():
                cause = f"its ages are {some(ours, 3)}, and the triangle's {some(theirs, 3)}"
                raise InputError(cause, where=listed.name, fix="Give the ages in months.")
        elif (
            "row" in listed.keys
            and (self.first_age, self.age_step) == (12, 12)
            and (theirs % 12).any()
        ):
            warn(
                f"The listed factors are taken to be at ages {some(ours, 3)}, and the triangle's "
                f"are {some(theirs, 3)}. Set first_age and age_step, or key the factors by age."
            )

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
