"""The HTML page of `gridz report`."""

from gridz._report.page import page
from gridz._report.subject import Subject

__all__ = ["Subject", "page"]
