"""Late imports of the dependencies that only an extra installs."""

import importlib
import threading
from types import ModuleType

# These packages import one another and their own parts in circles, which two threads can deadlock.
_IMPORTING = threading.RLock()


class MissingExtraError(ModuleNotFoundError):
    """The command reports this in one line, and any other import error in full."""


def require(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import `module`, or name the extra that brings it. `purpose` is a subject: "Plotting"."""
    package = module.partition(".")[0]
    try:
        with _IMPORTING:
            importlib.import_module(package)
            return importlib.import_module(module)
    except ModuleNotFoundError as error:
        # A package that is present but broken keeps its own message.
        if error.name != package:
            raise
        raise MissingExtraError(
            f"{purpose} needs {package}, which comes with the extra gridz[{extra}]. "
            f"In a checkout of gridz, run: pip install '.[{extra}]'",
            name=package,
        ) from None
