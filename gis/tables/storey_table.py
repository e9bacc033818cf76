"""A user's own shear model: a table with one row a storey, and a unit in every header that needs one."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from yuremap.core.arrays import Floats, floats
from yuremap.core.dynamics.shear_model import SPRINGS, ShearModel
from yuremap.core.errors import InputError
from yuremap.gis.intake.headers import header_key, header_unit, suggestion
from yuremap.gis.intake.table import Table, read_table
from yuremap.gis.intake.text import normalise
from yuremap.gis.intake.values import UNKNOWN_WORDS, parse_number, with_digits

_KN = {"kN": 1.0, "N": 1e-3, "MN": 1e3, "tf": 9.80665, "tonf": 9.80665, "t": 9.80665, "kgf": 9.80665e-3}
_CM = {"mm": 0.1, "cm": 1.0, "m": 100.0}
_KN_CM = {f"{force}/{length}": _KN[force] / _CM[length] for force in _KN for length in _CM}
_FRACTION = {"": 1.0, "%": 0.01}
_PLAIN = {"": 1.0}

# Each quantity's headers, and its units as factors to those of `ShearModel`.
_QUANTITIES: dict[str, tuple[tuple[str, ...], dict[str, float]]] = {
    "storey": (("storey", "story", "階", "層", "階数", "層番号"), _PLAIN | {"f": 1.0, "階": 1.0}),
    "weight_kn": (("weight", "W", "Wi", "重量", "層重量", "各階重量"), _KN | {"kg": 9.80665e-3}),
    "height_m": (("height", "storey height", "階高", "高さ"), {unit: cm / 100 for unit, cm in _CM.items()}),
    "yield_kn": (("yield shear", "yield", "Qy", "降伏せん断力", "降伏耐力", "降伏荷重"), _KN),
    "yield_cm": (("yield drift", "yield", "δy", "dy", "降伏変位", "降伏変形"), _CM),
    "crack_kn": (("crack shear", "crack", "Qc", "ひび割れせん断力", "ひび割れ耐力", "ひび割れ荷重"), _KN),
    "crack_cm": (("crack drift", "crack", "δc", "dc", "ひび割れ変位", "ひび割れ変形"), _CM),
    "post_yield_kn_cm": (("post yield stiffness", "K3", "Kr", "第3剛性", "第三剛性", "降伏後剛性"), _KN_CM),
    "post_yield_ratio": (("post yield ratio", "降伏後剛性比"), _FRACTION),
    "spring": (("spring", "復元力特性", "履歴則"), _PLAIN),
    "bilinear_share": (("bilinear share", "バイリニア負担率"), _FRACTION),
    "damping": (("damping", "減衰定数", "減衰"), _FRACTION),
}
_NEEDED = ("weight_kn", "height_m", "yield_kn", "yield_cm")
_HEADERS = {
    header_key(name + unit): (quantity, factor)
    for quantity, (names, units) in _QUANTITIES.items()
    for name in names
    for unit, factor in units.items()
}
_NAMES = {header_key(name): quantity for quantity, (names, _) in _QUANTITIES.items() for name in names}
_SPRING_WORDS = {header_key(name): name for name in SPRINGS} | {
    "武田": "takeda",
    "剛性低下型": "takeda_secant",
    "バイリニア": "bilinear",
    "木造": "wood",
    "弾性": "elastic",
}
_UNIT_TWICE = re.compile(r"[(\[]([^()]+)[)\]]\(\1\)$")  # in the header, and again in a row of units
_STOREY_M = (1, 100)  # a single mass may stand for a whole building


class StoreyTable(NamedTuple):
    model: ShearModel
    warnings: tuple[str, ...]


def _example(quantity: str) -> str:
    names, units = _QUANTITIES[quantity]
    return f"{names[0]} ({'m' if quantity == 'height_m' else next(iter(units))})"


def _with_units_row(table: Table) -> Table:
    """A first row of units joins the header. The general reader knows those of length, but not of force."""
    names, first = table.columns.column_names, table.columns.slice(0, 1).to_pylist()
    units = [normalise(cell or "").strip("-()[]") for row in first for cell in row.values()]
    if not any(units) or not {*units} <= {normalise(unit) for _, known in _QUANTITIES.values() for unit in known}:
        return table
    joined = [f"{name}({unit})" if unit else name for name, unit in zip(names, units, strict=True)]
    return replace(table, columns=table.columns.slice(1).rename_columns(joined), lines=table.lines[1:])


def _recognise(table: Table, warnings: list[str]) -> dict[str, tuple[str, float]]:
    """The header and the unit's factor of each quantity that the table gives."""
    found: dict[str, tuple[str, float]] = {}
    for header in table.columns.column_names:
        name = _UNIT_TWICE.sub(r"(\1)", normalise(header))
        known = _HEADERS.get(header_key(name) + (header_unit(name) or ""))
        if known is None:
            if quantity := _NAMES.get(header_key(re.split(r"[(\[]", name)[0])):
                units = ", ".join(unit or "none" for unit in _QUANTITIES[quantity][1])
                cause = f"the column {header!r} states no unit that is known"
                raise InputError(table.path, cause, f"Put one in brackets after its name: {units}.")
            warnings.append(f"{table.path.name}: the column {header!r} is not used.")
        elif known[0] in found:
            cause = f"the columns {found[known[0]][0]!r} and {header!r} give the same thing"
            raise InputError(table.path, cause, "Remove one of them.")
        else:
            found[known[0]] = header, known[1]
    paired = ("crack_kn", "crack_cm") if found.keys() & {"crack_kn", "crack_cm"} else ()
    if missing := [quantity for quantity in (*_NEEDED, *paired) if quantity not in found]:
        remedy = f"Add {', '.join(map(repr, map(_example, missing)))}."
        raise InputError(table.path, "it lacks columns that a storey table needs", remedy)
    if found.keys() >= {"post_yield_kn_cm", "post_yield_ratio"}:
        raise InputError(table.path, "it gives the slope after yield twice", "Keep the stiffness or the ratio.")
    return found


