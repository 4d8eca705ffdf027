"""Wine 8 lacks the complex functions of Windows' C library, which NumPy and SciPy call."""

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
    (home / "math.def").write_text("\n".join(["EXPORTS", *map(_export, sorted(names))]))
    link = "-shared", "-static", "math.def", "-o", STAND_IN.decode()
    run("x86_64-w64-mingw32-g++-posix", *link, cwd=home)


def _export(name: str) -> str:
    if not (found := re.fullmatch(COMPLEX, name)):
        return f"{name} = ucrtbase.{name}"
    # Microsoft's long double is a double.
    return f"{name} = {found[1]}" if name == f"{found[1]}l" else name
