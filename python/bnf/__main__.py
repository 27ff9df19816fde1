#!/usr/bin/env python
"""Start the package's own `bnf` command. Installed as a script, it imports nothing heavy."""

import importlib.util
import os
import signal
import sys


def main() -> None:
    package = importlib.util.find_spec("bnf")
    if package is None or package.origin is None:
        sys.exit("error: the Python package bnf is not installed beside this script")
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and exec would keep that
    os.execv(os.path.join(os.path.dirname(package.origin), "bin", "bnf"), ["bnf", *sys.argv[1:]])


if __name__ == "__main__":
    main()
