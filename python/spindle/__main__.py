"""The `spindle` command, which the wheel carries."""

import os
import signal
import sys

from . import _native


def main() -> None:
    """Run the command, and exit with its status."""
    # Python would hold Ctrl-C back until the command had ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # `listen --lsl` takes liblsl from the pylsl of this Python, which need not be on PATH.
    os.environ.setdefault("SPINDLE_PYTHON", sys.executable)
    sys.exit(_native.command(["spindle", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
