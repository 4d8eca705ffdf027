"""Functions of Windows that wine 8 lacks, and that the dependencies of gridz call."""

import re
from pathlib import Path

from commands import run

MATH = b"api-ms-win-crt-math-l1-1-0.dll"
STAND_IN = b"wine-math.dll"
COMPLEX = r"(c(?:abs|arg|exp|imag|log|log10|onj|pow|proj|real|sqrt|a?(?:sin|cos|tan)h?))[fl]?"


def supply_complex_functions(home: Path) -> None:
    """Point the packages to a DLL that takes them from MinGW, and the rest from wine."""
    names: set[str] = set()
    for path in home.glob("Lib/site-packages/**/*"):
        if path.suffix in (".pyd", ".dll") and MATH in (data := path.read_bytes()):
            assert "gridz" not in path.relative_to(home).parts, "the wheel is tested as it is"
            tables = run("x86_64-w64-mingw32-objdump", "-p", path, cwd=home)
            for table in re.findall(rf"DLL Name: {MATH.decode()}\n.*\n((?:.+\n)+)", tables):
                names.update(line.split()[2] for line in table.splitlines())
            path.write_bytes(data.replace(MATH, STAND_IN.ljust(len(MATH), b"\0")))
    _link(home / STAND_IN.decode(), [_export(name) for name in sorted(names)])


def supply_random_bytes(home: Path) -> None:
    """For modules written in Rust, such as the reader of Excel files."""
    _link(home / "bcryptprimitives.dll", ["ProcessPrng = advapi32.SystemFunction036"])


def _link(dll: Path, exports: list[str]) -> None:
    (listing := dll.with_suffix(".def")).write_text("\n".join(["EXPORTS", *exports]))
    run("x86_64-w64-mingw32-g++-posix", "-shared", "-static", listing, "-o", dll, cwd=dll.parent)


def _export(name: str) -> str:
    if not (found := re.fullmatch(COMPLEX, name)):
        return f"{name} = ucrtbase.{name}"
    # Microsoft's long double is a double.
    return f"{name} = {found[1]}" if name == f"{found[1]}l" else name
