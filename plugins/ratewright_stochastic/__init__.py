"""How uncertain a reserve is, and how well methods have done on real run-off."""

from ratewright import Command, Law, Method, hookimpl
from ratewright_stochastic._backtest import Backtest
from ratewright_stochastic._bootstrap import OdpBootstrap
from ratewright_stochastic._clark import Clark
from ratewright_stochastic._command import BACKTEST
from ratewright_stochastic._laws import NO_HINDSIGHT
from ratewright_stochastic._mack import Mack
from ratewright_stochastic._odp import OdpGlm
from ratewright_stochastic._schedule_p import schedule_p

__all__ = ["Backtest", "Clark", "Mack", "OdpBootstrap", "OdpGlm", "schedule_p"]


@hookimpl
def register_methods() -> list[type[Method]]:
    return [Mack, OdpGlm, Clark, OdpBootstrap, Backtest]


@hookimpl
def register_commands() -> list[Command]:
    return [BACKTEST]


@hookimpl
def register_laws() -> list[Law]:
    return [NO_HINDSIGHT]
