"""Sends calls of POT's Python solvers to stand-ins, and back to POT where a stand-in declines.

A program may hold those functions under any name, so each keeps its identity and only its code is swapped.
"""

from __future__ import annotations

import contextlib
import inspect
from collections.abc import Callable, Iterator
from importlib import import_module
from types import FunctionType
from typing import Any

from pinsot._interop.stand_ins import STAND_INS, Call
from pinsot._support.tensors import outside_compiler

_originals: dict[FunctionType, FunctionType] = {}  # a copy of each function that is diverted now
_setting: dict[str, Any] | None = None


def _forward(*positional: Any, _route: Callable[..., Any], **keywords: Any) -> Any:
    """The code of a diverted function. It runs among POT's globals, so it may use none."""
    return _route(positional, keywords)


def _route(original: FunctionType, stand_in: Callable[[Call], Any], setting: dict[str, Any]) -> Any:
    signature, served = inspect.signature(original), outside_compiler(stand_in)

    def route(positional: Any, keywords: Any) -> Any:
        # The call is declined, or has input that we refuse and POT may not.
        with contextlib.suppress(TypeError, ValueError):
            call = signature.bind(*positional, **keywords)
            call.apply_defaults()
            return served(Call(**call.arguments, **setting))
        return original(*positional, **keywords)

    return route


def _found() -> Iterator[tuple[FunctionType, Callable[[Call], Any]]]:
    """Another release may lack a function, or give it other parameters. It then stays as it is."""
    for path, (stand_in, parameters) in STAND_INS.items():
        package, name = path.split(".")
        function: Any = getattr(getattr(import_module("ot"), package, None), name, None)
        is_plain = isinstance(function, FunctionType) and not function.__closure__
        if is_plain and inspect.signature(function).parameters.keys() == set(parameters.split()):
            yield function, stand_in


def _take_code(function: FunctionType, source: FunctionType) -> None:
    function.__code__, function.__defaults__ = source.__code__, source.__defaults__
    function.__kwdefaults__ = source.__kwdefaults__


def divert(setting: dict[str, Any] | None) -> dict[str, Any] | None:
    """Gives the stand-ins these keywords, or with None ends the diversion. Returns the previous setting."""
    global _setting
    previous, _setting = _setting, setting
    while _originals:
        function, original = _originals.popitem()
        _take_code(function, original)
        del vars(function)["__signature__"]
    if setting is None:
        return previous
    for function, stand_in in _found():
        original = FunctionType(function.__code__, function.__globals__)
        _take_code(original, function)
        _originals[function] = original
        vars(function)["__signature__"] = inspect.signature(original)
        function.__kwdefaults__ = {"_route": _route(original, stand_in, setting)}
        function.__code__, function.__defaults__ = _forward.__code__, None
    return previous
