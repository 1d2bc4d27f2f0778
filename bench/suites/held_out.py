"""The wild suite's measurements, on the kinds that did not guide the tuning."""

from __future__ import annotations

from dataclasses import replace

from ..suite import Config, Suite
from ..wild_held_out import KINDS
from .wild import beside_easy


def build(config: Config) -> Suite:
    about = (
        "These kinds of real data were set aside before the solver was tuned. They are in "
        "`bench/wild_held_out.py`, and are measured as those of the wild suite are."
    )
    return replace(beside_easy(config, KINDS), about=about)
