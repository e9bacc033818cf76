"""Shaking on a floor. Floor 1 is the ground, floor N the highest occupied one and N + 1 the roof."""

from typing import NamedTuple

from yuremap.core.arrays import Floats
from yuremap.core.notes import Notes


class FloorShaking(NamedTuple):
    pga: Floats  # cm/s²; NaN where the model gives none
    pgv: Floats  # cm/s
    intensity: Floats
    notes: Notes
