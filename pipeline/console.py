"""What a run shows in the terminal."""

import json
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from yuremap.gis.messages import messages
from yuremap.pipeline import job
from yuremap.pipeline.results.consequence_sums import consequence_titles, gaps, timed
from yuremap.pipeline.results.folder import RECORD
from yuremap.pipeline.runner import RunResult
from yuremap.pipeline.scenario.whole import Scenario


@contextmanager
def progress_bar(scenario: Scenario) -> Iterator[job.Progress]:
    """A bar on standard error, where that is a terminal."""
    console = Console(stderr=True)
    columns = (
        messages("console", scenario.language)["assessing"],
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def aligned(rows: Iterable[tuple[str, str]]) -> list[str]:
    rows = list(rows)
    width = max((cell_len(label) for label, _ in rows), default=0)
    return [f"  {label}{' ' * (width - cell_len(label))}  {value}" for label, value in rows]


def _figure(value: float | None, decimals: int = 1) -> str:
    return f"{'-':>12}" if value is None or math.isnan(value) else f"{value:>12,.{decimals}f}"


def _consequences(result: RunResult, scenario: Scenario) -> list[str]:
    record = next(file for file in result.files if file.name == RECORD)
    if not (figures := json.loads(record.read_text(encoding="utf-8")).get("consequences")):
        return []
    text, occupancy = messages("consequences", scenario.language), scenario.consequences.occupancy
    titles = consequence_titles(occupancy, scenario.language)
    deaths = "wooden_deaths" if figures[timed("deaths", next(iter(occupancy)))] is None else "deaths"
    measures = (deaths, "serious_injuries", "furniture_exposed")
    rows = [("", "".join(f"{time:>12}" for time in occupancy))]
    rows += [(text[name], "".join(_figure(figures[timed(name, time)]) for time in occupancy)) for name in measures]
    rows += [(titles[name], _figure(figures[name])) for name in ("evacuees", "debris_t")]
    return ["", f"{text['title']}:", *aligned(rows), *(f"  {line}" for line in (*gaps(figures, text), text["caution"]))]


def summary(result: RunResult, scenario: Scenario) -> str:
    text, labels, notes = (messages(topic, scenario.language) for topic in ("console", "columns", "notes"))
    lines = [scenario.name]
    if scenario.synthetic:
        lines.append(messages("common", scenario.language)["synthetic"])
    totals = ((labels[name], _figure(value, int(name != "buildings"))) for name, value in result.totals.items())
    lines += ["", *aligned(totals), *_consequences(result, scenario)]
    if result.notes:
        lines += ["", text["assumptions"].format(rows=result.rows)]
        lines += aligned((code, f"{rows:>9,}  {notes[code]}") for code, rows in result.notes.items())
    if result.warnings:
        lines += ["", text["warnings"], *(f"  {warning}" for warning in result.warnings)]
    return "\n".join([*lines, "", text["files"], *(f"  {file}" for file in result.files)])
