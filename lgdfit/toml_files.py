"""Reading a settings file as an editor on any system saved it."""

import difflib
import re
import tomllib
from collections.abc import Collection, Iterable
from decimal import Decimal
from pathlib import Path

from lgdfit.errors import ParameterError
from lgdfit.files import JsonObject

_LARGEST_FILE = 2**20


def read_toml(path: Path, *, if_missing: str, if_invalid: str) -> tuple[JsonObject, bytes]:
    """The file's tables and its bytes. The two hints say what to do about an error."""
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise ParameterError(f"Cannot read {path}: {error.strerror}. {if_missing}") from None
    if len(content) > _LARGEST_FILE:
        raise ParameterError(f"{path.name} is too large to be a settings file. Check the name.")
    if not content.strip():
        raise ParameterError(f"{path.name} is empty. {if_invalid}")
    # Windows editors and PowerShell's > write byte order marks, which tomllib refuses.
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        text = content.decode(encoding)
        return tomllib.loads(text), content
    except UnicodeDecodeError:
        raise ParameterError(f"{path.name} is not UTF-8 text. Save it as UTF-8.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = _slip(text, str(error)) or if_invalid
        raise ParameterError(f"{path.name} is not valid TOML: {error}. {hint}") from None


def take_version(tables: JsonObject, known: int, where: str) -> None:
    """Remove ``version`` from ``tables``, and refuse any but the one that is ``known``."""
    version = tables.pop("version", known)
    if version not in (known, str(known), f"{known}.0"):
        later = re.fullmatch(r"\d{1,9}", str(version)) and int(version) > known
        remedy = "Upgrade lgdfit." if later else "Write that, or leave the line out."
        raise ParameterError(
            f"{where}: this release reads version = {known}, not {version!r}. {remedy}"
        )


def meant(key: object, valid: Iterable[str]) -> str | None:
    """The valid key that ``key`` most resembles, if any does."""
    return next(iter(difflib.get_close_matches(str(key).lower(), list(valid), 1)), None)


def check_keys(given: Iterable[object], valid: Collection[str], where: str, advice: str) -> None:
    """Refuse a key that is not ``valid``, by name."""
    for key in given:
        if key not in valid:
            hint = f"Did you mean {close}?" if (close := meant(key, valid)) else f"Here, {advice}"
            raise ParameterError(f"{where}: unknown key {key!r}. {hint}")


def _slip(text: str, error: str) -> str | None:
    """What to write instead, if the line that the parser names holds a common slip."""
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1 if place else -1].partition("#")[0]
    # In a list, a comma parts two numbers.
    if found := re.search(r"((?:(?<==)\s*-?\d+,|-?\d*\.?)\d+)\s*%", line[:500]):
        fraction = Decimal(found[1].replace(",", ".")).scaleb(-2).normalize()
        return f"A number takes no percent sign: write {found[0].strip()} as {fraction:f}."
    if found := re.search(r"=\s*(-?\d+),(\d+)\s*$", line):
        return f"A number takes a decimal point: write {found[1]}.{found[2]}."
    return None
