"""SRCMOD finite-source models (.fsp). Each segment is one rectangle; slip is not used."""

import re
from pathlib import Path

import numpy as np

from yuremap.core.arrays import Floats
from yuremap.core.errors import InputError
from yuremap.gis.fault.checks import check_points, check_sizes
from yuremap.gis.fault.local_frame import LocalFrame
from yuremap.gis.fault.surface import FaultSurface, Rupture, corners_through
from yuremap.gis.intake.text import read_text

_NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
_SUBFAULT = re.compile(r"^[ \t]*" + r"[ \t]+".join([f"({_NUMBER})"] * 5), re.MULTILINE)  # LAT LON X Y Z
_AGAIN = "Download the .fsp file again."


def _stated(text: str, key: str) -> float | None:
    match = re.search(rf"\b{key}\s*=\s*({_NUMBER})", text, re.IGNORECASE)
    return float(match[1]) if match else None


def _required(text: str, place: object, **keys: str) -> dict[str, float]:
    values = {}
    for name, key in keys.items():
        if (value := _stated(text, key)) is None:
            raise InputError(place, f"its header gives no {key}", _AGAIN)
        values[name] = value
    return values


def _rectangle(text: str, place: object, strike: str, top: str) -> tuple[dict[str, float], dict[str, float]]:
    """The stated point, and the size and attitude."""
    point = _required(text, place, lon="LON", lat="LAT")
    plane = _required(text, place, strike=strike, dip="DIP", length_km="LEN", width_km="WID", top_km=top)
    check_points(np.array([point["lon"], point["lat"]]), place)
    check_sizes(place, **plane)
    return point, plane


def _segment(text: str, place: str) -> Floats:
    top_centre, plane = _rectangle(text, place, "STRIKE", "Z2top")
    return corners_through(**top_centre, along_km=plane["length_km"] / 2, down_dip_km=0, **plane)


def _single_plane(text: str, path: Path) -> Floats:
    epicentre, plane = _rectangle(text, path, "STRK", "Htop")
    subfaults = np.array(_SUBFAULT.findall(text), dtype=np.float64)
    if len(subfaults) and len(subfaults) == (_stated(text, "Nx") or 0) * (_stated(text, "Nz") or 0):
        # Their mean is on the plane, half way along, whether they are given by their centres or their top edges.
        check_points(subfaults[:, 1::-1], path)
        middle = LocalFrame.around(subfaults[:, 1], subfaults[:, 0])
        down_dip_km = (subfaults[:, 4].mean() - plane["top_km"]) / np.sin(np.radians(plane["dip"]))
        if -0.1 <= down_dip_km <= plane["width_km"]:
            along_km = plane["length_km"] / 2
            return corners_through(lon=middle.lon, lat=middle.lat, along_km=along_km, down_dip_km=down_dip_km, **plane)
    hypocentre = _required(text, path, along_km="HypX", down_dip_km="HypZ")
    if not (0 <= hypocentre["along_km"] <= plane["length_km"] and 0 <= hypocentre["down_dip_km"] <= plane["width_km"]):
        raise InputError(path, "neither its subfaults nor HypX and HypZ place the plane", _AGAIN)
    return corners_through(**epicentre, **hypocentre, **plane)


def read_srcmod(path: Path) -> Rupture:
    header, *segments = re.split(r"%\s*SEGMENT\s*#\s*\d+\s*:", read_text(path))
    if (expected := _stated(header, "Nsg")) and expected != max(len(segments), 1):
        raise InputError(path, f"it announces {expected:g} segments and holds {len(segments)}", _AGAIN)
    parts = [_segment(text, f"{path}, segment {number}") for number, text in enumerate(segments, 1)]
    corners = np.concatenate(parts) if parts else _single_plane(header, path)
    return Rupture(FaultSurface(corners), _stated(header, "Mw"), facts={"format": "SRCMOD"})
