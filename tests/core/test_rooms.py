"""The core's modules import each other at the top of the file, and never in a circle."""

import ast
import graphlib
from pathlib import Path

import pytest

CORE = Path(__file__).parents[2] / "core"
SOURCES = {
    ".".join(path.relative_to(CORE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in CORE.rglob("*.py")
}
TREES = {name: ast.parse(path.read_text(encoding="utf-8")) for name, path in SOURCES.items()}


def imported(node):
    """The core's modules that are imported when this code runs, inside functions too."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names if alias.name in SOURCES)
    if isinstance(node, ast.ImportFrom):
        assert not node.level, "write the module's whole name"
        for alias in node.names:
            whole = f"{node.module}.{alias.name}"
            if node.module in SOURCES:
                yield whole if whole in SOURCES else node.module
    for child in ast.iter_child_nodes(node):
        yield from imported(child)


def in_order_of_import(trees):
    graph = {name: set(imported(tree)) for name, tree in trees.items()}
    return list(graphlib.TopologicalSorter(graph).static_order())


def test_no_modules_import_each_other_in_a_circle():
    assert set(in_order_of_import(TREES)) == set(SOURCES)


def test_a_circle_held_open_inside_a_function_is_found():
    planted = ast.parse("def late():\n    from ratewright._tables.table import Table")
    with pytest.raises(graphlib.CycleError):
        in_order_of_import(TREES | {"ratewright._base.errors": planted})


@pytest.mark.parametrize("module", SOURCES)
def test_no_function_imports_from_the_core(module):
    functions = [node for node in ast.walk(TREES[module]) if isinstance(node, ast.FunctionDef)]
    assert [name for function in functions for name in imported(function)] == []
