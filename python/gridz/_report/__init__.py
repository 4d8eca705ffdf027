"""The HTML page of `gridz report`."""
