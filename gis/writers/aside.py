"""A single file that appears only when it is whole."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from yuremap.core.errors import InputError


@contextmanager
def written_aside(path: Path) -> Iterator[Path]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".yuremap-", dir=path.parent) as folder:
            yield Path(folder) / path.name
            (Path(folder) / path.name).replace(path)
    except OSError as error:
        remedy = "Close it in other programs, or choose another name."
        raise InputError(path, f"it cannot be written ({error.strerror})", remedy) from None
