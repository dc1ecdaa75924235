"""The envelope of a saved result: JSON with its format, its version and a checksum."""

import hashlib
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from lgdfit.errors import DataError
from lgdfit.files import Json, JsonObject, PathLike, to_json, whole_file
from lgdfit.version import __version__

_LARGEST_FILE = 2**29
Restored = TypeVar("Restored")


def checksum(content: Json) -> str:
    """The same for any layout of the JSON, and whether a whole number is written 1 or 1.0."""
    numbers_alike = json.loads(json.dumps(content), parse_int=float)
    return hashlib.sha256(json.dumps(numbers_alike, sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class Format:
    """``kind`` is what it holds, as in "fit". Every version up to the ``latest`` is read."""

    kind: str
    latest: int
    remedy: str

    def write(
        self, content: JsonObject, version: int, path: PathLike, inputs: Iterable[PathLike | None]
    ) -> None:
        header = {"format": f"lgdfit.{self.kind}", "version": version, "lgdfit": __version__}
        lines = [
            f" {json.dumps(key)}: {to_json(value, indent=None)}"
            for key, value in (header | {"sha256": checksum(content)} | content).items()
        ]
        with whole_file(path, inputs) as scratch:
            scratch.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")

    def read(self, path: PathLike, restore: Callable[[JsonObject], Restored]) -> Restored:
        content = self._parse(Path(path))
        if not isinstance(content, dict) or content.pop("format", None) != f"lgdfit.{self.kind}":
            raise DataError(f"{path} is not a saved {self.kind}. {self.remedy}")
        found, writer = content.pop("version", None), content.pop("lgdfit", None)
        if isinstance(found, int) and found > self.latest:
            raise DataError(
                f"{path} has format version {found}, from lgdfit {writer}, and this release reads "
                f"up to version {self.latest}. Upgrade lgdfit."
            )
        try:
            if found not in range(1, self.latest + 1) or content.pop("sha256") != checksum(content):
                raise ValueError
            return restore(content)
        except (KeyError, TypeError, ValueError):
            raise DataError(
                f"{path} was changed or damaged after it was saved. {self.remedy}"
            ) from None

    def _parse(self, path: Path) -> Json:
        try:
            if path.is_file() and path.stat().st_size <= _LARGEST_FILE:
                return json.loads(path.read_bytes())
            path.stat()
        except OSError as error:
            raise DataError(f"Cannot read {path}: {error.strerror}. Check the name.") from None
        except (ValueError, RecursionError):
            raise DataError(
                f"{path} is not a saved {self.kind}, or is cut short. {self.remedy}"
            ) from None
        return None
