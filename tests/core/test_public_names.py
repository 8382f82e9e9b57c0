import ast
import importlib
from pathlib import Path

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
