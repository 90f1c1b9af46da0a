"""Imports point one way, and the public names are the deliberate ones."""

import ast
import importlib
import subprocess
import sys

# A module may import from its own layer and from later ones.
LAYERS = [["cli"], ["book"], ["display"], ["papers", "foundations", "practice"], ["results", "prose", "classroom"]]
LAYERS += [["estimation", "files"], ["models"], ["numerics"]]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}
DRAWING = {"matplotlib", "IPython", "ipywidgets", "vl_convert", "sphinx"}


def imports(root):
    """(the importing part of lib, the dotted name that it imports) for every import."""
    for path in (root / "lib").rglob("*.py"):
        part = path.relative_to(root / "lib").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if part != "__init__" and isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((part, (prefix + alias.name).split(".")) for alias in node.names)


def test_imports_point_down(root):
    inside = [(part, name) for part, name in imports(root) if name[0] == "lib"]
    assert len(inside) > 100
    assert [(part, name) for part, name in inside if DEPTH[name[1]] < DEPTH[part]] == []


def test_display_knows_no_finance(root):
    used = {name[1] for part, name in imports(root) if part == "display" and name[0] == "lib"}
    assert used == {"display", "results", "numerics"}


def test_only_the_top_layers_draw(root):
    assert {part for part, name in imports(root) if name[0] in DRAWING} == {"book", "display"}


def test_importing_the_numerics_loads_nothing_that_draws():
    code = "import sys, lib, lib.papers, lib.foundations, lib.practice; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "lib.models.finite" in loaded
    assert not DRAWING & set(loaded)


def test_public_names_are_the_listed_ones(root):
    """A name in tests/public_names.txt is a promise: add to that file, and never take from it."""
    promised = (root / "tests" / "public_names.txt").read_text().split()
    modules = {name.rpartition(".")[0] for name in promised}
    offered = [f"{module}.{name}" for module in modules for name in importlib.import_module(module).__all__]
    assert sorted(offered) == promised
