"""What `yuremap hv` writes. A file appears only when whole, and never in place of an input."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pyarrow as pa

from yuremap.core.errors import InputError
from yuremap.gis.writers.spreadsheet_csv import write_tables
from yuremap.pipeline.measurements.hv import Measurement
from yuremap.pipeline.results.folder import refuse_overwriting


def check_output(path: Path, suffixes: Collection[str], inputs: Iterable[Path]) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(path, "this kind of file cannot be written", f"End its name in {' or '.join(suffixes)}.")
    refuse_overwriting(path.parent, [path.name], inputs)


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


def write_curve(path: Path, result: Measurement) -> None:
    columns = {name: pa.array(values.round(5), from_pandas=True) for name, values in result.columns().items()}
    with written_aside(path) as aside:
        write_tables(aside, [pa.table(columns)])
