"""Print the tables that are named, or all."""

import sys

from . import busy, lengths, rivals

TABLES = {"rivals": rivals, "busy": busy, "lengths": lengths}

for name in sys.argv[1:] or TABLES:
    TABLES[name].report()
    print(flush=True)
