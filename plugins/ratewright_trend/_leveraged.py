"""The effect of limits on a trend in severity."""

from __future__ import annotations

import attrs
import numpy as np
import polars as pl

from ratewright import Exhibit, Judgment, Keyed, Method, choice
from ratewright_limits import Severity

# A claim that is trended exactly to an attachment gets no payment, whatever the rounding.
_JUST_ABOVE = 1 + 1e-12


@attrs.frozen
class LeveragedTrend(Method):
    """Shows how one ground-up trend falls on the losses below and above a limit.

    **Assumes** that claims of every size grow at the same rate.

    **Misleads** for the excess layer when few claims come near the limit; use a curve then.
    """

    technique = "leveraged-trend"
    reference = "Werner & Modlin, chapter 6"
    example = """
        [[step]]
        id = "leverage"
        technique = "leveraged-trend"
        severity = [8000, 19000, 24000, 30000, 60000]
        limits = [25000]
        rate = 0.1
    """
    takes = {"severity": Severity.declared, "rate": Judgment("limit")}
    gives = {
        "rate": "The ground-up trend for the whole period.",
        "total": "Ground-up losses before trend. For a curve, all losses are those of one claim.",
        "limited": "Losses capped at the limit, before trend.",
        "excess": "Losses above the limit, before trend.",
        "trended_limited": "Losses capped at the limit after each claim is trended.",
        "trended_excess": "Losses above the limit after each claim is trended.",
        "limited_trend": "The change that trend makes in the capped losses, such as 0.04.",
        "excess_trend": "The change that trend makes in the losses above the limit.",
        "layers": "The layer that attaches at each limit and ends at the next, before and after "
        "trend.",
        "layers.top": "The limit at which the layer ends; blank for the last, which has none.",
        "layers.per_claim": "The layer's losses before trend, averaged over all ground-up claims.",
        "layers.chance": "The chance, before trend, that a claim is above the attachment and gets "
        "a payment.",
        "layers.per_payment": "The layer's losses before trend, averaged over the claims that get "
        "a payment.",
        "layers.trended_per_claim": "The layer's losses after trend, averaged over all ground-up "
        "claims.",
        "layers.trended_chance": "The chance, after trend, that a claim is above the attachment.",
        "layers.trended_per_payment": "The layer's losses after trend, averaged over the claims "
        "that then get a payment.",
        "layers.layer_trend": "The change that trend makes in the layer's losses.",
        "layers.frequency_trend": "The change that trend makes in the number of payments.",
        "layers.payment_trend": "The change that trend makes in the average payment.",
    }
    variations = ({"limits": [20000, 50000]}, {"rate": -0.05})

    rate: Keyed = choice(
        "The change in the size of every claim over the whole period, not a year: 0.1 or 10%.",
        above=-1,
    )
    limits: tuple[float, ...] = choice(
        "The limits, retentions or deductibles to look at, in the money of the claims. For one "
        "layer, give its attachment and its top.",
        above=0,
    )

    def compute(self, severity: Severity) -> Exhibit:
        """Trend and cap the claims.

        Args:
            severity: The sizes of claims before trend, in money and from the ground up: a list or
                table of claims, size bands, or a curve.
        """
        sheet = severity.sheet("Leveraged trend", "limit", self.limits).take(
            "rate", self.rate, "Ground-up trend", "change"
        )
        rows = sheet.rows
        limit, growth, count = (
            rows["limit"].to_numpy(),
            1 + rows["rate"].to_numpy(),
            severity.count(rows),
        )
        sheet = (
            sheet.value("total", count * severity.limited(rows, np.inf), "Total losses", "amount")
            .value("limited", count * severity.limited(rows, limit), "Limited losses", "amount")
            .formula("excess", "total - limited", "Excess losses")
            .value(
                "trended_limited",
                count * growth * severity.limited(rows, limit / growth),
                format="amount",
                note="each claim trended, then capped",
            )
            .formula("trended_excess", "total * (1 + rate) - trended_limited")
            .formula("limited_trend", "trended_limited / limited - 1", format="change")
            .formula("excess_trend", "trended_excess / excess - 1", format="change")
        )
        sheet = sheet.warn(
            pl.col("total").is_null() | pl.col("trended_limited").is_null(),
            "Some figures are unknown, since the claims are cut off by their policies' terms or "
            "the curve has no mean",
            "Give uncapped claims from the ground up, or fit a curve that has a mean.",
        )
        sheet = sheet.warn(
            pl.col("rate") >= 2, "The trend is 200% or more", "Write 5 percent as 5% or 0.05."
        )
        sheet = sheet.flag(
            pl.col("excess") == 0, "No claim is above the limit before trend, so no excess trend"
        )
        return sheet.with_parts(layers=_layers(sheet, severity))


def _layers(limits: Exhibit, severity: Severity) -> Exhibit:
    """The layer from each limit to the next, before and after trend."""
    rows = limits.rows.select(
        *limits.by,
        "rate",
        attachment="limit",
        top=pl.col("limit").shift(-1).over(limits.by or pl.lit(1)),
    )
    sheet = Exhibit("Trend within each layer", rows, (*limits.by, "attachment"), by=limits.by)
    sheet = sheet.value("top", pl.col("top"), format="amount", optional=True)
    bottom, top = (
        rows["attachment"].to_numpy(),
        rows["top"].cast(pl.Float64).fill_null(np.inf).to_numpy(),
    )
    for prefix, growth in (("", 1.0), ("trended_", 1 + rows["rate"].to_numpy())):
        inside = severity.limited(rows, top / growth) - severity.limited(rows, bottom / growth)
        chance = severity.beyond(rows, bottom / growth * _JUST_ABOVE)
        claim = "trended claim" if prefix else "claim"
        sheet = (
            sheet.value(
                f"{prefix}per_claim",
                np.where(chance == 0, 0.0, growth * inside),
                format="amount",
                note=f"the part of each {claim} that is in the layer, averaged over all claims",
            )
            .value(
                f"{prefix}chance",
                chance,
                format="percent",
                note=f"the chance that a {claim} is above the attachment",
            )
            .formula(f"{prefix}per_payment", f"{prefix}per_claim / {prefix}chance")
        )
    return (
        sheet.formula("layer_trend", "trended_per_claim / per_claim - 1", format="change")
        .formula("frequency_trend", "trended_chance / chance - 1", format="change")
        .formula("payment_trend", "trended_per_payment / per_payment - 1", format="change")
    )
