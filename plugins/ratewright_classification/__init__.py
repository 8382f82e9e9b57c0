"""Relativities between classes of risk, and territories."""

from ratewright import Method, hookimpl
from ratewright_classification._challenger import ChallengerModel
from ratewright_classification._glm import Glm
from ratewright_classification._minimum_bias import MinimumBias
from ratewright_classification._one_way import (
    AdjustedPurePremiumRelativities,
    LossRatioRelativities,
    PurePremiumRelativities,
    SequentialAnalysis,
)
from ratewright_classification._relativities import RelativityMethod
from ratewright_classification._territories import SpatialSmoothing, TerritoryClustering

__all__ = [
    "AdjustedPurePremiumRelativities",
    "ChallengerModel",
    "Glm",
    "LossRatioRelativities",
    "MinimumBias",
    "PurePremiumRelativities",
    "RelativityMethod",
    "SequentialAnalysis",
    "SpatialSmoothing",
    "TerritoryClustering",
]


@hookimpl
def register_methods() -> list[type[Method]]:
    return [
        PurePremiumRelativities,
        LossRatioRelativities,
        AdjustedPurePremiumRelativities,
        SequentialAnalysis,
        MinimumBias,
        Glm,
        ChallengerModel,
        SpatialSmoothing,
        TerritoryClustering,
    ]
