# Sourced by the other scripts: moves to the repository's root and offers the steps that they share.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
export PIP_DISABLE_PIP_VERSION_CHECK=1
# Compiling every installed module takes minutes. So pip compiles none, and Python keeps those that it imports.
unset PYTHONDONTWRITEBYTECODE

# Activates the virtual environment in the given folder, making it first if need be.
enter_environment() {
    [[ -f $1/bin/activate ]] || "${PYTHON:-python3}" -m venv "$1"
    source "$1/bin/activate"
}

# An editable install, given pip's arguments. The build tools stay in the environment, since an isolated
# build would find them at new paths each time and compile everything again.
install_editable() {
    echo "Installing pinsot in $VIRTUAL_ENV. The first build takes a minute or two." >&2
    python -m pip install --quiet --no-compile "pip>=23.1" "scikit-build-core>=0.11" "pybind11>=2.13" cmake ninja
    python -m pip install --quiet --no-compile --no-build-isolation "$@"
}

# Sets $scratch to a new folder that is removed when the script ends.
make_scratch() {
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
}

# Prints the oldest NumPy and SciPy that pyproject.toml allows, as pip's arguments.
oldest_dependencies() {
    sed -n '/^dependencies = /{s/.*\[//; s/[]",]//g; s/>=/==/g; p}' pyproject.toml
}
