"""Recordings from files."""

import os
from collections.abc import Sequence
from pathlib import Path

from gridz import _convert
from gridz._io.assemble import to_recording
from gridz._io.channels import ChannelSet
from gridz._io.text_table import read_text_table
from gridz._recording import Recording


def read(
    path: str | os.PathLike[str],
    voltage: Sequence[str] | None = None,
    current: Sequence[str] | None = None,
    *,
    excitation: Sequence[str] | None = None,
) -> Recording:
    """Read a three-phase recording from a CSV file, in SI units.

    Args:
        path: A table with a header, uniform time stamps, three voltages and three currents.
        voltage: The channel names of phases a, b, c. Usual names such as Va, U1 or UL1 are
            recognised when absent.
        current: The same for the currents, which are positive into the network.
        excitation: The channel names of d and q of the injected signal, which `identify` then
            uses. They are never read unless named.

    Raises:
        InputError: The file cannot be used. The message gives the line and the cause.
        OSError: The file cannot be opened.
    """
    return to_recording(read_channels(_convert.file_path(path)), voltage, current, excitation)


def read_channels(path: Path) -> ChannelSet:
    """Every channel of a recording's file."""
    return read_text_table(path)
