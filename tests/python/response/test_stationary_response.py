"""What becomes of a response in the stationary frame: conversions, files, plots and refusals."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gridz
from gridz._cli import main

F = np.arange(1.0, 200.0)
STAR = np.array([1, 2, 4]) + 0.01j * F[:, None] * np.array([3, 1, 2])
CLARKE = np.array([[2, -1, -1], [0, np.sqrt(3), -np.sqrt(3)]]) / 3
Z = CLARKE @ (STAR[:, :, None] * np.eye(3)) @ (1.5 * CLARKE.T)


@pytest.fixture
def response():
    return gridz.FrequencyResponse(F, Z, std=np.full(Z.shape, 0.01), unit="ohm", frame="stationary")


def test_the_star_is_that_which_the_clarke_transform_was_applied_to(response):
    assert_allclose(response.z_star, STAR)
    assert_allclose(response.at([10.5]).z_star[0], STAR[9:11].mean(axis=0))
    assert response.to_per_unit(voltage=400, power=1e4).frame == "stationary"
    assert pickle.loads(pickle.dumps(response)).frame == "stationary"
    assert "stationary frame" in repr(response)


def test_the_std_of_the_star_is_that_of_its_scatter():
    std = np.broadcast_to([0.01, 0.03], (20_000, 2, 2))
    errors = std * (np.random.default_rng(0).standard_normal((*std.shape, 2)) @ [1, 1j]) / 2**0.5
    noisy = gridz.FrequencyResponse(np.arange(len(std)), errors, std=std, frame="stationary")
    assert_allclose(noisy.z_star.std(axis=0), noisy.std_star.mean(axis=0), rtol=0.03)


def test_a_motor_is_no_star_and_its_std_says_so():
    turning = np.broadcast_to([[1, 0.3j], [-0.3j, 1]], Z.shape)
    motor = gridz.FrequencyResponse(F, turning, std=np.full(Z.shape, 1e-4), frame="stationary")
    assert_allclose(motor.std_star, 0.3, rtol=1e-3)


@pytest.mark.parametrize("suffix", [".csv", ".npz", ".mat"])
def test_files_keep_the_frame(response, tmp_path, suffix):
    response.save(path := tmp_path / f"z{suffix}")
    loaded = gridz.load(path)
    assert loaded.frame == "stationary"
    assert_array_equal(loaded.z, Z)
    loaded.save(path)


def test_an_earlier_release_cannot_take_the_files_for_dq(response, tmp_path):
    response.save(tmp_path / "z.npz")
    response.save(tmp_path / "z.csv")
    assert np.load(tmp_path / "z.npz")["format_version"] == 2
    assert "zdd" not in (tmp_path / "z.csv").read_text()


@pytest.mark.parametrize(
    "use",
    [
        lambda r, _: gridz.grid_strength(r),
        lambda r, _: gridz.resonances(r),
        lambda r, _: gridz.asymmetry(r),
        lambda r, _: gridz.fit_model(r),
        lambda r, _: gridz.stability(r, gridz.FrequencyResponse(F, Z)),
        lambda r, _: gridz.stability(gridz.FrequencyResponse(F, Z), r),
        lambda r, _: gridz.Multiport.from_response(r, "a"),
        lambda r, _: gridz.hinf_error(r, gridz.FrequencyResponse(F, Z)),
        lambda r, _: gridz.plot.bode(r, gridz.FrequencyResponse(F, Z)),
        lambda r, folder: r.save(folder / "z.txt"),
        lambda r, folder: r.save(folder / "z.csv", format="imtb"),
    ],
)
def test_what_needs_dq_refuses(response, tmp_path, use):
    with pytest.raises(gridz.InputError, match="stationary frame"):
        use(response, tmp_path)
    assert not list(tmp_path.iterdir())


def test_the_dq_frame_has_no_star_and_no_other_frame_exists():
    with pytest.raises(gridz.InputError, match='frame="stationary"'):
        gridz.plot.phases(gridz.FrequencyResponse(F, Z))
    with pytest.raises(gridz.InputError, match='not "abc"'):
        gridz.FrequencyResponse(F, Z, frame="abc")


def test_plots_name_the_frame(response):
    _, axes = gridz.plot.bode(response)
    assert "Z\N{GREEK SMALL LETTER ALPHA}β" in axes[0, 1, 0].get_ylabel()
    assert "stationary" in axes[1, 1, 1].get_xlabel()
    _, (magnitude, _) = gridz.plot.phases(response)
    assert_allclose([line.get_ydata() for line in magnitude.lines], np.abs(STAR).T)


def test_the_command_and_the_report_name_the_frame(example_csv, tmp_path, capsys):
    result, page = tmp_path / "z.npz", tmp_path / "z.html"
    flags = ["--frame", "stationary", "--band", "0", "500"]
    assert main(["identify", str(example_csv), *flags, "-o", str(result)]) == 0
    printed = capsys.readouterr().out
    assert "stationary (alpha-beta)" in printed
    assert "|Zc|" in printed
    assert main(["report", str(result), "-o", str(page)]) == 0
    assert "stationary (alpha-beta)" in page.read_text(encoding="utf-8")
    assert "Star impedances" in page.read_text(encoding="utf-8")
