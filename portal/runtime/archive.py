"""A tar whose last member lists the SHA-256 of the others, as a tar cannot tell that it is cut."""

import hashlib
import io
import json
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from portal.runtime.home import SetupError

MANIFEST, FORMAT = "manifest.json", 1


class Writer:
    def __init__(self, tar: tarfile.TarFile) -> None:
        self._tar = tar
        self.sums: dict[str, str] = {}

    def add(self, name: str, file: IO[bytes]) -> None:
        self.sums[name] = _sum_of(file)
        entry = tarfile.TarInfo(name)
        entry.size = file.seek(0, io.SEEK_END)
        file.seek(0)
        self._tar.addfile(entry, file)


@contextmanager
def writing(path: Path) -> Iterator[Writer]:
    with tarfile.open(path, "w") as tar:
        yield (writer := Writer(tar))
        manifest = json.dumps({"format": FORMAT, "sha256": writer.sums})
        writer.add(MANIFEST, io.BytesIO(manifest.encode()))


def verified_members(path: Path) -> Iterator[tuple[str, IO[bytes]]]:
    """All are checked before the first is given."""
    try:
        with tarfile.open(path) as tar:
            members = {entry.name: entry for entry in tar if entry.isfile()}

            def content(name: str) -> Any:
                return tar.extractfile(members[name])

            manifest = json.load(content(MANIFEST))
            if manifest["format"] != FORMAT:
                raise SetupError(f"{path} was written by a later release of TopTim.")
            for name, expected in manifest["sha256"].items():
                if _sum_of(content(name)) != expected:
                    raise SetupError(f"{path} is damaged: {name} is not as it was written.")
            yield from ((name, content(name)) for name in manifest["sha256"])
    except (tarfile.TarError, KeyError, EOFError, ValueError, TypeError):
        raise SetupError(f"{path} is not a whole TopTim backup.") from None


def _sum_of(file: Any) -> str:
    return hashlib.file_digest(file, "sha256").hexdigest()
