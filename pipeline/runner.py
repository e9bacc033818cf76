"""The main job: stream the buildings through the stages and into the result files."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from yuremap.core.errors import InputError
from yuremap.gis.intake.attributes import match_columns
from yuremap.gis.readers.layer import BATCH_ROWS, Layer
from yuremap.pipeline.inputs.buildings import open_buildings
from yuremap.pipeline.inputs.context import Context
from yuremap.pipeline.results import layers
from yuremap.pipeline.results.damage_map import DamageMap
from yuremap.pipeline.results.folder import RECORD, refuse_overwriting, replacing_results
from yuremap.pipeline.results.record import describe_inputs, run_record, write_record
from yuremap.pipeline.results.review import require_assessed_rows, review
from yuremap.pipeline.results.tally import Tally
from yuremap.pipeline.scenario.whole import Scenario
from yuremap.pipeline.stages.batch import Batch
from yuremap.pipeline.stages.chain import STAGES, Stage, assess_batch

_FILE_OF = {"gpkg": "damage.gpkg", "html": "map.html"}


@dataclass(frozen=True)
class RunResult:
    files: tuple[Path, ...]
    rows: int
    totals: dict[str, float]  # buildings, n_damaged, n_half_loss, n_total_loss; each grade is "or worse"
    notes: dict[str, int]  # rows by note, commonest first
    warnings: tuple[str, ...]


def assess_layer(
    source: Layer,
    column_of: dict[str, str],
    context: Context,
    batch_rows: int,
    stages: tuple[Stage, ...] = STAGES,
) -> Iterator[Batch]:
    """Every row of a layer, in order, in at least one batch."""
    rows = 0
    for features in source.batches(batch_rows):
        if len(features):
            yield assess_batch(features, source.crs, column_of, rows, context, stages)
            rows += len(features)
    if not rows:
        raise InputError(source.path, "it holds no buildings", "Check buildings.path and buildings.layer.")


def run(
    scenario: Scenario,
    out_dir: str | os.PathLike[str],
    *,
    batch_rows: int = BATCH_ROWS,
    progress: Callable[[int, int | None], None] | None = None,
) -> RunResult:
    """Assess the scenario's buildings and write the results into a folder. Raises `InputError`.

    `progress` is told the rows done and the rows in all (None if unknown) after each batch.
    """
    folder, formats = Path(out_dir), scenario.output.formats
    context, source = Context.open(scenario), open_buildings(scenario)
    column_of = match_columns(source.schema.names, scenario.buildings.columns, source.path)
    inputs = (*context.files, *source.files)
    refuse_overwriting(folder, [RECORD, *(_FILE_OF[name] for name in formats)], inputs)
    tally, damage_map = Tally.empty(context), DamageMap(context) if "html" in formats else None

    def batches() -> Iterator[Batch]:
        for batch in assess_layer(source, column_of, context, batch_rows):
            tally.add(batch)
            if damage_map:
                damage_map.add(batch)
            yield batch
            if progress:
                progress(tally.rows, source.row_count)

    with replacing_results(folder, inputs) as aside, ThreadPoolExecutor(1) as background:
        hashes = background.submit(describe_inputs, inputs)
        geopackage = aside / _FILE_OF["gpkg"]
        if "gpkg" in formats:
            layers.write_buildings(geopackage, batches(), source, context)
            layers.write_areas(geopackage, tally, source, context)
            layers.write_fault(geopackage, source, context)
        else:
            deque(batches(), maxlen=0)
        warnings = [*source.warnings, *review(tally, context, source.path, source.crs)]
        require_assessed_rows(tally, context)
        if damage_map:
            damage_map.write(aside / _FILE_OF["html"], tally)
        names = [*sorted(entry.name for entry in aside.iterdir()), RECORD]
        record = run_record(context, source, column_of, tally, hashes.result(), warnings, names)
        write_record(aside / RECORD, record)
    files = tuple(folder / name for name in names)
    return RunResult(files, tally.rows, tally.totals, record["counts"]["notes"], tuple(warnings))
