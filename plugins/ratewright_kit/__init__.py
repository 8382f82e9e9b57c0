"""Starts a plugin, and checks one against the laws and the corpus."""

from ratewright import Command, hookimpl
from ratewright_kit._checking import CHECK, Check, checks
from ratewright_kit._starting import NEW

__all__ = ["Check", "checks"]


@hookimpl
def register_commands() -> list[Command]:
    return [NEW, CHECK]
