"""Python's threads, for work that releases the interpreter's lock.

`concurrent.futures` refuses new work once the main script has ended, and cannot stop work that has begun.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")
Checkpoint = Callable[[], None]


class _Abandoned(BaseException):
    """Ends work whose answer is no longer wanted."""


def map_on_threads(
    function: Callable[[Item, Checkpoint], Answer], items: Sequence[Item], threads: int
) -> list[Answer]:
    """The answers in order, or the error of the first item that fails. No thread outlives the call.

    The items may be views of memory that the caller frees next, as JAX does. `function` should call its
    checkpoint often, which raises once an earlier item has failed or the caller is interrupted.
    """
    answers: dict[int, Answer] = {}
    errors: dict[int, BaseException] = {}
    places, lock = iter(range(len(items))), threading.Lock()
    wanted = len(items)  # how many of the first items

    def checkpoint(k: int) -> None:
        if k >= wanted:
            raise _Abandoned

    def work() -> None:
        nonlocal wanted
        while True:
            with lock:
                k = next(places, wanted)
            if k >= wanted:
                return
            try:
                answers[k] = function(items[k], partial(checkpoint, k))
            except _Abandoned:
                return
            except Exception as error:
                with lock:
                    errors[k], wanted = error, min(wanted, k)

    helpers = [threading.Thread(target=work) for _ in range(min(threads, len(items)) - 1)]
    try:
        for helper in helpers:
            try:
                helper.start()
            except RuntimeError:  # the interpreter is ending, or the system has no thread left
                break
        work()
        _join(helpers)
    finally:
        with lock:
            wanted = 0
        _join(helpers)
    if errors:
        raise errors[min(errors)]
    return [answers[k] for k in range(len(items))]


def _join(helpers: list[threading.Thread]) -> None:
    for helper in helpers:
        if helper.is_alive():
            helper.join()
