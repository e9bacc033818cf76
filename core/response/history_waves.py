"""The waves that a map's time histories run through."""

from dataclasses import dataclass, field
from functools import partial
from typing import Literal, NamedTuple, Self

from yuremap.core.arrays import Floats
from yuremap.core.motion.measures import peak_measures
from yuremap.core.response.design_spectra import DesignSpectra
from yuremap.core.soil.code_spectrum import bedrock_spectrum

STEP_S = 0.01


class Wave(NamedTuple):
    name: str
    acceleration: Floats  # cm/s²
    step_s: float
    pga: float
    pgv: float
    intensity: float  # of this one component

    @classmethod
    def measured(cls, name: str, acceleration: Floats, step_s: float) -> Self:
        return cls(name, acceleration, step_s, *peak_measures([acceleration], None, step_s))


@dataclass(frozen=True)
class Recorded:
    waves: tuple[Wave, ...]

    def of(self, spectrum: int) -> tuple[Wave, ...]:
        return self.waves


@dataclass(frozen=True)
class Simulated:
    """Waves fitted to each of `spectra`, or else to the shape of the code's bedrock spectrum. Made on first use."""

    count: int
    seed: int
    duration_s: Literal[60, 120]
    spectra: DesignSpectra | None = None
    _made: dict[int, tuple[Wave, ...]] = field(default_factory=dict, init=False, repr=False, compare=False)

    def of(self, spectrum: int) -> tuple[Wave, ...]:
        from yuremap.core.motion.simulated import simulated_wave

        if spectrum not in self._made:
            target = partial(self.spectra.at, spectrum) if self.spectra else bedrock_spectrum
            self._made[spectrum] = tuple(
                Wave.measured(
                    f"seed {seed}", simulated_wave(target, seed=seed, duration_s=self.duration_s, step_s=STEP_S), STEP_S
                )
                for seed in range(self.seed, self.seed + self.count)
            )
        return self._made[spectrum]
