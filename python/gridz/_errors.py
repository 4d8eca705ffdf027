"""The one exception that gridz raises for input it cannot use."""


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause.

    Samples count from 0, and lines of a file from 1. A file that cannot be opened or written raises
    the usual `OSError` instead.

    Nothing is converted silently. Ragged lists, text, booleans and masked values are refused as
    signals, and so are complex or (3, N) phase data. A float or a boolean is refused where an
    integer is due.
    """

    # Tracebacks and pickles carry the public name.
    __module__ = "gridz"
