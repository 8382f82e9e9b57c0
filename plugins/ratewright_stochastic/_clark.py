"""Clark's growth curves."""

from __future__ import annotations

from typing import Literal

import attrs
import numpy as np
import polars as pl

from ratewright import Exhibit, Figures, InputError, Reference, Triangle, choice, note
from ratewright_development import Footing, factors_at
from ratewright_stochastic._clark_model import Model, average_age
from ratewright_stochastic._errors import EXAMPLE, _Uncertain, shares_of

_LONGEST_MONTHS = 1200


@attrs.frozen
class Clark(_Uncertain):
    """Fits a two-parameter growth curve to all increments by maximum likelihood.

    **Assumes** that claims grow smoothly and never shrink on average.

    **Misleads** in the tail, which the log-logistic curve makes very long unless it is truncated.
    It leaves out model risk, so **its intervals are too narrow**; see the back-test.
    """

    technique = "clark"
    reference = "Clark, CAS Forum, Fall 2003"
    example = EXAMPLE + '    technique = "clark"\n    curve = "weibull"'
    iterative = True
    takes = {"premium": Reference("origin", time="reconciled", split=True)}
    gives = {
        "premium": "The origin's premium or exposure.",
        "growth": "The share of the curve's whole that has come by the origin's age.",
        "expected_ratio": "The fitted claim ratio, with the curve run to its end.",
        "model": "The parameters of the fitted curve.",
        "model.omega": "The curve's shape: the larger, the more steeply it rises.",
        "model.theta": "The curve's scale, in months.",
        "model.dispersion": "The variance of an increment over its mean.",
        "pattern.average_age": "The months since the origin's average accident.",
        "pattern.growth": "The share of the curve's whole that has come by the age.",
        "pattern.cumulative_factor": (
            "The factor from the age to ultimate, or to the truncation age."
        ),
    }
    variations = (
        {"form": "cape-cod", "premium": {str(year): 3500 for year in range(2019, 2024)}},
        {"truncation_age": 72},
    )

    curve: Literal["log-logistic", "weibull"] = choice(
        "The shape of the growth curve. The log-logistic has the longer tail.", "log-logistic"
    )
    form: Literal["development", "cape-cod"] = choice(
        "Whether each origin has an ultimate of its own, or all share one ratio to `premium`.",
        "development",
    )
    truncation_age: int | None = choice(
        "The age in months at which development stops. Left out, the curve runs on for ever.",
        None,
        at_least=1,
    )

    def compute(self, losses: Triangle, premium: Figures | None = None) -> Exhibit:
        """Fit the curve.

        Args:
            losses: Cumulative paid or reported claims.
            premium: On-level premium or exposure by origin, for the Cape Cod form.
        """
        sheet = losses.diagonal(f"Clark's {self.curve} curve on {losses.name.replace('_', ' ')}")
        if self.form == "cape-cod" and premium is None:
            raise InputError("the Cape Cod form needs 'premium'")
        if self.form == "development" and premium is not None:
            note("The development form of clark has no use for premium; form = cape-cod has.")
            premium = None
        footing = self.footing(losses, premium)
        shares, base = shares_of(footing), losses.present.astype(float)
        if premium is not None:
            sheet = sheet.take("premium", premium, "Premium", "amount")
            # The curve is that of whole periods, so premium to date is grossed up to match.
            base[losses.present] = sheet.rows["premium"].to_numpy() / np.where(
                footing.shares, footing.shares, 1
            )
        model = Model.of(losses, base, self.curve == "weibull", pooled=premium is not None)
        with np.errstate(all="ignore"):
            point = model.fitted()
            dispersion, scale, process, parameter = model.errors(point, self.truncation_age, shares)
        fit = (
            sheet.by_segment("Fitted curve")
            .value("omega", np.exp(point[:, 0]))
            .value("theta", np.exp(point[:, 1]))
        )
        fit = fit.value("dispersion", dispersion, format="amount")
        pattern = self._pattern(losses, fit)
        sheet = _developed(sheet.with_parts(model=fit, pattern=pattern), pattern, footing)
        if self.form == "development":
            sheet = sheet.formula("ultimate", "latest * cumulative_factor")
        else:
            sheet = sheet.take("growth", pattern["growth"], missing="unknown").value(
                "expected_ratio", scale[losses.present], format="percent"
            )
            whole = "premium" if footing.is_whole else "premium / share_counted"
            sheet = sheet.formula(
                "ultimate", f"latest + {whole} * expected_ratio * growth * (cumulative_factor - 1)"
            )
        why = pl.when(pl.col("ultimate").is_null()).then(pl.lit("the curve cannot be fitted"))
        sheet = sheet.value("reason", why, "Why there is no estimate", "text").warn(
            pl.col("ultimate").is_null(),
            "The curve cannot be fitted",
            "Try the other curve, or mack.",
        )
        return self._with_errors(sheet, losses, process, parameter)

    def _pattern(self, losses: Triangle, fit: Exhibit) -> Exhibit:
        segment, age = np.nonzero(losses.observed.any(axis=1))
        rows, end = losses.keys_at(segment, age=age), self.truncation_age
        pattern = self._curve("Growth curve", rows, losses, fit)
        if not self.pays:
            return pattern
        # Payments follow the curve to the end of each later period, for a century at most.
        step = losses.calendar.months
        ages = np.arange(step, (end or _LONGEST_MONTHS) + step, step)
        oldest = np.where(losses.observed.any(axis=1), losses.ages, 0).max(axis=1)
        segment, later = np.nonzero(ages > oldest[:, None])
        rows = pl.DataFrame([*losses.keys_at(segment).get_columns(), pl.Series("age", ages[later])])
        curve = self._curve("", rows, losses, fit).rows
        factors = pl.when(pl.col("age") < ages[-1]).then("cumulative_factor").otherwise(1.0)
        beyond = Exhibit(
            "The curve past the last age", rows, pattern.keys, by=losses.by, across="age"
        )
        beyond = beyond.with_facts({"Runs to age": str(ages[-1])}).value(
            "cumulative_factor",
            curve.select(factors).to_series(),
            "Factor to ultimate",
            "factor",
            shown=False,
        )
        return pattern.with_parts(beyond=beyond)

    def _curve(self, title: str, rows: pl.DataFrame, losses: Triangle, fit: Exhibit) -> Exhibit:
        months = losses.calendar.months
        average, exposed = average_age(rows["age"].to_numpy(), months)
        text = "1 / (1 + (theta / {}) ^ omega)"
        if self.curve == "weibull":
            text = "1 - exp(-(({} / theta) ^ omega))"
        end = "1"
        if self.truncation_age is not None:
            end = text.format(repr(float(average_age(self.truncation_age, months)[0])))
        return (
            Exhibit(title, rows, (*losses.by, "age"), by=losses.by, calendar=losses.calendar)
            .value("average_age", average)
            .value("exposed", exposed, "Share exposed", shown=False)
            .take("omega", fit["omega"], shown=False)
            .take("theta", fit["theta"], shown=False)
            .formula(
                "growth", f"exposed * ({text.format('average_age')})", "Share developed", "percent"
            )
            .formula(
                "cumulative_factor", f"max(({end}) / growth, 1)", "Factor to ultimate", "factor"
            )
        )


def _developed(sheet: Exhibit, pattern: Exhibit, footing: Footing) -> Exhibit:
    """Add the `cumulative_factor` to the ultimate that the footing counts."""
    sheet = footing.stated_on(sheet)
    if footing.is_whole:
        return factors_at(sheet, pattern)
    return (
        factors_at(sheet, pattern, name="whole_factor", label="To the whole period's ultimate")
        .value("share_counted", footing.shares, "Share of the period counted", "percent")
        .formula(
            "cumulative_factor", "whole_factor * share_counted", "Factor to ultimate", "factor"
        )
    )
