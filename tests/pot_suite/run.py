"""Run POT's own tests against the patched POT: python tests/pot_suite/run.py [pytest arguments].

The tests are POT's, so they are not kept here: pip fetches the source archive of the installed version.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from importlib.metadata import version
from pathlib import Path

MODULES = ("ot", "solvers", "optim", "partial", "da", "coot", "mapping", "weak", "factored", "gmm")
# For `--solvers all`. Since 0.9.4 the source archive lacks the last two, so pass `--release 0.9.3` for them.
MORE_MODULES = ("bregman", "unbalanced", "gromov")


def download(release: str, folder: Path) -> Path:
    command = ["pip", "download", "--quiet", "--no-deps", "--no-binary=POT", f"POT=={release}"]
    subprocess.run([sys.executable, "-m", *command, "--dest", str(folder)], check=True)
    return next(folder.glob("*.tar.gz"))


def extract_tests(archive: Path, modules: list[str], folder: Path) -> None:
    """Take the tests alone, so that `import ot` finds the installed, compiled package."""
    with tarfile.open(archive) as source:
        root = source.getnames()[0].split("/")[0]
        for name in (f"test_{module}.py" for module in modules):
            if f"{root}/test/{name}" not in source.getnames():
                sys.exit(f"{archive.name} has no {name}; try an older --release")
            (folder / name).write_bytes(source.extractfile(f"{root}/test/{name}").read())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--archive", type=Path, help="POT's source archive, if already downloaded")
    parser.add_argument("--release", default=version("POT"), help="the release whose tests to fetch")
    parser.add_argument("--modules", nargs="+", default=MODULES, choices=MODULES + MORE_MODULES)
    options, pytest_arguments = parser.parse_known_args()

    environment = os.environ | {"MPLBACKEND": "Agg", "JAX_ENABLE_X64": "1"}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        extract_tests(options.archive or download(options.release, folder), options.modules, folder)
        shutil.copy(Path(__file__).with_name("pot_conftest.py"), folder / "conftest.py")
        command = [sys.executable, "-m", "pytest", "-q", "--disable-warnings", *pytest_arguments]
        return subprocess.run(command, cwd=folder, env=environment, check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
