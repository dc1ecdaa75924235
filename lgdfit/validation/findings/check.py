"""The shape of a check, which makes a finding."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from lgdfit.errors import DataError
from lgdfit.findings import Finding, Rating
from lgdfit.validation.study import Study
from lgdfit.validation.thresholds import Limit

_ON_THE_FIT = ("calibration", "checks", "downturn", "segments")


@dataclass(frozen=True)
class Verdict:
    """A check's rating and evidence, with what to say if it ``passed`` and if it ``failed``."""

    rating: Rating
    passed: str
    failed: str
    evidence: str
    action: str


Judge = Callable[[Study], Verdict | None]


@dataclass(frozen=True)
class Check:
    """``judge`` raises a `DataError` if it cannot run, and returns None if there is no question."""

    section: str
    subject: str
    judge: Judge

    def __call__(self, study: Study) -> Finding | None:
        try:
            verdict = self.judge(study)
        except DataError as error:
            return self._untested(str(error))
        if verdict is None:
            return None
        if verdict.rating == "untested":
            return self._untested("Its measure is undefined for this history.")
        if verdict.rating != "green":
            return self._finding(verdict.rating, verdict.failed, verdict.evidence, verdict.action)
        if self.section in _ON_THE_FIT and not study.fit.converged:
            return self._untested("The fit did not converge.")
        return self._finding("green", verdict.passed, verdict.evidence)

    def _untested(self, reason: str) -> Finding:
        statement = f"{self.subject[0].upper()}{self.subject[1:]} could not be tested."
        return self._finding("untested", statement, reason)

    def _finding(self, rating: Rating, statement: str, evidence: str, action: str = "") -> Finding:
        code = self.judge.__name__
        return Finding(code, rating, self.subject, statement, evidence, action, self.section)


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
