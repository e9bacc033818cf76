"""Several layers read as one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pyarrow as pa
from pyproj import CRS

from yuremap.gis import wkb
from yuremap.gis.crs import transform_shapes
from yuremap.gis.intake.text import normalise
from yuremap.gis.intake.values import as_text
from yuremap.gis.readers.layer import Features, Layer

# The column of a layer that holds each attribute.
Recogniser: TypeAlias = Callable[[Layer], Mapping[str, str]]

_CODE_OF = {name: code for code, name in wkb.TYPE_NAMES.items()}


def _shared_names(layers: Sequence[Layer], recognise: Recogniser | None) -> list[list[str]]:
    """Each layer's columns under the name that the first layer to have them uses."""
    first_name: dict[tuple[str, str], str] = {}
    renamed = []
    for layer in layers:
        attribute_of = {column: attribute for attribute, column in (recognise(layer) if recognise else {}).items()}
        names: list[str] = []
        for own in layer.schema.names:
            key = ("attribute", attribute_of[own]) if own in attribute_of else ("name", normalise(own))
            shared = first_name.setdefault(key, own)
            names.append(own if shared in layer.schema.names or shared in names else shared)
        renamed.append(names)
    return renamed


def _common_type(types: set[pa.DataType]) -> pa.DataType:
    if len(types) == 1:
        return next(iter(types))
    if all(map(pa.types.is_integer, types)):
        return pa.int64()
    return pa.float64() if all(pa.types.is_integer(t) or pa.types.is_floating(t) for t in types) else pa.string()


def _conform(attributes: pa.Table, schema: pa.Schema, rows: int) -> pa.Table:
    def column(field: pa.Field) -> pa.Array:
        if field.name not in attributes.column_names:
            return pa.nulls(rows, field.type)
        own = attributes[field.name]
        return as_text(own) if field.type == pa.string() else own.cast(field.type, safe=False)

    return pa.Table.from_arrays([column(field) for field in schema], schema=schema)


def _geometry_type(layers: Sequence[Layer]) -> str:
    names = {layer.geometry_type for layer in layers if layer.row_count != 0}
    return wkb.layer_type({_CODE_OF.get(name.split()[0], 99) + 1000 * name.endswith(" Z") for name in names})


def _in_crs(features: Features, source: CRS, target: CRS) -> pa.Array:
    if source == target:
        return features.wkb
    return wkb.from_shapes(transform_shapes(wkb.to_shapes(features.wkb), source, target))


def combine(path: Path, layers: Sequence[Layer], recognise: Recogniser | None = None) -> Layer:
    """The rows of each layer in turn, with the columns of all and in the CRS of the first."""
    names, crs = _shared_names(layers, recognise), layers[0].crs
    types: dict[str, set[pa.DataType]] = {}
    for layer, own in zip(layers, names, strict=True):
        for name, field in zip(own, layer.schema, strict=True):
            types.setdefault(name, set()).add(field.type)
    schema = pa.schema([(name, _common_type(found)) for name, found in types.items()])

    def conformed(layer: Layer, own: list[str]) -> Layer:
        def change(features: Features) -> Features:
            attributes = _conform(features.attributes.rename_columns(own), schema, len(features))
            return replace(features, attributes=attributes, wkb=_in_crs(features, layer.crs, crs))

        return layer.changed(change)

    parts = list(map(conformed, layers, names))

    def batches(rows: int) -> Iterator[Features]:
        for part in parts:
            yield from part.batches(rows)

    warnings = [warning for layer in layers for warning in layer.warnings]
    if partial := [name for name in types if not all(name in own for own in names)]:
        warnings.append(f"{path}: these columns are empty for the files that lack them: {', '.join(partial)}.")
    if other := sorted({layer.crs.name for layer in layers if layer.crs != crs}):
        warnings.append(f"{path}: files in {', '.join(other)} were converted to the first file's CRS, {crs.name}.")
    counts = [layer.row_count for layer in layers]
    return Layer(
        path,
        crs,
        schema,
        _geometry_type(layers),
        None if None in counts else sum(filter(None, counts)),
        tuple(dict.fromkeys(file for layer in layers for file in layer.files)),
        batches,
        ", ".join(dict.fromkeys(layer.encoding for layer in layers if layer.encoding)) or None,
        tuple(dict.fromkeys(warnings)),
        {"format": ", ".join(dict.fromkeys(str(layer.facts.get("format")) for layer in layers))},
        lambda most_rows: [share for part in parts for share in part.shares(most_rows)],
    )
