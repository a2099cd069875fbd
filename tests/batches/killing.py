"""Tasks for the cluster test, in a module that its workers can import."""

import os
import signal
from concurrent.futures import Executor
from pathlib import Path


def _die_once_then(marker, function, *arguments):
    try:
        Path(marker).touch(exist_ok=False)
    except FileExistsError:
        return function(*arguments)
    return os.kill(os.getpid(), signal.SIGKILL)


class KillingOneWorker(Executor):
    """The worker that takes the second task is killed while it holds that task."""

    def __init__(self, executor, marker):
        self.executor, self.marker, self.submitted = executor, str(marker), 0

    def submit(self, function, *arguments):
        self.submitted += 1
        if self.submitted == 2:
            return self.executor.submit(_die_once_then, self.marker, function, *arguments)
        return self.executor.submit(function, *arguments)
