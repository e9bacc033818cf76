"""The [areas] section."""

from yuremap.pipeline.scenario.base import InputPath
from yuremap.pipeline.scenario.layer_file import LayerFile


class AreaSettings(LayerFile):
    path: InputPath
    name: str | None = None
