"""Tail factors from a curve."""

from __future__ import annotations

from typing import Literal

import attrs
import numpy as np
import polars as pl

from ratewright import Developer, Exhibit, InputError, Keyed, Triangle, choice
from ratewright_development._link_ratios import LinkRatios
from ratewright_development._patterns import _Pattern


@attrs.frozen
class TailCurve(_Pattern):
    r"""Fits a curve to a pattern's factors and runs it on past the last age.

    $$\ln(f_k - 1) = a + b\,k \quad \text{or} \quad \ln(f_k - 1) = a + b \ln k$$

    for exponential decay and the inverse power curve, with $k$ the true age. Factors at or under
    `threshold` are left out of the fit, and listed. Bondy's tail is the last factor raised to the
    power $B / (1 - B)$. The curve's tail replaces any that the pattern had.

    **Assumes** that development beyond the triangle fades as it did within it.

    **Misleads** when late factors are noisy or close to one. The two curves can differ greatly, and
    the inverse power tail depends on how far it is run.
    """

    technique = "tail-curve"
    reference = "Friedland, chapter 7"
    example = """
        [[step]]
        id = "pattern"
        technique = "tail-curve"
        developer = { technique = "selected-pattern", factors = [1.9, 1.32, 1.14, 1.06, 1.03] }
    """

    curve: Literal["exponential", "inverse-power", "bondy"] = choice("The curve.", "exponential")
    developer: Developer = choice("The pattern to extend.", attrs.Factory(LinkRatios))
    from_age: int = choice("Fit only factors from this age on.", 0, at_least=0)
    threshold: float = choice("Fit only factors above this.", 1.0001, at_least=1)
    steps: int = choice("How many further factors make up the tail.", 100, at_least=1, at_most=2000)
    attach_age: int | None = choice("From this age on, fitted factors replace the pattern's.", None)
    bondy_exponent: Keyed = choice("Each log factor over the one before it.", 0.5, above=0, below=1)

    def compute(self, triangle: Triangle | None = None) -> Exhibit:
        """Extend the pattern.

        Args:
            triangle: Cumulative amounts, if the pattern needs them.
        """
        base = self.developer.develop(triangle)
        if "factor" not in base or "age" not in base.keys:
            raise InputError("a curve needs age-to-age factors", where="developer")
        within = [key for key in base.keys if key != "age"] or pl.lit(1)
        sheet = Exhibit.over(f"Tail by the {self.curve} curve", base["factor"]).with_parts(
            base=base
        )
        last = (pl.col("age") == pl.col("age").max().over(within)).cast(pl.Int8)
        sheet = sheet.take("observed", base["factor"], "Age to age, before").value(
            "is_last", last, "At the last age", shown=False
        )
        if self.curve == "bondy":
            origin = ", origin" * ("origin" in base.keys)
            sheet = sheet.take("exponent", self.bondy_exponent, format="number")
            factor = (
                f"where(is_last, previous(observed{origin}) ^ (exponent / (1 - exponent)), "
                "observed)"
            )
            return self._chained(sheet.formula("factor", factor, "Age to age", "factor"))
        sheet = self._fitted(sheet, within)
        chosen = "observed" if self.attach_age is None else "where(attached, fitted, observed)"
        if self.attach_age is not None:
            sheet = sheet.value(
                "attached", (pl.col("age") >= self.attach_age).cast(pl.Int8), "Curve used (1)"
            )
        return self._chained(
            sheet.formula("factor", f"where(is_last, tail, {chosen})", "Age to age", "factor")
        )

    def _fitted(self, sheet: Exhibit, within: list[str] | pl.Expr) -> Exhibit:
        age, inner = pl.col("age").cast(pl.Float64), pl.col("is_last") == 0
        candidate = inner & (age >= self.from_age)
        used = candidate & (pl.col("observed") > self.threshold).fill_null(False)
        axis = age if self.curve == "exponential" else age.log()
        rows = sheet.rows.with_columns(
            _x=pl.when(used).then(axis), _y=pl.when(used).then((pl.col("observed") - 1).log())
        )
        x, y = pl.col("_x"), pl.col("_y")
        slope = (((x - x.mean()) * (y - y.mean())).sum() / ((x - x.mean()) ** 2).sum()).over(within)
        rows = rows.with_columns(
            slope=pl.when(slope.is_finite() & (slope < 0)).then(slope),
            _step=age.diff().over(within),
        )
        rows = rows.with_columns(intercept=(y.mean() - pl.col("slope") * x.mean()).over(within))
        ends = rows.filter(~inner)
        ages = ends["age"].to_numpy()[:, None] + ends["_step"].to_numpy()[:, None] * np.arange(
            self.steps
        )
        logs = ends["intercept"].to_numpy()[:, None] + ends["slope"].to_numpy()[:, None] * (
            ages if self.curve == "exponential" else np.log(ages)
        )
        tail = np.full(rows.height, np.nan)
        with np.errstate(over="ignore"):
            tail[rows["is_last"].to_numpy() == 1] = (1 + np.exp(logs)).prod(axis=1)
        curve = 1 + (pl.col("intercept") + pl.col("slope") * axis).exp()
        return (
            sheet.value("used", used.cast(pl.Int8), "Fitted to (1)")
            .value("intercept", rows["intercept"], note="least squares")
            .value("slope", rows["slope"])
            .value("fitted", curve, format="factor")
            .value(
                "tail",
                tail,
                format="factor",
                note=f"the product of {self.steps} fitted factors",
                optional=True,
            )
            .flag(
                candidate & ~used,
                f"Factors at or under {self.threshold:g} are left out of the tail fit",
            )
            .flag(
                ~inner & pl.col("tail").is_null(),
                "There is no tail without two or more falling factors",
            )
        )
