"""`python -m gridz`, the same as the command `gridz`."""

import sys

from gridz._cli import main

if __name__ == "__main__":
    sys.exit(main())
