"""Rules that every implementation of an interface must obey, on generated inputs."""

from ratewright.laws._checking import assert_same, check, laws_for, sample_run

__all__ = ["assert_same", "check", "laws_for", "sample_run"]
