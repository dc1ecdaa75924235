"""The page to sign: the model's identity, the validator's opinion, and its conditions."""

from collections.abc import Iterator

from lgdfit.document.blocks import Block, Fields, Heading, Signatures
from lgdfit.validation.study import Study

_ROOM = [("\N{NO-BREAK SPACE}", "")]


def blocks(study: Study) -> Iterator[Block]:
    given = study.settings.calibration.identity
    name, version, owner, validator, opinion = (
        str(given.get(key) or "") for key in ("name", "version", "owner", "validator", "opinion")
    )
    conditions = given.get("conditions") or []
    conditions = conditions if isinstance(conditions, list) else [conditions]
    status = "No figure to submit"
    if study.calibrated:
        status = "A draft" if study.worked.calibration.draft else "Complete, for approval"
    yield Heading("The model")
    rows = {"Name": name, "Version": version, "Owner": owner, "Validator": validator}
    yield Fields([*rows.items(), ("Calibration", status)])
    yield Heading("The validator's opinion")
    numbered = [(f"Condition {n}", str(text)) for n, text in enumerate(conditions, 1)]
    yield Fields(
        [
            ("Opinion", opinion),
            *([] if opinion else _ROOM),
            *(numbered or [("Conditions", ""), *_ROOM]),
        ]
    )
    yield Heading("Sign-off")
    yield Signatures([("Model owner", owner), ("Validator", validator), ("Approved by", "")])
