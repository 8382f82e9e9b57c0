"""Past premium and losses, brought to what they would be under the new rates."""

from __future__ import annotations

from typing import Any, Literal

import attrs
import polars as pl

from ratewright import (
    Developer,
    Exhibit,
    Figures,
    Format,
    Indicator,
    InputError,
    Keyed,
    Method,
    OnLeveler,
    Periods,
    ReserveMethod,
    Trender,
    Triangle,
    choice,
    describe,
    located,
    positions,
)
from ratewright_development import developed_diagonal

_LABELS = {
    "on_level": "On-level factor",
    "premium_trend": "Premium trend",
    "exposure_trend": "Exposure trend",
    "benefit_level": "Benefit level",
    "loss_trend": "Loss trend",
    "loss_load": "Large loss load",
}
_LEAST_TREND_FACTOR = 0.3


@attrs.frozen
class _Projecting(Indicator):
    periods: Periods | None = choice(
        "The experience periods. By default all, which must then match.", None
    )
    latest: int | None = choice("Or just the latest n periods.", None, at_least=1)
    on_level: OnLeveler | Figures | None = choice(
        "Brings premium to current rates: a method, its result or its factors.", None
    )
    premium_trend: Trender | Figures | None = choice(
        "Trends premium: a method, its result or its factors.", None
    )
    exposure_trend: Trender | Figures | None = choice(
        "Trends an exposure such as payroll, likewise.", None
    )
    development: ReserveMethod | Developer | Figures | None = choice(
        "Brings losses to ultimate: a method, its result or factors to ultimate.", None
    )
    benefit_level: OnLeveler | Figures | None = choice(
        "Brings losses to current benefits: a result or its factors.", None
    )
    loss_trend: Trender | Figures | None = choice(
        "Trends losses: a method, its result or its factors.", None
    )
    loss_load: Keyed | None = choice(
        "A further factor on losses, such as an excess loss load.", None, above=0
    )
    ulae_ratio: Keyed = choice("ULAE as a ratio to losses and ALAE.", 0, at_least=0, below=1)
    weights: Literal["volume", "equal"] | Figures = choice(
        "How periods are combined: by their size, alike, or by weights that add up to one.",
        "volume",
    )

    def check(self) -> None:
        for name in ("on_level", "premium_trend", "exposure_trend", "benefit_level", "loss_trend"):
            given = getattr(self, name)
            if isinstance(given, Figures) and (given.values < _LEAST_TREND_FACTOR).any():
                fix = (
                    'Give factors, or a method: { technique = "one-step-trend", rate = 0.04, ... }.'
                )
                raise InputError("this looks like a rate, and not a factor", where=name, fix=fix)

    def _experience(self, base: str, data: dict[str, Any]) -> Exhibit:
        """By period: projected premium, exposure and losses, their `ratio` on `base`, and its
        weight.
        """
        losses = data["losses"] if data.get("triangle") is None else data["triangle"]
        if losses is None or data[base] is None:
            raise InputError(f"{self.technique} needs 'losses' and '{base}'")
        if isinstance(losses, Figures) and "age" in losses.keys:
            losses = Triangle.of(losses)
        latest = losses.latest() if isinstance(losses, Triangle) else losses
        sheet = self._rows(data[base], latest, base)
        if data["premium"] is not None:
            sheet = sheet.take("premium", data["premium"], "Earned premium", "amount")
            sheet = self._projected(
                sheet, "premium", "premium", ("on_level", "premium_trend"), data
            )
        if data["exposure"] is not None:
            sheet = sheet.take("exposure", data["exposure"], "Earned exposure", "amount")
            sheet = self._projected(sheet, "exposure", "exposure", ("exposure_trend",), data)
        sheet = self._developed(sheet.take("losses", latest, "Losses", "amount"), losses, data)
        sheet = sheet.take("ulae_ratio", self.ulae_ratio, "ULAE ratio", "percent")
        start = ("ultimate" if "ultimate" in sheet else "losses") + " * (1 + ulae_ratio)"
        sheet = self._projected(
            sheet, "losses", start, ("benefit_level", "loss_trend", "loss_load"), data
        )
        format: Format
        label, format = (
            ("Projected loss and LAE ratio", "percent")
            if base == "premium"
            else ("Projected pure premium", "amount")
        )
        sheet = sheet.formula("ratio", f"projected_losses / projected_{base}", label, format)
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

    def _rows(self, base: Figures, losses: Figures, name: str) -> Exhibit:
        sheet = Exhibit.over("Projected experience", base, losses)
        if sheet.keys == sheet.by:
            return sheet
        key = sheet.keys[-1]
        if key == "key":
            labels = sheet.rows[key].cast(pl.Int64, strict=False)
            rows = sheet.rows.with_columns(
                period=sheet.rows[key] if labels.null_count() else labels
            ).drop(key)
            sheet, key = sheet.with_rows(rows, (*sheet.keys[:-1], "period")), "period"
        rows = sheet.rows.sort(sheet.keys) if not sheet.by else sheet.rows
        if self.periods is not None:
            wanted = self.periods.labels.alias(key).to_frame()
            if (
                lacking := wanted.filter(
                    pl.Series(positions(wanted, rows.select(key).unique()) < 0)
                )
            ).height:
                raise InputError(f"there is no {name} for {lacking[key][0]}", where="periods")
            rows = rows.filter(pl.Series(positions(rows, wanted) >= 0))
        elif self.latest is None and len(losses.keys) > len(losses.by):
            theirs = losses.frame.select(pl.col(losses.keys[-1]).alias(key)).unique().sort(key)
            if (
                extra := theirs.filter(pl.Series(positions(theirs, rows.select(key).unique()) < 0))
            ).height:
                cause = (
                    f"the losses and the {name} cover different periods: there is no {name} for "
                    f"{extra[key][0]}"
                )
                raise InputError(cause, fix="Name the experience periods with periods or latest.")
        if self.latest is not None:
            rows = rows.filter(pl.col(key).rank("dense", descending=True) <= self.latest)
        sheet = sheet.with_rows(rows)
        unmatched = sheet.take("_losses", losses, missing="unknown").rows.filter(
            pl.col("_losses").is_null()
        )
        if unmatched.height:
            cause = (
                f"the losses and the {name} cover different periods: there are no losses for "
                f"{describe(unmatched.select(sheet.keys).row(0, named=True))}"
            )
            raise InputError(cause, fix="Name the experience periods with periods, or add a zero.")
        return sheet

    def _projected(
        self,
        sheet: Exhibit,
        name: str,
        start: str,
        adjustments: tuple[str, ...],
        data: dict[str, Any],
    ) -> Exhibit:
        for each in adjustments:
            given = getattr(self, each)
            if isinstance(given, Method):
                with located(each):
                    given = given.run(**self._offered(given, sheet, data, each))["factor"]
            if given is not None:
                sheet, start = sheet.take(each, given, _LABELS[each], "factor"), f"{start} * {each}"
        return sheet.formula(f"projected_{name}", start, shown=start != name)

    def _offered(
        self, method: Method, sheet: Exhibit, data: dict[str, Any], role: str
    ) -> dict[str, Any]:
        """What a nested method may use: the periods, and any changes or policies."""
        offered = {}
        if "periods" in method.inputs() and sheet.keys != sheet.by:
            offered["periods"] = Periods.of(
                sheet.rows[sheet.keys[-1]].unique(),
                sheet.calendar.year_end if sheet.calendar else None,
            )
        names = {
            "on_level": {"changes": "changes", "policies": "policies"},
            "benefit_level": {"changes": "benefit_changes"},
        }
        return offered | {
            theirs: data[ours]
            for theirs, ours in names.get(role, {}).items()
            if theirs in method.inputs()
        }

    def _developed(self, sheet: Exhibit, losses: Any, data: dict[str, Any]) -> Exhibit:
        how = self.development
        with located("development"):
            if isinstance(how, ReserveMethod):
                result = how.reserve(losses, data["premium"], exposure=data["exposure"])
                return sheet.take("ultimate", result["ultimate"], "Ultimate losses")
            if isinstance(how, Developer):
                how = developed_diagonal("Factors to ultimate", Triangle.of(losses), how)[
                    "cumulative_factor"
                ]
        if how is None:
            return sheet
        return sheet.take("development", how, "Factor to ultimate", "factor").formula(
            "ultimate", "losses * development", "Ultimate losses"
        )
