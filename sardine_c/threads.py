"""How many threads to use. The compiled code releases the GIL, so threads run side by side."""

import os
from collections.abc import Callable, Sequence
from threading import Thread, local
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def thread_count(requested: int | None = None) -> int:
    """The number asked for, or else the number of cores that this process may use."""
    if requested is not None:
        if requested < 1:
            raise ValueError(f"The number of threads must be at least 1, not {requested}.")
        return requested
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_on_threads(function: Callable[[T], R], items: Sequence[T], threads: int | None = None) -> list[R]:
    """Results in the order of the items. The calling thread works too, and an error in any is raised here."""
    results: dict[int, R] = {}
    errors: list[BaseException] = []
    waiting = iter(list(enumerate(items)))

    def work() -> None:
        try:
            for position, item in waiting:
                if not errors:
                    results[position] = function(item)
        except BaseException as error:
            errors.append(error)

    # Bare threads, since importing concurrent.futures would take as long as a Hessian.
    helpers = [Thread(target=work, daemon=True) for _ in range(min(thread_count(threads), len(items)) - 1)]
    for helper in helpers:
        helper.start()
    work()
    for helper in helpers:
        helper.join()
    if errors:
        raise errors[0]
    return [results[position] for position in range(len(items))]


def per_thread(make: Callable[[], R]) -> Callable[[], R]:
    """A function that gives the calling thread its own result of `make`, made on first use."""
    kept = local()

    def here() -> R:
        if not hasattr(kept, "made"):
            kept.made = make()
        return kept.made

    return here
