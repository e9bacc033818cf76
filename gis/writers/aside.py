"""A single file that appears only when it is whole."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from yuremap.core.errors import InputError
from yuremap.gis.disk import reporting_full_disk, require_whole
from yuremap.gis.scratch import Scratch


@contextmanager
def written_aside(path: Path) -> Iterator[Path]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with Scratch(path.parent) as folder, reporting_full_disk(path.parent):
            yield folder / path.name
            require_whole(path.parent, [folder / path.name])
            (folder / path.name).replace(path)
    except OSError as error:
        remedy = "Close it in other programs, or choose another name."
        raise InputError(path, f"it cannot be written ({error.strerror})", remedy) from None
