"""Getting files onto the disk, and telling when it is full."""

import errno
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from yuremap.core.errors import InputError
from yuremap.gis.scratch import temporary_folder

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_NO_ROOM_TEXT = re.compile("disk is full|no space left|not enough space|quota exceeded|file too large", re.IGNORECASE)
# All that SQLite and libtiff say of a quota or a limit on the size of files.
_REFUSED_TEXT = re.compile("disk I/O error|write error", re.IGNORECASE)
_REMEDY = "Free some space, or choose a folder on another disk."
_FULL_BELOW_BYTES = 2**16


def flush(path: Path) -> None:
    """Make a file, or a folder's list of names, outlast a power cut. A network drive may report only now."""
    is_folder = path.is_dir()
    try:
        descriptor = os.open(path, os.O_RDONLY if is_folder else os.O_RDWR)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        # Windows cannot open a folder, and some file systems cannot flush at all.
        if not is_folder and error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise


def _free_bytes(folder: Path) -> float:
    with suppress(OSError):
        usage = shutil.disk_usage(next(path for path in (folder, *folder.absolute().parents) if path.exists()))
        if usage.total:  # some network drives give no figures
            return usage.free
    return float("inf")


def _says_full(error: BaseException | None) -> bool:
    if error is None:
        return False
    worded = not isinstance(error, InputError) and _NO_ROOM_TEXT.search(str(error))
    return bool(worded) or getattr(error, "errno", None) in _NO_ROOM or _says_full(error.__context__)


def _disk_full(folder: Path) -> InputError:
    temporary = temporary_folder()
    if _free_bytes(temporary) < _free_bytes(folder):
        remedy = "Free some space there, or set TMPDIR to a folder on another disk."
        return InputError(temporary, "the disk is full, and temporary files go here", remedy)
    return InputError(folder, "the disk is full", _REMEDY)


def _refused(folder: Path) -> InputError:
    return InputError(
        folder, "the disk is full, or a quota, a size limit or a lost connection stopped a write", _REMEDY
    )


def _is_cut_short(raster: Path) -> bool:
    import rasterio
    from rasterio.errors import RasterioError

    try:
        with rasterio.open(raster) as dataset:  # the last cell lies in the file's last block
            dataset.read(window=((dataset.height - 1, dataset.height), (dataset.width - 1, dataset.width)))
    except RasterioError:
        return True
    return False


def require_whole(folder: Path, written: Iterable[Path]) -> None:
    """Flush what was written for a folder. Stop if its disk filled up, which some of GDAL's writers keep quiet."""
    for path in written:
        flush(path)
        if path.suffix == ".tif" and _is_cut_short(path):
            raise _refused(folder)
    if _free_bytes(folder) < _FULL_BELOW_BYTES:
        raise _disk_full(folder)


@contextmanager
def reporting_full_disk(folder: Path) -> Iterator[None]:
    """One plain message, whichever library meets a full disk. It must see the disk before anything is cleared."""
    try:
        yield
    except Exception as error:
        # GDAL often says only that a write failed.
        if _says_full(error) or (not isinstance(error, InputError) and _free_bytes(folder) < _FULL_BELOW_BYTES):
            raise _disk_full(folder) from error
        if not isinstance(error, InputError) and _REFUSED_TEXT.search(f"{error} {error.__cause__}"):
            raise _refused(folder) from error
        raise
