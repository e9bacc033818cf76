"""The [output] section."""

from typing import Literal

from yuremap.pipeline.scenario.base import Section

Format = Literal["gpkg", "html"]


class OutputSettings(Section):
    formats: tuple[Format, ...] = ("gpkg", "html")
