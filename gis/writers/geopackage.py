"""GeoPackage layers, written from a stream of batches."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path

import pyarrow as pa
import pyogrio
from pyproj import CRS

from yuremap.gis import wkb
from yuremap.gis.intake.values import as_text
from yuremap.gis.readers.layer import Features


def free_name(wanted: str, taken: Iterable[str]) -> str:
    """`wanted`, numbered if need be. GIS formats do not tell names apart by case."""
    folded = {name.casefold() for name in taken}
    name, number = wanted, 1
    while name.casefold() in folded:
        number += 1
        name = f"{wanted}_{number}"
    return name


def _storable(column: pa.ChunkedArray) -> pa.Array:
    """A column in a type that GeoPackage holds without loss. Lists and the like become text."""
    array = column.combine_chunks()
    if isinstance(array, pa.ExtensionArray):
        array = array.storage
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    kind = array.type
    plain = (pa.types.is_signed_integer, pa.types.is_boolean, pa.types.is_date, pa.types.is_timestamp)
    if kind in (pa.float32(), pa.float64(), pa.binary(), pa.large_binary()) or any(is_(kind) for is_ in plain):
        return array
    return array.cast(pa.int64()) if kind in (pa.uint8(), pa.uint16(), pa.uint32()) else as_text(array)


def _record_batch(features: Features, names: Sequence[str], multi: bool) -> pa.RecordBatch:
    geometry = wkb.promote_to_multi(features.wkb) if multi else features.wkb
    return pa.record_batch([*map(_storable, features.attributes.columns), geometry], names=names)


def write_layer(
    path: Path,
    layer: str,
    batches: Iterable[Features],
    *,
    crs: CRS,
    geometry_type: str,
    metadata: Mapping[str, str] | None = None,
) -> None:
    """Add a layer to a GeoPackage, from at least one batch, holding one batch at a time."""
    remaining = iter(batches)
    first = next(remaining)
    columns = first.attributes.column_names
    # Ours give way, so that a user's own `fid` or `geom` column keeps its name.
    geometry_name, key_name = free_name("geom", columns), free_name("fid", columns)
    names, multi = [*columns, geometry_name], geometry_type.startswith("Multi")
    head = _record_batch(first, names, multi)
    failures: list[BaseException] = []

    def stream() -> Iterator[pa.RecordBatch]:
        try:
            yield from chain([head], (_record_batch(features, names, multi) for features in remaining))
        except BaseException as failure:  # GDAL would swallow it; it is raised again below
            failures.append(failure)

    pyogrio.write_arrow(
        pa.RecordBatchReader.from_batches(head.schema, stream()),
        path,
        layer=layer,
        driver="GPKG",
        geometry_name=geometry_name,
        geometry_type=geometry_type,
        crs=crs.to_wkt(),
        layer_metadata=dict(metadata or {}),
        dataset_options={"VERSION": "1.3"},  # older desktop GIS warns about 1.4
        layer_options={"GEOMETRY_NAME": geometry_name, "FID": key_name},
    )
    if failures:
        raise failures[0]
