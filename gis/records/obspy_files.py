"""miniSEED and SAC, through obspy."""

import io
from pathlib import Path
from typing import Any

from yuremap.core.errors import InputError


def read_traces(path: Path, file_format: str) -> list[Any]:
    """obspy's traces of an "MSEED" or "SAC" file, in the order of their names and times."""
    try:
        import obspy
    except ImportError:
        remedy = 'In the yuremap folder, run: pip install ".[waveforms]"'
        raise InputError(path, "miniSEED and SAC need the package obspy", remedy) from None
    # As bytes, or obspy would take the name for a pattern or an address.
    data = io.BytesIO(path.read_bytes())
    try:
        return list(obspy.read(data, format=file_format).sort())
    except Exception as error:  # obspy raises bare exceptions of many kinds
        cause = f"it cannot be read as {file_format} ({str(error).splitlines()[0] if str(error) else 'damaged'})"
        raise InputError(path, cause, "Check that the file is whole.") from None
