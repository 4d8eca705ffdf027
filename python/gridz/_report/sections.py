"""Each analysis as a section of the page, with its finding in a few words."""

from typing import Literal, NamedTuple

import numpy as np

import gridz
from gridz._quality import frame_in_words, typical_uncertainty
from gridz._report import figures
from gridz._report.markup import Markup, facts, join, note, table, tag
from gridz._report.subject import Subject
from gridz._report.wording import count, measured, number, ranges, sentence

# By role: "grid" and "device", or "network" alone.
Subjects = dict[str, Subject]
Tone = Literal["plain", "good", "doubt", "bad"]


class Section(NamedTuple):
    title: str
    body: Markup
    finding: str = ""  # for the top of the page
    tone: Tone = "plain"


def summary(subjects: Subjects) -> Section:
    parts = [_headed(subjects, role, facts(_facts(s))) for role, s in subjects.items()]
    return Section("Summary", tag("div", *parts, css="columns"))


def warnings(subjects: Subjects) -> Section:
    items = [
        tag("li", _prefix(subjects, role), text)
        for role, subject in subjects.items()
        for text in subject.warnings
    ]
    parts = [tag("ul", *items, css="warnings")] if items else []
    for role, subject in subjects.items():
        if not isinstance(subject.response, gridz.Estimate):
            parts.append(note(f"The {role}'s file keeps no warnings from its measurement."))
        elif not subject.warnings:
            parts.append(tag("p", f"None for the {role}."))
    return Section("Warnings", join(parts))


def impedance(subjects: Subjects) -> Section:
    unit = next(iter(subjects.values())).unit
    figure, _ = gridz.plot.bode({role: s.response for role, s in subjects.items()}, unit=unit)
    caption = (
        "Magnitude and phase of the four entries of Z. Shading is the 95 % band, where the "
        "uncertainty is known. Grey values are not valid, and nothing on this page uses them."
    )
    return Section("Impedance", figures.embedded(figure, "Bode plot", caption))


def phases(grid: Subject) -> Section:
    figure, _ = gridz.plot.phases(grid.response, unit=grid.unit)
    caption = (
        "The impedance of each phase, as a star with three wires. Grid strength, resonances and "
        "stability need the dq frame."
    )
    body = figures.embedded(figure, "Star impedances", caption)
    return Section("Phases", body, "All frequencies on this page are in the stationary frame")


def strength(grid: Subject, voltage: float | None, power: float | None) -> Section:
    title = "Grid strength"
    try:
        s = gridz.grid_strength(grid.response, voltage=voltage, power=power)
    except gridz.InputError as error:
        return Section(title, _undetermined(error), "Not determined", "doubt")
    rows = [
        ("R", measured(s.r, s.r_std, grid.unit)),
        ("X", measured(s.x, s.x_std, grid.unit)),
        ("X/R", measured(s.x_over_r, s.x_over_r_std)),
    ]
    finding = f"R = {rows[0][1]}; X = {rows[1][1]}"
    if s.scr is None or s.scr_std is None:
        rows.append(("Short-circuit ratio", "needs a rating"))
    else:
        volts, watts = ("V", "VA") if grid.unit == "Ω" else (grid.unit, grid.unit)
        scr = measured(s.scr, s.scr_std)
        rating = f"{power:,.10g} {watts} at {voltage:,.10g} {volts}"
        rows.append(("Short-circuit ratio", f"{scr}, for {rating}"))
        finding += f"; short-circuit ratio {scr}"
    remarks = ["The small-signal impedance at the fundamental, which is 0 Hz in the dq frame."]
    if s.extrapolated_from is not None:
        remarks.append(f"It is extrapolated from {s.extrapolated_from:g} Hz and above.")
        if not _has_std(grid):
            remarks.append("The intervals cover that step only, and not the error of the scan.")
    if s.r < 0 or s.x < 0:
        remarks.append("R or X is negative, so this is not a source behind an RL branch.")
    return Section(title, join([facts(rows), note(" ".join(remarks))]), finding)


def resonances(subjects: Subjects) -> Section:
    parts, findings = [], []
    tone: Tone = "plain"
    for role, subject in subjects.items():
        try:
            body, finding = _resonances(subject)
        except gridz.InputError as error:
            body, finding, tone = _undetermined(error), "not determined", "doubt"
        parts.append(_headed(subjects, role, body))
        findings.append(_prefix(subjects, role) + finding)
    remark = note(
        "Peaks of the impedance, at signed dq frequencies. A resonance of a balanced network "
        "appears once in each sequence. One that is hidden by noise, by a larger neighbour or by "
        "values that are not valid is not listed."
    )
    return Section("Resonances", join([*parts, remark]), sentence("; ".join(findings))[:-1], tone)


