"""What a bundled method gets by being registered: laws, a snapshot, and a live workbook."""

import pytest

from ratewright import Registry, UnsupportedError, laws
from ratewright.cli import save

METHODS = [each.method for each in Registry.installed().implementations if each.plugin.bundled]
every_method = pytest.mark.parametrize("method", METHODS, ids=lambda method: method.technique)


@pytest.mark.parametrize(
    ("method", "law"),
    [
        pytest.param(
            method,
            law,
            id=f"{method.technique}: {law.name}",
            marks=[] if law.check.__module__ == "ratewright.laws._checking" else [pytest.mark.slow],
        )
        for method in METHODS
        for law in laws.laws_for(method)
    ],
)
def test_obeys_the_law(method, law):
    try:
        laws.check(method, law)
    except UnsupportedError as error:
        assert "have no value" not in str(error), "a bundled method must let the laws run"
        pytest.skip(str(error))


@every_method
def test_its_example_raises_no_warning(method):
    assert method.example_study().run().warnings() == []


@every_method
def test_working_is_unchanged(method, file_regression):
    text = method.example_study().run().text()
    file_regression.check(text + "\n", basename=method.technique, encoding="utf-8")


@every_method
def test_has_all_that_its_catalogue_page_needs(method):
    assert method.technique in method.example_study().techniques
    assert method.reference
    assert "it declares what it takes and gives" in [law.name for law in laws.laws_for(method)]


@pytest.mark.slow
@every_method
def test_every_formula_in_its_workbook_gives_the_python_figure(method, tmp_path, assert_live):
    save(method.example_study().run(), tmp_path / "out")
    assert_live(tmp_path / "out" / "exhibits.xlsx")
