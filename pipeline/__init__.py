"""The workflow: scenario file, stages, batches, summaries and the command line."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from yuremap.core.errors import InputError
    from yuremap.pipeline.frames import assess
    from yuremap.pipeline.runner import RunResult, run
    from yuremap.pipeline.scenario.whole import Scenario
    from yuremap.pipeline.study.runner import StudyResult, run_study
    from yuremap.pipeline.study.settings import Study

__all__ = ["InputError", "RunResult", "Scenario", "Study", "StudyResult", "assess", "run", "run_study"]

# Loaded on first use, so that the command line starts without the GIS libraries.
_HOMES = {
    "InputError": "yuremap.core.errors",
    "RunResult": "yuremap.pipeline.runner",
    "Scenario": "yuremap.pipeline.scenario.whole",
    "Study": "yuremap.pipeline.study.settings",
    "StudyResult": "yuremap.pipeline.study.runner",
    "run_study": "yuremap.pipeline.study.runner",
    "assess": "yuremap.pipeline.frames",
    "run": "yuremap.pipeline.runner",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
