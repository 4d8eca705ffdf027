"""A pytest plugin that skips what wine 8 cannot test."""

from pathlib import Path

import pytest

SKIPPED = {
    "test_a_huge_shape_takes_no_memory": "wine does not enforce a job's memory limit",
    "dask": "Dask is not installed under wine",
    "scheduler": "Dask is not installed under wine",
}


@pytest.fixture(autouse=True)
def _skip_what_wine_lacks(request: pytest.FixtureRequest, monkeypatch: pytest.MonkeyPatch) -> None:
    for part, reason in SKIPPED.items():
        if part in request.node.name:
            pytest.skip(reason)
    if "tmp_path" in request.fixturenames:
        request.getfixturevalue("tmp_path")  # First, as pytest makes a link to it.
    monkeypatch.setattr(Path, "symlink_to", lambda *_: pytest.skip("wine makes no symbolic links"))
