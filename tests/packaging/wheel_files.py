"""What a wheel holds."""

import zipfile
from pathlib import Path


def binaries_and_licences(wheel: Path) -> tuple[list[str], dict[str, str]]:
    """The names of its binaries, and its licence texts by name."""
    with zipfile.ZipFile(wheel) as archive:
        files = [Path(name) for name in archive.namelist() if not name.endswith("/")]
        binaries = [file.name for file in files if {".so", ".dll", ".pyd"} & set(file.suffixes)]
        licences = [file for file in files if "licenses" in file.parts]
        return binaries, {file.name: archive.read(str(file)).decode() for file in licences}
