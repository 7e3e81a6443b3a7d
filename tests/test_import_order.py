"""Each layer imports only those before it, and heavy libraries load only where they are used."""

import ast
import subprocess
import sys
from importlib.util import resolve_name

import pytest
from support import ROOT

LAYERS = ["errors", "algebra", "model", "analysis", "numerics", "figures", "documents", "checking", "exercises"]
PACKAGE = ROOT / "symepi"


def rank(name):
    """The top-level modules come last."""
    return LAYERS.index(name) if name in LAYERS else len(LAYERS)


def imported_parts(path):
    """The parts of symepi that a file imports, inside functions too."""
    package = ".".join(path.parent.relative_to(ROOT).parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import | ast.ImportFrom) else []
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{module}.{name}" for name in names]
        yield from (f"{name}.".split(".")[1] for name in names if name.split(".")[0] == "symepi")


def test_imports_point_to_earlier_layers_only():
    edges = [(path.relative_to(PACKAGE), part) for path in PACKAGE.rglob("*.py") for part in imported_parts(path)]
    assert {part for _, part in edges} >= set(LAYERS[:7])
    assert [(str(file), part) for file, part in edges if rank(part) > rank(file.parts[0].removesuffix(".py"))] == []


def test_every_package_has_a_place_in_the_order():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} <= {*LAYERS, "catalog"}


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [(["--help"], {"sympy", "numpy", "flint"}), (["analyze", "seirs"], {"scipy", "matplotlib", "jinja2", "typst"})],
)
def test_a_command_loads_no_heavy_library_that_it_does_not_need(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "symepi", *arguments]
    log = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip().split(".")[0] for line in log.splitlines()}
    assert "argparse" in loaded
    assert loaded & unwanted == set()
