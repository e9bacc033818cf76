"""The options that send a command's work to a cluster."""

from typing import Annotated

import typer

Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Use the workers of this dask scheduler.")
]
Workers = Annotated[int | None, typer.Option("--workers", metavar="N", help="Use N processes on this machine.")]
