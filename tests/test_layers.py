"""Imports run one way, down the table in docs/architecture.md."""

import ast
import graphlib
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "src" / "pinsot"
MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imports(module):
    """The package's own modules that this one names, wherever it does so."""
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                found.add(whole if whole.removeprefix("pinsot.") in MODULES else node.module)
        elif isinstance(node, ast.Import):
            found.update(alias.name for alias in node.names)
    return {name.removeprefix("pinsot.") for name in found if name.startswith("pinsot.")} & MODULES.keys()


def test_each_part_uses_only_those_below_it():
    text = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    cells = re.findall(
        r"^\| (`.*?) \|", text.split("## The Python package")[1].split("\n## ")[0], re.MULTILINE
    )
    depth = {part: k for k, cell in enumerate(cells) for part in re.findall(r"`(\w+)(?:/|\.py)`", cell)}
    assert depth.keys() == {module.split(".")[0] for module in MODULES}
    for module in MODULES:
        part = module.split(".")[0]
        for other in imports(module):
            below = other.split(".")[0]
            assert below == part or depth[below] > depth[part], f"{module} imports {other}"


def test_no_modules_import_each_other():
    assert len(list(graphlib.TopologicalSorter({m: imports(m) for m in MODULES}).static_order())) == len(
        MODULES
    )


def test_verify_takes_only_the_public_types_from_the_rest():
    used = {other for module in MODULES if module.startswith("_verify") for other in imports(module)}
    assert {other for other in used if not other.startswith("_verify")} == {"_costs", "_model.result"}
