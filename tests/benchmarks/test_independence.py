import ast
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).resolve().parents[2] / "benchmarks"


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module.split(".")[0]


@pytest.mark.parametrize(("package", "command"), [("rough_sites", "make_rough_site.py"), ("scorers", "score.py")])
def test_the_maker_and_the_scorers_import_neither_gprmap_nor_another_benchmark(package, command):
    # The other benchmarks import gprmap, so they would bring it in.
    forbidden = {"gprmap", *(path.stem for path in BENCHMARKS.iterdir())} - {package}
    modules = list((BENCHMARKS / package).rglob("*.py"))
    assert modules
    for path in [*modules, BENCHMARKS / command]:
        assert not forbidden & set(imported_names(path)), path
