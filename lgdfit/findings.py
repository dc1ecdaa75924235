"""A finding: what one check concluded, rated for the reader of a report."""

from dataclasses import dataclass
from typing import Literal

Rating = Literal["red", "amber", "green", "untested"]

RATINGS: dict[Rating, str] = {
    "red": "Red",
    "amber": "Amber",
    "green": "Green",
    "untested": "Not tested",
}


@dataclass(frozen=True)
class Finding:
    """``code`` names the check for programs, and ``section`` is where its working stands."""

    code: str
    rating: Rating
    subject: str
    statement: str
    evidence: str
    action: str
    section: str
