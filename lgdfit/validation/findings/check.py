"""The shape of a check, which makes a finding."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

from lgdfit.errors import DataError
from lgdfit.findings import Finding, Rating, Verdict
from lgdfit.validation.study import Study
from lgdfit.validation.thresholds import Limit
from lgdfit.wording import listed, said_once

_ON_THE_FIT = ("calibration", "checks", "downturn", "segments")
_MOST_NAMED, _MOST_QUOTED = 4, 6
Part = TypeVar("Part")


Judge = Callable[[Study], Verdict | None]


@dataclass(frozen=True)
class Check:
    """``judge`` raises a `DataError` if it cannot run, and returns None if there is no question.

    Its working stands in ``section``, or in ``if_calibrated`` where it tests the calibration.
    """

    section: str
    subject: str
    judge: Judge
    if_calibrated: str | None = None

    def __call__(self, study: Study) -> Finding | None:
        section = self.if_calibrated if self.if_calibrated and study.calibrated else self.section
        if (verdict := self._verdict(study, section)) is None:
            return None
        return verdict.finding(self.judge.__name__, self.subject, section)

    def _verdict(self, study: Study, section: str) -> Verdict | None:
        try:
            verdict = self.judge(study)
        except DataError as error:
            return Verdict.untested(self.subject, str(error))
        if verdict is None:
            return None
        if verdict.rating == "untested":
            return Verdict.untested(self.subject, "Its measure is undefined for this history.")
        on_a_fit = section in _ON_THE_FIT and study.comparison.fit is not None
        if verdict.rating == "green" and on_a_fit and not study.fit.converged:
            return Verdict.untested(self.subject, "The fit did not converge.")
        return verdict


def check(section: str, subject: str, if_calibrated: str | None = None) -> Callable[[Judge], Check]:
    return lambda judge: Check(section, subject, judge, if_calibrated)


def by_segment(
    parts: Mapping[str, Part], judge: Callable[[Part], Verdict | None]
) -> Verdict | None:
    """The worst rating of the segments, with each of their statements and whose it is.

    Its evidence is that of every segment that did not pass, or of all if all did.
    """
    found, reasons = {}, {}
    for name, part in parts.items():
        try:
            if (verdict := judge(part)) is not None:
                found[name] = verdict
        except DataError as error:
            reasons[name] = str(error)
    raised = {name: each for name, each in found.items() if each.rating != "green"}
    if reasons and not raised:
        raise DataError(" ".join(said_once({name: [x] for name, x in reasons.items()}, len(parts))))
    if len(parts) == 1 or not found:
        return next(iter(found.values()), None)
    rating = worst(*(each.rating for each in found.values()))
    first = max((x for x in found.values() if x.rating == rating), key=lambda x: x.points or 0.0)
    alike: dict[str, list[str]] = {first.failed: []}
    for name, each in raised.items():
        alike.setdefault(each.failed, []).append(name)
    whose = {
        t: listed(x, _MOST_NAMED) if len(x) < len(parts) else "all segments"
        for t, x in alike.items()
    }
    failed = (f"{text.removesuffix('.')} ({names})." for text, names in whose.items())
    actions = dict.fromkeys(each.action for each in (first, *raised.values()))
    said = {name: [each.evidence] for name, each in (raised or found).items()}
    evidence = list(said_once(said | {name: [x] for name, x in reasons.items()}, len(parts)))
    if (more := len(evidence) - _MOST_QUOTED) > 0:
        evidence[_MOST_QUOTED:] = [f"The tables have {more} more."]
    return replace(
        first, failed=" ".join(failed), action=" ".join(actions), evidence="\n".join(evidence)
    )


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
