"""The reader of COMTRADE records: .cfg with .dat, or both in one .cff."""

import codecs
import math
import re
from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gridz._errors import InputError
from gridz._io.channels import Channel, ChannelSet
from gridz._io.files import check_readable
from gridz._io.formats.companions import companion, require_companion
from gridz._io.formats.comtrade.config import Config, parse_config
from gridz._io.formats.comtrade.samples import Samples, missing, parse_samples
from gridz._io.formats.number_rows import MAX_HEADER_BYTES, decode, head, read_lines, split_lines

_SECTION = re.compile(
    rb"--[ \t]{0,9}file type[ \t:]{1,9}(CFG|INF|HDR|DAT)\b[^\r\n]{0,80}(?:\r\n|\r|\n)",
    re.IGNORECASE,
)
_ROW = re.compile(r"\s*([0-9]{1,10})\s*,\s*(-?[0-9]{1,15}(?:\.0*)?)?\s*,")
_CLOCK_ERROR = 2e-5  # By which a stated rate may differ from the stamps' without a warning


def is_data(path: Path) -> bool:
    """Whether a .dat file is COMTRADE's. Other programs give that extension to plain tables."""
    start = head(path, 2**15)
    if companion(path, f"{path.stem}.cfg") or "\0" in start[:8]:
        return True
    # Without its .cfg, it is still told apart by its sample numbers and stamps.
    rows = [_ROW.match(line) for line in split_lines(start).texts[:-1]]
    if len(rows) < 2 or not all(rows):
        return False
    numbers, stamps = np.array([[float(row[1]), float(row[2] or 0)] for row in rows if row]).T
    return bool(numbers[0] <= 1 and (np.diff(numbers) == 1).all() and (np.diff(stamps) >= 0).all())


def read(path: Path) -> ChannelSet:
    check_readable(path)
    if path.suffix.lower() == ".cff":
        data_path = path
        config, data, first_line = _sections(path)
    else:
        config_path = require_companion(path, f"{path.stem}.cfg", "the configuration")
        config = parse_config(config_path, read_lines(config_path, header=True))
        data_path = require_companion(path, f"{path.stem}.dat", "the samples")
        check_readable(data_path)
        data, first_line = data_path.read_bytes(), 1

    with np.errstate(all="ignore"):
        samples = parse_samples(data_path, data, config, first_line)
        channels = _channels(config, samples)
        time, time_warnings = _time(config, samples.stamps)

    warnings = samples.warnings + time_warnings
    if samples.held != config.samples:
        outcome = "it is truncated" if samples.held < config.samples else "the rest is left out"
        warnings.append(
            f"the file holds {samples.held} samples where its configuration announces "
            f"{config.samples}; {outcome}"
        )
    if not config.has_ratios:
        warnings.append(
            "the configuration gives no transformer ratios, so the values may be secondary ones"
        )
    if not (config.rates or config.has_multiplier):
        warnings.append(
            "the configuration gives neither a sample rate nor the time stamps' multiplier, which "
            "was taken as 1"
        )
    where = "" if data_path == path else f"{data_path.name} "
    return ChannelSet(
        path,
        channels,
        lambda sample: where + samples.locate(sample),
        format=f"COMTRADE {config.revision} {config.encoding}",
        fs=config.rates[0][0] if time is None else None,
        time=time,
        warnings=warnings,
        notes=_notes(path, config),
        has_unit_field=True,
    )


def _notes(path: Path, config: Config) -> list[tuple[str, str]]:
    """The standard demands a unit. Where it is blank, the record's free text may state it."""
    notes = [(f"the circuit of {a.name!r}", a.circuit) for a in config.analog if not a.unit]
    if not notes:
        return []
    text = ""
    if path.suffix.lower() == ".cff":
        parts = _SECTION.split(head(path, MAX_HEADER_BYTES).encode())
        text = b"".join(body for kind, body in pairwise(parts) if kind.upper() == b"HDR").decode()
    elif (header := companion(path, f"{path.stem}.hdr")) and header.is_file():
        text = head(header, MAX_HEADER_BYTES) if header.stat().st_size else ""
    return notes + [("the record's header", line) for line in text.splitlines()]


