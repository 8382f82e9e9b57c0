"""Limited-fluctuation credibility."""

from __future__ import annotations

from statistics import NormalDist
from typing import Literal

import attrs
import polars as pl

from ratewright import Exhibit, Figures, InputError, Keyed, Method, choice


@attrs.frozen
class Credibility(Method):
    """How much weight does the experience deserve? A `credibility` from zero to one."""

    vocabulary = ("claim_count", "exposure")
    answer = "credibility"


def over_time(name: str, figures: Figures | None) -> Figures | None:
    """The figures summed over their periods, if they have any."""
    if figures is None or not {"origin", "period"} & set(figures.keys):
        return figures
    sheet = Exhibit.over(
        f"{name.replace('_', ' ').capitalize()} in all",
        figures.with_keys(*{"origin", "period"} & set(figures.keys)),
    )
    rows = sheet.rows.unique(maintain_order=True)
    return sheet.with_rows(rows).gather(name, figures)[name]


@attrs.frozen
class ClassicalCredibility(Credibility):
    r"""Gives full weight once chance variation is small enough, and the square root rule below
    that.

    $$n_{\text{full}} = \left(\frac{z}{k}\right)^2 \left(\frac{\sigma_N^2}{\mu_N} +
    \text{CV}_S^2\right), \qquad Z = \min\left(\sqrt{n / n_{\text{full}}},\ 1\right)$$

    The first term in brackets is for frequency, the second for severity, and both for pure premium.

    **Assumes** a normal approximation, and that risks have the same expected frequency.

    **Misleads** in that it takes no account of how good the complement is.
    """

    technique = "classical-credibility"
    reference = "Werner & Modlin, chapter 12"
    example = """
        [[step]]
        id = "weight"
        technique = "classical-credibility"
        claim_count = 400
        observed = 250
        complement = 300
    """

    standard: Keyed | None = choice(
        "The standard for full credibility, if it is given outright.", None, above=0
    )
    basis: Literal["claims", "exposure"] = choice("What the standard counts.", "claims")
    measure: Literal["frequency", "severity", "pure-premium"] = choice(
        "What is being estimated.", "frequency"
    )
    probability: float = choice("The chance of being within the tolerance.", 0.9, above=0, below=1)
    tolerance: Keyed = choice("The relative error that is acceptable.", 0.05, above=0, below=1)
    z: Keyed | None = choice("The two-sided normal value, if taken from a table.", None, above=0)
    variance_ratio: Keyed = choice("The variance of claim counts over their mean.", 1, above=0)
    severity_cv: Keyed | None = choice(
        "The severity's standard deviation over its mean.", None, at_least=0
    )
    frequency: Keyed | None = choice("Claims per exposure, to pass between the two.", None, above=0)

    def compute(
        self,
        claim_count: Figures | None = None,
        exposure: Figures | None = None,
        observed: Figures | None = None,
        complement: Figures | None = None,
    ) -> Exhibit:
        """Work out the standard, and the credibility of any experience. Periods are summed.

        Args:
            claim_count: The claims observed.
            exposure: The exposure observed.
            observed: The experience's own estimate.
            complement: What takes the rest of the weight.
        """
        drawn = {
            "z": (
                NormalDist().inv_cdf((1 + self.probability) / 2) if self.z is None else self.z,
                "factor",
            ),
            "tolerance": (self.tolerance, "percent"),
            "variance_ratio": (
                None if self.measure == "severity" else self.variance_ratio,
                "number",
            ),
            "severity_cv": (
                None if self.measure == "frequency" else self.severity_cv,
                "number",
                "Severity CV",
            ),
        }
        sheet = Exhibit.of_inputs(
            "Classical credibility",
            claim_count=over_time("claim_count", claim_count if self.basis == "claims" else None),
            exposure=over_time(
                "exposure", exposure if self.basis == "exposure" or claim_count is None else None
            ),
            frequency=(self.frequency, "number"),
            **(drawn if self.standard is None else {"standard": self.standard}),
            observed=(observed, "number"),
            complement=(complement, "number"),
        )
        if self.standard is None:
            sheet = self._with_standard(sheet)
        volume = "claim_count" if self.basis == "claims" else "exposure"
        if volume not in sheet and "exposure" in sheet and "frequency" in sheet:
            sheet = sheet.formula("claim_count", "exposure * frequency", "Expected claims")
        if volume not in sheet:
            if claim_count is not None or exposure is not None or self.standard is not None:
                raise InputError(f"a standard in {self.basis} needs '{volume}'")
            return sheet.with_answer("standard")
        sheet.refuse(pl.col(volume) < 0, f"the {volume.replace('_', ' ')} is negative")
        sheet = sheet.formula("credibility", f"min(sqrt({volume} / standard), 1)", format="percent")
        if observed is None or complement is None:
            return sheet
        return sheet.formula(
            "estimate", "credibility * observed + (1 - credibility) * complement", format="number"
        )

    def _with_standard(self, sheet: Exhibit) -> Exhibit:
        if self.measure != "frequency" and self.severity_cv is None:
            raise InputError(f"a standard for {self.measure} needs 'severity_cv'")
        if self.basis == "exposure" and self.frequency is None:
            raise InputError("a standard in exposure needs 'frequency'")
        terms = ["variance_ratio"] * ("variance_ratio" in sheet) + ["severity_cv ^ 2"] * (
            "severity_cv" in sheet
        )
        text = f"(z / tolerance) ^ 2 * ({' + '.join(terms)})" + " / frequency" * (
            self.basis == "exposure"
        )
        return sheet.formula("standard", text, f"Full standard, in {self.basis}")
