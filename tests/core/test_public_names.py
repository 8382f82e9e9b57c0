import ast
import importlib
import sys
from pathlib import Path

import attrs
import pytest

ROOT = Path(__file__).parents[2]
FOLDERS = ("core", "plugins", "corpus", "docs/examples/ratewright-chainladder/src")
PACKAGES = [path.parent for folder in FOLDERS for path in (ROOT / folder).glob("*/__init__.py")]


@pytest.mark.parametrize("package", PACKAGES, ids=lambda path: path.name)
def test_a_package_imports_only_the_public_names_of_another(package):
    for path in package.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            module = getattr(node, "module", None) or ""
            if module.startswith("ratewright") and module.partition(".")[0] != package.name:
                assert "._" not in module, path
                public = {*importlib.import_module(module).__all__, "cli", "laws"}
                assert {alias.name for alias in node.names} <= public, path


def test_no_plugin_rebuilds_a_core_value(monkeypatch, registry):
    evolve, callers = attrs.evolve, set()

    def watched(value, /, **changes):
        if type(value).__module__.startswith("ratewright."):
            callers.add(sys._getframe(1).f_globals["__name__"].partition(".")[0])
        return evolve(value, **changes)

    monkeypatch.setattr(attrs, "evolve", watched)
    for each in registry.implementations:
        each.method.example_study().run()
    assert callers == {"ratewright"}
