"""Future payments by calendar period, and their present value."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal

import attrs
import numpy as np
import polars as pl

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
    positions,
)
from ratewright_development import Footing, LinkRatios, factors_at


@attrs.frozen
class PayingReserveMethod(ReserveMethod):
    """A `ReserveMethod` that can also spread what is unpaid over future periods, and discount it.

    The spread follows the method's own part `projection` (a `payment` by origin and age) if it has
    one, or else its `pattern`. Where the method works on reported claims and paid claims are
    given too, it follows the paid pattern.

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
        "run_off": "Each origin's future `payment` by `period`, and the `years` until it is made.",
        "payments": "The future `payment` of all origins together, by calendar `period`.",
    }
    variations = (
        {"run_off": True},
        {"discount_rate": 0.05},
        {"discount_rate": 0.05, "payment_pattern": {"technique": "link-ratios", "tail": 1.3}},
    )
    exempt = {
        "every option and input counts, or is refused: incomplete_origin": (
            "it counts only where an origin is not complete, and the example's all are"
        )
    }

    run_off: bool = choice("Also give future payments by calendar period.", False)
    discount_rate: Keyed | None = choice(
        "Discount them at this yearly rate, from the middle of each period.", None, above=-1
    )
    payment_pattern: Developer | None = choice(
        "The pattern of those payments, if not the method's own.", None
    )
    incomplete_origin: Literal["to-date", "whole-period"] | None = choice(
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
        triangle: Triangle | None = data.get("paid", data.get("losses"))
        if triangle is None:
            raise InputError("future payments need 'paid' or 'losses'")
        if "projection" in result.parts and self.payment_pattern is None:
            flows = _as_projected(result, triangle)
        else:
            own = result.parts.get("pattern") if triangle is data.get("losses") else None
            developer = self.payment_pattern or LinkRatios()
            pattern = own if own and not self.payment_pattern else developer.develop(triangle)
            flows = _by_pattern(
                result, "unpaid" if "unpaid" in result else "reserve", triangle, pattern
            )
        keys = (*result.by, "period")
        rows = flows.rows.sort("_segment", "_month").select(keys).unique(maintain_order=True)
        payments = Exhibit("Future payments", rows, keys, by=result.by).gather(
            "payment", flows["payment"], into=positions(flows.rows, rows)
        )
        if self.discount_rate is not None:
            flows = flows.take("rate", self.discount_rate, "Discount rate", "percent").formula(
                "discounted", "payment / (1 + rate) ^ years"
            )
            result = result.gather(
                "discounted", flows["discounted"], into=flows.rows["_origin"]
            ).total("discounted")
        return result.with_parts(run_off=flows, payments=payments.total("payment"))


def _timing(result: Exhibit, triangle: Triangle) -> pl.DataFrame:
    """Each origin's row, first month and valuation month."""
    segment = positions(result.rows, triangle.segments)
    origin = positions(result.rows, triangle.origins.to_frame())
    rows = result.rows.select(*result.keys, _origin=pl.int_range(pl.len()), _segment=segment)
    rows = rows.with_columns(
        _first=triangle.first_months[origin], _valued=triangle.valuation_months[segment]
    )
    return rows.filter(pl.Series((segment >= 0) & (origin >= 0)))


def _flows(rows: pl.DataFrame, triangle: Triangle) -> Exhibit:
    """`rows` have `_month`, the start of the period, and the ages `from_age` and `to_age`."""
    rows = rows.with_columns(period=triangle.calendar.labels(rows["_month"].to_numpy()))
    years = (
        pl.col("_first") + (pl.col("from_age") + pl.col("to_age")) / 2 - pl.col("_valued")
    ) / 12
    keys = (*triangle.by, "origin", "to_age")
    sheet = Exhibit("Run-off by origin", rows.drop("period"), keys, by=triangle.by)
    return sheet.value("period", rows["period"].cast(pl.String)).value(
        "years", years, "Years ahead"
    )


def _by_pattern(result: Exhibit, amount: str, triangle: Triangle, pattern: Exhibit) -> Exhibit:
    if "age" not in pattern.keys:
        raise InputError("future payments need a pattern by age", fix="Give payment_pattern.")
    step, oldest = triangle.calendar.months, int(pattern.rows["age"].to_numpy().max())
    rows = _timing(result, triangle).with_columns(now=pl.col("_valued") - pl.col("_first"))
    # Whatever the tail holds falls in the period after the pattern's last age.
    last = (pl.lit(oldest) + step - 1) // step
    rows = rows.with_columns(
        _step=pl.int_ranges(
            pl.col("now") // step, pl.max_horizontal(last, pl.col("now") // step) + 1
        )
    ).explode("_step")
    rows = rows.with_columns(
        from_age=pl.max_horizontal(pl.col("_step") * step, "now"),
        to_age=(pl.col("_step") + 1) * step,
        _month=pl.col("_first") + pl.col("_step") * step,
    )
    sheet = _flows(rows, triangle).pick("amount", result[amount], rows["_origin"].to_numpy())
    for age in ("now", "from_age", "to_age"):
        sheet = factors_at(
            sheet,
            pattern,
            age,
            f"at_{age}",
            "To ultimate "
            f"{'now' if age == 'now' else 'at the start' if age == 'from_age' else 'at the end'}",
        )
    sheet = sheet.value(
        "is_first", (pl.col("from_age") == pl.col("now")).cast(pl.Int8), "First period", shown=False
    )
    sheet = sheet.value(
        "is_last", (pl.col("_step") >= last).cast(pl.Int8), "Last period", shown=False
    )
    share = (
        "where(first_known(at_now, 1) == 1, is_first, (where(is_last, 1, 1 / at_to_age) - 1 / "
        "at_from_age) / (1 - 1 / at_now))"
    )
    return sheet.formula("share", share, format="percent").formula("payment", "amount * share")


def _as_projected(result: Exhibit, triangle: Triangle) -> Exhibit:
    cells, timing = result.parts["projection"], _timing(result, triangle)
    at = positions(cells.rows, timing.select(result.keys))
    rows = timing[at].with_columns(to_age=cells.rows["age"])
    step = triangle.calendar.months
    rows = rows.with_columns(
        from_age=pl.col("to_age")
        .shift()
        .over("_origin")
        .fill_null(pl.col("_valued") - pl.col("_first")),
        _month=pl.col("_first") + (pl.col("to_age") - 1) // step * step,
    )
    return _flows(rows, triangle).pick("payment", cells["payment"], np.arange(rows.height))
