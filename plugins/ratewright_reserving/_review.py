"""Selecting among methods."""

from __future__ import annotations

import datetime
from collections.abc import Mapping

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Exhibit,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Reference,
    ReserveMethod,
    Triangle,
    UnknownNameError,
    choice,
    describe,
    located,
    positions,
    warn,
)
from ratewright_development import Footing
from ratewright_reserving._incomplete import (
    RESCALED,
    footing_of,
    stated_footing,
    take_on_footing,
    with_shares,
)
from ratewright_reserving._origins import ON_A_BASE
from ratewright_reserving._run_off import PayingReserveMethod

_COUNTS = "origin,12,24,36\n2021,60,90,100\n2022,63,95,\n2023,68,,"


@attrs.frozen
class SelectedUltimates(PayingReserveMethod):
    """Sets methods side by side, weights them by origin, and shows what the selection implies.

    **Assumes** that you have a reason for each weight.

    **Misleads** when agreement is taken for accuracy: methods that share data share its faults.
    """

    technique = "selected-ultimates"
    reference = "Friedland, chapter 15"
    example = '''
        [given]
        paid = """
        origin,premium,12,24,36
        2021,2500,1000,1500,1650
        2022,2700,1100,1760,
        2023,3000,1250,,
        """

        [[step]]
        id = "selection"
        technique = "selected-ultimates"
        losses = "=paid"
        premium = "=paid.premium"
        methods.development = "chain-ladder"
        methods.expected = { technique = "bornhuetter-ferguson", expected_ratio = 0.7 }
        weights.development = { 2021 = 1, 2022 = 0.5 }
        weights.expected = { 2022 = 0.5, 2023 = 1 }
    '''
    trial = {"methods": {"development": "chain-ladder", "cape_cod": "cape-cod"}}
    takes = {
        "weights": Judgment("origin"),
        "selected": Judgment("origin", time="reconciled"),
        "ultimate_counts": Reference("origin", time="reconciled", split=True),
    }
    gives = {
        "ultimate_*": "The named method's ultimate.",
        "weight_*": "The weight on the named method.",
        "selected": "The ultimate that replaces the weighted one.",
        "implied": "What the selection implies, as a check on it.",
        **RESCALED,
        "implied.ultimate": "The selected ultimate.",
        "implied.premium": "The origin's earned premium.",
        "implied.exposure": "The origin's earned exposure.",
        "implied.ultimate_counts": "The origin's ultimate number of claims.",
        "implied.claim_ratio": "The ultimate over premium.",
        "implied.pure_premium": "The ultimate over exposure.",
        "implied.severity": "The ultimate over the ultimate count.",
        "implied.frequency": "The ultimate count over exposure.",
    }
    variations = (
        {"selected": {2023: 2100}},
        {"exposure": {2021: 2400, 2022: 2800, 2023: 2900}},
        {"ultimate_counts": {2021: 115, 2022: 121, 2023: 130}},
        {
            "weights": None,
            "methods": {"run_off": "case-outstanding"},
            "paid": "=paid",
            "case": "origin,12,24,36\n2021,900,400,120\n2022,1000,470,\n2023,1150,,",
        },
        {"weights": None, "methods": {"apart": "frequency-severity"}, "reported_counts": _COUNTS},
        {"weights": None, "methods": {"closings": "disposal-rate"}, "closed_counts": _COUNTS},
        ON_A_BASE[-1],
    )

    methods: Mapping[str, ReserveMethod] = choice(
        "Each method, or an earlier step's result, under a name."
    )
    weights: Mapping[str, Keyed] = choice(
        "The weight of each named method, as a share, perhaps by origin. Each origin's must add "
        "up to 1. Left out, all methods count alike.",
        attrs.Factory(dict),
    )
    selected: Keyed | None = choice(
        "Ultimates in money that replace the weighted ones, by origin. An origin that is left out "
        "keeps its weighted ultimate.",
        None,
    )

    def check(self) -> None:
        if not self.methods or not all(name.isidentifier() for name in self.methods):
            raise InputError(
                "name each method with letters, digits and underscores", where="methods"
            )
        for name in self.weights:
            if name not in self.methods:
                raise UnknownNameError("method", name, self.methods, where="weights")

    def compute(
        self,
        losses: Triangle,
        paid: Triangle | None = None,
        reported: Triangle | None = None,
        case: Triangle | None = None,
        reported_counts: Triangle | None = None,
        closed_counts: Triangle | None = None,
        premium: Figures | None = None,
        exposure: Figures | None = None,
        ultimate_counts: Figures | None = None,
    ) -> Exhibit:
        """Run the methods and weight them. Each is given what it can use.

        Args:
            losses: Cumulative paid or reported claims, in money.
            paid: Cumulative paid claims, in money.
            reported: Cumulative reported claims, in money.
            case: Case reserves, for a method that needs them.
            reported_counts: Cumulative reported counts, for a method that needs them.
            closed_counts: Cumulative closed counts, for a method that needs them.
            premium: Earned premium by origin, for the methods and the implied claim ratios.
            exposure: Exposure by origin, for the methods and the implied pure premiums and
                frequencies.
            ultimate_counts: Ultimate counts by origin, for the implied severities and frequencies.
        """
        data = {name: each for name, each in locals().items() if name in self.vocabulary}
        base = exposure if premium is None else premium
        estimates = {}
        for name, method in self.methods.items():
            if method.earlier is not None and (name in self.weights or not self.weights):
                _warn_of_other_valuation(name, method.earlier, losses)
            with located(name):
                estimate = self._told(method, base).run(**data)["ultimate"]
                estimates[name] = estimate, footing_of(estimate, losses, self.incomplete_origin)
        footing = self._shared(losses, base, [theirs for _, theirs in estimates.values()])
        sheet = with_shares(losses.diagonal("Selected ultimates"), footing)
        for name, (estimate, theirs) in estimates.items():
            label = name.replace("_", " ").capitalize()
            with located(name):
                sheet = take_on_footing(
                    sheet, f"ultimate_{name}", estimate, label, theirs, footing, missing="unknown"
                )
        text = (
            "("
            + " + ".join(f"ultimate_{name}" for name in self.methods)
            + f") / {len(self.methods)}"
        )
        if self.weights:
            for name, weight in self.weights.items():
                sheet = sheet.take(
                    f"weight_{name}",
                    weight,
                    f"Weight on {name.replace('_', ' ')}",
                    "percent",
                    missing="override",
                )
            gaps = sheet.rows.select(
                pl.sum_horizontal(pl.col("^(weight|ultimate)_.*$").null_count())
            )
            term = "weight_{0} * ultimate_{0}"
            # A method with no weight on an origin need have no estimate for it.
            term = f"where(first_known(weight_{{0}}, 0), {term}, 0)" if gaps.item() else term
            text = " + ".join(term.format(name) for name in self.weights)
        if self.selected is not None:
            selected = Figures.of(self.selected, "selected")
            theirs = stated_footing(selected, losses) or footing
            sheet = take_on_footing(
                sheet, "selected", selected, "Selected", theirs, footing, missing="override"
            )
            text = f"first_known(selected, {text})"
        if self.weights:
            off = (pl.sum_horizontal(f"weight_{name}" for name in self.weights) - 1).abs() > 1e-6
            off &= pl.col("selected").is_null() if self.selected is not None else True
            sheet.refuse(off, "the weights do not add up to one", "Correct them.")
        sheet = sheet.formula("ultimate", text).total(
            *(f"ultimate_{name}" for name in self.methods), "ultimate"
        )
        return _with_implied(
            sheet, footing, premium=premium, exposure=exposure, ultimate_counts=ultimate_counts
        )

    def _told(self, method: ReserveMethod, base: Figures | None) -> ReserveMethod:
        """The method, told what is known of the footing unless it has a choice of its own."""
        if not isinstance(method, PayingReserveMethod) or method.incomplete_origin is not None:
            return method
        if base is not None and {"premium", "exposure"} & set(method.inputs()):
            return method.with_choices(incomplete_origin=self.incomplete_origin)
        if base is None and self.incomplete_origin is None:
            return method
        # Its ultimates are scaled afterwards, so it need say nothing of accidents to come.
        if getattr(method, "expected_claims", None) is not None:
            return method.with_choices(incomplete_origin=self.incomplete_origin)
        return method.with_choices(incomplete_origin="whole-period")

    def _shared(self, losses: Triangle, base: Figures | None, theirs: list[Footing]) -> Footing:
        """The footing of the premium; with none, accidents to date if any method gives those."""
        if base is None and self.incomplete_origin is None:
            return min(theirs, key=lambda each: each.shares.sum())
        return self.footing(losses, base)


