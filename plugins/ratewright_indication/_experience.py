"""Past premium and losses, brought to what they would be under the new rates."""

from __future__ import annotations

from typing import Any

import attrs
import polars as pl

from ratewright import (
    Calendar,
    Exhibit,
    Figures,
    Format,
    InputError,
    OnLeveler,
    Triangle,
    located,
    note,
    warn,
    warn_of_factors,
)
from ratewright_development import LinkRatios
from ratewright_indication._adjustments import FACTORS, _Adjusting
from ratewright_indication._factors import earlier_result, with_factor
from ratewright_indication._rows import experience_rows, set_aside_other_periods
from ratewright_indication._slips import (
    warn_of_other_terms,
    warn_of_projected_load,
    warn_of_second_adjustments,
    warn_of_unlimited_losses,
)
from ratewright_indication._time import Time
from ratewright_indication._ultimates import (
    dated_claims,
    warn_of_second_development,
    with_ultimate,
    with_valuation,
)

# The history that an adjustment is made from, and the method that reads it if none is named.
_USUAL = {
    "on_level": ("changes", "parallelogram"),
    "benefit_level": ("benefit_changes", "benefit-level"),
}
_ADJUSTMENTS = {
    "premium": ("on_level", "premium_trend"),
    "exposure": ("exposure_trend",),
    "losses": ("benefit_level", "loss_trend", "loss_load"),
}


