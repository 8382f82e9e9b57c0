"""How much was written, earned, unearned and in force, and the basic ratios."""

from ratewright import Command, Method, hookimpl
from ratewright_exposure._command import EARN
from ratewright_exposure._ledger import Ledger
from ratewright_exposure._policy_records import PolicyRecords
from ratewright_exposure._ratios import BasicRatios
from ratewright_exposure._written_blocks import WrittenBlocks

__all__ = ["BasicRatios", "Ledger", "PolicyRecords", "WrittenBlocks"]


@hookimpl
def register_methods() -> list[type[Method]]:
    return [PolicyRecords, WrittenBlocks, BasicRatios]


@hookimpl
def register_commands() -> list[Command]:
    return [EARN]
