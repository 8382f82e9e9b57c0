"""Future payments by calendar period, and their present value."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import attrs

from ratewright import (
    Developer,
    Exhibit,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Option,
    ReserveMethod,
    Triangle,
    choice,
    note,
    positions,
    warn,
)
from ratewright_development import Footing
from ratewright_reserving._incomplete import ONLY_IF_INCOMPLETE, Reading
from ratewright_reserving._payments import (
    as_projected,
    by_pattern,
    discounted,
    own_paid_pattern,
    refuse_stray_periods,
)


@attrs.frozen
class PayingReserveMethod(ReserveMethod):
    """A `ReserveMethod` that can also spread what is unpaid over future periods, and discount it.

    The spread follows the method's own part `projection` (a `payment` by origin and age) if it has
    one, or else its `pattern`. Where the method works on reported claims and paid claims are
    given too, it follows the paid pattern, with the tail that the oldest origin's ultimate implies.
    A fitted tail is paid when its curve says, and any other in the period after the last age.

    An origin that is not complete at the valuation has two ultimates: of its accidents to date, and
    of its whole period. A method asks `footing` which to give, and says so with
    `Footing.stated_on`. One that says nothing is taken to give the whole period's.
    """

    takes = {
        "discount_rate": Judgment(("origin", "period")),
        "payment_pattern": Option(only_with=("run_off", "discount_rate")),
    }
    gives = {
        "discounted": "The present value of its future payments, at the valuation date.",
        "share_counted": "The share of the origin's period whose accidents the ultimate is for.",
        "whole_factor": "The factor to the ultimate of the origin's whole period.",
        "whole_ultimate": "The ultimate of the origin's whole period, with accidents to come.",
        "run_off": "Each origin's future payments, up to each later age `to_age`.",
        "payments": "The future payments of all origins together, by calendar period.",
        "run_off.period": "The calendar period in which the payment is made.",
        "run_off.years": "Years from the valuation to the payment.",
        "run_off.amount": "All that the origin has still to pay.",
        "run_off.at_*": "The factor to ultimate now, and at the period's start and end.",
        "run_off.share": "The share of that amount which is paid in the period.",
        "run_off.projected": "The payment in a step of the method's own projection.",
        "run_off.part": "The share of that step which falls in the period.",
        "run_off.whole": "All projected payments of the origin's whole period.",
        "run_off.payment": "The amount that is paid in the period.",
        "run_off.rate": "The yearly discount rate.",
        "run_off.discounted": "The payment's present value at the valuation date.",
        "payments.payment": "The amount that is paid in the period.",
    }
    variations: ClassVar[Sequence[Mapping[str, Any]]] = (
        {"run_off": True},
        {"discount_rate": 0.05},
        {
            "discount_rate": 0.05,
            "payment_pattern": {
                "technique": "selected-pattern",
                "factors": [2, 1.4, 1.2, 1.1],
                "tail": 1.05,
            },
        },
    )
    exempt = ONLY_IF_INCOMPLETE

    run_off: bool = choice(
        "Whether to spread what is unpaid over future calendar periods, in the parts `run_off` "
        "and `payments`.",
        False,
    )
    discount_rate: Keyed | None = choice(
        "The yearly rate at which future payments are discounted from the middle of each period, "
        "such as 0.04. It may differ by origin, or by period of payment: each is then the rate "
        "from the valuation to that period. Left out, nothing is discounted.",
        None,
        above=-1,
        below=1,
    )
    payment_pattern: Developer | None = choice(
        "The development pattern that times future payments. Left out, they follow the method's "
        "own projection or paid pattern, or else the link ratios of paid claims.",
        None,
    )
    incomplete_origin: Reading | None = choice(
        "Whether an origin that is not complete at the valuation gets the ultimate of its "
        "accidents to date, or of its whole period. By default the one that its premium or "
        "exposure is for, and with neither the whole period's.",
        None,
    )

    def footing(self, triangle: Triangle, base: Figures | None = None) -> Footing:
        """Which ultimate to give: the one chosen, or that which matches the premium or exposure."""
        return Footing.of(triangle, base, self.incomplete_origin)

    @property
    def pays(self) -> bool:
        """Whether future payments are asked for."""
        return self.run_off or self.discount_rate is not None

    def _stated(self, result: Exhibit, data: Mapping[str, Any]) -> Exhibit:
        """A result that does not say which ultimate it gives has the whole period's."""
        chosen = self.incomplete_origin
        triangles = (data.get("losses"), *data.values())
        triangle = next((each for each in triangles if isinstance(each, Triangle)), None)
        if triangle is None or "Incomplete origin" in result.facts:
            return result
        footing = Footing.of(triangle, None, chosen)
        if not footing.is_whole:
            cause = f"{self.technique} gives only the ultimate of the whole period"
            raise InputError(cause, where="incomplete_origin", fix="Leave it out.")
        return footing.stated_on(result)

    def complete(self, result: Exhibit, data: Mapping[str, Any]) -> Exhibit:
        result = super().complete(self._stated(result, data), data)
        if not self.pays:
            return result
        triangle: Triangle | None = data.get("paid", data.get("losses", data.get("case")))
        if triangle is None:
            raise InputError("future payments need 'paid' or 'losses'")
        flows = self._flows(result, data, triangle)
        keys = (*result.by, "period")
        rows = flows.rows.sort("_segment", "_month").select(keys).unique(maintain_order=True)
        payments = Exhibit("Future payments", rows, keys, by=result.by).gather(
            "payment", flows["payment"], into=positions(flows.rows, rows)
        )
        if self.discount_rate is not None:
            rates = Figures.of(self.discount_rate, "discount_rate")
            refuse_stray_periods(rates, flows, triangle)
            flows = discounted(flows, rates)
            result = result.gather(
                "discounted", flows["discounted"], into=flows.rows["_origin"]
            ).total("discounted")
        return result.with_parts(run_off=flows, payments=payments.total("payment"))

    def paid_pattern(self, result: Exhibit, data: Mapping[str, Any]) -> Exhibit | None:
        """The method's own pattern of payments, if it has one."""
        return result.parts.get("pattern") if works_on_paid(data) else None

    def _flows(self, result: Exhibit, data: Mapping[str, Any], triangle: Triangle) -> Exhibit:
        amount = "unpaid" if "unpaid" in result else "reserve"
        if triangle is data.get("reported") and "unpaid" not in result:
            cause = (
                "With no paid claims, the future payments are IBNR alone, without case reserves."
            )
            if self.discount_rate is None:
                note(cause)
            else:
                warn(f"{cause} Give 'paid' to discount all that is unpaid.")
        if self.payment_pattern is not None:
            # Case reserves give the ages, but show nothing of when claims are paid.
            pattern = self.payment_pattern.develop(data.get("paid", data.get("losses")))
            return by_pattern(result, amount, triangle, pattern)
        if "projection" in result.parts:
            return as_projected(result, triangle)
        own = self.paid_pattern(result, data)
        if own is None:
            own = own_paid_pattern(result, triangle)
            if any("beyond" in each.parts for each in result.working()):
                warn(
                    "The ultimates have a fitted tail, but its payments are all put in the period "
                    "after the last age. Set payment_pattern = tail-curve to spread them."
                )
        return by_pattern(result, amount, triangle, own)


def works_on_paid(data: Mapping[str, Any]) -> bool:
    """Whether `losses` are the claims whose future payments are wanted."""
    return data.get("paid", data.get("losses")) is data.get("losses")
