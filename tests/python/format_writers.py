"""Writers of other tools' recording formats, from their specifications and without gridz."""

import struct

import h5py
import numpy as np
import scipy.io

NAMES = ("Va", "Vb", "Vc", "Ia", "Ib", "Ic")
FULL_SCALE = {"ASCII": 99000, "BINARY": 32000, "BINARY32": 2e9, "FLOAT32": 1234.5}


def comtrade_parts(
    x, fs, revision=1999, encoding="ASCII", *, secondary=False, skews=(0,) * 6, status=17,
    rates=None, stamps=None, edit=None, date="02/03/2021,10:00:00.000000",
):  # fmt: skip
    """The configuration and the data of (N, 6) in V and A. `edit` changes the counts."""
    n = len(x)
    lines = ["Süd,1" + (f",{revision}" if revision > 1991 else ""), f"{6 + status},6A,{status}D"]
    ratios = [(20000, 100)] * 3 + [(400, 5)] * 3
    stored = x / np.repeat([1e3, 1], 3) / ([p / s for p, s in ratios] if secondary else 1)
    offsets = 0.01 * np.abs(stored).max(axis=0)
    gains = np.abs(stored - offsets).max(axis=0) / FULL_SCALE[encoding]
    counts = (stored - offsets) / gains
    counts = counts if encoding == "FLOAT32" else np.rint(counts)
    if edit:
        edit(counts)
    for k, name in enumerate(NAMES):
        line = f"{k + 1},{name},{name[1].upper()},,{'kV' if k < 3 else 'A'},{gains[k]:.15g},"
        line += f"{offsets[k]:.15g},{skews[k]},-99999,99999"
        tail = f",{ratios[k][0]},{ratios[k][1]},{'S' if secondary else 'P'}"
        lines.append(line + (tail if revision > 1991 else ""))
    lines += [f"{k + 1},trip{k}{',,' if revision > 1991 else ''},0" for k in range(status)]
    rates = [(fs, n)] if rates is None else rates
    lines += ["50", str(len(rates)), *(f"{rate},{last}" for rate, last in rates or [(0, n)])]
    lines += [date] * 2 + [encoding]
    lines += {1991: [], 1999: ["0.5"], 2013: ["0.5", "0,0", "0,0"]}[revision]
    seconds = np.arange(n) / fs if stamps is None else stamps
    ticks = np.rint(seconds * (2e6 if revision > 1991 else 1e6)).astype(int)
    if encoding == "ASCII":
        table = np.column_stack([np.arange(n) + 1, ticks, counts, np.ones((n, status))])
        data = "".join(",".join(map(str, row)) + "\r\n" for row in table.astype(int).tolist())
        data = data.encode()
    else:
        code = {"BINARY": "h", "BINARY32": "i", "FLOAT32": "f"}[encoding]
        record = struct.Struct(f"<II6{code}{2 * -(-status // 16)}x")
        rows = (counts if code == "f" else counts.astype(int)).tolist()
        data = b"".join(record.pack(k + 1, ticks[k], *row) for k, row in enumerate(rows))
    return "".join(f"{line}\r\n" for line in lines).encode(), data


def write_comtrade(path, x, fs, revision=1999, encoding="ASCII", **options):
    config, data = comtrade_parts(x, fs, revision, encoding, **options)
    if path.suffix == ".cff":
        size = "" if encoding == "ASCII" else f": {len(data)}"
        sections = {
            "CFG": config,
            "INF": b"\r\n",
            "HDR": b"note\r\n",
            f"DAT {encoding}{size}": data,
        }
        path.write_bytes(
            b"".join(f"--- file type: {k} ---\r\n".encode() + v for k, v in sections.items())
        )
    else:
        path.write_bytes(config)
        path.with_suffix(".dat").write_bytes(data)
    return path


def write_pscad(path, x, fs, title="A run"):
    """Seven other channels come first, so that the six span two .out files."""
    entries = [(f"gain{k}", "") for k in range(7)]
    entries += [(f"{q}:{k}", unit) for q, unit in (("V", "kV"), ("I", "kA")) for k in (1, 2, 3)]
    path.write_text(
        "".join(
            f'PGB({k})  Output  Desc="{name}"  Group="Main"  Max=2.0  Min=-2.0  Units="{unit}"\n'
            for k, (name, unit) in enumerate(entries, start=1)
        )
    )
    table = np.column_stack([np.ones((len(x), 7)), x / 1e3])
    for part in (0, 1):
        rows = np.column_stack([np.arange(len(x)) / fs, table[:, 10 * part : 10 * part + 10]])
        name = path.with_name(f"{path.stem}_0{part + 1}.out")
        np.savetxt(name, rows, fmt="%21.13E", header=title or " ", comments="")
    return path


