"""The shape of a check, which makes a finding."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from lgdfit.errors import DataError
from lgdfit.findings import Finding, Rating, Verdict
from lgdfit.validation.study import Study
from lgdfit.validation.thresholds import Limit

_ON_THE_FIT = ("calibration", "checks", "downturn", "segments")


Judge = Callable[[Study], Verdict | None]


@dataclass(frozen=True)
class Check:
    """``judge`` raises a `DataError` if it cannot run, and returns None if there is no question."""

    section: str
    subject: str
    judge: Judge

    def __call__(self, study: Study) -> Finding | None:
        if (verdict := self._verdict(study)) is None:
            return None
        return verdict.finding(self.judge.__name__, self.subject, self.section)

    def _verdict(self, study: Study) -> Verdict | None:
        try:
            verdict = self.judge(study)
        except DataError as error:
            return Verdict.untested(self.subject, str(error))
        if verdict is None:
            return None
        if verdict.rating == "untested":
            return Verdict.untested(self.subject, "Its measure is undefined for this history.")
        if verdict.rating == "green" and self.section in _ON_THE_FIT and not study.fit.converged:
            return Verdict.untested(self.subject, "The fit did not converge.")
        return verdict


def check(section: str, subject: str) -> Callable[[Judge], Check]:
    return lambda judge: Check(section, subject, judge)


def worst(*ratings: Rating) -> Rating:
    """A test that could not run outranks green, so that it never passes for one."""
    return min(ratings, key=("red", "amber", "untested", "green").index)


def at_most_amber(rating: Rating) -> Rating:
    return "amber" if rating == "red" else rating


def rate_least(limit: Limit, p_value: float, tests: int) -> tuple[Rating, str]:
    """Rate the least p-value of several by Bonferroni's rule, and say so if that spared it."""
    rating = limit.rate(min(p_value * tests, 1.0))
    if rating == "green" and limit.rate(p_value) != "green":
        return rating, f" As the least of {tests} tests, that is within chance."
    return rating, ""
