"""`python -m framework`."""

import gc
import sys

from framework.cli.main import main

if __name__ == "__main__":
    # Imports and Numba make a million lasting objects, which the default would look through again and again.
    gc.set_threshold(200_000, 10, 10)
    sys.exit(main(sys.argv[1:]))
