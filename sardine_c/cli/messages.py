"""What any command may say besides its results, and the exit status of one that cannot be relied on."""

import sys

NOT_CONVERGED = 3


def warn(message: str) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def note(*messages: str) -> None:
    for message in messages:
        print(f"Note: {message}", file=sys.stderr)
