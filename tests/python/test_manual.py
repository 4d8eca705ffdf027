"""The manual's examples run and print what it says, and its lists are complete."""

import inspect
import re

import pytest
from docs.tools.examples import ROOT, blocks, run_page

import gridz
from gridz._cli import main

DOCS = ROOT / "docs"
GUIDES = sorted((DOCS / "guides").glob("*.md"))
NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
# The guides that check a verdict against a simulation, and the name that they give it.
VERDICTS = {"judge-stability": "verdict", "find-an-oscillation": "result"}


def text(path):
    return path.read_text(encoding="utf-8")


def assert_same_output(printed, stated):
    """The words must be equal. Numbers may differ a little between platforms."""
    assert NUMBER.sub("#", printed).split() == NUMBER.sub("#", stated).split()
    for found, expected in zip(NUMBER.findall(printed), NUMBER.findall(stated), strict=True):
        decimals = len(expected.partition(".")[2])
        rounding = 1.01 * 10**-decimals if decimals else 0
        assert float(found) == pytest.approx(float(expected), rel=0.025, abs=rounding)


@pytest.mark.parametrize("page", [ROOT / "README.md", *GUIDES], ids=lambda page: page.stem)
def test_a_page_runs_as_printed(tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    run = run_page(page)
    assert run.names, "the page has no example"
    for printed, stated in run.outputs:
        assert_same_output(printed, stated)

    if page.stem in VERDICTS:
        verdict = run.names[VERDICTS[page.stem]]
        assert verdict.critical_frequency == pytest.approx(run.names["peak"], rel=0.05)
        assert re.search(r"(Verdict|In band) +unstable", run.commands["stability"])
        assert "unstable" in text(tmp_path / "report.html").lower()


def test_the_monitor_guide_quotes_the_compiled_example():
    program = " ".join(text(ROOT / "cpp/examples/monitor_line_switch.cpp").split())
    guide = blocks(DOCS / "guides/monitor-from-cpp.md")
    quoted = [code for language, code, _ in guide if language == "cpp"]
    assert quoted
    for code in quoted:
        assert " ".join(code.split()) in program


@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.stem)
def test_a_guide_has_a_picture(page):
    assert "](../figures/" in text(page)


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", ROOT / "CONTRIBUTING.md"], ids=lambda p: p.stem
)
def test_links_from_outside_the_site_lead_somewhere(page):
    targets = re.findall(r"\]\(([^):#]+)[)#]", text(page))
    assert [target for target in targets if not (ROOT / target).exists()] == []


def test_the_reference_holds_every_public_name_with_a_docstring():
    pages = "".join(text(page) for page in (DOCS / "reference/python").glob("*.md"))
    public = {f"gridz.{name}": getattr(gridz, name) for name in gridz.__all__}
    public |= {f"gridz.plot.{name}": getattr(gridz.plot, name) for name in gridz.plot.__all__}
    public["gridz.reference.identify_dq"] = gridz.reference.identify_dq
    listed = re.findall(r"^::: (\S+)", pages, re.MULTILINE)
    for name, value in public.items():
        if not callable(value):
            continue
        assert name in listed
        assert value.__doc__, name
        for member, item in vars(value).items():
            if not member.startswith("_") and (inspect.isroutine(item) or type(item) is property):
                assert item.__doc__, f"{name}.{member}"


def test_every_kind_of_finding_is_explained():
    header = text(ROOT / "cpp/include/gridz/warning.hpp")
    kinds = re.findall(r"^    (\w+),", header, re.MULTILINE)
    page = text(DOCS / "reference/trust.md")
    assert "one_axis" in kinds
    assert [kind for kind in kinds if f"`{kind}`" not in page] == []


def test_every_command_is_listed(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    commands = re.findall(r"^    (\w+) ", capsys.readouterr().out, re.MULTILINE)
    page = text(DOCS / "reference/commands.md")
    assert "identify" in commands
    assert [command for command in commands if f"`gridz {command}" not in page] == []
