"""Development factors from averages of a triangle's own link ratios."""

from __future__ import annotations

from typing import Literal

import attrs
import numpy as np
import polars as pl
from numpy.typing import NDArray

from ratewright import Developer, Exhibit, InputError, Keyed, Triangle, choice, note
from ratewright_development._patterns import with_cumulative


@attrs.frozen
class LinkRatios(Developer):
    r"""Averages each age's link ratios, and chains the averages into factors to ultimate.

    With cumulative amounts $C_{i,k}$ for origin $i$ at age $k$, the volume-weighted factor is

    $$f_k = \frac{\sum_i C_{i,k+1}}{\sum_i C_{i,k}}$$

    A zero counts as a zero, and a ratio with an unknown end is left out. The `latest` window is
    cut first; the medial average then drops one highest and one lowest ratio of three or more.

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

    average: Literal["volume", "simple", "medial", "geometric"] = choice(
        "How an age's link ratios are averaged.", "volume"
    )
    latest: int | None = choice("Use only the latest n ratios of each age.", None, at_least=1)
    selected: Keyed | None = choice("Factors that replace the averages, by age.", None, above=0)
    tail: Keyed | None = choice("The factor from the last age to ultimate.", None, above=0)
    floor: Keyed | None = choice("The least that a factor to ultimate may be.", None)

    def compute(self, triangle: Triangle) -> Exhibit:
        """Average the link ratios.

        Args:
            triangle: Cumulative amounts or counts.
        """
        segment, age = np.nonzero(triangle.on_grid)
        following = triangle.next_index[segment, age]
        to_age = pl.Series("to_age", triangle.ages[following]).set(pl.Series(following < 0), None)
        rows = triangle.keys_at(segment, age=age).with_columns(to_age)
        title = f"Development of {triangle.name.replace('_', ' ')}"
        pattern = Exhibit(title, rows, (*triangle.by, "age"), by=triangle.by)
        ratios = self._ratios(triangle)
        if ratios.rows.is_empty() and self.selected is None and self.tail is None:
            raise InputError(
                f"no origin of {triangle.name} has two ages, so it shows no development",
                fix="Give a pattern: set tail to the factor to ultimate, or use selected-pattern.",
            )
        pattern = self._averaged(pattern, ratios).with_parts(ratios=ratios)
        pattern = pattern.take(
            "selected", self._selections(), "Selected", "factor", missing="override"
        )
        pattern = pattern.value(
            "is_last", pl.col("to_age").is_null().cast(pl.Int8), "At the last age", shown=False
        )
        pattern = pattern.take("tail", 1.0 if self.tail is None else self.tail, "Tail", "factor")
        factor = "first_known(selected, where(is_last, tail, average))"
        return with_cumulative(
            pattern.formula("factor", factor, "Age to age", "factor"), self.floor
        )

    def _selections(self) -> Keyed:
        return {} if self.selected is None else self.selected  # type: ignore[return-value]

    def _ratios(self, triangle: Triangle) -> Exhibit:
        following = triangle.next_index[:, None, :]
        later = np.take_along_axis(triangle.values, following, axis=2)
        paired = (following >= 0) & ~np.isnan(triangle.values) & ~np.isnan(later)
        segment, origin, age = np.nonzero(paired)
        cells, keys = triangle.as_figures(), (*triangle.by, "origin", "age")
        title = f"Link ratios of {triangle.name.replace('_', ' ')}"
        ahead = triangle.positions(segment, origin, triangle.next_index[segment, age])
        used = self._used(paired, triangle.values, later)
        return (
            Exhibit(
                title, triangle.keys_at(segment, origin, age), keys, by=triangle.by, across="age"
            )
            .pick(
                "earlier",
                cells,
                triangle.positions(segment, origin, age),
                "At the age",
                shown=False,
            )
            .pick("later", cells, ahead, "At the next age", shown=False)
            .formula("ratio", "later / earlier", "Link ratio", "factor")
            .value(
                "used",
                used[paired].astype(np.int8),
                "Used (1) or not (0)",
                shown=not used[paired].all(),
            )
        )

    def _used(
        self, paired: NDArray[np.bool_], earlier: NDArray[np.float64], later: NDArray[np.float64]
    ) -> NDArray[np.bool_]:
        used = paired
        if self.latest is not None:
            used = used & (used[:, ::-1].cumsum(axis=1)[:, ::-1] <= self.latest)
        if self.average == "volume":
            return used
        with np.errstate(all="ignore"):
            ratio = later / earlier
        undefined = used & ~(np.isfinite(ratio) & ((ratio > 0) | (self.average != "geometric")))
        if undefined.any():
            note(f"{undefined.sum():,} undefined link ratio(s) are left out of the average.")
        used = used & ~undefined
        if self.average == "medial":
            rank = np.where(used, ratio, np.inf).argsort(axis=1, kind="stable").argsort(axis=1)
            count = used.sum(axis=1, keepdims=True)
            used = used & ((count <= 2) | ((rank > 0) & (rank < count - 1)))
        return used

    def _averaged(self, pattern: Exhibit, ratios: Exhibit) -> Exhibit:
        used = ratios.rows["used"] == 1
        label = f"{self.average.title()} average" + (
            f", latest {self.latest}" if self.latest else ""
        )
        if self.average == "volume":
            return (
                pattern.gather(
                    "earlier", ratios["earlier"].filter(used), "Sum at the age", "amount"
                )
                .gather("later", ratios["later"].filter(used), "Sum at the next age", "amount")
                .formula("average", "later / earlier", label, "factor")
            )
        if self.average == "geometric":
            ratios = ratios.formula("log", "ln(ratio)", "Log of link ratio", shown=False)
            pattern = pattern.gather(
                "log", ratios["log"].filter(used), "Mean log", "number", how="mean"
            )
            return pattern.formula("average", "exp(log)", label, "factor")
        return pattern.gather("average", ratios["ratio"].filter(used), label, how="mean")
