# Written by tests/types/stubs.py from the classes' own fields. Change those, and run it.
import typing
from collections import abc

import ratewright as rw
import ratewright_classification._challenger
import ratewright_classification._glm
import ratewright_classification._minimum_bias
import ratewright_classification._one_way
import ratewright_classification._territories
import ratewright_credibility._classical
from ratewright_classification._relativities import RelativityMethod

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

class AdjustedPurePremiumRelativities(
    ratewright_classification._one_way.AdjustedPurePremiumRelativities
):
    def __init__(
        self,
        *,
        variables: abc.Sequence[str | int] | str | int,
        base_levels: abc.Mapping[typing.Any, str | int] = ...,
        selected: rw.FiguresLike | None = ...,
        off_balance: typing.Literal["premium", "exposure", "average-relativity"] = ...,
        credibility: ratewright_credibility._classical.Credibility
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | rw.FiguresLike
        | None = ...,
    ) -> None: ...

class ChallengerModel(ratewright_classification._challenger.ChallengerModel):
    def __init__(
        self,
        *,
        variables: abc.Sequence[str | int] | str | int,
        holdout: str | int,
        model: typing.Any = ...,
        parameters: abc.Mapping[typing.Any, typing.Any] = ...,
        response: typing.Literal["frequency", "severity", "pure-premium"] = ...,
        power: float | str | rw.Figures = ...,
        numeric: abc.Sequence[str | int] | str | int = ...,
        spline_knots: int | None = ...,
        seed: int = ...,
    ) -> None: ...

class Glm(ratewright_classification._glm.Glm):
    def __init__(
        self,
        *,
        variables: abc.Sequence[str | int] | str | int,
        base_levels: abc.Mapping[typing.Any, str | int] = ...,
        selected: rw.FiguresLike | None = ...,
        off_balance: typing.Literal["premium", "exposure", "average-relativity"] = ...,
        response: typing.Literal["frequency", "severity", "pure-premium"] = ...,
        power: float | str | rw.Figures = ...,
        offsets: abc.Sequence[str | int] | str | int = ...,
        holdout: str | int | None = ...,
    ) -> None: ...

class LossRatioRelativities(ratewright_classification._one_way.LossRatioRelativities):
    def __init__(
        self,
        *,
        variables: abc.Sequence[str | int] | str | int,
        base_levels: abc.Mapping[typing.Any, str | int] = ...,
        selected: rw.FiguresLike | None = ...,
        off_balance: typing.Literal["premium", "exposure", "average-relativity"] = ...,
        credibility: ratewright_credibility._classical.Credibility
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | rw.FiguresLike
        | None = ...,
    ) -> None: ...

class MinimumBias(ratewright_classification._minimum_bias.MinimumBias):
    def __init__(
        self,
        *,
        variables: abc.Sequence[str | int] | str | int,
        base_levels: abc.Mapping[typing.Any, str | int] = ...,
        selected: rw.FiguresLike | None = ...,
        off_balance: typing.Literal["premium", "exposure", "average-relativity"] = ...,
        form: typing.Literal["multiplicative", "additive"] = ...,
        criterion: typing.Literal["balance", "least-squares", "chi-square"] = ...,
        response: typing.Literal["losses", "claim_count"] = ...,
        most_rounds: int = ...,
        rounds: int | None = ...,
        starting: rw.FiguresLike | None = ...,
        base_rate: rw.FiguresLike | None = ...,
    ) -> None: ...

class PurePremiumRelativities(ratewright_classification._one_way.PurePremiumRelativities):
    def __init__(
        self,
        *,
        variables: abc.Sequence[str | int] | str | int,
        base_levels: abc.Mapping[typing.Any, str | int] = ...,
        selected: rw.FiguresLike | None = ...,
        off_balance: typing.Literal["premium", "exposure", "average-relativity"] = ...,
        credibility: ratewright_credibility._classical.Credibility
        | str
        | abc.Mapping[str, typing.Any]
        | rw.Exhibit
        | rw.FiguresLike
        | None = ...,
    ) -> None: ...

class SequentialAnalysis(ratewright_classification._one_way.SequentialAnalysis):
    def __init__(
        self,
        *,
        variables: abc.Sequence[str | int] | str | int,
        base_levels: abc.Mapping[typing.Any, str | int] = ...,
        selected: rw.FiguresLike | None = ...,
        off_balance: typing.Literal["premium", "exposure", "average-relativity"] = ...,
    ) -> None: ...

class SpatialSmoothing(ratewright_classification._territories.SpatialSmoothing):
    def __init__(
        self,
        *,
        half_credibility: rw.FiguresLike,
        radius: float | str | rw.Figures | None = ...,
        rings: int = ...,
        decay: float | str | rw.Figures = ...,
    ) -> None: ...

class TerritoryClustering(ratewright_classification._territories.TerritoryClustering):
    def __init__(
        self,
        *,
        territories: int,
        method: typing.Literal["equal-exposure", "equal-units", "similarity"] = ...,
    ) -> None: ...
