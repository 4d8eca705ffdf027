"""What holds for every format of a result: round trips, damage, and inputs left alone."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gridz
from gridz._io.results.registry import EXTENSIONS, FORMATS, check_destination


def random_response(count):
    rng = np.random.default_rng(count)
    z = rng.normal(size=(count, 2, 2, 2)) @ [1, 1j] * 10 ** rng.uniform(-6, 6, (count, 1, 1))
    return gridz.FrequencyResponse(np.cumsum(rng.random(count)) - 1, z, std=abs(z) / 9)


def saved(response, folder, name):
    path = folder / f"z{EXTENSIONS[name]}"
    response.save(path, format=name)
    return path


@pytest.mark.parametrize("count", [1, 2, 3, 40])
@pytest.mark.parametrize("name", FORMATS)
def test_every_format_survives_a_round_trip(tmp_path, name, count):
    response = random_response(count)
    loaded = gridz.load(saved(response, tmp_path, name))
    assert_array_equal(loaded.f, response.f)
    assert_allclose(loaded.z, response.z, rtol=1e-13 if name == "ztool" else 0)
    assert_array_equal(loaded.std, np.nan if name in ("ztool", "imtb") else response.std)
    assert loaded.valid.all()


def outcomes(path, contents):
    """What loads of each of `contents`, having checked the errors and the memory taken."""
    gridz.load(path)  # Imports are not to count as memory.
    loaded, errors = [], []
    tracemalloc.start()
    try:
        for content in contents:
            path.write_bytes(content)
            try:
                loaded.append(gridz.load(path))
            except gridz.InputError as error:
                errors.append(str(error))
        assert tracemalloc.get_traced_memory()[1] < 2**24
    finally:
        tracemalloc.stop()
    assert errors
    assert all(error.startswith(str(path)) for error in errors)
    return loaded


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FORMATS)
def test_a_truncated_file_gives_an_error_or_its_whole_rows(tmp_path, name):
    response = random_response(4)
    path = saved(response, tmp_path, name)
    content = path.read_bytes()
    cuts = [*np.random.default_rng(1).integers(len(content), size=50), *range(-12, 0)]
    for loaded in outcomes(path, (content[:cut] for cut in cuts)):
        rows = 4 if name in ("npz", "mat") else len(loaded.f)
        assert_array_equal(loaded.f, response.f[:rows])
        assert_allclose(loaded.z, response.z[:rows], rtol=1e-13)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FORMATS)
def test_a_corrupt_byte_gives_an_error_or_spares_the_other_rows(tmp_path, name):
    rng, response = np.random.default_rng(2), random_response(4)
    path = saved(response, tmp_path, name)
    content = path.read_bytes()
    places = rng.integers(len(content), size=60 if name in ("csv", "imtb") else 100)
    damaged = (content[:k] + rng.bytes(1) + content[k + 1 :] for k in places)
    for loaded in outcomes(path, damaged):
        with np.errstate(invalid="ignore"):  # NumPy 1 warns when it compares an infinity.
            same_z = np.isclose(loaded.z[:, None], response.z, rtol=1e-13, atol=0).all(axis=(2, 3))
        right = (same_z & (loaded.f[:, None] == response.f)).sum()
        # Text has no checksum, so one digit can turn into another.
        assert right >= (4 if name in ("npz", "mat") else 3)
        assert len(loaded.f) <= 4


@pytest.mark.parametrize(
    ("file", "name", "message"),
    [
        ("z.txt", "imtb", r"must end in \.csv"),
        ("z.csv", "xlsx", "one of csv"),
        ("z.csv", [], "one"),
    ],
)
def test_refuses_a_format_that_load_would_not_find(tmp_path, file, name, message):
    with pytest.raises(gridz.InputError, match=message):
        random_response(2).save(tmp_path / file, format=name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "files", [("a.cfg", "a.dat"), ("A.CFG", "A.DAT"), ("a.inf", "a_01.out", "a_02.out")]
)
def test_no_link_leads_a_result_into_a_part_of_the_recording(tmp_path, files):
    for name in (*files, "other.csv"):
        (tmp_path / name).write_text("samples")
    for source in files:
        check_destination(tmp_path / "other.csv", source=tmp_path / source)
        for part in files:
            link = tmp_path / f"{source}-{part}.csv"
            link.symlink_to(part)
            with pytest.raises(gridz.InputError, match="input recording"):
                check_destination(link, source=tmp_path / source)


@pytest.mark.parametrize("name", FORMATS)
def test_a_loaded_file_is_replaced_only_by_what_it_holds(tmp_path, name):
    response = random_response(3)
    path = saved(response, tmp_path, name)
    loaded = gridz.load(path)
    with pytest.raises(gridz.InputError, match="would lose"):
        loaded.to_per_unit(voltage=400, power=1e4).save(path, format=name)
    loaded.save(path, format=name)
    assert_allclose(gridz.load(path).z, response.z, rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "edit", "saved_as"),
    [
        ("csv", lambda text: text, "imtb"),
        ("csv", lambda text: text.replace("\n", ",note\n"), "csv"),
        ("csv", lambda text: f"Feeder 7\n{text}", "csv"),
        ("imtb", lambda text: text.replace("\n", ",note\n"), "imtb"),
        ("ztool", lambda text: text.replace("PCC-1", "MMC-2"), "ztool"),
    ],
)
def test_a_loaded_file_that_holds_more_is_kept(tmp_path, name, edit, saved_as):
    path = saved(random_response(3), tmp_path, name)
    path.write_text(text := edit(path.read_text()))
    with pytest.raises(gridz.InputError, match="would lose"):
        gridz.load(path).save(path, format=saved_as)
    assert path.read_text() == text


def test_an_archive_with_entries_of_the_user_is_kept(tmp_path):
    path = saved(random_response(3), tmp_path, "npz")
    with np.load(path) as archive:
        entries = dict(archive)
    np.savez(path, site=7, **entries)
    with pytest.raises(gridz.InputError, match="would lose"):
        gridz.load(path).save(path)


def test_an_archive_takes_no_memory_on_the_word_of_its_directory(tmp_path):
    path = saved(random_response(3), tmp_path, "npz")
    content = path.read_bytes()
    size = content.index(b"PK\1\2") + 20
    assert not outcomes(path, [content[:size] + b"\0\0\0\x40" + content[size + 4 :]])
