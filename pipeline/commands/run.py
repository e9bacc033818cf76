"""`yuremap run`."""

from pathlib import Path
from typing import Annotated

import typer


def run(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="The scenario file (TOML).")],
    out: Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="The folder for the results.")],
) -> None:
    """Assess every building of a scenario, and write the layers and the map."""
    from yuremap.pipeline import runner
    from yuremap.pipeline.console import progress_bar, summary
    from yuremap.pipeline.scenario.whole import Scenario

    settings = Scenario.load(scenario)
    with progress_bar(settings) as progress:
        result = runner.run(settings, out, progress=progress)
    print(summary(result, settings))
