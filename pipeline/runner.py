"""The main job: stream the buildings through the stages and into the result files."""

import os
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from yuremap.gis.readers.layer import BATCH_ROWS
from yuremap.pipeline.job import Job, Progress
from yuremap.pipeline.results import layers
from yuremap.pipeline.results.damage_map import DamageMap
from yuremap.pipeline.results.folder import RECORD, refuse_overwriting, replacing_results
from yuremap.pipeline.results.record import describe_inputs, run_record, write_record
from yuremap.pipeline.results.site_grids import site_grid_names, write_site_grids
from yuremap.pipeline.scenario.whole import Scenario
from yuremap.pipeline.stages.batch import Batch

_FILE_OF = {"gpkg": "damage.gpkg", "html": "map.html"}


@dataclass(frozen=True)
class RunResult:
    files: tuple[Path, ...]
    rows: int
    totals: dict[str, float]  # buildings, n_damaged, n_half_loss, n_total_loss; each grade is "or worse"
    notes: dict[str, int]  # rows by note, commonest first
    warnings: tuple[str, ...]


def run(
    scenario: Scenario,
    out_dir: str | os.PathLike[str],
    *,
    batch_rows: int = BATCH_ROWS,
    progress: Progress | None = None,
) -> RunResult:
    """Assess the scenario's buildings and write the results into a folder. Raises `InputError`.

    `progress` is told the rows done and the rows in all (None if unknown) after each batch.
    """
    folder, formats, job = Path(out_dir), scenario.output.formats, Job.open(scenario)
    context, source, tally = job.context, job.source, job.tally
    refuse_overwriting(
        folder, [RECORD, *(_FILE_OF[name] for name in formats), *site_grid_names(context.site)], job.files
    )
    damage_map = DamageMap(context) if "html" in formats else None

    def batches() -> Iterator[Batch]:
        for batch in job.batches(batch_rows, progress):
            if damage_map:
                damage_map.add(batch)
            yield batch

    with replacing_results(folder, job.files) as aside, ThreadPoolExecutor(1) as background:
        hashes = background.submit(describe_inputs, job.files)
        geopackage = aside / _FILE_OF["gpkg"]
        if "gpkg" in formats:
            layers.write_buildings(geopackage, batches(), source, context)
            layers.write_areas(geopackage, tally, source, context)
            layers.write_fault(geopackage, source, context)
        else:
            deque(batches(), maxlen=0)
        warnings = job.review()
        write_site_grids(context.site, aside)
        if damage_map:
            damage_map.write(aside / _FILE_OF["html"], tally)
        names = [*sorted(entry.name for entry in aside.iterdir()), RECORD]
        record = run_record(job, hashes.result(), warnings, names)
        write_record(aside / RECORD, record)
    files = tuple(folder / name for name in names)
    return RunResult(files, tally.rows, tally.totals, record["counts"]["notes"], tuple(warnings))
