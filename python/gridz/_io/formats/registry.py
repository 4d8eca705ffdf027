"""Picks the reader of a recording by its extension. A new format needs a module and a line here."""

import importlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gridz._io import labels
from gridz._io.channels import ChannelSet
from gridz._io.files import check_readable
from gridz._io.formats.number_rows import head
from gridz._io.formats.text.recording import read_text_recording


def _late(module: str, function: str = "read") -> Callable[[Path], Any]:
    """A format is imported only once a file needs it."""

    def call(path: Path) -> object:
        return getattr(importlib.import_module(f"gridz._io.formats.{module}"), function)(path)

    return call


def _text(path: Path) -> ChannelSet:
    is_labview = head(path).lstrip().removeprefix('"').startswith("LabVIEW Measurement")
    return (_late("lvm") if is_labview else read_text_recording)(path)


def _or_text(module: str, test: str) -> Callable[[Path], ChannelSet]:
    """For an extension that other programs give to plain tables."""
    return lambda path: (_late(module) if _late(module, test)(path) else _text)(path)


_READERS: dict[str, Callable[[Path], ChannelSet]] = {
    ".csv": _text,
    ".tsv": _text,
    ".txt": _text,
    ".lvm": _text,
    ".cfg": _late("comtrade.record"),
    ".cff": _late("comtrade.record"),
    ".dat": _or_text("comtrade.record", "is_data"),
    ".inf": _late("pscad"),
    ".out": _or_text("pscad", "is_output"),
    ".mat": _late("mat.file"),
    ".npz": _late("npz"),
    ".tdms": _late("tdms"),
    ".xlsx": _late("xlsx"),
    ".xlsm": _late("xlsx"),
}
SUFFIXES = tuple(_READERS)
# These hold no samples that gridz can read, so a batch does not look for them.
_READERS |= {".infx": _late("pscad"), ".psout": _late("pscad", "refuse_psout")}


def read_channels(path: Path) -> ChannelSet:
    """Every channel of a recording's file."""
    check_readable(path)
    return labels.split(_READERS.get(path.suffix.lower(), _text)(path))
