"""How far to trust experience, and what to trust for the rest."""

from ratewright import Method, hookimpl
from ratewright_credibility._bayesian import BayesianCredibility
from ratewright_credibility._buhlmann import BuhlmannCredibility
from ratewright_credibility._classical import ClassicalCredibility, Credibility
from ratewright_credibility._complements import Complement, LargerGroupComplement
from ratewright_credibility._excess import (
    FittedCurveComplement,
    IncreasedLimitsComplement,
    LimitsAnalysisComplement,
    LowerLimitsComplement,
)
from ratewright_credibility._harwayne import HarwayneComplement
from ratewright_credibility._present_rates import TrendedPresentRates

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


@hookimpl
def register_methods() -> list[type[Method]]:
    return [
        ClassicalCredibility,
        BuhlmannCredibility,
        BayesianCredibility,
        LargerGroupComplement,
        HarwayneComplement,
        TrendedPresentRates,
        IncreasedLimitsComplement,
        LowerLimitsComplement,
        LimitsAnalysisComplement,
        FittedCurveComplement,
    ]
