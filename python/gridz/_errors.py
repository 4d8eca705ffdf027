"""The one exception that gridz raises for input it cannot use."""


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause."""

    # Tracebacks and pickles carry the public name.
    __module__ = "gridz"
