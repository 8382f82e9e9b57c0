"""Standard errors and intervals, added to a result in one way by every stochastic method."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Any, ClassVar

import attrs
import numpy as np
import polars as pl

from ratewright import Exhibit, Floats, Triangle, choice
from ratewright_development import Footing
from ratewright_reserving import PayingReserveMethod

EXAMPLE = '''
    [given]
    paid = """
    origin,12,24,36,48,60
    2019,1000,1620,1890,1990,2020
    2020,1100,1710,2080,2160,
    2021,1250,2110,2400,,
    2022,1180,1850,,,
    2023,1400,,,,
    """

    [[step]]
    id = "reserves"
    losses = "=paid"
'''
_JUNE = (
    "origin,6,18,30,42,54\n2019,300,1350,1790,1950,2010\n2020,340,1420,1930,2130,\n"
    "2021,360,1720,2290,,\n2022,350,1540,,,\n2023,430,,,,"
)


@attrs.frozen
class _Uncertain(PayingReserveMethod):
    gives = {
        "cumulative_factor": "The factor from the origin's latest age to ultimate.",
        "pattern": "The factors by age.",
        "process_error": "The standard deviation of the outcome, were the parameters known.",
        "parameter_error": "The standard error of the estimated reserve.",
        "std_error": "The standard error of the reserve as a prediction of the outcome.",
        "variation": "The standard error over the reserve.",
        "lower": "The lower end of the interval for the reserve.",
        "upper": "The upper end of the interval for the reserve.",
    }
    variations: ClassVar[Sequence[Mapping[str, Any]]] = (
        {"losses": _JUNE, "incomplete_origin": "to-date"},
    )

    confidence: float = choice(
        "The probability with which the interval is meant to hold the outcome, such as 0.9.",
        0.9,
        above=0,
        below=1,
    )

    def _with_errors(
        self,
        sheet: Exhibit,
        triangle: Triangle,
        process: tuple[Floats, Floats],
        parameter: tuple[Floats, Floats],
    ) -> Exhibit:
        """Each variance is a pair: by segment and origin, and for the segment's total."""
        sheet = with_reserve(sheet)
        z, done = NormalDist().inv_cdf((1 + self.confidence) / 2), []
        for which, each in enumerate((sheet, sheet.parts["totals"])):
            for name, variances in (("process_error", process), ("parameter_error", parameter)):
                variance = variances[1] if which else variances[0][triangle.present]
                each = each.value(
                    name, np.sqrt(np.where(variance >= 0, variance, np.nan)), format="amount"
                )
            each = each.formula(
                "std_error", "sqrt(process_error ^ 2 + parameter_error ^ 2)", "Standard error"
            )
            each = each.formula(
                "variation", "std_error / reserve", "Error over reserve", "percent", optional=True
            )
            for name, sign in (("lower", "-"), ("upper", "+")):
                label = f"{name.title()} end, {self.confidence:.0%}"
                each = each.formula(
                    name,
                    f"reserve {sign} {z!r} * std_error",
                    label,
                    note="a normal interval" if name == "lower" else "",
                )
            done.append(each)
        silent = pl.col("std_error").is_null() & pl.col("ultimate").is_not_null()
        return (
            done[0]
            .with_parts(totals=done[1])
            .warn(
                silent,
                "Some origins have no standard error: their data is too thin, has gaps, or "
                "ends between ages",
                "Give more origins, fill the gaps, or value every diagonal in the same month.",
            )
        )


def with_reserve(sheet: Exhibit) -> Exhibit:
    return sheet.formula("reserve", "ultimate - latest").total("latest", "ultimate", "reserve")


def shares_of(footing: Footing) -> Floats:
    """The share of each origin's period that is counted, by segment and origin."""
    shares = np.ones(footing.triangle.present.shape)
    shares[footing.triangle.present] = footing.shares
    return shares


def at_latest(triangle: Triangle, values: Any) -> Any:
    """From an array by segment, origin and age, each origin's figure at its latest age."""
    spread = np.broadcast_to(values, triangle.values.shape)
    return np.take_along_axis(spread, triangle.latest_index[:, :, None], axis=2)[:, :, 0]
