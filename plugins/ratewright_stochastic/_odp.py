"""The over-dispersed Poisson model, whose fitted values are chain ladder's."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from ratewright import Exhibit, Floats, Judgment, Keyed, Triangle, choice, note
from ratewright_development import Footing, LinkRatios, developed_diagonal
from ratewright_stochastic._errors import EXAMPLE, _Uncertain, at_latest, shares_of

_CELLS_AT_ONCE = 2_000_000
MODEL = {
    "model": "How widely the increments scatter about their fitted values.",
    "model.freedom": "The number of known cells less the number of parameters.",
    "model.estimated": "The sum of the squared Pearson residuals, over the degrees of freedom.",
    "model.dispersion": "The variance of an increment over its mean: as given, or else estimated.",
}


@attrs.frozen(eq=False)
class Fit:
    """Fitted increments and Pearson residuals, by segment, origin and age.

    A segment is `valid` if it has no gap, no undefined factor and more cells than parameters.
    """

    sheet: Exhibit
    fitted: Floats
    past: Any
    residuals: Floats
    freedom: Any
    dispersion: Floats
    valid: Any
    shares: Floats

    @classmethod
    def of(cls, title: str, footing: Footing, dispersion: Keyed | None) -> Fit:
        losses = footing.triangle
        sheet = developed_diagonal(
            f"{title} on {losses.name.replace('_', ' ')}", losses, LinkRatios(), footing
        )
        own = losses.present[:, :, None] & losses.on_grid[:, None, :]
        past, factor = own & losses.observed, np.ones(losses.on_grid.shape)
        factor[losses.on_grid] = sheet.parts["pattern"].rows["factor"].to_numpy()
        with np.errstate(all="ignore"):
            share = 1 / factor[:, ::-1].cumprod(axis=1)[:, ::-1]
            ultimate = at_latest(losses, losses.values) / at_latest(losses, share[:, None, :])
            # Each age on the grid takes the growth from the one before it.
            rise = np.zeros_like(share)
            shares = share[losses.on_grid]
            first = (losses.on_grid.cumsum(axis=1) == 1)[losses.on_grid]
            rise[losses.on_grid] = np.where(first, shares, np.diff(shares, prepend=0.0))
            fitted = np.where(own, ultimate[:, :, None] * rise[:, None, :], 0.0)
            moved = np.where(past, losses.increments(), 0.0)
            residuals = np.where(
                past & (fitted != 0), (moved - fitted) / np.sqrt(np.abs(fitted)), 0.0
            )
            freedom = (
                past.sum(axis=(1, 2)) - losses.present.sum(axis=1) - losses.on_grid.sum(axis=1) + 1
            )
            estimated = (residuals**2).sum(axis=(1, 2)) / freedom
        between = (losses.observed & ~own).any(axis=(1, 2))
        valid = np.isfinite(fitted + moved).all(axis=(1, 2)) & ~between & (freedom > 0)
        if (fitted[valid] < 0).any():
            note("Where a fitted increment is negative, its variance is taken from its size.")
        summary = sheet.by_segment("Dispersion").value("freedom", freedom, "Degrees of freedom")
        summary = summary.value(
            "estimated", np.where(valid, estimated, np.nan), "Pearson estimate", "amount"
        )
        summary = (
            summary.formula("dispersion", "estimated")
            if dispersion is None
            else summary.take("dispersion", dispersion, "Dispersion given", "amount")
        )
        clean = valid[:, None, None]
        return cls(
            sheet.with_parts(model=summary),
            np.where(clean, fitted, 0.0),
            past,
            np.where(clean, residuals, 0.0),
            freedom,
            np.where(valid, summary.rows["dispersion"].to_numpy(), np.nan),
            valid,
            shares_of(footing),
        )

    @property
    def counted(self) -> Floats:
        """Each cell's part in the reserve, which is the counted share of all less the past."""
        return np.asarray(self.fitted * (self.shares[:, :, None] - self.past))


@attrs.frozen
class OdpGlm(_Uncertain):
    """Chain ladder as an over-dispersed Poisson GLM, with analytic prediction errors.

    **Assumes** that increments are independent, with variance in proportion to their mean.

    **Misleads** for reported claims that develop downward, and it leaves out calendar-year effects
    and the risk that the model is wrong, so **its intervals are too narrow**; see the back-test.
    """

    technique = "odp-glm"
    label = "Over-dispersed Poisson model"
    reference = "England and Verrall, British Actuarial Journal 8 (2002)"
    example = EXAMPLE + '    technique = "odp-glm"'
    takes = {"dispersion": Judgment()}
    gives = MODEL
    variations = ({"dispersion": 50},)

    dispersion: Keyed | None = choice(
        "The variance of an increment over its mean, in money. Left out, it is estimated from the "
        "Pearson residuals.",
        None,
        at_least=0,
    )

    def compute(self, losses: Triangle) -> Exhibit:
        """Fit the model.

        Args:
            losses: Cumulative paid claims, with no gaps.
        """
        fit = Fit.of("Over-dispersed Poisson", self.footing(losses), self.dispersion)
        future, scale = np.where(fit.past, 0.0, fit.fitted), fit.dispersion[:, None]
        uncounted = (1 - fit.shares) * np.abs(fit.fitted.sum(axis=2))
        process = scale * np.abs(np.abs(future).sum(axis=2) - uncounted)
        step = max(_CELLS_AT_ONCE // sum(future.shape[1:]) ** 2, 1)
        chunks = (slice(first, first + step) for first in range(0, len(future), step))
        past, counted = np.abs(fit.fitted - future), fit.counted
        parameter = scale * np.concatenate(
            [_spread(past[c], counted[c], losses.on_grid[c]) for c in chunks]
        )
        sheet = fit.sheet.formula("ultimate", "latest * cumulative_factor")
        return self._with_errors(
            sheet, losses, (process, process.sum(axis=1)), (parameter[:, :-1], parameter[:, -1])
        )


def _spread(past: Floats, future: Floats, on_grid: Any) -> Floats:
    """g' V g for each origin and then for the total, at a dispersion of one."""
    count, origins, ages = past.shape
    free = np.concatenate([np.ones((count, origins), bool), on_grid.cumsum(axis=1) > 1], axis=1)
    information = np.zeros((count, origins + ages, origins + ages))
    information[:, :origins, origins:], information[:, origins:, :origins] = (
        past,
        past.transpose(0, 2, 1),
    )
    sums = np.concatenate([past.sum(axis=2), past.sum(axis=1)], axis=1)
    # A parameter with no weight behind it, like the first age's, is held fixed.
    free &= sums > 0
    information *= free[:, :, None] & free[:, None, :]
    diagonal = np.arange(origins + ages)
    information[:, diagonal, diagonal] = np.where(free, sums, 1.0)
    gradients = np.concatenate([future.sum(axis=2)[:, :, None] * np.eye(origins), future], axis=2)
    gradients = (
        np.concatenate([gradients, gradients.sum(axis=1, keepdims=True)], axis=1) * free[:, None, :]
    )
    size = np.sqrt(information[:, diagonal, diagonal])
    inverse = np.linalg.pinv(information / size[:, :, None] / size[:, None, :], hermitian=True)
    gradients /= size[:, None, :]
    return np.asarray(((gradients @ inverse) * gradients).sum(axis=2))
