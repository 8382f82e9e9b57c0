"""What claims will finally cost: the basic techniques of estimating unpaid claims."""

from ratewright import Command, Method, hookimpl
from ratewright_reserving._bornhuetter_ferguson import BornhuetterFerguson
from ratewright_reserving._chain_ladder import ChainLadder
from ratewright_reserving._command import RESERVE

__all__ = ["BornhuetterFerguson", "ChainLadder"]


@hookimpl
def register_methods() -> list[type[Method]]:
    return [ChainLadder, BornhuetterFerguson]


@hookimpl
def register_commands() -> list[Command]:
    return [RESERVE]
