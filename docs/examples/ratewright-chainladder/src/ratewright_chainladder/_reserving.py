"""Methods that apply a pattern to the latest diagonal.

The pattern comes from the study's own `developer`, which is scored apart, and reaches chainladder
as a `DevelopmentConstant`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Developer,
    Exhibit,
    Figures,
    Floats,
    Keyed,
    ReserveMethod,
    Triangle,
    UnsupportedError,
    choice,
)
from ratewright_chainladder._triangles import as_chainladder, flat
from ratewright_development import LinkRatios, developed_diagonal


def _diagonal(amounts: Floats) -> Any:
    """A square triangle with the amounts in every known cell, and so on its last diagonal."""
    count = len(amounts)
    known = np.add.outer(np.arange(count), np.arange(count)) < count
    return as_chainladder(np.where(known, amounts[:, None], np.nan))


@attrs.frozen
class _OnPattern(ReserveMethod):
    developer: Developer = choice("Where the factors come from.", attrs.Factory(LinkRatios))

    def _start(self, losses: Triangle) -> Exhibit:
        return developed_diagonal(f"{self.title()}, by chainladder", losses, self.developer)

    def _fitted(
        self,
        sheet: Exhibit,
        model: Callable[[], Any],
        weight: str | None = None,
        amount: str = "latest",
    ) -> list[Any]:
        """The model fitted to each segment, with the column `weight` as its sample weight."""
        import chainladder as cl

        fits = []
        for rows in sheet.rows.partition_by(sheet.by) if sheet.by else [sheet.rows]:
            # Chainladder cannot hold one origin alone, so a weightless older one stands first.
            latest, factors, weights = (
                np.append(filler, rows[name].to_numpy())
                for name, filler in (
                    (amount, 1e-30),
                    ("cumulative_factor", 1.0),
                    (weight or "latest", 1e-30),
                )
            )
            pattern = {12 * age + 12: factor for age, factor in enumerate(factors[::-1])}
            developed = cl.DevelopmentConstant(pattern, "cdf").fit_transform(_diagonal(latest))
            more = {"sample_weight": _diagonal(weights).latest_diagonal} if weight else {}
            fits.append(model().fit(developed, **more))
        return fits


def _column(fits: list[Any], name: str) -> Floats:
    return np.concatenate([flat(getattr(fit, name))[1:] for fit in fits])


def _with_base(sheet: Exhibit, premium: Figures | None, exposure: Figures | None) -> Exhibit:
    base = premium if premium is not None else exposure
    if base is None:
        raise UnsupportedError("it needs premium or exposure")
    return sheet.take("base", base, format="amount")


@attrs.frozen
class ChainLadder(_OnPattern):
    """The development technique, by `chainladder.Chainladder`."""

    technique = "chain-ladder"

    def compute(self, losses: Triangle) -> Exhibit:
        import chainladder as cl

        sheet = self._start(losses)
        return sheet.value("ultimate", _column(self._fitted(sheet, cl.Chainladder), "ultimate_"))


@attrs.frozen
class BornhuetterFerguson(_OnPattern):
    """The Bornhuetter-Ferguson technique, by `chainladder.BornhuetterFerguson`."""

    technique = "bornhuetter-ferguson"
    trial = {"expected_ratio": 0.65}

    expected_ratio: Keyed | None = choice("Expected claims over premium, or per exposure.", None)
    expected_claims: Keyed | None = choice("Or the expected claims themselves.", None)

    def _model(self) -> Any:
        import chainladder as cl

        return cl.BornhuetterFerguson()

    def compute(
        self, losses: Triangle, premium: Figures | None = None, exposure: Figures | None = None
    ) -> Exhibit:
        sheet = self._start(losses)
        if self.expected_claims is not None:
            sheet = sheet.take("expected", self.expected_claims)
        elif self.expected_ratio is not None:
            sheet = _with_base(sheet, premium, exposure).take("expected_ratio", self.expected_ratio)
            sheet = sheet.formula("expected", "base * expected_ratio")
        else:
            raise UnsupportedError("it needs expected_ratio or expected_claims")
        sheet = sheet.formula("share_to_come", "1 - 1 / cumulative_factor", format="percent")
        fits = self._fitted(sheet, self._model, "expected")
        return sheet.value("ultimate", _column(fits, "ultimate_"))


@attrs.frozen
class Benktander(BornhuetterFerguson):
    """Bornhuetter-Ferguson repeated, by `chainladder.Benktander`."""

    technique = "benktander"

    iterations: int = choice("How many rounds.", 2, at_least=1)

    def _model(self) -> Any:
        import chainladder as cl

        return cl.Benktander(n_iters=self.iterations)


@attrs.frozen
class CapeCod(_OnPattern):
    """The Cape Cod technique, by `chainladder.CapeCod`."""

    technique = "cape-cod"

    loss_trend: float = choice("The yearly trend in claims.", 0.0, above=-1)
    decay: float = choice("The weight of an origin one year away.", 1.0, at_least=0, at_most=1)
    on_level_factor: Keyed = choice("Brings premium to one rate level.", 1.0)
    trend_factor: Keyed = choice("Brings claims to one cost level.", 1.0)
    reform_factor: Keyed = choice("Brings claims under one law.", 1.0)

    def compute(
        self, losses: Triangle, premium: Figures | None = None, exposure: Figures | None = None
    ) -> Exhibit:
        import chainladder as cl

        sheet = _with_base(self._start(losses), premium, exposure).take_all(
            premium_factor=self.on_level_factor, trend=self.trend_factor, reform=self.reform_factor
        )
        # Chainladder has no claim factors by origin, so claims go in restated and come back out.
        sheet = sheet.formula("on_level", "base * premium_factor").formula(
            "level", "trend * reform"
        )
        # Origins reach it as years, whatever their length.
        years = losses.calendar.months / 12
        trend = (1 + self.loss_trend) ** years - 1
        fits = self._fitted(
            sheet.with_hidden(_restated=pl.col("latest") * pl.col("level")),
            lambda: cl.CapeCod(trend=trend, decay=self.decay**years),
            "on_level",
            "_restated",
        )
        ratio_keys = sheet.by if self.decay == 1 else sheet.keys
        return (
            sheet.formula("used_up", "on_level / cumulative_factor")
            .value("level_ratio", _column(fits, "apriori_"), keys=ratio_keys)
            .value("detrended", _column(fits, "detrended_apriori_"))
            .formula("expected_ratio", "detrended * premium_factor / level", format="percent")
            .value("restated", _column(fits, "ultimate_"))
            .formula("ultimate", "restated / level")
            .total("used_up")
        )
