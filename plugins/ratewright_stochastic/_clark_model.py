"""The likelihood of Clark's growth curves, its maximum and its errors."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from ratewright import Floats, Triangle

_MOST_ROUNDS, _MOST_HALVINGS, _CLOSE = 200, 12, 1e-10


def average_age(age: Any, months: int) -> tuple[Any, Any]:
    """The mean age of an origin's claims, and the share of the origin that has gone by."""
    return np.maximum(age - months / 2, age / 2), np.minimum(age / months, 1.0)


@attrs.frozen(eq=False)
class Model:
    """The likelihood with the ultimates profiled out. A point is log omega and log theta."""

    weibull: bool
    pooled: bool
    months: int
    ages: Floats
    before: Any
    latest: Any
    moved: Floats
    known: Any
    base: Floats

    @classmethod
    def of(cls, losses: Triangle, base: Floats, weibull: bool, pooled: bool) -> Model:
        known = ~np.isnan(losses.values) & (losses.ages > 0)
        # Place 0 is age zero, so that an increment runs from the last known cell, whatever it is.
        reached = np.maximum.accumulate(
            np.where(known, np.arange(1, len(losses.ages) + 1), 0), axis=2
        )
        before = np.pad(reached[:, :, :-1], ((0, 0), (0, 0), (1, 0)))
        values = np.pad(np.nan_to_num(losses.values), ((0, 0), (0, 0), (1, 0)))
        moved = np.where(known, values[:, :, 1:] - np.take_along_axis(values, before, axis=2), 0.0)
        ages = np.append(0.0, losses.ages)
        return cls(
            weibull,
            pooled,
            losses.calendar.months,
            ages,
            before,
            reached[:, :, -1],
            moved,
            known,
            base,
        )

    def only(self, segments: Any) -> Model:
        names = ("before", "latest", "moved", "known", "base")
        return attrs.evolve(self, **{name: getattr(self, name)[segments] for name in names})

    def growth(self, point: Floats, ages: Any) -> Floats:
        """G and its two derivatives, indexed by that, segment and age."""
        average, exposed = average_age(ages, self.months)
        omega = np.exp(point[:, :1])
        log = omega * (np.log(np.maximum(average, 1e-300)) - point[:, 1:])
        if self.weibull:
            share, slope = -np.expm1(-np.exp(log)), np.exp(log - np.exp(log))
        else:
            share = 1 / (1 + np.exp(-log))
            slope = share * (1 - share)
        return np.asarray(exposed * np.array([share, slope * log, -slope * omega]))

    def terms(self, point: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Fitted increments, each one's score, each origin's scale, and the curve at its age."""
        curve, segment = self.growth(point, self.ages), np.arange(len(point))[:, None]
        rise = np.where(
            self.known, curve[:, :, None, 1:] - curve[:, segment[:, :, None], self.before], 0.0
        )
        now = curve[:, segment, self.latest]
        used_up, claims = self.grouped(self.base * now), self.grouped(self.moved.sum(axis=2))
        scale = np.where(claims == 0, 0.0, claims / used_up[0])
        score = np.where(
            rise[0] > 0, rise[1:] / rise[0] - (used_up[1:] / used_up[0])[..., None], 0.0
        )
        return (self.base * scale)[:, :, None] * rise[0], np.nan_to_num(score), scale, now

    def grouped(self, by_origin: Floats) -> Floats:
        return (
            np.broadcast_to(by_origin.sum(axis=-1, keepdims=True), by_origin.shape)
            if self.pooled
            else by_origin
        )

    def likelihood(self, point: Floats) -> Floats:
        fitted = self.terms(point)[0]
        return np.asarray(
            np.where(self.moved != 0, self.moved * np.log(np.abs(fitted)), 0.0).sum(axis=(1, 2))
        )

    def inverse_information(self, fitted: Floats, score: Floats) -> Floats:
        (a, b), (_, d) = np.einsum("isoa,jsoa,soa->ijs", score, score, np.abs(fitted))
        return np.asarray(np.array([[d, -b], [-b, a]]) / (a * d - b * b))

    def fitted(self) -> Floats:
        """Fisher scoring, for all segments at once. One that does not settle gets NaN."""
        sizes = np.abs(self.moved).sum(axis=1)
        middle = (sizes * self.ages[1:]).sum(axis=1) / sizes.sum(axis=1)
        point = np.column_stack([np.full(len(middle), 0.2), np.log(0.7 * middle)])
        found, active = np.full(point.shape, np.nan), np.arange(len(point))
        for _ in range(_MOST_ROUNDS):
            model, here = self.only(active), point[active]
            fitted, score, *_ = model.terms(here)
            step = np.einsum(
                "ijs,js->si",
                model.inverse_information(fitted, score),
                (score * model.moved).sum(axis=(2, 3)),
            )
            size = np.abs(step).max(axis=1)
            found[active[size < _CLOSE]] = here[size < _CLOSE]
            step, best = step / np.maximum(size, 1.0)[:, None], model.likelihood(here)
            for _ in range(_MOST_HALVINGS):
                worse = ~(
                    model.likelihood(here + step) >= best - 1e-13 * np.abs(best)
                ) & np.isfinite(size)
                if not worse.any():
                    break
                step[worse] /= 2
            point[active] = here + step
            active = active[(size >= _CLOSE) & (np.abs(point[active]) < [4, 12]).all(axis=1)]
            if not active.size:
                break
        return found

    def errors(
        self, point: Floats, truncation: int | None, shares: Floats
    ) -> tuple[Floats, Floats, Any, Any]:
        """Dispersion, scale, and the process and parameter variances by origin and in all."""
        fitted, score, scale, now = self.terms(point)
        parameters = 2 + (1 if self.pooled else self.known.any(axis=2).sum(axis=1))
        freedom = self.known.sum(axis=(1, 2)) - parameters
        squares = np.where(fitted != 0, (self.moved - fitted) ** 2 / np.abs(fitted), 0.0)
        dispersion = np.where(freedom > 0, squares.sum(axis=(1, 2)) / freedom, np.nan)
        end = (
            np.array([1.0, 0.0, 0.0])[:, None, None]
            if truncation is None
            else self.growth(point, np.array([truncation]))
        )
        ahead = self.base * scale * np.where(end[0] > now[0], shares * end - now, 0.0)
        used_up = self.grouped(self.base * now)
        gradient = ahead[1:] - np.nan_to_num(ahead[0] * used_up[1:] / used_up[0])
        inverse, claims = (
            self.inverse_information(fitted, score),
            np.abs(self.grouped(self.moved.sum(axis=2))),
        )
        of_scale = np.where(claims > 0, ahead[0] ** 2 / claims, 0.0)
        total_scale = (
            ahead[0].sum(axis=1) ** 2 / claims[:, 0] if self.pooled else of_scale.sum(axis=1)
        )
        whole = gradient.sum(axis=2)
        parameter = (
            dispersion[:, None]
            * (of_scale + np.einsum("iso,ijs,jso->so", gradient, inverse, gradient)),
            dispersion * (total_scale + np.einsum("is,ijs,js->s", whole, inverse, whole)),
        )
        process = dispersion[:, None] * np.abs(ahead[0])
        return dispersion, scale, (process, process.sum(axis=1)), parameter