def _sections(path: Path) -> tuple[Config, bytes, int]:
    """The configuration in a .cff, its data, and the line on which they start."""
    data = path.read_bytes()
    if b"\0" in data[:8]:  # UTF-16, which only ASCII data can survive
        data = decode(data).encode()
    data = data.removeprefix(codecs.BOM_UTF8)
    config = None
    marks = _SECTION.finditer(data, 0, MAX_HEADER_BYTES)
    mark = next(marks, None)
    while mark and mark[1].upper() != b"DAT":
        following = next(marks, None)
        if following and config is None and mark[1].upper() == b"CFG":
            text = decode(data[mark.end() : following.start()]).rstrip("-")
            first = len(data[: mark.end()].splitlines()) + 1
            config = parse_config(path, split_lines(text, first))
        mark = following
    if config is None or mark is None:
        raise InputError(
            f"{path}: expected the lines '--- file type: CFG ---' and then '--- file type: DAT "
            f"... ---' in the first {MAX_HEADER_BYTES} bytes; the file is truncated, or is no CFF"
        )
    return config, data[mark.end() :], len(data[: mark.end()].splitlines()) + 1


def _channels(config: Config, samples: Samples) -> list[Channel]:
    uses = Counter(analog.name for analog in config.analog)
    channels = []
    for column, analog in enumerate(config.analog):
        counts = samples.counts[:, column].astype(np.float64)
        absent = missing(counts, config, analog.maximum)
        values = analog.gain * counts + analog.offset
        values[absent] = np.nan
        fault = None
        if analog.ratio is None:
            fault = 0, "has no usable transformer ratio, or no P or S, in the configuration"
        elif not analog.gain or not math.isfinite(analog.gain + analog.offset + analog.skew):
            fault = 0, "has no usable multiplier, offset or skew in the configuration"
        elif absent.any():
            fault = int(absent.argmax()), "is marked as missing"
        elif samples.held < config.samples:
            cause = f"ends after {samples.held} of {config.samples} samples; the file is truncated"
            fault = len(values) - 1, cause
        label = analog.name if uses[analog.name] == 1 else f"{analog.name} #{column + 1}"
        channels.append(
            Channel(
                label,
                analog.name,
                analog.unit,
                values,
                fault,
                # A channel that is sampled late shows each event early.
                skew=-analog.skew if math.isfinite(analog.skew) else 0.0,
                date=config.date,
                ratio=analog.ratio or 1.0,
                phase=analog.phase,
            )
        )
    return channels


def _time(config: Config, stamps: NDArray[np.float64]) -> tuple[Channel | None, list[str]]:
    """The time of each sample, or None where the one stated rate says it all."""
    if not config.rates:
        absent = np.isnan(stamps)
        cause = "is missing, and the configuration states no sample rate"
        fault = (int(absent.argmax()), cause) if absent.any() else None
        return Channel("time stamp", "time", "s", stamps * config.tick, fault, tick=config.tick), []

    rates, lasts = (np.array(column) for column in zip(*config.rates, strict=True))
    steps = 1 / rates[np.searchsorted(lasts, np.arange(2, len(stamps) + 1))]
    uniform = rates.min() == rates.max()
    warnings = []
    if not uniform:
        warnings.append(
            f"the sample rate changes within the record, from {rates.min():g} to {rates.max():g} Hz"
        )

    # The stated rates prevail, but only the stamps show where a recorder paused.
    stamped = np.diff(stamps) * config.tick
    known = np.isfinite(stamped)
    if stamped[known].any():
        slack = 1.5 * config.tick
        # Where the rate changes, writers differ on which of the two the step belongs to.
        previous = np.append(steps[:1], steps[:-1])
        paused = stamped > 1.5 * np.maximum(steps, previous) + slack
        if paused.any() and paused[known].mean() < 0.5 and known.all():
            steps, uniform = np.where(paused, stamped, steps), False
            warnings.append(
                f"the time stamps show a gap of {stamped[paused][0]:.6g} s after sample "
                f"{paused.argmax() + 1}"
            )
        # A slow drift hides in the rounding of each step, and shows in their sum.
        wraps = -stamped > np.abs(stamps[:-1]) * config.tick / 2  # As some recorders let them
        counted = known & ~wraps & (steps == previous)
        drift = np.abs(np.cumsum(stamped[counted] - steps[counted])).max(initial=0)
        stretches = 1 + np.count_nonzero(~counted)
        if drift > stretches * slack + _CLOCK_ERROR * steps.sum():
            warnings.append(
                f"the time stamps advance by {stamped[counted].mean():.6g} s and the stated rate "
                f"by {steps[counted].mean():.6g} s, and the two drift {drift:.3g} s apart; the "
                "stated rate is used"
            )
    if uniform:
        return None, warnings
    return Channel("time", "time", "s", np.append(0.0, np.cumsum(steps))), warnings
