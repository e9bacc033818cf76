"""The structures and uses that the models tell apart."""

from collections.abc import Mapping
from enum import IntEnum

UNKNOWN = -1  # in arrays of Structure or Use


class Structure(IntEnum):
    WOOD = 0
    WOOD_PANEL = 1
    LIGHT_STEEL = 2
    STEEL = 3
    RC = 4
    MASONRY = 5


class Partial(IntEnum):
    """What a source may know of a structure short of naming it. The values follow on from `Structure`."""

    NOT_WOOD = 6  # 非木造
    SOLID = 7  # GSI's 堅ろう建物: reinforced concrete or the like, of three storeys or more
    ORDINARY = 8  # GSI's 普通建物: under three storeys, or taller and of wood or the like


class Use(IntEnum):
    RESIDENTIAL = 0  # a house, or a dwelling of unknown kind
    APARTMENT = 1
    COMMERCIAL = 2
    INDUSTRIAL = 3
    PUBLIC = 4
    OUTBUILDING = 5
    OTHER = 6


STRUCTURE_NAMES = tuple(structure.name.lower() for structure in Structure)
PARTIAL_NAMES = tuple(partial.name.lower() for partial in Partial)
USE_NAMES = tuple(use.name.lower() for use in Use)
WOODEN = (Structure.WOOD, Structure.WOOD_PANEL)

STOREY_HEIGHT_M: Mapping[str, float] = {
    "wood": 2.8,
    "wood_panel": 2.8,
    "light_steel": 3.0,
    "steel": 3.5,
    "rc": 3.5,
    "masonry": 3.5,
}
