"""How many threads to use. The compiled code releases the GIL, so threads run side by side."""

import os


def thread_count(requested: int | None = None) -> int:
    """The number asked for, or else the number of cores that this process may use."""
    if requested is not None:
        if requested < 1:
            raise ValueError(f"The number of threads must be at least 1, not {requested}.")
        return requested
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
