"""How immature amounts grow: link ratios, selected patterns and tails."""

from ratewright import Method, hookimpl
from ratewright_development._link_ratios import LinkRatios
from ratewright_development._patterns import developed_diagonal
from ratewright_development._selected_pattern import SelectedPattern

__all__ = ["LinkRatios", "SelectedPattern", "developed_diagonal"]


@hookimpl
def register_methods() -> list[type[Method]]:
    return [LinkRatios, SelectedPattern]
