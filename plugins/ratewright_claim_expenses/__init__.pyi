# Written by tests/types/stubs.py from the classes' own fields. Change those, and run it.
import typing
from collections import abc

import ratewright as rw
import ratewright_claim_expenses._alae
import ratewright_claim_expenses._conger_nolibos
import ratewright_claim_expenses._mango_allen
import ratewright_claim_expenses._paid_to_paid
import ratewright_claim_expenses._projected
import ratewright_claim_expenses._pure_ibnr
from ratewright_claim_expenses._ulae import UlaeMethod

__all__ = [
    "AlaeRatio",
    "PureIbnr",
    "UlaeClassical",
    "UlaeCongerNolibos",
    "UlaeCongerNolibosSimplified",
    "UlaeCounts",
    "UlaeKittel",
    "UlaeMangoAllen",
    "UlaeMethod",
    "UlaeTriangle",
]

class AlaeRatio(ratewright_claim_expenses._alae.AlaeRatio):
    def __init__(
        self,
        *,
        form: typing.Literal["multiplicative", "additive"] = ...,
        developer: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
        differences: rw.FiguresLike | None = ...,
        selected_ratio: rw.FiguresLike | None = ...,
        claims_developer: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
        incomplete_origin: typing.Literal["to-date", "whole-period"] | None = ...,
    ) -> None: ...

class PureIbnr(ratewright_claim_expenses._pure_ibnr.PureIbnr):
    def __init__(
        self, *, share_of_latest: rw.FiguresLike | None = ..., severity: rw.FiguresLike | None = ...
    ) -> None: ...

class UlaeClassical(ratewright_claim_expenses._paid_to_paid.UlaeClassical):
    def __init__(
        self, *, selected_ratio: rw.FiguresLike | None = ..., opening_share: rw.FiguresLike = ...
    ) -> None: ...

class UlaeCongerNolibos(ratewright_claim_expenses._conger_nolibos.UlaeCongerNolibos):
    def __init__(
        self,
        *,
        selected_ratio: rw.FiguresLike | None = ...,
        opening_share: rw.FiguresLike,
        maintaining_share: rw.FiguresLike,
        closing_share: rw.FiguresLike = ...,
        form: typing.Literal["expected_claims", "bornhuetter_ferguson", "development"] = ...,
    ) -> None: ...

class UlaeCongerNolibosSimplified(
    ratewright_claim_expenses._conger_nolibos.UlaeCongerNolibosSimplified
):
    def __init__(
        self, *, selected_ratio: rw.FiguresLike | None = ..., opening_share: rw.FiguresLike
    ) -> None: ...

class UlaeCounts(ratewright_claim_expenses._projected.UlaeCounts):
    def __init__(
        self,
        *,
        opening_weight: rw.FiguresLike = ...,
        maintaining_weight: rw.FiguresLike = ...,
        closing_weight: rw.FiguresLike = ...,
        cost_trend: rw.FiguresLike = ...,
        cost: rw.FiguresLike | None = ...,
        caseload: rw.FiguresLike = ...,
    ) -> None: ...

class UlaeKittel(ratewright_claim_expenses._paid_to_paid.UlaeKittel):
    def __init__(
        self, *, selected_ratio: rw.FiguresLike | None = ..., opening_share: rw.FiguresLike = ...
    ) -> None: ...

class UlaeMangoAllen(ratewright_claim_expenses._mango_allen.UlaeMangoAllen):
    def __init__(
        self,
        *,
        selected_ratio: rw.FiguresLike | None = ...,
        opening_share: rw.FiguresLike = ...,
        developer: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
        payment_shares: rw.FiguresLike | None = ...,
        expected_ratio: rw.FiguresLike | None = ...,
    ) -> None: ...

class UlaeTriangle(ratewright_claim_expenses._projected.UlaeTriangle):
    def __init__(
        self,
        *,
        opening_share: rw.FiguresLike = ...,
        developer: rw.Developer | str | abc.Mapping[str, typing.Any] | rw.Exhibit = ...,
    ) -> None: ...
