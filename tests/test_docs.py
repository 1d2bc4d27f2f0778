"""The Python in the README and the manual runs: each page is one script, in a new interpreter.

Their links lead somewhere, too. The Cython block is compiled, and shell blocks are not run here.
"""

import re
import textwrap
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^ *```python\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
OPTIONAL = ("dask", "distributed", "jax", "matplotlib", "ot", "torch")


def blocks_of(page):
    """Each block, padded with blank lines so that a traceback gives the line in the page."""
    text = page.read_text(encoding="utf-8")
    return ["\n" * text.count("\n", 0, m.start(1)) + textwrap.dedent(m[1]) for m in BLOCK.finditer(text)]


def lacking(block):
    imported = re.findall(r"^\s*(?:from|import) (?:pinsot\.)?(\w+)", block, re.MULTILINE)
    return {name for name in imported if name in OPTIONAL and find_spec(name) is None}


PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks_of(page)], ids=lambda page: page.name)
def test_page(page, run_python, tmp_path, monkeypatch):
    blocks = blocks_of(page)
    monkeypatch.chdir(tmp_path)
    script = f"""
        namespace = {{"__name__": "__main__"}}
        for block in {[block for block in blocks if not lacking(block)]!r}:
            exec(compile(block, {str(page)!r}, "exec"), namespace)
    """
    run_python(script, MPLBACKEND="Agg")
    if missing := set().union(*map(lacking, blocks)):
        pytest.skip(f"ran all but the blocks that need {', '.join(sorted(missing))}")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_block_escapes_by_its_label(page):
    fences = re.findall(r"^ *```(.*)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    assert set(fences[::2]) <= {"python", "cython", "sh", "text"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_cython_block_compiles(tmp_path):
    compiler = pytest.importorskip("Cython.Compiler.Main")
    source = tmp_path / "block.pyx"
    source.write_text(
        re.findall(r"```cython\n(.*?)```", (ROOT / "docs/api.md").read_text("utf-8"), re.DOTALL)[0]
    )
    options = compiler.CompilationOptions(include_path=[str(ROOT / "src")], language_level=3)
    assert compiler.compile(str(source), options).num_errors == 0


def test_the_table_from_the_paper_names_real_functions():
    text = (ROOT / "docs/method.md").read_text(encoding="utf-8")
    places = re.findall(r"\| `([\w./]+\.(?:py|cpp))`, `([\w.]+)` \|", text)
    assert len(places) >= 10
    for file, name in places:
        source = (
            ROOT / file if file.startswith("cpp/") else ROOT / "src/pinsot/_proximal" / file
        ).read_text()
        assert all(re.search(rf" {part}[(:]", source) for part in name.split(".")), (file, name)
