"""A recording written as each instrument or program would save it."""

from typing import NamedTuple

import numpy as np


class Saved(NamedTuple):
    content: bytes
    options: dict


def lines(*columns, digits=".8e", separator=",", before="", after=""):
    return "".join(
        before + separator.join(format(x, digits) for x in row) + after + "\n"
        for row in np.column_stack(columns).tolist()
    )


def named(pattern, labels="123456", **options):
    names = [pattern.format(label) for label in labels]
    return {"voltage": names[:3], "current": names[3:], **options}


def tektronix(t, v, i):
    head = (
        "Model,MSO58\nFirmware Version,1.2\n\nWaveform Type,ANALOG\nHorizontal Units,s\n"
        f"Sample Interval,{t[1] - t[0]:.6e}\nRecord Length,{len(t)}\n"
        "Probe Attenuation,10,10,10,1,1,1\nVertical Units,V,V,V,A,A,A\n"
        "Vertical Offset,0,0,0,0,0,0\nVertical Scale,100,100,100,20,20,20\n"
        "Vertical Position,0,0,0,0,0,0\n,,,,,,\nLabel,,,,,,\nTIME,CH1,CH2,CH3,CH4,CH5,CH6\n"
    )
    return Saved((head + lines(t - 0.5, v, i)).encode(), named("CH{}"))


def keysight(t, v, i):
    head = "x-axis,1,2,3,4,5,6\nsecond,Volt,Volt,Volt,Ampere,Ampere,Ampere\n"
    return Saved((head + lines(t - 0.5, v, i, digits="+.8E")).encode(), named("{}"))


def rigol(t, v, i):
    head = (
        "X,CH1,CH2,CH3,CH4,CH5,CH6,Start,Increment,\n"
        f"Sequence,Volt,Volt,Volt,Amp,Amp,Amp,-5.000000e-01,{t[1] - t[0]:.6e},\n"
    )
    body = lines(22 + np.arange(len(t)), v, i, digits=".9g", after=",")
    return Saved((head + body).replace("\n", "\r\n").encode(), named("CH{}"))


def older_rigol(t, v, i):
    head = "X,CH1,CH2,CH3,CH4,CH5,CH6,\nSecond,Volt,Volt,Volt,Amp,Amp,Amp,\n"
    return Saved((head + lines(t.astype(np.float32), v, i, after=",")).encode(), named("CH{}"))


def picoscope(t, v, i):
    head = "Time," + ",".join(f"Channel {x}" for x in "ABCDEF")
    head += "\n(ms),(V),(V),(V),(mA),(mA),(mA)\n\n"
    body = lines(1e3 * t, v, 1e3 * i, digits=".8f")
    return Saved((head + body).encode(), named("Channel {}", "ABCDEF"))


def yokogawa(t, v, i):
    def row(key, *values):
        return f'"{key}",' + ",".join(map(str, values * (6 // len(values)))) + "\n"

    head = (
        '"Header Size",10\n"Model Name","DL850"\n'
        + row("TraceName", *(f'"CH{k}  "' for k in range(1, 7)))
        + row("BlockSize", len(t))
        + row("VUnit", *['"V"'] * 3, *['"A"'] * 3)
        + row("SampleRate", f"{1 / (t[1] - t[0]):.1f}")
        + row("HResolution", f"{t[1] - t[0]:.6E}")
        + row("HOffset", "-5.000000E-01")
        + row("HUnit", '"s"')
        + row("DisplayPointNo.", 1)
    )
    return Saved((head + lines(v, i, before=",")).encode(), named("CH{}"))


def plecs(t, v, i):
    names = [f'"{meter}:Measured {x}:{k}"' for meter, x in METERS for k in "123"]
    return Saved((",".join(['"Time / s"', *names]) + "\n" + lines(t, v, i)).encode(), {})


def headerless(t, v, i):
    return Saved(lines(t, v, i).encode(), named("{}", "234567"))


def only_numbers(t, v, i):
    return Saved(lines(v, i, separator=" ").encode(), named("{}", fs=round(1 / (t[1] - t[0]))))


def spreadsheet(t, v, i):
    head = "Prüfstand Süd;;;;;;\n;;;;;;\nZeit;IL1;IL2;IL3;UL1;UL2;UL3\nµs;A;A;A;kV;kV;kV\n"
    body = lines(1e6 * t, i, v / 1e3, digits=".9g", separator=";").replace(".", ",")
    return Saved((head + body).replace("\n", "\r\n").encode("cp1252"), {})


def unicode_text(t, v, i):
    head = "t\tVa\tVb\tVc\tIa\tIb\tIc\n"
    return Saved((head + lines(t, v, i, separator="\t")).encode("utf-16"), {})


def two_wattmeters(t, v, i):
    body = lines(t, v[:, 0] - v[:, 1], v[:, 2] - v[:, 1], i[:, 0], i[:, 2])
    return Saved(("t,U12,U32,I1,I3\n" + body).encode(), {})


METERS = (("Vm1", "voltage"), ("Am1", "current"))
LAYOUTS = [
    tektronix,
    keysight,
    rigol,
    older_rigol,
    picoscope,
    yokogawa,
    plecs,
    headerless,
    only_numbers,
    spreadsheet,
    unicode_text,
    two_wattmeters,
]
