"""Rules that every method must obey, and its checks against cases and the bundled classes."""

from ratewright.laws._agreement import Difference
from ratewright.laws._checking import check, laws_for, sample_run
from ratewright.laws._comparing import assert_same
from ratewright.laws._findings import Finding, Probe
from ratewright.laws._probing import differences, probes
from ratewright.laws._rehearsing import rehearse
from ratewright.laws._trials import Trial, trials

__all__ = [
    "Difference",
    "Finding",
    "Probe",
    "Trial",
    "assert_same",
    "check",
    "differences",
    "laws_for",
    "probes",
    "rehearse",
    "sample_run",
    "trials",
]
