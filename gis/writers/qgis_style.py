"""QGIS styles: as .qml files, and in a GeoPackage's `layer_styles` table."""

import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol, Self
from xml.etree.ElementTree import Element, SubElement, tostring

import pyogrio

from yuremap.gis.writers.xml_text import legal_in_xml

_SYMBOLS = {"Polygon": "fill", "Line": "line", "Point": "marker"}
_TABLE = """CREATE TABLE IF NOT EXISTS layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256), f_table_schema TEXT(256),
    f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT, styleQML TEXT, styleSLD TEXT,
    useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30),
    update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now')))"""


class Classes(Protocol):
    """How a column is coloured. A value at a break belongs to the class above it."""

    @property
    def column(self) -> str: ...
    @property
    def title(self) -> str: ...
    @property
    def breaks(self) -> tuple[float, ...]: ...
    @property
    def colours(self) -> tuple[str, ...]: ...
    @property
    def labels(self) -> tuple[str, ...]: ...


@dataclass(frozen=True)
class Outline:
    """One colour for every shape, and no fill."""

    title: str
    colour: str
    width_mm: float = 0.6


@dataclass(frozen=True)
class LayerStyle:
    """All that is said of a layer's look, in any format. A plain table has aliases alone."""

    themes: Sequence[Classes | Outline] = ()  # the default first
    aliases: Mapping[str, str] = field(default_factory=dict)
    no_value: tuple[str, str] = ("", "#b8b8b8")  # label and colour
    name_column: str | None = None
    labelled: bool = False  # whether the name is drawn on the map
    opacity: float = 1.0
    stored_as: Mapping[str, str] = field(default_factory=dict)  # where a format has renamed columns

    def renamed(self, names: Mapping[str, str]) -> Self:
        """For a copy of the layer with other column names. The old name serves where there is no alias."""
        aliases = {new: self.aliases.get(old, old) for old, new in names.items() if old in self.aliases or old != new}
        return replace(self, aliases=aliases, stored_as=names)

    def stored(self, column: str) -> str:
        return self.stored_as.get(column, column)


def _rgba(colour: str, shade: float = 1, opacity: float = 1) -> str:
    return ",".join(str(round(value)) for value in (*(shade * x for x in bytes.fromhex(colour[1:])), 255 * opacity))


def _add_symbol(symbols: Element, kind: str, colour: str, opacity: float, outline_mm: float | None) -> str:
    # A darker edge of the same hue keeps a house visible, and its class readable, when it is a few pixels wide.
    edge = {"outline_color": _rgba(colour, 1 if outline_mm else 0.8), "outline_width": str(outline_mm or 0.15)}
    options = {
        "fill": edge | {"color": _rgba(colour, 1, opacity), "style": "no" if outline_mm else "solid"},
        "line": {"line_color": _rgba(colour), "line_width": str(outline_mm or 0.6)},
        "marker": edge | {"color": _rgba(colour), "name": "circle", "size": "2.2"},
    }[kind]
    symbol = SubElement(symbols, "symbol", name=str(len(symbols)), type=kind, alpha="1")
    layer = SubElement(symbol, "layer", {"class": f"Simple{kind.title()}", "enabled": "1"})
    listed = SubElement(layer, "Option", type="Map")
    for name, value in options.items():
        SubElement(listed, "Option", name=name, value=value, type="QString")
    return symbol.attrib["name"]


def _quoted(column: str) -> str:
    return '"' + column.replace('"', '""') + '"'


def _rules(theme: Classes, style: LayerStyle) -> list[tuple[str, str, str]]:
    """Filter, label and colour. Rules, because graduated styles hide nulls and put a break in the class below."""
    column = _quoted(style.stored(theme.column))
    lows = ["", *(f"{column} >= {float(limit)!r}" for limit in theme.breaks)]
    highs = [*(f"{column} < {float(limit)!r}" for limit in theme.breaks), ""]
    filters = [" AND ".join(filter(None, pair)) for pair in zip(lows, highs, strict=True)]
    return [*zip(filters, theme.labels, theme.colours, strict=True), (f"{column} IS NULL", *style.no_value)]


def _add_renderer(root: Element, theme: Classes | Outline, style: LayerStyle, geometry_type: str) -> None:
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer")
    rules, symbols = SubElement(renderer, "rules", key="root"), SubElement(renderer, "symbols")
    # QGIS opens a mixed layer once for each kind of shape, all with the same style.
    kinds = [kind for kind in _SYMBOLS if kind in geometry_type] or list(_SYMBOLS)
    for kind in kinds:
        group = SubElement(rules, "rule", key=kind, label=theme.title)
        if len(kinds) > 1:
            group.set("filter", f"geometry_type($geometry) = '{kind}'")
        if isinstance(theme, Outline):
            group.set("symbol", _add_symbol(symbols, _SYMBOLS[kind], theme.colour, 1, theme.width_mm))
            continue
        for condition, label, colour in _rules(theme, style):
            symbol = _add_symbol(symbols, _SYMBOLS[kind], colour, style.opacity, None)
            SubElement(group, "rule", key=symbol, filter=condition, label=label, symbol=symbol)


def qml(style: LayerStyle, geometry_type: str | None, theme: int = 0) -> str:
    """The QML document for one of the style's themes."""
    root = Element("qgis", version="3.22.0", labelsEnabled=str(int(style.labelled)))
    if geometry_type and style.themes:
        _add_renderer(root, style.themes[theme], style, geometry_type)
    if style.name_column:
        SubElement(root, "previewExpression").text = _quoted(style.stored(style.name_column))
    if style.name_column and style.labelled:
        settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
        font = {"fieldName": style.stored(style.name_column), "fontSize": "9", "textColor": "40,40,40,255"}
        text = SubElement(settings, "text-style", font, textOpacity="1")
        SubElement(text, "text-buffer", bufferDraw="1", bufferSize="0.8", bufferColor="255,255,255,255")
        SubElement(settings, "placement", placement="0", centroidInside="1")
        SubElement(settings, "rendering", drawLabels="1")
    aliases = SubElement(root, "aliases")
    for column, alias in style.aliases.items():
        SubElement(aliases, "alias", field=column, name=alias)
    return legal_in_xml(tostring(root, encoding="unicode"))


def write_qml(path: Path, style: LayerStyle, geometry_type: str | None) -> None:
    """The default theme beside a layer's file, where QGIS finds it by name."""
    path.with_suffix(".qml").write_text(qml(style, geometry_type), encoding="utf-8")


def store_style(path: Path, layer: str, style: LayerStyle) -> None:
    """Put a layer's themes into its GeoPackage. QGIS applies the first when it opens the layer."""
    info = pyogrio.read_info(path, layer=layer)
    titles = [theme.title for theme in style.themes] or [layer]
    rows = [
        (layer, info["geometry_name"], title, qml(style, info["geometry_type"], index), not index, title)
        for index, title in enumerate(titles)
    ]
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(_TABLE)
        database.execute(
            "INSERT OR IGNORE INTO gpkg_contents (table_name, data_type, identifier, srs_id) "
            "VALUES ('layer_styles', 'attributes', 'layer_styles', 0)"
        )
        database.execute("DELETE FROM layer_styles WHERE f_table_name = ?", [layer])
        # With a null schema QGIS finds no style.
        database.executemany(
            "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName, "
            "styleQML, styleSLD, useAsDefault, description, owner) VALUES ('', '', ?, ?, ?, ?, '', ?, ?, '')",
            rows,
        )
