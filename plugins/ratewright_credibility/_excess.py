"""Complements of credibility for a layer of excess cover."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Amounts,
    Exhibit,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Option,
    Reference,
    Rows,
    Table,
    choice,
    warn_of_percents,
)
from ratewright_credibility._amounts import warn_if_unknown
from ratewright_credibility._complements import Complement
from ratewright_limits import Severity

_EXAMPLE = """
    [[step]]
    id = "layer"
    technique = "{}"
    attachment = 500000
    top = 750000
"""
_FALLING = "the increased limits factors fall as the limit rises"
_FACTORS = (
    "    factors = { 100000 = 1.0, 250000 = 1.7, 500000 = 2.4, 750000 = 2.8, 1000000 = 3.1 }\n"
)


@attrs.frozen
class _Layer(Complement):
    takes: ClassVar[Mapping[str, Option]] = {
        "losses": Amounts(("period", "*")),
        "factors": Reference(("limit", "*"), time="own"),
    }
    gives = {"complement": "The expected losses in the layer."}

    attachment: float = choice(
        "The size of claim, in money, above which the layer starts to pay.", at_least=0
    )
    top: float = choice(
        "The size of claim, in money, at which the layer ends: the attachment plus the layer's "
        "width.",
        above=0,
    )

    def check(self) -> None:
        if self.top <= self.attachment:
            raise InputError("the layer's top is not above its attachment")


@attrs.frozen
class _FromCapped(_Layer):
    takes = {
        "claims": Rows(
            optional={k: v for k, v in Severity.declared.optional.items() if k != "probability"}
        )
    }
    gives = {
        "losses": "The ground-up losses, with each claim held to the cap.",
        "at_cap": "The increased limits factor at the limit to which the losses are capped.",
        "at_attachment": "The increased limits factor at the attachment.",
        "at_top": "The increased limits factor at the top of the layer.",
    }
    variations = ({"losses": None, "claims": "amount,claim_count\n20000,40\n300000,3\n900000,1\n"},)

    def _from_capped(
        self, losses: Figures | None, claims: Table | Figures | None, factors: Figures, cap: float
    ) -> Exhibit:
        if claims is not None and losses is None:
            losses = _capped(claims, cap)
        elif claims is not None or losses is None:
            raise InputError(f"{self.technique} needs either 'losses' or 'claims'")
        sheet = Exhibit.of_inputs(
            self.title(),
            losses=(losses, "amount", f"Losses capped at {cap:,.0f}"),
            at_cap=(_at_limit(factors, cap), "factor", "Factor at the cap"),
            at_attachment=(
                _at_limit(factors, self.attachment),
                "factor",
                "Factor at the attachment",
            ),
            at_top=(_at_limit(factors, self.top), "factor", "Factor at the top"),
        )
        sheet.refuse(pl.col("at_top") < pl.col("at_attachment"), _FALLING)
        sheet.refuse(_falls(pl.lit(cap), "at_cap", self.attachment, "at_attachment"), _FALLING)
        sheet = sheet.formula("complement", "losses * (at_top - at_attachment) / at_cap")
        return warn_if_unknown(sheet, "complement")


def _capped(claims: Table | Figures, cap: float) -> Figures:
    if isinstance(claims, Table) and claims.has("probability"):
        cause = "probabilities give no total of losses"
        raise InputError(cause, where="claims", fix="Give claim_count in their place.")
    sizes = Severity.of(claims)
    sheet = sizes.sheet("Claims", "limit", [cap]).by_segment("Claims")
    sheet = sheet.value(
        "losses",
        sizes.capped_losses(sheet.rows, cap),
        "Capped losses",
        "amount",
        note=f"the sum of the claims, each held to {cap:,.0f}",
    )
    sheet.refuse(
        pl.col("losses").is_null(),
        f"no claim is of a policy with a limit of {cap:,.0f} or more",
        "Cap the claims at a lower limit, with lower-limits-complement.",
    )
    return sheet["losses"]


def _at_limit(factors: Figures, limit: float) -> Figures:
    return factors.at(limit=limit) if "limit" in factors.keys else factors.at(limit)


def _falls(limit: pl.Expr, factor: str, other_limit: float, other_factor: str) -> pl.Expr:
    return (limit - other_limit) * (pl.col(factor) - pl.col(other_factor)) < 0


@attrs.frozen
class IncreasedLimitsComplement(_FromCapped):
    """Estimates a layer from the losses capped at its attachment, by increased limits factors.

    **Assumes** that the factors' severity distribution is the subject's.

    **Misleads** when it is not; the error does not shrink with more data.
    """

    technique = "increased-limits-complement"
    reference = "Werner & Modlin, chapter 12"
    example = _EXAMPLE.format(technique) + _FACTORS + "    losses = 2000000"

    def compute(
        self, factors: Figures, losses: Figures | None = None, claims: Table | Figures | None = None
    ) -> Exhibit:
        """Scale the capped losses.

        Args:
            factors: Increased limits factors by limit, such as { 100000 = 1.0, 500000 = 2.4 }.
                They must include the attachment and the top.
            losses: Total ground-up losses in money, with each claim already held to
                the attachment. If they are left out, give claims.
            claims: Claims or size bands in money, in place of losses. Each claim is held to
                the attachment, and policies with a lower limit are left out.
        """
        return self._from_capped(losses, claims, factors, self.attachment)


@attrs.frozen
class LowerLimitsComplement(_FromCapped):
    """Estimates a layer from losses capped at a lower limit, where the data is steadier.

    **Assumes** that the factors' severity distribution is the subject's.

    **Misleads** more the lower the cap: stability is bought with bias.
    """

    technique = "lower-limits-complement"
    reference = "Werner & Modlin, chapter 12"
    example = _EXAMPLE.format(technique) + _FACTORS + "    losses = 1500000\n    cap = 250000"

    cap: float = choice(
        "The limit, in money, at which each claim in the losses is capped; usually the basic "
        "limit.",
        above=0,
    )

    def compute(
        self, factors: Figures, losses: Figures | None = None, claims: Table | Figures | None = None
    ) -> Exhibit:
        """Scale the capped losses.

        Args:
            factors: Increased limits factors by limit, such as { 100000 = 1.0, 500000 = 2.4 }.
                They must include the cap, the attachment and the top.
            losses: Total ground-up losses in money, with each claim already held to
                the cap. If they are left out, give claims.
            claims: Claims or size bands in money, in place of losses. Each claim is held to
                the cap, and policies with a lower limit are left out.
        """
        return self._from_capped(losses, claims, factors, self.cap)


@attrs.frozen
class LimitsAnalysisComplement(_Layer):
    """Estimates a layer from the premium at each policy limit and an expected loss ratio.

    **Assumes** one loss ratio at every limit.

    **Misleads** when the premium or the factors are inadequate, since it uses no losses at all.
    """

    technique = "limits-analysis-complement"
    reference = "Werner & Modlin, chapter 12"
    example = (
        _EXAMPLE.format(technique)
        + _FACTORS
        + """    premium = { 250000 = 600000, 750000 = 300000, 1000000 = 250000 }
    expected_ratio = 0.6
    """
    )
    takes = {
        "premium": Amounts(("limit", "*"), time="own", split=False),
        "expected_ratio": Judgment(("limit", "*")),
    }

    expected_ratio: Keyed = choice(
        "Expected losses as a share of premium, such as 0.6 or 60%.", at_least=0
    )

    def compute(self, premium: Figures, factors: Figures) -> Exhibit:
        """Share out the expected losses.

        Args:
            premium: The premium in money at each policy limit, such as { 250000 = 600000, 750000 =
                300000 }.
            factors: Increased limits factors by limit, rising with it. They must include every
                policy limit, the attachment and the top.
        """
        warn_of_percents(3, expected_ratio=self.expected_ratio)
        if premium.keys == ("key",):
            # A mapping's labels are the limits, whatever the factors call them.
            named = [key for key in factors.keys if key not in factors.by]
            key = named[0] if len(named) == 1 and named != ["key"] else "limit"
            premium = premium.with_keys("key", **{key: pl.col("key")})
        limits = Exhibit.of_inputs(
            "Expected losses by policy limit",
            premium=premium,
            expected_ratio=(self.expected_ratio, "percent"),
        )
        limits = limits.take("factor", factors, "Factor", "factor").take_all(
            at_attachment=(_at_limit(factors, self.attachment), "factor"),
            at_top=(_at_limit(factors, self.top), "factor"),
        )
        limits.refuse(pl.col("at_top") < pl.col("at_attachment"), _FALLING)
        if "limit" in limits.keys:
            limit = pl.col("limit").cast(pl.Float64, strict=False)
            limits.refuse(_falls(limit, "factor", self.attachment, "at_attachment"), _FALLING)
            limits.refuse(_falls(limit, "factor", self.top, "at_top"), _FALLING)
        limits = limits.formula(
            "share",
            "max(min(factor, at_top) - at_attachment, 0) / factor",
            "Share in the layer",
            "percent",
        )
        limits = limits.formula(
            "in_layer", "premium * expected_ratio * share", "Losses in the layer"
        )
        sheet = limits.by_segment(self.title())
        sheet = sheet.gather("complement", limits["in_layer"], "Complement")
        return warn_if_unknown(sheet, "complement")


@attrs.frozen
class FittedCurveComplement(_Layer):
    """Estimates a layer from its share of losses under a severity curve.

    **Assumes** that the curve holds where the data is thin.

    **Misleads** when it is fitted to the very claims that it is to be weighted against.
    """

    technique = "fitted-curve-complement"
    reference = "Werner & Modlin, chapter 12"
    example = (
        _EXAMPLE.format(technique)
        + """    losses = 2400000
    severity = { distribution = "pareto", shape = 2, scale = 50000 }
    """
    )
    gives = {
        "losses": "The ground-up losses.",
        "at_attachment": "The average claim, limited to the attachment.",
        "at_top": "The average claim, limited to the top of the layer.",
        "at_cap": "The average claim, limited as the losses are.",
        "share": "The layer's losses as a share of the ground-up losses, capped as those given "
        "are.",
    }
    variations = (
        {"cap": 250000},
        {"severity": {"distribution": "lognormal", "mu": 10, "sigma": 1.5}},
    )

    cap: float | None = choice(
        "The limit, in money, at which each claim in the losses is capped. If it is left out, the "
        "losses are taken to be unlimited.",
        None,
        above=0,
    )

    def compute(self, losses: Figures, severity: Severity) -> Exhibit:
        """Take the layer's share.

        Args:
            losses: Total ground-up losses in money, with each claim held to the cap if there is
                one.
            severity: The size of a claim: a curve such as { distribution = "pareto", shape = 2,
                scale = 50000 }, or one fitted with fit = claims. Claims or size bands may also be
                used as they stand.
        """
        for key in severity.by:
            if key not in losses.keys:
                cause = f"the severity is by {key}, and the losses are not"
                raise InputError(cause, where="losses", fix=f"Give them a column {key}.")
        sheet = Exhibit.of_inputs(self.title(), losses=losses)
        for name, limit in (
            ("attachment", self.attachment),
            ("top", self.top),
            ("cap", self.cap or np.inf),
        ):
            sheet = sheet.value(
                f"at_{name}",
                severity.limited(sheet.rows, limit),
                f"Severity limited to the {name}" if limit < np.inf else "Severity with no limit",
                "amount",
            )
        sheet.refuse(
            pl.col("at_cap").is_null(),
            "the curve has no finite mean",
            "Give the cap of the losses.",
        )
        sheet = sheet.formula("share", "(at_top - at_attachment) / at_cap", format="percent")
        sheet = sheet.warn(
            pl.col("share") == 0,
            "No claim of the severity reaches the layer, so its complement is zero",
            "Fit a curve to the claims.",
        )
        return warn_if_unknown(sheet.formula("complement", "losses * share"), "complement")
