"""The `yuremap` command."""

import io
import sys
from typing import Annotated

import typer

from yuremap.core.errors import InputError
from yuremap.pipeline.commands import (
    calibrate,
    check,
    compare,
    demo,
    explain,
    floor_table,
    history,
    hv,
    init,
    record,
    run,
    soil,
    study,
)

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command("demo")(demo.demo)
app.command("init")(init.init)
app.command("check")(check.check)
app.command("run")(run.run)
app.command("explain")(explain.explain)
app.command("study")(study.study)
app.command("compare")(compare.compare)
app.command("record")(record.record)
app.command("hv")(hv.hv)
app.command("calibrate")(calibrate.calibrate)
app.command("soil")(soil.soil)
app.command("history")(history.history)
app.command("floor-table")(floor_table.floor_table)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"yuremap {version('yuremap')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Earthquake damage, building by building."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a redirected Windows console lacks many characters
    try:
        app()
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
