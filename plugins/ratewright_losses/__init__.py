"""Losses from claim records, and their adjustments for large claims, catastrophes and benefits."""

from ratewright import Method, hookimpl
from ratewright_losses._benefits import BenefitChange, BenefitLevel
from ratewright_losses._catastrophes import CatastropheLoad
from ratewright_losses._claim_records import ClaimRecords
from ratewright_losses._claims_made import ClaimsMade
from ratewright_losses._excess import ExcessLossLoad

__all__ = [
    "BenefitChange",
    "BenefitLevel",
    "CatastropheLoad",
    "ClaimRecords",
    "ClaimsMade",
    "ExcessLossLoad",
]


@hookimpl
def register_methods() -> list[type[Method]]:
    return [ClaimRecords, ExcessLossLoad, CatastropheLoad, BenefitChange, BenefitLevel, ClaimsMade]
