"""Strong-motion files to stations. A file's format is told by its content."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from yuremap.core.errors import InputError
from yuremap.gis.intake.text import decode, require_file
from yuremap.gis.records import networks
from yuremap.gis.records.obspy_files import seismic_format
from yuremap.gis.records.plain_columns import read_columns
from yuremap.gis.records.station import Component, StationRecord, assemble

_NOT_RECORDS = {".gz", ".zip", ".tar", ".png", ".jpg", ".pdf", ".ps", ".md", ".json", ".toml", ".ini", ".db", ".xlsx"}
_PEER_OTHER_MOTIONS = {".vt2", ".dt2"}


def _components(path: Path, unit: str | None, step_s: float | None) -> list[Component]:
    require_file(path)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(path, f"it cannot be read ({error.strerror})", "Give a readable file.") from None
    if kind := seismic_format(data):
        parts = networks.read_seismic(path, kind, unit)
    else:
        lines = decode(data, path)[0].lstrip("\n").split("\n")
        first = lines[0].strip(' \t"').upper()
        if first.startswith("ORIGIN TIME"):
            parts = networks.read_knet(path, lines, unit)
        elif first.startswith("SITE CODE"):
            parts = networks.read_jma(path, lines, unit)
        elif first.startswith("PEER ") or "NPTS" in "".join(lines[3:4]):
            parts = networks.read_peer(path, lines, unit)
        else:
            parts = read_columns(path, lines, unit, step_s)
    if step_s is not None and not np.isclose(parts[0].step_s, step_s, rtol=1e-3, atol=0):
        cause = f"its time step is {parts[0].step_s:g} s, not {step_s:g} s"
        raise InputError(path, cause, "Leave out --step, or correct the file.")
    return parts


def read_station(paths: Iterable[Path | str], *, unit: str | None = None, step_s: float | None = None) -> StationRecord:
    """One station's files. `unit` and `step_s` serve files that state none, and must agree with those that do."""
    parts = [part for path in paths for part in _components(Path(path), unit, step_s)]
    if not parts:
        raise InputError("record", "no file was given", "Give one station's files.")
    # All six files of a KiK-net station leave no doubt about which are meant.
    surface = [part for part in parts if not part.borehole]
    covered = {(part.station, part.direction) for part in surface}
    return assemble(surface if covered >= {(part.station, part.direction) for part in parts} else parts)


def read_stations(
    folder: Path, *, unit: str | None = None, step_s: float | None = None, skipped: list[InputError] | None = None
) -> list[StationRecord]:
    """Every station in a folder and its sub-folders. A file that names no station is a station of its own.

    Given the list `skipped`, bad files and stations are added to it and the rest go on. Otherwise the first one raises.
    """
    require_file(folder)
    problems: list[InputError] = []
    damaged: set[Path] = set()
    groups: dict[tuple[str, str], list[Component]] = {}
    for path in sorted(folder.rglob("*")):
        if path.is_file() and path.suffix.lower() not in _NOT_RECORDS | _PEER_OTHER_MOTIONS and path.name[0] != ".":
            try:
                for part in _components(path, unit, step_s):
                    groups.setdefault((part.station or str(path), part.event), []).append(part)
            except InputError as error:
                problems.append(error)
                damaged.add(path.with_suffix(""))
    stations = []
    for parts in groups.values():
        surface = [part for part in parts if not part.borehole]
        # What is left of a station whose files differ only in their extensions would understate its shaking.
        if len(surface) < 3 and any(part.station and part.path.with_suffix("") in damaged for part in parts):
            problems.append(InputError(parts[0].station, "a component is unreadable", "Obtain its file again."))
            continue
        try:
            stations.append(assemble(surface or parts))
        except InputError as error:
            problems.append(error)
    if problems and (skipped is None or not stations):
        raise problems[0]
    if not stations:
        raise InputError(folder, "it holds no records", "Give a folder of unpacked strong-motion files.")
    if skipped is not None:
        skipped += problems
    return stations
