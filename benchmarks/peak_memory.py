"""Print the bytes by which one call raises the peak resident memory of a fresh process."""

import re
import sys
from pathlib import Path

import numpy as np

from cases import identify


def resident(field):
    # getrusage will not do: its peak starts from that of the parent process.
    status = Path("/proc/self/status").read_text()
    return 1024 * int(re.search(rf"{field}:\s+(\d+) kB", status)[1])


if __name__ == "__main__":
    v, i = np.load(sys.argv[1])
    before = resident("VmRSS")
    identify(v, i, order=4)
    print(resident("VmHWM") - before)
