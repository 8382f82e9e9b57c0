"""What the manual holds up as an example raises no warning."""

from pathlib import Path

import pytest

STUDIES = sorted((Path(__file__).parents[2] / "docs" / "studies").glob("*/study.toml"))


@pytest.mark.parametrize("study", STUDIES, ids=lambda path: path.parent.name)
def test_a_worked_study(study, ratewright):
    ran = ratewright("run", study, "--strict")
    assert ran.code == 0, ran.err


@pytest.mark.parametrize("settings", [[], ["--set", "as_of=2023-06-30"]], ids=["december", "june"])
def test_the_demo(settings, ratewright):
    ran = ratewright("demo", "--strict", *settings)
    assert ran.code == 0, ran.err
