"""The files inside a folder or a zip, zips inside zips included."""

import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Self


@dataclass(frozen=True)
class Member:
    """A file on disk or inside a zip, which can be read as a stream any number of times."""

    file: Path  # on disk: the file itself, or the outermost zip
    name: str  # its path with / as separator; inside a zip, the path within
    size: int  # unpacked, in bytes
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    in_zip: bool = False

    @classmethod
    def of_file(cls, path: Path) -> Self:
        return cls(path, path.as_posix(), path.stat().st_size, partial(path.open, "rb"))

    @property
    def place(self) -> str:
        return f"{self.file} ({self.name})" if self.in_zip else str(self.file)


@contextmanager
def _open_member(path: Path, name: str) -> Iterator[IO[bytes]]:
    with zipfile.ZipFile(path) as archive, archive.open(name) as stream:
        yield stream


def members(path: Path) -> list[Member]:
    """Every file that a path stands for, in name order."""
    if path.is_dir():
        return [member for file in sorted(path.rglob("*")) if file.is_file() for member in members(file)]
    if path.suffix.lower() != ".zip":
        return [Member.of_file(path)]
    with zipfile.ZipFile(path) as archive:
        entries = sorted((entry for entry in archive.infolist() if not entry.is_dir()), key=lambda e: e.filename)
    return [Member(path, e.filename, e.file_size, partial(_open_member, path, e.filename), True) for e in entries]