def _warn_of_other_valuation(name: str, earlier: Exhibit, losses: Triangle) -> None:
    inputs = (earlier.inputs.get("losses"), *earlier.inputs.values())
    theirs = next((each for each in inputs if isinstance(each, Triangle)), None)
    if theirs is None or theirs.undated or losses.undated or not set(theirs.by) <= set(losses.by):
        return
    at = np.zeros(len(losses.valuation_months), dtype=np.int64)
    if theirs.by:
        at = positions(losses.segments, theirs.segments)
    is_unlike = (at >= 0) & (theirs.valuation_months[at] != losses.valuation_months)
    if not is_unlike.any():
        return
    first = int(is_unlike.argmax())
    where = f" for {describe(losses.segments.row(first, named=True))}" if losses.by else ""
    warn(
        f"The method '{name}' was run on claims valued at {_valuation(theirs, at[first])}, and "
        f"these are valued at {_valuation(losses, first)}{where}. Run it on the same claims, or "
        "leave it out of the weights."
    )


def _valuation(triangle: Triangle, segment: int) -> str:
    month = int(triangle.valuation_months[segment])
    if triangle.calendar.naming == "numbers":
        period, months = divmod(month - 1, triangle.calendar.months)
        return f"month {months + 1} of period {period}"
    return str(datetime.date(month // 12, month % 12 + 1, 1) - datetime.timedelta(days=1))


def _with_implied(sheet: Exhibit, footing: Footing, **bases: Figures | None) -> Exhibit:
    given = {name: figures for name, figures in bases.items() if figures is not None}
    if not given:
        return sheet
    implied = Exhibit.over("What the selection implies", sheet["ultimate"])
    implied = implied.take_all(ultimate=sheet["ultimate"])
    for name, figures in given.items():
        theirs = stated_footing(figures, footing.triangle) or footing
        label = name.replace("_", " ").capitalize()
        implied = take_on_footing(implied, name, figures, label, theirs, footing)
    ratios = {
        "claim_ratio": ("ultimate", "premium"),
        "pure_premium": ("ultimate", "exposure"),
        "severity": ("ultimate", "ultimate_counts"),
        "frequency": ("ultimate_counts", "exposure"),
    }
    formulas = {
        name: " / ".join(pair)
        for name, pair in ratios.items()
        if all(each in implied for each in pair)
    }
    for name, text in formulas.items():
        implied = implied.formula(
            name, text, format="percent" if name == "claim_ratio" else "number"
        )
    return sheet.with_parts(implied=implied.total("ultimate", *given, **formulas))
