"""The size of a claim: listed claims, size bands, or a distribution."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Exhibit,
    Figures,
    Floats,
    InputError,
    Rows,
    Table,
    describe,
    in_order,
    note,
    positions,
    warn,
)
from ratewright_limits._curves import Curve
from ratewright_limits._sizes import DECLARED, sizes
from ratewright_limits._survival import product_limit


@attrs.frozen(eq=False)
class Severity:
    """A severity distribution for each segment.

    `Severity.of` takes a list of claims; a table of claims (`amount`, and perhaps `claim_count`);
    a table of bands (`lower`, `upper`, `claim_count` or `probability`, and perhaps their total
    `losses`); or a curve, such as `{distribution = "lognormal", mu = 8, sigma = 1.5}` or
    `{distribution = "pareto", fit = claims}`. Rows may have a `policy_limit` that censors them,
    and claims a `deductible` that they are net of. Within a band, claims are spread evenly over the
    widest range that keeps their mean. A curve is fitted to the bands' bounds and counts.
    """

    declared: ClassVar[Rows] = DECLARED
    """The table of claims or bands that `of` reads, for the `takes` of a method."""

    rows: pl.DataFrame
    by: tuple[str, ...] = ()
    curve: Curve | None = None

    @classmethod
    def of(cls, value: Any) -> Severity:
        if isinstance(value, Severity):
            return value
        if isinstance(value, Mapping) and "distribution" in value:
            given = dict(value)
            name, sample = str(given.pop("distribution")), given.pop("fit", None)
            if sample is None:
                return cls(pl.DataFrame(), curve=Curve.named(name, given))
            claims = cls.of(sample)
            if given or claims.by:
                raise InputError("a curve is fitted to one segment, and takes no parameters then")
            return cls(pl.DataFrame(), curve=Curve.fitted(name, claims.rows))
        if isinstance(value, list) and not any(isinstance(each, Mapping) for each in value):
            value = Figures.of(value, "amount")
        if isinstance(value, Figures):
            value = Table(value.table.select(*value.by, amount=value.values), value.name, value.by)
        table = Table.of(value)
        return cls(sizes(table), table.by)

    @property
    def segments(self) -> pl.DataFrame:
        return in_order(self.rows.select(self.by).unique(), self.by)

    def sheet(self, title: str, key: str, values: Any) -> Exhibit:
        """An exhibit with a row for each segment and each of `values`, in rising order."""
        rows = pl.DataFrame({key: sorted({float(each) for each in values})})
        if (rows[key] % 1 == 0).all():
            rows = rows.cast(pl.Int64)
        rows = (
            self.segments.join(rows, how="cross", maintain_order="left_right") if self.by else rows
        )
        return Exhibit(title, rows, (*self.by, key), by=self.by)

    def limited(self, rows: pl.DataFrame, limits: Any, deductibles: Any = None) -> Floats:
        """The limited average severity, E[min(X, limit)], for each row's segment and limit.

        Censored claims are used layer by layer, each layer from the policies that cover it. A
        segment with claims that are net of deductibles gets the product-limit estimate. Given
        `deductibles`, the claims of policies with no more than those are pooled instead.
        """
        limits = np.broadcast_to(np.asarray(limits, dtype=float), rows.height)
        if self.curve is not None:
            return self.curve.limited(limits)
        asked, claims = self._asked(rows, limits, 0.0 if deductibles is None else deductibles)
        tops = claims.select("_segment", "limit").unique().sort("_segment", "limit")
        layers = tops.select(
            "_segment",
            _top="limit",
            _bottom=pl.col("limit").shift(1, fill_value=0.0).over("_segment"),
        )
        cells = asked.join(layers, "_segment").filter(
            (pl.col("_bottom") < pl.col("_x")) | (pl.col("_bottom") == 0)
        )
        cells = cells.join(claims, "_segment").filter(
            pl.col("limit") >= pl.col("_top"), pl.col("deductible") <= pl.col("_known")
        )
        _note_split_bands(cells)
        inside = _capped(pl.min_horizontal("_x", "_top")) - _capped(pl.col("_bottom"))
        means = cells.group_by("_asked", "_top").agg(_mean=_weighted(inside), _x=pl.first("_x"))
        sums = means.group_by("_asked").agg(
            pl.when(pl.first("_x") <= pl.max("_top")).then(pl.sum("_mean"))
        )
        found = _in_place(sums, rows.height)
        return _with_net_claims(found, asked, claims, "limited") if deductibles is None else found

    def beyond(self, rows: pl.DataFrame, amounts: Any) -> Floats:
        """The chance that a claim is above each amount, on policies that would show it."""
        amounts = np.broadcast_to(np.asarray(amounts, dtype=float), rows.height)
        if self.curve is not None:
            return self.curve.beyond(amounts)
        asked, claims = self._asked(rows, amounts, 0.0)
        cells = asked.join(claims, "_segment").filter(
            pl.col("limit") > pl.col("_x"), pl.col("deductible") == 0
        )
        spread = ((pl.col("high") - pl.col("_x")) / (pl.col("high") - pl.col("low"))).clip(0, 1)
        above = (
            pl.when(pl.col("high") > pl.col("low"))
            .then(spread)
            .otherwise(pl.col("low") > pl.col("_x"))
        )
        found = _in_place(cells.group_by("_asked").agg(_mean=_weighted(above)), rows.height)
        return _with_net_claims(found, asked, claims, "beyond")

    def count(self, rows: pl.DataFrame, deductibles: Any = np.inf) -> Floats:
        """The number of claims in each row's segment, of policies with no more than these
        `deductibles`; one for a curve.
        """
        if self.curve is not None:
            return np.ones(rows.height)
        asked, claims = self._asked(rows, 0.0, deductibles)
        cells = asked.join(claims, "_segment").filter(pl.col("deductible") <= pl.col("_known"))
        return _in_place(cells.group_by("_asked").agg(_mean=pl.sum("count")), rows.height)

    def capped_losses(self, rows: pl.DataFrame, cap: float) -> Floats:
        """The total of each row's segment's claims, with each held to `cap`.

        Policies with a lower limit cannot show that, and are left out with a note.
        """
        if self.curve is not None:
            raise InputError("a curve has no total of losses", fix="Give claims or size bands.")
        asked, claims = self._asked(rows, cap, 0.0)
        if (claims["deductible"] > 0).any():
            warn(
                "Deductibles are added back to the claims, but the capped losses lack any claim "
                "that stayed under its deductible. Give the claims from the ground up."
            )
        short = claims.filter(pl.col("limit") < cap)
        if short.height:
            total = short.select((pl.col("count") * _capped(pl.col("limit"))).sum()).item()
            note(
                f"Policies with a limit under {cap:,.10g} are left out, "
                f"with {total:,.10g} of losses."
            )
        cells = asked.join(claims, "_segment").filter(pl.col("limit") >= cap)
        _note_split_bands(cells)
        sums = cells.group_by("_asked").agg(_mean=(pl.col("count") * _capped(pl.col("_x"))).sum())
        return _in_place(sums, rows.height)

    def _asked(
        self, rows: pl.DataFrame, amounts: Any, deductibles: Any
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        if not set(self.by) <= set(rows.columns):
            raise InputError(f"the severity varies by {', '.join(self.by)}, and the rest does not")
        segment = positions(rows, self.segments)
        if (segment < 0).any():
            lacking = rows.select(self.by).row(int(segment.argmin()), named=True)
            raise InputError(f"there are no claims for {describe(lacking)}", where="severity")
        spread = (
            np.broadcast_to(np.asarray(each, dtype=float), rows.height)
            for each in (amounts, deductibles)
        )
        asked = pl.DataFrame([segment, *spread], ["_segment", "_x", "_known"]).with_row_index(
            "_asked"
        )
        return asked, self.rows.drop(self.by).with_columns(
            _segment=positions(self.rows, self.segments)
        )


def _note_split_bands(cells: pl.DataFrame) -> None:
    is_split = pl.col("guessed") & pl.col("_x").is_between("low", "high", "none")
    if cells.select(is_split.any()).item():
        note("A limit falls inside a band; its claims are taken as evenly spread about their mean.")


def _capped(at: pl.Expr) -> pl.Expr:
    """The mean of a row's claims, each capped."""
    low, high = pl.col("low"), pl.col("high")
    inside = at - (at - low) ** 2 / (2 * (high - low))
    return pl.when(at <= low).then(at).when(at >= high).then((low + high) / 2).otherwise(inside)


def _weighted(value: pl.Expr) -> pl.Expr:
    return (value * pl.col("count")).sum() / pl.sum("count")


def _in_place(found: pl.DataFrame, count: int) -> Floats:
    values = np.full(count, np.nan)
    values[found["_asked"].to_numpy()] = found["_mean"].to_numpy()
    return values


def _with_net_claims(found: Floats, asked: pl.DataFrame, claims: pl.DataFrame, name: str) -> Floats:
    """The figures, with the product-limit estimate for each segment that has deductibles."""
    claims = claims.filter((pl.col("deductible") > 0).any().over("_segment"))
    asked = asked.join(claims, "_segment", "semi")
    if asked.height:
        estimates = product_limit(claims, asked)
        found[estimates["_asked"].to_numpy()] = estimates[name].to_numpy()
    return found
