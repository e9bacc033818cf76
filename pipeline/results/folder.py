"""Results are written aside and moved into place only when whole.

The move takes the earlier run.json away first and brings the new one last, so a folder with a run.json
is always whole. A move that fails is undone at once, and one that is killed by the next run.
"""

import json
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from yuremap.core.errors import InputError

RECORD = "run.json"
_WORK = ".yuremap-unfinished"
_SQLITE_SIDECARS = ("-wal", "-shm", "-journal")  # left beside a new GeoPackage, they would corrupt it


def refuse_overwriting(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Stop if a result of one of these names would take the place of an input."""
    for name in _holding_inputs(folder, names, inputs):
        raise InputError(
            folder / name, "it is an input, and a result would replace it", "Choose another output folder."
        )


def _holding_inputs(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> list[str]:
    resolved = [path.resolve() for path in inputs]
    return [name for name in names if any(path.is_relative_to((folder / name).resolve()) for path in resolved)]


def _earlier_results(folder: Path) -> list[str]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        listed = json.loads((folder / RECORD).read_text(encoding="utf-8"))["files"]
        return [entry.name for entry in folder.iterdir() if entry.name in listed and entry.name != _WORK]
    return []


def _undo(folder: Path) -> None:
    """Put back the earlier results if a move was begun and not finished."""
    new, old, plan = (folder / _WORK / name for name in ("new", "old", "plan.json"))
    if plan.exists() and (new / RECORD).exists():
        for name in json.loads(plan.read_text(encoding="utf-8")):
            if not (new / name).exists() and (folder / name).exists():
                (folder / name).replace(new / name)
        plan.unlink()
    if (new / RECORD).exists() and old.exists():
        for entry in sorted(old.iterdir(), key=lambda entry: entry.name == RECORD):
            entry.replace(folder / entry.name)


def _clear(folder: Path) -> None:
    _undo(folder)
    (folder / _WORK / "plan.json").unlink(missing_ok=True)
    for name in ("old", "new"):
        shutil.rmtree(folder / _WORK / name, ignore_errors=True)


def _move_into_place(folder: Path, inputs: Iterable[Path]) -> None:
    new, old = folder / _WORK / "new", folder / _WORK / "old"
    names = sorted(entry.name for entry in new.iterdir() if entry.name != RECORD)
    refuse_overwriting(folder, [*names, RECORD], inputs)
    earlier = _earlier_results(folder)
    outgoing = [RECORD, *names, *(set(earlier) - set(_holding_inputs(folder, earlier, inputs)))]
    outgoing += [name + end for name in outgoing if name.endswith(".gpkg") for end in _SQLITE_SIDECARS]
    old.mkdir()
    (new / ".plan").write_text(json.dumps(names), encoding="utf-8")
    (new / ".plan").replace(folder / _WORK / "plan.json")
    for name in outgoing:
        try:
            if (folder / name).exists():
                (folder / name).replace(old / name)
        except PermissionError:
            remedy = "Close it in QGIS, ArcGIS or Excel, or choose another output folder."
            raise InputError(folder / name, "it is in use and cannot be replaced", remedy) from None
    for name in (*names, RECORD):
        (new / name).replace(folder / name)


@contextmanager
def replacing_results(folder: Path, inputs: Iterable[Path]) -> Iterator[Path]:
    """A folder to write results and a run.json into. They replace the earlier ones if the block succeeds."""
    work, existed = folder / _WORK, folder.exists()
    lock = FileLock(work / "lock", timeout=0)
    try:
        work.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(folder, "another run is writing here", "Wait for it, or choose another folder.") from None
    except OSError as error:
        cause = f"results cannot be written here ({error.strerror})"
        raise InputError(folder, cause, "Choose a folder that you can write to.") from None
    try:
        _clear(folder)
        (work / "new").mkdir()
        yield work / "new"
        _move_into_place(folder, list(inputs))
    finally:
        try:
            _clear(folder)
        finally:
            lock.release()
        with suppress(OSError):
            (work / "lock").unlink(missing_ok=True)
            work.rmdir()
            if not existed:
                folder.rmdir()  # fails, as it should, if there are results in it
