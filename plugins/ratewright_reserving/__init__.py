"""What claims will finally cost: the basic techniques of estimating unpaid claims."""

from ratewright import Command, Law, Method, hookimpl
from ratewright_reserving._actual_vs_expected import ActualVsExpected
from ratewright_reserving._berquist_sherman import BerquistShermanCase
from ratewright_reserving._bornhuetter_ferguson import Benktander, BornhuetterFerguson
from ratewright_reserving._case_outstanding import CaseOutstanding, CaseOutstandingFactor
from ratewright_reserving._chain_ladder import ChainLadder
from ratewright_reserving._command import RESERVE, add_triangle_arguments, triangles_from
from ratewright_reserving._disposal import DisposalRate
from ratewright_reserving._expected import CapeCod, ExpectedClaims
from ratewright_reserving._frequency_severity import FrequencySeverity
from ratewright_reserving._frequency_severity_exposure import FrequencySeverityExposure
from ratewright_reserving._laws import PAYMENTS
from ratewright_reserving._ratio_development import RatioDevelopment, SalvageRatio
from ratewright_reserving._reinsurance import Reinsurance, Treaty
from ratewright_reserving._review import SelectedUltimates
from ratewright_reserving._run_off import PayingReserveMethod
from ratewright_reserving._settlement import BerquistShermanSettlement

__all__ = [
    "ActualVsExpected",
    "Benktander",
    "BerquistShermanCase",
    "BerquistShermanSettlement",
    "BornhuetterFerguson",
    "CapeCod",
    "CaseOutstanding",
    "CaseOutstandingFactor",
    "ChainLadder",
    "DisposalRate",
    "ExpectedClaims",
    "FrequencySeverity",
    "FrequencySeverityExposure",
    "PayingReserveMethod",
    "RatioDevelopment",
    "Reinsurance",
    "SalvageRatio",
    "SelectedUltimates",
    "Treaty",
    "add_triangle_arguments",
    "triangles_from",
]


@hookimpl
def register_methods() -> list[type[Method]]:
    return [
        ChainLadder,
        ExpectedClaims,
        CapeCod,
        BornhuetterFerguson,
        Benktander,
        FrequencySeverity,
        FrequencySeverityExposure,
        DisposalRate,
        CaseOutstanding,
        CaseOutstandingFactor,
        BerquistShermanCase,
        BerquistShermanSettlement,
        SalvageRatio,
        Reinsurance,
        ActualVsExpected,
        SelectedUltimates,
    ]


@hookimpl
def register_commands() -> list[Command]:
    return [RESERVE]


@hookimpl
def register_laws() -> list[Law]:
    return [PAYMENTS]
