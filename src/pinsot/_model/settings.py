"""The arguments of `solve` after the weights, checked once."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from pinsot._model.options import Options
from pinsot._model.penalties import Penalties, check_penalties
from pinsot._model.result import Record
from pinsot._support.checks import check_choice, check_count, check_flag, check_number
from pinsot._support.config import resolve_threads

DEFAULT_OPTIONS = Options()


class Settings(NamedTuple):
    """The arguments of `solve` after the weights, checked."""

    reg: float | None
    method: str | None
    finish: bool
    tol: float | None
    max_iter: int | None
    time_limit: float | None
    warm_start: Any  # as given; below `Solver`, a `WarmStart` in the layout of the problem in hand
    threads: int
    callback: Callable[[Record], Any] | None
    verbose: bool
    options: Options
    unbalanced: Penalties | None
    unbalanced_type: str | None = None  # "KL" or "TV", if there are penalties
    mass: float | str | None = None  # or "max"; it is checked against the weights

    @property
    def leaves_the_method_open(self) -> bool:
        """For a balanced, exact solve. A named method, or options for one, are a request for that method."""
        balanced = self.unbalanced is None and self.mass is None
        return balanced and self.tol is None and self.method is None and not self.tunes_the_loop

    @property
    def tunes_the_loop(self) -> bool:
        """Whether an option asks for the loop. A cap on its steps does not, since taking none honours it."""
        options = self.options
        return options is not DEFAULT_OPTIONS and replace(options, max_outer=None) != DEFAULT_OPTIONS


def check_mass(mass: Any) -> float | str:
    if isinstance(mass, str):
        check_choice("mass", mass, ("max",), ", or a positive number")
        return mass
    if getattr(mass, "shape", None) == ():  # NumPy's scalars, and tensors with no axes
        mass = mass.item()
    if isinstance(mass, bool) or not isinstance(mass, numbers.Real):
        raise TypeError(f"mass is {mass!r}; it must be a positive number, or 'max'")
    return float(mass)


def check_settings(
    reg: float | None = None,
    method: str | None = None,
    finish: bool = True,
    tol: float | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    warm_start: Any = None,
    threads: int | None = None,
    callback: Callable[[Record], Any] | None = None,
    verbose: bool = False,
    options: Options | None = None,
    unbalanced: Any = None,
    unbalanced_type: str = "KL",
    mass: Any = None,
) -> Settings:
    reg = None if reg is None else check_number("reg", reg, zero=True) or None
    if reg is not None and not 1e-300 <= reg <= 1e300:
        raise ValueError(f"reg is {reg}; it must be 0, or lie between 1e-300 and 1e300")
    finish = finish is True or check_flag("finish", finish)
    if method is not None and reg is None:
        check_choice(
            "method", method, ("pins", "proximal_sinkhorn", "simplex"), "; with reg > 0, 'newton', 'sinkhorn'"
        )
    elif method is not None:
        check_choice(
            "method", method, ("newton", "sinkhorn"), "; with no reg, 'pins', 'proximal_sinkhorn', 'simplex'"
        )
    if method == "simplex" and not finish:
        raise ValueError("method='simplex' is the finish alone, so it cannot run with finish=False")
    tol = None if tol is None else check_number("tol", tol, zero=True)
    if callback is not None and not callable(callback):
        raise TypeError(f"callback is {callback!r}; it must be callable")
    if options is not None and not isinstance(options, Options):
        raise TypeError(f"options is {options!r}; it must be a pinsot.Options")
    if unbalanced_type != "KL":
        unbalanced_type = unbalanced_type.upper() if unbalanced_type in ("kl", "tv") else unbalanced_type
        check_choice("unbalanced_type", unbalanced_type, ("KL", "TV"))
    if mass is not None and unbalanced is not None:
        raise ValueError(
            "mass and unbalanced were both given; fix the mass that moves, or price it, not both"
        )
    penalties = None if unbalanced is None else check_penalties(unbalanced)
    return Settings(
        reg,
        method,
        finish,
        None if reg is None and finish else tol if tol is not None else 1e-10 if reg is None else 1e-9,
        None if max_iter is None else check_count("max_iter", max_iter),
        None if time_limit is None else check_number("time_limit", time_limit, zero=True),
        warm_start,
        resolve_threads(None if threads is None else check_count("threads", threads)),
        callback,
        bool(verbose),
        options or DEFAULT_OPTIONS,
        penalties,
        None if penalties is None else unbalanced_type,
        None if mass is None else check_mass(mass),
    )
