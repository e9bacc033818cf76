"""Response by time history. Buildings share runs on a fixed ladder of scales, and interpolate between its rungs."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from yuremap.core.arrays import Floats, Ints, floats
from yuremap.core.dynamics.built_in import built_in
from yuremap.core.dynamics.shear_model import ShearModel
from yuremap.core.notes import Note, Notes
from yuremap.core.response.buildings import Buildings, Models
from yuremap.core.response.damage import Response
from yuremap.core.response.floors import FloorShaking
from yuremap.core.response.history_waves import Recorded, Simulated
from yuremap.core.response.variants import FIRST_NEW_CODE_ERA, Variants, variants_of, variants_response
from yuremap.core.stock.eras import ERA_NAMES
from yuremap.core.stock.kinds import Structure

MODEL_OF = {
    Structure.WOOD: "wood",
    Structure.WOOD_PANEL: "wood_panel",
    Structure.LIGHT_STEEL: "light_steel",
    Structure.STEEL: "light_steel",  # table IV-3 has no heavier steel
    Structure.RC: "rc",
    Structure.MASONRY: "rc",
}
RUNGS_PER_DECADE = 64
CY_STEP, CY_RANGE = 0.005, (0.02, 5.0)
DRIFT_RANGE = (1e-9, 0.5)
_LEAST_LEVEL = 1e-3


class Case(NamedTuple):
    """What buildings of one structure may share."""

    storeys: int
    era: int
    cy_steps: int  # 0 where the era sets the strength
    spectrum: int
    rung: int


class Outcome(NamedTuple):
    """Means over the waves. The gains are those of the highest occupied floor over the ground."""

    log_drift: Floats
    at_limit: Floats  # the share of waves under which the model collapsed or did not converge
    log_pga_gain: Floats
    log_pgv_gain: Floats
    intensity_gain: Floats


def _shear_model(name: str, storeys: int, era: int, cy_steps: int) -> ShearModel:
    return built_in(name, storeys=storeys, era=ERA_NAMES[era], base_shear=cy_steps * CY_STEP or None)


def _distinct_rows(table: Ints) -> tuple[Ints, Ints]:
    """As `np.unique` along the rows, which is far slower."""
    shifted = table - table.min(axis=0)
    _, first, inverse = np.unique(
        np.ravel_multi_index(tuple(shifted.T), tuple(shifted.max(axis=0) + 1)), return_index=True, return_inverse=True
    )
    return table[first], inverse


@dataclass(frozen=True)
class ByHistory:
    models: Models
    waves: Recorded | Simulated
    scale_by: Literal["pgv", "pga"] = "pgv"
    rungs_per_decade: int = RUNGS_PER_DECADE
    # A case's outcome depends on nothing but its key, so neither do results on what is already here.
    runs: dict[tuple[str, Case], Floats] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def is_fitted(self) -> bool:
        """Whether the waves are made for each building's own spectrum, and need no scaling."""
        return isinstance(self.waves, Simulated) and self.waves.spectra is not None

    def level(self, rung: ArrayLike) -> Floats:
        """The PGV or PGA that the waves are scaled to."""
        return floats(10 ** (floats(rung) / self.rungs_per_decade))

    def ladder(self, of: Buildings) -> tuple[Ints, Floats]:
        """The rung at or below each building, and how far it is towards the next."""
        level = np.ones(len(of.pgv)) if self.is_fitted else np.maximum(getattr(of, self.scale_by), _LEAST_LEVEL)
        position = np.log10(level) * self.rungs_per_decade
        return np.floor(position).astype(np.int64), position - np.floor(position)

    def _run(self, name: str, cases: list[Case]) -> None:
        """Run cases that have one spectrum."""
        from yuremap.core.dynamics.engine import peak_responses

        waves = self.waves.of(cases[0].spectrum)
        kinds, kind = _distinct_rows(np.array(cases)[:, :3])
        own = floats([1 if self.is_fitted else getattr(wave, self.scale_by) for wave in waves])
        scale = self.level([case.rung for case in cases])[:, None] / own
        peaks = peak_responses(
            [_shear_model(name, *each) for each in kinds.tolist()],
            [wave.acceleration for wave in waves],
            [wave.step_s for wave in waves],
            kind[:, None],
            np.arange(len(waves)),
            scale,
            top_floor="occupied",
        )
        pga, pgv, intensity = floats([(wave.pga, wave.pgv, wave.intensity) for wave in waves]).T
        converged = peaks.converged.reshape(scale.shape)
        drift = np.where(converged, peaks.drift_rad.reshape(scale.shape), DRIFT_RANGE[1])
        with np.errstate(all="ignore"):  # a run that did not converge has no gains
            gains = (
                np.log10(peaks.top_pga.reshape(scale.shape) / (scale * pga)),
                np.log10(peaks.top_pgv.reshape(scale.shape) / (scale * pgv)),
                peaks.top_intensity.reshape(scale.shape) - intensity - 2 * np.log10(scale),
            )
        at_limit = peaks.collapsed.reshape(scale.shape) | ~converged
        by_wave = [np.log10(np.clip(drift, *DRIFT_RANGE)), at_limit, *np.where(converged, gains, 0)]
        self.runs.update(zip(((name, case) for case in cases), np.mean(by_wave, axis=2).T, strict=True))

    def on_rung(self, structure: Structure, of: Buildings, variants: Variants, rung: Ints) -> Outcome:
        """For each variant, with each building on the given rung."""
        name, owner, by_era = MODEL_OF[structure], variants.owner, np.isnan(variants.cy)
        table = np.column_stack(
            [
                of.storeys[owner],
                np.where(by_era, np.minimum(variants.era, FIRST_NEW_CODE_ERA), FIRST_NEW_CODE_ERA),
                np.where(by_era, 0, np.round(np.clip(variants.cy, *CY_RANGE) / CY_STEP)),
                of.spectrum[owner] * self.is_fitted,
                rung[owner],
            ]
        )
        distinct, index = _distinct_rows(table.astype(np.int64))
        cases = [Case(*row) for row in distinct.tolist()]
        new = [case for case in cases if (name, case) not in self.runs]
        for spectrum in {case.spectrum for case in new}:
            self._run(name, [case for case in new if case.spectrum == spectrum])
        return Outcome(*floats([self.runs[name, case] for case in cases])[index].T)

    def outcome(self, structure: Structure, of: Buildings, variants: Variants) -> Outcome:
        """For each variant, at its building's own shaking."""
        rung, way_up = self.ladder(of)
        below, above = (floats(self.on_rung(structure, of, variants, at)) for at in (rung, rung + (way_up > 0)))
        return Outcome(*(below + way_up[variants.owner] * (above - below)))

    def _notes(self, count: int) -> Notes:
        waves = Note.WAVES_SIMULATED if isinstance(self.waves, Simulated) else Note.WAVES_SCALED
        notes = Note.HISTORY_MODEL_ASSUMED | waves | (waves if self.is_fitted else Note.WAVES_SCALED)
        return notes.where(np.ones(count))

    def respond(self, structure: Structure, of: Buildings) -> Response:
        variants = variants_of(structure, of, self.models)
        found = self.outcome(structure, of, variants)
        response = variants_response(structure, of, variants, 10**found.log_drift, found.at_limit, self.models)
        held = Note.CY_CLAMPED.where((of.cy < CY_RANGE[0]) | (of.cy > CY_RANGE[1]))
        return response._replace(notes=response.notes | self._notes(len(of.cy)) | held)

    def top_gains(self, structure: Structure, of: Buildings) -> Floats:
        """Three rows: the ratios of PGA and of PGV, and the rise in intensity."""
        variants = variants_of(structure, of, self.models)
        log_pga, log_pgv, rise = map(variants.mean, self.outcome(structure, of, variants)[2:])
        return floats([10**log_pga, 10**log_pgv, rise])

    def floors(self, structures: Ints, of: Buildings, floor: ArrayLike) -> FloorShaking:
        """The ground's own values times the gains. Floors between it and the top lie on a straight line."""
        number, gains = floats(floor), np.ones((3, len(structures)))
        for structure in Structure:
            if len(rows := np.flatnonzero((structures == structure) & (number > 1))):
                gains[:, rows] = self.top_gains(structure, of.take(rows))
        way_up = np.where((number >= 1) & (number <= of.storeys), (number - 1) / np.maximum(of.storeys - 1, 1), np.nan)
        return FloorShaking(
            of.pga * (1 + way_up * (gains[0] - 1)),
            of.pgv * (1 + way_up * (gains[1] - 1)),
            of.intensity + way_up * gains[2],
            self._notes(len(structures)),
        )

    def has_geometric_floors(self, structure: Structure) -> bool:
        return False
