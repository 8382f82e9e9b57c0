"""Mack's standard errors for chain ladder."""

from __future__ import annotations

from typing import Any, Literal

import attrs
import numpy as np

from ratewright import (
    Developer,
    Exhibit,
    Floats,
    Judgment,
    Keyed,
    Triangle,
    UnsupportedError,
    choice,
    warn_of_percents,
)
from ratewright_development import LinkRatios, developed_diagonal
from ratewright_stochastic._errors import EXAMPLE, _Uncertain, at_latest, shares_of

_POWERS = {"volume": 1, "simple": 0, "regression": 2}


@attrs.frozen
class Mack(_Uncertain):
    """Chain ladder, with the process and parameter error of each reserve and of their total.

    **Assumes** that origins are independent, and that each age has one true factor.

    **Misleads** by being too sure. On real Schedule P run-off its 90% interval holds the outcome
    about 70% of the time, so **its intervals are too narrow**; see the back-test.
    """

    technique = "mack"
    reference = "Mack, ASTIN Bulletin 23 (1993) and 29 (1999)"
    example = EXAMPLE + '    technique = "mack"'
    takes = {"tail_sigma": Judgment("age"), "tail_std_error": Judgment("age")}
    gives = {
        "errors": "The variance parameters of each age.",
        "errors.factor": "The factor from this age to the next; at the last age, the tail.",
        "errors.variance": (
            "Sigma squared: how widely the link ratios scatter about their average."
        ),
        "errors.std_error": "The standard error of the factor.",
    }
    variations = ({"developer": {"technique": "link-ratios", "average": "simple"}},)

    developer: Developer = choice(
        "The `link-ratios` of this same triangle, averaged by volume, simply or by regression.",
        attrs.Factory(LinkRatios),
    )
    last_sigma: Literal["mack", "log-linear"] = choice(
        "How sigma is extrapolated to an age with one ratio: by Mack's rule from the two ages "
        "before, or along a line through the logarithms of all the others.",
        "mack",
    )
    tail_sigma: Keyed = choice(
        "Sigma for the tail factor, on the scale of the other ages' (the square root of "
        "`errors.variance`). At 0 the tail has no process error.",
        0,
        at_least=0,
    )
    tail_std_error: Keyed = choice(
        "The standard error of the tail factor, such as 0.02. At 0 the tail has no parameter "
        "error.",
        0,
        at_least=0,
    )

    def compute(self, losses: Triangle) -> Exhibit:
        """Develop the triangle and measure the errors.

        Args:
            losses: Cumulative paid or reported claims, in money.
        """
        title, footing = f"Mack on {losses.name.replace('_', ' ')}", self.footing(losses)
        sheet = developed_diagonal(title, losses, self.developer, footing)
        sheet = sheet.formula("ultimate", "latest * cumulative_factor")
        pattern = sheet.parts["pattern"]
        power = _POWERS.get(getattr(pattern.method, "average", ""))
        if power is None or not isinstance(pattern.method, LinkRatios) or "origin" in pattern.keys:
            raise UnsupportedError(
                "mack needs link-ratios with a volume, simple or regression average",
                where="developer",
            )
        if not _same_cells(pattern.inputs.get("triangle"), losses):
            cause = "mack needs link ratios of the triangle that it develops"
            raise UnsupportedError(
                cause, where="developer", fix="Give the method, not a step on other data."
            )
        warn_of_percents(1, tail_std_error=self.tail_std_error)
        tails = pattern.take_all(tail_sigma=self.tail_sigma, tail_error=self.tail_std_error).rows

        def by_age(name: str, filler: float) -> Floats:
            grid = np.full(losses.on_grid.shape, filler)
            grid[losses.on_grid] = tails[name].to_numpy()
            return grid

        factor, last = by_age("factor", 1.0), losses.on_grid & (losses.next_index < 0)
        with np.errstate(all="ignore"):
            variance, weight = self._variances(losses, pattern, power)
            factor_variance = np.where(last, by_age("tail_error", 0.0) ** 2, variance / weight)
            variance = np.where(last, by_age("tail_sigma", 0.0) ** 2, variance)
            process, parameter = _recursion(losses, factor, variance, factor_variance, power)
            if not footing.is_whole:
                shares = shares_of(footing)
                parameter = _recursion(losses, factor, variance, factor_variance, power, shares)[1]
                process = _to_date(process[0], sheet, losses)
        errors = Exhibit.over("Variance parameters", pattern["factor"]).take(
            "factor", pattern["factor"]
        )
        errors = errors.value("variance", variance[losses.on_grid], "Sigma squared")
        errors = errors.value(
            "std_error",
            np.sqrt(factor_variance[losses.on_grid]),
            "Standard error of the factor",
            "factor",
        )
        if (last & (factor != 1) & (variance + factor_variance == 0)).any():
            sheet = sheet.with_warnings(
                "The tail is taken as certain, so the errors are too small. Set tail_sigma and "
                "tail_std_error."
            )
        return self._with_errors(sheet.with_parts(errors=errors), losses, process, parameter)

    def _variances(self, losses: Triangle, pattern: Exhibit, power: int) -> tuple[Floats, Floats]:
        """Sigma squared and the sum of weights, by segment and age."""
        link = pattern.parts["ratios"].table
        earlier, ratio, row = (
            link[name].to_numpy() for name in ("earlier", "ratio", "pattern_row")
        )
        used = (link["used"].to_numpy() == 1) & (earlier != 0)
        if not used.all():
            earlier, ratio, row = earlier[used], ratio[used], row[used]
        weights = np.abs(earlier) ** power
        squares = weights * (ratio - pattern.rows["average"].to_numpy().take(row)) ** 2
        count, weight, variance = np.zeros((3, *losses.on_grid.shape))
        for grid, values in ((count, None), (weight, weights), (variance, squares)):
            grid[losses.on_grid] = np.bincount(row, values, pattern.rows.height)
        variance = np.where(count > 1, variance / (count - 1), np.nan)
        inner = losses.next_index >= 0
        if self.last_sigma == "log-linear":
            variance = np.where(
                np.isnan(variance), _log_linear(variance, losses.on_grid.cumsum(axis=1)), variance
            )
        else:
            far, near = np.full((2, len(variance)), np.nan)
            for age in range(variance.shape[1]):
                rule = np.minimum(np.minimum(far, near), np.where(far > 0, near**2 / far, 0.0))
                variance[:, age] = np.where(np.isnan(variance[:, age]), rule, variance[:, age])
                far, near = (
                    np.where(inner[:, age], near, far),
                    np.where(inner[:, age], variance[:, age], near),
                )
        return np.where(inner, variance, 0.0), np.where(inner, weight, 1.0)


