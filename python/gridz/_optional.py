"""Late imports of the dependencies that only an extra installs."""

import importlib
from types import ModuleType


class MissingExtraError(ModuleNotFoundError):
    """The command reports this in one line, and any other import error in full."""


def require(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import `module`, or name the extra that brings it. `purpose` is a subject: "Plotting"."""
    package = module.partition(".")[0]
    try:
        importlib.import_module(package)
    except ModuleNotFoundError as error:
        # A package that is present but broken keeps its own message.
        if error.name != package:
            raise
        raise MissingExtraError(
            f"{purpose} needs {package}, which comes with the extra gridz[{extra}]. "
            f"In a checkout of gridz, run: pip install '.[{extra}]'",
            name=package,
        ) from None
    return importlib.import_module(module)
