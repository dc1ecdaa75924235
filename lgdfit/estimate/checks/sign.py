"""What a screen of a fit finds."""

from dataclasses import dataclass

STRONG = 0.001


@dataclass(frozen=True)
class Sign:
    """``stake`` is a gap in LGD, as a fraction. ``answered`` if the fit allows for it already."""

    stake: float
    p_value: float
    evidence: str
    action: str
    answered: bool = False

    @property
    def pressing(self) -> bool:
        return self.p_value < STRONG and not self.answered
