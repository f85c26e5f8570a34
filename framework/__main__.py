"""`python -m framework`."""

import sys

from framework.cli.garbage import collect_seldom
from framework.cli.main import main

if __name__ == "__main__":
    collect_seldom()
    sys.exit(main(sys.argv[1:]))
