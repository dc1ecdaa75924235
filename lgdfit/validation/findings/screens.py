"""The findings that every fit screens for, rated by the report's thresholds."""

from lgdfit.calibration import findings as calibration
from lgdfit.estimate.checks.screening import SCREENS
from lgdfit.findings import Verdict
from lgdfit.validation.findings.check import at_most_amber, by_segment, check
from lgdfit.validation.study import Study


def _verdict(study: Study, code: str, passed: str, action: str = "") -> Verdict:
    screen, sign = SCREENS[code], study.screening.sign(code)
    if not sign.p_value < screen.level:
        return Verdict(
            "green", passed, "", f"{sign.evidence} The test finds nothing beyond chance.", ""
        )
    rating = study.thresholds[code].rate(sign.stake)
    rating = rating if sign.pressing else at_most_amber(rating)
    return Verdict(
        rating, passed, screen.statement, sign.evidence, action or sign.action, sign.stake
    )


@check("checks", "drift in LGD")
def drift(study: Study) -> Verdict:
    return _verdict(study, "drift", "LGD shows no clear trend or step beyond the model.")


@check("checks", "today's mix of loans", if_calibrated="data")
def mix(study: Study) -> Verdict | None:
    if study.calibrated:
        return by_segment(study.analyses, calibration.mix)
    return _verdict(study, "mix", "Today's mix of loans is not clearly unlike the history's.")


@check("checks", "a lag of LGD behind defaults")
def lag(study: Study) -> Verdict:
    return _verdict(study, "lag", "LGD shows no clear lag behind defaults.")


@check("checks", "the link between exposure and LGD")
def exposure_size(study: Study) -> Verdict:
    passed = "Weighting by exposure makes no clear difference."
    action = "Make size a risk driver, and weigh by exposure where the loss in money counts."
    return _verdict(study, "exposure_size", passed, action)
