"""A reserve method on an earlier diagonal, against what came after."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Exhibit,
    Figures,
    InputError,
    Method,
    ReserveMethod,
    Triangle,
    choice,
    in_order,
    positions,
)
from ratewright_reserving import ChainLadder


@attrs.frozen
class Backtest(Method):
    r"""Runs a reserve method as of an earlier date, and scores it on the run-off since.

    The outcome is each origin's amount at the oldest age that the method could see, less its
    latest amount then, so give the method no tail. Across the triangles of a group,

    $$\text{bias} = \frac{\sum (\text{reserve} - \text{outcome})}{\sum \text{outcome}}, \qquad
    \text{error} = \frac{\sum |\text{reserve} - \text{outcome}|}{\sum |\text{outcome}|}$$

    An interval counts if it has any width. A triangle whose outcome is not yet known is not scored.

    **Assumes** that the later diagonals are on the same basis as the earlier ones.

    **Misleads** if one date is taken for a long run: triangles of one year share its surprises.
    """

    technique = "backtest"
    label = "Back-test"
    reference = "Meyers, CAS Monograph 1 (2015)"
    example = '''
        [given]
        paid = """
        origin,12,24,36,48
        2017,1000,1620,1890,1990
        2018,1100,1710,2080,2160
        2019,1250,2110,2400,2560
        2020,1180,1850,2250,2330
        """

        [[step]]
        id = "scores"
        technique = "backtest"
        losses = "=paid"
        as_of = 2020
        method = "mack"
    '''

    as_of: str = choice("The earlier valuation: a year or a date.")
    method: ReserveMethod = choice("The method to test.", attrs.Factory(ChainLadder))
    group: tuple[str, ...] = choice("The segment columns to report by, such as the line.", ())
    positive_only: bool = choice(
        "Score only triangles whose cells at that date are all above zero.", False
    )

    def compute(
        self,
        losses: Triangle,
        paid: Triangle | None = None,
        reported: Triangle | None = None,
        case: Triangle | None = None,
        reported_counts: Triangle | None = None,
        closed_counts: Triangle | None = None,
        premium: Figures | None = None,
        exposure: Figures | None = None,
    ) -> Exhibit:
        """Cut every triangle back, run the method and compare.

        Args:
            losses: Cumulative claims, with their later diagonals.
            paid: Cumulative paid claims, if the method needs them.
            reported: Cumulative reported claims, likewise.
            case: Case reserves, likewise.
            reported_counts: Cumulative reported counts, likewise.
            closed_counts: Cumulative closed counts, likewise.
            premium: Earned premium by origin.
            exposure: Exposure by origin.
        """
        given = {name: each for name, each in locals().items() if name in ReserveMethod.vocabulary}
        for key in self.group:
            if key not in losses.by:
                raise InputError(f"'{key}' is not a segment column", where="group")
        cut = {id(t): t.until(self.as_of) for t in given.values() if isinstance(t, Triangle)}
        known = cut[id(losses)]
        result = self.method.run(**{name: cut.get(id(each), each) for name, each in given.items()})
        totals = result.parts["totals"]
        scores = result.by_segment("Each triangle's reserve and outcome")
        for name in ("reserve", "std_error", "lower", "upper"):
            if name in totals:
                scores = scores.value(
                    name,
                    scores.take(name, totals[name]).rows[name],
                    totals.column(name).label,
                    "amount",
                )
        at = positions(scores.rows, known.segments)
        scores = scores.value("outcome", _outcomes(losses, known)[at], format="amount")
        scores = scores.formula("miss", "reserve - outcome", "Reserve less outcome")
        positive = np.asarray(((known.values > 0) | ~known.observed).all(axis=(1, 2)))[at]
        rows = scores.rows.filter(
            pl.Series(positive | (not self.positive_only)), pl.col("outcome").is_not_null()
        )
        if rows.is_empty():
            raise InputError(
                "no triangle's outcome is known", fix="Give an earlier as_of, or more diagonals."
            )
        return self._summary(rows).with_parts(triangles=scores)

    def _summary(self, rows: pl.DataFrame) -> Exhibit:
        miss, outcome = pl.col("miss"), pl.col("outcome").filter(pl.col("miss").is_not_null())
        lower, upper = (
            pl.col(n) if n in rows.columns else pl.col("miss") * None for n in ("lower", "upper")
        )
        wide = upper > lower
        figures: dict[str, tuple[pl.Expr, str, Any]] = {
            "triangles": (pl.len(), "Triangles", "whole"),
            "estimated": (miss.count(), "Estimated", "whole"),
            "bias": (miss.sum() / outcome.sum(), "Bias", "change"),
            "error": (miss.abs().sum() / outcome.abs().sum(), "Error", "percent"),
            "median_error": (
                (miss / pl.col("outcome")).abs().filter(pl.col("outcome") != 0).median(),
                "Median error",
                "percent",
            ),
            "intervals": (wide.sum(), "Intervals", "whole"),
            "held": (
                (wide & pl.col("outcome").is_between(lower, upper)).sum(),
                "Held the outcome",
                "whole",
            ),
        }

        def measured(keys: tuple[str, ...]) -> Exhibit:
            sums = in_order(
                rows.group_by(*keys, _one=pl.lit(1)).agg(**{n: f[0] for n, f in figures.items()}),
                keys,
            )
            sheet = Exhibit(f"Back-test of {self.method.technique} as of {self.as_of}", sums, keys)
            for name, (_, label, format) in figures.items():
                sheet = sheet.value(name, sums[name], label, format)
            return sheet.formula("coverage", "held / intervals", format="percent", optional=True)

        summary = measured(self.group)
        return summary.with_parts(totals=measured(())) if self.group else summary


def _outcomes(losses: Triangle, known: Triangle) -> Any:
    """For each segment that was known, what it went on to add by the oldest age known."""
    segment, origin = np.nonzero(known.present)
    oldest = np.where(known.on_grid, known.ages, 0).max(axis=1)[segment]
    places = (
        positions(known.segments, losses.segments)[segment] if known.by else segment,
        np.searchsorted(losses.first_months, known.first_months)[origin],
        np.searchsorted(losses.ages, oldest),
    )
    latest = known.values[segment, origin, known.latest_index[segment, origin]]
    # An origin already past that age has nothing more to add.
    past = known.ages[known.latest_index[segment, origin]] >= oldest
    return np.bincount(segment, np.where(past, 0.0, losses.values[places] - latest))
