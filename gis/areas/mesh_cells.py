"""The cells of the JIS mesh as areas. They need no file, and only those that hold a building are listed."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import shapely
from pyproj import CRS

from yuremap.core.arrays import Ints
from yuremap.gis.areas.polygons import NO_AREA, Areas
from yuremap.gis.crs import LONLAT, Points
from yuremap.gis.mesh import DIGITS_OF_SIZE, cell_polygons, mesh_codes


@dataclass(frozen=True)
class MeshAreas:
    """Has the methods of `Areas`. A cell's key, name and code are all its mesh code."""

    size: str
    crs: CRS = LONLAT
    files: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def facts(self) -> Mapping[str, object]:
        return {"mesh": self.size}

    def index_of(self, points: Points) -> Ints:
        return mesh_codes(points.lon, points.lat, DIGITS_OF_SIZE[self.size])  # its NO_CELL is NO_AREA

    def listed_keys(self, occupied: Ints) -> Ints:
        return np.compress(occupied != NO_AREA, occupied)

    def names_of(self, keys: Ints) -> list[str]:
        return [str(key) for key in keys.tolist()]

    def codes_of(self, keys: Ints) -> list[str | None]:
        return [*self.names_of(keys)]

    def shapes_of(self, keys: Ints) -> Any:
        return shapely.multipolygons(cell_polygons(keys, DIGITS_OF_SIZE[self.size])[:, None])


AnyAreas: TypeAlias = Areas | MeshAreas
