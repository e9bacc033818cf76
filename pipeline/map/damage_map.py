"""map.html, and map_public.html, which holds area figures only."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from yuremap.gis.areas import NO_AREA
from yuremap.gis.intake.values import as_text
from yuremap.gis.webmap.packing import pack_chunk
from yuremap.gis.webmap.page import write_page
from yuremap.pipeline.inputs.context import Context
from yuremap.pipeline.job import Job
from yuremap.pipeline.map.fields import BUILDING_FIELDS
from yuremap.pipeline.map.settings import building_layer, map_settings, words, zone_layer
from yuremap.pipeline.map.stations import station_settings
from yuremap.pipeline.map.zones import Zones, area_zones, cell_zones
from yuremap.pipeline.results.columns import building_ids, distinct_notes
from yuremap.pipeline.results.product import Finished, Product
from yuremap.pipeline.results.tally import Tally
from yuremap.pipeline.stages.batch import Batch

FILES = {"map": "map.html", "public_map": "map_public.html"}
_JAPAN = [122.0, 24.0, 146.0, 46.0]
_LEAST_AREAS = 4
_MOST_OUTSIDE = 0.05


def _opens_on(areas: Zones, tally: Tally) -> bool:
    """Whether the areas are enough to show a pattern, and leave few buildings unseen."""
    enough = np.count_nonzero(areas.assessed) >= _LEAST_AREAS
    return bool(enough and areas.values["buildings"].sum() >= (1 - _MOST_OUTSIDE) * tally.totals["buildings"])


def _with_area_edges(bounds: Sequence[float], areas: Zones) -> list[float]:
    """The buildings' bounds, widened to the edges of their areas but not out to a distant island."""
    low, high = np.reshape(bounds, (2, 2))
    edges, margin = shapely.total_bounds(areas.shapes[areas.assessed > 0]), 0.2 * (high - low)
    return [*np.clip(edges[:2], low - margin, low), *np.clip(edges[2:], high, high + margin)]


class DamageMap(Product):
    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.context, self.scenario = job.context, job.context.scenario
        self.text = words(self.scenario.language)
        self.chunks: list[dict[str, Any]] = []

    def names(self) -> list[str]:
        return [name for wanted, name in FILES.items() if self.scenario.output.wants(wanted)]

    @staticmethod
    def collect(batch: Batch, context: Context) -> Any:
        output, rows = context.scenario.output, np.flatnonzero(~np.isnan(batch.footprints.points.lon))
        if not output.wants("map") or batch.first_row + len(batch) > output.map_max_buildings or not len(rows):
            return None
        combinations, index = distinct_notes(batch.notes[rows])
        integers = {name: field.codes(batch[name][rows]) for name, field in BUILDING_FIELDS.items()}
        integers |= {"structure": batch["structure"][rows], "notes": index}
        lists: dict[str, Any] = {"notes": combinations}
        if context.areas:
            encoded = pa.array(batch["area"][rows]).dictionary_encode()
            keys = encoded.dictionary.to_numpy()
            names = iter(context.areas.names_of(keys[keys != NO_AREA]))
            lists["area"] = [None if key == NO_AREA else next(names) for key in keys.tolist()]
            integers["area"] = encoded.indices.to_numpy()
        return pack_chunk(batch.footprints, rows, as_text(building_ids(batch)).take(rows), integers, lists)

    @property
    def _too_many(self) -> bool:
        return self.job.tally.rows > self.scenario.output.map_max_buildings

    def add(self, collected: Any) -> None:
        if self._too_many:
            self.chunks.clear()
        elif collected:
            self.chunks.append(collected)

    def write(self, finished: Finished) -> None:
        areas, cells = area_zones(self.job.tally, self.context), cell_zones(self.job.tally, self.context)
        if self.scenario.output.wants("map"):
            self._write_full(finished, areas, cells)
        if self.scenario.output.wants("public_map"):
            # Never both: where a cell and an area overlap, their difference could be one house.
            self._write_public(finished, areas or cells)

    def _coarsening(self, zones: Zones, name: str, finished: Finished) -> list[str]:
        if not zones.coarsened:
            return []
        finished.warnings.append(f"{name}: there were too many mesh cells, so it shows {zones.size} cells.")
        return [self.text["coarsened"].format(size=zones.size)]

    def _write_full(self, finished: Finished, areas: Zones | None, cells: Zones) -> None:
        name, tally, language = FILES["map"], self.job.tally, self.scenario.language
        zones = [cells, areas] if areas else [cells]
        bounds: Sequence[float] = tally.bounds
        if areas and not self._too_many and _opens_on(areas, tally):
            zones.reverse()
            bounds = _with_area_edges(bounds, areas)
        layers, chunks = [zone_layer(some, language) for some in zones], {some.key: some.chunks() for some in zones}
        notices = self._coarsening(cells, name, finished)
        if self._too_many:
            limit = self.scenario.output.map_max_buildings
            notices.insert(0, self.text["too_many"].format(rows=tally.rows, limit=limit))
            finished.warnings.append(
                f"{name} shows mesh cells, not buildings: {tally.rows:,} rows exceed "
                f"output.map_max_buildings ({limit:,}). Raise it, or run a smaller region."
            )
        else:
            layers.append(building_layer(self.context))
            chunks["buildings"] = self.chunks
        settings = map_settings(self.context, layers, bounds, notices, tally.totals)
        settings["stations"] = station_settings(self.context)
        write_page(finished.folder / name, self.scenario.name, language, settings, chunks)

    def _write_public(self, finished: Finished, zones: Zones) -> None:
        name, sums, language = FILES["public_map"], self.job.tally.by_area, self.scenario.language
        least = self.scenario.output.public_min_buildings
        public = zones.for_the_public(sums.total("buildings") - sums.total("not_assessed"), least)
        shown = public.shapes[~np.isnan(public.assessed)]
        if not len(shown):
            finished.warnings.append(
                f"{name} shows no figures: every area is withheld under output.public_min_buildings ({least}). "
                "Use larger areas."
            )
            shown = public.shapes if public.names else self.context.earthquake.surface.projections()
        notices = [self.text["public"].format(least=least), *self._coarsening(zones, name, finished)]
        # The tally's bounds would point at the outermost houses.
        bounds = shapely.total_bounds(shown).tolist() if len(shown) else _JAPAN
        settings = map_settings(self.context, [zone_layer(public, language, "withheld")], bounds, notices, {})
        write_page(finished.folder / name, self.scenario.name, language, settings, {public.key: public.chunks()})
