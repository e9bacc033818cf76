"""The rows of a table of planes, or the attributes of fault traces, under Japanese or English headers."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import pyarrow as pa

from yuremap.core.errors import InputError
from yuremap.gis.fault.bearings import parse_angle, parse_bearing
from yuremap.gis.intake.headers import find_column, suggestion
from yuremap.gis.intake.text import normalise
from yuremap.gis.intake.values import UNKNOWN_WORDS, as_text, parse_number

_ORIGINS = ("", "原点", "断層原点", "断層モデル原点", "基準点", "始点", "端点", "origin")
HEADERS = {
    "lon": ("lon", "longitude", "lng", "long", "東経", *(start + end for start in _ORIGINS for end in ("経度", "lon"))),
    "lat": ("lat", "latitude", "北緯", *(start + end for start in _ORIGINS for end in ("緯度", "lat"))),
    "strike": ("strike", "str", "strk", "走向", "走向角"),
    "dip": ("dip", "dip_angle", "傾斜", "傾斜角", "傾斜角度"),
    "dip_direction": ("dip_direction", "dip_dir", "dip_direct", "傾斜方向", "傾斜方位"),
    "length_km": ("length", "len", "l", "長さ"),
    "width_km": ("width", "wid", "w", "幅"),
    "top_km": (
        "top",
        "top_depth",
        "depth_top",
        "upper_depth",
        "ztor",
        "dep",
        "上端深さ",
        "上端深度",
        "上端",
        "上縁深さ",
    ),
    "bottom_km": ("bottom", "bottom_depth", "depth_bottom", "lower_depth", "下端深さ", "下端深度", "下端"),
    "magnitude": ("mw", "magnitude", "moment_magnitude", "モーメントマグニチュード"),
    "magnitude_jma": ("mj", "mjma", "magnitude_jma", "気象庁マグニチュード"),
    "some_magnitude": ("m", "mag", "マグニチュード", "地震規模", "規模"),
    "name": ("name", "fault_name", "ltename", "断層名", "断層名称", "断層帯名", "名称"),
}
KNOWN_HEADERS = tuple(
    name + unit for names in HEADERS.values() for name in names for unit in ("", "_km", "(km)", "(m)", "(度)", "(°)")
)
_METRES = re.compile(r"[(\[]m[)\]]|_m$")
_BRACKETS = re.compile(r"[(\[](.*?)[)\]]")


def _bare(header: str) -> str:
    text = re.sub(r"(km|_m|deg)$", "", _BRACKETS.sub("", normalise(header)))
    return re.sub(r"^(断層モデル|断層面|断層)|[_\-の]", "", text)


_KEY_OF = {_bare(name): key for key, names in HEADERS.items() for name in names}


def _key(header: str) -> str | None:
    key = _KEY_OF.get(_bare(header))
    if key in (None, "magnitude", "some_magnitude") and re.search(
        "マグニチュード|規模|magnitude|^m\\(", normalise(header)
    ):
        scale = re.search(r"m[wj]", normalise(header))
        return {"mw": "magnitude", "mj": "magnitude_jma"}[scale[0]] if scale else key
    if key is None and (symbol := re.fullmatch(r"([^\x00-\x7f]+?)[lwhdθφδ]", _bare(header))):  # 長さL, 走向θ
        return _KEY_OF.get(symbol[1])
    return key


def _units(table: pa.Table) -> dict[str, str]:
    """The units in a row of their own under the header, if the first row is one."""
    cells = {name: normalise(str(cell)) for row in table[:1].to_pylist() for name, cell in row.items() if cell}
    units = {name: cell.strip("()[]") for name, cell in cells.items()}
    return units if set(units.values()) <= {"km", "m", "deg", "degree", "degrees", "°", "度", "-"} else {}


@dataclass(frozen=True)
class FaultRows:
    table: pa.Table
    file: object
    place: Callable[[int], str]
    column_of: dict[str, str]
    selected: Sequence[int]
    in_metres: Collection[str]  # headers

    @classmethod
    def of(cls, table: pa.Table, file: object, place: Callable[[int], str], select: Mapping[str, str]) -> Self:
        column_of: dict[str, str] = {}
        for header in table.column_names:
            if (key := _key(header)) and column_of.setdefault(key, header) != header and key != "name":
                cause = f"both {column_of[key]!r} and {header!r} could be the {key}"
                raise InputError(file, cause, "Rename or remove one of these columns.")
        if re.search("日本測地系(?!20)|tokyo|中心|中央|cent[er]", normalise(header := column_of.get("lon", ""))):
            remedy = "Give the start of the top edge, in JGD2011 or WGS84 degrees."
            raise InputError(file, f"{header!r} is on Tokyo Datum or at the plane's centre", remedy)
        units = _units(table)
        in_metres = [name for name in table.column_names if units.get(name) == "m" or _METRES.search(normalise(name))]
        rows = list(range(bool(units), len(table)))
        for name, wanted in select.items():
            texts = as_text(table[find_column(name, table.column_names, file, "earthquake.select")])
            values = texts.fill_null("").to_pylist()
            if not (kept := [row for row in rows if normalise(values[row]) == normalise(wanted)]):
                choices = list(dict.fromkeys(values[row] for row in rows))
                remedy = suggestion(wanted, choices if len(choices) < 30 else [*choices[:30], "..."])
                raise InputError(file, f"no row has {name} = {wanted!r}, which earthquake.select asks for", remedy)
            rows = kept
        if not rows:
            raise InputError(file, "it has no rows", "Give one row for each plane or trace.")
        return cls(table, file, place, column_of, rows, in_metres)

    def text(self, key: str, row: int) -> str | None:
        value = self.table[self.column_of[key]][row].as_py() if key in self.column_of else None
        return None if value is None or normalise(str(value)) in UNKNOWN_WORDS else str(value).strip()

    def number(self, key: str, row: int) -> float | None:
        """In km or degrees. Metres are converted where the header or the cell says that they are metres."""
        if (typed := self.text(key, row)) is None:
            return None
        text, header = normalise(typed).replace("−", "-"), self.column_of[key]
        if key.endswith("_km"):
            in_metres = not text.endswith("km") and (text.endswith("m") or header in self.in_metres)
            value = parse_number(re.sub(r"k?m$", "", text))
            value = value / 1000 if value and in_metres else value
        elif "magnitude" in key:
            value = parse_number(text.removeprefix({"magnitude": "mw", "magnitude_jma": "mj"}.get(key, "m")))
        else:
            value = parse_bearing(text) if key == "strike" else parse_angle(text)
        if value is None:
            raise InputError(self.place(row), f"{typed!r} under {header!r} is not a number", "Give one plain number.")
        return value

    def magnitudes(self) -> tuple[float | None, float | None]:
        """Mw and Mj, of which the rows must agree on one."""
        for key in ("magnitude", "magnitude_jma", "some_magnitude"):
            values = sorted({value for row in self.selected if (value := self.number(key, row)) is not None})
            if len(values) > 1:
                remedy = "Choose one fault with earthquake.select, or set earthquake.magnitude for all rows together."
                raise InputError(self.file, f"its rows give magnitudes from {values[0]:g} to {values[-1]:g}", remedy)
            if values and key == "some_magnitude":
                cause = f"{self.column_of[key]!r} = {values[0]:g} does not say whether it is Mw or the JMA magnitude"
                raise InputError(self.file, cause, "Set earthquake.magnitude (Mw) or earthquake.magnitude_jma.")
            if values:
                return (values[0], None) if key == "magnitude" else (None, values[0])
        return None, None

    def name_warnings(self) -> tuple[str, ...]:
        names = list(dict.fromkeys(filter(None, (self.text("name", row) for row in self.selected))))
        if len(names) < 2:
            return ()
        return (
            f"The fault file names {len(names)} faults ({', '.join(names[:5])}), which all break together here. "
            f'To take one, set earthquake.select = {{ "{self.column_of["name"]}" = "{names[0]}" }}.',
        )
