"""A finding: what one check concluded, rated for the reader of a report."""

import math
from dataclasses import dataclass
from typing import Literal, Self

Rating = Literal["red", "amber", "green", "untested"]

RATINGS: dict[Rating, str] = {
    "red": "Red",
    "amber": "Amber",
    "green": "Green",
    "untested": "Not tested",
}


@dataclass(frozen=True)
class Finding:
    """``code`` names the check for programs, and ``section`` is where its working stands.

    ``size`` is the LGD at stake, as a fraction, where the finding has such a measure.
    """

    code: str
    rating: Rating
    subject: str
    statement: str
    evidence: str
    action: str
    section: str
    size: float | None = None


@dataclass(frozen=True)
class Verdict:
    """A check's rating and evidence, with what to say if it ``passed`` and if it ``failed``."""

    rating: Rating
    passed: str
    failed: str
    evidence: str
    action: str
    size: float | None = None

    @property
    def points(self) -> float | None:
        return None if self.size is None or math.isnan(self.size) else abs(float(self.size))

    @classmethod
    def untested(cls, subject: str, reason: str) -> Self:
        statement = f"{subject[:1].upper()}{subject[1:]} could not be tested."
        return cls("untested", "", statement, reason, "")

    def finding(self, code: str, subject: str, section: str) -> Finding:
        """One that passed needs no action, and has nothing at stake."""
        said, action = (self.passed, "") if self.rating == "green" else (self.failed, self.action)
        size = None if self.rating == "green" else self.points
        return Finding(code, self.rating, subject, said, self.evidence, action, section, size)
