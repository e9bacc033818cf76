"""A GeoPackage layer written by a second process. GDAL holds Python's lock, so a thread would gain nothing.

`subprocess` starts it: with `multiprocessing`, a user's script would need a main guard on Windows.
"""

import os
import pickle
import subprocess
import sys
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from yuremap.core.errors import InputError
from yuremap.gis.writers import gdal_child

LEAST_ROWS = 80_000  # with fewer, starting the process costs what it saves
_BATCHES_AHEAD = 2


def _can_start() -> bool:
    """Inside QGIS, ArcGIS or a frozen program, `sys.executable` is that program and no Python."""
    is_python = Path(sys.executable or "").name.lower().startswith("python") and not getattr(sys, "frozen", False)
    return is_python and (os.cpu_count() or 1) > 1


class WriterProcess:
    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        assert process.stdin
        assert process.stdout
        self._process = process
        self._requests: IO[bytes] = process.stdin
        self._answers: IO[bytes] = process.stdout

    def is_ready(self) -> bool:
        """Wait until it has loaded its libraries. If it could not, the caller writes the file itself."""
        return self._answers.read(len(gdal_child.READY)) == gdal_child.READY

    def _send(self, write: Callable[[], object]) -> bool:
        """False once the process has stopped listening. Its answer then says why."""
        try:
            write()
            self._requests.flush()
        except OSError:
            return False
        return True

    def write(
        self, path: Path, schema: pa.Schema, batches: Iterable[pa.RecordBatch], options: Mapping[str, Any]
    ) -> None:
        """As `pyogrio.write_arrow`, with the same errors and warnings, while the next batches are being made."""
        stream = pa.ipc.new_stream(self._requests, schema)
        with ThreadPoolExecutor(1) as sender:
            try:
                sent = deque([sender.submit(self._send, partial(pickle.dump, (path, schema, options), self._requests))])
                for batch in batches:
                    sent.append(sender.submit(self._send, partial(stream.write_batch, batch)))
                    if len(sent) > _BATCHES_AHEAD and not sent.popleft().result():
                        break
                else:
                    if all(each.result() for each in sent) and self._send(stream.close):
                        self._send(partial(self._requests.write, gdal_child.END))
            except BaseException:
                self._process.kill()  # frees the sender, which may be waiting at a full pipe
                raise
        self._take_answer(path)

    def _take_answer(self, path: Path) -> None:
        with suppress(OSError):
            self._requests.close()
        answer = self._answers.read()
        if code := self._process.wait():
            remedy = "Check that there is free memory and disk space, and run again."
            raise InputError(path, f"the process that was writing it stopped (exit code {code})", remedy)
        error, warned = pickle.loads(answer)
        for message, category in warned:
            warnings.warn(message, category, stacklevel=1)
        if error:
            raise error

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._requests.close()
        with self._answers:
            self._answers.read()  # on Windows that was a launcher; the writer has its file open a moment longer


@contextmanager
def writer_process(expected_rows: int | None) -> Iterator[WriterProcess | None]:
    """A process that is gone after the block; None for a small or unknown size, or where none can be started."""
    writer = None
    if (expected_rows or 0) >= LEAST_ROWS and _can_start():
        # The same libraries as here, and no idle threads of numpy's.
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
        command, pipe = [sys.executable, "-P", "-m", gdal_child.__name__], subprocess.PIPE
        with suppress(OSError):
            writer = WriterProcess(
                subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment)
            )
    try:
        yield writer
    finally:
        if writer:
            writer.close()
