"""`python -m tussock` is the `tussock` command."""

import sys

from tussock.cli import main

if __name__ == "__main__":
    sys.exit(main())
