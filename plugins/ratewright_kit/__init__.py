"""Starts a plugin, checks it against the laws and the corpus, and builds the catalogue."""

from ratewright import Command, hookimpl
from ratewright_kit._building import CATALOGUE
from ratewright_kit._checking import CHECK, Check, checks
from ratewright_kit._starting import NEW

__all__ = ["Check", "checks"]


@hookimpl
def register_commands() -> list[Command]:
    return [NEW, CHECK, CATALOGUE]
