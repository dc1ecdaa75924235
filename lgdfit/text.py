"""Users' text, made safe to show."""

import re

# Control codes, lone surrogates from undecodable file names, and what reorders the text after it.
_UNPRINTABLE = re.compile(
    "[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def visible(text: object) -> str:
    """``text`` with what cannot be printed spelt out as an escape."""
    return _UNPRINTABLE.sub(lambda match: ascii(match.group())[1:-1], str(text))
