"""The rules of the layout, checked on the source."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = [
    {"errors"},
    {"core"},
    {"display"},
    {"history"},
    {"graph"},
    {"zigzag", "jaywalk"},
    {"formats", "sync", "draw"},
    {"disciplines"},
    {"views"},
    {"store"},
    {"__init__"},
    {"web"},
    {"cli"},
    {"__main__"},
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}
SOURCES = sorted((ROOT / "kakoi").rglob("*.py"))


def nodes_in(path):
    return ast.walk(ast.parse(path.read_text("utf-8")))


def imports_in(path):
    for node in nodes_in(path):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_each_layer_imports_only_from_those_below_it():
    for path in SOURCES:
        own = path.relative_to(ROOT / "kakoi").parts[0].removesuffix(".py")
        for package, *rest in imports_in(path):
            used = rest[0] if rest and rest[0] in DEPTH else "__init__"
            if package == "kakoi" and used != own:
                assert DEPTH[used] < DEPTH[own], f"{path} imports kakoi.{used}"


def test_storage_imports_nothing_from_kakoi():
    for path in (ROOT / "storage").rglob("*.py"):
        assert all(package != "kakoi" for package, *_ in imports_in(path)), path


def test_only_storage_knows_an_engine():
    for path in SOURCES:
        packages = {package for package, *_ in imports_in(path)}
        assert packages.isdisjoint({"sqlite3", "sqlite_utils", "psycopg"}), path
        assert not re.search(r"kakoi_storage\.(sqlite|postgres)", path.read_text("utf-8")), path


def test_nothing_is_evaluated_or_unpickled():
    for path in [*SOURCES, *(ROOT / "storage").rglob("*.py")]:
        assert {package for package, *_ in imports_in(path)}.isdisjoint({"pickle", "marshal"}), path
        names = {node.id for node in nodes_in(path) if isinstance(node, ast.Name)}
        assert names.isdisjoint({"eval", "exec"}), path


@pytest.mark.parametrize("module", ["kakoi", "kakoi.cli.versions"])
def test_what_is_slow_to_import_waits_until_it_is_needed(module):
    program = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert {"sqlite_utils", "rich", "pyrsistent", "jinja2", "psycopg"}.isdisjoint(loaded)
