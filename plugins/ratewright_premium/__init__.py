"""Premium at current rates and at its final value."""

from ratewright import Command, Method, hookimpl
from ratewright_premium._command import ONLEVEL
from ratewright_premium._development import PremiumDevelopment
from ratewright_premium._extension import ExtensionOfExposures
from ratewright_premium._levels import AreaLeveler
from ratewright_premium._parallelogram import Parallelogram

__all__ = ["AreaLeveler", "ExtensionOfExposures", "Parallelogram", "PremiumDevelopment"]


@hookimpl
def register_methods() -> list[type[Method]]:
    return [Parallelogram, ExtensionOfExposures, PremiumDevelopment]


@hookimpl
def register_commands() -> list[Command]:
    return [ONLEVEL]
