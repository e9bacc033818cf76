"""What every source of ground data offers, and the simplest of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, runtime_checkable

import numpy as np

from yuremap.core.arrays import Floats
from yuremap.gis.crs import Points


class SiteLayer(Protocol):
    @property
    def files(self) -> tuple[Path, ...]:
        """All that is read."""

    @property
    def facts(self) -> Mapping[str, object]:
        """What was understood, as plain JSON values."""

    @property
    def warnings(self) -> tuple[str, ...]: ...

    def sample(self, points: Points) -> Floats:
        """The value at each point, and NaN where there is none."""


@runtime_checkable
class Gridded(Protocol):
    """A layer whose values were interpolated here, onto a grid that belongs with the results."""

    def write_grid(self, path: Path) -> None: ...


@dataclass(frozen=True)
class Uniform:
    """One value everywhere; NaN for none."""

    value: float
    files: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def facts(self) -> Mapping[str, object]:
        return {"value": self.value}

    def sample(self, points: Points) -> Floats:
        return np.full(len(points), self.value)
