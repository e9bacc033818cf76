"""The building polygons (BldA) of GSI's 基盤地図情報."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from yuremap.gis.intake.archives import Member
from yuremap.gis.readers.gml import Dialect, Face, Values, faces_in, gml_id, open_gml
from yuremap.gis.readers.layer import Layer, ReadOptions

STRUCTURES = {"普通建物": "ordinary", "堅ろう建物": "solid", "堅ろう無壁舎": "solid"}
USES = {"普通無壁舎": "outbuilding", "堅ろう無壁舎": "outbuilding"}
SCHEMA = pa.schema(dict.fromkeys(("id", "structure", "use", "gsi_type", "gsi_name"), pa.string()))


def _read(building: Any, dimension: int) -> tuple[Values, list[Face]]:
    record, kind, name = (building.findtext(f"{{*}}{tag}", "").strip() for tag in ("fid", "type", "name"))
    values = (record or gml_id(building), STRUCTURES.get(kind), USES.get(kind), kind or None, name or None)
    return values, faces_in(building, dimension)


def open_gsi(path: Path, files: Sequence[Member], options: ReadOptions) -> Layer:
    """One row for each BldA feature in these files."""
    return open_gml(path, files, options, Dialect("GSI 基盤地図情報", "BldA", SCHEMA, _read, 2))
