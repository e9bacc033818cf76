"""GeoParquet 1.1, written a batch at a time."""

import json
from pathlib import Path
from typing import Self

import pyarrow.parquet as pq
from pyproj import CRS

from yuremap.gis.readers.layer import Features
from yuremap.gis.writers.gdal import record_batch
from yuremap.gis.writers.geopackage import free_name


class GeoParquetWriter:
    """Use it in a `with` block. Each batch becomes a row group, and the first fixes the columns.

    With no geometry type the file is plain Parquet. If nothing is written, or the block fails, there is no file.
    """

    def __init__(self, path: Path, *, crs: CRS | None, geometry_type: str | None) -> None:
        self._path, self._crs, self._geometry_type = path, crs, geometry_type
        self._file: pq.ParquetWriter | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if self._file:
            self._file.close()
            if failure:
                self._path.unlink()  # once closed, it would pass for a whole file

    def write(self, features: Features) -> None:
        name = free_name("geometry", features.attributes.column_names)
        batch = record_batch(features, name, self._geometry_type)
        if self._file is None:
            self._file = pq.ParquetWriter(self._path, batch.schema.with_metadata(self._geo(name)), compression="zstd")
        self._file.write_batch(batch)

    def _geo(self, name: str) -> dict[str, str]:
        if self._geometry_type is None:
            return {}
        # A layer with heights may hold flat shapes too; an empty list promises nothing.
        known = self._geometry_type != "Unknown" and " " not in self._geometry_type
        column = {
            "encoding": "WKB",
            "geometry_types": [self._geometry_type] if known else [],
            "crs": self._crs.to_json_dict() if self._crs else None,
        }
        return {"geo": json.dumps({"version": "1.1.0", "primary_column": name, "columns": {name: column}})}
