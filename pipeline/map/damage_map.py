"""What the web map shows."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np
import shapely

from yuremap.core.response.damage import GRADES
from yuremap.core.shaking.intensity import reported_intensity
from yuremap.core.stock.kinds import STRUCTURE_NAMES
from yuremap.gis.crs import LONLAT, transform_shapes
from yuremap.gis.intake.values import as_text
from yuremap.gis.messages import messages
from yuremap.gis.webmap import packing
from yuremap.gis.webmap.page import write_page
from yuremap.pipeline.inputs.context import Context
from yuremap.pipeline.job import Job
from yuremap.pipeline.results.columns import building_ids, distinct_notes
from yuremap.pipeline.results.layers import area_keys
from yuremap.pipeline.results.product import Finished, Product
from yuremap.pipeline.results.tally import TOTALS, Tally
from yuremap.pipeline.results.themes import themes
from yuremap.pipeline.stages.batch import Batch

# Column: significant digits kept, and how the popup writes it.
_FIELDS = {
    **{f"p_{grade}": (2, "percent") for grade in reversed(GRADES)},
    "drift": (2, "reciprocal"),
    "intensity": (2, "intensity"),
    "top_intensity": (2, "intensity"),
    "storeys": (3, "number"),
    "year": (4, "number"),
    "pgv": (2, "number"),
    "distance_km": (2, "number"),
    "vs30": (3, "number"),
    "hv_frequency": (2, "number"),
    "hv_amplitude": (2, "number"),
}
_AREA_TOLERANCE_DEGREES = 2e-5


class DamageMap(Product):
    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.context = job.context
        self.chunks: list[dict[str, Any]] = []

    def names(self) -> list[str]:
        return ["map.html"]

    def add(self, collected: Any) -> None:
        if collected:
            self.chunks.append(collected)

    @staticmethod
    def collect(batch: Batch, context: Context) -> Any:
        points = batch.footprints.points
        rows = np.flatnonzero(~np.isnan(points.lon))
        if not len(rows):
            return None
        combinations, index = distinct_notes(batch.notes[rows])
        integers = {"structure": batch["structure"][rows], "notes": index}
        for name, (digits, style) in _FIELDS.items():
            values = reported_intensity(batch[name][rows]) if style == "intensity" else batch[name][rows]
            integers[name] = packing.significant_codes(values, digits)
        texts = {"ids": as_text(building_ids(batch)).take(rows).to_pylist(), "notes": combinations}
        return packing.pack_chunk(batch.footprints, rows, integers, texts)

    def _areas(self, tally: Tally, labels: dict[str, str]) -> list[dict[str, Any]]:
        areas, keys = self.context.areas, area_keys(tally, self.context)
        if not areas or not len(keys):
            return []
        sums = tally.by_area.at(keys)
        shapes = shapely.simplify(transform_shapes(areas.shapes_of(keys), areas.crs, LONLAT), _AREA_TOLERANCE_DEGREES)
        outlines = shapely.to_geojson(shapely.transform(shapes, lambda xy: xy.round(5)))
        return [
            {
                "type": "Feature",
                "geometry": json.loads(outline),
                "properties": {
                    "name": name,
                    "rows": [(labels[key], f"{sums[key][area]:,.1f}".removesuffix(".0")) for key in TOTALS],
                },
            }
            for area, (name, outline) in enumerate(zip(areas.names_of(keys), outlines, strict=True))
            if outline
        ]

    def write(self, finished: Finished) -> None:
        path, tally = finished.folder / "map.html", self.job.tally
        scenario, surface = self.context.scenario, self.context.earthquake.surface
        labels, common = messages("columns", scenario.language), messages("common", scenario.language)
        settings = {
            "title": scenario.name,
            "synthetic": scenario.synthetic,
            "bounds": [tally.bounds[1::-1], tally.bounds[:1:-1]],
            "text": common | messages("map", scenario.language) | {"structure": labels["structure"]},
            "notes": messages("notes", scenario.language),
            "structures": [common[name] for name in STRUCTURE_NAMES],
            "fields": [
                {"column": name, "label": labels[name], "digits": digits, "format": style}
                for name, (digits, style) in _FIELDS.items()
            ],
            "themes": [asdict(theme) for theme in themes(scenario.language).values() if theme.column in _FIELDS],
            "areas": packing.pack_json(self._areas(tally, labels)),
            "fault": {
                "projections": surface.corners[..., 1::-1].tolist(),
                "topEdges": surface.top_edges()[..., ::-1].tolist(),
            },
        }
        write_page(path, scenario.name, scenario.language, settings, self.chunks)
