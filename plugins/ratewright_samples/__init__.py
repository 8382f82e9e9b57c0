"""Synthetic data with a known truth, and the demo that runs on it."""

from ratewright import Command, hookimpl
from ratewright_samples._book import SyntheticBook
from ratewright_samples._demo import DEMO, write_demo

__all__ = ["SyntheticBook", "write_demo"]


@hookimpl
def register_commands() -> list[Command]:
    return [DEMO]
