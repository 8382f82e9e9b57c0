"""Selecting among methods, and checking the selection against what came next."""

from __future__ import annotations

from collections.abc import Mapping

import attrs
import polars as pl

from ratewright import (
    Developer,
    Exhibit,
    Figures,
    InputError,
    Keyed,
    Method,
    ReserveMethod,
    Triangle,
    UnknownNameError,
    choice,
    located,
)
from ratewright_development import LinkRatios, developed_diagonal, factors_at
from ratewright_reserving._run_off import PayingReserveMethod


@attrs.frozen
class SelectedUltimates(PayingReserveMethod):
    r"""Sets methods side by side, weights them by origin, and shows what the selection implies.

    $$\text{ultimate}_i = \sum_m w_{m,i} \times \text{ultimate}_{m,i}, \qquad \sum_m w_{m,i} = 1$$

    A method or origin that the weights omit gets none. With no weights, all count alike.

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

    methods: Mapping[str, ReserveMethod] = choice(
        "Each method, or an earlier step's result, under a name."
    )
    weights: Mapping[str, Keyed] = choice(
        "Each name's weight, perhaps by origin.", attrs.Factory(dict)
    )
    selected: Keyed | None = choice("Ultimates that replace the weighted ones, by origin.", None)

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
            losses: Cumulative paid or reported claims.
            paid: Cumulative paid claims.
            reported: Cumulative reported claims.
            case: Case reserves.
            reported_counts: Cumulative reported counts.
            closed_counts: Cumulative closed counts.
            premium: Earned premium, for the implied claim ratios.
            exposure: Exposure, for the implied pure premiums and frequencies.
            ultimate_counts: Ultimate counts, for the implied severities and frequencies.
        """
        data = {name: each for name, each in locals().items() if name in self.vocabulary}
        sheet = losses.diagonal("Selected ultimates")
        for name, method in self.methods.items():
            with located(name):
                estimate = method.run(**data)["ultimate"]
            sheet = sheet.take(
                f"ultimate_{name}", estimate, name.replace("_", " ").capitalize(), missing="unknown"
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
            sheet, text = (
                sheet.take("selected", self.selected, "Selected", missing="override"),
                f"first_known(selected, {text})",
            )
        if self.weights:
            off = (pl.sum_horizontal(f"weight_{name}" for name in self.weights) - 1).abs() > 1e-6
            off &= pl.col("selected").is_null() if self.selected is not None else True
            sheet.refuse(off, "the weights do not add up to one", "Correct them.")
        sheet = sheet.formula("ultimate", text).total(
            *(f"ultimate_{name}" for name in self.methods), "ultimate"
        )
        return _with_implied(
            sheet, premium=premium, exposure=exposure, ultimate_counts=ultimate_counts
        )


def _with_implied(sheet: Exhibit, **bases: Figures | None) -> Exhibit:
    given = {name: figures for name, figures in bases.items() if figures is not None}
    if not given:
        return sheet
    implied = Exhibit.over("What the selection implies", sheet["ultimate"]).take_all(
        ultimate=sheet["ultimate"], **given
    )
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


@attrs.frozen
class ActualVsExpected(Method):
    r"""Sets what emerged between two reviews against what the earlier one expected.

    With $p$ the share developed, interpolated at interim ages,

    $$\text{expected} = (\text{prior ultimate} - \text{prior amount}) \times
    \frac{p_{\text{now}} - p_{\text{prior}}}{1 - p_{\text{prior}}}$$

    The change in ultimate is split into experience (actual less expected) and new selections.

    **Assumes** that the prior pattern still gives the timing.

    **Misleads** early in a year, where straight-line interpolation understates emergence, and when
    a few claims are read as a trend.
    """

    technique = "actual-vs-expected"
    label = "Actual against expected"
    reference = "Friedland, chapter 15"
    example = '''
        [given]
        prior = """
        origin,12,24,36
        2021,1000,1500,1650
        2022,1100,1760,
        2023,1250,,
        """
        current = """
        origin,age,paid
        2021,39,1655
        2022,27,1830
        2023,15,1460
        """

        [[step]]
        id = "first_quarter"
        technique = "actual-vs-expected"
        prior = "=prior"
        current = "=current"
    '''

    developer: Developer = choice("The prior review's pattern.", attrs.Factory(LinkRatios))
    months: int = choice("With no current data, how many months to look ahead.", 12, at_least=1)

    def compute(
        self,
        prior: Triangle,
        current: Triangle | None = None,
        prior_ultimates: Figures | None = None,
        current_ultimates: Figures | None = None,
    ) -> Exhibit:
        """Compare the two.

        Args:
            prior: Cumulative claims at the earlier review.
            current: The same now.
            prior_ultimates: The ultimates then selected. By default those of the pattern.
            current_ultimates: The ultimates selected now.
        """
        sheet = developed_diagonal("Actual against expected", prior, self.developer)
        later = pl.col("age") + self.months
        if current is not None:
            later = pl.lit(
                sheet.take("later", current.diagonal()["age"], missing="unknown").rows["later"]
            )
        sheet = sheet.value("later_age", later.cast(pl.Int64), "Age now").refuse(
            pl.col("later_age") < pl.col("age"), "the current data is older than the prior"
        )
        sheet = factors_at(
            sheet, sheet.parts["pattern"], "later_age", "later_factor", "Factor to ultimate now"
        )
        if prior_ultimates is None:
            sheet = sheet.formula("prior_ultimate", "latest * cumulative_factor")
        else:
            sheet = sheet.take("prior_ultimate", prior_ultimates, "Prior ultimate", "amount")
        share = (
            "where(cumulative_factor == 1, 0, (1 / later_factor - 1 / cumulative_factor) / (1 - "
            "1 / cumulative_factor))"
        )
        sheet = sheet.formula("share", share, "Share of the rest to emerge", "percent")
        sheet = sheet.formula("expected", "(prior_ultimate - latest) * share").formula(
            "expected_to_date", "latest + expected"
        )
        if current is not None:
            sheet = sheet.take(
                "to_date", current.latest(), "Actual to date", "amount", missing="unknown"
            )
            sheet = sheet.formula("actual", "to_date - latest").formula(
                "difference", "actual - expected", "Actual less expected"
            )
            if current_ultimates is not None:
                sheet = sheet.take(
                    "current_ultimate", current_ultimates, "Current ultimate", "amount"
                )
                sheet = sheet.formula(
                    "change", "current_ultimate - prior_ultimate", "Change in ultimate"
                )
                sheet = sheet.formula(
                    "new_selections", "change - difference", "Due to new selections"
                )
        sums = [
            column.name for column in sheet.columns if column.format == "amount" and column.shown
        ]
        return sheet.with_answer("expected").total(*sums)
