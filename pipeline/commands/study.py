"""`yuremap study`."""

from pathlib import Path
from typing import Annotated

import typer


def study(
    file: Annotated[Path, typer.Argument(metavar="STUDY", help="The study file (TOML).")],
    out: Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="The folder for the results.")],
    fresh: Annotated[bool, typer.Option("--fresh", help="Compute every case, finished before or not.")] = False,
) -> None:
    """Compare several earthquakes, sequences and retrofit options over one inventory."""
    from yuremap.pipeline.study.console import progress_bar, summary
    from yuremap.pipeline.study.runner import run_study
    from yuremap.pipeline.study.settings import Study

    settings = Study.load(file)
    with progress_bar() as progress:
        result = run_study(settings, out, fresh=fresh, progress=progress)
    print(summary(result))
