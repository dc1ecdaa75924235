"""Reading a settings file as an editor on any system saved it."""

import tomllib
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
        return tomllib.loads(content.decode(encoding)), content
    except UnicodeDecodeError:
        raise ParameterError(f"{path.name} is not UTF-8 text. Save it as UTF-8.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ParameterError(f"{path.name} is not valid TOML: {error}. {if_invalid}") from None
