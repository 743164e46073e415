"""How a command fails: cli.py prints the message as one line and exits with the status."""

import sys
import threading

EXIT_USAGE = 2
EXIT_TIMEOUT = 124
EXIT_MACHINE = 125
EXIT_CANNOT_EXECUTE = 126
EXIT_NOT_FOUND = 127

# Set by Ctrl-C or SIGTERM. Only the main thread gets the exception, so other threads watch this.
interrupted = threading.Event()


class Failure(Exception):
    def __init__(self, message: str, status: int = 1) -> None:
        super().__init__(message)
        self.status = status


class UsageError(Failure):
    """The user asked for something impossible. The message names the cause and the remedy."""

    def __init__(self, message: str) -> None:
        super().__init__(message, EXIT_USAGE)


def say(message: str) -> None:
    """Prints one line on stderr. Control characters, as in a file's name, are shown escaped."""
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in message)
    try:
        print(f"pagelab: {text}", file=sys.stderr, flush=True)
    except BrokenPipeError:
        pass