def _cells(table: Table, header: str) -> list[str]:
    return [normalise(cell or "") for cell in table.columns[header].to_pylist()]


def _numbers(table: Table, quantity: str, header: str, factor: float) -> Floats:
    """NaN where a cell is empty or a dash. A cell such as 5% is a fraction, whatever the header says."""
    values = []
    for row, cell in enumerate(_cells(table, header)):
        number = np.nan if cell in UNKNOWN_WORDS else parse_number(cell.removesuffix("%"))
        if number is None or (cell.endswith("%") and "%" not in _QUANTITIES[quantity][1]):
            raise InputError(table.place(row), f"{cell!r} under {header!r} is not a number", "Give the number alone.")
        values.append(number * (0.01 if cell.endswith("%") else factor))
    return floats(values)


def _ground_up(table: Table, header: str | None) -> list[int]:
    """The rows from the ground storey up. Tables are printed either way, so nothing but their numbers can tell."""
    if header is None:
        if table.columns.num_rows > 1:
            cause = "nothing says which row is the ground storey"
            raise InputError(table.path, cause, "Add a column 'storey' (階), with 1 for the ground storey.")
        return [0]
    rows: dict[float | None, int] = {}
    for row, cell in enumerate(_cells(table, header)):
        number = parse_number(re.sub(r"^第|(f|階|層)$", "", with_digits(cell)))
        if number not in range(1, table.columns.num_rows + 1) or number in rows:
            remedy = f"Number the rows 1 to {table.columns.num_rows}, each once. The roof has no row of its own."
            raise InputError(table.place(row), f"the storey {cell!r} is unreadable, repeated or out of turn", remedy)
        rows[number] = row
    return [rows[number] for number in range(1, len(rows) + 1)]


def _springs(table: Table, header: str) -> list[str]:
    words = [header_key(cell).removesuffix("モデル") for cell in _cells(table, header)]
    for row, word in enumerate(words):
        if word not in _SPRING_WORDS:
            raise InputError(table.place(row), f"the spring {word!r} is not known", suggestion(word, SPRINGS))
    return [_SPRING_WORDS[word] for word in words]


def _one_damping(values: Floats, path: Path) -> float:
    if len(stated := np.unique(values[~np.isnan(values)])) != 1:
        raise InputError(path, "damping needs one value for the whole building", "Give it once, or in every row.")
    return float(stated[0])


def read_storey_table(path: Path, *, sheet: str | None = None) -> StoreyTable:
    """A CSV or xlsx storey table as a model. The warnings name whatever was assumed or left unused."""
    known = [f"{name}({unit})" for names, units in _QUANTITIES.values() for name in names for unit in units]
    table = _with_units_row(read_table(path, [*known, *_NAMES], sheet=sheet, sheet_setting="--sheet"))
    warnings = list(table.warnings)
    found = _recognise(table, warnings)
    if not table.columns.num_rows:
        raise InputError(path, "it has no storeys", "Give one row a storey.")
    order = _ground_up(table, found.pop("storey", (None,))[0])
    springs = _springs(table, found.pop("spring")[0]) if "spring" in found else None
    values: dict[str, Any] = {quantity: _numbers(table, quantity, *column)[order] for quantity, column in found.items()}
    for row, height_m in zip(order, values["height_m"], strict=True):
        if height_m < _STOREY_M[0] or height_m > _STOREY_M[1]:
            raise InputError(table.place(row), f"the storey is {height_m:g} m high", "Check the value and its unit.")

    crack_kn, crack_cm = (values.get(name, np.full(len(order), np.nan)) for name in ("crack_kn", "crack_cm"))
    if springs is None:
        kinds = np.where(np.isnan(crack_kn) & np.isnan(crack_cm), "bilinear", "takeda")
    else:
        kinds = np.array(springs)[order]
    if "post_yield_kn_cm" in values:
        straight = np.isin(kinds, ("bilinear", "elastic"))
        with np.errstate(divide="ignore", invalid="ignore"):  # the model names the storey at fault
            first = np.where(straight, values["yield_kn"] / values["yield_cm"], crack_kn / crack_cm)
            values["post_yield_ratio"] = values.pop("post_yield_kn_cm") / first
    if "damping" in values:
        values["damping"] = _one_damping(values["damping"], path)
    model = ShearModel.from_storeys(**values, spring=kinds.tolist(), name=path.name)

    if (late := model.yield_cm / (100 * model.height_m) >= model.collapse_drift_rad).any():
        cause = "it yields only beyond the drift at which it would collapse"
        raise InputError(table.place(order[late.argmax()]), cause, "Check the unit of the yield drift.")
    assumed = {
        f"{' and '.join(sorted(set(model.springs)))} springs": springs is None,
        f"a slope after yield of {model.post_yield_ratio.min():g} of the first": "post_yield_ratio" not in values,
        f"damping of {model.damping:g}, unless --damping is given": "damping" not in values,
        f"a bilinear share of {model.bilinear_share.min():g}": "wood" in kinds and "bilinear_share" not in values,
    }
    warnings += [f"{path.name}: assumed, as no column gives it: {what}." for what, used in assumed.items() if used]
    return StoreyTable(model, tuple(warnings))
