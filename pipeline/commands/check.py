"""`yuremap check`."""

from pathlib import Path
from typing import Annotated

import typer


def check(scenario: Annotated[Path, typer.Argument(metavar="SCENARIO", help="The scenario file (TOML).")]) -> None:
    """Read every input and say what was understood. Nothing is computed or written."""
    from yuremap.pipeline.onboarding.check import check_lines
    from yuremap.pipeline.scenario.whole import Scenario

    for line in check_lines(Scenario.load(scenario)):
        print(line)
