"""Every example runs as a user would run it, and draws a picture."""

import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# The releases' examples must run as they were. One that two of these places share is kept and run once.
FILES = [*sorted(ROOT.glob("tests/released/*/*.py.txt")), *sorted(ROOT.glob("examples/*.py"))]
EXAMPLES = list({path.read_text(encoding="utf-8"): path for path in FILES}.values())
SMALL_SIZES = {"whole_photograph.py": ["60"]}


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_example(example, tmp_path):
    imported = set(re.findall(r"^(?:from|import) (\w+)", example.read_text(encoding="utf-8"), re.MULTILINE))
    if missing := sorted(name for name in imported if find_spec(name) is None):
        pytest.skip(f"needs {', '.join(missing)}")
    picture = tmp_path / "picture.png"
    environment = os.environ | {"MPLBACKEND": "Agg"}
    command = [sys.executable, example, picture, *SMALL_SIZES.get(example.name.removesuffix(".txt"), [])]
    subprocess.run(command, check=True, env=environment, timeout=600)
    assert pytest.importorskip("matplotlib.image").imread(picture)[..., :3].std() > 0.02
