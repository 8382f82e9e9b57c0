"""What a stranger does first, each in an environment of its own."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import attrs
import pytest

from ratewright import Registry

ROOT = Path(__file__).parents[2]
INTERFACES = sorted({e.method.interface().__name__ for e in Registry.installed().implementations})
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("fresh")]


@attrs.frozen
class Shell:
    """Runs lines in a folder, with the environment in its `.venv` active."""

    folder: Path

    def __call__(self, line, code=0, **variables):
        kept = {k: v for k, v in os.environ.items() if not k.startswith(("RATEWRIGHT", "PYT"))}
        path = [self.folder / ".venv" / "bin", Path(sys.executable).resolve().parent, os.defpath]
        variables |= {"PATH": os.pathsep.join(map(str, path))}
        # Most of pip's time goes to compiling modules that are never imported.
        variables |= {"PIP_COMPILE": "false"}
        done = subprocess.run(
            line, shell=True, cwd=self.folder, env=kept | variables, text=True, capture_output=True
        )
        assert done.returncode == code, f"{line}\n{done.stdout[-3000:]}\n{done.stderr}"
        return done.stdout

    def rows(self, line):
        return json.loads(self(f"{line} --format json"))


def clean_copy(folder):
    made = shutil.ignore_patterns(".git", ".venv", "site", "dist", "*_cache", "__pycache__")
    return shutil.copytree(ROOT, folder, ignore=made)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A wheel, built from a copy that is then removed, in an empty environment."""
    shell = Shell(tmp_path_factory.mktemp("wheel"))
    source = clean_copy(shell.folder / "source")
    shell("python3 -m venv .venv && .venv/bin/pip wheel -q --no-deps -w dist ./source")
    shutil.rmtree(source)
    shell('pip install -q pytest "$(ls dist/*.whl)"')
    return shell


def assert_works(shell):
    assert "Indicated change" in shell("ratewright demo")
    scores = shell.rows("ratewright corpus run")
    missed = [row for row in scores if row["outcome"] != "pass"]
    assert all("Install ratewright[models]" in row["reason"] for row in missed)
    assert len({row["case"] for row in scores}) == len(list(ROOT.glob("corpus/**/*.toml")))


def test_the_readmes_two_lines(tmp_path, examples):
    shell = Shell(clean_copy(tmp_path / "clone"))
    demo, tests = examples("README.md")[0][2].splitlines()
    assert "Indicated change" in shell(demo)
    # Every test is collected, which proves the set-up; one is run, as the rest have been.
    assert "1 passed" in shell(tests, PYTEST_ADDOPTS="-k test_codes_keep_their_leading_zeros")


def test_installed_from_a_git_url(tmp_path):
    source, shell = clean_copy(tmp_path / "source"), Shell(tmp_path)
    commit = "git -c user.name=test -c user.email=test@example.invalid commit -qm copy"
    Shell(source)(f"git init -q && git add -A && {commit}")
    shell(f"python3 -m venv .venv && .venv/bin/pip install -q git+{source.as_uri()}")
    shutil.rmtree(source)
    assert_works(shell)


def test_installed_from_a_wheel(installed):
    assert_works(installed)


def test_the_tutorial(installed, examples):
    for _, title, text in examples("docs/tutorial.md"):
        if title:
            (installed.folder / title).write_text(text, encoding="utf-8")
        else:
            assert all(installed(line) for line in text.splitlines())
    case = "my-method/src/my_method/cases/my-method-first.toml"
    assert installed.rows(f"ratewright run {case}")[-1]["ultimate"] == pytest.approx(2150)
    assert " passed" in installed("pytest -q my-method")

    method = installed.folder / "my-method" / "src" / "my_method" / "method.py"
    method.write_text(method.read_text().replace("ratio) / 2", "ratio) / 2 + 1"))
    told = installed("ratewright plugin check my-method", code=1)
    assert "ultimate, 2023 is 2151" in told
    assert "2 fail" in told  # The case, and the law that scaling all money scales the reserve.
    installed("pip uninstall -qy my-method")


def test_a_plugin_is_in_the_backtest_and_in_a_local_catalogue(installed):
    installed('pip install -q "$(ls dist/*.whl)[docs]"')
    installed("ratewright plugin new extra --interface ReserveMethod && pip install -q ./extra")
    (scored,) = installed.rows("ratewright backtest --method extra --positive --totals")
    assert scored["estimated"] > 300
    # Without the corpus, which the manual's own build covers, this takes a third of the time.
    installed("ratewright catalogue --out site", RATEWRIGHT_DISABLE="corpus")
    page = installed.folder / "site" / "catalogue" / "extra" / "index.html"
    assert all(part in page.read_text(encoding="utf-8") for part in ("<math", "extra-first"))
    installed("pip uninstall -qy extra")


@pytest.mark.parametrize("interface", INTERFACES)
def test_a_new_plugin_works_as_written(installed, interface):
    name = f"my-{interface.lower()}-method"
    installed(f"ratewright plugin new {name} --interface {interface} && pip install -q ./{name}")
    checks = installed.rows(f"ratewright plugin check {name}")
    # It may refuse the data of another technique's case.
    binding = [row for row in checks if not row["check"].startswith("the data of")]
    assert {row["outcome"] for row in binding if "is exempt" not in row["reason"]} == {"pass"}
    assert f"case {name}-first" in [row["check"] for row in checks]
    assert installed.rows(f"ratewright run {name}/study.toml")
    installed(f"pip uninstall -qy {name}")
