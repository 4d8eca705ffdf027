"""The whole page: findings first, and then the sections that support them."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

import gridz
from gridz._report import sections, stability, system
from gridz._report.markup import Markup, join, tag, void
from gridz._report.sections import Section, Subjects, Tone
from gridz._report.style import STYLE
from gridz._report.subject import Subject
from gridz._report.wording import count

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_CONVENTIONS = (
    "Frequencies are in the dq frame unless another is named. q leads d, and current counts into "
    "each network. ± gives a 95 % interval from the noise in the data. It leaves out errors of "
    "calibration, such as probe ratios and channel skew."
)


def page(
    grid: Subject,
    device: Subject | None,
    *,
    voltage: float | None,
    power: float | None,
    poles: Sequence[float],
) -> str:
    subjects = {"network": grid} if device is None else {"grid": grid, "device": device}
    judged = []
    if device is not None:
        judged = stability.sections(grid.response, device.response, poles, voltage, power)
    parts = [
        sections.summary(subjects),
        sections.warnings(subjects),
        *judged,
        sections.impedance(subjects),
        *(
            [sections.strength(grid, voltage, power), sections.resonances(subjects)]
            if grid.response.frame == "dq"
            else [sections.phases(grid)]
        ),
        sections.passivity(subjects),
    ]
    names = " with ".join(PurePath(subject.name).name for subject in subjects.values())
    return _document(names, list(_doubts(subjects)), parts)


def system_page(
    name: str,
    members: Sequence[system.Member],
    *,
    voltage: float | None,
    power: float | None,
    port: str | None,
    poles: Sequence[float],
) -> str:
    network, devices = system.sides_of(members)
    if devices:
        main = stability.sections(network, devices, poles, voltage, power, port)
    else:
        main = [system.admittance(part) for part in network]
    rest = [system.warnings(members), system.parts(members), system.passivity(members)]
    empty = [
        _finding("Nothing valid", f"No frequency of {m.name} is valid", "bad")
        for m in members
        if not m.part.valid.any()
    ]
    return _document(name, empty, main + rest)


def _document(names: str, doubts: list[Markup], parts: list[Section]) -> str:
    head = tag(
        "head",
        void("meta", charset="utf-8"),
        void("meta", **{"http-equiv": "Content-Security-Policy", "content": _POLICY}),
        void("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"Impedance report: {names}"),
        tag("style", Markup(STYLE)),
    )
    body = tag(
        "body",
        tag("header", tag("h1", "Impedance report"), tag("p", names)),
        *doubts,
        *(_finding(part.title, part.finding, part.tone) for part in parts if part.finding),
        *(tag("section", tag("h2", part.title), part.body) for part in parts),
        tag("footer", f"{_CONVENTIONS} Written by gridz {gridz.__version__}."),
    )
    return f"<!DOCTYPE html>\n{tag('html', join([head, body]), lang='en')}\n"


def _doubts(subjects: Subjects) -> Iterator[Markup]:
    for role, subject in subjects.items():
        if not subject.response.valid.any():
            text = f"No frequency of the {role} is valid, so nothing can be concluded about it"
            yield _finding("Nothing valid", text, "bad")
    if total := sum(len(subject.warnings) for subject in subjects.values()):
        yield _finding("Warnings", f"{count(total, 'warning')} below, to read first", "doubt")


def _finding(title: str, text: str, tone: Tone) -> Markup:
    return tag("div", tag("strong", title), tag("span", text), css=f"finding {tone}")
