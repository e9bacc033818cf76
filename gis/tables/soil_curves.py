"""Users' own curves of G/G0 and damping against shear strain."""

from pathlib import Path

import numpy as np

from yuremap.core.arrays import Floats
from yuremap.core.errors import InputError
from yuremap.core.soil.curves import VS_AT_ONE_BLOW, Curve, Tabulated
from yuremap.gis.intake.headers import header_unit
from yuremap.gis.intake.table import read_table
from yuremap.gis.intake.text import normalise
from yuremap.gis.tables.borehole_tables import SOIL_HEADERS, numbers, roles_of, spellings, texts

_HEADERS = {
    "strain": "strain shearstrain γ ひずみ せん断ひずみ せん断ひずみγ 歪 歪み",
    "ratio": "g/g0 g/gmax gg0 stiffnessratio 剛性比 せん断剛性比 剛性低下率 せん断剛性低減率",
    "damping": "damping dampingratio h 減衰 減衰定数 減衰定数h 減衰比",
    "soil": SOIL_HEADERS,
}
_GENERAL_NAMES = {"粘性土": "clay", "砂質土": "sand"}


def read_curves(path: Path) -> tuple[dict[str, Curve], tuple[str, ...]]:
    """Curves by normalised soil name, and warnings. With no soil column, one curve serves clay and sand."""
    table = read_table(path, spellings(_HEADERS))
    roles = roles_of(table, _HEADERS)
    if not (roles.keys() >= {"strain", "ratio", "damping"} and len(table.lines)):
        raise InputError(path, "it lacks strain, G/G0 or damping", "Head the columns soil, strain, G/G0 and damping.")

    def fractions(role: str, low: float, high: float) -> Floats:
        whole = 100 if header_unit(roles[role]) == "%" else 1
        try:
            values = numbers(table, roles[role], low * whole, high * whole) / whole
        except InputError as error:
            raise InputError(error.place, error.cause, f"{error.remedy} Per cent needs (%) in the header.") from None
        for row in np.flatnonzero(np.isnan(values))[:1].tolist():
            raise InputError(table.place(row), f"{roles[role]} is empty", "Fill it in, or remove the row.")
        return values

    columns = (fractions("strain", 1e-9, 0.2), fractions("ratio", 1e-4, 1.05), fractions("damping", 0, 0.5))
    names = [_GENERAL_NAMES.get(name, name) for name in map(normalise, texts(table, roles.get("soil")))]
    for row in range(1, len(names)):
        names[row] = names[row] or names[row - 1]
    curves: dict[str, Curve] = {}
    for name in dict.fromkeys(names):
        rows = np.flatnonzero(np.array(names) == name)
        if len(rows) < 2 or np.any(np.diff(columns[0][rows]) <= 0):
            cause = f"the strains of {name or 'the curve'} do not rise"
            raise InputError(table.place(rows[0]), cause, "Give each soil two or more rows, in rising strain.")
        curve = Tabulated(*(tuple(column[rows].tolist()) for column in columns))
        curves |= dict.fromkeys([name] if name else VS_AT_ONE_BLOW, curve)
    return curves, table.warnings
