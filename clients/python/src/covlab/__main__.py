"""The command line, for `python -m covlab` and the script `covlab` that pip installs."""

from __future__ import annotations

import os
import signal
import subprocess
import sys

from ._program import program


def main() -> None:
    """Become the program, so that signals and the exit status are its own."""
    arguments = [program(), *sys.argv[1:]]
    if os.name == "posix":
        os.execv(arguments[0], arguments)
    signal.signal(signal.SIGINT, lambda *_: None)  # Windows has no exec, and sends Ctrl-C to both
    sys.exit(subprocess.call(arguments))


if __name__ == "__main__":
    main()
