"""Nothing that a release made public has gone. Each `.txt` file here pins one release."""

import re
import runpy
from pathlib import Path

import pytest

import ratewright

HERE = Path(__file__).parent
KINDS = {kind.__name__: kind for kind in runpy.run_path(HERE / "surface.py")["KINDS"]}


def lost(release, kind):
    _, *sections = re.split(r"^\[(\w+)\]\n", release.read_text(encoding="utf-8"), flags=re.M)
    pinned = dict(zip(sections[::2], sections[1::2], strict=True))[kind].splitlines()
    assert pinned
    today = set(KINDS[kind]())
    needs = dict(fact.split(" needs ") for fact in today if " needs (" in fact)

    def needs_less(fact):
        path, _, before = fact.partition(" needs ")
        return path in needs and {*re.findall(r"\w+", needs[path])} < {*re.findall(r"\w+", before)}

    return sorted(fact for fact in set(pinned) - today if not needs_less(fact))


@pytest.mark.parametrize(
    "kind",
    # The results are those of the whole corpus, which the quick tests run once already.
    [pytest.param(kind, marks=[pytest.mark.slow] if kind == "results" else []) for kind in KINDS],
)
@pytest.mark.parametrize("release", sorted(HERE.glob("*.txt")), ids=lambda path: path.stem)
def test_all_that_was_released_is_still_there(release, kind):
    assert lost(release, kind) == []


@pytest.mark.parametrize(
    "path",
    [path for path in sorted(HERE.glob("rewritten/*.toml")) if "example" not in path.stem],
    ids=lambda path: path.stem,
)
def test_a_case_that_was_rewritten_still_passes_as_it_was_released(path):
    assert {score.outcome for score in ratewright.Case.read(path).score()} == {"pass"}


def test_a_lost_name_a_lost_member_and_a_renamed_parameter_are_caught(monkeypatch):
    monkeypatch.setattr(ratewright, "__all__", [n for n in ratewright.__all__ if n != "DAY"])
    monkeypatch.delattr(ratewright.Triangle, "latest")
    monkeypatch.setattr(ratewright.Triangle, "until", lambda self, date: self)
    assert {
        "ratewright.DAY",
        "ratewright.Triangle.latest",
        "ratewright.Triangle.until takes as_of at 1",
    } <= set(lost(HERE / "6e4571b.txt", "names"))