@attrs.frozen
class _Projecting(_Adjusting):
    def _experience(self, base: str, data: dict[str, Any]) -> Exhibit:
        """By period: projected premium, exposure and losses, their `ratio` on `base`, and its
        weight.
        """
        losses = data["losses"] if data.get("triangle") is None else data["triangle"]
        if losses is None or data[base] is None:
            raise InputError(f"{self.technique} needs 'losses' and '{base}'")
        if isinstance(losses, Figures) and "age" in losses.keys:
            losses.set_aside()
            losses = Triangle.of(losses)
        latest = losses.latest() if isinstance(losses, Triangle) else losses
        sheet = experience_rows(data[base], latest, base, self.periods, self.latest)
        sheet = sheet.with_calendar(self._calendar(sheet, data, latest))
        development = self._development(losses, data)
        warn_of_second_development(losses, development)
        counted = _with_time_of(data[base], data["premium"], data["exposure"])
        losses = with_valuation(losses, development, counted)
        claims = dated_claims(losses, development)
        time = Time.of(sheet, counted, claims, self.incomplete_origin)
        sheet = time.stated_on(sheet)
        if data["premium"] is not None:
            sheet = sheet.take("premium", data["premium"], "Earned premium", "amount")
            sheet = sheet.take_all(
                modification=(self.modification, "factor"),
                projected_modification=(self.projected_modification, "factor"),
            )
            offset = "" if self.modification is None else " * projected_modification / modification"
            sheet = self._projected(sheet, "premium", f"premium{offset}", time, data)
        if data["exposure"] is not None:
            sheet = sheet.take("exposure", data["exposure"], "Earned exposure", "amount")
            sheet = self._projected(sheet, "exposure", "exposure", time, data)
        if self.exposure_trend is not None and self.premium_trend is None and "premium" in sheet:
            warn(
                "exposure_trend reaches the exposure, and not the premium charged on it. Give "
                "premium_trend too, with that growth in it."
            )
        sheet = sheet.take("losses", latest, "Losses", "amount")
        with located("development"):
            settled = self.incomplete_origin is not None
            sheet = with_ultimate(sheet, development, losses, time, data, settled)
        if isinstance(development, Figures):
            warn_of_factors(30, development=development)
        sheet = sheet.take("ulae_ratio", self.ulae_ratio, "ULAE ratio", "percent")
        sheet = self._with_projected_losses(sheet, time, data)
        format: Format
        label, format = (
            ("Projected loss and LAE ratio", "percent")
            if base == "premium"
            else ("Projected pure premium", "amount")
        )
        sheet = sheet.formula("ratio", f"projected_losses / projected_{base}", label, format)
        sheet = sheet.warn(
            (pl.col(base) == 0) & (pl.col("losses") != 0),
            f"A period has losses and no {base}",
            f"Give its {base}, or leave the period out.",
        )
        warn_of_second_adjustments(sheet)
        if development is not None:
            warn_of_projected_load(sheet)
        warn_of_unlimited_losses(sheet, self.loss_load)
        methods = {role: getattr(self, role) for role in FACTORS}
        if self.on_level is None and data["changes"] is not None:
            methods["on_level"] = OnLeveler.of(_USUAL["on_level"][1])
        warn_of_other_terms(sheet, methods)
        sheet = sheet.take_all(claim_count=data["claim_count"])
        sums = [
            name
            for name in (
                "premium",
                "projected_premium",
                "exposure",
                "projected_exposure",
                "losses",
                "ultimate",
                "adjusted_losses",
                "other_losses",
                "projected_losses",
                "claim_count",
            )
            if name in sheet
        ]
        if isinstance(self.weights, Figures):
            sheet = sheet.take("weight", self.weights, "Weight", "percent")
            off = (pl.sum("weight").over(sheet.by or pl.lit(1)) - 1).abs() > 1e-6
            with located("weights"):
                sheet.refuse(
                    off | (pl.col("weight") < 0),
                    "the weights of the periods used do not add up to one",
                    "Correct them.",
                )
        elif self.weights == "equal":
            sheet = sheet.value(
                "weight", 1 / pl.len().over(sheet.by or pl.lit(1)), format="percent"
            )
        if "weight" not in sheet:
            return sheet.total(*sums, ratio=f"projected_losses / projected_{base}")
        return sheet.formula("weighted", "weight * ratio", format=format).total(*sums, "weighted")

    def _calendar(self, sheet: Exhibit, data: dict[str, Any], losses: Figures) -> Calendar | None:
        """That of the amounts, with a year end or a basis that only the choices state."""
        if sheet.calendar is None:
            return None
        amounts = [
            each.calendar for each in (data["premium"], data["exposure"]) if each is not None
        ]
        calendar = sheet.calendar.with_facts(basis=None).with_facts_of([*amounts, losses.calendar])
        if calendar.basis == "written" and losses.calendar and losses.calendar.basis != "policy":
            warn("Written amounts are set against the losses of a period. Give earned ones.")
        levelled = earlier_result(self.on_level)
        if getattr(levelled.method if levelled else self.on_level, "basis", None) == "policy":
            calendar = calendar.with_facts(basis=calendar.basis or "policy")
        for role in _ADJUSTMENTS["premium"] + _ADJUSTMENTS["losses"]:
            earlier = earlier_result(getattr(self, role))
            if earlier is not None and earlier.calendar is not None:
                calendar = calendar.with_facts_of([earlier.calendar.with_facts(basis=None)])
        return calendar

    def _development(self, losses: Figures | Triangle, data: dict[str, Any]) -> Any:
        if self.development is not None or not isinstance(losses, Triangle):
            return self.development
        if (losses.observed.sum(axis=2) > 1).any():
            note("With no development given, the triangle's link ratios are used, with no tail.")
            return LinkRatios()
        if data["triangle"] is not None:
            warn("The triangle is one diagonal, and is taken as ultimate. Give its development.")
        return None

    def _with_projected_losses(self, sheet: Exhibit, time: Time, data: dict[str, Any]) -> Exhibit:
        start, others = "ultimate" if "ultimate" in sheet else "losses", data["other_losses"]
        if others is None:
            return self._projected(sheet, "losses", f"{start} * (1 + ulae_ratio)", time, data)
        if len(others.keys) - len(others.by) < len(sheet.keys) - len(sheet.by):
            cause = "it is not by period, and would count in full in each one"
            raise InputError(cause, where="other_losses", fix="Give each period's losses.")
        sheet, adjusted = self._with_factors(sheet, "losses", start, time, data)
        sheet = sheet.formula("adjusted_losses", adjusted).take_all(other_losses=others)
        if self.periods is not None or self.latest is not None:
            set_aside_other_periods(sheet, others)
        return sheet.formula(
            "projected_losses", "(adjusted_losses + other_losses) * (1 + ulae_ratio)"
        )

    def _projected(
        self, sheet: Exhibit, name: str, start: str, time: Time, data: dict[str, Any]
    ) -> Exhibit:
        sheet, product = self._with_factors(sheet, name, start, time, data)
        return sheet.formula(f"projected_{name}", product, shown=product != name)

    def _with_factors(
        self, sheet: Exhibit, name: str, start: str, time: Time, data: dict[str, Any]
    ) -> tuple[Exhibit, str]:
        """Add the factors for the amounts called `name`, and multiply `start` by them."""
        for role in _ADJUSTMENTS[name]:
            given = getattr(self, role)
            if given is None and role in _USUAL and data[_USUAL[role][0]] is not None:
                history, technique = _USUAL[role]
                note(
                    f"With no {role} given, {history} are applied by {technique}, to annual terms."
                )
                given = OnLeveler.of(technique)
            if given is not None:
                with located(role):
                    sheet = with_factor(sheet, role, given, time, data)
                start = f"{start} * {role}"
        return sheet, start


def _with_time_of(base: Figures, *others: Figures | None) -> Figures:
    """Plain exposure runs as far as the premium beside it, and plain premium as the exposure."""
    if base.calendar is None:
        return base
    calendars = (each.calendar for each in others if each is not None)
    return base.with_calendar(base.calendar.with_facts_of(calendars))
