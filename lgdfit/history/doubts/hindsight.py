"""Headers of what a bank learns only after a default, and so cannot know of a performing loan."""

import re

from lgdfit.history.losses import OUTCOMES
from lgdfit.history.vocabulary import CLOSE_DATE, COHORTS, LOANS, STATUS
from lgdfit.tables.headers import rank

_LOSS_COLUMNS = [
    *(column for column in LOANS if column.name in OUTCOMES),
    *(column for column in COHORTS if column.name in ("mean_lgd", "mean_recovery_rate")),
]
_FORMS = (
    "raw|final|nominal|(un)?discounted|(un)?capped|(un)?floored|projected|to date|so far"
    "|closed only|as is"
)
_LOSS = re.compile(
    rf"(lgd|loss|recovery|recoveries) ({_FORMS})|({_FORMS}) (lgd|loss|recovery|recoveries)"
    r"|pv (of )?(recover|cost|loss|drawing)\w*"
    r"|(gross|actual|credit) (loss|losses|recovery|recoveries)"
    r"|(write|written|charge|charged) ?off (amount|amt)"
)
_AFTER_DEFAULT = re.compile(
    r"\b(work ?out|resol(ution|ved)|cured?|recover\w*|recouvr\w*|proceeds|outcome|is open"
    r"|(write|written|charge|charged|chg) ?offs?|liquidat\w*|foreclos\w*|repossess\w*"
    r"|erl[oö]s\w*|abwicklung\w*|verwertung\w*|(sales?|disposal|auction) (price|date|amount|value)"
    r"|(time|days|months|years) (in|since|after) default|default (duration|length)"
    r"|(post|after) default|(collection|legal) (costs?|fees?))\b"
)


def header_words(header: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold()))


def names_a_loss(header: str) -> bool:
    known = any(rank(column, header) is not None for column in _LOSS_COLUMNS)
    return known or bool(_LOSS.fullmatch(header_words(header)))


def names_hindsight(header: str) -> bool:
    known = any(rank(column, header) is not None for column in (STATUS, CLOSE_DATE))
    return known or names_a_loss(header) or bool(_AFTER_DEFAULT.search(header_words(header)))
