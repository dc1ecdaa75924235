"""A report's reader has no command line, so a remedy names a thing and not an option.

The result's notes, and the JSON's warnings, keep the options as they are typed.
"""

import re
from dataclasses import replace

from lgdfit.document.blocks import Block, Gap, Table
from lgdfit.findings import Finding
from lgdfit.wording import flags, option

# Each option alone, and with its value.
_WORDS = {
    "macro": ("economic series",),
    "downturn_years": ("the downturn's years",),
    "cashflows": ("the cash flows",),
    "drivers": ("risk drivers", "{} as a risk driver"),
    "portfolio": ("a portfolio file",),
    "pools": ("a stated number of pools",),
    "break_year": ("a break", "a break in {}"),
    "years": ("a choice of years",),
    "margins": ("a margin with its reason",),
    "priors": ("a priors file",),
    "rate": ("a discount rate",),
    "estimator": ("another estimator", "the estimator {}"),
    "family": ("another family", "the family {}"),
    "factors": ("another number of factors", "the {}-factor model"),
    "fixed": ("a held value",),
}
# How to read a file is no matter for the report, so advice on that is left out.
_OF_READING = (
    "columns", "units", "codes", "where", "rates", "year_end", "open_workouts", "cohorts", "sheet",
    "date_order", "decimal", "encoding", "flow_columns", "as_of", "max_recovery_months", "yearly",
    "segment", "intervals", "indicators",
)  # fmt: skip
_TYPED = r"""\{.*?\}+|"[^"]*"|'[^']*'|[A-Z]{2,}|True|-?\d(?:[\d.,-]*\d)?-?"""
_WORD = r"\S+=\S*[^\s.,;)]|lgd_pool|bayes|shrinkage|beta|normal|profile"
_TEXTS = ("reason", "message", "remark", "basis")


def _pattern(keyword: str) -> str:
    with flags():
        flag = option(keyword)
    return (
        rf"(?<![\w-])(?:{flag}(?![\w-])(?: ({_TYPED}|{_WORD}))?|`{keyword}`|{keyword}=({_TYPED}))"
    )


_HINTS = {keyword: re.compile(_pattern(keyword)) for keyword in _WORDS}
_CALL = r"history\.\w+\(\)|fit\.conf_int\([^)]*\)|[`']lgdfit [a-z]+[`']"
_READING = "|".join([*map(_pattern, _OF_READING), _CALL])
_NEEDS = re.compile(rf"(It needs [^.:]+): give (?:{'|'.join(map(_pattern, _WORDS))})")
_NEEDLESS = re.compile(f" or {_pattern('moc_a')}| with {_pattern('years')}")
_CONDITION = re.compile(f"column for {_pattern('where')}")
_ASIDE = re.compile(rf" \((?:{'|'.join([_READING, *map(_pattern, _WORDS)])})[^()]*\)")


def _value(found: re.Match[str]) -> str:
    return (found[1] or found[2] or "").strip("'\"")


def in_words(text: str) -> str:
    if not re.search(r"-{2}|[`=]|\(\)|'lgdfit", text):
        return text
    text = _ASIDE.sub("", text)
    text = _CONDITION.sub(lambda found: f"column for {_value(found)!r}", _NEEDLESS.sub("", text))
    text = _NEEDS.sub(r"\1", text)
    for keyword, hint in _HINTS.items():

        def words(found: re.Match[str], forms: tuple[str, ...] = _WORDS[keyword]) -> str:
            value = _value(found)
            said = forms[-1].format(value) if value and not value.isupper() else forms[0]
            leads = re.search(r"(^|\. )$", found.string[: found.start()])
            return said[0].upper() + said[1:] if leads else said

        text = hint.sub(words, text)
    sentences = re.split(r"(?<=\.) (?=[A-Z])", text)
    return " ".join(filter(None, map(_before_its_hint, sentences))) or re.sub(
        _READING, "another setting", text
    )


def _before_its_hint(sentence: str) -> str:
    """What a sentence states before the colon that leads to its advice."""
    if (hint := re.search(_READING, sentence)) is None:
        return sentence
    statement, _, advice = sentence[: hint.start()].rpartition(": ")
    # A file's name stands before a colon too.
    return f"{statement}." if " " in statement and "," not in advice else ""


def finding_in_words(finding: Finding) -> Finding:
    texts = ("statement", "evidence", "action")
    return replace(finding, **{name: in_words(getattr(finding, name)) for name in texts})  # type: ignore[arg-type]


def block_in_words(block: Block) -> Block:
    """A table's columns of `_TEXTS` hold messages. Users' own words go under other names."""
    if isinstance(block, Gap):
        return replace(block, reason=in_words(block.reason))
    if not isinstance(block, Table):
        return block
    texts = {
        name: block.frame[name].map(in_words, na_action="ignore")
        for name in _TEXTS
        if name in block.frame
    }
    return replace(block, frame=block.frame.assign(**texts), note=in_words(block.note))
