"""Rules that every method must obey, on its own example and on generated inputs."""

from ratewright.laws._checking import check, laws_for, sample_run
from ratewright.laws._comparing import assert_same
from ratewright.laws._trials import Trial, trials

__all__ = ["Trial", "assert_same", "check", "laws_for", "sample_run", "trials"]
