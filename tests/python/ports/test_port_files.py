"""Parts and Z-tool cases to and from files."""

import numpy as np
import pytest

import gridz
from loops import inductor
from terminals import THREE, Bench

F = np.arange(1.0, 21)
PART = gridz.Multiport(F, Bench(THREE, samples=10).truth(F), THREE)


@pytest.mark.parametrize("suffix", ["npz", "mat"])
@pytest.mark.parametrize("ports", [{"=süd <b>": "ac", "link": "dc"}, {"link": "dc"}])
def test_an_identified_part_is_kept_whole(tmp_path, ports, suffix):
    recordings = Bench(ports, samples=2000).record(lambda t: (0.03 * np.cos(2000 * t), 0))
    part, path = gridz.identify_ports(recordings), tmp_path / f"part.{suffix}"
    assert part.findings
    part.save(path)
    loaded = gridz.load(path)
    for name in ("f", "y", "std", "valid"):
        np.testing.assert_array_equal(getattr(loaded, name), getattr(part, name))
    assert list(loaded.ports.items()) == list(ports.items())
    assert (loaded.f0, loaded.findings) == (part.f0, part.findings)
    loaded.save(path)


@pytest.mark.parametrize("suffix", ["npz", "txt"])
def test_a_loaded_file_is_not_replaced_by_less(tmp_path, suffix):
    PART.save(path := tmp_path / f"part.{suffix}")
    before, north = path.read_bytes(), gridz.load(path).reduce("north")
    for less in (north, north.to_response()):
        with pytest.raises(gridz.InputError, match="loaded from this file"):
            less.save(path)
    assert path.read_bytes() == before


def test_ztool_text_has_q_lagging_and_the_sides_of_its_name(tmp_path):
    path = tmp_path / "case#Y_ACDC#link-1#north-2#.txt"
    part = gridz.Multiport([5], [np.arange(1, 10).reshape(3, 3)], {"link": "dc", "north": "ac"})
    part.save(path)
    header, row = path.read_text().splitlines()
    assert header.split("\t") == ["f", "link-1_dc", "north-2_d", "north-2_q"]
    assert [complex(x) for x in row.split("\t")] == [5, 1, 2, -3, 4, 5, -6, -7, -8, 9]
    loaded = gridz.load(path)
    assert (loaded.ports, loaded.unit) == (part.ports, "ohm")
    np.testing.assert_array_equal(loaded.y, part.y)


def test_a_wide_scan_and_both_sides_of_one_block(tmp_path):
    wide = gridz.Multiport([1], [np.eye(40)], {f"bus-{n}": "dc" for n in range(40)})
    wide.save(tmp_path / "wide.txt")
    assert gridz.load(tmp_path / "wide.txt").ports == wide.ports
    (tmp_path / "ring.txt").write_text("f\tA-1_dc\tA-2_dc\n(1+0j) (3+0j) (-1+0j) (-1+0j) (4+0j)\n")
    assert gridz.load(tmp_path / "ring.txt").y.tolist() == [[[5]]]


@pytest.mark.parametrize(
    ("part", "name", "message"),
    [
        (PART, "part.csv", r"must end in \.npz, \.mat or \.txt"),
        (gridz.Multiport([1], [[[1]]], {"a b": "dc"}), "part.txt", "port name 'a b'"),
        (gridz.Multiport([1], [[[1]]], {"a": "dc"}, unit="pu"), "part.txt", "per unit"),
        (gridz.Multiport([1], [[[np.nan]]], {"a": "dc"}), "part.txt", "no frequency is valid"),
    ],
)
def test_what_a_format_cannot_hold_is_refused(tmp_path, part, name, message):
    with pytest.raises(gridz.InputError, match=f"{name}: .*{message}"):
        part.save(tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 99}, "upgrade gridz"),
        ({"multiport": "{}"}, "incomplete"),
        ({"multiport": "["}, "damaged"),
        ({"y": np.ones((20, 2, 2))}, "shape"),
    ],
)
def test_a_damaged_archive_is_named(tmp_path, changes, message):
    PART.save(path := tmp_path / "part.npz")
    with np.load(path) as archive:
        entries = dict(archive)
    np.savez(path, **entries | changes)
    with pytest.raises(gridz.InputError, match=f"part.npz: .*{message}"):
        gridz.load(path)


@pytest.fixture
def case(tmp_path):
    """A line from a source to a converter, whose DC side meets a load."""
    for kind, sides, y in [
        ("AC", "src-1", np.eye(2)),
        ("AC", "src-2#vsc-1", np.eye(4)),
        ("ACDC", "dc-1#vsc-2", np.eye(3)),
        ("DC", "dc-2", np.eye(1)),
    ]:
        ports = {side[:-2]: "dc" if side.startswith("dc") else "ac" for side in sides.split("#")}
        gridz.Multiport([1], [y], ports).save(tmp_path / f"my case#Y_{kind}#{sides}#.txt")
    (tmp_path / "my case_angles.txt").write_text("not a scan")
    (tmp_path / "._my case#Y_DC#dc-2#.txt").write_bytes(b"\0\5\x16\7 macOS's attributes")
    return tmp_path


def test_a_case_is_sorted_into_network_and_devices(case):
    network, devices = gridz.load_system(case)
    assert [list(part.ports) for part in network] == [["src", "vsc"], ["dc"]]
    assert [list(part.ports) for part in devices] == [["src"], ["dc", "vsc"]]


def test_of_two_one_ports_the_passive_one_is_the_network(tmp_path):
    for side, resistance in ((1, -1), (2, 2)):
        inductor(F, resistance, 0).save(tmp_path / f"pair#Y_AC#PCC-{side}#.txt")
    (network,), (device,) = gridz.load_system(tmp_path, "pair")
    assert (network.y[0, 0, 0], device.y[0, 0, 0]) == (0.5, -1)


def test_a_missing_or_extra_scan_is_refused(case):
    with pytest.raises(gridz.InputError, match=r"no case 'my'.*holds 'my case'"):
        gridz.load_system(case, "my")
    load = case / "my case#Y_DC#dc-2#.txt"
    (extra := case / "my case#Y_DC#dc-2#old#.txt").write_bytes(load.read_bytes())
    with pytest.raises(gridz.InputError, match=r"'dc' .* left over"):
        gridz.load_system(case)
    extra.unlink()
    load.unlink()
    with pytest.raises(gridz.InputError, match=r"'dc' .* missing"):
        gridz.load_system(case)
