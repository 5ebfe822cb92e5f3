"""The source imports in one direction, whether at the top of a file, inside a function or through `import_module`."""

import ast
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGES = ("evrpweb", "scenarios", "solver")


def imports_between_files(root, packages):
    """Pairs of importer and imported, each as the parts of its path. A package is its `__init__`."""
    files = {
        path.relative_to(root).with_suffix("").parts: path for name in packages for path in (root / name).rglob("*.py")
    }

    def file_of(name):
        parts = tuple(name.split("."))
        return next((found for found in (parts, (*parts, "__init__")) if found in files), None)

    for importer, path in files.items():
        for node in ast.walk(ast.parse(path.read_text())):
            found = []
            if isinstance(node, ast.Import):
                found = [file_of(alias.name) for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                module = ".".join([*(importer[: -node.level] if node.level else ()), *filter(None, [node.module])])
                found = [file_of(f"{module}.{alias.name}") or file_of(module) for alias in node.names]
            elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
                found = [file_of(text.value) for text in node.args if isinstance(text, ast.Constant)]
            yield from ((importer, imported) for imported in found if imported and imported != importer)


def circle(pairs):
    graph = defaultdict(set)
    for importer, imported in pairs:
        graph["/".join(imported)].add("/".join(importer))
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return " imports ".join(error.args[1])
    return None


def between_siblings(pairs):
    """Each import as one between the two files or folders at which the paths part."""
    for importer, imported in pairs:
        depth = next(index for index, (a, b) in enumerate(zip(importer, imported, strict=False)) if a != b) + 1
        yield importer[:depth], imported[:depth]


def test_no_files_or_folders_import_each_other_in_a_circle():
    pairs = list(imports_between_files(ROOT, PACKAGES))

    assert circle(pairs) is None
    assert circle(between_siblings(pairs)) is None


@pytest.mark.parametrize(
    "back",
    ["import app.low.a", "def f():\n from app.low import a", "import_module('app.low.a')", "from ..low.a import x"],
)
def test_a_circle_between_folders_is_found_however_it_is_written(tmp_path, back):
    for name, text in {"low/a": "", "low/b": "import app.high.c", "high/c": "", "high/d": back}.items():
        (tmp_path / "app" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "app" / f"{name}.py").write_text(text)
    pairs = list(imports_between_files(tmp_path, ["app"]))

    assert circle(pairs) is None
    assert "app/high imports app/low" in circle(between_siblings(pairs))
