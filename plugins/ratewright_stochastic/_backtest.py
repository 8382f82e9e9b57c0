"""A reserve method on an earlier diagonal, against what came after."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Calendar,
    Exhibit,
    Figures,
    InputError,
    Method,
    ReserveMethod,
    Triangle,
    choice,
    in_order,
    note,
    positions,
    some,
    warn,
)
from ratewright_reserving import ChainLadder
from ratewright_stochastic._hindsight import estimate_as_of

_BOOKS = "line,origin,12,24\na,2019,10,15\na,2020,12,20\nb,2019,5,9\nb,2020,0,4"
_BY_YEAR = {"2017": 3000, "2018": 3100, "2019": 3600, "2020": 3500}


@attrs.frozen
class Backtest(Method):
    """Runs a reserve method as of an earlier date, and scores it on the run-off since.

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
    takes = dict(ReserveMethod.takes)
    variations = (
        {
            "losses": {"rows": _BOOKS, "by": ["line"]},
            "method": "chain-ladder",
            "positive_only": True,
        },
        {"losses": {"rows": _BOOKS, "by": ["line"]}, "method": "chain-ladder", "group": ["line"]},
        {"method": "cape-cod", "premium": _BY_YEAR},
        {"method": "cape-cod", "exposure": _BY_YEAR},
    )
    exempt = {
        "segments of other shapes change nothing": "its scores are of all segments together",
        **{
            f"every option and input counts, or is refused: {name}": "it is handed on to the method"
            for name in ("paid", "reported", "case", "reported_counts", "closed_counts")
        },
    }
    gives = {
        "triangles": "How many triangles have a known outcome. As a part, the score of each.",
        "estimated": "How many of them the method gave a reserve for.",
        "bias": "All reserves less all outcomes, over all outcomes.",
        "error": "The sum of the sizes of the misses, over that of the outcomes.",
        "median_error": "The median of each triangle's miss over its outcome, by size.",
        "intervals": "How many triangles have an interval of some width.",
        "held": "How many of those intervals held the outcome.",
        "coverage": "The share of the intervals that held the outcome.",
        "triangles.reserve": "The method's total reserve at the earlier valuation.",
        "triangles.std_error": "The standard error of that reserve, if the method gives one.",
        "triangles.lower": "The lower end of its interval.",
        "triangles.upper": "The upper end of its interval.",
        "triangles.outcome": "What came afterwards, up to the oldest age then known.",
        "triangles.miss": "The reserve less the outcome.",
    }

    as_of: str = choice("The earlier valuation: a year or a date.")
    method: ReserveMethod = choice(
        "The reserve method to test, with its options.", attrs.Factory(ChainLadder)
    )
    group: tuple[str, ...] = choice(
        "The segment columns to report by, such as the line. Left out, all triangles are scored "
        "together.",
        (),
    )
    positive_only: bool = choice(
        "Whether to score only the triangles whose cells at the earlier valuation are all above "
        "zero.",
        False,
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
            losses: Cumulative claims in money, with the diagonals after `as_of` too.
            paid: Cumulative paid claims, if the method needs them.
            reported: Cumulative reported claims, if the method needs them.
            case: Case reserves, if the method needs them.
            reported_counts: Cumulative reported counts, if the method needs them.
            closed_counts: Cumulative closed counts, if the method needs them.
            premium: Earned premium by origin, if the method needs it.
            exposure: Exposure by origin, if the method needs it.
        """
        given = {name: each for name, each in locals().items() if name in ReserveMethod.vocabulary}
        for key in self.group:
            if key not in losses.by:
                raise InputError(f"'{key}' is not a segment column", where="group")
        known = losses.until(self.as_of)
        result = estimate_as_of(self.method, given, self.as_of)
        self._check_comparable(result, known)
        if idle := [n for n, each in given.items() if each is not None and n not in result.inputs]:
            note(f"The method has no use for {some(idle)}.")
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
        scores = scores.flag(
            pl.col("outcome").is_null(), "An outcome that is not yet known is not scored"
        )
        technique = getattr(result.method, "technique", "") or result.title
        place = "In the method's run"
        if rows.height < scores.rows.height:
            place += f" on all {scores.rows.height:,} triangles, scored or not"
        summary = self._summary(rows, technique)
        summary = summary.with_warnings(*(f"{place}: {each}" for each in result.warnings))
        return summary.with_parts(triangles=scores)

    def _check_comparable(self, result: Exhibit, known: Triangle) -> None:
        """The reserve must be for the same claims as the outcome, and up to the same age."""
        counted = result.calendar.runs_to if result.calendar else None
        if counted not in (None, Calendar.WHOLE) or "share_counted" in result:
            cause = "its reserve is for accidents to date, and the outcome for whole periods"
            fix = "Give the whole period's premium, with incomplete_origin = whole-period."
            raise InputError(cause, where="method", fix=fix)
        rows = result.take("then", known.latest(), missing="unknown").rows
        if ((rows["latest"] - rows["then"]).abs() > 1e-9 * rows["then"].abs()).any():
            cause = f"its reserve is not measured from {known.name}"
            raise InputError(cause, where="method", fix="Give both the same losses.")
        at, age = positions(rows, known.segments), known.latest_ages("")["age"]
        ages = result.take("age_then", age, missing="unknown").rows["age_then"]
        oldest = pl.Series(np.where(known.on_grid, known.ages, 0).max(axis=1)[at])
        beyond = rows.filter((ages >= oldest) & (rows["reserve"].abs() > 1e-9 * rows["then"].abs()))
        if beyond.height:
            warn(
                f"The method reserves {beyond['reserve'].sum():,.0f} for origins that had reached "
                "the oldest age, where the outcome stops. If that is a tail, leave it out."
            )

    def _summary(self, rows: pl.DataFrame, technique: str) -> Exhibit:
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
            sheet = Exhibit(f"Back-test of {technique} as of {self.as_of}", sums, keys)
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
