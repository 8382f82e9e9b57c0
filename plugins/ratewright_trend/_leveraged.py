"""The effect of limits on a trend in severity."""

from __future__ import annotations

import attrs
import numpy as np

from ratewright import Exhibit, Judgment, Keyed, Method, choice
from ratewright_limits import Severity


@attrs.frozen
class LeveragedTrend(Method):
    r"""Shows how one ground-up trend falls on the losses below and above a limit.

    Each claim is trended and then capped:

    $$\text{limited trend} = \frac{E[\min((1 + r) X,\ L)]}{E[\min(X, L)]} - 1$$

    A rising trend is damped below the limit and magnified above it.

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
        "total": "Ground-up losses before trend.",
        "limited": "Losses capped at the limit, before trend.",
        "excess": "Losses above the limit, before trend.",
        "trended_limited": "Losses capped at the limit after each claim is trended.",
        "trended_excess": "Trended losses above the limit.",
        "limited_trend": "The change in the capped losses.",
        "excess_trend": "The change in the losses above the limit.",
    }
    variations = ({"limits": [20000, 50000]}, {"rate": -0.05})

    rate: Keyed = choice("The ground-up trend for the whole period.", above=-1)
    limits: tuple[float, ...] = choice("The limits or retentions to look at.", above=0)

    def compute(self, severity: Severity) -> Exhibit:
        """Trend and cap the claims.

        Args:
            severity: Ground-up claims, size bands or a curve.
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
        return (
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
