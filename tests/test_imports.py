"""Rules on imports that import-linter's contracts cannot state."""

import ast
import importlib
import inspect
from graphlib import TopologicalSorter
from pathlib import Path

import grimp

import creditdesk

HELPERS = {
    "creditdesk.engine.errors",
    "creditdesk.engine.settings",
    "creditdesk.engine.text",
    "creditdesk.store.address",
    "creditdesk.store.waiting",
}


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("creditdesk", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    order = list(TopologicalSorter(imports).static_order())  # raises CycleError, which names the circle
    assert order.index("creditdesk.engine.errors") < order.index("creditdesk.gui.window")


def test_the_window_takes_no_function_from_the_engine_or_the_store():
    taken = {
        (node.module, alias.name)
        for path in (Path(creditdesk.__file__).parent / "gui").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom)
        and (node.module or "").startswith(("creditdesk.engine", "creditdesk.store"))
        and node.module not in HELPERS
        for alias in node.names
    }
    assert ("creditdesk.engine.decision.policy", "Policy") in taken
    found = {(module, name): getattr(importlib.import_module(module), name) for module, name in taken}
    assert [key for key, item in found.items() if inspect.isroutine(item) or inspect.ismodule(item)] == []
