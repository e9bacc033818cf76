"""GeoPackage layers, written from a stream of batches, and read back as one for the other formats."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Self

import pyarrow as pa
import pyogrio
from pyproj import CRS

from yuremap.gis import wkb
from yuremap.gis.readers.layer import Features
from yuremap.gis.writers.gdal import without_shapes, write_features
from yuremap.gis.writers.gdal_process import WriterProcess

EXPORT_ROWS = 8192  # text formats take kilobytes a row


def free_name(wanted: str, taken: Iterable[str]) -> str:
    """`wanted`, numbered if need be. GIS formats do not tell names apart by case."""
    folded = {name.casefold() for name in taken}
    name, number = wanted, 1
    while name.casefold() in folded:
        number += 1
        name = f"{wanted}_{number}"
    return name


def write_layer(
    path: Path,
    layer: str,
    batches: Iterable[Features],
    *,
    crs: CRS | None,
    geometry_type: str | None,
    metadata: Mapping[str, str] | None = None,
    process: WriterProcess | None = None,
) -> None:
    """Add a layer to a GeoPackage, from at least one batch. With no geometry type it is a plain table."""
    remaining = iter(batches)
    first = next(remaining)
    columns = first.attributes.column_names
    # Ours give way, so that a user's own `fid` or `geom` column keeps its name.
    geometry_name, key_name = free_name("geom", columns), free_name("fid", columns)
    write_features(
        path,
        chain([first], remaining),
        layer=layer,
        driver="GPKG",
        geometry_name=geometry_name,
        geometry_type=geometry_type,
        crs=crs,
        process=process,
        layer_metadata=dict(metadata or {}),
        dataset_options={"VERSION": "1.3"},  # older desktop GIS warns about 1.4
        layer_options={"GEOMETRY_NAME": geometry_name, "FID": key_name},
    )


@dataclass(frozen=True)
class StoredLayer:
    """A layer that can be read any number of times. A plain table has no CRS and no geometry type."""

    name: str
    crs: CRS | None
    geometry_type: str | None
    schema: pa.Schema
    batches: Callable[[], Iterator[Features]]  # at least one, in the order of the rows

    @classmethod
    def open(cls, path: Path, name: str) -> Self:
        with pyogrio.open_arrow(path, name, use_pyarrow=True) as (meta, reader):
            geometry = meta["geometry_name"] if meta["geometry_type"] else None
            schema = pa.schema((field.name, field.type) for field in reader.schema if field.name != geometry)

        def batches() -> Iterator[Features]:
            empty = True
            with pyogrio.open_arrow(path, name, use_pyarrow=True, batch_size=EXPORT_ROWS) as (_, reader):
                for batch in reader:
                    empty, table = False, pa.table(batch.select(schema.names).columns, schema=schema)
                    yield Features(table, wkb.as_binary(batch[geometry])) if geometry else without_shapes(table)
            if empty:
                yield without_shapes(schema.empty_table())

        return cls(name, CRS(meta["crs"]) if geometry else None, meta["geometry_type"], schema, batches)

    def changed(self, change: Callable[[Features], Features]) -> Self:
        return replace(self, batches=lambda: map(change, self.batches()))