def write_mat73(path, variables, **storage):
    """A dict is a structure, and a list of them an array of structures."""

    def put(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for key, member in value.items():
                put(item, key, member)
        elif isinstance(value, list):
            item, kind = group.create_group(name), "struct"
            store = group.file.require_group("#refs#")
            for key in value[0]:
                refs = [[put(store, f"r{len(store)}", row[key]).ref] for row in value]
                item.create_dataset(key, data=refs, dtype=h5py.ref_dtype)
        elif isinstance(value, str):
            codes = np.array([[ord(c)] for c in value] or [0, 0], dtype="u2")
            item, kind = group.create_dataset(name, data=codes), "char"
            if not value:
                item.attrs["MATLAB_empty"] = np.uint8(1)
        else:
            data = np.atleast_2d(value).T
            item, kind = group.create_dataset(name, data=data, **storage), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def write_lvm(
    path, x, fs, names=NAMES, units=("Volts",) * 3 + ("Amps",) * 3, *, x_columns="One",
    separator="\t", decimal=".", segments=1, lags=(0,) * 6, clock_lags=None, pause=0, restart=False,
):  # fmt: skip
    """`lags` is by how many seconds each channel is sampled late, and so is `clock_lags` by the
    time of day. Each segment follows a `pause`, and with `restart` its X axis starts from 0."""
    gap = [""] * (x_columns == "Multi")

    def number(value, digits=".6f"):
        return format(value, digits).replace(".", decimal)

    def keyed(key, values):
        return [key, *(field for value in values for field in (value, *gap))]

    rows = [
        ["LabVIEW Measurement", ""],
        ["Writer_Version", "2"],
        ["Separator", {"\t": "Tab", ",": "Comma"}[separator]],
        ["Decimal_Separator", decimal],
        ["X_Columns", x_columns],
        ["***End_of_Header***", ""],
    ]
    for count, part in enumerate(np.array_split(np.arange(len(x)), segments)):
        begin = part[0] / fs + count * pause
        shift = count * pause - restart * begin
        clock = [f"23:59:{number(10 + begin + lag, '.9f')}" for lag in clock_lags or ()]
        rows += [
            ["", ""],
            ["Channels", "6"],
            keyed("Samples", [str(len(part))] * 6),
            *([keyed("Date", ["2024/03/01"] * 6), keyed("Time", clock)] if clock else []),
            keyed("Y_Unit_Label", units),
            keyed("X_Dimension", ["Time"] * 6),
            keyed("X0", [number(part[0] / fs + shift + lag, ".16E") for lag in lags]),
            keyed("Delta_X", [number(1 / fs)] * 6),
            ["***End_of_Header***", ""],
            [],
        ]
        for k, name in enumerate(names):
            rows[-1] += ["X_Value"] * (k == 0 or x_columns == "Multi") + [name]
        rows[-1].append("Comment")
        for n in part:
            rows.append([])
            for k, value in enumerate(x[n]):
                stamp = "" if x_columns == "No" else number(n / fs + shift + lags[k])
                rows[-1] += [stamp] * (k == 0 or x_columns == "Multi") + [number(value, ".9f")]
    path.write_text("".join(separator.join(row) + "\r\n" for row in rows), "utf-8", newline="")
    return path


def write_tdms(path, x, fs, names=NAMES, units="VVVAAA", changes=None, later=None):
    """`changes` gives further properties by the channel's name, and `later` for segment 2."""
    import nptdms

    timing = {"wf_increment": 1 / fs, "wf_start_offset": 0.0}
    with nptdms.TdmsWriter(path) as writer:
        for part, anew in zip(np.array_split(x, 2), ({}, later or {}), strict=True):
            writer.write_segment(
                [
                    nptdms.ChannelObject(
                        "Run",
                        name,
                        np.ascontiguousarray(values),
                        timing
                        | {"unit_string": unit}
                        | (changes or {}).get(name, {})
                        | anew.get(name, {}),
                    )
                    for name, unit, values in zip(names, units, part.T, strict=True)
                ]
            )
    return path


def write_xlsx(path, sheets, number_format=None):
    """`sheets` gives the rows of each sheet by its name."""
    import xlsxwriter

    with xlsxwriter.Workbook(path, {"in_memory": True}) as book:
        style = number_format and book.add_format({"num_format": number_format})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for k, row in enumerate(rows):
                sheet.write_row(k, 0, row, style)
    return path


def write_mat(path, variables, **options):
    """A dict is a structure, and a list of them an array of structures."""

    def convert(value):
        if isinstance(value, list):
            rows = [tuple(row.values()) for row in value]
            return np.array(rows, dtype=[(key, object) for key in value[0]])
        return {k: convert(v) for k, v in value.items()} if isinstance(value, dict) else value

    scipy.io.savemat(path, convert(variables), **options)
    return path


def dspace(x, fs, names=NAMES, units="VVVAAA"):
    signals = [
        {"Name": name, "Data": values, "Unit": unit, "XIndex": 1.0, "Path": "Model Root"}
        for name, unit, values in zip(names, units, x.T, strict=True)
    ]
    return {"rec": {"X": {"Name": "", "Data": np.arange(len(x)) / fs, "Unit": "s"}, "Y": signals}}
