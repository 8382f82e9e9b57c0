"""Tail factors from a curve."""

from __future__ import annotations

from typing import Any, Literal

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Developer,
    Exhibit,
    Floats,
    InputError,
    Judgment,
    Keyed,
    Option,
    Triangle,
    choice,
)
from ratewright_development._link_ratios import LinkRatios
from ratewright_development._patterns import _Pattern, within_origin

_USUAL_STEPS = 100
_LONGEST_MONTHS = 1200
# A factor to ultimate this close to one has nothing left to develop.
_SPENT = 1e-10
# What running a curve twice as far may add to its tail without a warning.
_UNSETTLED = 0.01
_PAID = "origin,12,24,36,48\n2020,100,150,170,175\n2021,110,160,185,\n2022,120,185,,\n2023,125,,,"


@attrs.frozen
class TailCurve(_Pattern):
    """Fits a curve to a pattern's factors and runs it on past the last age.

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
    takes = {
        **dict.fromkeys(
            ("from_age", "threshold", "steps", "attach_age"), Option(not_with="curve=bondy")
        ),
        "bondy_exponent": Judgment(only_with="curve=bondy"),
    }
    gives = {
        "observed": "The pattern's own factor from this age to the next.",
        "is_last": "1 at the pattern's last age, and 0 before it.",
        "used": "1 if the curve was fitted to this factor.",
        "intercept": "The curve's a, with ages in months.",
        "slope": "The curve's b, with ages in months.",
        "fitted": "The curve's factor from this age to the next.",
        "tail": "The curve's factor from the last age to ultimate.",
        "attached": "1 where the fitted factor replaces the pattern's.",
        "exponent": "Bondy's B: each log factor over the one before it.",
        "base": "The pattern that was extended.",
        "beyond": "The ages past the last, for as long as the curve runs.",
        "beyond.cumulative_factor": "The curve's factor from this age to ultimate.",
    }
    variations = (
        {"from_age": 24},
        {"threshold": 1.04},
        {"steps": 3},
        {"attach_age": 36},
        {"curve": "bondy", "bondy_exponent": 0.6},
        {"developer": "link-ratios", "triangle": _PAID},
    )

    curve: Literal["exponential", "inverse-power", "bondy"] = choice(
        "The shape by which the factors fade after the last age.", "exponential"
    )
    developer: Developer = choice(
        "The method that gives the pattern to extend, or an earlier step that did.",
        attrs.Factory(LinkRatios),
    )
    from_age: int = choice(
        "The first age, in months, whose factor is used in the fit.", 0, at_least=0
    )
    threshold: float = choice(
        "The value that a factor must exceed to be used in the fit.", 1.0001, at_least=1
    )
    steps: int | None = choice(
        "How many further factors make up the tail. By default 100 years of the exponential "
        "curve, or 100 factors of the inverse power curve.",
        None,
        at_least=1,
        at_most=2000,
    )
    attach_age: int | None = choice(
        "The age, in months, from which fitted factors replace the pattern's own. Left out, the "
        "curve gives only the tail.",
        None,
    )
    bondy_exponent: Keyed = choice(
        "The ratio of each factor's logarithm to that of the factor before it, in Bondy's tail. "
        "At 0.5 the tail repeats the last factor.",
        0.5,
        above=0,
        below=1,
    )

    def compute(self, triangle: Triangle | None = None) -> Exhibit:
        """Extend the pattern.

        Args:
            triangle: Cumulative amounts or counts, if the `developer` needs them.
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
        sheet = sheet.with_hidden(_step=pl.col("age").diff().over(within))
        sheet, logs = self._bondy(sheet) if self.curve == "bondy" else self._fitted(sheet, within)
        sheet = self._chained(sheet)
        return sheet.with_parts(beyond=self._beyond(sheet, logs))

    def _bondy(self, sheet: Exhibit) -> tuple[Exhibit, Floats]:
        """The sheet with its `factor`, and the log of each factor that makes up each tail."""
        before = f"previous(observed{within_origin(sheet)})"
        factor = f"where(is_last, {before} ^ (exponent / (1 - exponent)), observed)"
        sheet = sheet.take("exponent", self.bondy_exponent, format="number")
        sheet = sheet.formula("factor", factor, "Age to age", "factor")
        ends = sheet.rows.filter(is_last=1)
        tail, exponent, step = (_column(ends, name) for name in ("factor", "exponent", "_step"))
        counts = _longest(step)
        places = np.arange(counts.max() + 1)
        with np.errstate(all="ignore"):
            left = np.where(places < counts, np.log(tail) * exponent**places, 0.0)
        return sheet, -np.diff(left, axis=1)

    def _fitted(self, sheet: Exhibit, within: list[str] | pl.Expr) -> tuple[Exhibit, Floats]:
        """As `_bondy`, for a curve that is fitted by least squares."""
        age, inner = pl.col("age").cast(pl.Float64), pl.col("is_last") == 0
        candidate = inner & (age >= self.from_age)
        used = candidate & (pl.col("observed") > self.threshold).fill_null(False)
        axis = age if self.curve == "exponential" else age.log()
        rows = sheet.rows.with_columns(
            _x=pl.when(used).then(axis), _y=pl.when(used).then((pl.col("observed") - 1).log())
        )
        x, y = pl.col("_x"), pl.col("_y")
        slope = (((x - x.mean()) * (y - y.mean())).sum() / ((x - x.mean()) ** 2).sum()).over(within)
        rows = rows.with_columns(slope=pl.when(slope.is_finite() & (slope < 0)).then(slope))
        rows = rows.with_columns(intercept=(y.mean() - pl.col("slope") * x.mean()).over(within))
        ends, at_end = rows.filter(~inner), rows["is_last"].to_numpy() == 1
        if self.steps is None and self.curve == "exponential":
            counts = _longest(_column(ends, "_step"))
        else:
            counts = np.full((ends.height, 1), self.steps or _USUAL_STEPS)
        logs = self._logs(ends, 0, counts)
        tail, further = np.full((2, rows.height), np.nan)
        with np.errstate(over="ignore"):
            tail[at_end] = np.exp(logs.sum(axis=1))
        if self.steps is None:
            further[at_end] = self._logs(ends, counts, counts).sum(axis=1)
        spans = (pl.col("_step").shift(-1).filter(used).n_unique() > 1).over(within)
        length = f"{counts.max()}" if np.ptp(counts) == 0 else "100 years of"
        curve = 1 + (pl.col("intercept") + pl.col("slope") * axis).exp()
        sheet = (
            sheet.value("used", used.cast(pl.Int8), "Fitted to (1)")
            .value("intercept", rows["intercept"], note="least squares")
            .value("slope", rows["slope"])
            .value("fitted", curve, format="factor")
            .value(
                "tail",
                tail,
                format="factor",
                note=f"the product of {length} fitted factors",
                optional=True,
            )
            .flag(
                candidate & ~used,
                f"Factors at or under {self.threshold:g} are left out of the tail fit",
            )
            .warn(
                ~inner & pl.col("tail").is_null(),
                "There is no tail without two or more falling factors",
                "Select the factors, or give the pattern a tail of your own.",
            )
            .warn(
                pl.lit(pl.Series(further > _UNSETTLED)),
                "The curve has not died out where it is cut off, so the tail depends on its length",
                "Set steps to the number of further factors that you mean.",
            )
            .warn(
                ~inner & spans,
                "The curve is fitted to factors that span different numbers of months",
                "Set from_age to where the ages become evenly spaced.",
            )
        )
        chosen = "observed"
        if self.attach_age is not None:
            attached = (pl.col("age") >= self.attach_age).cast(pl.Int8)
            sheet = sheet.value("attached", attached, "Curve used (1)").warn(
                ~inner & (pl.col("attached") == 0),
                f"attach_age is {self.attach_age}, but the curve takes over at the last age",
                "Give an age that the pattern has.",
            )
            chosen = "where(attached, fitted, observed)"
        factor = f"where(is_last, tail, {chosen})"
        return sheet.formula("factor", factor, "Age to age", "factor"), logs

    def _logs(self, ends: pl.DataFrame, skipped: Any, counts: Any) -> Floats:
        """The logs of so many fitted factors from each last age on, after some are skipped."""
        places = np.arange(counts.max())
        ages = _column(ends, "age") + _column(ends, "_step") * (skipped + places)
        axis = ages if self.curve == "exponential" else np.log(ages)
        with np.errstate(over="ignore"):
            logs = np.log1p(np.exp(_column(ends, "intercept") + _column(ends, "slope") * axis))
        return np.where(places < counts, logs, 0.0)

    def _beyond(self, pattern: Exhibit, logs: Floats) -> Exhibit:
        """The factor to ultimate after each of the factors that make up the tail."""
        ends = pattern.rows.filter(is_last=1)
        left = np.pad(logs[:, ::-1].cumsum(axis=1)[:, ::-1], ((0, 0), (0, 1)))
        left[np.abs(left) < _SPENT] = 0.0
        known = ends["factor"].is_not_null().to_numpy()[:, None]
        end, place = np.nonzero(known & (left[:, :-1] != 0))
        factors = pl.Series(np.exp(left[end, place + 1]))
        if self.round_cumulative is not None:
            factors = factors.round(self.round_cumulative)
        if "floor" in pattern:
            factors = factors.clip(lower_bound=ends["floor"].gather(end))
        rows = ends.select(*pattern.keys, "_step")[end]
        rows = rows.with_columns(age=pl.col("age") + pl.col("_step") * pl.Series(place + 1))
        # There may be a hundred ages and more, so the report names them and does not list them.
        beyond = Exhibit(
            "The curve past the last age", rows, pattern.keys, by=pattern.by, across="age"
        )
        if rows.height:
            beyond = beyond.with_facts({"Runs to age": str(rows["age"].to_numpy().max())})
        return beyond.value(
            "cumulative_factor", factors, "Factor to ultimate", "factor", shown=False
        )


def _column(rows: pl.DataFrame, name: str) -> Floats:
    return rows[name].cast(pl.Float64).to_numpy()[:, None]


def _longest(step: Floats) -> Any:
    """How many steps of so many months make a hundred years."""
    return np.ceil(_LONGEST_MONTHS / np.nan_to_num(step, nan=12.0)).astype(int)
