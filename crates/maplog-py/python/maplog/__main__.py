"""The `maplog` command."""

import signal
import sys

from maplog import _maplog


def main() -> int:
    # Python's own handler would wait for the command to end.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _maplog.main(["maplog", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
