# Written by tests/types/stubs.py from the classes' own fields. Change those, and run it.
import typing

import ratewright as rw
import ratewright_credibility._bayesian
import ratewright_credibility._buhlmann
import ratewright_credibility._classical
import ratewright_credibility._complements
import ratewright_credibility._excess
import ratewright_credibility._harwayne
import ratewright_credibility._present_rates
from ratewright_credibility._classical import Credibility
from ratewright_credibility._complements import Complement

__all__ = [
    "BayesianCredibility",
    "BuhlmannCredibility",
    "ClassicalCredibility",
    "Complement",
    "Credibility",
    "FittedCurveComplement",
    "HarwayneComplement",
    "IncreasedLimitsComplement",
    "LargerGroupComplement",
    "LimitsAnalysisComplement",
    "LowerLimitsComplement",
    "TrendedPresentRates",
]

class BayesianCredibility(ratewright_credibility._bayesian.BayesianCredibility):
    def __init__(
        self,
        *,
        likelihood: typing.Literal["poisson", "binomial", "exponential", "normal"] = ...,
        prior: rw.TableLike | None = ...,
        mean: rw.FiguresLike | None = ...,
        variance: rw.FiguresLike | None = ...,
        shape: rw.FiguresLike | None = ...,
        scale: rw.FiguresLike | None = ...,
        alpha: rw.FiguresLike | None = ...,
        beta: rw.FiguresLike | None = ...,
        process_variance: rw.FiguresLike | None = ...,
        next_exposure: rw.FiguresLike | None = ...,
    ) -> None: ...

class BuhlmannCredibility(ratewright_credibility._buhlmann.BuhlmannCredibility):
    def __init__(
        self,
        *,
        process_variance: rw.FiguresLike | None = ...,
        variance_of_means: rw.FiguresLike | None = ...,
        mean: rw.FiguresLike | None = ...,
        types: rw.TableLike | None = ...,
        poisson: bool = ...,
        complement: typing.Literal["mean", "balanced"] = ...,
    ) -> None: ...

class ClassicalCredibility(ratewright_credibility._classical.ClassicalCredibility):
    def __init__(
        self,
        *,
        standard: rw.FiguresLike | None = ...,
        basis: typing.Literal["claims", "exposure"] = ...,
        measure: typing.Literal["frequency", "severity", "pure-premium"] = ...,
        probability: float | str | rw.Figures = ...,
        tolerance: rw.FiguresLike = ...,
        z: rw.FiguresLike | None = ...,
        variance_ratio: rw.FiguresLike = ...,
        severity_cv: rw.FiguresLike | None = ...,
        frequency: rw.FiguresLike | None = ...,
    ) -> None: ...

class FittedCurveComplement(ratewright_credibility._excess.FittedCurveComplement):
    def __init__(
        self,
        *,
        attachment: float | str | rw.Figures,
        top: float | str | rw.Figures,
        cap: float | str | rw.Figures | None = ...,
    ) -> None: ...

class HarwayneComplement(ratewright_credibility._harwayne.HarwayneComplement):
    def __init__(self, *, subject: str | int) -> None: ...

class IncreasedLimitsComplement(ratewright_credibility._excess.IncreasedLimitsComplement):
    def __init__(
        self, *, attachment: float | str | rw.Figures, top: float | str | rw.Figures
    ) -> None: ...

class LargerGroupComplement(ratewright_credibility._complements.LargerGroupComplement):
    def __init__(
        self,
        *,
        present: rw.FiguresLike | None = ...,
        group_present: rw.FiguresLike | None = ...,
        adjustment: rw.FiguresLike = ...,
    ) -> None: ...

class LimitsAnalysisComplement(ratewright_credibility._excess.LimitsAnalysisComplement):
    def __init__(
        self,
        *,
        attachment: float | str | rw.Figures,
        top: float | str | rw.Figures,
        expected_ratio: rw.FiguresLike,
    ) -> None: ...

class LowerLimitsComplement(ratewright_credibility._excess.LowerLimitsComplement):
    def __init__(
        self,
        *,
        attachment: float | str | rw.Figures,
        top: float | str | rw.Figures,
        cap: float | str | rw.Figures,
    ) -> None: ...

class TrendedPresentRates(ratewright_credibility._present_rates.TrendedPresentRates):
    def __init__(
        self,
        *,
        loss_trend: rw.FiguresLike,
        premium_trend: rw.FiguresLike = ...,
        prior_indicated: rw.FiguresLike = ...,
        prior_implemented: rw.FiguresLike = ...,
        prior_effective: rw.DateLike | None = ...,
        effective: rw.DateLike | None = ...,
        years: rw.FiguresLike | None = ...,
        present: rw.FiguresLike | None = ...,
    ) -> None: ...
