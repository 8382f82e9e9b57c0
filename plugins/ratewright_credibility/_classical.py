"""Limited-fluctuation credibility."""

from __future__ import annotations

from statistics import NormalDist
from typing import Any, Literal

import attrs

from ratewright import (
    Amounts,
    Exhibit,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Method,
    Option,
    Reference,
    choice,
    note,
    warn_of_percents,
)
from ratewright_credibility._amounts import over_time, refuse_negative, warn_if_unknown

# How far a normal value from a printed table may be from the exact one.
_TABLE_ROUNDING = 0.011


@attrs.frozen
class Credibility(Method):
    """How much weight does the experience deserve? A `credibility` from zero to one."""

    vocabulary = ("claim_count", "exposure")
    answer = "credibility"
    gives = {"credibility": "The weight that the experience gets, from zero to one."}


@attrs.frozen
class ClassicalCredibility(Credibility):
    """Gives experience full weight once chance matters little, and a square root weight below.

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
    takes = {
        # Only one of the two is read, so they need not run to the same date.
        "claim_count": Amounts(("period", "*"), time="reconciled"),
        "exposure": Amounts(("period", "*"), time="reconciled"),
        "observed": Reference("*", time="own", only_with="complement"),
        "complement": Reference("*", time="own", only_with="observed"),
        "standard": Judgment("*"),
        "measure": Option(not_with="standard"),
        "probability": Option(not_with="standard"),
        "tolerance": Judgment("*", not_with="standard"),
        "z": Judgment("*", not_with="standard"),
        "variance_ratio": Judgment("*", not_with=("standard", "measure=severity")),
        "severity_cv": Judgment(
            "*", only_with=("measure=severity", "measure=pure-premium"), not_with="standard"
        ),
        "frequency": Judgment("*"),
    }
    gives = {
        "claim_count": "The claims of all periods: those observed, or exposure times frequency.",
        "exposure": "The exposure of all periods.",
        "frequency": "The expected claims per exposure.",
        "z": "The two-sided normal value for the probability, such as 1.645 for 90%.",
        "tolerance": "The error that is acceptable either way, as a share of the true mean.",
        "variance_ratio": "The variance of claim counts over their mean.",
        "severity_cv": "The severity's standard deviation over its mean.",
        "standard": "The claims or the exposure that get full credibility.",
        "observed": "The experience's own estimate, such as a pure premium.",
        "complement": "The estimate that takes the weight which the experience does not.",
        "estimate": "The observed figure and the complement, weighted by credibility.",
    }
    variations = (
        {"claim_count": "line,period,claim_count\nauto,2022,150\nauto,2023,250\nhome,2023,90"},
        {"claim_count": {"2022": 150, "2023": 250}},
        {"standard": 1600},
        {"z": 1.96},
        {"measure": "pure-premium", "severity_cv": 2},
        {"severity_cv": 2, "measure": "severity"},
        {"claim_count": None, "exposure": 9000, "frequency": 0.05},
        {"claim_count": None, "frequency": 0.05, "exposure": {"2022": 4000, "2023": 5000}},
        {"standard": 20000, "exposure": 9000, "basis": "exposure"},
    )

    standard: Keyed | None = choice(
        'The claims, or with basis = "exposure" the exposures, that earn full credibility, such '
        "as 1082. If it is left out, it is worked out from probability and tolerance.",
        None,
        above=0,
    )
    basis: Literal["claims", "exposure"] = choice(
        "Whether the standard for full credibility counts claims or exposure.", "claims"
    )
    measure: Literal["frequency", "severity", "pure-premium"] = choice(
        "What the experience is to estimate, which decides the standard: claim frequency, "
        "severity or pure premium.",
        "frequency",
    )
    probability: float = choice(
        "The chance, as a share such as 0.9 or 90%, that fully credible experience lies within "
        "the tolerance of its true mean.",
        0.9,
        above=0,
        below=1,
    )
    tolerance: Keyed = choice(
        "The error that is acceptable either way, as a share of the true mean, such as 0.05 or 5%.",
        0.05,
        above=0,
        below=1,
    )
    z: Keyed | None = choice(
        "The two-sided normal value as read from a table, such as 1.645 for 90%. If it is left "
        "out, it is worked out exactly from probability.",
        None,
        above=0,
    )
    variance_ratio: Keyed = choice(
        "The variance of claim counts over their mean, which is 1 for Poisson counts.", 1, above=0
    )
    severity_cv: Keyed | None = choice(
        "The standard deviation of a claim's size as a ratio to its mean, such as 2. A standard "
        "for severity or pure premium needs it.",
        None,
        at_least=0,
    )
    frequency: Keyed | None = choice(
        "Expected claims per exposure, such as 0.05. It is needed only to turn exposure into "
        "claims, or to work out a standard in exposure.",
        None,
        above=0,
    )

    def check(self) -> None:
        if self.z is None or self.probability == self.options()["probability"].default:
            return
        if ((Figures.of(self.z).values - self._normal_value).abs() > _TABLE_ROUNDING).any():
            cause = f"a probability of {self.probability:g} has z = {self._normal_value:.3f}"
            raise InputError(cause, where="z", fix="Leave one of them out.")

    @property
    def _normal_value(self) -> float:
        return NormalDist().inv_cdf((1 + self.probability) / 2)

    def compute(
        self,
        claim_count: Figures | None = None,
        exposure: Figures | None = None,
        observed: Figures | None = None,
        complement: Figures | None = None,
    ) -> Exhibit:
        """Work out the standard, and the credibility of any experience. Periods are summed.

        Args:
            claim_count: The number of claims observed, in total or by period. If it and exposure
                are left out, the result is the standard alone.
            exposure: The exposure observed, such as car-years, in total or by period. It is needed
                if the standard is in exposure, or if there is no claim_count.
            observed: The experience's own estimate, such as a pure premium, a loss ratio or a rate
                change. If it is left out, the result stops at the credibility.
            complement: The estimate that takes the rest of the weight, in the unit of observed. If
                it is left out, the result stops at the credibility.
        """
        warn_of_percents(10, z=self.z)
        warn_of_percents(50, severity_cv=self.severity_cv, variance_ratio=self.variance_ratio)
        volume = "claim_count" if self.basis == "claims" else "exposure"
        counted = "exposure" if claim_count is None else volume
        amounts = {"claim_count": claim_count, "exposure": exposure}
        for name, figures in amounts.items():
            # A method that hands on both gives columns of its own working, and needs no telling.
            if name != counted and figures is not None and figures.source is None:
                note(f"{name} is not used, since the standard is in {self.basis}.")
        sheet = Exhibit.of_inputs(
            "Classical credibility",
            **{counted: over_time(counted, amounts[counted])},
            frequency=(
                self._frequency(expected=claim_count is None and exposure is not None),
                "number",
            ),
            **self._terms(),
            observed=(observed, "number"),
            complement=(complement, "number"),
        )
        if self.standard is None:
            sheet = self._with_standard(sheet)
        if volume not in sheet and "exposure" in sheet and "frequency" in sheet:
            sheet = sheet.formula("claim_count", "exposure * frequency", "Expected claims")
        if volume not in sheet:
            if any(each is not None for each in (claim_count, exposure, observed, self.standard)):
                raise InputError(f"a standard in {self.basis} needs '{volume}'")
            return sheet.with_answer("standard")
        sheet = refuse_negative(sheet, volume).formula(
            "credibility", f"min(sqrt({volume} / standard), 1)", format="percent"
        )
        if observed is None:
            return warn_if_unknown(sheet, "credibility")
        if observed.time_key:
            note("Each period of observed gets the credibility of all periods together.")
        sheet = sheet.formula(
            "estimate", "credibility * observed + (1 - credibility) * complement", format="number"
        )
        return warn_if_unknown(sheet, "estimate")

    def _frequency(self, expected: bool) -> Keyed | None:
        """It turns exposure into `expected` claims, or a standard in claims into exposure."""
        is_needed = expected if self.basis == "claims" else self.standard is None
        if self.frequency is not None and not is_needed:
            if self.basis == "claims":
                fix = 'Leave it out, give exposure in place of claims, or set basis = "exposure".'
            else:
                fix = 'Leave it out; or, if the standard is in claims, set basis = "claims".'
            cause = "there is nothing for it to convert"
            raise InputError(cause, where="frequency", fix=fix)
        return self.frequency

    def _terms(self) -> dict[str, Any]:
        """The standard, or what it is worked out from."""
        if self.standard is not None:
            return {"standard": self.standard}
        exact = self._normal_value  # Read even beside z, which `check` has compared with it.
        return {
            "z": (exact if self.z is None else self.z, "factor", "Normal value"),
            "tolerance": (self.tolerance, "percent"),
            "variance_ratio": (
                None if self.measure == "severity" else self.variance_ratio,
                "number",
            ),
            "severity_cv": (self.severity_cv, "number", "Severity CV"),
        }

    def _with_standard(self, sheet: Exhibit) -> Exhibit:
        if self.measure != "frequency" and self.severity_cv is None:
            raise InputError(f"a standard for {self.measure} needs 'severity_cv'")
        variance = {
            "frequency": "variance_ratio",
            "severity": "severity_cv ^ 2",
            "pure-premium": "variance_ratio + severity_cv ^ 2",
        }[self.measure]
        text = f"(z / tolerance) ^ 2 * ({variance})"
        if self.basis == "exposure":
            if self.frequency is None:
                raise InputError("a standard in exposure needs 'frequency'")
            text += " / frequency"
        return sheet.formula("standard", text, f"Full standard, in {self.basis}")
