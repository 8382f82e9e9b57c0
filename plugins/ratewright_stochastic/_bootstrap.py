"""The bootstrap of the over-dispersed Poisson model."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator

import attrs
import numpy as np
import polars as pl

from ratewright import Exhibit, Floats, Judgment, Keyed, Triangle, choice, progress
from ratewright_stochastic._errors import EXAMPLE, _Uncertain
from ratewright_stochastic._odp import MODEL, Fit

_ASTRAY = 0.25
_CELLS_AT_ONCE = 100_000


@attrs.frozen
class OdpBootstrap(_Uncertain):
    """Simulates the reserve by resampling chain ladder's residuals and adding process noise.

    **Assumes** that the residuals are independent and alike across ages.

    **Misleads** on thin triangles, where a pseudo-triangle's column can sum to nearly zero. It
    leaves out calendar-year effects and model risk, so **its intervals are too narrow**; see the
    back-test.
    """

    technique = "odp-bootstrap"
    label = "Over-dispersed Poisson bootstrap"
    reference = "England, Insurance: Mathematics and Economics 31 (2002)"
    example = EXAMPLE + '    technique = "odp-bootstrap"'
    takes = {"dispersion": Judgment()}
    gives = {
        **MODEL,
        "distribution": "The spread of the simulated total reserve.",
        "reserve": "The mean of the origin's simulated reserves.",
        "std_error": "The standard deviation of the simulated reserves.",
        "distribution.reserve": "The total reserve at the percentile.",
    }
    variations = ({"dispersion": 50}, {"percentiles": [0.5, 0.995]})

    simulations: int = choice(
        "How many reserves to simulate.", 1000, at_least=10, at_most=10_000_000
    )
    seed: int = choice(
        "The number that starts the random stream. The same seed gives the same result.",
        1,
        at_least=0,
    )
    percentiles: tuple[float, ...] = choice(
        "The percentiles of the total reserve to show, as shares: 0.99 is the 99th.",
        (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99),
        at_least=0,
        at_most=1,
    )
    dispersion: Keyed | None = choice(
        "The variance of a future increment over its mean, in money. It sets the process noise "
        "alone. Left out, it is estimated from the Pearson residuals.",
        None,
        at_least=0,
    )

    def compute(self, losses: Triangle) -> Exhibit:
        """Run the simulations.

        Args:
            losses: Cumulative paid claims, with no gaps.
        """
        fit = Fit.of("Bootstrap", self.footing(losses), self.dispersion)
        levels = sorted(set(self.percentiles))
        ends = [(1 - self.confidence) / 2, (1 + self.confidence) / 2]
        count, origins = losses.present.shape
        # Mean, standard error and the two ends, for each origin and then the total.
        figures, spread = (
            np.full((4, count, origins + 1), np.nan),
            np.full((count, len(levels)), np.nan),
        )
        for segment in progress(np.flatnonzero(fit.valid), "Simulating segment"):
            own = np.append(losses.present[segment], True)
            reserves = np.empty((own.sum(), self.simulations))
            for where, block in self._blocks(fit, losses, int(segment)):
                reserves[:-1, where], reserves[-1, where] = block, block.sum(axis=0)
            if np.isfinite(reserves[-1]).all():
                moments = reserves.mean(axis=1), np.array([each.std(ddof=1) for each in reserves])
                reserves.sort(axis=1)
                figures[:, segment, own] = [*moments, *_quantiles(reserves, ends).T]
                spread[segment] = _quantiles(reserves[-1:], levels)
        sheet = fit.sheet.value(
            "reserve",
            figures[0, :, :-1][losses.present],
            "Mean reserve",
            "amount",
            note=f"{self.simulations:,} simulations",
        )
        sheet = sheet.formula("ultimate", "latest + reserve").total("latest", "ultimate", "reserve")
        totals = sheet.parts["totals"]
        labels = (
            "Standard error",
            *(f"{end} end, {self.confidence:.0%}" for end in ("Lower", "Upper")),
        )
        for name, label, values in zip(
            ("std_error", "lower", "upper"), labels, figures[1:], strict=True
        ):
            sheet = sheet.value(name, values[:, :-1][losses.present], label, "amount")
            totals = totals.value(name, values[:, -1], label, "amount")
        chain_ladder = fit.counted.sum(axis=(1, 2))
        astray = np.abs(figures[0, :, -1] - chain_ladder) > _ASTRAY * np.abs(chain_ladder) + 1e-6
        totals = totals.warn(
            pl.lit(pl.Series(~fit.valid)),
            "The triangle cannot be resampled: it is too thin, has gaps, or ends between ages.",
            "Give more origins, fill the gaps, or value every diagonal in the same month.",
        ).warn(
            pl.lit(pl.Series(astray)),
            f"The mean is more than {_ASTRAY:.0%} from chain ladder's reserve: the triangle is "
            "too thin to resample.",
            "Use odp-glm or mack for it.",
        )
        rows = pl.DataFrame({"percentile": levels}, {"percentile": pl.Float64})
        rows = (
            losses.segments.join(rows, how="cross", maintain_order="left_right")
            if losses.by
            else rows
        )
        distribution = Exhibit(
            "Distribution of the total reserve", rows, rows.columns, by=losses.by
        )
        return sheet.with_parts(
            totals=totals,
            distribution=distribution.value("reserve", spread.ravel(), format="amount"),
        )

    def _blocks(self, fit: Fit, losses: Triangle, segment: int) -> Iterator[tuple[slice, Floats]]:
        """Simulated reserves by origin, a bounded block at a time."""
        key = "\n".join(map(str, losses.segments.row(segment))) if losses.by else ""
        random = np.random.default_rng([self.seed, *hashlib.sha256(key.encode()).digest()[:8]])
        own = np.ix_(losses.present[segment], losses.on_grid[segment])
        fitted, past = fit.fitted[segment][own], fit.past[segment][own]
        pool = fit.residuals[segment][own][past] * np.sqrt(past.sum() / fit.freedom[segment])
        scale, known = fit.dispersion[segment], past.sum(axis=0)
        uncounted = 1 - fit.shares[segment][losses.present[segment], None]
        step = max(_CELLS_AT_ONCE // len(fitted), 1)
        for first in range(0, self.simulations, step):
            size = min(step, self.simulations - first)
            amounts, gains, falls = np.zeros((3, len(fitted), size))
            for age, seen in enumerate(known):
                # The origins that have reached an age are always the oldest ones.
                means = fitted[:seen, age, None]
                moved = pool.take(random.integers(0, len(pool), (seen, size)))
                moved *= np.sqrt(np.abs(means))
                moved += means
                if age:
                    with np.errstate(all="ignore"):
                        expected = amounts[seen:] * (moved.sum(axis=0) / amounts[:seen].sum(axis=0))
                    amounts[seen:] += expected
                    gains[seen:] += np.maximum(expected, 0.0)
                    falls[seen:] -= np.minimum(expected, 0.0)
                amounts[:seen] += moved
            if uncounted.any():
                gains -= uncounted * amounts
                gains, falls = np.maximum(gains, 0.0), falls - np.minimum(gains, 0.0)
            if scale > 0 and np.isfinite(gains + falls).all():
                # Gammas of one scale add up, so one draw serves all of an origin's increments.
                gains, falls = (
                    random.standard_gamma(each / scale) * scale for each in (gains, falls)
                )
            yield slice(first, first + size), gains - falls


def _quantiles(ordered: Floats, levels: list[float]) -> Floats:
    place = np.array(levels) * (ordered.shape[1] - 1)
    below, above = ordered[:, np.floor(place).astype(int)], ordered[:, np.ceil(place).astype(int)]
    return np.asarray(below + (above - below) * (place % 1))
