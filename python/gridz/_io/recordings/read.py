"""Recordings from files."""

import os
from collections.abc import Mapping, Sequence

from gridz import _convert
from gridz._io.formats.registry import read_channels
from gridz._io.recordings.assemble import to_recording
from gridz._recording import Recording

__all__ = ["read", "read_channels"]


def read(
    path: str | os.PathLike[str],
    voltage: Sequence[str] | None = None,
    current: Sequence[str] | None = None,
    *,
    excitation: Sequence[str] | None = None,
    units: Mapping[str, str] | None = None,
    fs: float | None = None,
    start: float | None = None,
    end: float | None = None,
    lags: str | None = None,
) -> Recording:
    """Read a three-phase recording, in SI units and primary values.

    Args:
        path: A table in text or .xlsx, or a COMTRADE, PSCAD, LabVIEW, TDMS, MAT or NPZ file.
        voltage: The channel names of phases a, b, c, or line-to-line channels as in
            ("ab=CH1", "bc=CH2"). Usual names such as Va, UL1 or U12 are recognised when absent.
        current: The same for the currents, which are positive into the network. Two will do in a
            three-wire system: ("a=CH3", "c=CH4").
        excitation: The channel names of d and q of the injected signal, which `identify` then
            uses. They are never read unless named.
        units: Units by channel name, as in {"Va": "kV", "t": "ms"}. They supply or override
            what the file states.
        fs: The sample rate in Hz of a file that gives no time, or only a rounded step. For
            variable-step output, the rate to resample to.
        start: The first time to read, in seconds on the file's own axis.
        end: Samples from this time on are left out.
        lags: For the lags that the file states between its channels, between its segments, and
            against the files of other ports. "apply" vouches for them, and "ignore" drops them.
            When absent, a lag under one step is corrected, and a larger one brings a warning or an
            error.

    Raises:
        InputError: The file cannot be used. The message gives the place and the cause.
        OSError: The file cannot be opened.
    """
    source = read_channels(_convert.file_path(path))
    return to_recording(
        source, voltage, current, excitation, units=units, fs=fs, start=start, end=end, lags=lags
    )
