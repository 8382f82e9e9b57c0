"""Severity curves, given or fitted."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright import Figures, Floats, InputError, UnknownNameError, note

_PARAMETERS = {
    "exponential": ("mean",),
    "gamma": ("shape", "scale"),
    "lognormal": ("mu", "sigma"),
    "pareto": ("shape", "scale"),
    "weibull": ("shape", "scale"),
    "uniform": ("highest",),
}


@attrs.frozen
class Curve:
    """A named distribution. The Pareto has two parameters and starts at zero."""

    name: str
    parameters: tuple[float, ...]

    @classmethod
    def named(cls, name: str, given: Mapping[str, Any]) -> Curve:
        names = _names(name)
        if set(given) != set(names):
            raise InputError(f"the {name} distribution takes {' and '.join(names)}")
        values = {key: float(Figures.of(given[key], key)) for key in names}
        for key, value in values.items():
            if value <= 0 and key != "mu":
                raise InputError(f"{value:g} must be above 0", where=key)
        return cls(name, tuple(values.values()))

    @classmethod
    def fitted(cls, name: str, claims: pl.DataFrame) -> Curve:
        """By maximum likelihood, allowing for bands, policy limits and deductibles."""
        from scipy.optimize import minimize

        # A claim that came to nothing after its deductible shows no size.
        claims = claims.filter((pl.col("deductible") == 0) | (pl.col("low") > pl.col("deductible")))
        # Claims that were held to the limit are in the band that ends there, if not in their own.
        at_limit = pl.col("lower") >= pl.col("limit")
        is_open = (pl.col("upper") >= pl.col("limit")) & ~at_limit.any().over("limit")
        top = pl.when(is_open | at_limit).then(np.inf).otherwise("upper")
        mean = (pl.col("low") + pl.col("high")) / 2
        low, high, count, deductible, middle = (
            claims.select("lower", top.alias("top"), "count", "deductible", mean).to_numpy().T
        )
        names = _names(name)
        typical = float(np.average(middle, weights=count)) if count.sum() else 0.0
        if name == "uniform" or typical <= 0:
            raise InputError(f"a {name} curve cannot be fitted to these claims")
        bounds = np.unique(np.append(low, high))
        if (high > low).all() and ((bounds > 0) & np.isfinite(bounds)).sum() < len(names):
            cause = f"there are too few bands to settle a {name} curve"
            raise InputError(cause, fix="Split the claims into more bands.")

        def curve(point: Floats) -> Curve:
            return cls(
                name,
                tuple(x if key == "mu" else np.exp(x) for key, x in zip(names, point, strict=True)),
            )

        def misfit(point: Floats) -> float:
            law = curve(point)._law()
            inside = np.where(high > low, np.log(law.sf(low) - law.sf(high)), law.logpdf(low))
            each = np.where(np.isinf(high), law.logsf(low), inside) - law.logsf(deductible)
            return -float(np.nan_to_num(np.average(each, weights=count), nan=-1e300))

        start = [np.log(typical) if key in ("mean", "scale", "mu") else 0.5 for key in names]
        with np.errstate(all="ignore"):
            best = minimize(
                misfit,
                start,
                method="Nelder-Mead",
                options={"xatol": 1e-9, "fatol": 1e-13, "maxiter": 4000, "maxfev": 4000},
            )
        if not best.success or abs(best.fun) > 1e6:
            raise InputError(f"the {name} fit does not converge", fix="Try another distribution.")
        found = curve(best.x)
        note(
            f"Fitted {name} curve: "
            + ", ".join(f"{k} {v:,.5g}" for k, v in zip(names, found.parameters, strict=True))
            + "."
        )
        return found

    def _law(self) -> Any:
        from scipy import stats

        first, last = self.parameters[0], self.parameters[-1]
        if self.name == "lognormal":
            return stats.lognorm(last, scale=np.exp(first))
        shaped = {"gamma": stats.gamma, "pareto": stats.lomax, "weibull": stats.weibull_min}
        if self.name in shaped:
            return shaped[self.name](first, scale=last)
        return (stats.expon if self.name == "exponential" else stats.uniform)(scale=first)

    def beyond(self, amounts: Floats) -> Floats:
        return np.asarray(self._law().sf(amounts))

    def limited(self, limits: Floats) -> Floats:
        from scipy import special

        a, b = self.parameters[0], self.parameters[-1]
        with np.errstate(all="ignore"):
            at_limit = np.nan_to_num(limits * self.beyond(limits), nan=0.0)
            forms: dict[str, Callable[[], Any]] = {
                "exponential": lambda: -a * np.expm1(-limits / a),
                "gamma": lambda: a * b * special.gammainc(a + 1, limits / b) + at_limit,
                "lognormal": lambda: (
                    np.exp(a + b * b / 2) * special.ndtr((np.log(limits) - a - b * b) / b)
                    + at_limit
                ),
                "pareto": lambda: b * special.boxcox1p(limits / b, 1 - a),
                "weibull": lambda: (
                    b * special.gamma(1 + 1 / a) * special.gammainc(1 / a, (limits / b) ** a)
                ),
                "uniform": lambda: np.minimum(limits, a) - np.minimum(limits, a) ** 2 / (2 * a),
            }
            return np.asarray(forms[self.name]())


def _names(name: str) -> tuple[str, ...]:
    if name not in _PARAMETERS:
        raise UnknownNameError("distribution", name, _PARAMETERS)
    return _PARAMETERS[name]
