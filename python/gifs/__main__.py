"""The ``gifs`` command, which is also ``python -m gifs``."""

import signal
import sys

from . import _native


def main() -> None:
    """Runs the command with this process's arguments, and exits with its status."""
    # Python would only note a Ctrl-C until the command had ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.run_command(["gifs", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
