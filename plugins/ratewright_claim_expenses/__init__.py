"""Unpaid allocated and unallocated claim adjustment expenses."""

from ratewright import Method, hookimpl
from ratewright_claim_expenses._alae import AlaeRatio
from ratewright_claim_expenses._conger_nolibos import UlaeCongerNolibos, UlaeCongerNolibosSimplified
from ratewright_claim_expenses._mango_allen import UlaeMangoAllen
from ratewright_claim_expenses._paid_to_paid import UlaeClassical, UlaeKittel
from ratewright_claim_expenses._projected import UlaeCounts, UlaeTriangle
from ratewright_claim_expenses._pure_ibnr import PureIbnr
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


@hookimpl
def register_methods() -> list[type[Method]]:
    return [
        AlaeRatio,
        PureIbnr,
        UlaeClassical,
        UlaeKittel,
        UlaeMangoAllen,
        UlaeCongerNolibos,
        UlaeCongerNolibosSimplified,
        UlaeCounts,
        UlaeTriangle,
    ]
