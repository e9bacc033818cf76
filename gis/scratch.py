"""Temporary folders that do not pile up: each is locked while in use, so those of a killed process can be told."""

import os
import shutil
import tempfile
import weakref
from contextlib import nullcontext, suppress
from pathlib import Path

from filelock import FileLock, Timeout

_PREFIX = ".yuremap-scratch-"
_ATTEMPTS = 20


class FolderLock:
    """One holder's claim on a working folder. The system ends it when the process does, however that happens."""

    def __init__(self, folder: Path) -> None:
        self._file = folder / "lock"
        self._lock = FileLock(self._file, timeout=0, thread_local=False)

    def acquire(self) -> bool:
        """Make the folder if need be, and say whether it was free."""
        for attempts_left in reversed(range(_ATTEMPTS)):
            try:
                self._file.parent.mkdir(parents=True, exist_ok=True)
                # The last holder removes the file, and a lock on a removed file would keep nobody out.
                with self._file.open("rb") if self._file.exists() else nullcontext() as witness:
                    self._lock.acquire()
                    present = self._file.stat()
                    if witness is None or os.path.samestat(os.fstat(witness.fileno()), present):
                        return True
            except Timeout:
                return False
            # The folder went, too, between two steps. Windows refuses access to what is being removed.
            except (FileNotFoundError, FileExistsError, PermissionError):
                if not attempts_left:
                    raise
            self._lock.release()
        return False

    def release(self) -> None:
        """Give it up, and remove the folder if nothing else is in it."""
        try:
            self._file.unlink(missing_ok=True)  # while it is held: afterwards it may be another's
        except OSError:  # Windows removes no open file, so there it is safe afterwards
            self._lock.release()
            with suppress(OSError):
                self._file.unlink()
        self._lock.release()
        with suppress(OSError):
            self._file.parent.rmdir()


def temporary_folder() -> Path:
    """The system's own, even where this process keeps its temporary files in a scratch folder inside it."""
    folder = Path(tempfile.gettempdir())
    return next(path for path in (folder, *folder.parents) if _PREFIX not in str(path))


def _remove(root: Path, lock: FolderLock) -> None:
    shutil.rmtree(root / "files", ignore_errors=True)
    lock.release()


def _remove_abandoned(parent: Path) -> None:
    for root in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError):  # another user's
            if not root.is_symlink() and (lock := FolderLock(root)).acquire():
                _remove(root, lock)


class Scratch:
    """A folder that goes when this object does, or at exit. If the process is killed, the next one removes it."""

    def __init__(self, parent: Path | None = None) -> None:
        mode, parent = 0o777 if parent else 0o700, parent or temporary_folder()
        _remove_abandoned(parent)
        while True:  # until it is locked, another process may take it for abandoned
            # Not mkdtemp: on Windows, a file moved out of its folder stays closed to other users,
            # and where writing is forbidden it tries names without end.
            root = parent.absolute() / f"{_PREFIX}{os.urandom(6).hex()}"
            root.mkdir(mode)
            if (lock := FolderLock(root)).acquire():
                break
        self.remove = weakref.finalize(self, _remove, root, lock)
        self.folder = root / "files"
        self.folder.mkdir(mode)

    def __enter__(self) -> Path:
        return self.folder

    def __exit__(self, *_: object) -> None:
        self.remove()
