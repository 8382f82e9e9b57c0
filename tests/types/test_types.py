"""A type checker takes what the manual shows, and turns down a slip."""

import ast
import inspect
import pydoc
import runpy
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import ratewright
from ratewright_development import LinkRatios

ROOT = Path(__file__).parents[2]
STUBS = runpy.run_path(Path(__file__).with_name("stubs.py"))
VERBS = {
    ratewright.ExposureSource: "measure",
    ratewright.OnLeveler: "on_level",
    ratewright.Trender: "trend",
    ratewright.Developer: "develop",
    ratewright.Indicator: "indicate",
    ratewright.ReserveMethod: "reserve",
}
START = """\
from ratewright import Triangle
from ratewright_development import LinkRatios
from ratewright_exposure import PolicyRecords
from ratewright_reserving import ChainLadder
from ratewright_trend import OneStepTrend

paid = Triangle.read("paid.csv")
PolicyRecords(as_of="2023-12-31", clock="days")
ChainLadder(developer=LinkRatios(selected={24: 1.11})).reserve(paid, reported=paid, by="line")
"""
SLIPS = [
    "ChainLadder().reserve(paid, reportd=paid)",
    'PolicyRecords(clock="weeks")',
    "LinkRatios(tial=1.05)",
    "OneStepTrend()",
    'paid.regroup(grain="decade")',
]


@pytest.mark.parametrize("path", STUBS["PLUGINS"], ids=lambda path: path.parent.name)
def test_the_stub_is_up_to_date(path):
    def classes(text):
        nodes = ast.parse(text).body
        names = [ast.literal_eval(n.value) for n in nodes if isinstance(n, ast.Assign)]
        return names, [ast.dump(node) for node in nodes if isinstance(node, ast.ClassDef)]

    saved = path.with_suffix(".pyi")
    text = saved.read_text(encoding="utf-8") if saved.exists() else ""
    fresh = STUBS["stub"](path.parent.name) or ""
    assert classes(text) == classes(fresh), "run: python tests/types/stubs.py"


@pytest.mark.parametrize("interface", VERBS, ids=VERBS.values())
def test_a_verb_names_every_input_of_the_bundled_techniques(interface, registry):
    verb = getattr(interface, VERBS[interface])
    (more,) = typing.get_args(typing.get_type_hints(verb)["inputs"])
    named = {*inspect.signature(verb).parameters, *typing.get_type_hints(more)}
    methods = [e.method for e in registry.implementations if issubclass(e.method, interface)]
    assert {name for method in methods for name in method.inputs()} <= named
    assert "Args:" in verb.__doc__


def test_help_gives_the_meaning_of_each_option():
    shown = " ".join(
        pydoc.render_doc(LinkRatios, renderer=pydoc.plaintext).replace("|", "").split()
    )
    for name, option in LinkRatios.options().items():
        assert f"{name}: {option.doc}" in shown


@pytest.mark.slow
def test_mypy_takes_every_example_in_the_docs_and_turns_down_each_slip(examples, tmp_path):
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
    for number, page in enumerate(pages):
        blocks = [text for language, _, text in examples(page) if language == "python"]
        if blocks:
            (tmp_path / f"{page.stem.replace('-', '_')}_{number}.py").write_text("\n".join(blocks))
    assert len(list(tmp_path.iterdir())) >= 4
    (tmp_path / "slips.py").write_text(START + "\n".join(SLIPS))
    command = [sys.executable, "-m", "mypy", "--check-untyped-defs", "."]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    places = {line.partition(": error")[0] for line in said.splitlines() if ": error" in line}
    first = START.count("\n") + 1
    assert places == {f"slips.py:{first + number}" for number in range(len(SLIPS))}, said
