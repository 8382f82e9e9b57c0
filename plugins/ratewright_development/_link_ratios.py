"""Development factors from averages of a triangle's own link ratios."""

from __future__ import annotations

from typing import Any, Literal

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Amounts,
    Developer,
    Exhibit,
    Field,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Option,
    Rows,
    Table,
    Triangle,
    choice,
    positions,
    some,
    warn_of_percents,
)
from ratewright_development._patterns import HIGHEST_FACTOR, _Pattern, factors_at, within_origin
from ratewright_development._ratios import Ratios, chained

_BENCHMARK = {"technique": "selected-pattern", "factors": [1.7, 1.2], "tail": 1.05}
_QUARTERS = (
    "origin,3,6\n2022Q1,10,19\n2022Q2,11,16\n2022Q3,12,18\n2022Q4,11,15\n2023Q1,12,24\n2023Q2,13,"
)


@attrs.frozen
class LinkRatios(_Pattern):
    """Averages each age's link ratios, and chains the averages into factors to ultimate.

    **Assumes** that future claims will develop as past ones did.

    **Misleads** when case reserves have been strengthened, settlement has sped up, or the mix of
    business has shifted, and at ages where few claims stand behind a ratio.
    """

    technique = "link-ratios"
    reference = "Friedland, chapter 7"
    example = '''
        [given]
        paid = """
        origin,12,24,36
        2021,1000,1500,1650
        2022,1100,1760,
        2023,1250,,
        """

        [[step]]
        id = "pattern"
        technique = "link-ratios"
        triangle = "=paid"
        selected = { 24 = 1.12 }
        tail = 1.02
    '''
    takes = {
        "ratios": Amounts(("origin", "age"), not_with="triangle", split=False),
        "latest": Judgment("age"),
        "exclude": Rows(
            optional={
                "origin": Field("key", "The ratio's origin."),
                "age": Field("age", "The age that it starts from, in months."),
                "valuation": Field(
                    "text", "The date of its later end, or a period that holds that date."
                ),
            }
        ),
        "benchmark_weight": Judgment(("origin", "age"), only_with="benchmark"),
        "fewest_ratios": Option(only_with="benchmark"),
        "selected": Judgment(("origin", "age")),
        "tail": Judgment(("origin", "age")),
        "known_ultimates": Judgment("origin"),
    }
    gives = {
        "window": "How many of the latest ratios may be used.",
        "count": "How many ratios are used.",
        "earlier": "The sum of the amounts that the used ratios start from.",
        "later": "The sum of the amounts that they end at.",
        "square": "The sum of the squares of the earlier amounts.",
        "cross": "The sum of the products of the earlier and later amounts.",
        "log": "The mean logarithm of the used ratios.",
        "average": "The average of the used ratios.",
        "benchmark_here": "The benchmark's factor from this age to ultimate.",
        "benchmark": "The benchmark's factor from this age to the next.",
        "weight": "The weight of the benchmark.",
        "blended": "The average and the benchmark, weighed together.",
        "selected": "The factor that was selected in place of the average.",
        "tail": "The factor from the last age to ultimate.",
        "ratios": "Each link ratio, at the age that it starts from.",
        "is_last": "1 at the last age, where the factor is the tail, and 0 before it.",
        "ratios.earlier": "The amount at this age.",
        "ratios.later": "The amount at the next age.",
        "ratios.ratio": "The later amount over the earlier.",
        "ratios.used": "1 if the ratio counts in the average, and 0 if it is left out.",
        "ratios.pattern_row": "The row of the result that has this age, counted from 0.",
    }
    variations = (
        {"latest": 1},
        {"triangle": _QUARTERS, "selected": None, "drop_extremes": True},
        {"triangle": _QUARTERS, "selected": None, "seasonal_ages": [3]},
        {"exclude": "origin,age\n2021,12"},
        {"tail": None, "benchmark": _BENCHMARK},
        {"benchmark": _BENCHMARK, "benchmark_weight": 0.4},
        {"benchmark": _BENCHMARK, "fewest_ratios": 3},
        {"tail": None, "known_ultimates": {"2021": 1700}},
        {"round_factors": 1},
        {"triangle": None, "average": "simple", "ratios": "origin,12,24\n2021,1.5,1.1\n2022,1.6,"},
    )

    average: Literal["volume", "simple", "medial", "geometric", "regression"] = choice(
        "How an age's ratios are averaged. Medial is simple without the highest and lowest; "
        "regression is least squares through the origin.",
        "volume",
    )
    latest: Keyed | None = choice(
        "How many of the latest link ratios are averaged at an age. Left out, all are.",
        None,
        at_least=1,
    )
    drop_extremes: bool = choice(
        "Whether to leave out an age's highest and lowest ratio, where it has three or more.", False
    )
    exclude: Table | None = choice(
        "Ratios to leave out. A row strikes out all that fit its filled cells.",
        None,
    )
    seasonal_ages: tuple[int, ...] = choice(
        "The ages, in months, at which each origin's factor is averaged only over origins of its "
        "own season, such as other first quarters. Left out, seasons are not kept apart.",
        (),
    )
    benchmark: Developer | None = choice(
        "An outside pattern to blend with the averages. It also gives the tail, unless `tail` or "
        "`known_ultimates` does.",
        None,
    )
    benchmark_weight: Keyed = choice(
        "The benchmark's weight, as a share, at an age that has enough ratios.",
        0,
        at_least=0,
        at_most=1,
    )
    fewest_ratios: int = choice(
        "The number of link ratios that an age needs for its average to count. With fewer, the "
        "benchmark's factor stands alone.",
        1,
        at_least=1,
    )
    selected: Keyed | None = choice(
        "Age-to-age factors that replace the averages, by the age in months that each starts "
        "from. An age that is left out keeps its average.",
        None,
        above=0,
    )
    tail: Keyed | None = choice(
        "The factor from the last age to ultimate. Left out, it comes from `known_ultimates` or "
        "the `benchmark`, or else is 1.",
        None,
        above=0,
    )
    known_ultimates: Keyed | None = choice(
        "The ultimate amounts of some origins, from which the tail factor is inferred in place of "
        "`tail`.",
        None,
    )
    round_factors: int | None = choice(
        "The number of decimal places to which age-to-age factors are rounded before they are "
        "chained. Left out, they are not rounded.",
        None,
        at_least=0,
    )

    def check(self) -> None:
        if self.tail is not None and self.known_ultimates is not None:
            raise InputError("give a tail or known_ultimates, not both")
        if self.latest is not None:
            counts = Figures.of(self.latest).values.cast(pl.Float64)
            if len(broken := counts.filter(counts % 1 != 0)):
                fix = "Give how many of the latest link ratios to average, such as 3."
                raise InputError(f"{broken[0]:g} is not a whole number", where="latest", fix=fix)
        if self.seasonal_ages and (
            self.latest is not None or self.drop_extremes or self.average == "medial"
        ):
            raise InputError(
                "a seasonal average takes no window and drops no extremes", fix="Use exclude."
            )

    def compute(self, triangle: Triangle | None = None, ratios: Triangle | None = None) -> Exhibit:
        """Average the link ratios.

        Args:
            triangle: Cumulative amounts or counts, by origin and age.
            ratios: A triangle of link ratios, each at the age that it starts from, to use in place
                of `triangle`. It needs a simple, medial or geometric `average`.
        """
        if ratios is not None:
            if self.average in ("volume", "regression"):
                raise InputError("link ratios alone have no volume", fix="Set average to simple.")
            triangle = chained(ratios)
        if triangle is None:
            raise InputError("link-ratios needs 'triangle'", fix="Give it cumulative amounts.")
        segment, age = np.nonzero(triangle.on_grid)
        following = triangle.next_index[segment, age]
        to_age = pl.Series("to_age", triangle.ages[following]).set(pl.Series(following < 0), None)
        rows = triangle.keys_at(segment, age=age).with_columns(to_age)
        title = f"Development of {triangle.name.replace('_', ' ')}"
        pattern = Exhibit(title, rows, (*triangle.by, "age"), by=triangle.by)
        pairs = Ratios.of(triangle)
        given = (self.selected, self.tail, self.benchmark)
        if not pairs.paired.any() and all(each is None for each in given):
            raise InputError(
                f"no origin of {triangle.name} has two ages, so it shows no development",
                fix="Give a pattern: set tail to the factor to ultimate, or use selected-pattern.",
            )
        shown = pairs.exhibit(self._used(pairs, pattern))
        if self.seasonal_ages:
            pattern = self._by_season(triangle, pattern, shown)
        else:
            pattern = self._averaged(pattern, shown, shown.rows["pattern_row"].to_numpy())
        pattern = pattern.with_parts(ratios=shown).with_calendar(triangle.calendar)
        return self._chained(self._with_factors(pattern, triangle))

    def _used(self, pairs: Ratios, pattern: Exhibit) -> Any:
        used = pairs.paired if self.exclude is None else pairs.without(self.exclude)
        if self.latest is not None:
            window = np.zeros(pairs.triangle.on_grid.shape)
            counts = pattern.take("latest", self.latest, missing="override").rows["latest"]
            window[pairs.triangle.on_grid] = counts.fill_null(np.inf).to_numpy()
            used = used & (used[:, ::-1].cumsum(axis=1)[:, ::-1] <= window[:, None, :])
        if self.average not in ("volume", "regression"):
            used = pairs.defined(used, positive=self.average == "geometric")
        return pairs.trimmed(used) if self.drop_extremes or self.average == "medial" else used

    def _averaged(self, pattern: Exhibit, ratios: Exhibit, into: Any) -> Exhibit:
        used = ratios.rows["used"] == 1
        into = into if used.all() else into[used.to_numpy()]
        label = f"{self.average.title()} average"
        if self.latest is not None:
            pattern = pattern.take("window", self.latest, "Latest", "whole", missing="override")
        if self.benchmark is not None:
            pattern = pattern.value(
                "count", np.bincount(into, minlength=pattern.rows.height), "Ratios"
            )

        def gathered(
            sheet: Exhibit, name: str, label: str, format: Any, how: Any = "sum"
        ) -> Exhibit:
            return sheet.gather(
                name, ratios[name].filter(used), label, format, how=how, into=into, optional=True
            )

        if self.average == "volume":
            pattern = gathered(pattern, "earlier", "Sum at the age", "amount")
            pattern = gathered(pattern, "later", "Sum at the next age", "amount")
            return pattern.formula("average", "later / earlier", label, "factor", optional=True)
        if self.average == "regression":
            ratios = ratios.formula("square", "earlier ^ 2", shown=False).formula(
                "cross", "earlier * later", shown=False
            )
            pattern = gathered(
                gathered(pattern, "square", "Sum of squares", "amount"),
                "cross",
                "Sum of products",
                "amount",
            )
            return pattern.formula("average", "cross / square", label, "factor")
        if self.average == "geometric":
            ratios = ratios.formula("log", "ln(ratio)", "Log of link ratio", shown=False)
            return gathered(pattern, "log", "Mean log", "number", "mean").formula(
                "average", "exp(log)", label, "factor"
            )
        return pattern.gather(
            "average", ratios["ratio"].filter(used), label, how="mean", into=into, optional=True
        )

    def _by_season(self, triangle: Triangle, pattern: Exhibit, ratios: Exhibit) -> Exhibit:
        """A pattern for each origin, from averages kept apart by season at the seasonal ages."""
        for age in self.seasonal_ages:
            if age not in triangle.ages:
                fix = f"Its ages, in months, are {some(triangle.ages)}."
                raise InputError(f"the triangle has no age {age}", where="seasonal_ages", fix=fix)
        origins = pl.DataFrame(
            [triangle.origins, pl.Series("_month", triangle.first_months % 12 + 1)]
        )
        season = (
            pl.when(pl.col("age").is_in(self.seasonal_ages))
            .then("_month")
            .otherwise(0)
            .alias("season")
        )
        keys = [*triangle.by, "season", "age"]
        rows = (
            pattern.rows.join(origins, how="cross")
            .with_columns(season)
            .sort(*triangle.by, "origin", "age")
        )
        groups = rows.select(keys).unique().sort(keys)
        into = positions(
            ratios.rows.join(origins, "origin", maintain_order="left").with_columns(season), groups
        )
        seasons = self._averaged(
            Exhibit("Averages by starting month (0 is all)", groups, keys, by=triangle.by),
            ratios,
            into,
        )
        pattern = Exhibit(pattern.title, rows, (*triangle.by, "origin", "age"), by=triangle.by)
        pattern = pattern.take("average", seasons["average"])
        return pattern if self.benchmark is None else pattern.take("count", seasons["count"])

    def _with_factors(self, pattern: Exhibit, triangle: Triangle) -> Exhibit:
        pattern = pattern.value(
            "is_last", pl.col("to_age").is_null().cast(pl.Int8), "At the last age", shown=False
        )
        warn_of_percents(HIGHEST_FACTOR, tail=self.tail)
        chosen = "average"
        if self.benchmark is not None:
            pattern, chosen = self._blended(pattern, self.benchmark.develop(triangle)), "blended"
        selections: Any = {} if self.selected is None else self.selected
        pattern = pattern.take("selected", selections, "Selected", "factor", missing="override")
        if self.known_ultimates is not None:
            pattern = self._with_implied_tail(
                pattern, triangle, f"first_known(selected, where(is_last, 1, {chosen}))"
            )
        elif self.tail is None and self.benchmark is not None:
            pattern = pattern.formula(
                "tail", "where(is_last, benchmark, 1)", "Tail", "factor", shown=False
            )
        else:
            pattern = pattern.take(
                "tail", 1.0 if self.tail is None else self.tail, "Tail", "factor"
            )
        if self.selected is not None and (self.tail, self.known_ultimates) != (None, None):
            pattern = pattern.warn(
                (pl.col("is_last") == 1) & (pl.col("selected") != pl.col("tail")),
                "A factor is selected at the last age, where it takes the place of the tail",
                "Leave one of the two out, or make the tail their product.",
            )
        pattern = pattern.warn(
            pl.col("selected") >= HIGHEST_FACTOR * pl.col("average").clip(1).fill_null(1),
            f"A selected factor is {HIGHEST_FACTOR} times the average or more",
            "Write 110% as 1.1.",
        )
        factor = f"first_known(selected, where(is_last, tail, {chosen}))"
        factor = factor if self.round_factors is None else f"round({factor}, {self.round_factors})"
        return pattern.formula("factor", factor, "Age to age", "factor")

    def _blended(self, pattern: Exhibit, benchmark: Exhibit) -> Exhibit:
        pattern = factors_at(pattern, benchmark, "age", "benchmark_here", "Benchmark to ultimate")
        within = within_origin(pattern)
        step = f"benchmark_here / where(is_last, 1, following(benchmark_here{within}))"
        blend = (
            f"where(count < {self.fewest_ratios}, benchmark, first_known(weight * benchmark + (1 "
            "- weight) * average, benchmark))"
        )
        return (
            pattern.formula("benchmark", step, "Benchmark", "factor")
            .take("weight", self.benchmark_weight, "Its weight", "percent")
            .formula("blended", blend, "Blended", "factor")
        )

    def _with_implied_tail(self, pattern: Exhibit, triangle: Triangle, factor: str) -> Exhibit:
        within = within_origin(pattern)
        # An exhibit of its own, since the tail that comes of it goes back into the pattern.
        names = [name for name in ("is_last", "selected", "average", "blended") if name in pattern]
        short = Exhibit.over("Development to the last age", pattern["is_last"])
        for name in names:
            short = short.take(name, pattern[name], shown=False)
        short = short.formula("factor", factor, "Age to age", "factor")
        short = short.formula(
            "cumulative_factor", f"product_onward(factor{within})", "To the last age", "factor"
        )
        assert self.known_ultimates is not None
        known = factors_at(
            triangle.diagonal("Tail implied by known ultimates"), short, label="To the last age"
        )
        known = known.take(
            "known", self.known_ultimates, "Known ultimate", "amount", missing="override"
        )
        known = known.formula(
            "projected",
            "where(first_known(known, 0), latest * cumulative_factor, 0)",
            "At the last age",
        )
        known = known.formula(
            "tail", "sum(first_known(known, 0)) / sum(projected)", "Implied tail", "factor"
        )
        return pattern.take("tail", known["tail"])
