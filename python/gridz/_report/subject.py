"""What a report is about."""

from dataclasses import dataclass

from gridz._estimate import Estimate
from gridz._response import FrequencyResponse


@dataclass(frozen=True)
class Subject:
    """A response, and what is known about its origin."""

    name: str
    response: FrequencyResponse
    unit: str
    f0: float | None
    origin: tuple[tuple[str, str], ...]  # labelled facts, for the summary

    @property
    def warnings(self) -> list[str]:
        return self.response.warnings if isinstance(self.response, Estimate) else []