def passivity(subjects: Subjects) -> Section:
    parts, findings = [], []
    tone: Tone = "plain"
    for role, subject in subjects.items():
        try:
            result = gridz.passivity(subject.response)
        except gridz.InputError as error:
            body, finding, tone = _undetermined(error), "not determined", "doubt"
        else:
            f = result.f[subject.response.valid]
            finding = f"no non-passive band found from {f[0]:g} to {f[-1]:g} Hz"
            if result.bands:
                finding, tone = f"not passive at {ranges(result.bands)}", "doubt"
            text = sentence(finding)
            if not _has_std(subject):
                text += " The values have no uncertainty, and are taken as exact."
            elif not result.bands and (result.index < 0).any():
                text += " The index dips below zero, but by no more than noise can explain."
            caption = f"Passivity index of the {role}, over the largest singular value of Z."
            figure = figures.passivity(subject.response, result)
            body = join([tag("p", text), figures.embedded(figure, "Passivity index", caption)])
        parts.append(_headed(subjects, role, body))
        findings.append(_prefix(subjects, role) + finding)
    remark = note(
        "The index is the smallest eigenvalue of the Hermitian part of Z. Where it is negative, "
        "the network can feed an oscillation. Whether one grows depends on what is connected."
    )
    return Section("Passivity", join([*parts, remark]), sentence("; ".join(findings))[:-1], tone)


def _facts(subject: Subject) -> list[tuple[str, str]]:
    response = subject.response
    f, valid = response.f, response.valid
    rows = [
        ("File", subject.name),
        *subject.origin,
        ("Frame", frame_in_words(response, subject.f0)),
        ("Frequencies", f"{len(f)}, from {f[0]:g} to {f[-1]:g} Hz"),
    ]
    if not valid.any():
        return [*rows, ("Valid", "none")]
    runs = np.flatnonzero(np.diff(np.pad(valid, 1))).reshape(-1, 2)
    rows.append(("Valid", f"{valid.sum()}, at {ranges([(f[a], f[b - 1]) for a, b in runs])}"))
    with np.errstate(all="ignore"):
        typical = typical_uncertainty(response)
    known = typical is not None and np.isfinite(typical)
    rows.append(("Uncertainty", f"typically {100 * (typical or 0):.2g} %" if known else "unknown"))
    return [*rows, ("dq asymmetry", _asymmetry(response))] if response.frame == "dq" else rows


def _asymmetry(response: gridz.FrequencyResponse) -> str:
    result = gridz.asymmetry(response)
    # The largest value that is certain, since the largest of all is usually noise.
    certain = np.nan_to_num(result.index - 3 * np.nan_to_num(result.std))
    if certain[k := int(certain.argmax())] < 1e-3:
        return "none found"
    return f"{measured(100 * result.index[k], 100 * result.std[k], '%')} at {result.f[k]:g} Hz"


def _resonances(subject: Subject) -> tuple[Markup, str]:
    found = gridz.resonances(subject.response, f0=subject.f0)
    if not found:
        return tag("p", "None found."), "none found"
    heads = ["dq frequency (Hz)", "dq damping (%)", f"Peak ({subject.unit})"]
    if subject.f0 is not None:
        heads += ["In the phases (Hz)", "Sequence", "Damping there (%)"]
    rows = []
    for r in found:
        row = [
            measured(r.frequency, r.frequency_std),
            measured(100 * r.damping, 100 * r.damping_std),
            number(r.magnitude),
        ]
        if r.phase_frequency is not None and r.phase_damping is not None:
            if abs(r.phase_damping) > np.sqrt(0.5) or abs(r.phase_frequency) < 2 * r.frequency_std:
                row += ["near DC", "", "no oscillation"]
            else:
                # The same error of the pole, seen from another origin.
                std = r.frequency_std * (1 - r.phase_damping**2) / abs(r.phase_frequency)
                row += [
                    measured(abs(r.phase_frequency), r.frequency_std),
                    "positive" if r.phase_frequency > 0 else "negative",
                    measured(100 * r.phase_damping, 100 * std),
                ]
        rows.append(row)
    least = min(found, key=lambda r: r.damping)
    damping = measured(100 * least.damping, 100 * least.damping_std, "%")
    finding = f"{count(len(found), 'peak')}, least damped at {number(least.frequency)} Hz"
    body = table(heads, rows)
    if not _has_std(subject):
        body = join([body, note("The intervals come from the fit and the scatter of the scan.")])
    return body, f"{finding} in the dq frame ({damping})"


def _has_std(subject: Subject) -> bool:
    return bool(np.isfinite(subject.response.std[subject.response.valid]).any())


def _undetermined(error: gridz.InputError) -> Markup:
    return tag("p", f"Not determined: {error}.")


def _headed(subjects: Subjects, role: str, body: Markup) -> Markup:
    return tag("div", tag("h3", role.capitalize()), body) if len(subjects) > 1 else body


def _prefix(subjects: Subjects, role: str) -> str:
    return f"{role}: " if len(subjects) > 1 else ""
