"""The ``bocage`` command."""

import signal
import sys

from ._bocage import run_command


def main() -> int:
    # Python's own handler would only note Ctrl-C, and the command would run on.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run_command(["bocage", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
