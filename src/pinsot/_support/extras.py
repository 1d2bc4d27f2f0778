"""Optional dependencies."""

from importlib import import_module
from types import ModuleType


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or raise an ImportError that names the extra which installs it."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        # An installed package that lacks one of its own dependencies has a better message than ours.
        if not f"{module}.".startswith(f"{error.name}."):
            raise
        raise ImportError(
            f"this feature needs {module}, which is not installed; it comes with the extra pinsot[{extra}]",
            name=module,
        ) from error
