"""Copy a wheel, adding the licences of the Debian packages whose code it bundles."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

# GCC's runtime exception is an addition to this text, which Debian's notices only point to.
GPL = Path("/usr/share/common-licenses/GPL-3")
ORIGIN = "${Package} ${Version}: apt-get source ${source:Package}=${source:Version}\n"


def add_licences(wheel: Path, destination: Path, packages: Sequence[str]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        _run(sys.executable, "-m", "wheel", "unpack", "--dest", scratch, wheel)
        (contents,) = Path(scratch).iterdir()
        (licences,) = contents.glob("*.dist-info/licenses")
        (bundled := licences / "bundled").mkdir()
        for package in packages:
            shutil.copyfile(f"/usr/share/doc/{package}/copyright", bundled / f"{package}.txt")
        shutil.copyfile(GPL, bundled / "GPL-3.txt")
        origins = _run("dpkg-query", "--show", "--showformat", ORIGIN, *packages)
        heading = "The Debian packages that this wheel has code from, and where their source is.\n"
        (bundled / "SOURCES.txt").write_text(f"{heading}\n{origins}")
        destination.mkdir(exist_ok=True)
        print(_run(sys.executable, "-m", "wheel", "pack", "--dest-dir", destination, contents))


def _run(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path)
    parser.add_argument("destination", type=Path, help="a folder")
    parser.add_argument("packages", nargs="+")
    add_licences(**vars(parser.parse_args()))
