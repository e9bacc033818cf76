"""Writes one component of acceleration as CSV, which `yuremap record` and Excel read as it is."""

import os
from contextlib import suppress
from pathlib import Path

import numpy as np

from yuremap.core.arrays import Floats
from yuremap.core.errors import InputError


def write_wave(path: Path, acceleration: Floats, step_s: float, description: str) -> None:
    """Acceleration in cm/s² under a line of description. The file appears only when it is whole."""
    # Without its separators, the description stays in one cell and cannot pass for the columns' names.
    comment = " ".join(description.translate(str.maketrans(',;"', "   ")).split())
    rows = np.column_stack([np.arange(acceleration.size) * step_s, acceleration])
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with partial.open("w", encoding="utf-8-sig") as file:
            file.write(f"# {comment}\ntime_s,acc_gal\n")
            np.savetxt(file, rows, fmt=["%.10g", "%.6f"], delimiter=",")
        partial.replace(path)
    except OSError as error:
        remedy = "Close it if it is open in another program, or choose a folder that exists and can be written to."
        raise InputError(path, f"it cannot be written ({error.strerror})", remedy) from None
    finally:
        with suppress(OSError):
            partial.unlink()
