"""How immature amounts grow: link ratios, selected patterns, tails and diagnostics."""

from ratewright import Method, hookimpl
from ratewright_development._diagnostics import Diagnostics, aligned
from ratewright_development._footing import Footing
from ratewright_development._link_ratios import LinkRatios
from ratewright_development._patterns import developed_diagonal, factors_at
from ratewright_development._selected_pattern import SelectedPattern
from ratewright_development._tail_curve import TailCurve

__all__ = [
    "Diagnostics",
    "Footing",
    "LinkRatios",
    "SelectedPattern",
    "TailCurve",
    "aligned",
    "developed_diagonal",
    "factors_at",
]


@hookimpl
def register_methods() -> list[type[Method]]:
    return [LinkRatios, SelectedPattern, TailCurve, Diagnostics]
