"""The nodes, ways and relations of an OpenStreetMap file, alike from XML and from PBF."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from yuremap.core.errors import InputError
from yuremap.gis.intake.xml import elements

Key = tuple[str, int]  # "way" or "relation", and its id
Tags = dict[str, str]

_REMEDY = "Download or export it again."
_KINDS = {"n": "node", "w": "way", "r": "relation"}


class Way(NamedTuple):
    id: int
    tags: Tags
    nodes: list[int]


class Relation(NamedTuple):
    id: int
    tags: Tags
    members: list[tuple[Key, str]]  # each with its role


def _id(text: str) -> int:
    if abs(number := int(text)) >= 2**63:
        raise ValueError(text)
    return number


def _from_xml(path: Path, kind: str, encoding: str | None) -> Iterator[Any]:
    with path.open("rb") as file:
        for element in elements(file, list(_KINDS.values()), path, encoding=encoding):
            # JOSM keeps deleted objects in its files until they are uploaded.
            if element.get("action") == "delete" or element.get("visible") == "false":
                continue
            try:
                if kind == "node":
                    # Overpass can write positions into the ways, in place of nodes.
                    for node in element.iter("node", "nd"):
                        if "lat" in node.attrib and (number := node.get("id") or node.get("ref")):
                            yield _id(number), (float(node.get("lon")), float(node.get("lat")))
                elif element.tag == kind:
                    number, tags = _id(element.get("id")), {t.get("k"): t.get("v", "") for t in element.iter("tag")}
                    if kind == "way":
                        yield Way(number, tags, [_id(node.get("ref")) for node in element.iter("nd")])
                    else:
                        members = [
                            ((m.get("type"), _id(m.get("ref"))), m.get("role", "")) for m in element.iter("member")
                        ]
                        yield Relation(number, tags, members)
            except (TypeError, ValueError):
                cause = f"a {element.tag} has an id or a position that is missing or is not a number"
                raise InputError(f"{path}, line {element.sourceline}", cause, _REMEDY) from None


def _from_pbf(path: Path, kind: str) -> Iterator[Any]:
    import osmium

    # On Windows, libosmium cannot be relied on to open a path with Japanese in it.
    by_name = sys.platform != "win32" or str(path.resolve()).isascii()
    source = osmium.io.File(str(path.resolve()), "pbf") if by_name else osmium.io.FileBuffer(path.read_bytes(), "pbf")
    item: Any
    try:
        for item in osmium.FileProcessor(source, getattr(osmium.osm, kind.upper())):
            if not item.visible:
                continue
            if kind == "node":
                if (location := item.location).valid():
                    yield item.id, (location.lon, location.lat)
            elif kind == "way":
                yield Way(item.id, dict(item.tags), [node.ref for node in item.nodes])
            else:
                yield Relation(item.id, dict(item.tags), [((_KINDS[m.type], m.ref), m.role) for m in item.members])
    except (RuntimeError, ValueError, IndexError) as error:
        raise InputError(path, f"it cannot be read as OpenStreetMap PBF ({error})", _REMEDY) from None


def objects(path: Path, kind: str, encoding: str | None) -> Iterator[Any]:
    """One pass over the file: each "way" or "relation", or each "node" as (id, (longitude, latitude))."""
    try:
        yield from _from_pbf(path, kind) if path.suffix.lower() == ".pbf" else _from_xml(path, kind, encoding)
    except OSError as error:
        raise InputError(path, f"it cannot be read ({error.strerror})", "Give a readable file.") from None
