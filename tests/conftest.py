import json
import os
import re
import subprocess
import textwrap
from pathlib import Path

import attrs
import openpyxl
import pytest
from hypothesis import settings

from ratewright import Registry, Study
from ratewright.cli import main

# The tests are of the bundled plugins, whatever else is installed.
os.environ["RATEWRIGHT_DISABLE"] = "outside"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@attrs.frozen
class Ran:
    code: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    def column(self, name):
        return [row[name] for row in self.rows]

    def refused(self, *words):
        """Bad input gives exit 2, no result, and a message with these words."""
        assert (self.code, self.out) == (2, ""), self.err
        for word in words:
            assert word in self.err


@pytest.fixture
def ratewright(capsys):
    """Run a command in this process."""

    def run(*arguments, registry=None):
        code = main([str(each) for each in arguments], registry)
        return Ran(code, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    """Write dedented text to a scratch file and give its path."""

    def write_file(name, text):
        path = tmp_path / name
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    return write_file


@pytest.fixture
def study():
    """Run a study given as text, and give its results by step."""
    return lambda text: Study.parse(textwrap.dedent(text)).run().results


@pytest.fixture(scope="session")
def registry():
    return Registry.installed()


@pytest.fixture
def recalculated(tmp_path):
    """Have LibreOffice work out workbooks' formulas afresh, and give their values."""

    def recalculate(*books):
        paths = [tmp_path / f"to-recalculate-{number}.xlsx" for number in range(len(books))]
        for book, path in zip(books, paths, strict=True):
            # Saving through openpyxl drops the cached values, so that none can be read back.
            book.save(path)
        profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
        command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir"]
        subprocess.run([*command, tmp_path / "done", *paths], check=True, capture_output=True)
        return [openpyxl.load_workbook(tmp_path / "done" / p.name, data_only=True) for p in paths]

    return recalculate


@pytest.fixture
def assert_live(recalculated):
    """Check that LibreOffice gives every cell of a workbook the value that Python saved in it."""

    def check(path):
        (fresh,) = recalculated(openpyxl.load_workbook(path))
        for sheet in openpyxl.load_workbook(path, data_only=True):
            for cell in (cell for row in sheet.iter_rows() for cell in row):
                found, where = (
                    fresh[sheet.title][cell.coordinate].value,
                    (sheet.title, cell.coordinate),
                )
                if isinstance(cell.value, int | float):
                    assert found == pytest.approx(cell.value, rel=1e-9, abs=1e-7), where
                else:
                    assert (found or "") == (cell.value or ""), where

    return check


@pytest.fixture
def inputs(monkeypatch):
    """Work in the folder of small awkward files."""
    monkeypatch.chdir(Path(__file__).with_name("inputs"))


@pytest.fixture(scope="session")
def examples():
    """A page's fenced blocks, each as its language, the file that it is titled as, and its text."""

    def blocks(page):
        text = (Path(__file__).parents[1] / page).read_text(encoding="utf-8")
        return re.findall(
            r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', text, re.DOTALL | re.MULTILINE
        )

    return blocks