def _same_cells(theirs: Triangle | None, losses: Triangle) -> bool:
    return theirs is losses or (
        theirs is not None
        and np.array_equal(theirs.on_grid, losses.on_grid)
        and np.array_equal(theirs.values, losses.values, equal_nan=True)
    )


def _to_date(process: Floats, sheet: Exhibit, losses: Triangle) -> tuple[Floats, Floats]:
    """Process variances of whole periods, cut in proportion to the reserve that is counted."""
    counted, whole = (sheet.rows[n].to_numpy() - 1 for n in ("cumulative_factor", "whole_factor"))
    parts = np.ones(process.shape)
    parts[losses.present] = np.where(counted == whole, 1.0, np.minimum(np.abs(counted / whole), 1))
    return process * parts, (process * parts).sum(axis=1)


def _log_linear(variance: Floats, step: Any) -> Floats:
    known = variance > 0
    count, logs = known.sum(axis=1, keepdims=True), np.where(known, np.log(variance), 0.0)
    apart = step - (step * known).sum(axis=1, keepdims=True) / count
    slope = (apart * logs).sum(axis=1, keepdims=True) / (apart**2 * known).sum(
        axis=1, keepdims=True
    )
    return np.asarray(np.exp(logs.sum(axis=1, keepdims=True) / count + slope * apart))


def _recursion(
    losses: Triangle,
    factor: Floats,
    variance: Floats,
    factor_variance: Floats,
    power: int,
    shares: Floats | None = None,
) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
    """Carry every origin, and each segment's total, forward one age at a time."""
    start = np.where(losses.present, losses.latest_index, len(losses.ages))
    usable = at_latest(losses, losses.on_grid[:, None, :]) & (start >= 0)
    latest = np.where(usable, at_latest(losses, losses.values), np.nan)
    if shares is not None:
        latest *= shares
    # From here segments run along the last axis, where numpy is quickest.
    start, latest, factor, variance, factor_variance = (
        np.ascontiguousarray(each.T)
        for each in (np.maximum(start, 0), latest, factor, variance, factor_variance)
    )
    amount, process, parameter = np.zeros((3, *start.shape))
    together = np.zeros(start.shape[1])
    for age, (f, sigma, error) in enumerate(zip(factor, variance, factor_variance, strict=True)):
        begun = start <= age
        np.copyto(amount, latest, where=start == age)
        together = np.where(begun.any(axis=0), together * f**2 + error * amount.sum(axis=0) ** 2, 0)
        np.copyto(process, process * f**2 + sigma * np.abs(amount) ** (2 - power), where=begun)
        np.copyto(parameter, parameter * f**2 + error * amount**2, where=begun)
        np.multiply(amount, f, out=amount, where=begun)
    return (process.T, process.sum(axis=0)), (parameter.T, together)
