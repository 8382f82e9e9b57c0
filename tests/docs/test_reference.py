"""The API reference has all of the core, and what its docstrings list is there."""

import inspect
import re
from pathlib import Path

import attrs
import pytest

import ratewright

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
LISTING = [
    kind
    for kind in map(vars(ratewright).get, ratewright.__all__)
    if inspect.isclass(kind) and "Attributes:" in (kind.__doc__ or "")
]


def test_every_public_name_of_the_core_has_one_entry():
    entries = re.findall(r"^::: ratewright\.(\w+)$", PAGE, re.MULTILINE)
    assert sorted(entries) == sorted([*ratewright.__all__, "cli", "laws"])


@pytest.mark.parametrize("kind", LISTING, ids=lambda kind: kind.__name__)
def test_the_attributes_that_a_class_lists_are_its_own(kind):
    told = inspect.getdoc(kind).partition("Attributes:")[2]
    listed = set(re.findall(r"^    (\w+): ", told, re.MULTILINE))
    assert listed and listed <= set(attrs.fields_dict(kind))


def test_the_signature_of_an_attrs_class_has_its_fields_and_types():
    griffe = pytest.importorskip("griffe")
    extensions = griffe.load_extensions("ratewright_kit._signatures:AttrsSignatures")
    core = griffe.load("ratewright", search_paths=[ROOT / "core"], extensions=extensions)

    def fields(name):
        return [(p.name, str(p.annotation), p.default) for p in core[name].parameters][1:]

    assert fields("Writer") == [
        ("name", "str", None),
        ("write", "Callable[[Report, Path], object]", None),
    ]
    assert fields("Judgment")[0] == ("keys", "tuple[str, ...]", "()")
    assert fields("Figures") == []
    # An entry with no docstring would be left off the page.
    assert [name for name in ratewright.__all__ if not core[name].docstring] == []
