"""Three-wire circuits that ngspice solves in time, phase by phase, with their closed forms.

A source at the node `p` feeds a grid: in each phase a line to a stiff source, and a load and a
capacitor to that source's star point. None of it uses gridz.
"""

import subprocess
from dataclasses import dataclass

import numpy as np
from scipy import signal

import gridz

FS, FINE, F0, VOLTS = 10_000, 8, 50.0, 325.0
LINE_R, LINE_L, LOAD, DAMPER, SHUNT = 0.3, 1e-3, 12.0, 0.4, 20e-6
LEAD = 0.04  # s in which the start dies away


@dataclass(frozen=True)
class Circuit:
    lines: tuple = (1.0, 1.0, 1.0)  # factors on each phase's line
    loads: tuple = (1.0, 1.0, 1.0)  # and on its load
    injected: float = 0.0  # amperes of random binary
    switched: str = ""  # a capacitor closes at 0.1 s, "outside" or "inside" of the current probes
    duration: float = 0.25

    def star(self, f):
        """(K, 3) ohms at phase frequencies."""
        s = 2j * np.pi * (np.asarray(f)[:, None] + 1e-9)
        line = np.multiply(self.lines, LINE_R + s * LINE_L)
        return 1 / (1 / line + 1 / np.multiply(self.loads, LOAD) + 1 / (DAMPER + 1 / (s * SHUNT)))

    def dq(self, f):
        above, below = self.star(F0 + f).mean(axis=1), self.star(F0 - f).mean(axis=1).conj()
        even, odd = (above + below) / 2, (above - below) / 2j
        return np.moveaxis(np.array([[even, -odd], [odd, even]]), -1, 0)

    def record(self, folder, seed=0):
        rng, end = np.random.default_rng(seed), LEAD + self.duration
        step = 1 / (FS * FINE)
        probes = " ".join([f"v(p{x})" for x in "abc"] + [f"i(vprobe{x})" for x in "abc"])
        control = [f"tran {step} {end} 0 {step / 2} uic", "linearize", f"wrdata out.txt {probes}"]
        lines = ["grid", *self._parts(rng, end), ".control", *control, "quit", ".endc", ".end", ""]
        (folder / "in.cir").write_text("\n".join(lines))
        subprocess.run(["ngspice", "-b", "in.cir"], cwd=folder, check=True, capture_output=True)
        anti_alias = signal.butter(8, 0.37 * FS, fs=FS * FINE, output="sos")
        x = signal.sosfilt(anti_alias, np.loadtxt(folder / "out.txt")[:, 1::2], axis=0)[::FINE]
        x = x[round(LEAD * FS) :][: round(self.duration * FS)]
        noisy = x + rng.standard_normal(x.shape) * np.repeat([0.4, 0.08], 3)
        return gridz.Recording(noisy[:, :3], noisy[:, 3:], FS, unit="ohm")

    def _parts(self, rng, end):
        t = np.arange(0, end, 2 / FS)
        vector = self.injected * (rng.choice([-1, 1], (len(t), 2)) @ [1, 1j])
        yield "Rfloat ours 0 1e6"
        for n, x in enumerate("abc"):
            yield f"Vgrid{x} s{x} 0 SIN(0 {VOLTS} {F0} 0 0 {30 - 120 * n})"
            yield f"Rline{x} s{x} m{x} {self.lines[n] * LINE_R}"
            yield f"Lline{x} m{x} g{x} {self.lines[n] * LINE_L}"
            yield f"Rload{x} g{x} 0 {self.loads[n] * LOAD}"
            yield f"Rdamper{x} g{x} c{x} {DAMPER}\nCshunt{x} c{x} 0 {SHUNT}"
            yield f"Vprobe{x} p{x} g{x} 0\nRours{x} p{x} o{x} 8\nLours{x} o{x} ours 2e-3"
            if self.injected:
                values = (vector * np.exp(-2j * np.pi * n / 3)).real
                points = "\n+ ".join(f"{a:.6g} {b:.6g}" for a, b in zip(t, values, strict=True))
                yield f"Iinjected{x} ours p{x} PWL({points})"
            if self.switched:
                node = f"p{x}" if self.switched == "outside" else f"g{x}"
                closed = f"0.5 * (1 + tanh((time - {LEAD + 0.1}) / 2e-5))"
                yield f"Bswitch{x} {node} k{x} I = v({node}, k{x}) * {closed} / 0.8"
                yield f"Cbank{x} k{x} bank 60e-6"
        yield "Rbank bank 0 1e6"
