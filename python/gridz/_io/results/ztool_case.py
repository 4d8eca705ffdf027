"""A whole Z-tool case: the scans of its subsystems, sorted into network and devices."""

import os
import re
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from gridz import _convert
from gridz._errors import InputError
from gridz._io.results import ztool
from gridz._ports.multiport import Multiport

_SCAN = re.compile(r"(.*?)#Y_(?:AC|DC|ACDC)#.+#\.txt", re.IGNORECASE)


def load_system(
    folder: str | os.PathLike[str], case: str | None = None
) -> tuple[list[Multiport], list[Multiport]]:
    """Open the scans of a Z-tool case, as the two arguments of `gridz.stability`.

    Each port is named by its block, without the side. AC/DC converters and one-ports are the
    devices, and the rest is the network. Where two one-ports meet, the more passive is the network.

    Args:
        folder: Holds the files `CASE#Y_AC#...#.txt`, `CASE#Y_DC#...` and `CASE#Y_ACDC#...`.
        case: What their names start with. Needed only if the folder holds several cases.

    Returns:
        The network's parts, and the devices.

    Raises:
        InputError: There is no such case, a file is damaged, or a side of a block has no scan.
        OSError: The folder or a file cannot be opened.
    """
    paths = case_files(_convert.file_path(folder), case)
    scans = [ztool.read_scan(path) for path in paths]
    # A missing file would leave a port open, and so describe another system.
    for block, count in Counter(b for scan in scans for b, _ in scan.blocks).items():
        if count != 2:
            names = [p.name for p, s in zip(paths, scans, strict=True) if block in dict(s.blocks)]
            raise InputError(
                f"{paths[0].parent}: the block {block!r} needs one scan of each of its two sides, "
                f"but has {count}, in {' and '.join(names)}; a file is "
                f"{'missing' if count < 2 else 'left over from another run'}"
            )
    parts = [scan.multiport() for scan in scans]
    for part, path in zip(parts, paths, strict=True):
        part._sources = (path.resolve(),)
    network = [p for p in parts if len(p.ports) > 1 and len(set(p.ports.values())) == 1]
    alone = [p for p in parts if len(p.ports) == 1]
    for part in sorted(alone, key=_active_share):
        if not any(part.ports.keys() & other.ports.keys() for other in network):
            network.append(part)
    return network, [part for part in parts if part not in network]


def case_files(folder: Path, case: object) -> list[Path]:
    cases = defaultdict(list)
    for path in sorted(folder.iterdir()):
        # macOS keeps a file's attributes in a twin whose name starts with "._".
        if not path.name.startswith("._") and (match := _SCAN.fullmatch(path.name)):
            cases[match[1]].append(path)
    if not cases:
        raise InputError(f"{folder}: found no Z-tool scan, named like CASE#Y_AC#PCC-1#.txt")
    if case is None and len(cases) == 1:
        (case,) = cases
    if not isinstance(case, str) or case not in cases:
        wanted = "name one case (--case in the command)" if case is None else f"no case {case!r}"
        raise InputError(f"{folder}: {wanted}; the folder holds {', '.join(map(repr, cases))}")
    return cases[case]


def _active_share(part: Multiport) -> float:
    """Of the frequencies at which the part can deliver power."""
    y = part.y[part.valid]
    lowest = np.linalg.eigvalsh(y + y.conj().transpose(0, 2, 1))[:, 0]
    return float(np.mean(lowest < 0)) if len(y) else 1.0
