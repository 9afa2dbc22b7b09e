"""The shape of the package."""

import ast
import subprocess
import sys
from pathlib import Path

import chorefair as cf

PACKAGE = Path(cf.__file__).parent
BASE = {"errors", "version", "runtime", "exact", "kernels", "_lemke"}
CORE = {"labels", "constraints", "problem", "instance"}
MAY_IMPORT = {
    **{name: set() for name in BASE},
    "labels": set(),
    "constraints": {"labels"},
    "problem": {"constraints"},
    "instance": CORE,
    "io": CORE,
    "market": CORE,
    "fairness": CORE,
    "rules": {*CORE, "market", "fairness"},
    "report": {*CORE, "io", "market", "fairness", "rules"},
    "experiments": {*CORE, "io", "market", "fairness", "rules", "report"},
    "cli": {*CORE, "io", "market", "fairness", "rules", "report", "experiments"},
}


def test_imports_point_back():
    for path in set(PACKAGE.rglob("*.py")) - set(PACKAGE.glob("__*")):
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("chorefair."):
                assert node.module.split(".")[1] in MAY_IMPORT[layer] | BASE | {layer}, path


def test_the_main_job_imports_no_heavy_package():
    script = "import sys, chorefair as cf; print(cf.allocate([[1, 2, 3]] * 2).audit, *sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert not loaded & {
        "scipy",
        "highspy",
        "pandas",
        "matplotlib",
        "openpyxl",
        "distributed",
        "loky",
        "tqdm",
    }


def test_type_checkers_see_every_public_name():
    imports = ast.walk(ast.parse((PACKAGE / "__init__.py").read_text()))
    exported = {node.asname for node in imports if isinstance(node, ast.alias) and node.asname}
    assert exported == set(cf.__all__)
